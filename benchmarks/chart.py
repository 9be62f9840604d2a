"""A row of results, as a line of Markdown and as a bar in a chart."""

from __future__ import annotations

from math import log10
from typing import NamedTuple

_LEFT, _DECADE, _STEP, _TOP = 360, 110, 24, 50
_LOWEST, _HIGHEST = -2, 2  # powers of ten


class Row(NamedTuple):
    work: str
    peer: str
    ratio: float
    ours: float
    theirs: float
    our_peak: float
    their_peak: float
    rounds: int

    def __str__(self) -> str:
        times = [f"{seconds * 1000:,.0f} ms" for seconds in (self.ours, self.theirs)]
        peaks = [f"{peak:,.0f} MB" if peak else "" for peak in (self.our_peak, self.their_peak)]
        cells = [self.work, self.peer, f"{self.ratio:.2f}", *times, *peaks, str(self.rounds)]
        return f"| {' | '.join(cells)} |"


def _x(ratio: float) -> float:
    return round(_LEFT + (min(max(log10(ratio), _LOWEST), _HIGHEST) - _LOWEST) * _DECADE, 1)


def draw(rows: list[Row]) -> str:
    bottom, width = _TOP + _STEP * len(rows), _x(10**_HIGHEST) + 40
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 30}"'
        ' font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        '<text x="12" y="26" font-weight="bold">'
        "patchpy's time as a ratio to each peer's (log scale; left of 1 is faster)</text>",
    ]
    for power in range(_LOWEST, _HIGHEST + 1):
        x = _x(10**power)
        parts.append(f'<path d="M{x} {_TOP - 6}V{bottom}" stroke="{"#ddd" if power else "#333"}"/>')
        parts.append(f'<text x="{x}" y="{bottom + 18}" text-anchor="middle">{10**power:g}</text>')
    for number, row in enumerate(rows):
        y, (left, right) = _TOP + _STEP * number, sorted((_x(1), _x(row.ratio)))
        colour, x, anchor = (
            ("#2a7ab0", left - 5, "end") if row.ratio < 1 else ("#d9822b", right + 5, "start")
        )
        parts += [
            f'<text x="12" y="{y + 13}">{row.work}, against {row.peer}</text>',
            f'<rect x="{left}" y="{y}" width="{right - left:.1f}" height="16" fill="{colour}"/>',
            f'<text x="{x}" y="{y + 13}" text-anchor="{anchor}">{row.ratio:.2f}</text>',
        ]
    return "\n".join([*parts, "</svg>", ""])
