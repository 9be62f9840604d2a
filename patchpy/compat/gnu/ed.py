"""The ed scripts that `diff -e` writes. This module applies them, and starts no program.

A script holds nothing to compare with the file, so only `patchpy patch` takes one. Its commands
run in order, each on the result of the last, since `quilt annotate` joins several scripts.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.model import FilePatch
from patchpy.model.errors import ParseError
from patchpy.model.text import decode, encode, plural, split_lines

_COMMAND = rb"(\d{1,18})(?:,(\d{1,18}))?([acd])\r?\n"
# What comes first in the input decides: a command, or the start of another kind of hunk.
_FIRST = rb"(?m)^(?:" + _COMMAND + rb"|@@|\*{8}|diff --git |\d+(?:,\d+)?[acd]\d)"
_NAME = rb"(?m)^(?:Index:|---|\+\+\+|\*\*\*) +([^\t\r\n]*)"
_BETWEEN = rb"Prereq: |diff |===|Only in |Common subdirectories: |RCS file: |retrieving revision "


class EdCommand(NamedTuple):
    """The lines from `start` up to `end` become `text`."""

    start: int
    end: int
    text: list[bytes]
    line: int


class Script(NamedTuple):
    file: FilePatch  # without hunks: only its name and the text above it
    commands: list[EdCommand]

    def run(self, data: bytes) -> bytes:
        """As in ed, a last line that has no line end gets one."""
        lines = split_lines(data if data[-1:] in (b"", b"\n") else data + b"\n")
        for start, end, text, line in self.commands:
            if not 0 <= start <= end <= len(lines):
                reason = f"this ed command is outside the file's {plural(len(lines), 'line')}"
                raise ParseError(reason, self.file.origin, line)
            lines[start:end] = text
        return b"".join(lines)


def read(data: bytes, origin: str, *, keep_crlf: bool) -> list[Script]:
    """A script for each file; none if this is another kind of patch."""
    data += b"" if data.endswith(b"\n") else b"\n"
    if not (first := re.search(_FIRST, data)) or not first[3]:
        return []
    if first[0].endswith(b"\r\n") and not keep_crlf:
        data = data.replace(b"\r\n", b"\n")
    lines, at = split_lines(data), first.string.count(b"\n", 0, first.start())
    scripts, header = list[Script](), lines[:at]
    while at < len(lines):
        line, at = lines[at], at + 1
        if found := re.fullmatch(_COMMAND, line):
            if header or not scripts:
                scripts.append(Script(_entry(header, origin, at - len(header)), []))
            start, end = int(found[1]), int(found[2] or found[1])
            if start > end:
                raise ParseError("this ed command's range runs backwards", origin, at)
            text, after = ([], at) if found[3] == b"d" else _text(lines, at, origin)
            scripts[-1].commands.append(
                EdCommand(end if found[3] == b"a" else start - 1, end, text, at)
            )
            header, at = [], after
        elif re.match(_NAME, line) or re.match(_BETWEEN, line):
            header.append(line)
        elif line.strip():
            raise ParseError("of ed's commands, only those of 'diff -e' are read", origin, at)
    if re.search(_NAME, b"".join(header)):
        raise ParseError("this header has no ed command; was it cut off?", origin, at)
    return scripts


def _text(lines: list[bytes], at: int, origin: str) -> tuple[list[bytes], int]:
    """Read up to a lone dot. A dot that is text is doubled; then come ".", "s/.//" and "a"."""
    text, end = [], b"\r\n" if lines[at - 1].endswith(b"\r\n") else b"\n"
    while True:
        try:
            dot = lines.index(b"." + end, at)
        except ValueError:
            raise ParseError(
                "this ed command has no closing '.'; was it cut off?", origin, at
            ) from None
        text += lines[at:dot]
        if lines[dot + 1 : dot + 2] != [b"s/.//" + end] or text[-1:] in ([], [end]):
            return text, dot + 1
        text[-1] = encode(decode(text[-1])[1:])  # not always a dot: quilt puts its own text there
        if lines[dot + 2 : dot + 3] != [b"a" + end]:
            return text, dot + 2
        at = dot + 3


def _entry(header: list[bytes], origin: str, line: int) -> FilePatch:
    above = b"".join(header)
    names = re.findall(_NAME, above[max(0, above.rfind(b"Index: ")) :])[-2:] or [b""]
    old, new = decode(names[0].strip()), decode(names[-1].strip())
    return FilePatch(
        "modified", new, old, source=old, target=new, origin=origin, line=line, header=above
    )
