"""The diffstat at the end of a patch's header, as `git format-patch` writes it.

src/io.c | 3 ++-
1 file changed, 2 insertions(+), 1 deletion(-)
create mode 100644 src/new.c
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from patchpy.model import FilePatch
from patchpy.model.file import MOVES
from patchpy.model.text import encode, plural, quote, split_lines

_ROW = re.compile(rb" \S.* \| +(?:\d|Bin)")
_TOTAL = re.compile(rb" \d+ files? changed")
_SUMMARY = re.compile(rb" (?:create mode|delete mode|mode change|rename|copy|rewrite) ")
_WIDTH = 72  # columns, as in a mail from git
_LEAST_BAR = 10


def with_diffstat(header: bytes, files: Sequence[FilePatch]) -> bytes:
    """The header with the diffstat of `files` in the place of the one that it ends in, if any."""
    lines = split_lines(header)
    end = len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    total = end - 1
    while total > 0 and _SUMMARY.match(lines[total]):
        total -= 1
    if not end or not _TOTAL.match(lines[total]):
        return header
    start = total
    while start and _ROW.match(lines[start - 1]):
        start -= 1
    fresh = [*_rows(files), _total(files), *_summary(files)]
    ending = b"\r\n" if lines[total].endswith(b"\r\n") else b"\n"
    lines[start:end] = [encode(line) + ending for line in fresh]
    return b"".join(lines)


def _rows(files: Sequence[FilePatch]) -> Iterator[str]:
    names = [_name(file) for file in files]
    counts = ["Bin" if file.is_binary else str(file.added + file.removed) for file in files]
    name_width, count_width = max(map(len, names)), max(map(len, counts))
    bar = max(_LEAST_BAR, _WIDTH - name_width - count_width - len("  |  "))
    most = max(bar, *(file.added + file.removed for file in files))
    for file, name, count in zip(files, names, counts, strict=True):
        plus, minus = (
            max(1, lines * bar // most) if lines else 0 for lines in (file.added, file.removed)
        )
        yield f" {name:{name_width}} | {count:>{count_width}} {'+' * plus}{'-' * minus}".rstrip()


def _name(file: FilePatch) -> str:
    if file.kind in MOVES:
        return f"{quote(file.old_path or '')} => {quote(file.path)}"
    return quote(file.path)


def _total(files: Sequence[FilePatch]) -> str:
    added, removed = sum(file.added for file in files), sum(file.removed for file in files)
    parts = [f" {plural(len(files), 'file')} changed"]
    if added:
        parts.append(f"{plural(added, 'insertion')}(+)")
    if removed:
        parts.append(f"{plural(removed, 'deletion')}(-)")
    return ", ".join(parts)


def _summary(files: Sequence[FilePatch]) -> Iterator[str]:
    for file in files:
        if file.kind == "added":
            yield f" create mode {file.new_mode:06o} {_name(file)}"
        elif file.kind == "deleted":
            yield f" delete mode {file.old_mode:06o} {_name(file)}"
        elif file.kind in MOVES:
            score = "" if file.similarity is None else f" ({file.similarity}%)"
            yield f" {MOVES[file.kind]} {_name(file)}{score}"
        elif file.old_mode != file.new_mode:
            yield f" mode change {file.old_mode:06o} => {file.new_mode:06o} {_name(file)}"
