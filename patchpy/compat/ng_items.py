"""patch-ng's mutable items and path helpers, and their conversion to and from the model."""

from __future__ import annotations

import codecs
import os
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from patchpy import model
from patchpy.model import NULL, REGULAR, FilePatch, Kind
from patchpy.model.file import MOVES
from patchpy.model.hunk import lines_before, make_hunk
from patchpy.model.record import replace
from patchpy.model.text import BOM, decode, encode, printable, split_lines

PLAIN, GIT, HG, SVN, MIXED = "plain", "git", "mercurial", "svn", "mixed"
_TYPES = {"git": GIT, "hg": HG, "svn": SVN}
_ROOT = rb"(?:[a-zA-Z]:)?[/\\]+"


@dataclass(eq=False)
class Hunk:
    startsrc: int | None = None
    linessrc: int | None = None
    starttgt: int | None = None
    linestgt: int | None = None
    invalid: bool = False
    desc: bytes = b""
    text: list[bytes] = field(default_factory=list)
    parsed: tuple[model.Hunk, bytes] | None = field(default=None, repr=False)  # with its first text


@dataclass(eq=False)
class Patch:
    source: bytes | None = None
    target: bytes | None = None
    hunks: list[Hunk] = field(default_factory=list)
    header: list[bytes] = field(default_factory=list)
    type: str | None = None
    filemode: int | None = None
    mode: str | None = None
    parsed: FilePatch | None = field(default=None, repr=False)
    commit: int = field(default=0, repr=False)

    def __iter__(self) -> Iterator[Hunk]:
        return iter(self.hunks)


def xisabs(filename: bytes) -> bool:
    """Whether the name is absolute on any system."""
    return re.match(_ROOT, filename) is not None


def xnormpath(path: bytes) -> bytes:
    return posixpath.normpath(path.replace(b"\\", b"/"))


def xstrip(filename: bytes) -> bytes:
    """Make an absolute name relative."""
    return re.sub(rb"\A(?:%s)+" % _ROOT, b"", filename)


def pathstrip(path: bytes, n: int) -> bytes:
    return b"/".join(re.split(rb"/+", path)[n:])


