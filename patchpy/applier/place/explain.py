"""Say why a hunk does not fit: its closest place, the first line that differs, and what helps."""

from __future__ import annotations

from collections import Counter
from itertools import zip_longest
from typing import Any, NamedTuple

from patchpy.applier.options import Options
from patchpy.applier.place import anchors, slips
from patchpy.applier.place.choice import Miss
from patchpy.applier.place.evidence import ALIKE, is_telling, most_alike
from patchpy.applier.place.haystack import PLENTY, Haystack
from patchpy.applier.place.lenses import EXACT, LAST_NEWLINE, WHITESPACE, through
from patchpy.applier.place.search import Pattern, Search
from patchpy.differ import lines as linediff
from patchpy.differ.lines import Change
from patchpy.model.record import replace
from patchpy.model.results import Conflict, listed
from patchpy.model.text import decode, split_lines

_VOTERS = 16  # of a hunk's lines, the longest that are looked for
_BYTES = 1 << 16  # of the file that are compared or quoted for one hunk, beyond its own size
_SLACK = 8  # lines that the file may have gained inside the hunk, beyond the hunk's own length
_PLAIN = {
    "truncated": Conflict(
        "truncated", "stops early at the end of the input; the patch seems to be cut off"
    ),
    "common": Conflict(
        "ambiguous",
        f"is ambiguous: its lines, or its anchor, are in {PLENTY} places or more",
        hint="more context would settle it",
    ),
    "unplaced": Conflict("ambiguous", "only adds lines, and nothing says where they go"),
}


class Closest(NamedTuple):
    """The file's lines that are most like a hunk's original."""

    start: int
    lines: list[bytes]
    changes: list[Change]  # from the original to those lines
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
        return _ambiguity(pattern, miss, places)
    if miss.reason == "overlap":
        message = f"fits only at line {places[0]}, where another hunk changes the same lines"
        return Conflict("overlap", message, places=places)
    if miss.reason in _PLAIN:
        return _PLAIN[miss.reason]
    if miss.reason in ("anchor", "outside", "order"):
        return _out_of_bounds(pattern, miss, places, search)
    conflict = _mismatch(pattern, miss.expected, search)
    if any(pattern.damage.missing):
        return replace(
            conflict, hint="the input ends before this hunk does; was the patch cut off?"
        )
    if miss.reason == "weak" and not conflict.flag:
        hint = f"what agrees at line {places[0]} is too little to show that the hunk belongs there"
        if not (miss.fits[0].fuzz or miss.fits[0].pattern.repairs):
            hint = f"its lines at line {places[0]} tell little, and are under another heading"
        return replace(conflict, hint=hint)
    return conflict


def _ambiguity(pattern: Pattern, miss: Miss, places: tuple[int, ...]) -> Conflict:
    named = listed(places)
    if any(fit.done for fit in miss.fits):
        message = f"is ambiguous: of lines {named}, one has its result and one its original"
        if len(places) == 1:
            message = f"is ambiguous: line {named} has both its result and its original"
        hint = "--already-applied apply looks for the original only"
        return Conflict("ambiguous", message, places=places, flag="--already-applied", hint=hint)
    hint = "more context would settle it"
    if pattern.address.in_order:
        hint = "more context, or an @@ line that names its function or class, would settle it"
    message = f"is ambiguous: it fits as well at lines {named}"
    return Conflict("ambiguous", message, places=places, hint=hint)


def _out_of_bounds(
    pattern: Pattern, miss: Miss, places: tuple[int, ...], search: Search
) -> Conflict:
    """What the hunk says of its place is wrong, whether or not its lines are."""
    conflict = Conflict("mismatch", "")
    if pattern.old:
        conflict = _mismatch(pattern, miss.expected, search)
    names = pattern.address.anchors
    if miss.reason == "anchor":
        lacking = [name for name in names if not anchors.lines_of(name, search)]
        why = "is not in the file" if lacking else "is not below the anchors before it"
        message = f"does not fit: its anchor '{decode((lacking or names[-1:])[0][:160])}' {why}"
        return replace(conflict, message=message)
    bound = "below the hunk before it; hunks go in the file's order"
    if miss.reason == "outside":
        bounds = ["below its anchor"] * bool(names) + ["at the end"] * pattern.address.ends_file
        bound = " and ".join(bounds)
    lines = f"line{'s' * (len(places) > 1)} {listed(places)}"
    return replace(conflict, message=f"fits only at {lines}, not {bound}", flag=None, hint=None)


