"""The hunks of context diffs (`diff -c`) and normal diffs, read into unified ones.

Both are read by their line ranges alone, and one that does not meet them is refused: few people
edit these, so none is recounted. A context hunk has an old half and a new half, which are
merged at their context lines. Diff leaves out the lines of a half that has no change:

    *** 1,2 ****        becomes     @@ -1,2 +1 @@
      a                              a
    - b                             -b
    --- 1 ----
"""

from __future__ import annotations

import re

from patchpy.model import Hunk
from patchpy.model.hunk import make_hunk
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer

_RANGE = rb"[ \t]*(\d{1,18})[ \t]*(?:,[ \t]*(\d{1,18}))?[ \t]*"
_OLD_RANGE = re.compile(rb"\*\*\* %s\*{3,}[ \r]*\n" % _RANGE)
_NEW_RANGE = re.compile(rb"--- %s-{3,}[ \r]*\n" % _RANGE)
_COMMAND = re.compile(rb"%s([acd])%s\r*\n" % (_RANGE, _RANGE))

Lines = list[tuple[str, bytes]]


def read_context_hunk(head: bytes, buffer: LineBuffer) -> Hunk:
    """Read the two halves under a row of stars. A half without changes has no lines."""
    line = buffer.number - 1
    old_first, old_size = _read_range(buffer, _OLD_RANGE)
    old = [] if buffer.match(_NEW_RANGE) else _read_lines(buffer, old_size, b" -!")
    new_first, new_size = _read_range(buffer, _NEW_RANGE)
    context = [entry for entry in old if entry[0] == " "]
    has_new_lines = (
        not old or any(kind == "!" for kind, _ in old) or buffer.peek().startswith(b"+ ")
    )
    has_new_lines = has_new_lines or (new_size > len(context) and new_size > 1)
    new = _read_lines(buffer, new_size, b" +!") if has_new_lines else context
    old = old or [entry for entry in new if entry[0] == " "]
    # One number alone names one line, or the line before an empty range.
    if len(old) != old_size and (old or old_size > 1):
        raise Broken(line, "the old half of this hunk does not have the lines that it states")
    lines = _interleave(old, new, line)
    section = decode(head.lstrip(b"*")).strip()
    return make_hunk(old_first - bool(old), new_first - bool(new), lines, section, line)


def _read_range(buffer: LineBuffer, pattern: re.Pattern[bytes]) -> tuple[int, int]:
    if not (found := buffer.match(pattern)):
        raise Broken(buffer.number, "a line range of the context diff is missing here")
    buffer.read()
    first = int(found[1])
    return first, int(found[2] or first) - first + 1 if first else 0


def _read_lines(buffer: LineBuffer, count: int, markers: bytes) -> Lines:
    lines: Lines = []
    while len(lines) < count:
        line = buffer.peek()
        if not line or line[0] not in markers + b"\n" or buffer.match(_NEW_RANGE):
            raise Broken(buffer.number, "the hunk ends before it has all its lines")
        buffer.read()
        # After the marker comes a space, or a tab with `diff -T`; editors trim it from blanks.
        text = line[2:] if line[1:2] in (b" ", b"\t") else line[1:] or b"\n"
        if buffer.peek().startswith(b"\\"):
            buffer.read()
            text = text[:-1]
            if len(lines) + 1 < count:
                raise Broken(buffer.number - 1, "this no-newline marker is not at the hunk's end")
        lines.append((" " if line == b"\n" else chr(line[0]), text))
    return lines


def _interleave(old: Lines, new: Lines, line: int) -> Lines:
    lines: Lines = []
    rest = iter(new)
    for kind, text in [*old, (" ", b"")]:
        if kind != " ":
            lines.append(("-", text))
            continue
        in_new_half = b""
        for new_kind, new_text in rest:
            if new_kind == " ":
                in_new_half = new_text
                break
            lines.append(("+", new_text))
        if in_new_half != text:
            raise Broken(line, "the two halves of this hunk have different context")
        lines.append((" ", text))
    if len(lines) < 2:
        raise Broken(line, "this hunk has no lines")
    return lines[:-1]


def read_normal_hunk(head: bytes, buffer: LineBuffer) -> Hunk:
    """Read the lines under a command such as "4,5c4"."""
    line = buffer.number - 1
    if not (command := _COMMAND.match(head)):
        raise Broken(line, "the numbers of this command cannot be read")
    old_first, new_first = int(command[1]), int(command[4])
    old_size = 0 if command[3] == b"a" else int(command[2] or old_first) - old_first + 1
    new_size = 0 if command[3] == b"d" else int(command[5] or new_first) - new_first + 1
    old = _read_lines(buffer, old_size, b"<")
    if command[3] == b"c" and buffer.read().rstrip() != b"---":
        raise Broken(buffer.number - 1, "'---' must stand between the old and the new lines")
    new = _read_lines(buffer, new_size, b">")
    if not (old or new) or buffer.peek().startswith((b"< ", b"> ")):
        raise Broken(line, "this hunk does not have the number of lines that it states")
    lines = [("-", text) for _, text in old] + [("+", text) for _, text in new]
    old_index, new_index = max(0, old_first - bool(old)), max(0, new_first - bool(new))
    return make_hunk(old_index, new_index, lines, line=line)
