"""Ways to compare text, from the exact bytes to the loosest. Each includes those before it, and
keeps the number of lines, so a place found through any lens is a place in the file itself."""

from __future__ import annotations

import re
from itertools import compress, count

from patchpy.applier.place.haystack import Haystack
from patchpy.model.text import BOM

EXACT, LINE_ENDS, LAST_NEWLINE, TRIMMED, WHITESPACE = range(5)

REPAIRS = {
    LINE_ENDS: "kept the file's line ends and byte-order mark, which differ from the patch's",
    LAST_NEWLINE: "kept the file's last newline, or lack of one, which differs from the patch",
    TRIMMED: "matched lines whose trailing whitespace the patch has lost",
    WHITESPACE: "ignored differences in whitespace",
}


def through(lens: int, text: bytes) -> bytes:
    if lens >= LINE_ENDS:
        text = text.removeprefix(BOM)
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n")
            text = _strip_lines(text, b"\r") if b"\r\n" in text else text
    if lens >= LAST_NEWLINE and text[-1:] not in (b"", b"\n"):
        text = text.rstrip(b"\r") + b"\n"
    if lens == TRIMMED and re.search(rb"\n(?<=[ \t]\n)", text):
        text = _strip_lines(text, b" \t")
    if lens == WHITESPACE:
        text = b"\n".join(map(b" ".join, map(bytes.split, text.split(b"\n"))))
    return text


def bare_lines(lens: int, text: bytes) -> list[bytes]:
    """Each line without the white space around it, so a blank one is empty."""
    text = through(lens if lens == WHITESPACE else LINE_ENDS, text)
    return list(map(bytes.strip, text.split(b"\n")))


def _strip_lines(text: bytes, characters: bytes) -> bytes:
    return b"\n".join([line.rstrip(characters) for line in text.split(b"\n")])


class Views:
    """One file through each lens, made when first needed and shared where they are the same."""

    def __init__(self, data: bytes) -> None:
        self.exact = Haystack(data)
        self._views = [self.exact]
        self._bare: dict[int, tuple[Haystack, list[int]]] = {}

    def __getitem__(self, lens: int) -> Haystack:
        while len(self._views) <= lens:
            last = self._views[-1]
            data = through(len(self._views), last.data)
            self._views.append(last if data == last.data else Haystack(data))
        return self._views[lens]

    def bare(self, lens: int) -> tuple[Haystack, list[int]]:
        """The file without indentation and blank lines, and the true number of each line left."""
        if lens not in self._bare:
            lines = bare_lines(lens, self.exact.data)
            text = b"\n".join([*filter(None, lines), b""])
            view = self[lens] if text == self[lens].data else Haystack(text)
            self._bare[lens] = view, list(compress(count(), lines))
        return self._bare[lens]