def decode_text(text: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    marks = {BOM: "utf-8-sig", codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    for codec in (
        *(name for mark, name in marks.items() if text.startswith(mark)),
        "utf-8",
        "cp1252",
    ):
        try:
            return text.decode(codec)
        except UnicodeDecodeError:
            continue
    return text.decode(errors="replace")


def diffstat(items: list[Patch]) -> str:
    rows, growth = [], 0
    for item in items:
        lines = [line for hunk in item.hunks for line in hunk.text]
        new, old = ([line[1:] for line in lines if line[:1] == sign] for sign in (b"+", b"-"))
        rows.append((printable(decode(item.target or b"")), len(new), len(old)))
        growth += sum(map(len, new)) - sum(map(len, old))
    most = max((plus + minus for _, plus, minus in rows), default=0)
    names, digits = max((len(name) for name, _, _ in rows), default=0), len(str(most))
    bar = max(2, 80 - names - digits - len("  |  "))
    text = ""
    for name, plus, minus in rows:
        signs = "+" * _scaled(plus, most, bar) + "-" * _scaled(minus, most, bar)
        text += f" {name:{names}} | {plus + minus:{digits}} {signs}\n"
    added, removed = sum(row[1] for row in rows), sum(row[2] for row in rows)
    totals = f"{added} insertions(+), {removed} deletions(-), {growth:+} bytes"
    return f"{text} {len(rows)} files changed, {totals}"


def _scaled(count: int, most: int, width: int) -> int:
    """The length of a bar in the histogram. Any change shows as at least one sign."""
    return count if most <= width or not count else max(1, count * width // most)


def as_item(file: FilePatch, written: FilePatch, commit: int, notes: list[str]) -> Patch:
    """`written` is the same entry with its carriage returns, whose text callers see."""
    kind = _TYPES.get(file.format, PLAIN)
    if file.level and not (file.source.startswith("a/") or file.target.startswith("b/")):
        kind = SVN if kind == SVN else PLAIN  # patch-ng drops no other prefix, so callers do
    source, target = (
        _tidied(name, kind in (GIT, HG) and bool(file.level), notes)
        for name in (file.source, file.target)
    )
    if file.kind in ("added", "deleted"):
        source, target = (encode(NULL), target) if file.kind == "added" else (source, encode(NULL))
    hunks = [
        Hunk(
            startsrc=hunk.old_start,
            linessrc=hunk.old_count,
            starttgt=hunk.new_start,
            linestgt=hunk.new_count,
            desc=encode(hunk.section),
            text=split_lines(shown.body),
            parsed=(hunk, shown.body),
        )
        for hunk, shown in zip(file.hunks, written.hunks, strict=True)
    ]
    header = split_lines(written.header)
    if header[-1:] and header[-1].startswith(b"+++"):
        del header[-2:]
    filemode = file.new_mode if kind == GIT and file.new_mode != file.old_mode else None
    mode = MOVES.get(file.kind)
    return Patch(source, target, hunks, header, kind, filemode, mode, file, commit)


def _tidied(name: str, has_prefix: bool, notes: list[str]) -> bytes:
    """patch-ng reads a name that leaves the root as one under it, with a warning."""
    written = encode(name)
    if name in (NULL, ""):
        return written
    path = xnormpath(pathstrip(written, 1) if has_prefix else written)
    inside = re.sub(rb"\A(?:\.\./)+", b"", xstrip(path))
    if inside != path:
        notes.append(f"{name} leaves the folder; reading it as {decode(inside)}")
    return inside


def as_file_patch(item: Patch, strip: int, root: str) -> FilePatch:
    """The item as its caller left it, with names to be taken at level 0."""
    source, target = (_name(name, strip) for name in (item.source, item.target))
    prefixed = (source == NULL or source.startswith("a/")) and (
        target == NULL or target.startswith("b/")
    )
    if prefixed and item.type not in (GIT, HG) and not strip:
        if not any(
            name != NULL and os.path.isfile(os.path.join(root, name)) for name in (source, target)
        ):
            source, target = (name if name == NULL else name[2:] for name in (source, target))
    base = item.parsed or FilePatch("modified", "", "")
    moves: dict[str | None, Kind] = {verb: kind for kind, verb in MOVES.items()}
    kind = moves.get(item.mode, "retyped" if base.halves else "modified")
    if NULL in (source, target):
        kind = "added" if source == NULL else "deleted"
    hunks = tuple(map(_as_hunk, item.hunks))
    if hunks != base.hunks:
        base = replace(base, old_checksum=None, new_checksum=None)
    return replace(
        base,
        kind=kind,
        path=source if kind == "deleted" else target,
        old_path=None if kind == "added" else source,
        source=source,
        target=target,
        hunks=hunks,
        new_mode=item.filemode or (REGULAR if kind == "added" else base.old_mode),
    )


def _name(name: bytes | str | None, strip: int) -> str:
    written = encode(name) if isinstance(name, str) else name or b""
    if written == encode(NULL):
        return NULL
    # Callers pass strip=1 for git patches too, where patch-ng spares a name without a folder.
    return decode(pathstrip(written, min(strip, written.count(b"/"))) if strip else written)


def _as_hunk(hunk: Hunk) -> model.Hunk:
    parsed, text = hunk.parsed or (None, b"")
    if parsed and hunk.startsrc == parsed.old_start and b"".join(hunk.text) == text:
        return parsed
    lines: list[tuple[str, bytes]] = []
    for line in hunk.text:
        if line.startswith(b"\\") and lines:
            lines[-1] = lines[-1][0], lines[-1][1].removesuffix(b"\n")
        elif line.startswith((b" ", b"+", b"-")):
            lines.append((chr(line[0]), line[1:]))
        else:
            raise ValueError(f"a hunk's line must start with a space, '+' or '-': {line!r}")
    old = lines_before(hunk.startsrc or 0, sum(kind != "+" for kind, _ in lines))
    new = lines_before(hunk.starttgt or 0, sum(kind != "-" for kind, _ in lines))
    return make_hunk(old, new, lines, line=parsed.line if parsed else 0)
