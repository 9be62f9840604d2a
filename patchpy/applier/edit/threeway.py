"""Apply an entry with the help of its base: the file that it was made for.

What the entry made of the base is merged into the file. Where the hunks alone come to the same
result, their own account stands, so "merged" is said only of what needed the base.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.markers import BASE, OURS, THEIRS, UNRESOLVED
from patchpy.applier.edit.outcome import Outcome, is_unmoved, warned
from patchpy.applier.options import Options
from patchpy.differ.merge import Region, regions
from patchpy.model import FilePatch
from patchpy.model.hunk import context_of, lines_before, new_side, old_side
from patchpy.model.record import replace
from patchpy.model.results import Conflict, HunkResult, Status
from patchpy.model.text import is_binary, split_lines
from patchpy.render.notes.hunks import note

MERGED = note("merged-three-ways")
_FAR = 2000  # bytes
_DISTINCT = 100  # bytes of text that two people do not write alike by chance
_FAILED = "conflict", "held"
_IN_PLACE: Status = "possibly already patched"


def edit_from(
    base: bytes, made: Outcome, edit: Editor, file: FilePatch, data: bytes, options: Options
) -> Outcome:
    """`made` is the outcome of `file` on `base`."""
    if data == base or not file.hunks or any(map(is_binary, (base, made.data, data))):
        return edit(file, data, options)
    direct = edit(file, data, options._replace(merge=False))
    if _needs_no_merge(base, made, data, direct):
        return direct
    is_unaided = _fits_unaided(file, base, data, direct)
    if is_unaided and _is_undisturbed(file, (made.data, base), data, direct):
        return direct
    sides = split_lines(base), split_lines(data), split_lines(made.data)
    found = list(regions(*sides))
    warnings = tuple(filter(None, [_doubled(found, base, data, sides[2])]))
    if not any(region.fate == "conflict" for region in found):
        merged = _joined(found, *sides)
        is_same = merged == direct.data and direct.status != "conflict"
        if is_same or (merged == data and options.already_applied == "apply"):
            return warned(direct, *warnings)
    elif is_unaided and not _are_rivals(file, made, found, direct):
        return direct  # the code has moved within the file, or its line ends have changed
    shares = _shares(file, made, found)
    if not options.merge:
        _hold_back(found, shares)
    hunks = tuple(
        _account(before, now, [found[number] for number in share], options)
        for before, now, share in zip(made.hunks, direct.hunks or made.hunks, shares, strict=True)
    )
    failed = tuple(h for h, result in zip(file.hunks, hunks, strict=True) if result.conflict)
    new = _joined(found, *sides, markers=options.merge)
    status: Status = "conflict" if failed else "applied" if new != data else _IN_PLACE
    repairs = (*made.repairs, MERGED) if any(r.fate == "merged" for r in found) else ()
    return Outcome(new, status, hunks, repairs, None, warnings, () if options.merge else failed)


def _doubled(found: list[Region], base: bytes, data: bytes, theirs: list[bytes]) -> str | None:
    """Upstream may have taken an addition at another place. Git merges that in silence."""
    for region in found:
        text = b"".join(theirs[region.theirs]).strip() if region.fate == "merged" else b""
        if len(text) >= _DISTINCT and text in data and text not in base:
            line = data.count(b"\n", 0, data.find(text)) + 1
            return f"the merge adds lines that the file has gained already, at line {line}"
    return None


def _needs_no_merge(base: bytes, made: Outcome, data: bytes, direct: Outcome) -> bool:
    if direct.status == "conflict":  # markers are not merged into markers
        return THEIRS in data and THEIRS not in base and any(_is_marked(h) for h in direct.hunks)
    # Then the entry was made for this file, not for the base.
    return direct.proved or (is_unmoved(direct) and not is_unmoved(made))


def _is_marked(hunk: HunkResult) -> bool:
    return bool(hunk.conflict and UNRESOLVED in hunk.conflict.message)


def _fits_unaided(file: FilePatch, base: bytes, data: bytes, direct: Outcome) -> bool:
    """Whether each hunk fits with all its context, and not on a lookalike that the base had."""
    if direct.status == "conflict":
        return False
    for hunk, result in zip(file.hunks, direct.hunks, strict=True):
        is_new = result.status == "applied"
        side = old_side(hunk) if is_new else new_side(hunk)
        if result.fuzz or not any(context_of(hunk)):
            return False
        if base.count(side) > is_new or data.count(side) > 1:
            return False
    return True


def _is_undisturbed(
    file: FilePatch, models: tuple[bytes, bytes], data: bytes, direct: Outcome
) -> bool:
    """Whether the file is as the base far around each hunk, so that a merge could add nothing.
    `models` has the base with the entry, and without."""
    for hunk, result in zip(file.hunks, direct.hunks, strict=True):
        is_new = result.status == "applied"
        side, around = old_side(hunk) if is_new else new_side(hunk), set[bytes]()
        for text in (models[is_new], data):
            if (at := text.find(side)) < 0:
                return False
            around.add(text[max(0, at - _FAR) : at + len(side) + _FAR])
        if len(around) > 1:
            return False
    return True


def _are_rivals(file: FilePatch, made: Outcome, found: list[Region], direct: Outcome) -> bool:
    """Whether a hunk would add its lines where the file has gained others. Its context may well
    fit, but the two are often versions of one thing, and only a person can tell."""
    return any(
        region.fate == "conflict" and region.base.start == region.base.stop
        for share, result in zip(_shares(file, made, found), direct.hunks, strict=True)
        for region in map(found.__getitem__, share)
        if result.status == "applied"
    )


def _shares(file: FilePatch, made: Outcome, found: Sequence[Region]) -> list[list[int]]:
    """Each hunk's regions, by number. A change may have slid out of its hunk, so each region
    also belongs to its nearest hunk, and each hunk has its nearest region."""
    cores = []
    for number, (hunk, result) in enumerate(zip(file.hunks, made.hunks, strict=True)):
        start, (lead, trail) = lines_before(result.line or 0, hunk.old_count), context_of(hunk)
        cores.append((start + lead, start + hunk.old_count - trail, number))
    cores.sort()
    spans = [(region.base.start, region.base.stop, n) for n, region in enumerate(found)]
    pairs = {(hunk, span[2]) for span in spans for hunk in _nearest(span, cores)}
    pairs |= {(core[2], region) for core in cores for region in _nearest(core, spans)}
    shares: list[list[int]] = [[] for _ in cores]
    for number, region in sorted(pairs):
        shares[number].append(region)
    return shares


def _nearest(span: tuple[int, int, int], others: Sequence[tuple[int, int, int]]) -> list[int]:
    """The numbers of the spans that touch this one, or else of the next."""
    low = bisect_left(others, span[0], key=lambda other: other[1])
    high = bisect_right(others, span[1], key=lambda other: other[0])
    beside = others[max(0, low - 1) : low + 1]
    by_distance = sorted(beside, key=lambda other: max(other[0] - span[1], span[0] - other[1]))
    return [other[2] for other in others[low:high] or by_distance[:1]]


def _hold_back(found: list[Region], shares: list[list[int]]) -> None:
    """A hunk with one conflict is rejected whole, so none of its regions may be merged."""
    for share in [*shares, *reversed(shares)]:  # neighbours may share a region
        if any(found[number].fate in _FAILED for number in share):
            for number in share:
                if found[number].fate == "merged":
                    found[number] = found[number]._replace(fate="held")


def _account(
    before: HunkResult, direct: HunkResult, own: list[Region], options: Options
) -> HunkResult:
    """`before` is the hunk's result on the base, whose fuzz and repairs the merge inherits."""
    shift = own[0].ours.start - own[0].base.start if own else 0
    line = max(1, (before.line or 0) + shift)
    result = replace(before, line=line, offset=before.offset + line - (before.line or 0))
    if not (clashes := sorted((r.fate, r.ours.start + 1) for r in own if r.fate in _FAILED)):
        is_new = any(region.fate == "merged" for region in own)
        return result if is_new else replace(result, status=_IN_PLACE, offset=0)
    conflict = direct.conflict or Conflict("mismatch", "")
    hint = f"the file has changed since the base too, at line {clashes[0][1]}"
    hint += "; both changes stand between conflict markers" * options.merge
    conflict = replace(
        conflict, reason="mismatch", message="does not fit", places=(), flag=None, hint=hint
    )
    return HunkResult(before.number, "conflict", before.patch_line, conflict=conflict)


def _joined(
    found: Sequence[Region],
    base: list[bytes],
    ours: list[bytes],
    theirs: list[bytes],
    *,
    markers: bool = False,
) -> bytes:
    ending = b"\r\n" if ours and ours[0].endswith(b"\r\n") else b"\n"
    lines: list[bytes] = []
    at = 0
    for region in found:
        if region.fate == "merged":
            new = theirs[region.theirs]
        elif region.fate == "conflict" and markers:
            new = [OURS, *ours[region.ours], BASE, *base[region.base], b"======="]
            new += [*theirs[region.theirs], THEIRS]
            new = [line if line.endswith(b"\n") else line + ending for line in new]
        else:
            continue
        lines += ours[at : region.ours.start] + new
        at = region.ours.stop
    return b"".join(lines + ours[at:])
