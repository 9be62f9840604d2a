"""Which entries build on which, as far as their text shows.

An entry leaves marks on a file: the lines that it adds and removes, the pairs of lines that it
puts in a row, and the file itself if it makes it. Lines that tell little are not counted, so a
link may be missed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise

from patchpy.applier.place.words import is_significant
from patchpy.model import FilePatch, Hunk
from patchpy.model.hunk import marked_lines, old_side, sides

Mark = tuple[str | bytes, ...]  # a path; then a sign with its line, two lines in a row, or nothing


def made_by(file: FilePatch) -> set[Mark]:
    marks = _changed(file.path, file.hunks, {"+": b"+", "-": b"-"})
    for hunk in file.hunks:
        old, new = sides(hunk)
        marks |= _pairs(file.path, new) - _pairs(file.path, old)
    return marks | {(file.path,)} if file.path != file.old_path else marks


def needed_by(file: FilePatch, hunks: Iterable[Hunk]) -> set[Mark]:
    """The marks that these hunks of the entry expect to find."""
    if file.old_path is None:
        return set()
    marks: set[Mark] = {(file.old_path,)}
    for hunk in hunks:
        marks |= _pairs(file.old_path, old_side(hunk))
        if hunk.old_count == hunk.removed:
            marks |= _changed(file.old_path, [hunk], {"-": b"+"})
    return marks


def undone_by(file: FilePatch, hunks: Iterable[Hunk]) -> list[set[Mark]]:
    """For each of these hunks, the marks that it would take back if they were there."""
    marks = [_changed(file.old_path or file.path, [hunk], {"+": b"-", "-": b"+"}) for hunk in hunks]
    return [*marks, {(file.path,)}] if file.kind == "deleted" else marks


def surviving(chain: Iterable[FilePatch], content: Callable[[str], bytes | None]) -> int:
    """The most entries, from the first on, after which their file could be as the tree has it:
    with each line that they add and do not remove again."""
    present = cache(lambda path: set(map(bytes.strip, (content(path) or b"").split(b"\n"))))
    added, most = set[bytes](), 0
    for count, file in enumerate(chain, 1):
        lines = [(kind, text.strip()) for hunk in file.hunks for kind, text in marked_lines(hunk)]
        added -= {text for kind, text in lines if kind == "-"}
        added |= {text for kind, text in lines if kind == "+"}
        is_gone = content(file.path) is None
        if is_gone == (file.kind == "deleted") and added <= present(file.path):
            most = count
    return most


def _changed(path: str, hunks: Iterable[Hunk], signs: dict[str, bytes]) -> set[Mark]:
    lines = (line for hunk in hunks for line in marked_lines(hunk))
    return {
        (path, signs[kind], x.strip()) for kind, x in lines if kind in signs and is_significant(x)
    }


def _pairs(path: str, text: bytes) -> set[Mark]:
    lines = map(bytes.strip, text.split(b"\n")[:-1])
    return {(path, *pair) for pair in pairwise(lines) if is_significant(b" ".join(pair))}
