"""Viewers who share one `track` token and each post every ten seconds, and then more of them than a server can take."""

import json
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from statistics import median

import open_loop
from figures import Figure, p99, short
from harness import Process, eventually, http
from lake import WITH_TOKENS, Lake, peak_megabytes
from open_loop import Outcome
from rig import Rig, agree

VIEWERS = 20_000
SECONDS_A_POST = 10
# Few enough posts for the generator to keep its schedule, however large they are.
RUSH_POSTS_A_SECOND = 100
RUSH_EVENTS_A_POST = [256 << doublings for doublings in range(7)]
# A server on one core takes a long time to work off a rush.
PATIENCE = 900


def body(video: str, viewer: int, turn: int, events: int = 1) -> bytes:
    """A stretch, played that many times. Only the ids differ, so a large post is quick to make."""
    playback = f"{video}-{viewer}"
    stretch = {"type": "watch", "video_id": video, "playback_id": playback, "user_id": f"u{viewer}"}
    times = {"timestamp": time.time(), "seconds_offset": turn * SECONDS_A_POST, "seconds": SECONDS_A_POST}
    before, after = json.dumps(stretch | times | {"event_id": f"{playback}-{turn}-#"}).split("#")
    return f"[{before}{f'{after},{before}'.join(numerals(events))}{after}]".encode()


@cache
def numerals(count: int) -> list[str]:
    return [str(number) for number in range(count)]


class Site:
    """A server, and the viewers who post to it."""

    def __init__(self, lake: Lake, server: Process) -> None:
        self.server = server
        self._url = server.url()
        self._track, self._admin = (lake.token(scope) for scope in ("track", "admin"))

    def _post(self, video: str, viewer: int, turn: int, events: int) -> bytes:
        content = body(video, viewer, turn, events)
        address = f"2001:db8:{viewer >> 16:x}:{viewer & 0xFFFF:x}::1"
        head = f"POST /events?token={self._track} HTTP/1.1\r\nhost: localhost\r\nx-forwarded-for: {address}\r\n"
        return f"{head}content-length: {len(content)}\r\n\r\n".encode() + content

    def watch(self, video: str, viewers: int, seconds: int, events: int = 1) -> Outcome:
        def post(number: int) -> bytes:
            return self._post(video, number % viewers, number // viewers, events)

        return open_loop.send(self._url, post, viewers * seconds // SECONDS_A_POST, viewers / SECONDS_A_POST)

    def events_shown(self, video: str) -> int:
        target = f"{self._url}/delta/stats?metrics=minutes_count&video_id={video}"
        (row,) = http(target, headers={"Authorization": f"Bearer {self._admin}"}).json()
        return round(row["minutes_count"] * 60 / SECONDS_A_POST)

    def check_counted(self, video: str, outcome: Outcome, events: int = 1) -> None:
        """A post that got no answer may have been stored or not."""
        taken = events * len(outcome.taken)
        eventually(lambda: self.events_shown(video) >= taken, f"all {taken} acknowledged events", patience=PATIENCE)
        agree("events counted", [self.events_shown(video)], [taken], within=events * len(outcome.unanswered))

    def rush(self, video: str, events: int, seconds: int) -> tuple[Outcome, float]:
        """Also gives the events acknowledged a second, until the last reply."""
        began = time.monotonic()
        outcome = self.watch(video, RUSH_POSTS_A_SECOND * SECONDS_A_POST, seconds, events)
        rate = events * len(outcome.taken) / (time.monotonic() - began)
        return outcome, rate


@contextmanager
def open_site(rig: Rig) -> Iterator[Site]:
    lake = rig.copy_of(rig.few_videos)
    lake.env |= WITH_TOKENS
    with lake.serve_on_schedule() as server:
        yield Site(lake, server)


@contextmanager
def open_site_on_one_core(rig: Rig) -> Iterator[Site]:
    """The server inherits this thread's core, and the thread then moves to the others."""
    rig.loaded(rig.few_videos)
    cores = os.sched_getaffinity(0)
    one = {min(cores)}
    os.sched_setaffinity(0, one)
    try:
        with open_site(rig) as site:
            os.sched_setaffinity(0, cores - one or one)
            yield site
    finally:
        os.sched_setaffinity(0, cores)


def failures(what: str, outcome: Outcome) -> Figure:
    count = len(outcome.refused) + len(outcome.unanswered)
    return Figure(what, count, "posts", most=0, note=f"of {short(len(outcome.late))}")


def measure(rig: Rig) -> Iterator[Figure]:
    viewers, seconds = rig.scaled(VIEWERS, least=100), rig.scaled(600, least=SECONDS_A_POST)
    with open_site(rig) as site, ThreadPoolExecutor(1) as generator:
        began = time.monotonic()
        watching = generator.submit(site.watch, "live", viewers, seconds)
        # Posts are due at an even rate, so a report's count says when the oldest that it lacks was due.
        delays = []
        while not watching.done():
            oldest_due = began + site.events_shown("live") * SECONDS_A_POST / viewers
            delays.append(time.monotonic() - oldest_due)
            time.sleep(0.2)
        outcome = watching.result()
        site.check_counted("live", outcome)
        yield failures(f"refused or unanswered, with {short(viewers)} viewers for {seconds} s", outcome)
        late = f"the generator was {p99(outcome.late):.3f} s late"
        yield Figure("a reply, p99", p99(outcome.taken), "s", under=1, note=late)
        yield Figure("from a post to a report, p99", p99(delays), "s", most=5, note=f"median {median(delays):.2f} s")
        yield Figure("the server's peak memory", peak_megabytes(site.server), "MB", under=1000)


def capacity(site: Site, seconds: int) -> float:
    """The most events a second that it acknowledged, as posts grew until it refused one."""
    most = 0.0
    for events in RUSH_EVENTS_A_POST:
        outcome, rate = site.rush(f"rush{events}", events, seconds)
        site.check_counted(f"rush{events}", outcome, events)
        most = max(most, rate)
        if outcome.refused or outcome.unanswered:
            return most
    raise RuntimeError(f"{most:.0f} events a second did not overload the server")


def overload(rig: Rig) -> Iterator[Figure]:
    usual, seconds = rig.scaled(VIEWERS, least=100), rig.scaled(5, least=2)
    with open_site_on_one_core(rig) as site:
        most = capacity(site, seconds)
        yield Figure("what a server on one core can take", most, "events/s")
        events = round(2 * most / RUSH_POSTS_A_SECOND)
        outcome, rate = site.rush("twice", events, 2 * seconds)
        # The usual crowd comes back at once, while the rush is still being summed.
        after = site.watch("after", usual, 2 * seconds)
        site.check_counted("twice", outcome, events)
        site.check_counted("after", after)
        if not outcome.refused:
            raise RuntimeError(f"none of {2 * most:.0f} events a second was refused")
        yield Figure(
            "what it takes when offered twice that", rate, "events/s", note=f"of {2 * most:,.0f}; all were counted"
        )
        note = f"{len(outcome.refused)} of {len(outcome.late)} posts; the generator was {p99(outcome.late):.3f} s late"
        yield Figure("a refusal, p99", p99(outcome.refused), "s", under=1, note=note)
        yield Figure("an acknowledgement, p99", p99(outcome.taken), "s")
        yield Figure("posts that got no answer", len(outcome.unanswered), "posts", most=0)
        yield Figure("the server's peak memory meanwhile", peak_megabytes(site.server), "MB", under=1000)
        yield failures(f"refused or unanswered afterwards, with {short(usual)} viewers", after)
