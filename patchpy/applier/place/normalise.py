"""Ways to compare text, from the exact bytes to the loosest.

Each normalisation includes those before it and keeps the number of lines, so a line number in a
normalised file is one in the file itself. Under TRAILING_SPACE, these three lines are the same:

    b"x = 1\\n"    b"x = 1 \\r\\n"    b"x = 1"
"""

from __future__ import annotations

import re
from enum import IntEnum
from itertools import compress, count

from patchpy.applier.place.haystack import Haystack
from patchpy.model.text import BOM


class Normalisation(IntEnum):
    EXACT = 0
    LINE_ENDS = 1  # CRLF is LF, and a byte-order mark does not count
    LAST_NEWLINE = 2  # nor does it count whether the last line has its newline
    TRAILING_SPACE = 3  # nor do the spaces and tabs at the end of a line
    WHITESPACE = 4  # with -l: nor does indentation, and any run of white space is one space


EXACT, LINE_ENDS, LAST_NEWLINE, TRAILING_SPACE, WHITESPACE = NORMALISATIONS = tuple(Normalisation)

# The code of the repair that is reported when a match needs a normalisation.
REPAIRS = {
    LINE_ENDS: "line-ends",
    LAST_NEWLINE: "last-newline",
    TRAILING_SPACE: "trailing-space",
    WHITESPACE: "whitespace",
}


def normalised(level: Normalisation, text: bytes) -> bytes:
    if level >= LINE_ENDS:
        text = text.removeprefix(BOM).replace(b"\r\n", b"\n")
        if b"\r\n" in text:  # a file that was converted twice has CR CR LF
            text = _strip_lines(text, b"\r")
    if level >= LAST_NEWLINE and not is_finished(text):
        text = text.rstrip(b"\r") + b"\n"
    if level == TRAILING_SPACE and re.search(rb"\n(?<=[ \t]\n)", text):
        text = _strip_lines(text, b" \t")
    if level == WHITESPACE:
        text = b"\n".join(map(b" ".join, map(bytes.split, text.split(b"\n"))))
    return text


def strictest_alike(one: bytes, other: bytes) -> Normalisation | None:
    """The first normalisation under which two texts are the same, if there is one."""
    alike = (
        level for level in NORMALISATIONS if normalised(level, one) == normalised(level, other)
    )
    return next(alike, None)


def is_finished(text: bytes) -> bool:
    """Whether every line of the text has its newline."""
    return text[-1:] in (b"", b"\n")


def bare_lines(level: Normalisation, text: bytes) -> list[bytes]:
    """Each line without the white space around it, so that a blank one is empty."""
    text = normalised(level, text) if level == WHITESPACE else text.removeprefix(BOM)
    return list(map(bytes.strip, text.split(b"\n")))


def _strip_lines(text: bytes, characters: bytes) -> bytes:
    return b"\n".join([line.rstrip(characters) for line in text.split(b"\n")])


class Views:
    """One file under each normalisation, made when it is first needed."""

    def __init__(self, data: bytes) -> None:
        self.exact = Haystack(data)
        self._views = [self.exact]
        self._bare: dict[Normalisation, tuple[Haystack, list[int]]] = {}

    def __getitem__(self, level: Normalisation) -> Haystack:
        while len(self._views) <= level:
            last = self._views[-1]
            data = normalised(NORMALISATIONS[len(self._views)], last.data)
            self._views.append(last if data == last.data else Haystack(data))
        return self._views[level]

    def bare(self, level: Normalisation) -> tuple[Haystack, list[int]]:
        """The file without indentation and blank lines, and the true number of each line left."""
        if level not in self._bare:
            lines = bare_lines(level, self.exact.data)
            view = Haystack(b"\n".join([*filter(None, lines), b""]))
            self._bare[level] = view, list(compress(count(), lines))
        return self._bare[level]
