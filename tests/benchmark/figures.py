"""A measurement, what it stands beside, and its target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

HEADINGS = ["what", "viewlake", "beside", "ratio", "target"]


@dataclass(frozen=True)
class Figure:
    """One of `most`, `under` and `least` may bound the value, or with a reference, the value divided by it."""

    what: str
    value: float
    unit: str
    beside: str = ""
    reference: float | None = None
    most: float | None = None
    under: float | None = None
    least: float | None = None
    is_peer: bool = False
    note: str = ""
    events: int = 0
    # The size of the run that measured it.
    playbacks: int = 0

    def cells(self) -> list[str]:
        value = f"{rounded(self.value)} {self.unit}" + (f" ({self.note})" if self.note else "")
        if self.reference is None:
            return [self.what, value, "", "", self._target(self.value)]
        ratio = self.value / self.reference
        beside = f"{self.beside}: {rounded(self.reference)} {self.unit}"
        return [self.what, value, beside, self._as_ratio(ratio), self._target(ratio)]

    def _target(self, judged: float) -> str:
        if self.most is not None:
            return self._verdict("at most", self.most, is_met=judged <= self.most)
        if self.under is not None:
            return self._verdict("under", self.under, is_met=judged < self.under)
        if self.least is not None:
            return self._verdict("at least", self.least, is_met=judged >= self.least)
        return ""

    def _verdict(self, relation: str, bound: float, *, is_met: bool) -> str:
        target = f"{relation} {rounded(bound)} {self.unit}" if self.reference is None else self._as_ratio(bound)
        return f"{target}: {'met' if is_met else '**missed**'}"

    def _as_ratio(self, ratio: float) -> str:
        if not self.is_peer:
            return f"{rounded(ratio)} ×"
        return f"{rounded(1 / ratio)} × as fast" if ratio <= 1 else f"{rounded(ratio)} × the time"


def table(figures: Sequence[Figure]) -> str:
    """Markdown, without the columns that are empty."""
    rows = [figure.cells() for figure in figures]
    used = [place for place in range(len(HEADINGS)) if any(row[place] for row in rows)]
    sizes = " or ".join(short(size) for size in sorted({figure.playbacks for figure in figures}))
    headings = [f"{HEADINGS[0]}, in a run of {sizes} playbacks", *HEADINGS[1:]]
    lines = ["| " + " | ".join(row[place] for place in used) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|---" * len(used) + "|", *lines[1:]])


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def short(count: int) -> str:
    return f"{count / 1e6:.3g}M" if count >= 999_500 else f"{count / 1e3:.3g}K" if count >= 1000 else str(count)


def p99(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(len(values) * 0.99) - 1]
