"""A patch file as its author wrote it, so that its entries can be replaced and the rest kept.

The parser has recorded the lines that each entry fills. This cuts the text at those lines:

    Description: Build with musl    <- above
    --- foo.orig/io.c               <- header
    +++ foo/io.c
    @@ -1,5 +1,5 @@                 <- body
    ...
    -- (a mail's signature)         <- below, or above the next entry
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import NamedTuple

from patchpy.model import FilePatch, PatchSet
from patchpy.model.file import REPLIES
from patchpy.model.text import compressor_of, split_lines
from patchpy.parser import Settings, text_of
from patchpy.render.diffstat import with_diffstat

# Under these wrappers, the lines around the entries are still the author's own header.
_TRANSPARENT = {"compression", "wide-encoding", "byte-order-mark", "cr", "crlf", "indentation"}
_WHOLE = Settings(max_patch_size=1 << 62)  # the parser has applied the user's limit already
_MAIL_START = re.compile(rb"(?m)^From \S+ +\w{3} \w{3} ")


class Part(NamedTuple):
    above: bytes  # the text since the entry before
    header: bytes  # up to the first hunk
    body: bytes


class Written(NamedTuple):
    """An entry for the new text."""

    file: FilePatch  # what the diffstat says of it
    text: bytes


class Layout(NamedTuple):
    commits: list[dict[int, Part]]  # for each mail or plain diff, its parts by `FilePatch.line`
    below: bytes

    @property
    def parts(self) -> dict[int, Part]:
        return {line: part for commit in self.commits for line, part in commit.items()}

    def filled(self, entries: Mapping[int, Sequence[Written]]) -> bytes:
        """The text with these entries in the place of those at their lines, and without the
        others. Each diffstat is made again. A mail that has no entry left is left out."""
        pieces: list[bytes] = []
        for commit in self.commits:
            files = [entry.file for line in commit for entry in entries.get(line, ())]
            for number, (line, part) in enumerate(commit.items() if files else ()):
                above = part.above if number else with_diffstat(part.above, files)
                if not pieces and commit is not self.commits[0]:
                    above = _from_mail_start(above)
                pieces += [above, *(entry.text for entry in entries.get(line, ()))]
        return b"".join(pieces) + self.below


def _from_mail_start(above: bytes) -> bytes:
    """What stands before a mail's first line is the signature of the mail before it."""
    found = _MAIL_START.search(above)
    return above[found.start() :] if found else above


def unpacked(data: bytes) -> bytes:
    """The text of an input that the parser has taken, and so found to be within its limits."""
    module = compressor_of(data)
    return import_module(module).decompress(data) if module else data


def packed_like(original: bytes, text: bytes) -> bytes:
    """Quilt tells a compressed patch by its name, so it must stay compressed."""
    module = compressor_of(original)
    timeless = {"mtime": 0} if module == "gzip" else {}
    return import_module(module).compress(text, **timeless) if module else text


def layout_of(data: bytes, patches: PatchSet) -> Layout | None:
    """`patches` were parsed from `data`. None if they stand in a wrapper, such as a chat's reply
    or an encoded mail, whose text is not the patch's own header."""
    wrappers = {wrapper for file in patches.files for wrapper in file.wrappers}
    if wrappers - _TRANSPARENT or any(file.format in REPLIES for file in patches.files):
        return None
    # Taking the diff's margin off the header too would join the lines of a DEP-3 field.
    text = unpacked(data) if "indentation" in wrappers else text_of(unpacked(data), _WHOLE)
    commits: list[dict[int, Part]] = []
    lines, at = split_lines(text), 1

    def span(start: int, end: int) -> bytes:
        return b"".join(lines[start - 1 : end - 1])

    for patch in (patch for patch in patches if patch.files):
        commits.append({})
        for file in patch.files:
            header, body = span(file.line, file.body_line), span(file.body_line, file.end_line)
            commits[-1][file.line] = Part(span(at, file.line), header, body)
            at = file.end_line
    return Layout(commits, span(at, len(lines) + 1))


def under_own_headers(patches: PatchSet, data: bytes, original: PatchSet) -> bytes:
    """Write patches that were made from `original`, each below the text that stood above it."""
    found = layout_of(data, original)
    firsts = {file.line: patch.files[0].line for patch in original for file in patch.files}
    kept = [patch for patch in patches if patch.files]
    lines = [firsts[patch.files[0].line] for patch in kept]
    if not found or lines != sorted(lines):  # a reversed mailbox
        return bytes(patches)
    parts = found.parts
    return b"".join(
        with_diffstat(parts[line].above, patch.files) + b"".join(map(bytes, patch.files))
        for line, patch in zip(lines, kept, strict=True)
    )
