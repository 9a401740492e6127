"""A server that takes 10,000 events a second: how soon they show, and how its replies fare meanwhile."""

import json
import multiprocessing
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import cycle
from statistics import median
from typing import NamedTuple

import workload
from client import Client
from figures import Figure, p99, short
from harness import tool
from questions import PATHS
from rig import Rig, agree
from workload import DAY, Size

POSTS_A_SECOND = 10
EVENTS_A_POST = 1000
PATIENCE = 300


class Posts(NamedTuple):
    """Each body has one view of the video `probe`, whose count therefore says how many posts a report shows."""

    probe: str
    bodies: list[bytes]


def posts(size: Size, seconds: int, seed: int, start: float | None = None) -> Posts:
    """Each post has an upload too."""
    probe = f"probe{seed}"
    each = EVENTS_A_POST - 2
    end = int(start or time.time()) + seconds
    lines = workload.more_events(seconds * POSTS_A_SECOND * each, size.videos, end, seconds, seed)
    bodies = []
    for first in range(0, len(lines), each):
        upload = {"type": "video", "video_id": f"{probe}-{first}", "channel_id": "c1", "title": "New", "duration": 60}
        view = {"type": "view", "video_id": probe, "channel_id": "probe"}
        bodies.append(b"".join(lines[first : first + each]) + f"{json.dumps(upload)}\n{json.dumps(view)}".encode())
    return Posts(probe, bodies)


def stream(url: str, sent: Posts) -> list[float]:
    """The seconds from when each post was due until a report showed it. A slow reply holds up no later post."""
    began = time.monotonic()
    due = [began + place / POSTS_A_SECOND for place in range(len(sent.bodies))]

    def send(body: bytes, at: float) -> None:
        time.sleep(max(at - time.monotonic(), 0))
        with Client(url) as client:
            client.post(body)

    delays: list[float] = []
    with ThreadPoolExecutor(32) as senders, Client(url) as client:
        replies = senders.map(send, sent.bodies, due)
        while len(delays) < len(due) and time.monotonic() < due[-1] + PATIENCE:
            shown = client.rows(f"video_history?video_id={sent.probe}")[-1]["views_count"]
            delays += [time.monotonic() - at for at in due[len(delays) : shown]]
            time.sleep(0.02)
        list(replies)
    agree("posts shown", [shown], [len(due)])
    return delays


def reply_millis(url: str, seconds: float) -> list[float]:
    """The 26 requests in turn, with a pause after each, so that the reader does not take a core."""
    times = []
    paths = cycle(PATHS)
    end = time.monotonic() + seconds
    with Client(url) as client:
        while (began := time.monotonic()) < end:
            client.get(next(paths))
            times.append((time.monotonic() - began) * 1000)
            time.sleep(0.002)
    return times


def measure(rig: Rig) -> Iterator[Figure]:
    size = rig.many_videos
    seconds = rig.scaled(20, least=2)
    lake = rig.copy_of(size)
    # The reader has a process of its own, so that it never waits for this one's threads.
    with lake.serve_on_schedule() as server, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as helper:
        url = server.url()
        helper.submit(reply_millis, url, 1).result()
        idle = helper.submit(reply_millis, url, seconds / 4).result()
        sent = posts(size, seconds, seed=2)
        busy = helper.submit(reply_millis, url, seconds)
        delays = stream(url, sent)
        what = f"from a post to a report, p99, at 10,000 events/s on {short(size.videos)} videos"
        yield Figure(what, p99(delays), "s", most=2, note=f"median {median(delays):.2f} s")
        yield Figure("26 requests meanwhile, p99", p99(busy.result()), "ms", "idle", p99(idle), most=5)

        sent = posts(size, seconds // 2, seed=3)
        upkeep = helper.submit(lake.run, "upkeep")
        during = stream(url, sent)
        took = upkeep.result().seconds
        during = during[: int(took * POSTS_A_SECOND) + 1]
        what = "from a post to a report, p99, during upkeep"
        yield Figure(what, p99(during), "s", "otherwise", p99(delays), most=3, note=f"upkeep took {took:.1f} s")


def clock_ahead(seconds: float) -> dict[str, str]:
    """The environment in which libfaketime moves a program's wall clock."""
    asked = subprocess.run(
        [tool("faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"], capture_output=True, check=True
    )
    return {"LD_PRELOAD": asked.stdout.decode().strip(), "FAKETIME": f"+{seconds:.0f}", "DONT_FAKE_MONOTONIC": "1"}


def at_midnight(rig: Rig) -> Iterator[Figure]:
    """Two streams: with the server's clock at half an hour before a midnight in UTC, and then across it."""
    size = rig.many_videos
    seconds = rig.scaled(15, least=2)
    lake = rig.copy_of(size)
    midnight = (int(time.time() + 3600) // DAY + 1) * DAY

    evening = midnight - 1800
    lake.env |= clock_ahead(evening - time.time())
    with lake.serve_on_schedule() as server:
        usual = stream(server.url(), posts(size, seconds, seed=2, start=evening))

    start = midnight - seconds // 4
    sent = posts(size, seconds, seed=3, start=start)
    # The new server has this long for the refresh and the upkeep that it begins with.
    warm_up = max(15, 3 * max(usual))
    ahead = round(start - warm_up - time.time())
    lake.env |= clock_ahead(ahead)
    with lake.serve() as server:
        url = server.url()
        time.sleep(max(start - ahead - time.time(), 0))
        delays = stream(url, sent)
        with Client(url) as client:
            today = client.rows("timeseries")[-1]["time"][:10]
    agree("the day after midnight", [today], [time.strftime("%Y-%m-%d", time.gmtime(midnight))])
    yield Figure("from a post to a report, p99, as a day ends", p99(delays), "s", "before", p99(usual), most=3)
