"""Speed beside each peer, as bars on a logarithmic scale that start from a draw."""

import math
from collections.abc import Sequence
from html import escape

from figures import Figure, rounded

WIDTH, LABELS, ROW, TOP = 760, 330, 36, 44
DECADES = range(-1, 4)


def _x(speed: float) -> float:
    decade = min(max(math.log10(speed), DECADES[0]), DECADES[-1])
    return round(LABELS + (decade - DECADES[0]) / (len(DECADES) - 1) * (WIDTH - LABELS - 60), 1)


def svg(figures: Sequence[Figure]) -> str:
    bars = [(figure, figure.reference / figure.value) for figure in figures if figure.is_peer and figure.reference]
    title = "How many times as fast as each peer" + ("" if bars else ": not measured on this release")
    bottom = TOP + ROW * len(bars)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 28}" role="img">',
        "<title>Speed beside each peer</title>",
        '<g font-family="sans-serif" font-size="12" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="12" y="24" font-size="14" font-weight="bold">{title}</text>',
    ]
    for speed in (10.0**decade for decade in DECADES):
        parts.append(f'<path d="M{_x(speed)} {TOP}V{bottom}" stroke="{"#222" if speed == 1 else "#ddd"}"/>')
        parts.append(f'<text x="{_x(speed)}" y="{bottom + 16}" text-anchor="middle">{speed:g} ×</text>')
    for place, (figure, speed) in enumerate(bars):
        y, (left, right) = TOP + ROW * place, sorted([_x(1), _x(speed)])
        parts += [
            f'<text x="12" y="{y + 15}">{escape(figure.what)}</text>',
            f'<text x="12" y="{y + 29}" fill="#666">{escape(figure.beside)}</text>',
            f'<path d="M{left} {y + 18}H{right}" stroke-width="18" stroke="{"#2a6fbb" if speed >= 1 else "#c9702a"}"/>',
            f'<text x="{right + 6:.1f}" y="{y + 22}">{rounded(speed)} ×</text>',
        ]
    return "\n".join([*parts, "</g></svg>\n"])
