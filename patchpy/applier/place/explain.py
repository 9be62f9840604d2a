"""Turn a Failure into a Conflict: its cause, the closest place, the line that differs, what helps.

Nothing here decides where a hunk goes. For a mismatch it chooses which difference to name: a line
with other words goes before one that fuzz or an indentation repair might have passed over.
"""

from __future__ import annotations

from itertools import zip_longest

from patchpy.applier.options import Options
from patchpy.applier.place import anchors
from patchpy.applier.place.closest import Closest, by_words, closest, lost_lines
from patchpy.applier.place.haystack import PLENTY
from patchpy.applier.place.normalise import (
    EXACT,
    LAST_NEWLINE,
    LINE_ENDS,
    TRAILING_SPACE,
    WHITESPACE,
    strictest_alike,
)
from patchpy.applier.place.pattern import Copy, Failure, Pattern, Policy
from patchpy.applier.place.search import Search, droppable
from patchpy.differ import lines as linediff
from patchpy.model.record import replace
from patchpy.model.results import Conflict
from patchpy.model.text import decode, split_lines
from patchpy.render.notes import Note
from patchpy.render.notes.hunks import note

_QUOTED = 1024  # bytes of the file in which a first differing line is looked for
_DEFAULT_FUZZ = Options().fuzz


def explain(pattern: Pattern, failure: Failure, search: Search) -> Conflict:
    places = tuple(sorted({max(0, match.start) + 1 for match in failure.matches}))
    if failure.copy:
        conflict = has_added_lines(failure.copy)
        if not failure.matches:
            return conflict
        return replace(conflict, flag="--already-applied", hint=note("add-again"))
    if failure.reason == "truncated":
        return Conflict("truncated", note("truncated"), flag="--recount", hint=note("recount"))
    if failure.reason == "common":
        return Conflict("ambiguous", note("too-common", count=PLENTY), hint=note("more-context"))
    if failure.reason == "unplaced":
        return Conflict("ambiguous", note("unplaced"))
    if failure.reason == "ambiguous":
        return _ambiguity(pattern, failure, places)
    if failure.reason == "overlap":
        return Conflict("overlap", note("overlap", line=places[0]), places=places)
    if failure.reason == "out-of-bounds":
        code = "edge-under-strict" if pattern.edge else "block-under-strict"
        message = note(code, line=places[0], edge=pattern.edge)
        return Conflict("mismatch", message, places=places, hint=note("not-strict"))
    if failure.reason in ("outside", "order"):
        return Conflict("mismatch", _bound(pattern, failure, places, search), places=places)
    conflict = _mismatch(pattern, failure.expected, search)
    if failure.reason == "anchor":
        return replace(conflict, message=_missing_anchor(pattern, search), flag=None, hint=None)
    if any(pattern.damage.missing):
        return replace(conflict, hint=note("maybe-cut-off"))
    if failure.reason == "weak" and not conflict.flag:
        if failure.matches[0].fuzz:
            return replace(conflict, hint=note("too-little-agrees", line=places[0]))
        return Conflict("mismatch", note("weak-match", line=places[0]), places=places)
    return conflict


def has_added_lines(copy: Copy) -> Conflict:
    message = note("has-added-lines", found=copy.found, total=copy.total, line=copy.line + 1)
    return Conflict("mismatch", message, places=(copy.line + 1,))


def _ambiguity(pattern: Pattern, failure: Failure, places: tuple[int, ...]) -> Conflict:
    if any(match.already_applied for match in failure.matches):
        message = note("result-and-original", places=places)
        hint = note("seek-original")
        return Conflict("ambiguous", message, places=places, flag="--already-applied", hint=hint)
    hint = note("more-context-or-anchor" if pattern.address.in_order else "more-context")
    return Conflict("ambiguous", note("several-places", places=places), places=places, hint=hint)


def _bound(pattern: Pattern, failure: Failure, places: tuple[int, ...], search: Search) -> str:
    """Which part of the hunk's address is not true of the places that it fits."""
    if failure.reason == "order":
        return note("out-of-order", places=places)
    scope, ends_file = anchors.scope_of(pattern, search), pattern.address.ends_file
    assert isinstance(scope, anchors.Scope)  # or the hunk would have failed for its anchor
    if scope.confines and places[-1] > scope.below.start:
        return note("outside-block", places=places)
    has_anchor = bool(pattern.address.anchors)
    return note("outside-address", places=places, has_anchor=has_anchor, ends_file=ends_file)


def _missing_anchor(pattern: Pattern, search: Search) -> str:
    names = pattern.address.anchors
    lacking = [name for name in names if not anchors.lines_of(name, search)]
    code = "missing-anchor" if lacking else "anchors-out-of-order"
    return note(code, anchor=decode((lacking or names[-1:])[0][:160]))


