"""Questions of a long history, each asked once: beside DuckDB, and beside shorter histories."""

import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import history
import overview
from asking import Answer, Examiner, ask, in_all, typical, typical_millis
from figures import Figure, short
from history import DAYS, History
from history_peer import DIMENSIONS, open_peer
from lake import Lake, peak_megabytes
from rig import Rig
from stats import SCOPES
from stats_sql import Question, make_question, sample

Answers = list[tuple[Question, Answer]]


def rollups(lake: Lake) -> Figure:
    own = lake.live_bytes("gold/rollups") / 1e6
    gold = lake.live_bytes("gold/*") / 1e6
    return Figure("the bytes of gold", gold, "MB", "without its rollups", gold - own, most=1.25)


def of_one_day(dice: random.Random, events: list[dict[str, str]], long: History) -> Question:
    """The day lies wholly in the history's last tenth, in any zone."""
    day = long.today - timedelta(dice.randrange(1, DAYS // 10 - 1))
    return replace(make_question(dice, None, events, long.today), first=day, last=day)


def a_day(rig: Rig, examiner: Examiner, answers: Answers) -> Figure:
    millis = []
    for one in (history.long(rig), history.long(rig).last_tenth()):
        with history.loaded(rig, one).lake.serve("--no-schedule") as server:
            millis.append(typical_millis(examiner.stats(server.url(), answers)).ours)
    what = f"`stats` about the platform's day, among {DAYS} days"
    return Figure(what, millis[0], "ms", f"among {DAYS // 10}", millis[1], most=1.5)


def measure(rig: Rig) -> Iterator[Figure]:
    long, tenth = history.long(rig), history.tenth(rig)
    lake, _, refresh = history.loaded(rig, long)
    size = short(long.playbacks)
    yield Figure(
        f"first refresh of {size} playbacks", refresh.seconds, "s", note=f"{refresh.core_seconds:,.0f} core-seconds"
    )
    yield Figure("its peak memory", refresh.megabytes, "MB", under=1000)
    yield rollups(lake)

    page = overview.page(long.today)
    with history.loaded(rig, tenth).lake.serve("--no-schedule") as server:
        on_a_tenth = sum(ask(server.url(), question.path()).seconds for question in page)

    examiner, dice, count = Examiner(), random.Random(1), rig.scaled(50, least=20)
    with open_peer(rig, history.files(rig, long)) as peer:

        def answered(questions: list[Question]) -> Answers:
            return [(question, peer.answer(question)) for question in questions]

        events = sample(peer, DIMENSIONS)
        with lake.serve("--no-schedule") as server:
            url = server.url()
            what, year = f"the Overview's year, on {size}", examiner.stats(url, answered(page))
            yield from in_all(what, year, speed=10)
            yield Figure(what, sum(one.ours for one in year), "s", f"on {short(tenth.playbacks)}", on_a_tenth, most=3)
            daily = answered([overview.daily_viewers(long.today)])
            yield from in_all("its viewers by day", examiner.stats(url, daily), speed=2)
            for compared in examiner.stats(url, daily, "&compare=previous"):
                yield Figure("the same, with `compare=previous`", compared.ours, "s")
            for subject, scope, speed in SCOPES:
                questions = [make_question(dice, scope, events, long.today, DAYS) for _ in range(count)]
                yield typical(f"`stats` about {subject}, on {size}", examiner.stats(url, answered(questions)), speed)
            yield Figure("peak memory of the server that answered them", peak_megabytes(server), "MB", under=1000)
        days = answered([of_one_day(dice, events, long) for _ in range(count)])
    yield a_day(rig, examiner, days)
    yield examiner.refusals()
    examiner.check()
