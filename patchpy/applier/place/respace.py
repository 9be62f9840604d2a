"""Indentation and blank-line repairs, for a hunk whose writer copied the code by eye.

`find` looks for a hunk by its bare lines. Where those match, the hunk is rewritten here as it
should have been, so the other steps meet an ordinary hunk that carries its repairs. There are two:

1. Blank lines that the hunk leaves out are put back in.
2. If all its lines are shifted by one indentation, they are shifted back, the added lines too.

    the hunk          the file               the hunk as it is applied
     if x:                if x:                   if x:
    -    go()                 go()           -        go()
    +    stop()                              +        stop()

Where a repair would be a guess, there is no match.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from patchpy.applier.place.normalise import EXACT, WHITESPACE, normalised
from patchpy.applier.place.pattern import Match, Pattern
from patchpy.applier.place.search import Search
from patchpy.model.text import BOM


class Row(NamedTuple):
    """A line of the hunk, beside the file's line that it stands for."""

    kind: str
    text: bytes
    own: bytes = b""  # empty for a line of the other side, and for context that fuzz dropped


class Shift(NamedTuple):
    """The indentation to take from a line, and that to put in front of it."""

    extra: bytes = b""
    lacking: bytes = b""


_STAY, _ONE_SPACE = Shift(), Shift(lacking=b" ")
Repaired = tuple[list[tuple[str, bytes]], tuple[str, ...]]  # marked lines, and codes of repairs


def match_at(pattern: Pattern, first: int, already_applied: bool, search: Search) -> Match | None:
    """The match, if there is one, whose first line that is not blank is the file's line `first`."""
    side = pattern.lines(already_applied)
    start = first - next(at for at, text in enumerate(side) if text.strip())
    match = search.compare(pattern, start, already_applied)
    if (match and match.normalisation < WHITESPACE) or search.loosest == EXACT:
        return match
    rows = _with_blanks(pattern, start, already_applied, search)
    if rows is None or not (found := _with_depth(pattern, rows, search)):
        return None
    lines, repairs = found
    if len(rows) > len(pattern.marked):
        repairs = ("skipped-blanks", *repairs)
    elif not repairs or _is_only_a_shift(pattern):
        return match
    # One line at another depth may be the duplicate of one that an earlier run has removed.
    if not pattern.new and sum(1 for text in side if text.strip()) == 1 and not pattern.is_numbered:
        return None
    return search.compare(pattern.rewritten(lines, repairs), start, already_applied)


def at_depth_of_file(match: Match, search: Search) -> Match | None:
    """With -l, give the added lines the depth of the lines around them; None if they cannot."""
    pattern, (above, below) = match.pattern, match.dropped
    if match.normalisation < WHITESPACE or match.already_applied or _is_only_a_shift(pattern):
        return match
    own = iter(search.file.lines(match.start + above, match.end - below))
    matched = range(above, len(pattern.marked) - below)
    rows = [
        Row(kind, text, next(own) if kind != "+" and at in matched else b"")
        for at, (kind, text) in enumerate(pattern.marked)
    ]
    if not (found := _with_depth(pattern, rows, search)):
        return None
    lines, repairs = found
    return match._replace(pattern=pattern.rewritten(lines, (*pattern.repairs, *repairs)))


def _own_shifts(pattern: Pattern) -> set[Shift | None]:
    """How a hunk that changes only white space moves its lines; nothing for any other hunk."""
    if normalised(WHITESPACE, pattern.old) != normalised(WHITESPACE, pattern.new):
        return set()
    pairs = zip(pattern.lines(False), pattern.lines(True), strict=True)
    return {_shift(old, new) for old, new in pairs if old.strip()}


def _is_only_a_shift(pattern: Pattern) -> bool:
    """Such a hunk would fit its own result, and move it further with each run."""
    shifts = _own_shifts(pattern)
    return len(shifts) == 1 and shifts != {_STAY}


def _with_blanks(
    pattern: Pattern, start: int, already_applied: bool, search: Search
) -> list[Row] | None:
    """Pair a side's lines with the file's, and put in the blank lines that they skip."""
    lines = _lines_from(start, len(pattern.marked), search)
    rows: list[Row] = []
    waiting: list[Row] = []  # of the other side
    for kind, text in pattern.marked:
        if kind == ("-" if already_applied else "+"):
            waiting.append(Row(kind, text))
            continue
        gap: list[Row] = []
        while (own := next(lines, b"")) and text.strip() and not own.strip():
            gap.append(Row(" ", own, own))
        if bool(own.strip()) != bool(text.strip()) or (gap and not rows):
            return None
        row = Row(kind, text, own)
        between = _arranged(rows[-1], waiting, gap, row) if gap else waiting
        if between is None:
            return None
        rows += [*between, row]
        waiting = []
    return rows + waiting


def _lines_from(start: int, step: int, search: Search) -> Iterator[bytes]:
    for at in range(start, search.file.size, step):
        yield from search.file.lines(at, at + step)


