"""Unified hunks as they should be: the `@@` line, and a body that agrees with it."""

from __future__ import annotations

import re
from io import BytesIO
from operator import itemgetter

from patchpy.model import Hunk
from patchpy.parser.buffer import LineBuffer

_HEAD = re.compile(rb"@@ -(\d{1,18})(?:,(\d{1,18}))? \+(\d{1,18})(?:,(\d{1,18}))? @@ ?(.*)\n")
_FIRST_BYTE, _PLUS, _MINUS = itemgetter(0), ord("+"), ord("-")
# A body ends before a line without a marker, the next file's names, or a mail signature.
_BODY_END = re.compile(rb"\n[^ +](?:(?<!-)|-- .*\n\+\+\+ .*\n@@|- \n)")
# What may follow a hunk without raising the question whether it has more lines.
_SURELY_AFTER = (b"@@ ", b"diff ", b"--- ", b"Index: ", b"\ncommit ", b"From ")
_GLUED = rb"(?:diff -|Index: ).*\n\Z"  # a header, perhaps, after a lost newline


def read_sound_hunks(buffer: LineBuffer) -> list[Hunk]:
    """Read hunks, each body as one slice, up to the first that is unusual in any way.

    Nearly all of a patch passes through this loop, so it works on the buffer's window directly.
    """
    hunks = []
    data, pos, number, settled = buffer.data, buffer.pos, buffer.number, buffer.settled
    head = _HEAD.match(data, pos)
    while head:
        start = head.end()
        found = _BODY_END.search(data, start - 1)
        end = found.start() + 1 if found else len(data)
        if end > settled:
            buffer.pos, buffer.number = pos, number
            buffer.claimed = pos
            buffer.fill()
            data, pos, settled = buffer.data, buffer.pos, buffer.settled
            head = _HEAD.match(data, pos)
            continue
        old_start, old, new_start, new, section = head.groups(b"1")
        body = data[start:end]
        markers = bytearray(map(_FIRST_BYTE, BytesIO(body)))  # faster than counting in `body`
        added, removed = markers.count(_PLUS), markers.count(_MINUS)
        old_count, new_count = len(markers) - added, len(markers) - removed
        if old_count != int(old) or new_count != int(new) or not added + removed:
            break
        head = _HEAD.match(data, end)
        if not (head or data.startswith(_SURELY_AFTER, end) or buffer.ends_whole_at(end)):
            break
        if not head and data.startswith(b"--- ", end) and re.search(_GLUED, body[-300:]):
            break
        heading = section.decode("utf-8", "surrogateescape").strip()
        hunks.append(
            Hunk(
                int(old_start),
                old_count,
                int(new_start),
                new_count,
                heading,
                body,
                added,
                removed,
                number,
            )
        )
        pos, number = end, number + len(markers) + 1
    buffer.pos = buffer.claimed = pos
    buffer.number = number
    return hunks
