"""Two slips of a writer who copies code by eye: another depth, and blank lines left out.

A hunk is looked for by its bare lines. At each such place it is rewritten as it should have
been, so the rest of the engine meets an ordinary hunk that carries its repairs.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from patchpy.applier.place.lenses import EXACT, WHITESPACE, bare_lines, through
from patchpy.applier.place.search import Fit, Pattern, Search
from patchpy.model.text import BOM

SHIFTED = "shifted the indentation to the file's, that of the added lines too"
SPACED = "gave context lines back their leading space"
BLANKS = "allowed for blank lines that the patch leaves out"
PADDED = "ignored spaces that the patch has on blank lines"


class Row(NamedTuple):
    kind: str
    text: bytes
    own: bytes | None = None  # the file's line that it stands for


Shift = tuple[bytes, bytes]  # the indentation to take away, and that to put in front
_STAY: Shift = (b"", b"")


def near(pattern: Pattern, expected: int, search: Search) -> list[Fit]:
    """The places nearest to a line at which either side fits but for a slip."""
    if search.loosest == EXACT:
        return []
    view, numbers = search.views.bare(search.loosest)
    needles = [needle(pattern, done, search) for done in search.sides]
    found = search.lines_in(view, needles, bisect_left(numbers, expected), pattern.numbered)
    fits = [mended(pattern, numbers[line], done, search) for line, done in found]
    return telling([fit for fit in fits if fit and fit.pattern.repairs], pattern)


def needle(pattern: Pattern, done: bool, search: Search) -> bytes:
    lines = bare_lines(search.loosest, pattern.text(done))
    return b"".join([line + b"\n" for line in lines if line])


def telling(fits: list[Fit], written: Pattern) -> list[Fit]:
    """Where both sides fit the same lines, only one that skips fewer blank lines is shown."""
    marks = {(fit.start, fit.end, fit.pattern.repairs, fit.done) for fit in fits}
    return [
        fit
        for fit in fits
        if not (repairs := fit.pattern.repairs)
        or written.count(fit.done) > written.count(not fit.done)
        or (fit.start, fit.end, repairs, not fit.done) not in marks
    ]


def mended(pattern: Pattern, first: int, done: bool, search: Search) -> Fit | None:
    """The fit, if there is one, whose first line that is not blank is the file's line `first`."""
    side = pattern.side(done)
    start = first - next(at for at, (_, text) in enumerate(side) if text.strip())
    fit = search.verify(pattern, start, done)
    if (fit and fit.lens < WHITESPACE) or search.loosest == EXACT or start < 0:
        return fit
    rows = _with_blanks(pattern, start, done, search)
    if rows is None or not (found := _with_depth(pattern, rows, search)):
        return None
    repairs = (BLANKS,) * (len(rows) > len(pattern.marked)) + found[1]
    if not repairs or (BLANKS not in repairs and _is_only_a_shift(pattern)):
        return fit
    return search.verify(pattern.rewritten(found[0], repairs), start, done)


def at_depth_of_file(fit: Fit, search: Search) -> Fit | None:
    """Give the added lines of a fit that ignores white space the depth of the lines around them.

    None if they cannot have it.
    """
    pattern, (above, below) = fit.pattern, fit.dropped
    if fit.lens < WHITESPACE or fit.done or pattern.repairs or _is_only_a_shift(pattern):
        return fit
    own = iter(search.views.exact.lines(fit.start + above, fit.end - below))
    matched = range(above, len(pattern.marked) - below)
    rows = [
        Row(kind, text, next(own) if kind != "+" and at in matched else None)
        for at, (kind, text) in enumerate(pattern.marked)
    ]
    found = _with_depth(pattern, rows, search)
    return found and (fit._replace(pattern=pattern.rewritten(*found)) if found[1] else fit)


def _is_only_spacing(pattern: Pattern) -> bool:
    return through(WHITESPACE, pattern.old) == through(WHITESPACE, pattern.new)


def _respacing(pattern: Pattern) -> set[Shift | None]:
    """How a hunk that changes only white space moves its lines; nothing for any other hunk."""
    if not _is_only_spacing(pattern):
        return set()
    pairs = zip(pattern.side(False), pattern.side(True), strict=True)
    return {_shift(old, new) for (_, old), (_, new) in pairs if old.strip()}


def _is_only_a_shift(pattern: Pattern) -> bool:
    """Such a hunk would fit its own result, and move it further with each run."""
    shifts = _respacing(pattern)
    return len(shifts) == 1 and shifts != {_STAY}


def _with_blanks(pattern: Pattern, start: int, done: bool, search: Search) -> list[Row] | None:
    """Pair a side's lines with the file's, and put in the blank lines that they skip."""
    lines = _lines_from(start, len(pattern.marked), search)
    rows: list[Row] = []
    waiting: list[Row] = []  # of the other side
    for kind, text in pattern.marked:
        if kind == "-+"[not done]:
            waiting.append(Row(kind, text))
            continue
        gap: list[Row] = []
        while (own := next(lines, None)) and text.strip() and not own.strip():
            gap.append(Row(" ", own, own))
        if own is None or bool(own.strip()) != bool(text.strip()):
            return None
        row = Row(kind, text, own)
        between = _arranged(rows[-1], waiting, gap, row) if gap else waiting
        if between is None:
            return None
        rows += [*between, row]
        waiting = []
    return rows + waiting


def _lines_from(start: int, step: int, search: Search) -> Iterator[bytes]:
    for at in range(start, search.views.exact.size, step):
        yield from search.views.exact.lines(at, at + step)