def _mismatch(pattern: Pattern, expected: int, search: Search) -> Conflict:
    original = [text for _, text in pattern.side(False)]
    near = closest(pattern, expected, search) or _most_alike(original, expected, search)
    if near is None:
        return _nowhere(pattern, expected, search.views.exact)
    change, matched = _culprit(pattern, near, search)
    text = decode(b"".join(near.lines))
    conflict = Conflict(
        "mismatch", "does not fit", near.start + 1, matched, len(original), closest_text=text
    )
    if not near.changes and b"".join(near.lines) == pattern.old:
        return conflict
    if change:
        wanted = original[change.old_start : change.old_end]
        index = near.start + change.new_start
        found = near.lines[change.new_start :][:1] or search.views.exact.lines(index, index + 1)
        conflict = replace(conflict, **_differing(index, wanted, found))
        if search.fuzz < 2 and not _within(pattern, near.changes, 2):
            hint = "only outer context differs, which the default fuzz of 2 may pass over"
            conflict = replace(conflict, flag="-F2", hint=hint)
        elif not wanted:
            conflict = replace(conflict, hint="the patch skips this line of the file")
        elif change.new_start == change.new_end and found:
            conflict = replace(conflict, hint="the patch has a line here that the file lacks")
    return replace(conflict, **remedy) if (remedy := _remedy(pattern, near, search)) else conflict


def _remedy(pattern: Pattern, near: Closest, search: Search) -> dict[str, Any]:
    """The looser way to compare that would find the hunk at its closest place."""

    def agrees(lens: int) -> bool:
        own = b"".join(near.lines)
        return search.loosest < lens and through(lens, pattern.old) == through(lens, own)

    if agrees(LAST_NEWLINE):
        return {"flag": None, "hint": "only line ends differ, which is allowed without --strict"}
    if search.loosest == EXACT:
        lenient = Search(search.views, Options(), 1, seek_results=False)
        if any(fit.start == near.start for fit in slips.near(pattern, near.start, lenient)):
            hint = "only indentation or blank lines differ, which is allowed without --strict"
            return {"flag": None, "hint": hint}
    if agrees(WHITESPACE):
        return {"flag": "-l", "hint": "only whitespace differs; -l ignores that"}
    return {}


def _culprit(pattern: Pattern, near: Closest, search: Search) -> tuple[Change | None, int]:
    """The difference to name, and how many lines agree. A line with other words goes before
    those that fuzz, or the mending of a slip, might have passed over."""
    sides = [text for _, text in pattern.side(False)], near.lines
    old, new = ([line.split() for line in side] for side in sides)
    worded = [[b" ".join(words) + b"\n" for words in side] for side in (old, new)]
    changes = near.changes if worded == list(sides) else linediff.changes(*worded)
    for start, end, first, last in _within(pattern, changes, search.fuzz):
        start = next((at for at in range(start, end) if old[at]), end)
        first = next((at for at in range(first, last) if new[at]), last)
        if start < end or first < last:
            lost = sum(change.old_end - change.old_start for change in changes)
            return Change(start, end, first, last), len(old) - lost
    return next(
        iter(_within(pattern, near.changes, search.fuzz) or near.changes), None
    ), near.matched


def _within(pattern: Pattern, changes: list[Change], fuzz: int) -> list[Change]:
    """The differences that this much fuzz does not pass over."""
    above, below = pattern.droppable(fuzz)
    last = pattern.hunk.old_count - below
    return [change for change in changes if change.old_end > above and change.old_start < last]


def _most_alike(original: list[bytes], expected: int, search: Search) -> Closest | None:
    """Where no line is the same, the place of the one that shares most words with the hunk's
    longest. It is only ever shown, never patched."""
    if not original:
        return None
    at = max(range(len(original)), key=lambda at: len(original[at].strip()))
    view = search.views.exact
    best, score = most_alike(original[at], expected, search)
    if score < ALIKE:
        return None
    start = max(0, best - at)
    if view.offset(start + len(original)) - view.offset(start) > _BYTES:
        return None
    own = view.lines(start, start + len(original))
    changes = linediff.changes(original, own)
    lost = sum(change.old_end - change.old_start for change in changes)
    return Closest(start, own, changes, len(original) - lost)


def _nowhere(pattern: Pattern, expected: int, view: Haystack) -> Conflict:
    if not pattern.old:
        hint = f"it adds lines after line {expected}, but the file has {view.size}"
        return Conflict("mismatch", "does not fit", hint=hint)
    original = split_lines(pattern.old)
    hint = "no part of the file resembles it"
    conflict = Conflict("mismatch", "does not fit", total=len(original), hint=hint)
    if pattern.hunk.address:
        return conflict
    start = max(0, min(expected, view.size - 1))
    offset = view.offset(start)
    own = split_lines(view.data[offset : offset + _BYTES // 64])
    pairs = enumerate(zip_longest(original, own))
    at = next((at for at, (text, line) in pairs if text != line), 0)
    return replace(conflict, **_differing(start + at, original[at:], own[at:]))


def _differing(index: int, wanted: list[bytes], found: list[bytes]) -> dict[str, Any]:
    return {
        "differing_line": index + 1,
        "expected": decode(wanted[0]) if wanted else None,
        "found": decode(found[0]) if found else None,
    }
