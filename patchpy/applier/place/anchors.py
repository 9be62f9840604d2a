"""The lines that an envelope's `@@ text` names, and the part of the file that each leaves open."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import takewhile

from patchpy.applier.place.haystack import PLENTY, Haystack
from patchpy.applier.place.lenses import WHITESPACE, through
from patchpy.applier.place.search import Pattern, Search


def lines_of(anchor: bytes, search: Search) -> list[int]:
    """The lines that are the anchor; else those that start with its words, that have them, or
    that start with its letters. So `def run` is not `def run_all` if it can be `def run(`."""
    view, text = search.views[WHITESPACE], through(WHITESPACE, anchor)[:-1]
    if whole := view.every(text + b"\n"):
        return whole
    before, after = (rb"\b" * bool(re.match(rb"\w", edge)) for edge in (text[:1], text[-1:]))
    words = re.escape(text)
    for form in (rb"(?m)^" + words + after, before + words + after, rb"(?m)^" + words):
        found = zip(re.finditer(form, view.data), range(PLENTY), strict=False)
        if lines := sorted({view.line(match.start()) for match, _ in found}):
            return lines
    return []


def is_repeated(anchor: bytes, pattern: Pattern) -> bool:
    """Whether the hunk has the anchor's line itself, in or above its first run of changes."""
    changes = takewhile(lambda line: line[0] != " ", pattern.marked[pattern.lead :])
    lines = [through(WHITESPACE, text) for _, text in (*pattern.marked[: pattern.lead], *changes)]
    text = through(WHITESPACE, anchor)[:-1]
    start = re.compile(re.escape(text) + rb"\b" * bool(re.match(rb"\w", text[-1:])))
    return bool(pattern.old) and any(map(start.match, lines))


def chained(levels: Sequence[list[int]], view: Haystack) -> tuple[list[int], list[range]]:
    """Of the last anchor's lines, those that have the other anchors above them in order; and
    the blocks of those that also stand in the blocks of the others."""
    below = levels[0]
    blocks = [block(line, view) for line in below]
    for lines in levels[1:]:
        below = lines[bisect_right(lines, below[0]) :] if below else []
        blocks = [block(line, view) for line in below if any(line in one for one in blocks)]
    return below, blocks


def block(line: int, view: Haystack) -> range:
    """The lines under one, up to the next that is no deeper and starts something: a word, a
    decorator or a tag, but no `)`, `{` or `}`. The very next line always counts, for flat text."""
    start = view.offset(line)
    head = view.between(line, line + 1)
    depth = min(len(head) - len(head.lstrip(b" \t")), 200)
    end = re.compile(rb"\n[ \t]{0,%d}(?:[\w@$\[]|<\w)" % depth).search(view.data, start)
    return range(line + 1, max(line + 2, view.line(end.end()) if end else view.size + 1))
