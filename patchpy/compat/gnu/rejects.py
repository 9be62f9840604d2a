"""Reject files as GNU patch writes them: in the patch's format, with its names and time stamps."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from patchpy.model import NO_NEWLINE, NULL, FilePatch, Hunk
from patchpy.model.hunk import marked_lines
from patchpy.model.text import encode, split_lines


def reject_text(
    file: FilePatch, names: Sequence[str | None], hunks: Sequence[Hunk], form: str | None
) -> bytes:
    """`names` are the entry's source and target as -p leaves them."""
    context = form == "context" or (form is None and file.format in ("context", "normal"))
    lines = [line for line in split_lines(file.header) if line.startswith(b"Index: ")][-1:]
    signs = (b"*** ", b"--- ") if context else (b"--- ", b"+++ ")
    stamps = file.old_timestamp, file.new_timestamp
    for sign, name, stamp in zip(signs, names, stamps, strict=True):
        lines.append(sign + encode(f"{name}\t{stamp}\n" if name and stamp else f"{name or NULL}\n"))
    return b"".join([*lines, *(_context_hunk(h) if context else bytes(h) for h in hunks)])


def _context_hunk(hunk: Hunk) -> bytes:
    halves: dict[str, list[bytes]] = {"-": [], "+": []}
    for is_context, group in groupby(marked_lines(hunk), key=lambda line: line[0] == " "):
        lines = list(group)
        replaced = len({kind for kind, _ in lines}) > 1
        for kind, text in lines:
            ending = b"" if text.endswith(b"\n") else b"\n" + NO_NEWLINE
            for side in halves if is_context else kind:
                halves[side].append((b"! " if replaced else kind.encode() + b" ") + text + ending)
    head = f"{'*' * 15} {hunk.section}".rstrip()
    old, new = _range(hunk.old_start, hunk.old_count), _range(hunk.new_start, hunk.new_count)
    parts = [encode(f"{head}\n*** {old} ****\n"), *halves["-"], encode(f"--- {new} ----\n")]
    return b"".join(parts + halves["+"])


def _range(start: int, count: int) -> str:
    return f"{start},{start + count - 1}" if count > 1 else str(start if count else 0)
