"""A server of a long history that has much to do at once: how a creator fares, and how much memory it takes."""

import multiprocessing
import random
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from itertools import count, cycle, product

import duckdb
import history
import overview
import workload
from asking import ask
from client import Client, Refused
from figures import Figure, p99
from history import DAYS, PLAYBACKS, History
from history_peer import joined
from lake import WITH_TOKENS, Lake, peak_megabytes
from peers import AUDIENCE
from rig import Rig
from stats_sql import ZONES, Question, make_question

SETTINGS = WITH_TOKENS | {"VIEWLAKE_RATE_LIMIT": "0"}
POSTS_A_SECOND = 10
EVENTS_A_POST = 100
TOP_LISTS = 120
LARGE_QUESTIONS = 30
# No rollup answers these, so each reads every fact of its year.
SCANS = [
    (["video_id", "device"], overview.COUNTS),
    (["day"], overview.VIEWERS),
    (["channel_id", "country"], overview.HOLD),
    (["referrer", "browser"], ["views_count", "startup_ms_p95"]),
]


def scan(long: History, number: int) -> str:
    """The limit makes each a new question."""
    by, metrics = SCANS[number % len(SCANS)]
    return overview.of_a_year(long.today, by, metrics, limit=1000 + number).path()


def creators_questions(rig: Rig, lake: Lake) -> list[tuple[Question, str]]:
    """Each with its channel's token. Channels are drawn by popularity."""
    long = history.long(rig)
    names = ["channel_id", *AUDIENCE]
    drawn = duckdb.execute(f"{joined(min(history.files(rig, long).glob(PLAYBACKS)), names)} limit 100")
    events = [dict(zip(names, row, strict=True)) for row in drawn.fetchall()]
    dice = random.Random(2)
    made = (make_question(dice, "channel_id", events, long.today, DAYS) for _ in range(rig.scaled(500, least=50)))
    questions = {question.path(): question for question in made}.values()
    tokens = {channel: lake.token(f"channel:{channel}") for channel in {event["channel_id"] for event in events}}
    return [(question, tokens[question.filters["channel_id"][0]]) for question in questions]


def reply_millis(url: str, questions: list[tuple[Question, str]], turn: int) -> list[float]:
    """Each turn has its own limits: the work is the same, and no reply is cached."""
    millis = []
    for question, token in questions:
        millis.append(1000 * ask(url, replace(question, limit=question.limit + turn).path(), token).seconds)
        time.sleep(0.02)
    return millis


def creators(rig: Rig) -> Figure:
    long = history.long(rig)
    lake = rig.copy(history.loaded(rig, long).lake)
    lake.env |= SETTINGS
    questions, admin, done = creators_questions(rig, lake), lake.token("admin"), threading.Event()

    def keep_scanning(url: str) -> None:
        for number in count():
            ask(url, scan(long, number), admin)
            if done.is_set():
                return

    def keep_posting(url: str, lines: list[bytes]) -> None:
        began = time.monotonic()
        with Client(url, admin) as client:
            for number, first in enumerate(cycle(range(0, len(lines), EVENTS_A_POST))):
                if done.wait(max(began + number / POSTS_A_SECOND - time.monotonic(), 0)):
                    return
                client.post(b"".join(lines[first : first + EVENTS_A_POST]))

    # The creator has a process of its own, so that it never waits for this one's threads.
    with (
        lake.serve_on_schedule() as server,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as creator,
        ThreadPoolExecutor(2) as others,
    ):
        url = server.url()
        # The first turn only warms the server.
        _, idle = (creator.submit(reply_millis, url, questions, turn).result() for turn in range(2))
        lines = workload.more_events(rig.scaled(300_000, least=20_000), long.videos, int(time.time()), 300, seed=2)
        work = [others.submit(keep_scanning, url), others.submit(keep_posting, url, lines)]
        try:
            busy = creator.submit(reply_millis, url, questions, 2).result()
        finally:
            done.set()
        for one in work:
            one.result()
    what = "a creator's `stats`, p99, while an admin scans a year and events arrive"
    return Figure(what, p99(busy), "ms", "idle", p99(idle), most=5)


def top_lists(long: History) -> list[str]:
    kinds = product(range(TOP_LISTS), ZONES, ("videos", "channels"))
    return [
        f"top_watched_{noun}?from={long.today - timedelta(364 - later)}&timezone={zone}&limit=1000"
        for later, zone, noun in kinds
    ][:TOP_LISTS]


def all_at_once(rig: Rig) -> Iterator[Figure]:
    long = history.long(rig)
    lake = Lake(history.loaded(rig, long).lake.home, SETTINGS)
    public, admin = lake.token("public"), lake.token("admin")
    asked = [(path, public) for path in top_lists(long)]
    asked += [(scan(long, number), admin) for number in range(LARGE_QUESTIONS)]
    together = threading.Barrier(len(asked))

    def has_rows(url: str, path: str, token: str) -> bool:
        together.wait()
        try:
            return bool(ask(url, path, token).rows)
        except (Refused, OSError) as error:
            print(f"{path}: {error}", file=sys.stderr)
            return False

    with lake.serve("--no-schedule") as server, ThreadPoolExecutor(len(asked)) as callers:
        url, began = server.url(), time.monotonic()
        replies = [callers.submit(has_rows, url, path, token) for path, token in asked]
        failed = sum(not reply.result() for reply in replies)
        note = f"all took {time.monotonic() - began:.1f} s"
        what = f"peak memory, with {len(asked)} heavy questions at once"
        yield Figure(what, peak_megabytes(server), "MB", under=1000, note=note)
        yield Figure("those that failed", failed, "questions", most=0)


def measure(rig: Rig) -> Iterator[Figure]:
    yield from all_at_once(rig)
    yield creators(rig)
