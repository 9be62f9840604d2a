"""Which entries build on which, as far as their text shows.

An entry leaves marks on a file: the lines that it adds and removes, the pairs of lines that it
puts in a row, and the file itself if it makes it. A later entry builds on it if it needs one:

    first entry     open(f)     +check(f)    read(f)     makes the pair "open(f), check(f)"
    later entry     open(f)     -check(f)    read(f)     needs that pair

Lines without a word are not counted, so a link may be missed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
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
    path = file.old_path or file.path
    marks: set[Mark] = {(path,)}
    for hunk in hunks:
        marks |= _pairs(path, old_side(hunk))
        if hunk.old_count == hunk.removed:  # without context, a single line must do
            marks |= _changed(path, [hunk], {"-": b"+"})
    return marks


def undone_by(file: FilePatch, hunks: Iterable[Hunk]) -> list[set[Mark]]:
    """For each of these hunks, the marks that it would take back if they were there."""
    marks = [_changed(file.path, [hunk], {"+": b"-", "-": b"+"}) for hunk in hunks]
    return [*marks, {(file.path,)}] if file.kind == "deleted" else marks


def chains(files: Sequence[FilePatch]) -> list[list[int]]:
    """The indexes of entries that build on each other, in groups of two or more. An entry that
    makes, deletes or moves a file builds on every earlier entry for those names."""
    uses = Counter(path for file in files for path in _paths(file))
    leaders: dict[int, int] = {}  # leads from each entry, in steps, to the last one of its chain
    makers: dict[Mark, int] = {}
    earlier: dict[str, list[int]] = {}
    for index, file in enumerate(files):
        paths = _paths(file)
        if all(uses[path] == 1 for path in paths):
            continue
        linked = [makers[mark] for mark in needed_by(file, file.hunks) & makers.keys()]
        for path in paths:
            if file.kind != "modified":
                linked += earlier.pop(path, [])
            earlier.setdefault(path, []).append(index)
        leaders[index] = index
        for other in linked:
            leaders[_leader(other, leaders)] = index
        makers.update(dict.fromkeys(made_by(file), index))
    groups: dict[int, list[int]] = {}
    for index in leaders:
        groups.setdefault(_leader(index, leaders), []).append(index)
    return [group for group in groups.values() if len(group) > 1]


def _paths(file: FilePatch) -> set[str]:
    return set(filter(None, (file.old_path, file.path)))


def _leader(index: int, leaders: dict[int, int]) -> int:
    while leaders[index] != index:
        leaders[index] = leaders[leaders[index]]
        index = leaders[index]
    return index


def _changed(path: str, hunks: Iterable[Hunk], signs: dict[str, bytes]) -> set[Mark]:
    lines = (line for hunk in hunks for line in marked_lines(hunk))
    return {
        (path, signs[kind], x.strip()) for kind, x in lines if kind in signs and is_significant(x)
    }


def _pairs(path: str, text: bytes) -> set[Mark]:
    lines = map(bytes.strip, text.split(b"\n")[:-1])
    return {(path, *pair) for pair in pairwise(lines) if is_significant(b" ".join(pair))}
