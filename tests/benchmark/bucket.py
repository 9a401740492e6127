"""Requests to S3, counted against MinIO, and what they cost at list prices."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import median

import live
import stand_ins
from figures import Figure
from harness import REPOSITORY, Process, Reply
from lake import Lake
from questions import PATHS
from rig import Rig
from stats import last_28_days
from workload import DAY, Size

# S3 Standard in us-east-1.
DOLLARS = {"get": 0.0004 / 1000, "put": 0.005 / 1000, "list": 0.005 / 1000, "delete": 0.0}
REQUEST = re.compile(r'(?:DEBUG |"message":")(get|put|list|delete) ([^\s"]*)')
# The command reads the lake's format stamp first. A function has it from the manifest.
FORMAT_STAMP = "_viewlake/format.json"
# Long enough that requests which are sent together overlap.
ROUND_TRIP_SECONDS = 0.3
STARTING_SECONDS = 10


def requests(log: str) -> Counter[str]:
    return Counter(kind for kind, _ in REQUEST.findall(log))


def dollars(counted: Counter[str]) -> float:
    return sum(DOLLARS[kind] * count for kind, count in counted.items())


def copy_to_bucket(rig: Rig, store: stand_ins.S3, size: Size) -> Lake:
    lake = rig.new_lake(store.new_lake() | {"VIEWLAKE_LOG": "storage=debug"})
    prefix = lake.env["VIEWLAKE_LAKE"].rpartition("/")[2]
    source = rig.loaded(size).lake.path
    for file in source.rglob("*"):
        if file.is_file() and not store.put(f"{prefix}/{file.relative_to(source)}", file.read_bytes()):
            raise RuntimeError(f"the store did not take {file}")
    return lake


def cold_requests(lake: Lake, path: str) -> int:
    log = lake.run("query", *re.split("[?&]", path)).log
    return sum(key != FORMAT_STAMP for _, key in REQUEST.findall(log))


def cold_round_trips(lake: Lake, store: stand_ins.S3, path: str) -> int:
    """The longest chain of requests in which each began after the one before it had ended."""
    spans = []

    def slowly(request: stand_ins.Request, forward: Callable[[stand_ins.Request], Reply]) -> Reply:
        began = time.monotonic()
        time.sleep(ROUND_TRIP_SECONDS)
        reply = forward(request)
        if FORMAT_STAMP not in request.target:
            spans.append((time.monotonic(), began))
        return reply

    with store.behind(slowly) as settings:
        Lake(lake.home, lake.env | settings).run("query", *re.split("[?&]", path))
    trips = 0
    last_end = 0.0
    for ended, began in sorted(spans):
        if began >= last_end:
            trips += 1
            last_end = ended
    return trips


def logged_during(server: Process, seconds: float) -> Counter[str]:
    start = len(server.log)
    time.sleep(seconds)
    return requests(server.log[start:])


def idle_hour(rig: Rig) -> Iterator[Figure]:
    """A real hour, on a small lake: the count follows the tables and not their rows."""
    with stand_ins.s3(rig.new_lake().home) as store:
        lake = copy_to_bucket(rig, store, Size(10_000, videos=1000))
        with lake.serve_on_schedule() as server:
            counted = logged_during(server, 3600)
    note = f"{counted['put']} puts and {counted['list']} lists among them"
    yield Figure("an idle hour of `serve`", counted.total(), "requests", under=1500, note=note)


def busy_month(rig: Rig, server: Process, setting: str, seed: int, seconds: int) -> Figure:
    sent = live.posts(rig.standard, seconds, seed)
    with ThreadPoolExecutor(1) as watcher:
        counting = watcher.submit(logged_during, server, seconds)
        delays = live.stream(server.url(), sent)
    counted = counting.result()
    note = f"{counted['put'] / seconds:.1f} puts and {counted['get'] / seconds:.1f} gets a second"
    note += f"; a post shows in {median(delays):.1f} s"
    what = f"a month of `serve` at ten posts a second, {setting}"
    return Figure(what, dollars(counted) * 30 * DAY / seconds, "dollars", note=note)


def measure(rig: Rig) -> Iterator[Figure]:
    folder = rig.scratch / "s3"
    folder.mkdir()
    with stand_ins.s3(folder) as store:
        lake = copy_to_bucket(rig, store, rig.standard)
        asked = [f"{last_28_days(rig, video)}&by=day" for video in ("v0", "v40", "quiet1")]
        what = "a cold `stats` question about a video's last 28 days"
        yield Figure(what, max(cold_requests(lake, path) for path in asked), "requests", most=8)
        yield Figure("the same", max(cold_round_trips(lake, store, path) for path in asked), "round trips", most=3)
        yield Figure("the worst of the 26 requests, cold", max(cold_requests(lake, path) for path in PATHS), "requests")

        with lake.serve_on_schedule() as server:
            # A minute, so that it holds a scheduled refresh and a compaction.
            yield replace(busy_month(rig, server, "by default", seed=2, seconds=rig.scaled(60, least=2)), under=200)
        lake.env["VIEWLAKE_REFRESH_SECONDS"] = "0"
        with lake.serve() as server:
            time.sleep(rig.scaled(STARTING_SECONDS, least=2))
            yield busy_month(rig, server, "with `refresh_seconds = 0`", seed=3, seconds=rig.scaled(20, least=2))

    package = REPOSITORY / "target/lambda/top_watched_videos/bootstrap.zip"
    if package.exists():
        yield Figure("a query function's zip", package.stat().st_size / 1e6, "MB", most=8)
