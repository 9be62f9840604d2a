"""The raw lines of a unified hunk: its head, how far its run of lines goes, and what they count."""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.model import NO_NEWLINE, Address, Damage, Hunk
from patchpy.model.text import decode
from patchpy.parser import glue, shapes
from patchpy.parser.account import Account
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft
from patchpy.parser.endings import is_change, is_sure_change
from patchpy.parser.names import split_label

Counts = tuple[int, int]

_LOOSE_HEAD = re.compile(
    rb"@@+ *-(\d{1,18})(?:, *(\d{1,18}))? *\+(\d{1,18})(?:, *(\d{1,18}))? *(?:@+(.*))?"
)
_UNMARKED = rb"[^-+ \t\\\r\n]|\\(?![\s\\]|No )"  # a backslash before a word is no marker
_RUN_END = re.compile(rb"\n(?:%s|%s|%s)" % (_UNMARKED, shapes.NAMES, shapes.BLOCK))
_ELISION = rb"\W*(?:\.\.\.|\xe2\x80\xa6).*"
_FARTHEST_CHANGE = 8  # lines of context that diff leaves between two changes of a hunk, and some


class Head(NamedTuple):
    line: int
    starts: Counts | None
    counts: Counts | None
    section: str


def read_head(text: bytes, line: int) -> Head:
    if found := _LOOSE_HEAD.fullmatch(text.rstrip()):
        old, old_count, new, new_count = (int(number or 1) for number in found.groups()[:4])
        return Head(line, (old, new), (old_count, new_count), decode(found[5] or b"").strip())
    if text.startswith(b"@@@"):
        raise Broken(line, "this is a hunk of a combined diff, which cannot be applied")
    found = re.fullmatch(rb"@@(?:([^@\n]*)@@)?(.*)", text.rstrip())
    if not found or (re.match(rb"@@ *[-+]\d", text) and b",?" not in text):
        raise Broken(line, "the numbers of this hunk header cannot be read")
    return Head(line, None, None, decode(found[2]).strip(" .\r"))


def read_run(head: Head, draft: Draft, account: Account) -> list[bytes]:
    """Read the lines that have a marker, up to the next file's names or the closing fence."""
    buffer, lines = account.buffer, list[bytes]()
    while True:
        lines += buffer.until(_RUN_END).split(b"\n")[:-1]
        if not (count := _own_lines_like_names(lines, head, draft, buffer)):
            break
        lines += [buffer.read()[:-1] for _ in range(count)]
    if account.fence and not buffer.peek().startswith((account.fence, b"@@", b"---", b"diff ")):
        closing = [at for at, line in enumerate(lines) if line.strip() == account.fence]
        if closing and closing[-1] >= (counted_end(lines, head.counts) or 0):
            buffer.push(b"".join(line + b"\n" for line in lines[closing[-1] :]))
            return lines[: closing[-1]]
    if lines and (at := glue.glued_at(lines[-1], buffer.data, buffer.pos)):
        glue.put_back(lines[-1], at, buffer, account.log)
        lines[-1] = lines[-1][:at]
    return lines


def _own_lines_like_names(lines: list[bytes], head: Head, draft: Draft, buffer: LineBuffer) -> int:
    """A removed "-- x" and an added "++ y" look just like names. How many of them are not?"""
    if not buffer.peek().startswith((b"---", b"+++")) or buffer.match(re.compile(shapes.BLOCK)):
        return 0
    first, second, third = (*buffer.data[buffer.pos : buffer.pos + 9000].split(b"\n", 3), b"", b"")[
        :3
    ]
    is_pair = first.startswith(b"---") and second.startswith(b"+++")
    if counted_end(lines, head.counts) is not None:
        return 0
    if is_pair and not third.startswith((b"@@", b"index ")) and third.strip():
        return 2  # no hunk stands under them
    labels = [split_label(line[4:])[0] for line in (first, second)[: 1 + is_pair]]
    files = {label.rpartition(b"/")[2] for label in labels}
    like_paths = any(b"/" in label for label in labels) and (len(files) < 2 or b"null" in files)
    ahead = [*lines, first, second, third]
    if (counted_end(ahead, head.counts) or 0) >= len(lines) + len(labels):
        is_own = not is_pair or all(map(is_change, lines))
        return len(labels) if is_own and (draft.format == "git" or not like_paths) else 0
    return int(not is_pair and not like_paths and b"." not in labels[0].strip(b"."))


