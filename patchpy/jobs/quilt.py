"""Quilt's `series` file, and what a folder of patches holds beside its patches."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patchpy.model import PatchSet
from patchpy.model.errors import ParseError
from patchpy.model.record import replace
from patchpy.model.text import decode, unmarked
from patchpy.parser.wrappers.unwrap import has_patch
from patchpy.render.notes.tree import note

SERIES = "series"
_PACKED = r"(?i)\.(?:patch|diff)\.(?:gz|bz2|xz|lzma|lz|zst|z)$"
_SAMPLE = 1 << 16  # bytes in which a file must show that it is a patch


class Listed(NamedTuple):
    """One line of a series."""

    name: str
    line: int = 0
    strip: int | None = None
    reverse: bool = False

    def as_meant(self, patches: PatchSet) -> PatchSet:
        """The patches of this line's file, with its -pN and -R."""
        if self.strip is not None:
            patches = replace(patches, patches=tuple(replace(p, strip=self.strip) for p in patches))
        return patches.reversed() if self.reverse else patches


def listed(data: bytes, origin: str) -> list[Listed]:
    found = []
    for number, line in enumerate(map(decode, unmarked(data).splitlines()), 1):
        # Only a space or a tab ends a name, as in quilt: a wide or a no-break space is part of it.
        words = re.findall(r"[^ \t]+", re.sub(r"(?:^|[ \t])#.*", "", line))
        if not words:
            continue
        flags = re.fullmatch(r"(-R ?)?(?:-p ?([0-9]{1,4}) ?)?(-R)?", " ".join(words[1:]))
        if not flags or "\0" in line:
            raise ParseError("only -pN and -R may follow the name of a patch", origin, number)
        strip = int(flags[2]) if flags[2] else None
        found.append(Listed(words[0], number, strip, bool(flags[1] or flags[3])))
    return found


def folder_warnings(folder: str, taken: Sequence[str], others: Sequence[str]) -> Iterator[str]:
    """Why the files `taken`, in that order, may not be all that the folder's owner meant."""
    for name in others:
        path = os.path.join(folder, name)
        if name == SERIES:
            if not _agrees(path, taken):
                yield note("series-disagrees", path=path)
        elif not name.endswith(("~", ".orig", ".rej", ".bak")):
            if re.search(_PACKED, name) or has_patch(_start(path, _SAMPLE)):
                yield note("patch-left-out", path=path)


def _agrees(path: str, taken: Sequence[str]) -> bool:
    try:
        lines = listed(_start(path, _SAMPLE + 1000 * len(taken)), path)
    except ParseError:
        return False
    is_plain = all(line.strip in (None, 1) and not line.reverse for line in lines)
    return is_plain and [os.path.normpath(line.name) for line in lines] == list(taken)


def _start(path: str, size: int) -> bytes:
    try:
        with open(path, "rb") as stream:
            return stream.read(size)
    except OSError:  # nobody asked for this file
        return b""
