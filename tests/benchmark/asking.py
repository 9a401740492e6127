"""Times a server's replies, and keeps what was wrong with them until a row has given its figures."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from statistics import geometric_mean
from typing import Any, NamedTuple

from client import Client, Refused
from figures import Figure
from stats import difference
from stats_sql import Question


class Answer(NamedTuple):
    rows: list[Any]
    seconds: float


class Times(NamedTuple):
    ours: float
    theirs: float


def ask(url: str, path: str, token: str = "") -> Answer:
    """On a new connection, since a server closes one that waits while a peer works."""
    with Client(url, token) as client:
        began = time.perf_counter()
        reply = client.get(path)
        seconds = time.perf_counter() - began
    return Answer(json.loads(reply), seconds)


class Examiner:
    """Asks a server nothing twice, so that no reply comes from its cache."""

    def __init__(self) -> None:
        self._asked: set[tuple[str, str]] = set()
        self._faults: list[str] = []
        self._refused = 0

    def put(self, url: str, path: str, expected: Answer, fault: Callable[[list[Any]], str | None]) -> list[Times]:
        """Gives no times for a repeat or a refusal."""
        if (url, path) in self._asked:
            return []
        self._asked.add((url, path))
        try:
            reply = ask(url, path)
        except Refused as refusal:
            print(f"{path[:300]}: {refusal}", file=sys.stderr)
            self._refused += 1
            return []
        if found := fault(reply.rows):
            self._faults.append(f"{path[:300]}: {found}")
        return [Times(reply.seconds, expected.seconds)]

    def stats(self, url: str, answers: Iterable[tuple[Question, Answer]], more: str = "") -> list[Times]:
        """`more` is added to each query string."""

        def put(question: Question, expected: Answer) -> list[Times]:
            return self.put(
                url, question.path() + more, expected, lambda rows: difference(question, rows, expected.rows)
            )

        return [times for question, expected in answers for times in put(question, expected)]

    def refusals(self) -> Figure:
        return Figure("questions refused", self._refused, "questions", most=0, note=f"of {len(self._asked)}")

    def check(self) -> None:
        if self._faults:
            raise AssertionError("\n".join(self._faults))


def in_all(what: str, times: list[Times], speed: float | None) -> Iterator[Figure]:
    """`speed` is how many times as fast as DuckDB it should be. What was refused has no figure."""
    if times:
        ours, theirs = map(sum, zip(*times, strict=True))
        yield Figure(what, ours, "s", "DuckDB", theirs, speed and 1 / speed, is_peer=True)


def typical_millis(times: list[Times]) -> Times:
    return Times(*(1000 * geometric_mean(side) for side in zip(*times, strict=True)))


def typical(what: str, times: list[Times], speed: float | None) -> Figure:
    ours, theirs = typical_millis(times)
    return Figure(what, ours, "ms", "DuckDB", theirs, speed and 1 / speed, is_peer=True)