def _mismatch(pattern: Pattern, expected: int, search: Search) -> Conflict:
    if not pattern.old:
        hint = note("past-end", line=expected, size=search.file.size)
        return Conflict("mismatch", note("mismatch"), hint=hint)
    near = closest(pattern, expected, search) or by_words(pattern, expected, search)
    if near is None:
        return _nowhere(pattern, expected, search)
    original = pattern.lines(False)
    if not near.changes:  # only a normalisation that is not allowed here hides the difference
        near = near._replace(changes=linediff.changes(original, near.lines))
    if not near.changes:
        line = near.start + 1
        return Conflict("mismatch", note("weak-match", line=line), places=(line,))
    change, lost = _culprit(pattern, near, search)
    wanted, index = original[change.old_start : change.old_end], near.start + change.new_start
    found = search.file.lines(index, index + 1)
    flag, remedy = _remedy(pattern, near, search)
    conflict = Conflict(
        "mismatch",
        note("mismatch"),
        closest_line=near.start + 1,
        matched=len(original) - lost,
        total=len(original),
        flag=flag,
        hint=remedy or _skipped_or_invented(change, found),
        closest_text=decode(b"".join(near.lines)),
    )
    return _differing(conflict, index, wanted, found)


def _skipped_or_invented(change: linediff.Change, found: list[bytes]) -> Note | None:
    if change.old_start == change.old_end:
        return note("skipped-line")
    return note("invented-line") if found and change.new_start == change.new_end else None


def _remedy(pattern: Pattern, near: Closest, search: Search) -> tuple[str | None, Note | None]:
    """The flag, or the absence of --strict, that would let the hunk fit at its closest place."""
    level = strictest_alike(pattern.old, b"".join(near.lines))
    if search.loosest == EXACT:
        if level in (LINE_ENDS, LAST_NEWLINE):
            return None, note("only-line-ends")
        if _bare(pattern.lines(False)) == _bare(near.lines):
            return None, note("only-indentation")
    if level in (TRAILING_SPACE, WHITESPACE) and search.loosest < WHITESPACE:
        return "-l", note("only-whitespace")
    if search.fuzz < _DEFAULT_FUZZ and not _beyond_fuzz(pattern, near.changes, _DEFAULT_FUZZ):
        return "-F2", note("fuzz-may-help")
    return None, None


def _bare(lines: list[bytes]) -> list[bytes]:
    return list(filter(None, map(bytes.strip, lines)))


def _culprit(pattern: Pattern, near: Closest, search: Search) -> tuple[linediff.Change, int]:
    """The difference to name, and how many of the hunk's lines the file lacks."""
    old, new = (
        [b" ".join(line.split()) for line in side] for side in (pattern.lines(False), near.lines)
    )
    changes = linediff.changes(old, new)
    for start, end, first, last in _beyond_fuzz(pattern, changes, search.fuzz):
        start = next((at for at in range(start, end) if old[at]), end)
        first = next((at for at in range(first, last) if new[at]), last)
        if start < end or first < last:
            return linediff.Change(start, end, first, last), lost_lines(changes)
    change, *_ = _beyond_fuzz(pattern, near.changes, search.fuzz) or near.changes
    return change, lost_lines(near.changes)


def _beyond_fuzz(
    pattern: Pattern, changes: list[linediff.Change], fuzz: int
) -> list[linediff.Change]:
    """The differences that this much fuzz does not pass over."""
    above, below = droppable(pattern, fuzz)
    last = pattern.hunk.old_count - below
    return [change for change in changes if change.old_end > above and change.old_start < last]


def _nowhere(pattern: Pattern, expected: int, search: Search) -> Conflict:
    """Nothing is like the hunk, so show what stands at the line that it states, if it has one."""
    original, view = pattern.lines(False), search.file
    conflict = Conflict(
        "mismatch", note("mismatch"), total=len(original), hint=note("nothing-alike")
    )
    if pattern.policy is Policy.UNIQUE:
        return conflict
    start = max(0, min(expected, view.size - 1))
    offset = view.offset(start)
    own = split_lines(view.data[offset : offset + _QUOTED])
    pairs = enumerate(zip_longest(original, own))
    at = next((at for at, (text, line) in pairs if text != line), 0)
    return _differing(conflict, start + at, original[at:], own[at:])


def _differing(conflict: Conflict, index: int, wanted: list[bytes], found: list[bytes]) -> Conflict:
    expected, own = (decode(lines[0]) if lines else None for lines in (wanted, found))
    return replace(conflict, differing_line=index + 1, expected=expected, found=own)
