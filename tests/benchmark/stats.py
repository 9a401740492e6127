"""`stats` over HTTP, with each question asked once: beside the peers, and beside a lake with a tenth of the playbacks."""

import json
import random
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from statistics import geometric_mean
from typing import Any

from client import Client
from figures import Figure, short
from lake import peak_megabytes
from peers import AUDIENCE, CONTENT
from rig import Rig
from stats_sql import Question, make_question, sample
from workload import QUIET_VIDEOS

# What a question is about, the filter that makes it so, and how many times as fast as DuckDB it should be.
SCOPES = [("the platform", None, 2), ("a channel", "channel_id", 5), ("a video", "video_id", 5)]
Rows = list[dict[str, Any]]


def is_close(metric: str, ours: float | None, theirs: float | None) -> bool:
    """A peer's sum of no rows may be null."""
    theirs = theirs or 0
    allowed = 0.000051 if metric.endswith("ratio") else 0.00051
    if metric.startswith("startup_ms"):
        allowed = 0.05 * theirs
    elif metric == "viewers_count" and theirs > 100_000:
        allowed = 0.02 * theirs
    return abs((ours or 0) - theirs) <= allowed


def difference(question: Question, reply: Rows, answer: list[Any]) -> str | None:
    """Rows that tie for the last place of a full page may differ, so of those only the first metric is compared."""
    width = len(question.by)
    ours = {question.key(row): [row[name] for name in question.metrics] for row in reply}
    theirs = {tuple(row[:width]): list(row[width:]) for row in answer}
    if question.by:
        ours = {key: values for key, values in ours.items() if any(values)}
    leads = [sorted(round(values[0] or 0, 3) for values in side.values()) for side in (ours, theirs)]
    if leads[0] != leads[1]:
        return (
            f"{question.metrics[0]} ends with {leads[0][-5:]} in {len(ours)} rows, not {leads[1][-5:]} in {len(theirs)}"
        )
    for key, values in ours.items():
        if len(ours) == question.limit and values[0] == leads[0][0]:
            continue
        if key not in theirs or not all(map(is_close, question.metrics, values, theirs[key])):
            return f"{key} has {values}, not {theirs.get(key)}"
    return None


def ask_once(client: Client, paths: list[str]) -> tuple[list[Rows], float]:
    """The replies, and the geometric mean of their milliseconds."""
    replies = []
    times = []
    for path in paths:
        began = time.perf_counter()
        reply = client.get(path)
        times.append(1000 * (time.perf_counter() - began))
        replies.append(json.loads(reply))
    return replies, geometric_mean(times)


def beside_peers(rig: Rig) -> Iterator[Figure]:
    events = sample(rig.peers[0], [*CONTENT, *AUDIENCE])
    dice = random.Random(1)
    today = datetime.fromtimestamp(rig.end, UTC).date()
    faults = []
    with rig.loaded(rig.standard).lake.serve("--no-schedule") as server, Client(server.url()) as client:
        for subject, scope, speed in SCOPES:
            questions = [make_question(dice, scope, events, today) for _ in range(rig.scaled(50, least=20))]
            replies, ours = ask_once(client, [question.path() for question in questions])
            for peer in rig.peers:
                times = []
                for question, reply in zip(questions, replies, strict=True):
                    sql = question.sql(peer)
                    began = time.perf_counter()
                    answer = peer.rows(sql)
                    times.append(1000 * (time.perf_counter() - began))
                    if fault := difference(question, reply, answer):
                        faults.append(f"{question.path()}, beside {peer.name}: {fault}")
                most = 1 / speed if peer.name == "DuckDB" else None
                what = f"`stats` about {subject}"
                yield Figure(what, ours, "ms", peer.name, geometric_mean(times), most, is_peer=True)
        yield Figure("peak memory of the server that answered them", peak_megabytes(server), "MB", under=512)
    if faults:
        raise AssertionError("\n".join(faults))


def last_28_days(rig: Rig, video: str) -> str:
    today = datetime.fromtimestamp(rig.end, UTC).date()
    return f"stats?video_id={video}&from={today - timedelta(27)}&to={today}&metrics=views_count,minutes_count"


def quiet_videos(rig: Rig) -> Iterator[Figure]:
    videos = [f"quiet{number + 1}" for number in range(QUIET_VIDEOS)]
    paths = [f"{last_28_days(rig, video)}&by={by}" for by in ("day", "traffic_source", "weekday") for video in videos]
    lakes = [rig.loaded(size).lake for size in rig.tenfold]
    turns = []
    for _ in range(rig.repeats + 1):
        answered = []
        for lake in lakes:
            with lake.serve("--no-schedule") as server, Client(server.url()) as client:
                answered.append(ask_once(client, paths))
        (replies, before), (same_replies, after) = answered
        if replies != same_replies or not any(row["views_count"] for rows in replies for row in rows):
            raise AssertionError("the quiet videos' answers differ between the two lakes, or are empty")
        turns.append((before, after))
    before, after = map(min, zip(*turns, strict=True))
    shorter, longer = (short(size.playbacks) for size in rig.tenfold)
    yield Figure(f"`stats` about a quiet video, among {longer} playbacks", after, "ms", f"among {shorter}", before, 1.5)
