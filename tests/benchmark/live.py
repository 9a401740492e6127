"""A server that takes 10,000 events a second: how soon they show, and how its replies fare meanwhile."""

import json
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import cycle
from statistics import median

import workload
from client import Client
from figures import Figure, p99
from questions import PATHS
from rig import Rig, agree

POSTS_A_SECOND, EVENTS_A_POST = 10, 1000
PATIENCE = 120


def posts(rig: Rig, seconds: int) -> list[bytes]:
    """Each has one view of the video `probe`, whose count therefore says how many posts a report shows."""
    now, each = int(time.time()), EVENTS_A_POST - 1
    path = workload.write(rig.folder / "live.ndjson", seconds * POSTS_A_SECOND * each, now + seconds, seconds, seed=99)
    lines = path.read_bytes().splitlines(keepends=True)
    probe = json.dumps({"type": "view", "video_id": "probe", "channel_id": "probe"}).encode()
    return [b"".join(lines[start : start + each]) + probe for start in range(0, len(lines), each)]


def stream(url: str, bodies: list[bytes]) -> list[float]:
    """The seconds from when each post was due until a report showed it. A slow reply holds up no later post."""
    began = time.monotonic()
    due = [began + place / POSTS_A_SECOND for place in range(len(bodies))]

    def send(body: bytes, at: float) -> None:
        time.sleep(max(at - time.monotonic(), 0))
        with Client(url) as client:
            client.post(body)

    delays: list[float] = []
    with ThreadPoolExecutor(32) as senders, Client(url) as client:
        sent = senders.map(send, bodies, due)
        while len(delays) < len(bodies) and time.monotonic() < due[-1] + PATIENCE:
            shown = client.rows("video_history?video_id=probe")[-1]["views_count"]
            delays += [time.monotonic() - at for at in due[len(delays) : shown]]
            time.sleep(0.02)
        list(sent)
    agree("posts shown", [shown], [len(bodies)])
    return delays


def reply_millis(url: str, seconds: float) -> list[float]:
    """The 26 requests in turn, with a pause after each, so that the reader does not take a core."""
    times, paths, end = [], cycle(PATHS), time.monotonic() + seconds
    with Client(url) as client:
        while (began := time.monotonic()) < end:
            client.get(next(paths))
            times.append((time.monotonic() - began) * 1000)
            time.sleep(0.002)
    return times


def measure(rig: Rig) -> Iterator[Figure]:
    seconds = min(max(rig.events // 250_000, 3), 20)
    lake, bodies = rig.loaded(rig.events).lake.copy(), posts(rig, seconds)
    # The reader has a process of its own, so that it never waits for this one's threads.
    with lake.serve() as server, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as reader:
        url = server.url()
        server.until(lambda: len(lake.rows("workflow", "history")) >= 2, "the first refresh and upkeep", pause=1)
        reader.submit(reply_millis, url, 0.5).result()
        idle = reader.submit(reply_millis, url, seconds / 4).result()
        busy = reader.submit(reply_millis, url, seconds)
        delays = stream(url, bodies)
        yield Figure("26 requests, p99, during ingest and refresh", p99(busy.result()), "ms", "idle", p99(idle), 5)
    what = "from a post to a report, p99, at 10,000 events/s"
    yield Figure(what, p99(delays), "s", most=3, note=f"median {median(delays):.2f} s")