def _arranged(above: Row, waiting: list[Row], gap: list[Row], below: Row) -> list[Row] | None:
    """Order skipped blank lines and the lines that the hunk puts at the same point.

    None where that would be a guess.
    """
    if not waiting:
        if above.kind == below.kind == "+":
            return None
        is_removed = above.kind == below.kind == "-"
        return [row._replace(kind="-") for row in gap] if is_removed else gap
    if above.kind != " " or waiting[0].kind == "-":
        return waiting + gap
    if below.kind != " " or not above.text.strip():
        return gap + waiting
    first, last = waiting[0].text, waiting[-1].text
    joins_above, joins_below = not first.strip(), not last.strip()
    if not (joins_above or joins_below):
        joins_above = _depth(first) == _depth(above.text) or _depth(last) > _depth(below.text)
        joins_below = _depth(last) == _depth(below.text)
    if joins_above and joins_below and not first.strip():
        return waiting + gap  # it stands apart either way
    if joins_above == joins_below:
        return None
    return waiting + gap if joins_above else gap + waiting


def _with_depth(
    pattern: Pattern, rows: list[Row], search: Search
) -> tuple[list[tuple[str, bytes]], tuple[str, ...]] | None:
    """The rows at the file's depth, and the repair. None if no one shift gives that."""
    paired = [(row, _shift(row.text, row.own)) for row in rows if row.own and row.text.strip()]
    shifts = {shift for _, shift in paired}
    if _lost_spaces(rows, paired):
        moves, repair = [_STAY] * len(rows), SPACED
    elif len(shifts) == 1 and (shift := next(iter(shifts))):
        if shift != _STAY and _may_have_true_depth(rows):
            return None
        moves, repair = [shift] * len(rows), SHIFTED
    elif search.loosest == WHITESPACE:
        moves, repair = _local_shifts(rows, stay=bool(_respacing(pattern) - {_STAY})), SHIFTED
    else:
        return None
    lines = []
    is_free = not _is_only_spacing(pattern)  # else the spaces of a blank line may be the change
    for (kind, text, own), (extra, lacking) in zip(rows, moves, strict=True):
        moved = lacking + text.removeprefix(extra)
        if own is None and text.strip():
            if kind == "+" and not text.startswith(extra):
                return None
            text = moved
        elif own and (text.strip() or kind == " " or is_free or _depth(moved) == _depth(own)):
            text = _indentation(own) + text.lstrip(b" \t")
        lines.append((kind, text))
    if repair == SPACED or set(moves) != {_STAY}:
        return lines, (repair,)
    pairs = zip(rows, lines, strict=True)
    is_padded = any(
        not text.strip() and _depth(row.text) > _depth(text) for row, (_, text) in pairs
    )
    return lines, (PADDED,) * is_padded


def _may_have_true_depth(rows: list[Row]) -> bool:
    """Whether only the removed lines may be shifted: no context ties the added ones to them,
    and those start just as deep as the file's own."""
    firsts = {row.kind: row for row in reversed(rows) if row.text.strip()}
    if firsts.keys() != {"-", "+"} or not (own := firsts["-"].own):
        return False
    return _indentation(firsts["+"].text) == _indentation(own)


def _lost_spaces(rows: list[Row], paired: list[tuple[Row, Shift | None]]) -> bool:
    """Whether the writer left out the marker of context lines, so that the first space of their
    indentation was read as one. Then the changed lines are at their true depth."""
    short = [row for row, shift in paired if row.kind == " " and shift == (b"", b" ")]
    others = [(row, shift) for row, shift in paired if row.kind != " " or shift != (b"", b" ")]
    if not short or any(shift != _STAY for _, shift in others):
        return False
    if others:
        return not any(row.kind == " " and row.text.startswith(b" ") for row, _ in others)
    # All may as well be shifted by one space. The file's depths tell, or else their step.
    depths = {_depth(row.own or b"") for row, _ in paired}
    depth = next((_depth(row.text) for row in rows if row.kind != " " and row.text.strip()), 0)
    if (depth in depths) != (depth + 1 in depths):
        return depth in depths
    step = gcd(*depths)
    return depth % (3 if step % 3 == 0 and step % 2 else 2) == 0


def _local_shifts(rows: list[Row], stay: bool) -> list[Shift]:
    """Each line moves as the last matched line above it that was written as deep, or else as
    the nearest one. Tabs are never traded for spaces."""
    matched = [row for row in rows if row.own and row.text.strip()]
    if stay or not matched:
        return [_STAY] * len(rows)
    known = {_indentation(row.text): row for row in reversed(matched)}
    last, moves = matched[0], []
    for row in rows:
        if row.own and row.text.strip():
            last = known[_indentation(row.text)] = row
        model = known.get(_indentation(row.text), last)
        is_new = row.own is None and row.kind != " " and row.text.strip()
        moves.append((is_new and _shift(model.text, model.own or b"")) or _STAY)
    return moves


def _shift(text: bytes, own: bytes) -> Shift | None:
    written, true = _indentation(text), _indentation(own)
    if true.endswith(written):
        return b"", true[: len(true) - len(written)]
    return (written[: len(written) - len(true)], b"") if written.endswith(true) else None


def _indentation(line: bytes) -> bytes:
    line = line.removeprefix(BOM)
    return line[: len(line) - len(line.lstrip(b" \t"))]


def _depth(line: bytes) -> int:
    return len(_indentation(line))
