"""A patch file as its author wrote it, so that its entries can be replaced and the rest kept."""

from __future__ import annotations

import re
from collections.abc import Mapping
from importlib import import_module
from typing import NamedTuple

from patchpy.applier.plan.refresh import is_sound
from patchpy.model import NULL, FilePatch, PatchSet
from patchpy.model.file import REPLIES
from patchpy.model.record import replace
from patchpy.model.text import BOM, decode, encode, quote, split_lines, wide_codec

_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
_IN_ENTRY = (
    rb"(?!-- \r?\n\d)(?:[-+ \t\\!<>*@]|\d+(?:,\d+)?[acd]\d|\r?\n|[A-Za-z]\S{5,65}\r?\n|={9}"
    rb"|(?:old|new|deleted|(?:dis)?similarity|rename|copy|index|Binary|GIT|literal|delta) )"
)
_UNWRAPPED = (
    "printable mail",
    "base64 mail",
    "multipart mail",
    "base64",
    "format=flowed",
    "fences",
    "colour codes",
    "quoting",
)  # how such repairs end


class Part(NamedTuple):
    above: bytes  # the text since the entry before
    header: bytes  # up to the first hunk
    body: bytes


class Layout(NamedTuple):
    parts: dict[int, Part]  # by `FilePatch.line`
    below: bytes

    def filled(self, entries: Mapping[int, bytes]) -> bytes:
        """The text with these entries for those at their lines, and without the others."""
        parts = (part.above + entries.get(line, b"") for line, part in self.parts.items())
        return b"".join(parts) + self.below


def unpacked(data: bytes) -> bytes:
    """The text of an input that the parser has taken, and so found to be within its limits."""
    packer = next((name for magic, name in _PACKERS.items() if data.startswith(magic)), None)
    return import_module(packer).decompress(data) if packer else data


def packed_like(original: bytes, text: bytes) -> bytes:
    """Quilt tells a compressed patch by its name, so it must stay compressed."""
    packer = next((name for magic, name in _PACKERS.items() if original.startswith(magic)), None)
    timeless = {"mtime": 0} if packer == "gzip" else {}
    return import_module(packer).compress(text, **timeless) if packer else text


def layout_of(text: bytes, patches: PatchSet) -> Layout | None:
    """None if the patch is in a wrapper, such as a reply or an encoded mail, whose text around it
    is not the patch's own."""
    if any(file.format in REPLIES for file in patches.files) or any(
        repair.endswith(_UNWRAPPED) for repair in patches.repairs
    ):
        return None
    if b"\0" in text[:4] and (codec := wide_codec(text)):
        text = encode(text.decode(codec, "replace")).removeprefix(BOM)
    lines, files = split_lines(text if b"\n" in text else text.replace(b"\r", b"\n")), patches.files
    starts = [file.line - 1 for file in files]
    parts, at = {}, 0
    for file, start, limit in zip(files, starts, [*starts[1:], len(lines)], strict=False):
        if not at <= start < limit <= len(lines):
            return None
        above = b"".join(lines[at:start])
        at = _end(file, lines, limit)
        middle = min([hunk.line - 1 for hunk in file.hunks], default=at)
        parts[file.line] = Part(above, b"".join(lines[start:middle]), b"".join(lines[middle:at]))
    return Layout(parts, b"".join(lines[at:]))


def _end(file: FilePatch, lines: list[bytes], limit: int) -> int:
    last = max(file.hunks, key=lambda hunk: hunk.line, default=None)
    if last and is_sound(file) and not file.is_binary:
        return min(limit, last.line + last.body.count(b"\n"))
    at = last.line if last else file.line
    while at < limit and re.match(_IN_ENTRY, b"".join(lines[at : at + 2])):
        at += 1
    return at


def under_own_headers(patches: PatchSet, text: bytes, original: PatchSet) -> bytes:
    """Write patches that were made from `original`, each below the text that stood above it."""
    found = layout_of(text, original)
    firsts = {file.line: patch.files[0].line for patch in original for file in patch.files}
    kept = [patch for patch in patches if patch.files]
    lines = [firsts[patch.files[0].line] for patch in kept]
    if not found or lines != sorted(lines):  # a reversed mailbox
        return bytes(patches)
    return b"".join(
        found.parts[line].above + b"".join(map(bytes, patch.files))
        for line, patch in zip(lines, kept, strict=True)
    )


def restyled(fresh: FilePatch, given: FilePatch, header: bytes, was: Mapping[str, str]) -> bytes:
    """`fresh` with its names spelled as `given` spells them. `was` has the former names of files
    that have moved, and `header` is the given entry's."""
    if given.format == "git" or not fresh.hunks or fresh.kind not in ("modified", given.kind):
        return _as_git(fresh, given, was)
    old = was.get(fresh.path, fresh.path)
    names = {name: _renamed(name, old, fresh.path) for name in (given.source, given.target)}
    if not re.search(rb"(?m)^\+\+\+ ", header):
        source, target = (quote(names[n]) + "\t" * (" " in n) for n in (given.source, given.target))
        text = f"--- {source}\n+++ {target}\n"
    else:
        names.setdefault(old, fresh.path)  # as "Index:" has it
        anyone = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        text = re.sub(r"\r+\n", "\n", decode(header.removeprefix(BOM)))
        text = re.sub(rf"(?<= )(?:{anyone})(?=\s)", lambda found: names[found[0]], text)
        if " " in fresh.path:  # a tab tells GNU patch where such a name ends
            text = re.sub(r"(?m)^(?:---|\+\+\+) [^\t\n]* [^\t\n]*$", "\\g<0>\t", text)
    return encode(text) + b"".join(map(bytes, fresh.hunks))


def _renamed(written: str, old: str, new: str) -> str:
    """Such as foo-1.0/src/io.c.orig to foo-1.0/lib/io.c.orig."""
    at = ("/" + written).rfind("/" + old)
    return written if at < 0 or written == NULL else written[:at] + new + written[at + len(old) :]


def _as_git(fresh: FilePatch, given: FilePatch, was: Mapping[str, str]) -> bytes:
    if not fresh.is_binary:  # as long as they were, or left out
        width = len(given.old_checksum or "")
        old, new = ((one or "")[:width] or None for one in (fresh.old_checksum, fresh.new_checksum))
        fresh = replace(fresh, old_checksum=old, new_checksum=new)
    names = (was.get(path, path) for path in (fresh.old_path or fresh.path, fresh.path))
    source, target = (
        written.removesuffix(name) if f"/{written}".endswith(f"/{name}") else None
        for written, name in zip((given.source, given.target), names, strict=True)
    )
    if source is None:
        source = "a/" if target in ("b/", None) else target
    if target is None:
        target = "b/" if source == "a/" else source
    return with_prefixes(fresh, source or "", target or "")


def with_prefixes(file: FilePatch, source: str, target: str) -> bytes:
    """The entry in git's format, with these for a/ and b/."""
    if file.halves:
        return b"".join(with_prefixes(half, source, target) for half in file.halves)
    header, mark, rest = bytes(file).partition(b"\nGIT binary" if file.is_binary else b"\n@@ ")
    prefixes = {"a/": source, "b/": target}
    old, new = (
        re.escape(quote(path).strip('"')) for path in (file.old_path or file.path, file.path)
    )
    usual = rf'(?<=[ "])(?:a/(?={old})|b/(?={new}))'
    lines = (
        line
        if line.startswith(("rename ", "copy "))
        else re.sub(usual, lambda m: prefixes[m[0]], line)
        for line in decode(header).split("\n")
    )
    return encode("\n".join(lines)) + mark + rest
