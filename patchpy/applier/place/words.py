"""How much a line says about where it stands."""

from __future__ import annotations

import re
from collections.abc import Iterable

WORD = re.compile(rb"[\w\x80-\xff]+")
DISTINCT = 4  # different words, of three letters or more
ALIKE = 0.5  # the `likeness` of two lines that share half their words


def is_significant(line: bytes) -> bool:
    """A significant line has a word. Blank lines and lone braces are everywhere."""
    return WORD.search(line) is not None


def significant(lines: Iterable[bytes]) -> list[bytes]:
    """The significant ones of these lines, without the white space around them."""
    return list(map(bytes.strip, filter(WORD.search, lines)))


def is_distinct(lines: Iterable[bytes], words: int = DISTINCT) -> bool:
    """Whether these lines say so much that a file does not have them by chance."""
    return len({word for line in lines for word in WORD.findall(line) if len(word) > 2}) >= words


def likeness(one: bytes, other: bytes) -> float:
    """The share of their words that two lines have in common, from 0 to 1."""
    left, right = (set(WORD.findall(line[:1000])) for line in (one, other))
    return 2 * len(left & right) / max(1, len(left) + len(right))
