"""A unified hunk as a header and a list of lines: how they count, and the Hunk that they make.

The lines here have their marker and lack their LF.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.model import NO_NEWLINE, Address, Damage, Hunk
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken

Counts = tuple[int, int]  # old lines and new lines

_NUMBERED = re.compile(
    rb"@@+ *-(\d{1,18})(?:, *(\d{1,18}))? *\+(\d{1,18})(?:, *(\d{1,18}))? *(?:@+(.*))?"
)
# Prose that starts with a sign: "- a list", a rule, "--flag", "+1", "+44 a phone", "-> an arrow".
# So does code that is indented by one space, which is why looks alone never end a hunk.
_LIKE_PROSE = re.compile(rb"[-+] \S|-   \w+ |-{2}|\+{2}|\+-|[-+]1\b|\+\d+ [a-z]|->|\+cc\b")


class Head(NamedTuple):
    """The "@@" line. A bare one, as models write it, has no counts, and starts at line 1."""

    line: int
    starts: Counts
    counts: Counts | None
    section: str = ""
    is_verbatim: bool = True  # the input has the hunk's lines one for one under this line


def converted_head(line: int, starts: Counts = (1, 1), section: str = "") -> Head:
    """For a hunk that is made from another form, such as an agent's edit."""
    return Head(line, starts, None, section, is_verbatim=False)


def read_head(text: bytes, line: int) -> Head:
    if found := _NUMBERED.fullmatch(text.rstrip()):
        old, old_count, new, new_count = map(int, found.groups(b"1")[:4])
        return Head(line, (old, new), (old_count, new_count), decode(found[5] or b"").strip())
    if text.startswith(b"@@@"):
        raise Broken(line, "this is a hunk of a combined diff, which cannot be applied")
    if re.match(rb"@@ *[-+]\d", text) and b",?" not in text:  # models write "-12,? +12,?"
        raise Broken(line, "the numbers of this hunk header cannot be read")
    section = decode(re.sub(rb"^@@(?:[^@]*@@)?", b"", text)).strip(" .\t\r\n")
    return Head(line, (1, 1), None, section)


def is_change(line: bytes) -> bool:
    return line.startswith((b"+", b"-"))


def is_sure_change(line: bytes) -> bool:
    """Whether the line is added or removed, and does not look like prose."""
    return is_change(line) and not _LIKE_PROSE.match(line)


def tally(lines: list[bytes]) -> Counts:
    markers = [line[:1] for line in lines]
    total = len(markers) - markers.count(b"\\")
    return total - markers.count(b"+"), total - markers.count(b"-")


def counted_end(lines: list[bytes], counts: Counts | None) -> int:
    """How many lines the counts claim, with a no-newline marker under the last. 0 if they fail."""
    if not counts:
        return 0
    old, new = counts
    for end, line in enumerate(lines, 1):
        old -= 0 if line.startswith((b"+", b"\\")) else 1
        new -= 0 if line.startswith((b"-", b"\\")) else 1
        if old == new == 0:
            return end + 1 if b"".join(lines[end : end + 1]).startswith(b"\\") else end
    return 0


def context_around(lines: list[bytes]) -> tuple[int, int]:
    """Count the context lines above the first change and below the last."""
    shape = "".join("x" if is_change(line) else " " for line in lines if line[:1] != b"\\")
    return len(shape) - len(shape.lstrip()), len(shape) - len(shape.rstrip())


def without_last_blanks(lines: list[bytes]) -> list[bytes]:
    end = len(lines)
    while end and not lines[end - 1].rstrip(b"\r"):
        end -= 1
    return lines[:end]


def hunk_of(
    head: Head, lines: list[bytes], damage: Damage | None = None, address: Address | None = None
) -> Hunk:
    """A line without a marker becomes context."""
    markers = [line[:1] for line in lines]
    if b"\\" in markers:
        _check_no_newline_markers(lines, head.line + 1)
    (old_count, new_count), (old_start, new_start) = tally(lines), head.starts
    return Hunk(
        old_start=old_start,
        old_count=old_count,
        new_start=new_start,
        new_count=new_count,
        section=head.section,
        body=b"".join(map(_canonical, lines)),
        added=markers.count(b"+"),
        removed=markers.count(b"-"),
        line=head.line,
        damage=damage,
        address=address,
        is_verbatim=head.is_verbatim,
    )


def _canonical(line: bytes) -> bytes:
    if line.startswith(b"\\"):
        return NO_NEWLINE
    return line + b"\n" if line.startswith((b" ", b"+", b"-")) else b" %s\n" % line


def _check_no_newline_markers(lines: list[bytes], first: int) -> None:
    """The marker, in any language, may follow only the last line of a side."""
    ended: set[bytes] = set()
    sides: set[bytes] = set()  # those that the line above is in
    for number, line in enumerate(lines, first):
        if line.startswith(b"\\"):
            if not sides:
                raise Broken(number, "this no-newline marker follows no line")
            ended, sides = ended | sides, set()
            continue
        sides = {line[:1]} if is_change(line) else {b"+", b"-"}
        if sides & ended:
            raise Broken(number, "this line comes after the marker for the end of the file")
