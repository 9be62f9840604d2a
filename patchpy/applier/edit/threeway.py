"""Apply an entry with the help of its base: the file that it was made for.

The entry is applied to the base, and what that changed is merged into the file, as git would merge
it. The hunks are also tried on the file directly. The two are weighed in this order:

1. A file that the entry was made for itself, or one with unresolved markers, needs no merge.
2. A hunk that the file has already is in place, whatever the merge makes of it.
3. A change that would add lines which the file has gained since the base is a conflict. If
   upstream put "#include <limits.h>" two lines higher than the patch does, git adds it again.
4. Where the hunks alone come to the same result, their own account stands, so "merged" is said
   only of what needed the base. It also stands if they fit with all their context and the merge
   conflicts: the code has moved within the file, or its line ends have changed.
5. Otherwise the merge decides.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.gained import Gains
from patchpy.applier.edit.markers import BASE, Style, marked
from patchpy.applier.edit.outcome import Edit, Outcome, is_unmoved
from patchpy.applier.edit.splice import line_end, spliced
from patchpy.applier.options import Options
from patchpy.applier.place.explain import has_added_lines
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.pattern import Copy
from patchpy.applier.place.words import significant
from patchpy.differ.lines import fewest_changes
from patchpy.differ.merge import Descendant, Region, regions
from patchpy.model import FilePatch, Hunk
from patchpy.model.hunk import context_of, lines_before, new_side, sides
from patchpy.model.record import replace
from patchpy.model.results import Conflict, HunkResult, Status
from patchpy.model.text import is_binary, split_lines
from patchpy.render.notes import code_of
from patchpy.render.notes.hunks import note

_FAR = 2000  # bytes around a hunk in which an unchanged file makes the merge needless
_IN_PLACE: Status = "possibly already patched"
_WITH_BASE = Style(base=BASE)


def edit_from(
    base: bytes, made: Outcome, edit: Editor, file: FilePatch, data: bytes, options: Options
) -> Outcome:
    """`made` is the outcome of `file` on `base`."""
    if data == base or not file.hunks or any(map(is_binary, (base, made.data, data))):
        return edit(file, data, options)
    direct = edit(file, data, options._replace(merge=False))
    if _needs_no_merge(made, direct):
        return direct
    is_unaided = _fits_unaided(file, base, data, direct)
    if is_unaided and _is_undisturbed(file, (base, made.data), data, direct):
        return direct
    merge = _Merge(file, base, made, data)
    if options.already_applied != "apply":
        merge.skip_applied_hunks(direct)
        merge.refuse_copies()
    if merge.is_clean():
        merged = merge.content(with_markers=False)
        is_same = merged == direct.data and direct.status != "conflict"
        if is_same or (merged == data and options.already_applied == "apply"):
            return direct
    elif is_unaided and not merge.has_rival_additions(direct):
        return direct
    return merge.outcome(direct, options)


def _needs_no_merge(made: Outcome, direct: Outcome) -> bool:
    """Also if the hunks are just where they say in the file, and had to be looked for in the base:
    then the patch was made for this file, and the base is the wrong one."""
    causes = [code_of(hunk.conflict.message) for hunk in direct.hunks if hunk.conflict]
    if direct.status == "conflict":
        return "unresolved-markers" in causes  # markers are not merged into markers
    return direct.proved or (is_unmoved(direct) and not is_unmoved(made))


def _found_side(hunk: Hunk, result: HunkResult) -> bytes:
    original, patched = sides(hunk)
    return original if result.status == "applied" else patched


def _fits_unaided(file: FilePatch, base: bytes, data: bytes, direct: Outcome) -> bool:
    """Whether each hunk fits with all its context, and not on a duplicate that the base had."""
    if direct.status == "conflict":
        return False
    for hunk, result in zip(file.hunks, direct.hunks, strict=True):
        side, own_places = _found_side(hunk, result), 1 if result.status == "applied" else 0
        if result.fuzz or not any(context_of(hunk)):
            return False
        if base.count(side) > own_places or data.count(side) > 1:
            return False
    return True


def _is_undisturbed(
    file: FilePatch, versions: tuple[bytes, bytes], data: bytes, direct: Outcome
) -> bool:
    """A shortcut for speed: if the file is as the base far around each hunk, a merge could add
    nothing. `versions` has the base without the entry, and with it."""
    for hunk, result in zip(file.hunks, direct.hunks, strict=True):
        side, around = _found_side(hunk, result), set[bytes]()
        for text in (versions[0] if result.status == "applied" else versions[1], data):
            if (at := text.find(side)) < 0:
                return False
            around.add(text[max(0, at - _FAR) : at + len(side) + _FAR])
        if len(around) > 1:
            return False
    return True


class _Merge:
    """The regions of one file's merge, and the hunks that they belong to."""

    def __init__(self, file: FilePatch, base: bytes, made: Outcome, data: bytes) -> None:
        self._file, self._made, self._view, self._base_text = file, made, Haystack(data), base
        self._base = split_lines(base)
        self._ours, self._theirs = (
            Descendant(lines, fewest_changes(self._base, lines))
            for lines in (split_lines(data), split_lines(made.data))
        )
        self._regions = list(regions(self._ours, self._theirs, neighbours_conflict=True))
        self._shares = _shares(file, made, self._regions)  # for each hunk, its regions' numbers
        self._copies: dict[int, Copy] = {}  # by the number of a region
        self._applied: dict[int, HunkResult] = {}  # by the number of a hunk

    def skip_applied_hunks(self, direct: Outcome) -> None:
        """Believe a result that was found directly, if the file has gained it since the base,
        and the base's own lines that the hunk removes are no longer there."""
        needed = set()
        for hunk, result, share in zip(self._file.hunks, direct.hunks, self._shares, strict=False):
            merged = (self._regions[n] for n in share if self._regions[n].fate == "merged")
            is_due = any(significant(self._base[region.base]) for region in merged)
            if result.status == _IN_PLACE and not is_due and self._has_gained(hunk, result.fuzz):
                self._applied[result.number] = result
            else:
                needed.update(share)  # neighbours may share a region
        for number in self._applied:
            for region in set(self._shares[number - 1]) - needed:
                self._regions[region] = self._regions[region]._replace(fate="in place")

    def _has_gained(self, hunk: Hunk, fuzz: int) -> bool:
        lines, (lead, trail) = split_lines(new_side(hunk)), context_of(hunk)
        matched = b"".join(lines[min(fuzz, lead) : len(lines) - min(fuzz, trail)])
        return self._view.data.count(matched) > self._base_text.count(matched)

    def refuse_copies(self) -> None:
        gains = Gains(self._base, self._ours, self._regions)
        for number, region in enumerate(self._regions):
            if region.fate != "in place":
                if copy := gains.copy_of(region, self._theirs.lines[region.theirs]):
                    self._copies[number] = copy
                    self._regions[number] = region._replace(fate="conflict")

    def is_clean(self) -> bool:
        return all(region.fate != "conflict" for region in self._regions)

    def has_rival_additions(self, direct: Outcome) -> bool:
        """Whether a hunk would add its lines where the file has gained others. Its context may
        well fit, but the two are often versions of one thing, and only a person can tell."""
        return any(
            self._regions[number].fate == "conflict" and not self._base[self._regions[number].base]
            for share, result in zip(self._shares, direct.hunks, strict=True)
            for number in share
            if result.status == "applied"
        )

    def content(self, *, with_markers: bool, held: frozenset[int] = frozenset()) -> bytes:
        edits = []
        for number, region in enumerate(self._regions):
            start, wanted = region.ours.start, self._theirs.lines[region.theirs]
            if region.fate == "merged" and number not in held:
                edits.append(Edit(start, region.ours.stop, b"".join(wanted)))
            elif region.fate == "conflict" and with_markers:
                texts = self._ours.lines[region.ours], self._base[region.base], wanted
                edits.append(marked(start, texts, _WITH_BASE, line_end(self._view, start)))
        return spliced(self._view, edits)

    def outcome(self, direct: Outcome, options: Options) -> Outcome:
        failed = {n for n, region in enumerate(self._regions) if region.fate == "conflict"}
        if not options.merge:  # a hunk with one conflict is rejected whole
            for share in [*self._shares, *reversed(self._shares)]:
                if not failed.isdisjoint(share):
                    failed.update(share)
        pairs = zip(self._made.hunks, direct.hunks or self._made.hunks, self._shares, strict=True)
        hunks = tuple(
            self._success(on_base, share)
            if failed.isdisjoint(share)
            else self._failure(on_file, failed.intersection(share), options)
            for on_base, on_file, share in pairs
        )
        rejected = [h for h, fate in zip(self._file.hunks, hunks, strict=True) if fate.conflict]
        new = self.content(with_markers=options.merge, held=frozenset(failed))
        status: Status = "applied" if new != self._view.data else _IN_PLACE
        fates = [region.fate for n, region in enumerate(self._regions) if n not in failed]
        return Outcome(
            new,
            "conflict" if rejected else status,
            hunks,
            (*self._made.repairs, note("merged-three-ways")) if "merged" in fates else (),
            rejected=() if options.merge else tuple(rejected),
        )

    def _success(self, on_base: HunkResult, share: list[int]) -> HunkResult:
        """The merge inherits the fuzz and the repairs that the hunk needed on the base."""
        own = [self._regions[number] for number in share]
        shift = own[0].ours.start - own[0].base.start if own else 0
        line = max(1, _line(on_base) + shift)
        if any(region.fate == "merged" for region in own):
            return replace(on_base, line=line, offset=on_base.offset + line - _line(on_base))
        in_place = replace(on_base, line=line, status=_IN_PLACE, offset=0)
        return self._applied.get(on_base.number, in_place)

    def _failure(self, on_file: HunkResult, failed: set[int], options: Options) -> HunkResult:
        first = min(failed, key=lambda number: (self._regions[number].fate != "conflict", number))
        line = self._regions[first].ours.start + 1
        conflict = on_file.conflict
        if copies := sorted(self._copies.keys() & failed):
            conflict = has_added_lines(self._copies[copies[0]])
            line = conflict.places[0]
        elif not conflict or code_of(conflict.message) not in ("mismatch", "has-added-lines"):
            conflict = Conflict("mismatch", note("mismatch"))
        hint = note("changed-since-base", line=line, is_marked=options.merge)
        conflict = replace(conflict, flag=None, hint=hint)
        return HunkResult(on_file.number, "conflict", on_file.patch_line, conflict=conflict)


