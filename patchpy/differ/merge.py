"""The three-way merge: what must happen to our text for it to have their changes too.

Both texts descend from one base. Changes that collide form one region, which is a conflict unless
both sides make the same of it. Whether changes on neighbouring lines collide is a parameter:

    base    ours    theirs    in git       for a single hunk
    a       A       a         conflict     A
    b       b       B                      B
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from patchpy.differ.lines import Change, Lines

Fate = Literal["merged", "in place", "conflict"]


class Descendant(NamedTuple):
    lines: Lines
    changes: list[Change]  # from the base to those lines


class Region(NamedTuple):
    """Lines of the base that their side changed, and where each side has them."""

    base: slice
    ours: slice
    theirs: slice
    fate: Fate


def regions(ours: Descendant, theirs: Descendant, *, neighbours_conflict: bool) -> Iterator[Region]:
    shifts = [0, 0]  # of each side against the base, below the changes so far
    collide = _touch if neighbours_conflict else _collide
    for group in _groups(ours.changes, theirs.changes, collide):
        start = min(changes[0].old_start for changes in group if changes)
        end = max(changes[-1].old_end for changes in group if changes)
        spans = []
        for side, changes in enumerate(group):
            first = start + shifts[side]
            if changes:
                shifts[side] = changes[-1].new_end - changes[-1].old_end
            spans.append(slice(first, end + shifts[side]))
        own, wanted = spans
        if group[1]:
            fate: Fate = "conflict" if group[0] else "merged"
            if ours.lines[own] == theirs.lines[wanted]:
                fate = "in place"
            yield Region(slice(start, end), own, wanted, fate)


def _groups(
    ours: list[Change], theirs: list[Change], collide: Callable[[Change, Change], bool]
) -> list[tuple[list[Change], list[Change]]]:
    """Runs of changes that collide: in each, our changes and theirs."""
    groups: list[tuple[list[Change], list[Change]]] = []
    for change, side in sorted([(one, 0) for one in ours] + [(one, 1) for one in theirs]):
        rivals = groups[-1][1 - side] if groups else []
        if not (rivals and collide(change, rivals[-1])):
            groups.append(([], []))
        groups[-1][side].append(change)
    return groups


def _touch(one: Change, other: Change) -> bool:
    return one.old_start <= other.old_end and other.old_start <= one.old_end


def _collide(one: Change, other: Change) -> bool:
    """Replacements of neighbouring lines do not collide. An insertion does if its order against
    the other's lines is open, or if the line that it was put next to is gone."""
    if one.old_start < other.old_end and other.old_start < one.old_end:
        return True
    if one.new_start == one.new_end and other.new_start == other.new_end:
        return _touch(one, other)  # each deleted a line that the other meant to keep
    return _touch(one, other) and any(
        a.old_start == a.old_end and b.old_end - b.old_start != b.new_end - b.new_start
        for a, b in ((one, other), (other, one))
    )
