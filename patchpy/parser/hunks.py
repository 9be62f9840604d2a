"""Unified hunks as they should be: the `@@` line, and a body that agrees with it."""

from __future__ import annotations

import re

from patchpy.model import Hunk
from patchpy.parser.buffer import LineBuffer
from patchpy.text import decode

HEAD = re.compile(rb"@@ -(\d{1,18})(?:,(\d{1,18}))? \+(\d{1,18})(?:,(\d{1,18}))? @@ ?(.*)\n")
# A body ends before a line without a marker, the next file's names, or a mail signature.
_BODY_END = re.compile(rb"\n(?![ +]|-(?!-- .*\n\+\+\+ .*\n@@|- \n))")
# What may follow a hunk without raising the question whether it has more lines.
_SURELY_AFTER = (b"@@ ", b"diff ", b"--- ", b"Index: ", b"\ncommit ", b"From ")


def read_sound_body(head: re.Match[bytes], line: int, buffer: LineBuffer) -> Hunk | None:
    """Take the body as one slice. If anything is unusual, push it back and return None."""
    old_start, old, new_start, new, section = head.groups()
    old_count, new_count = int(old or 1), int(new or 1)
    body = buffer.until(_BODY_END)
    added = body.count(b"\n+") + body.startswith(b"+")
    removed = body.count(b"\n-") + body.startswith(b"-")
    total = buffer.number - line - 1
    if (
        total
        and total - added == old_count
        and total - removed == new_count
        and (
            buffer.data.startswith(_SURELY_AFTER, buffer.pos)
            or not (buffer.peek() or buffer.unterminated)
        )
    ):
        heading = decode(section).strip() if section else ""
        return Hunk(
            int(old_start),
            old_count,
            int(new_start),
            new_count,
            heading,
            body,
            added,
            removed,
            line,
        )
    buffer.push(body)
    return None
