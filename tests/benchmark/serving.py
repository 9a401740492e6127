"""Warm reports over HTTP: beside the peers, and beside the same at ten times the playbacks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import mean, median

from client import Client
from figures import Figure, short
from peers import Peer
from questions import PATHS, questions
from rig import Rig, agree, timed

WHAT = "26 requests, warm, mean"


def typical_millis(ask: Callable[[str], object], requests: Sequence[str], rounds: int) -> float:
    """The mean over the requests of each one's median."""
    return 1000 * mean(median(timed(partial(ask, request)) for _ in range(rounds)) for request in requests)


def beside_peers(rig: Rig) -> Iterator[Figure]:
    asked = questions(rig.end)
    with rig.loaded(rig.standard).lake.serve("--no-schedule") as server, Client(server.url()) as client:
        answers = [question.values(client.rows(question.path)) for question in asked]
        ours = typical_millis(client.get, PATHS, 200)

    def beside(peer: Peer, form: str, queries: list[str], most: float | None) -> Figure:
        for path, answer, sql in zip(PATHS, answers, queries, strict=True):
            agree(f"{path}, {peer.name} {form}", answer, [value for row in peer.rows(sql) for value in row])
        theirs = typical_millis(peer.rows, queries, 3)
        return Figure(WHAT, ours, "ms", f"{peer.name} {form}", theirs, most, is_peer=True)

    for peer in rig.peers:
        yield beside(peer, "scanning", [question.scan() for question in asked], 1 / 100)
        tables: dict[str, str] = {}
        for question in asked:
            if question.sums not in tables:
                tables[question.sums] = f"sums_{len(tables)}"
                peer.store(tables[question.sums], question.sums.replace("ONLY", "true"), question.key)
        lookups = [question.over(tables[question.sums], question.only) for question in asked]
        yield beside(peer, "on precomputed tables", lookups, None)


def at_ten_times(rig: Rig) -> Iterator[Figure]:
    lakes = [rig.loaded(size).lake for size in rig.tenfold]
    with (
        lakes[0].serve("--no-schedule") as small_server,
        lakes[1].serve("--no-schedule") as large_server,
        Client(small_server.url()) as small,
        Client(large_server.url()) as large,
    ):
        turns = [[typical_millis(client.get, PATHS, 40) for client in (small, large)] for _ in range(7)]
    before, after = map(median, zip(*turns, strict=True))
    shorter, longer = (short(size.playbacks) for size in rig.tenfold)
    yield Figure(f"{WHAT}, at {longer} playbacks", after, "ms", f"at {shorter}", before, most=1.2)
