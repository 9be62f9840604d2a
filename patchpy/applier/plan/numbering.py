"""One file in several entries of a Patch: which version of it do the later ones count lines in?

Joined diffs count in the file as the entry before left it. A diff that was cut into pieces counts
in the original, and its numbers may then point at a twin of the lines that it means.
"""

from __future__ import annotations

from patchpy.applier.place.haystack import Haystack
from patchpy.model import Address, FilePatch, Hunk
from patchpy.model.hunk import has_numbers, lines_before, sides
from patchpy.model.record import replace


def renumbered(file: FilePatch, earlier: list[FilePatch], data: bytes) -> FilePatch:
    """The entry with its numbers for `data`, which the earlier entries have made."""
    if not file.hunks or file.old_checksum == earlier[-1].new_checksum is not None:
        return file
    above = [hunk for entry in earlier for hunk in entry.hunks if hunk.added != hunk.removed]
    shifts = [
        sum(other.added - other.removed for other in above if other.old_start < hunk.old_start)
        for hunk in file.hunks
    ]
    if not any(shifts):
        return file
    first = file.hunks[0]
    # A piece of one diff still has the growth above it in its new start.
    is_piece = shifts[0] == lines_before(first.new_start, first.new_count) - _index(first) != 0
    is_piece = is_piece or file.old_checksum == earlier[0].old_checksum is not None
    view = Haystack(data)
    hunks = (_moved(hunk, by, is_piece, view) for hunk, by in zip(file.hunks, shifts, strict=True))
    return replace(file, hunks=tuple(hunks))


def _index(hunk: Hunk) -> int:
    return lines_before(hunk.old_start, hunk.old_count)


def _moved(hunk: Hunk, by: int, is_piece: bool, view: Haystack) -> Hunk:
    if not by or not has_numbers(hunk):
        return hunk
    texts = [side for side in sides(hunk) if side and hunk.old_count]
    stated, moved = (any(view.has(side, _index(hunk) + n) for side in texts) for n in (0, by))
    if is_piece or (moved and not stated):
        return replace(hunk, old_start=max(0, hunk.old_start + by))
    if stated and moved:  # twins, and nothing tells which is meant
        return replace(hunk, address=Address())
    return hunk
