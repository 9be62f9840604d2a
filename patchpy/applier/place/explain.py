"""Say why a hunk does not fit: its closest place, the first line that differs, and what helps."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from patchpy.applier.place.choice import Miss
from patchpy.applier.place.evidence import is_telling
from patchpy.applier.place.lenses import LAST_NEWLINE, WHITESPACE, through
from patchpy.applier.place.search import Pattern, Search
from patchpy.differ import lines as linediff
from patchpy.model.results import Conflict
from patchpy.model.text import decode, split_lines

_VOTERS = 16  # of a hunk's lines, the longest that are looked for
_BYTES = 1 << 16  # of the file that are compared or quoted for one hunk, beyond its own size
_SLACK = 8  # lines that the file may have gained inside the hunk, beyond the hunk's own length


class Closest(NamedTuple):
    """The file's lines that are most like a hunk's original."""

    start: int
    lines: list[bytes]
    changes: list[linediff.Change]  # from the original to those lines
    matched: int


def closest(pattern: Pattern, expected: int, search: Search) -> Closest | None:
    """Let each telling line vote for the places that it implies, and align the winner."""
    original = [text for _, text in pattern.side(False)]
    loose = [through(WHITESPACE, text) for text in original]
    view = search.views[WHITESPACE]
    voters = [at for at, line in enumerate(loose) if is_telling(line)] or range(len(loose))
    votes: Counter[int] = Counter()
    for at in sorted(voters, key=lambda at: -len(loose[at]))[:_VOTERS]:
        places = view.find(loose[at], expected + at, len(view.data))
        for line in places:
            votes[line - at] += 1000 // len(places)
    if not votes:
        return None
    index = max(votes, key=lambda index: (votes[index], -abs(index - expected)))
    slack = _SLACK + len(loose) // 2
    low = max(0, index - slack)
    room = _BYTES + 8 * len(pattern.old)
    if view.offset(index + len(loose) + slack) - view.offset(low) > room:
        return None  # lines far longer than the hunk's, which each miss would copy again
    start, end = _extent(loose, view.lines(low, index + len(loose) + slack), index - low)
    lines = search.views.exact.lines(low + start, low + end)
    lens = min(search.loosest, LAST_NEWLINE) if search.loosest < WHITESPACE else WHITESPACE
    changes = linediff.changes(*([through(lens, x) for x in side] for side in (original, lines)))
    matched = len(original) - sum(change.old_end - change.old_start for change in changes)
    return Closest(low + start, lines, changes, matched)


def _extent(original: list[bytes], window: list[bytes], at: int) -> tuple[int, int]:
    """The part of the window that the original covers, grown from its voted place."""
    pairs: linediff.Pairs = []
    old = new = 0
    for change in linediff.changes(original, window):
        pairs += zip(range(old, change.old_start), range(new, change.new_start), strict=True)
        old, new = change.old_end, change.new_end
    pairs += zip(range(old, len(original)), range(new, len(window)), strict=True)
    pairs = [(i, j) for i, j in pairs if is_telling(original[i])]
    straight = sum(
        is_telling(line) and 0 <= at + i < len(window) and window[at + i] == line
        for i, line in enumerate(original)
    )
    if len(pairs) <= straight:
        return max(0, at), max(0, at + len(original))
    return max(0, pairs[0][1] - pairs[0][0]), pairs[-1][1] + len(original) - pairs[-1][0]


def explain(pattern: Pattern, miss: Miss, search: Search) -> Conflict:
    places = tuple(sorted({max(0, fit.start) + 1 for fit in miss.fits}))
    if miss.reason == "ambiguous":
        named = ", ".join(map(str, places[:-1][:8])) + f" and {places[-1]}"
        if any(fit.done for fit in miss.fits):
            message = f"is ambiguous: of lines {named}, one has its result and one its original"
            hint = "--already-applied apply looks for the original only"
            return Conflict(
                "ambiguous", message, places=places, flag="--already-applied", hint=hint
            )
        message = f"is ambiguous: it fits as well at lines {named}"
        return Conflict("ambiguous", message, places=places, hint="more context would settle it")
    if miss.reason == "overlap":
        message = f"fits only at line {places[0]}, where another hunk changes the same lines"
        return Conflict("overlap", message, places=places)
    if miss.reason == "truncated":
        message = "stops early at the end of the input; the patch seems to be cut off"
        return Conflict("truncated", message)
    conflict = _mismatch(pattern, miss.expected, search)
    if pattern.hunk.damage and any(pattern.hunk.damage.missing):
        return replace(
            conflict, hint="the input ends before this hunk does; was the patch cut off?"
        )
    if miss.reason == "weak" and not conflict.flag:
        hint = f"what agrees at line {places[0]} is too little to show that the hunk belongs there"
        if not miss.fits[0].fuzz:
            hint = f"its lines at line {places[0]} tell little, and are under another heading"
        return replace(conflict, hint=hint)
    return conflict


def _mismatch(pattern: Pattern, expected: int, search: Search) -> Conflict:
    original = [text for _, text in pattern.side(False)]
    near = closest(pattern, expected, search)
    if near is None:
        hint = "no part of the file resembles it"
        if not original:
            hint = (
                f"it adds lines after line {expected}, but the file has {search.views.exact.size}"
            )
        at = max(0, min(expected, search.views.exact.size - 1))
        offset = search.views.exact.offset(at)
        first = split_lines(search.views.exact.data[offset : offset + _BYTES // 64])[:1]
        differing = _differing(at, original[:1], first) if original else {}
        return Conflict("mismatch", "does not fit", total=len(original), hint=hint, **differing)
    conflict = Conflict("mismatch", "does not fit", near.start + 1, near.matched, len(original))
    if not near.changes and b"".join(near.lines) == pattern.old:
        return conflict
    if near.changes:
        change = (_changes_within(pattern, near, search.fuzz) or near.changes)[0]
        wanted = original[change.old_start : change.old_end]
        index = near.start + change.new_start
        found = near.lines[change.new_start :][:1] or search.views.exact.lines(index, index + 1)
        conflict = replace(conflict, **_differing(index, wanted, found))
        if search.fuzz < 2 and not _changes_within(pattern, near, 2):
            hint = "only outer context differs, which the default fuzz of 2 may pass over"
            conflict = replace(conflict, flag="-F2", hint=hint)
    for lens, flag, hint in (
        (LAST_NEWLINE, None, "only line ends differ, which is allowed without --strict"),
        (WHITESPACE, "-l", "only whitespace differs; -l ignores that"),
    ):
        if search.loosest < lens and through(lens, pattern.old) == through(
            lens, b"".join(near.lines)
        ):
            return replace(conflict, flag=flag, hint=hint)
    return conflict


def _changes_within(pattern: Pattern, near: Closest, fuzz: int) -> list[linediff.Change]:
    """The differences that this much fuzz does not pass over."""
    above, below = pattern.droppable(fuzz)
    last = pattern.hunk.old_count - below
    return [change for change in near.changes if change.old_end > above and change.old_start < last]


def _differing(index: int, wanted: list[bytes], found: list[bytes]) -> dict[str, Any]:
    return {
        "differing_line": index + 1,
        "expected": decode(wanted[0]) if wanted else None,
        "found": decode(found[0]) if found else None,
    }
