"""Spell a new entry as the author of a patch spelled an old one.

A style is what stands around a file's path in the two names of an entry, and whether the entry has
git's header. After this template for src/io.c, an entry for lib/io.c gets the names on the right:

    --- foo-1.0/src/io.c.orig        --- foo-1.0/lib/io.c.orig
    +++ foo-1.0/src/io.c             +++ foo-1.0/lib/io.c

A plain diff cannot state a rename, a mode, a link, an empty file or binary content. Such an entry
gets git's header, with the template's prefixes, so that one strip level fits the whole patch.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.jobs.layout import Written
from patchpy.model import LINK, NULL, REGULAR, FilePatch
from patchpy.model.file import with_names
from patchpy.model.record import replace
from patchpy.model.text import BOM, decode, encode, quote


class Template(NamedTuple):
    """An entry as it was parsed, and the paths in the tree that its two names stand for."""

    file: FilePatch
    old_path: str
    path: str


class _Affixes(NamedTuple):
    prefix: str
    suffix: str = ""


def restyled(
    fresh: FilePatch, template: Template, header: bytes | None, *, as_git: bool
) -> Written:
    """`fresh` in the style of `template`. `header` is the template's, if both are for one file.
    `as_git` asks for git's header even where a plain one would do."""
    old, new = _affixes(template)
    if as_git or template.file.format == "git" or not _can_be_plain(fresh):
        return with_git_header(_with_checksums_like(fresh, template.file), old.prefix, new.prefix)
    if header and fresh.kind == template.file.kind and re.search(rb"(?m)^\+\+\+ ", header):
        text = _with_path(decode(header.removeprefix(BOM)), template, fresh.path)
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
    hunks = b"".join(map(bytes, fresh.hunks))
    return Written(_at_level_one(fresh, new.prefix), encode(text) + hunks)


def _at_level_one(file: FilePatch, prefix: str) -> FilePatch:
    """A diffstat names a file as -p1 would: b/src/f is src/f, even if the tree has it as f."""
    folders = prefix.partition("/")[2]
    return with_names(file, folders + (file.old_path or file.path), folders + file.path)


def _can_be_plain(file: FilePatch) -> bool:
    has_plain_modes = {
        "modified": file.old_mode == file.new_mode != LINK,
        "added": file.new_mode == REGULAR,
        "deleted": file.old_mode != LINK,
    }
    return bool(file.hunks) and has_plain_modes.get(file.kind, False)


def _affixes(template: Template) -> tuple[_Affixes, _Affixes]:
    """What stands around the path in the old name and in the new one. Where a name is /dev/null,
    the other name tells: b/ suggests a/, and any other prefix is taken as it is."""
    old = _around(template.old_path, template.file.source)
    new = _around(template.path, template.file.target)
    if old is None:
        old = _Affixes("a/" if new is None or new.prefix == "b/" else new.prefix)
    if new is None:
        new = _Affixes("b/" if old.prefix == "a/" else old.prefix)
    return old, new


def _around(path: str, written: str) -> _Affixes | None:
    """For src/io.c written as foo/src/io.c.orig, these are "foo/" and ".orig"."""
    at = f"/{written}".rfind(f"/{path}")
    if at < 0 or written == NULL:
        return None
    return _Affixes(written[:at], written[at + len(path) :])


def _with_path(header: str, template: Template, path: str) -> str:
    """The header of a plain diff for another path. Its dates and its `Index:` line stay."""
    names = {template.path: path}  # as `Index:` and `diff` lines may have it
    for written in (template.file.source, template.file.target):
        around = _around(template.path, written)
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


def _with_checksums_like(fresh: FilePatch, template: FilePatch) -> FilePatch:
    """Cut the checksums of the `index` line to the length of the template's, or leave them out if
    it has none. Binary content needs them whole."""
    if fresh.is_binary:
        return fresh
    width = len(template.old_checksum or "")
    old, new = ((one or "")[:width] or None for one in (fresh.old_checksum, fresh.new_checksum))
    return replace(fresh, old_checksum=old, new_checksum=new)


def with_git_header(file: FilePatch, source: str, target: str) -> Written:
    """The entry in git's format, with these prefixes in the place of a/ and b/."""
    return Written(_at_level_one(file, target), _git_text(file, source, target))


def _git_text(file: FilePatch, source: str, target: str) -> bytes:
    if file.halves:
        return b"".join(_git_text(half, source, target) for half in file.halves)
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