def _line(on_base: HunkResult) -> int:
    """Each hunk has its line in the base, or there would be no merge."""
    assert on_base.line is not None
    return on_base.line


class _Span(NamedTuple):
    """Lines of the base, and the number of the hunk or region that changes them."""

    start: int
    end: int
    number: int


def _shares(file: FilePatch, made: Outcome, found: Sequence[Region]) -> list[list[int]]:
    """Each hunk's regions, by number. A change may have slid out of its hunk, so each region
    also belongs to its nearest hunk, and each hunk has its nearest region."""
    hunks = []
    for number, (hunk, result) in enumerate(zip(file.hunks, made.hunks, strict=True)):
        start, (lead, trail) = lines_before(_line(result), hunk.old_count), context_of(hunk)
        hunks.append(_Span(start + lead, start + hunk.old_count - trail, number))
    hunks.sort()
    spans = [_Span(region.base.start, region.base.stop, n) for n, region in enumerate(found)]
    pairs = {(hunk, span.number) for span in spans for hunk in _nearest(span, hunks)}
    pairs |= {(hunk.number, region) for hunk in hunks for region in _nearest(hunk, spans)}
    shares: list[list[int]] = [[] for _ in hunks]
    for number, region in sorted(pairs):
        shares[number].append(region)
    return shares


def _nearest(span: _Span, others: Sequence[_Span]) -> list[int]:
    """The numbers of the spans that touch this one, or else of the next."""
    low = bisect_left(others, span.start, key=lambda other: other.end)
    high = bisect_right(others, span.end, key=lambda other: other.start)
    beside = others[max(0, low - 1) : low + 1]
    by_distance = sorted(beside, key=lambda one: max(one.start - span.end, span.start - one.end))
    return [other.number for other in others[low:high] or by_distance[:1]]
