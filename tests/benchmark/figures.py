"""A measurement, what it stands beside, and its target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """Lower is better in every unit. `most` bounds the value, or with a reference, the value divided by it."""

    what: str
    value: float
    unit: str
    beside: str = ""
    reference: float | None = None
    most: float | None = None
    is_peer: bool = False
    note: str = ""

    def row(self) -> str:
        judged, beside, ratio, target = self.value, "", "", ""
        if self.reference is not None:
            judged = self.value / self.reference
            beside = f"{self.beside}: {rounded(self.reference)} {self.unit}"
            ratio = self._as_ratio(judged)
        if self.most is not None:
            bound = f"at most {self.most:g} {self.unit}" if self.reference is None else self._as_ratio(self.most)
            target = f"{bound}: {'met' if judged <= self.most else '**missed**'}"
        value = f"{rounded(self.value)} {self.unit}" + (f" ({self.note})" if self.note else "")
        return f"| {self.what} | {value} | {beside} | {ratio} | {target} |"

    def _as_ratio(self, ratio: float) -> str:
        if not self.is_peer:
            return f"{rounded(ratio)} ×"
        return f"{rounded(1 / ratio)} × as fast" if ratio <= 1 else f"{rounded(ratio)} × the time"


def table(figures: Sequence[Figure]) -> str:
    return "\n".join(["| what | viewlake | beside | ratio | target |", "|---" * 5 + "|", *map(Figure.row, figures)])


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def short(count: int) -> str:
    return f"{count / 1e6:.3g}M" if count >= 1e6 else f"{count / 1e3:.3g}K"


def p99(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(len(values) * 0.99) - 1]
