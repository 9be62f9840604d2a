"""Merge a hunk that does not fit: its original is the base, the file and its result the sides."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from patchpy.applier.edit.markers import OURS, THEIRS
from patchpy.applier.edit.outcome import Edit, Region
from patchpy.applier.edit.splice import line_end, with_ending
from patchpy.applier.place.choice import Miss
from patchpy.applier.place.evidence import is_telling
from patchpy.applier.place.explain import Closest, closest
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.search import Pattern, Search
from patchpy.differ.lines import Change
from patchpy.model.text import split_lines


class Style(NamedTuple):
    ours: bytes = OURS
    theirs: bytes = THEIRS
    base: bytes | None = None  # the marker above the base, if that is shown


_OWN = Style()


def is_surely_its_place(miss: Miss, found: list[bool]) -> bool:
    """`found` says, of each of the hunk's telling lines, whether the place has it."""
    return miss.reason == "mismatch" and sum(found) >= max(2, len(found) / 2)


def merge(
    pattern: Pattern,
    miss: Miss,
    search: Search,
    style: Style = _OWN,
    is_sure: Callable[[Miss, list[bool]], bool] = is_surely_its_place,
) -> tuple[int, list[Region]]:
    """The hunk's place, and what becomes of each run of its changes.

    They are combined only where the hunk surely belongs. Elsewhere each gets markers.
    """
    view = search.views.exact
    base = [text for _, text in pattern.side(False)]
    near = closest(pattern, miss.expected, search)
    if near:
        index, lines, ours = _out_to_the_edge(pattern, near, view)
    else:
        index, lines, ours = max(0, min(miss.expected, view.size)), [], [Change(0, len(base), 0, 0)]
    lost = {at for change in ours for at in range(change.old_start, change.old_end)}
    telling = [at not in lost for at, line in enumerate(base) if is_telling(line)]
    sure = is_sure(miss, telling)
    ending = line_end(view, index)
    result = [with_ending(text, ending) for _, text in pattern.side(True)]
    if result and index + len(lines) == view.size and not pattern.new.endswith(b"\n"):
        result[-1] = result[-1].removesuffix(ending)
    regions = []
    for mine, theirs in _regions(ours, _own_changes(pattern)):
        start = min(change.old_start for change in mine + theirs)
        end = max(change.old_end for change in mine + theirs)
        first, last = _span(ours, mine, start, end)
        own, wanted = lines[first:last], result[slice(*_span(theirs, theirs, start, end))]
        edit = Edit(index + first, index + last, b"".join(wanted))
        if sure and (own == wanted or not mine):
            regions.append(Region(edit, "in place" if own == wanted else "merged"))
        else:
            regions.append(Region(_marked(edit, own, base[start:end], style, ending), "conflict"))
    return index, regions


def _out_to_the_edge(
    pattern: Pattern, near: Closest, view: Haystack
) -> tuple[int, list[bytes], list[Change]]:
    """A hunk that changes the very start or end of its file meets whatever was added there."""
    index, lines, ours, _ = near
    count, reach = pattern.hunk.old_count, pattern.hunk.added
    if pattern.lead and not pattern.trail:
        more = view.lines(index + len(lines), index + len(lines) + reach)
        if more:
            joins = ours and ours[-1].old_end == count
            last = ours[-1] if joins else Change(count, count, len(lines), len(lines))
            last = last._replace(new_end=len(lines) + len(more))
            return index, lines + more, [*(ours[:-1] if joins else ours), last]
    elif pattern.trail and not pattern.lead and not pattern.index:
        if more := view.lines(index - reach, index):
            ours = [Change(a, b, c + len(more), d + len(more)) for a, b, c, d in ours]
            first = ours.pop(0) if ours and ours[0].old_start == 0 else Change(0, 0, 0, len(more))
            return index - len(more), more + lines, [first._replace(new_start=0), *ours]
    return index, lines, ours


def _own_changes(pattern: Pattern) -> list[Change]:
    changes: list[Change] = []
    old = new = 0
    running = False
    for kind, _ in pattern.marked:
        if kind != " " and not running:
            changes.append(Change(old, old, new, new))
        old, new, running = old + (kind != "+"), new + (kind != "-"), kind != " "
        if running:
            changes[-1] = changes[-1]._replace(old_end=old, new_end=new)
    return changes


def _regions(ours: list[Change], theirs: list[Change]) -> list[tuple[list[Change], list[Change]]]:
    """Group the hunk's changes with those of the file that collide with them."""
    regions: list[tuple[list[Change], list[Change]]] = []
    events = sorted([(change, 0) for change in ours] + [(change, 1) for change in theirs])
    for change, side in events:
        if not regions or not any(_collide(change, other) for other in regions[-1][1 - side][-1:]):
            regions.append(([], []))
        regions[-1][side].append(change)
    return [region for region in regions if region[1]]


def _collide(one: Change, other: Change) -> bool:
    """Replacements of neighbouring lines do not collide. An insertion does if its order against
    the other's lines is open, or if the line that it was put next to is gone."""
    if one.old_start < other.old_end and other.old_start < one.old_end:
        return True
    touch = one.old_start <= other.old_end and other.old_start <= one.old_end
    if one.new_start == one.new_end and other.new_start == other.new_end:
        return touch  # each deleted a line that the other meant to keep
    return touch and any(
        a.old_start == a.old_end and b.old_end - b.old_start != b.new_end - b.new_start
        for a, b in ((one, other), (other, one))
    )


def _span(every: list[Change], own: list[Change], start: int, end: int) -> tuple[int, int]:
    """Where a region of the base is on one side, given all that side's changes and those in it."""
    if own:
        return own[0].new_start - (own[0].old_start - start), own[-1].new_end + end - own[
            -1
        ].old_end
    earlier = [change for change in every if change.old_end <= start]
    shift = earlier[-1].new_end - earlier[-1].old_end if earlier else 0
    return start + shift, end + shift


def _marked(edit: Edit, own: list[bytes], base: list[bytes], style: Style, ending: bytes) -> Edit:
    """Put both sides between markers. Lines that they start or end with alike stay outside."""
    wanted, (start, end, _) = split_lines(edit.text), edit
    while own and wanted and own != wanted and not style.base:
        if own[0] == wanted[0]:
            own, wanted, start = own[1:], wanted[1:], start + 1
        elif own[-1] == wanted[-1]:
            own, wanted, end = own[:-1], wanted[:-1], end - 1
        else:
            break
    middle = [style.base, *base] if style.base else []
    parts = [style.ours, *own, *middle, b"=======", *wanted, style.theirs]
    return Edit(
        start, end, b"".join(part if part.endswith(b"\n") else part + ending for part in parts)
    )
