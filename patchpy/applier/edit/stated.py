"""The fast path: every hunk is exactly where it says, and one sweep applies them all.

It gives what placement would give, or nothing. tests/applier/test_laws.py holds the two equal.
"""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.model import Hunk
from patchpy.model.hunk import context_of, sides

_LF = ord("\n")


def as_stated(data: bytes, hunks: Sequence[Hunk], proved: bool) -> bytes | None:
    """The new content; None if a hunk is elsewhere or in any doubt. `proved` says that a checksum
    has shown this to be the file that the hunks were made for."""
    pieces: list[bytes | memoryview] = []
    view = memoryview(data)
    at = line = 0
    for hunk in hunks:
        old, new = sides(hunk)
        if hunk.damage or hunk.address or not (old.endswith(b"\n") and new.endswith(b"\n")):
            return None
        start, index = data.find(old, at), hunk.old_start - 1
        if start < 0 or (start and data[start - 1] != _LF):
            return None
        if line + data.count(b"\n", at, start) != index:
            return None
        pieces += (view[at:start], new)
        at, line = start + len(old), index + hunk.old_count
        if not proved and _is_in_doubt(hunk, old, new, at == len(data)):
            return None
    pieces.append(view[at:])
    return b"".join(pieces)


def _is_in_doubt(hunk: Hunk, old: bytes, new: bytes, ends_file: bool) -> bool:
    """If one side holds the other, the file may have the result. And a hunk that is short of
    context below may be for the end of the file."""
    if old in new or new in old:
        return True
    lead, trail = context_of(hunk)
    return trail < max(lead, 1) and not ends_file
