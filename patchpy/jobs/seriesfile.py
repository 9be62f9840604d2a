"""Change a quilt `series` file, and keep all that need not change, such as its comments."""

from __future__ import annotations

import re

from patchpy.model.text import encode, unmarked


class SeriesFile:
    """Lines are numbered from 1, as in `quilt.Listed`, and keep their numbers through changes."""

    def __init__(self, data: bytes) -> None:
        self._lines = dict(enumerate(unmarked(data).splitlines(), 1))

    def comment_out(self, number: int) -> None:
        self._lines[number] = b"# " + self._lines[number]

    def remove(self, number: int) -> None:
        del self._lines[number]

    def append(self, name: str) -> int:
        """Add a last line, and return its number."""
        number = max(self._lines, default=0) + 1
        self._lines[number] = encode(name)
        return number

    def set_level(self, number: int, level: int) -> None:
        """Put -pN after the name on a line that has none."""
        self._lines[number] = re.sub(rb"\S+", rb"\g<0> -p%d" % level, self._lines[number], count=1)

    def __bytes__(self) -> bytes:
        """Quilt needs LF, and no byte-order mark."""
        return b"".join(line + b"\n" for line in self._lines.values())


def can_list(name: str) -> bool:
    """A series has no quoting: a space ends a name, and # starts a comment."""
    return not name.startswith("#") and len(encode(name).split()) == 1
