"""Corrections of a long history's past, beside the same on a tenth of it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import history
from figures import Figure, short
from history import History
from lake import REFRESH, Lake
from rig import Rig
from workload import DAY

# The viewer and the video that corrections are made to. Each has all its events within a day.
LONER = "loner"
SMALL_EVENTS = 1000


def changes(past: History, lake: Lake) -> Iterator[tuple[str, float, float]]:
    """What each change is, its time with the refresh after it, and the megabytes that it writes."""

    def run(what: str, command: tuple[object, ...]) -> tuple[str, float, float]:
        before = lake.bytes_on_disk()
        return what, lake.run(*command).seconds, (lake.bytes_on_disk() - before) / 1e6

    def write(playbacks: int, seconds: int, seed: int, video: str = "") -> Path:
        more = replace(past.sequel(playbacks, seconds, seed), viewers=playbacks // 5)
        return more.write_playbacks(lake.home / f"{seed}.parquet", video=video)

    lake.run("ingest", write(10_000, 600, seed=2))
    yield run("a refresh of 10,000 playbacks", REFRESH)
    view = {"type": "view", "timestamp": past.end - 200 * DAY, "video_id": "v1", "user_id": LONER, "playback_id": LONER}
    lake.ingest([json.dumps(view).encode()])
    ingests = [write(SMALL_EVENTS, 3600, seed, video) for seed, video in enumerate(["a", "b", "c", "d"], 3)]
    ingest_id = lake.rows("ingest", *ingests)[0]["ingest_id"]
    lake.run(*REFRESH)
    yield run("erasing a viewer with one playback", ("erase", "--user-id", LONER, "--yes"))
    yield run("retracting 1,000 events", ("retract", ingest_id, "--yes"))
    yield run("deleting a video of 1,000 events", ("delete", "--video-id", "b", "--yes"))
    yield run("updating it", ("update", "--where", "video_id = 'c'", "--set", "device='tv'", "--yes"))
    yield run("reassigning it", ("reassign", "--video-id", "d", "--channel-id", "c1", "--yes"))
    yield run("the upkeep after them", ("upkeep",))


def measure(rig: Rig) -> Iterator[Figure]:
    long, tenth = history.long(rig), history.tenth(rig)
    loaded = history.loaded(rig, long)
    longer, shorter = rig.copy(loaded.lake), rig.copy(history.loaded(rig, tenth).lake)
    beside = f"on {short(tenth.playbacks)}"
    for (what, seconds, written), (_, before, written_before) in zip(
        changes(long, longer), changes(tenth, shorter), strict=True
    ):
        most = None if "upkeep" in what else 1.5 if "refresh" in what else 2
        yield Figure(f"{what}, on {short(long.playbacks)}", seconds, "s", beside, before, most=most)
        if "erasing" in what:
            yield Figure("what that writes", written, "MB", beside, written_before, most=2)

    ids = longer.home / "ids.txt"
    # Every eleventh viewer has no id.
    ids.write_text("".join(f"u{number * 11}\n" for number in range(10_000)))
    erasing = longer.run("erase", "--user-ids", ids, "--yes")
    what = "erasing 10,000 viewers who are in every file"
    yield Figure(what, erasing.seconds, "s", "a first refresh", loaded.refresh.seconds, most=1)
