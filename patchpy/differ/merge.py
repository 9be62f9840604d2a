"""Merge two descendants of one text. As in git, changes that overlap or touch are one region,
which is a conflict unless both sides make the same of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from patchpy.differ.lines import Change, Lines, fewest_changes


class Region(NamedTuple):
    """Lines of the base that their side changed, and where each side has them."""

    base: slice
    ours: slice
    theirs: slice
    fate: Literal["merged", "in place", "conflict", "held"]  # held back by the caller


def regions(base: Lines, ours: Lines, theirs: Lines) -> Iterator[Region]:
    """What must happen to `ours` for it to have the changes of `theirs`."""
    sides = fewest_changes(base, ours), fewest_changes(base, theirs)
    events = sorted((change, side) for side in (0, 1) for change in sides[side])
    shifts = [0, 0]  # of each side against the base, below the changes so far
    for start, end, group in _touching(events):
        firsts = [start + shift for shift in shifts]
        for change, side in group:
            shifts[side] = change.new_end - change.old_end
        own, wanted = (slice(firsts[side], end + shifts[side]) for side in (0, 1))
        changed = {side for _, side in group}
        if changed == {1}:
            yield Region(slice(start, end), own, wanted, "merged")
        elif 1 in changed:
            is_same = ours[own] == theirs[wanted]
            yield Region(slice(start, end), own, wanted, "in place" if is_same else "conflict")


def _touching(
    events: list[tuple[Change, int]],
) -> Iterator[tuple[int, int, list[tuple[Change, int]]]]:
    first = end = 0
    for number, (change, _) in enumerate(events):
        if number and change.old_start > end:
            yield events[first][0].old_start, end, events[first:number]
            first = number
        end = max(end, change.old_end)
    if events:
        yield events[first][0].old_start, end, events[first:]
