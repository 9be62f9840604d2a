"""Spell a new entry as the author of a patch spelled an old one.

A style is what stands around a file's path in the two names of an entry, and whether the entry has
git's header. After this model for src/io.c, an entry for lib/io.c gets the names on the right:

    --- foo-1.0/src/io.c.orig        --- foo-1.0/lib/io.c.orig
    +++ foo-1.0/src/io.c             +++ foo-1.0/lib/io.c

A plain diff cannot state a rename, a mode, a link, an empty file or binary content. Such an entry
gets git's header, with the model's prefixes, so that one strip level fits the whole patch.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.model import LINK, NULL, REGULAR, FilePatch
from patchpy.model.record import replace
from patchpy.model.text import BOM, decode, encode, quote


class Model(NamedTuple):
    """An entry as it was parsed, and the paths in the tree that its two names stand for."""

    file: FilePatch
    old_path: str
    path: str


class _Affixes(NamedTuple):
    prefix: str
    suffix: str = ""


def restyled(fresh: FilePatch, model: Model, header: bytes | None = None) -> bytes:
    """`fresh` in the style of `model`. `header` is the model's, if `fresh` takes its place."""
    old, new = _affixes(model)
    if model.file.format == "git" or not _can_be_plain(fresh):
        return with_prefixes(_with_checksums_like(fresh, model.file), old.prefix, new.prefix)
    if header and fresh.kind == model.file.kind and re.search(rb"(?m)^\+\+\+ ", header):
        text = _with_path(decode(header.removeprefix(BOM)), model, fresh.path)
    else:
        source, target = old.prefix + fresh.path, new.prefix + fresh.path
        # The one name of a new or a deleted file must be its true name, without ".orig".
        if fresh.kind == "added":
            source = NULL
        elif fresh.kind == "deleted":
            target = NULL
        else:
            source, target = source + old.suffix, target + new.suffix
        text = f"--- {_plain_name(source)}\n+++ {_plain_name(target)}\n"
    return encode(text) + b"".join(map(bytes, fresh.hunks))


def _can_be_plain(file: FilePatch) -> bool:
    has_plain_modes = {
        "modified": file.old_mode == file.new_mode != LINK,
        "added": file.new_mode == REGULAR,
        "deleted": file.old_mode != LINK,
    }
    return bool(file.hunks) and has_plain_modes.get(file.kind, False)


def _affixes(model: Model) -> tuple[_Affixes, _Affixes]:
    """A side that shows none, as /dev/null does, goes by the other side."""
    old, new = _around(model.old_path, model.file.source), _around(model.path, model.file.target)
    if old is None:
        old = _Affixes("a/" if new is None or new.prefix == "b/" else new.prefix)
    if new is None:
        new = _Affixes("b/" if old.prefix == "a/" else old.prefix)
    return old, new


def _around(path: str, written: str) -> _Affixes | None:
    at = f"/{written}".rfind(f"/{path}")
    if at < 0 or written == NULL:
        return None
    return _Affixes(written[:at], written[at + len(path) :])


def _with_path(header: str, model: Model, path: str) -> str:
    """The header of a plain diff for another path. Its dates and its `Index:` line stay."""
    names = {model.path: path}  # as `Index:` and `diff` lines may have it
    for written in (model.file.source, model.file.target):
        around = _around(model.path, written)
        names[written] = around.prefix + path + around.suffix if around else written
    any_name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    header = re.sub(r"\r+\n", "\n", header)
    header = re.sub(rf"(?<= )(?:{any_name})(?=\s)", lambda found: names[found[0]], header)
    if " " in path:
        header = re.sub(r"(?m)^(?:---|\+\+\+) [^\t\n]* [^\t\n]*$", "\\g<0>\t", header)
    return header


def _plain_name(name: str) -> str:
    """A tab tells GNU patch where a name with a space ends. dpkg-source refuses quoted names, so
    only a name with a control character gets quotes."""
    if not name.isprintable():
        return quote(name)
    return f"{name}\t" if " " in name else name


def _with_checksums_like(fresh: FilePatch, model: FilePatch) -> FilePatch:
    """They are as long as the model's, or left out. Binary content needs them whole."""
    if fresh.is_binary:
        return fresh
    width = len(model.old_checksum or "")
    old, new = ((one or "")[:width] or None for one in (fresh.old_checksum, fresh.new_checksum))
    return replace(fresh, old_checksum=old, new_checksum=new)


def with_prefixes(file: FilePatch, source: str, target: str) -> bytes:
    """The entry in git's format, with these for a/ and b/."""
    if file.halves:
        return b"".join(with_prefixes(half, source, target) for half in file.halves)
    header, mark, rest = bytes(file).partition(b"\nGIT binary" if file.is_binary else b"\n@@ ")
    prefixes = {"a/": source, "b/": target}
    old, new = (
        re.escape(quote(path).strip('"')) for path in (file.old_path or file.path, file.path)
    )
    git_prefix = rf'(?<=[ "])(?:a/(?={old})|b/(?={new}))'
    lines = []
    for line in decode(header).split("\n"):
        if move := re.match(r'(?:rename|copy) (from|to) "?', line):
            # These names lack only the first part of the prefix: a/src/f is "rename from src/f".
            folders = (source if move[1] == "from" else target).partition("/")[2]
            lines.append(move[0] + folders + line[move.end() :])
        else:
            lines.append(re.sub(git_prefix, lambda found: prefixes[found[0]], line))
    return encode("\n".join(lines)) + mark + rest