def _arranged(above: Row, waiting: list[Row], gap: list[Row], below: Row) -> list[Row] | None:
    """Order the skipped blank lines, `gap`, and the lines that the hunk puts at the same point.

    Blank lines among removed lines go with them. Added lines stay with the lines that they replace,
    or else with the side that their own blank line or their depth shows: "    log()" ends the
    function above the gap, and "@cached" starts the one below it. None where neither shows.
    """
    if not waiting:
        if above.kind == below.kind == "+":
            return None
        is_removed = above.kind == below.kind == "-"
        return [row._replace(kind="-") for row in gap] if is_removed else gap
    if above.kind != " " or waiting[0].kind == "-":
        return waiting + gap
    if below.kind != " ":
        return gap + waiting
    first, last = waiting[0].text, waiting[-1].text
    if not first.strip():
        return waiting + gap
    if not last.strip():
        return gap + waiting
    joins_above = _depth(first) == _depth(above.text) or _depth(last) > _depth(below.text)
    if joins_above == (_depth(last) == _depth(below.text)):
        return None
    return waiting + gap if joins_above else gap + waiting


def _with_depth(pattern: Pattern, rows: list[Row], search: Search) -> Repaired | None:
    """The rows at the file's depth. None if no one shift gives that."""
    paired = [row for row in rows if row.own and row.text.strip()]
    if _has_lost_markers(rows, paired):
        return _moved(pattern, rows, [_STAY] * len(rows), ("lost-markers",))
    if (shifts := _shifts(pattern, rows, paired, search)) is None:
        return None
    if set(shifts) != {_STAY}:
        return _moved(pattern, rows, shifts, ("shifted-indentation",))
    is_padded = any(_depth(row.text) > _depth(row.own) for row in rows if row.own.isspace())
    return _moved(pattern, rows, shifts, ("padded-blanks",) if is_padded else ())


def _moved(
    pattern: Pattern, rows: list[Row], shifts: list[Shift], repairs: tuple[str, ...]
) -> Repaired | None:
    """A line that the file has takes the file's indentation, and any other line its shift."""
    is_about_space = bool(_own_shifts(pattern))  # then a blank line's spaces may be the change
    lines = []
    for (kind, text, own), (extra, lacking) in zip(rows, shifts, strict=True):
        if not text.strip():
            keeps_spaces = not own or (is_about_space and kind != " ")
            lines.append((kind, text if keeps_spaces else _indentation(own) + text.lstrip(b" \t")))
        elif own:
            lines.append((kind, _indentation(own) + text.lstrip(b" \t")))
        elif text.startswith(extra):
            lines.append((kind, lacking + text.removeprefix(extra)))
        else:
            return None  # the shift would take it off the page
    return lines, repairs


def _shifts(
    pattern: Pattern, rows: list[Row], paired: list[Row], search: Search
) -> list[Shift] | None:
    """The shift of each row: the same for all, or with -l, that of a matched line near it."""
    shifts = {_shift(row.text, row.own) for row in paired}
    if len(shifts) == 1 and (shift := shifts.pop()) is not None:
        return None if shift != _STAY and _may_have_true_depth(rows) else [shift] * len(rows)
    if search.loosest < WHITESPACE:
        return None
    if not paired or _own_shifts(pattern) - {_STAY}:
        return [_STAY] * len(rows)
    return list(_local_shifts(rows, paired))


def _may_have_true_depth(rows: list[Row]) -> bool:
    """Whether only the removed lines may be shifted: no context ties the added ones to them,
    and those start just as deep as the file's own."""
    firsts = {row.kind: row for row in reversed(rows) if row.text.strip()}
    if firsts.keys() != {"-", "+"} or not firsts["-"].own:
        return False
    return _indentation(firsts["+"].text) == _indentation(firsts["-"].own)


def _has_lost_markers(rows: list[Row], paired: list[Row]) -> bool:
    """Whether the writer left out the space that marks a context line, so that the first space of
    its indentation was read as the marker. Then the changed lines are at their true depth."""
    short = [row for row in paired if row.kind == " " and _shift(row.text, row.own) == _ONE_SPACE]
    others = set(paired).difference(short)
    if not short or any(_shift(row.text, row.own) != _STAY for row in others):
        return False
    if others:
        return True
    # All the lines may as well be shifted by one space. The depths in the file tell which it is:
    # an added line is likelier to be as deep as a line beside it, or else on the same tab stops.
    depths = {_depth(row.own) for row in paired}
    depth = next((_depth(row.text) for row in rows if row.kind != " " and row.text.strip()), 0)
    if (depth in depths) != (depth + 1 in depths):
        return depth in depths
    return depth % (3 if gcd(*depths) % 6 == 3 else 2) == 0


def _local_shifts(rows: list[Row], paired: list[Row]) -> Iterator[Shift]:
    """Each line moves as the last matched line above it that was written as deep, or else as
    the nearest one. Tabs are never traded for spaces."""
    known = {_indentation(row.text): row for row in reversed(paired)}
    last = paired[0]
    for row in rows:
        if row.own and row.text.strip():
            last = known[_indentation(row.text)] = row
        model = known.get(_indentation(row.text), last)
        yield (_shift(model.text, model.own) or _STAY) if row.kind == "+" else _STAY


def _shift(text: bytes, own: bytes) -> Shift | None:
    """What gives a line the indentation of the file's own; None if one has tabs for spaces."""
    written, true = _indentation(text), _indentation(own)
    if true.endswith(written):
        return Shift(lacking=true[: len(true) - len(written)])
    return Shift(extra=written[: len(written) - len(true)]) if written.endswith(true) else None


def _indentation(line: bytes) -> bytes:
    line = line.removeprefix(BOM)
    return line[: len(line) - len(line.lstrip(b" \t"))]


def _depth(line: bytes) -> int:
    return len(_indentation(line))
