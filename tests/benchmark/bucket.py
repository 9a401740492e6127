"""Requests to S3, counted against a stand-in, and what they cost at list prices."""

import re
import time
from collections import Counter
from collections.abc import Iterator

import live
import stand_ins
from figures import Figure
from harness import REPOSITORY
from questions import PATHS
from rig import REFRESH, Lake, Rig

# S3 Standard in us-east-1.
DOLLARS = {"get": 0.0004 / 1000, "put": 0.005 / 1000, "list": 0.005 / 1000, "delete": 0.0}
REQUEST = re.compile(r'(?:DEBUG |"message":")(get|put|list|delete) ([^\s"]*)')


def requests(log: str, times: float = 1) -> Counter[str]:
    counted = Counter(kind for kind, _ in REQUEST.findall(log))
    return Counter({kind: round(count * times) for kind, count in counted.items()})


def priced(what: str, counted: Counter[str]) -> Figure:
    kinds = ", ".join(f"{counted[kind]:,} {kind}" for kind in DOLLARS if counted[kind])
    dollars = sum(DOLLARS[kind] * count for kind, count in counted.items())
    return Figure(what, counted.total(), "requests", note=f"{kinds}; ${dollars:.5f}")


def cold_query(lake: Lake, path: str) -> int:
    """The command reads the lake's format stamp first. The function has it from the manifest."""
    log = lake.run("query", *path.split("?")).log
    return sum(key != "_viewlake/format.json" for _, key in REQUEST.findall(log))


def measure(rig: Rig) -> Iterator[Figure]:
    events, seconds = min(rig.events, 1_000_000), min(max(rig.events // 500_000, 2), 10)
    (folder := rig.folder / "s3").mkdir()
    with stand_ins.s3(folder) as store:
        lake = Lake(rig.folder, store.new_lake() | {"VIEWLAKE_LOG": "storage=debug"})
        log = lake.run("ingest", rig.file(events)).log + lake.run(*REFRESH).log
        yield priced(f"S3, a file of {events:,} events ingested and refreshed", requests(log))
        worst = max(cold_query(lake, path) for path in PATHS)
        yield Figure("S3, a cold query, worst of the 26", worst, "requests", most=4)

        with lake.serve() as server:
            server.until(lambda: len(lake.rows("workflow", "history")) >= 2, "the first refresh and upkeep", pause=1)
            # A minute holds one scheduled refresh. Upkeep runs four times an hour, and is counted apart.
            start = len(server.log)
            time.sleep(60)
            idle = requests(server.log[start:], times=60)
            yield priced("S3, an idle hour of `serve`", idle + requests(lake.run("upkeep").log, times=4))

            bodies, start = live.posts(rig, seconds), len(server.log)
            live.stream(server.url(), bodies)
            counted = requests(server.log[start:], times=1e6 / (len(bodies) * live.EVENTS_A_POST))
            yield priced("S3, a million events posted to `serve` at 10,000/s", counted)

    package = REPOSITORY / "target/lambda/top_watched_videos/bootstrap.zip"
    if package.exists():
        yield Figure("a query function's zip", package.stat().st_size / 1e6, "MB", most=8)