def tally(lines: list[bytes]) -> Counts:
    kinds = [line[:1] for line in lines]
    total = len(kinds) - kinds.count(b"\\")
    return total - kinds.count(b"+"), total - kinds.count(b"-")


def counted_end(lines: list[bytes], counts: Counts | None) -> int | None:
    """The number of lines after which both counts are used up, if there is one."""
    if not counts or not any(counts):
        return None
    old, new = counts
    for index, line in enumerate(lines, 1):
        old -= not line.startswith((b"+", b"\\"))
        new -= not line.startswith((b"-", b"\\"))
        if old == new == 0:
            return index + any(line[:1] == b"\\" for line in lines[index : index + 1])
    return None


def without_last_blanks(lines: list[bytes]) -> list[bytes]:
    end = len(lines)
    while end and not lines[end - 1].rstrip(b"\r"):
        end -= 1
    return lines[:end]


def end_with_unmarked(
    lines: list[bytes], marked: int, counts: Counts | None, is_enclosed: bool
) -> int:
    """How far a hunk goes if the lines from `marked` on may be context without its space."""
    counted = counted_end(lines, counts)
    last = marked  # after the last change that can be reached
    for at in range(marked, len(lines)):
        if is_sure_change(lines[at]) and (at - last <= _FARTHEST_CHANGE or at < (counted or 0)):
            last = at + 1
    after_blank = last == marked > 0 and not lines[marked - 1].strip()
    is_all = counted == len(without_last_blanks(lines)) and (is_enclosed or not lines[marked - 1])
    if counted and counted >= last and (is_all or not after_blank):
        end = counted
    elif is_enclosed and (last > marked or not after_blank):
        end = len(without_last_blanks(lines))
    elif last > marked or not (counts or after_blank):
        end = next((at for at in range(last, len(lines)) if not lines[at]), len(lines))
    else:
        return marked
    is_elided = any(
        re.fullmatch(_ELISION, line) for line in lines[marked:end] if line[:1] not in b" -+"
    )
    return marked if is_elided or not any(map(is_change, lines[:end])) else max(end, marked)


def body_of(lines: list[bytes]) -> bytes:
    """A line without a marker is context."""
    return b"".join(
        NO_NEWLINE if x[:1] == b"\\" else x + b"\n" if x[:1] in (b" ", b"+", b"-") else b" %s\n" % x
        for x in lines
    )


def hunk_of(
    head: Head, lines: list[bytes], damage: Damage | None = None, address: Address | None = None
) -> Hunk:
    _check_markers(lines, head.line + 1)
    kinds = [line[:1] for line in lines]
    (old, new), (old_start, new_start) = tally(lines), head.starts or (1, 1)
    added, removed = kinds.count(b"+"), kinds.count(b"-")
    return Hunk(
        old_start,
        old,
        new_start,
        new,
        head.section,
        body_of(lines),
        added,
        removed,
        head.line,
        damage,
        address=address,
    )


def _check_markers(lines: list[bytes], first: int) -> None:
    """The no-newline marker, in any language, may follow only the last line of a side."""
    ended: set[bytes] = set()
    previous = b"\\"
    for number, line in enumerate(lines, first):
        sides = {line[:1]} if is_change(line) else {b"+", b"-"}
        if line[:1] == b"\\":
            if previous[:1] == b"\\":
                raise Broken(number, "this no-newline marker follows no line")
            ended |= {previous[:1]} if is_change(previous) else sides
        elif sides & ended:
            raise Broken(number, "this line comes after the marker for the end of the file")
        previous = line
