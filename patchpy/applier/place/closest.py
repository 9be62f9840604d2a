"""The lines of a file that are most like a hunk which does not fit, to be shown or merged.

Each significant line of the hunk votes for the places that it implies: if its third line stands at
line 52 of the file, it votes for line 50. A rare line has more votes than a common one. The winner
is then aligned with the hunk, line by line.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from patchpy.applier.place.evidence import most_alike
from patchpy.applier.place.normalise import LAST_NEWLINE, TRAILING_SPACE, WHITESPACE, normalised
from patchpy.applier.place.pattern import Pattern
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import ALIKE, is_significant
from patchpy.differ import lines as linediff

_VOTERS = 16  # of a hunk's lines, the longest that are looked for
_BYTES = 1 << 16  # of the file that are compared or quoted for one hunk, beyond its own size
_SLACK = 8  # lines that the file may have gained inside the hunk, beyond half the hunk's length


class Closest(NamedTuple):
    start: int
    lines: list[bytes]
    changes: list[linediff.Change]  # from the hunk's original to those lines


def closest(pattern: Pattern, expected: int, search: Search) -> Closest | None:
    """None if no line of the hunk is in the file."""
    loose = [normalised(WHITESPACE, text) for text in pattern.lines(False)]
    view = search.views[WHITESPACE]
    votes = votes_for(loose, expected, search)
    if not votes:
        return None
    index = max(votes, key=lambda index: (votes[index], -abs(index - expected)))
    slack = _SLACK + len(loose) // 2
    low, high = max(0, index - slack), index + len(loose) + slack
    if view.offset(high) - view.offset(low) > _BYTES + 8 * len(pattern.old):
        return None  # lines far longer than the hunk's, which each conflict would copy again
    start, end = _extent(loose, view.lines(low, high), index - low)
    return aligned(pattern, low + start, low + end, search)


def aligned(pattern: Pattern, start: int, end: int, search: Search) -> Closest:
    """These lines of the file, and how they differ from the hunk's original."""
    lines = search.file.lines(start, end)
    level = LAST_NEWLINE if search.loosest == TRAILING_SPACE else search.loosest
    sides = ([normalised(level, line) for line in side] for side in (pattern.lines(False), lines))
    return Closest(start, lines, linediff.changes(*sides))


def votes_for(lines: list[bytes], expected: int, search: Search) -> Counter[int]:
    """The votes for each line at which these lines may start. They have no odd white space."""
    view = search.views[WHITESPACE]
    voters = [at for at, line in enumerate(lines) if is_significant(line)] or range(len(lines))
    votes: Counter[int] = Counter()
    for at in sorted(voters, key=lambda at: -len(lines[at]))[:_VOTERS]:
        places = view.nearest(lines[at], expected + at, len(view.data))
        for line in places:
            votes[line - at] += 1000 // len(places)
    return votes


def _extent(original: list[bytes], window: list[bytes], at: int) -> tuple[int, int]:
    """The part of the window that the original covers. That is just as many lines from the voted
    one on, unless more significant lines agree with some lines put in or left out."""
    opposite = dict(enumerate(window, -at))
    wanted = {i: line for i, line in enumerate(original) if is_significant(line)}
    astray = [line for i, line in wanted.items() if opposite.get(i) != line]
    if not set(window).isdisjoint(astray):  # else no alignment can do better
        pairs = [(i, j) for i, j in _pairs(original, window) if i in wanted]
        if len(pairs) > len(wanted) - len(astray):
            return max(0, pairs[0][1] - pairs[0][0]), pairs[-1][1] + len(original) - pairs[-1][0]
    return max(0, at), max(0, at + len(original))


def _pairs(original: list[bytes], window: list[bytes]) -> linediff.Pairs:
    """The lines that a diff of the two leaves unchanged."""
    pairs: linediff.Pairs = []
    old = new = 0
    for change in linediff.changes(original, window):
        pairs += zip(range(old, change.old_start), range(new, change.new_start), strict=True)
        old, new = change.old_end, change.new_end
    return pairs + list(zip(range(old, len(original)), range(new, len(window)), strict=True))


def by_words(pattern: Pattern, expected: int, search: Search) -> Closest | None:
    """Where no line is the same, the place of the one that shares most words with the hunk's
    longest. It is only ever shown, never patched."""
    original, view = pattern.lines(False), search.file
    at = max(range(len(original)), key=lambda at: len(original[at].strip()))
    best, score = most_alike(original[at], expected, search)
    start = max(0, best - at)
    if score < ALIKE or view.offset(start + len(original)) - view.offset(start) > _BYTES:
        return None
    return aligned(pattern, start, start + len(original), search)


def lost_lines(changes: list[linediff.Change]) -> int:
    """How many lines of the hunk's original the file does not have."""
    return sum(change.old_end - change.old_start for change in changes)
