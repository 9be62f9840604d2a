"""Turn placed hunks into new content. Context always stays as the file has it.

Where a hunk matches exactly, its added lines are written byte for byte. Otherwise they take the
file's form: its line ends, its byte-order mark, and its last newline or lack of one. So "+b" with
LF goes into a CRLF file with CRLF, and a patch that turns CRLF into LF still does so.
"""

from __future__ import annotations

from collections.abc import Iterable

from patchpy.applier.edit.outcome import Edit
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.normalise import EXACT, is_finished
from patchpy.applier.place.pattern import Match
from patchpy.model.text import BOM


def span(edit: Edit) -> tuple[int, int]:
    """The order of edits. Insertions at one point keep the order that they have."""
    return edit.start, edit.end


def edit_for(match: Match, view: Haystack) -> Edit:
    if match.normalisation != EXACT:
        return _in_form_of_file(match, view)
    changed = match.pattern.new.split(b"\n", match.pattern.lead)[-1]
    for _ in range(match.pattern.trail):
        changed = changed[: changed.rfind(b"\n", 0, -1) + 1]
    return Edit(*match.changed, changed, is_exact=True)


def _in_form_of_file(match: Match, view: Haystack) -> Edit:
    pattern, (start, end) = match.pattern, match.changed
    own = iter(view.lines(start, end))
    ending = line_end(view, start if start < end else start - 1)
    pieces = []
    for kind, text in pattern.marked[pattern.lead : len(pattern.marked) - pattern.trail]:
        if kind == "+":
            pieces.append(with_ending(text.removeprefix(BOM), ending))
            continue
        line = next(own)
        ending = _ending_of(line) or ending
        if kind == " ":
            pieces.append(with_ending(line, ending))
    text = b"".join(pieces)
    # The patch decides about the last newline only if its two sides differ in it.
    decider = view.data if is_finished(pattern.old) == is_finished(pattern.new) else pattern.new
    if end == view.size and not is_finished(decider):
        text = text.removesuffix(ending)
    if start == 0 < end and view.data.startswith(BOM):
        text = BOM + text.removeprefix(BOM)
    return Edit(start, end, text)


def _ending_of(line: bytes) -> bytes:
    return line[len(line.rstrip(b"\r\n")) :] if line.endswith(b"\n") else b""


def line_end(view: Haystack, index: int) -> bytes:
    """How this line of the file ends, or the one before it if it has no end."""
    index = max(0, min(index, view.size - 1))
    lines = view.lines(index - 1, index + 1)
    return next(filter(None, map(_ending_of, reversed(lines))), b"\n")


def with_ending(text: bytes, ending: bytes) -> bytes:
    return text.rstrip(b"\r\n") + ending


def spliced(view: Haystack, edits: Iterable[Edit]) -> bytes:
    """The file with these edits. A byte-order mark stays first, unless an exact hunk puts lines
    above it. Only the last line may lack its newline."""
    data = memoryview(view.data)
    pieces: list[bytes | memoryview] = []
    at = 0
    for start, end, text, is_exact in sorted(edits, key=span):
        if end == 0 and not is_exact and view.data.startswith(BOM):
            pieces, at = [BOM, *pieces[1:], text.removeprefix(BOM)], len(BOM)
            continue
        pieces += (data[at : view.offset(start)], text)
        at = max(at, view.offset(end))
    *pieces, last = [piece for piece in (*pieces, data[at:]) if piece] or [b""]
    ending = line_end(view, view.size)
    for number, piece in enumerate(pieces):
        if piece[-1:] != b"\n" and piece != BOM:
            pieces[number] = bytes(piece) + ending
    return b"".join([*pieces, last])
