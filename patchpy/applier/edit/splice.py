"""Turn placed hunks into new content. Context always stays as the file has it."""

from __future__ import annotations

from collections.abc import Iterable

from patchpy.applier.edit.outcome import Edit
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.lenses import EXACT
from patchpy.applier.place.search import Fit
from patchpy.model.text import BOM


def span(edit: Edit) -> tuple[int, int]:
    """The order of edits. Insertions at one point keep the order that they have."""
    return edit.start, edit.end


def verbatim(fit: Fit, view: Haystack) -> Edit:
    """Where the bytes match exactly, the patch's are written; else they take the file's form."""
    if fit.lens != EXACT:
        return _in_form_of_file(fit, view)
    changed = fit.pattern.new.split(b"\n", fit.pattern.lead)[-1]
    for _ in range(fit.pattern.trail):
        changed = changed[: changed.rfind(b"\n", 0, -1) + 1]
    return Edit(*fit.changed, changed)


def adapted(fit: Fit, view: Haystack) -> Edit:
    """Lines without context match any file exactly, so they take its form too."""
    return verbatim(fit, view) if fit.pattern.old else _in_form_of_file(fit, view)


def _in_form_of_file(fit: Fit, view: Haystack) -> Edit:
    pattern, (start, end) = fit.pattern, fit.changed
    own = iter(view.lines(start, end))
    ending = line_end(view, start if start < end else start - 1)
    if not pattern.old and ending != b"\n" and not _is_uniform(view.data):
        ending = b"\n"
    pieces = []
    for kind, text in pattern.marked[pattern.lead : len(pattern.marked) - pattern.trail]:
        if kind == "+":
            plain = not pattern.old and ending == b"\n"
            pieces.append(text if plain else with_ending(text.removeprefix(BOM), ending))
            continue
        line = next(own)
        ending = _ending_of(line) or ending
        if kind == " ":
            pieces.append(line if line.endswith(b"\n") else line + ending)
    text = b"".join(pieces)
    if end == view.size and not _ends_in_newline(fit, view):
        text = text.removesuffix(b"\n").removesuffix(ending[:-1])
    if start == 0 and end > 0 and view.data.startswith(BOM):
        text = BOM + text.removeprefix(BOM)
    return Edit(start, end, text)


def _ends_in_newline(fit: Fit, view: Haystack) -> bool:
    """The patch decides only if its two sides differ in this."""
    old, new = (text[-1:] in (b"", b"\n") for text in (fit.pattern.old, fit.pattern.new))
    return new if old != new else view.data[-1:] in (b"", b"\n")


def _is_uniform(data: bytes) -> bool:
    return data.count(b"\r\n") == data.count(b"\n")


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
    data = memoryview(view.data)
    pieces: list[bytes | memoryview] = []
    at = 0
    for start, end, text in sorted(edits, key=span):
        if end == 0 and view.data.startswith(BOM) and not text.startswith(BOM):
            pieces, at = [BOM, *pieces[1:], text], len(BOM)  # the mark stays first
            continue
        pieces.append(data[at : view.offset(start)])
        if start == view.size and view.data[-1:] not in (b"", b"\n") and at < len(data):
            pieces.append(line_end(view, start))  # lines added after an unfinished one
        pieces.append(text)
        if text != BOM and text[-1:] not in (b"", b"\n") and end < view.size:
            pieces.append(line_end(view, end))  # only the last line may be unfinished
        at = max(at, view.offset(end))
    pieces.append(data[at:])
    return b"".join(pieces)
