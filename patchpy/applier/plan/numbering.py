"""One file in several entries of a Patch: which version of it do the later ones count lines in?

Joined diffs count in the file as the entry before left it. A diff that was cut into pieces counts
in the original, and its numbers may then point at a duplicate of the lines that it means. This is
decided by the checksums, then by the hunk's own numbers, then by the file:

    @@ -2,3 +2,5 @@      The first entry adds two lines.
    @@ -40,3 +42,3 @@    A piece: its new start has those two lines in it. It is moved to line 42.
    @@ -42,3 +42,3 @@    Joined, or a piece with its numbers mended. It goes to line 42 or 44,
                         whichever has its lines. If both have, it must be unique, which it is not.

The ":start_line:" of a SEARCH block always counts in the original, which the model has read.
"""

from __future__ import annotations

from bisect import bisect_left

from patchpy.model import Address, FilePatch, Hunk
from patchpy.model.file import REPLIES
from patchpy.model.hunk import has_numbers, lines_before, sides
from patchpy.model.record import replace
from patchpy.tree.overlay import Overlay


class Growth:
    """How many lines some hunks have added above a line."""

    def __init__(self) -> None:
        self._starts: list[int] = []  # sorted
        self._lines: list[int] = []
        self._total = 0

    def add(self, start: int, lines: int) -> None:
        at = bisect_left(self._starts, start)
        self._starts.insert(at, start)
        self._lines.insert(at, lines)
        self._total += lines

    def above(self, start: int) -> int:
        return self._total - sum(self._lines[bisect_left(self._starts, start) :])


class Numbering:
    """Remembers the entries of one Patch that have modified each file so far."""

    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self._earlier: dict[str, list[FilePatch]] = {}
        self._growth: dict[str, tuple[Growth, int]] = {}  # and how many entries it has counted

    def add(self, file: FilePatch, path: str) -> None:
        if file.kind == "modified":
            self._earlier.setdefault(path, []).append(file)

    def renumbered(self, file: FilePatch, path: str) -> FilePatch:
        """The entry with its numbers for the file as the earlier entries have left it."""
        earlier = self._earlier.get(path)
        if not earlier or file.old_checksum == earlier[-1].new_checksum is not None:
            return file
        growth, counted = self._growth.get(path, (Growth(), 0))
        for hunk in (hunk for entry in earlier[counted:] for hunk in entry.hunks):
            growth.add(_start(hunk), hunk.added - hunk.removed)
        self._growth[path] = growth, len(earlier)
        shifts = [growth.above(_start(hunk)) for hunk in file.hunks]
        if not any(shifts) or not (there := self._overlay.file(self._overlay.resolve(path))):
            return file
        is_for_original = file.old_checksum == earlier[0].old_checksum is not None
        if is_for_original or file.format in REPLIES or _is_piece(file, shifts[0]):
            hunks = map(_shifted, file.hunks, shifts)
        else:
            hunks = map(_by_content, file.hunks, shifts, [there.data] * len(shifts))
        return replace(file, hunks=tuple(hunks))


def _is_piece(file: FilePatch, shift: int) -> bool:
    first = file.hunks[0]
    return shift == lines_before(first.new_start, first.new_count) - _index(first) != 0


def _index(hunk: Hunk) -> int:
    return lines_before(hunk.old_start, hunk.old_count)


def _start(hunk: Hunk) -> int:
    """The line that a hunk states, or 0."""
    if hunk.address:
        return hunk.address.line or 0
    return hunk.old_start if has_numbers(hunk) else 0


def _shifted(hunk: Hunk, shift: int) -> Hunk:
    if hunk.address:
        return replace(hunk, address=hunk.address._replace(line=_start(hunk) + shift))
    return replace(hunk, old_start=max(0, hunk.old_start + shift))


def _by_content(hunk: Hunk, shift: int, data: bytes) -> Hunk:
    # The search for hunks is heavy, and a small run does without it.
    from patchpy.applier.place.haystack import Haystack

    view, texts = Haystack(data), list(filter(None, sides(hunk)))
    stated, moved = (any(view.has(text, _index(hunk) + n) for text in texts) for n in (0, shift))
    if not (shift and moved and hunk.old_count):
        return hunk
    return replace(hunk, address=Address()) if stated else _shifted(hunk, shift)
