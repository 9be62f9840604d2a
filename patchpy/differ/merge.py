"""Merge two descendants of one text. As in git, changes that overlap or touch are one region,
which is a conflict unless both sides make the same of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from patchpy.differ.lines import Change, Lines, fewest_changes

_LONG = 500  # lines; a shorter text is always compared whole
_ANCHOR = 25  # lines, and as many lie between it and the change
_MOST_WINDOWS = 20  # each costs a few passes over both texts


class Region(NamedTuple):
    """Lines of the base that their side changed, and where each side has them."""

    base: slice
    ours: slice
    theirs: slice
    fate: Literal["merged", "in place", "conflict", "held"]  # held back by the caller


def regions(base: Lines, ours: Lines, theirs: Lines) -> Iterator[Region]:
    """What must happen to `ours` for it to have the changes of `theirs`."""
    wanted_changes = fewest_changes(base, theirs)
    sides = _near(wanted_changes, base, ours) or fewest_changes(base, ours), wanted_changes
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


def _near(others: list[Change], base: Lines, ours: Lines) -> list[Change] | None:
    """Our changes, made out only around the others; what lies between counts as one change.

    None if a window is in doubt. One that has grown by two anchors' length may have been drawn
    from a copy of the code to its original, and only the whole texts can tell which is which.
    """
    if len(base) < _LONG or not (windows := _windows(others, base, ours)):
        return None
    found, a, b = [], 0, 0
    for start, end, first, last in [*windows, Change(len(base), len(base), len(ours), len(ours))]:
        if first < b or last < first or abs((last - first) - (end - start)) > 2 * _ANCHOR:
            return None
        found.append(Change(a, start, b, first))
        inner = fewest_changes(base[start:end], ours[first:last])
        found += [Change(w + start, x + start, y + first, z + first) for w, x, y, z in inner]
        a, b = end, last
    return [c for c in found if c.old_start < c.old_end or c.new_start < c.new_end]


def _windows(others: list[Change], base: Lines, ours: Lines) -> list[Change]:
    """Spans around the changes that start and end with lines which each text has just once."""
    old, new = (b"".join([b"\n", *side]) for side in (base, ours))

    def anchor(at: int, step: int) -> tuple[int, int]:
        while 0 <= (at := at + step) <= len(base) - _ANCHOR:
            run = b"".join([b"\n", *base[at : at + _ANCHOR]])
            if 0 <= (offset := new.find(run)) == new.rfind(run) and old.find(run) == old.rfind(run):
                below = _ANCHOR * (step > 0)
                return at + below, new.count(b"\n", 0, offset) + below
            step *= 2
        return (0, 0) if step < 0 else (len(base), len(ours))

    windows: list[Change] = []
    for change in others:
        if windows and min(change.old_end + 2 * _ANCHOR, len(base)) <= windows[-1].old_end:
            continue
        start, first = anchor(change.old_start - _ANCHOR, -_ANCHOR)
        end, last = anchor(change.old_end, _ANCHOR)
        while windows and start <= windows[-1].old_end:
            earlier = windows.pop()
            start, first = min((start, first), (earlier.old_start, earlier.new_start))
        windows.append(Change(start, end, first, last))
        if len(windows) > _MOST_WINDOWS or end - start > 2 * _LONG:
            return []
    return windows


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
