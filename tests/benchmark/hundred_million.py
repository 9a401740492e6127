"""A hundred times the run's playbacks, loaded once and not kept."""

import shutil
from collections.abc import Iterator

import history
import overview
from asking import Examiner, in_all, typical
from figures import Figure, short
from history_peer import open_peer
from lake import peak_megabytes
from rig import Rig
from stats_sql import Question, sample

DIMENSIONS = ["video_id", "channel_id", "country", "age_group", "device", "traffic_source"]
SCOPES = {"a channel": "channel_id", "a video": "video_id"}
OF_EACH = [(["day"], overview.VIEWERS), (["country"], overview.COUNTS), (["traffic_source"], overview.HOLD)]
DRAWN = 5


def measure(rig: Rig) -> Iterator[Figure]:
    """The peer answers first and is deleted, and the Parquet goes before the refresh, to spare the disk."""
    huge = history.times(rig, 100)
    size, files = short(huge.playbacks), huge.write(rig.scratch / huge.name)
    with open_peer(rig, files, DIMENSIONS) as peer:
        events = sample(peer, list(SCOPES.values()))[:DRAWN]
        asked: dict[str, list[Question]] = {
            subject: [
                overview.of_a_year(huge.today, by, metrics, 1000, **{scope: event[scope]})
                for event in events
                for by, metrics in OF_EACH
            ]
            for subject, scope in SCOPES.items()
        }
        asked |= {"page": overview.page(huge.today), "daily": [overview.daily_viewers(huge.today)]}
        answers = {name: [(one, peer.answer(one)) for one in questions] for name, questions in asked.items()}

    lake = rig.new_lake()
    ingest = lake.run("ingest", files)
    shutil.rmtree(files)
    yield Figure(f"ingest of {size} playbacks", ingest.seconds, "s")
    yield Figure("its peak memory", ingest.megabytes, "MB", under=1000)
    refresh = lake.refresh_as_of(huge.end)
    yield Figure("their first refresh", refresh.seconds, "s", note=f"{refresh.core_seconds:,.0f} core-seconds")
    yield Figure("its peak memory", refresh.megabytes, "MB", under=1000)
    note = f"{lake.bytes_on_disk() / 1e9:.3g} GB with the files that were replaced"
    yield Figure("the lake", lake.live_bytes("*/*") / 1e9, "GB", note=note)

    examiner = Examiner()
    with lake.serve("--no-schedule") as server:
        url = server.url()
        yield from in_all(f"the Overview's year, on {size}", examiner.stats(url, answers["page"]), speed=None)
        yield from in_all(f"its viewers by day, on {size}", examiner.stats(url, answers["daily"]), speed=None)
        for subject in SCOPES:
            yield typical(f"a year of {subject}, on {size}", examiner.stats(url, answers[subject]), speed=None)
        yield Figure("peak memory of the server that answered them", peak_megabytes(server), "MB", under=1000)
    yield examiner.refusals()
    examiner.check()
