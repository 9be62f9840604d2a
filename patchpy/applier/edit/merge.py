"""--merge without a base: merge one hunk that does not fit into its closest place.

The hunk's original stands in for the base. The file's lines at that place are our side, and the
hunk's result is theirs. Changes are combined only if the place is surely the hunk's. Elsewhere
each of them gets markers, so that a person looks at it.

    the hunk    the file    merged
     a          A           A
    -b          b           B
    +B
"""

from __future__ import annotations

from collections.abc import Callable

from patchpy.applier.edit.markers import Style, marked
from patchpy.applier.edit.outcome import Edit, MergedRun
from patchpy.applier.edit.splice import line_end, with_ending
from patchpy.applier.place.closest import Closest, aligned, closest
from patchpy.applier.place.pattern import Failure, Pattern
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import is_significant
from patchpy.differ.lines import Change
from patchpy.differ.merge import Descendant, regions

_OWN = Style()


def is_surely_its_place(failure: Failure, found: int, total: int) -> bool:
    """The place has `found` of the hunk's `total` significant lines. A hunk that is ambiguous, or
    whose added lines the file has already, is never merged without markers."""
    return failure.reason == "mismatch" and found >= max(2, total / 2)


def merge(
    pattern: Pattern,
    failure: Failure,
    search: Search,
    style: Style = _OWN,
    is_sure: Callable[[Failure, int, int], bool] = is_surely_its_place,
) -> tuple[int, list[MergedRun]]:
    """The hunk's place, and what becomes of each run of its changes."""
    view, base = search.file, pattern.lines(False)
    if near := closest(pattern, failure.expected, search):
        index, lines, changes = _out_to_the_edge(pattern, near, search)
    else:
        index, lines = max(0, min(failure.expected, view.size)), []
        changes = [Change(0, len(base), 0, 0)]
    lost = {at for change in changes for at in range(change.old_start, change.old_end)}
    wanted = {at for at, line in enumerate(base) if is_significant(line)}
    is_placed = is_sure(failure, len(wanted - lost), len(wanted))
    ending = line_end(view, index)
    result = [with_ending(text, ending) for text in pattern.lines(True)]
    if result and index + len(lines) == view.size and not pattern.new.endswith(b"\n"):
        result[-1] = result[-1].removesuffix(ending)
    ours, theirs = Descendant(lines, changes), Descendant(result, _own_changes(pattern))
    runs = []
    for region in regions(ours, theirs, neighbours_conflict=False):
        start, end = index + region.ours.start, index + region.ours.stop
        if is_placed and region.fate != "conflict":
            runs.append(MergedRun(Edit(start, end, b"".join(result[region.theirs])), region.fate))
        else:
            sides = lines[region.ours], base[region.base], result[region.theirs]
            runs.append(MergedRun(marked(start, sides, style, ending), "conflict"))
    return index, runs


def _out_to_the_edge(pattern: Pattern, near: Closest, search: Search) -> Closest:
    """A hunk that changes the very start or end of its file meets whatever was added there. So its
    place is widened on that side, by as many lines as it adds."""
    start, end = near.start, near.start + len(near.lines)
    if pattern.lead and not pattern.trail:
        return aligned(pattern, start, end + pattern.hunk.added, search)
    if pattern.trail and not pattern.lead:
        return aligned(pattern, max(0, start - pattern.hunk.added), end, search)
    return near


def _own_changes(pattern: Pattern) -> list[Change]:
    return [change for change, _, _ in pattern.runs()]
