"""Summaries of a patch: the histogram, and git's line formats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple
from unicodedata import combining, east_asian_width

from patchpy.model import LETTERS, FilePatch, Kind
from patchpy.model.errors import PatchError
from patchpy.model.file import MOVES
from patchpy.model.text import plural, printable, quote
from patchpy.render import paint

_COLOURS = {"added": "green", "deleted": "red"}
_LEAST_BAR = 10


class Row(NamedTuple):
    """What a summary needs of an entry, so that a long stream need not be kept."""

    kind: Kind
    path: str
    old_path: str | None
    added: int
    removed: int
    is_binary: bool
    similarity: int | None
    halves: tuple[Row, ...]


def row(file: FilePatch) -> Row:
    halves = tuple(map(row, file.halves)) if file.halves else ()
    counts = file.added, file.removed, file.is_binary, file.similarity
    return Row._make((file.kind, file.path, file.old_path, *counts, halves))


def nul_ended(name: str) -> str:
    """A name for -z, which quotes nothing. The rest of one with a NUL would pass for an entry."""
    if "\0" in name:
        raise PatchError(printable(f"{name}: -z cannot write a name that has a NUL character"))
    return name + "\0"


def numstat(rows: Iterable[Row], nul: bool = False) -> Iterator[str]:
    for whole in rows:
        for part in whole.halves or (whole,):
            counts = "-\t-" if part.is_binary else f"{part.added}\t{part.removed}"
            name = nul_ended(part.path) if nul else quote(part.path) + "\n"
            yield f"{counts}\t{name}"


def name_status(
    rows: Iterable[Row], folders: Sequence[tuple[str, str]] = (), nul: bool = False
) -> Iterator[str]:
    records = []
    for one in rows:
        letter = LETTERS[one.kind]
        if one.kind in MOVES:
            score = "" if one.similarity is None else f"{one.similarity:03}"
            records.append([letter + score, one.old_path or "", one.path])
        else:
            records.append([letter, one.path])
    if folders:
        records = sorted([*records, *map(list, folders)], key=lambda record: record[-1].split("/"))
    for record in records:
        yield "".join(map(nul_ended, record)) if nul else "\t".join(map(quote, record)) + "\n"


def totals(rows: Iterable[Row]) -> tuple[Counter[str], int, int]:
    kinds: Counter[str] = Counter()
    added = removed = 0
    for one in rows:
        kinds[one.kind] += 1
        added, removed = added + one.added, removed + one.removed
    return kinds, added, removed


def shortstat(rows: Iterable[Row]) -> str:
    kinds, added, removed = totals(rows)
    parts = ", ".join(f"{kinds[kind]} {kind}" for kind in LETTERS if kinds[kind])
    files = f"{plural(kinds.total(), 'file')} changed" + (f" ({parts})" if parts else "")
    return f" {files}, {plural(added, 'insertion')}(+), {plural(removed, 'deletion')}(-)\n"


def histogram(rows: Sequence[Row], width: int, colour: bool) -> Iterator[str]:
    names = [printable(_label(one)) for one in rows]
    counts = ["Bin" if one.is_binary else str(one.added + one.removed) for one in rows]
    most = max((one.added + one.removed for one in rows), default=0)
    count_width = max(map(len, counts), default=1)
    room = max(width - count_width - len(" M   |  "), 2 * _LEAST_BAR)
    name_width = min(
        max(map(_columns, names), default=0), room - min(most, max(_LEAST_BAR, room // 4))
    )
    bar = room - name_width
    for one, name, count in zip(rows, names, counts, strict=True):
        plus, minus = _scaled(one.added, one.removed, most, bar)
        letter = paint(LETTERS[one.kind], _COLOURS.get(one.kind, "yellow"), colour)
        graph = paint("+" * plus, "green", colour) + paint("-" * minus, "red", colour)
        yield (
            f" {letter} {_fitted(name, name_width)}  | {count:>{count_width}} {graph}".rstrip()
            + "\n"
        )
    yield shortstat(rows)


def _label(one: Row) -> str:
    if one.kind in MOVES:
        return f"{one.old_path} => {one.path}"
    return one.path or "(no name)"


def _scaled(added: int, removed: int, most: int, bar: int) -> tuple[int, int]:
    """Shrink to the bar, but never a side to nothing."""
    if most <= bar or not added + removed:
        return added, removed
    length = max((added + removed) * bar // most, bool(added) + bool(removed))
    plus = min(max(round(length * added / (added + removed)), bool(added)), length - bool(removed))
    return plus, length - plus


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)


def _fitted(name: str, width: int) -> str:
    if _columns(name) > width:
        name = name[-width:]
        while name and _columns(name) > width - 3:
            name = name[1:]
        name = "..." + name
    return name + " " * (width - _columns(name))


def as_data(rows: Sequence[Row]) -> dict[str, Any]:
    kinds, added, removed = totals(rows)
    files = [{k: v for k, v in one._asdict().items() if k != "halves"} for one in rows]
    return {"files": files, "kinds": dict(kinds), "added": added, "removed": removed}
