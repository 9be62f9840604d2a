"""The part of a file that an envelope's `@@ text` lines name.

An anchor is found by its whole line if the file has that, and else by a part of a line. Each
further anchor must stand below the one before it. A hunk belongs in the block of the last one:

    class Cart:              <- "@@ class Cart"
        def total(self):     <- in its block
    class Basket:            <- past its block, though still below the anchor

A block that opens with "{" ends with the "}" at its depth, and "[section]" ends at the next one.
Any other ends where something new starts that is no deeper. Text in triple quotes ends none.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import takewhile
from typing import NamedTuple

from patchpy.applier.place.haystack import PLENTY, Haystack, first_few
from patchpy.applier.place.normalise import WHITESPACE, normalised
from patchpy.applier.place.pattern import Failure, Pattern
from patchpy.applier.place.search import Search

_DEEPEST = 200  # columns of indentation that are told apart
_BRACE = rb".*\{[ \t\r]*\n|.*\n[ \t]*\{[ \t\r]*\n"  # at the end of the line, or alone under it
_SECTION = rb"[ \t]*\[.+\][ \t\r]*\n"
# What starts something new: no closing bracket, comment, or further clause of the same statement.
_SIBLING = rb"""(?!rescue\b|ensure\b)(?:[\w@$\["'-]|[<.]\w)"""


class Scope(NamedTuple):
    below: range  # all lines below the first place of the anchors; without anchors, all lines
    blocks: list[range]  # the block of each place of the last anchor
    under: list[int]  # the line right under each of those places
    confines: bool = False  # an anchor opens a block, which a line of flat text does not


def scope_of(pattern: Pattern, search: Search) -> Scope | Failure:
    view, names = search.file, list(pattern.address.anchors)
    if names and _is_repeated(names[-1], pattern):
        names.pop()
    if not names:
        return Scope(range(view.size), [], [])
    levels = [lines_of(name, search) for name in names]
    if max(map(len, levels)) >= PLENTY:
        return Failure("common", 0)
    lines = nested = levels[0]
    confines = any(_opens_block(line, view) for line in lines)
    for inner in levels[1:]:
        blocks = [block(line, view) for line in nested]
        lines = inner[bisect_right(inner, min(lines, default=view.size)) :]
        nested = [line for line in lines if any(line in outer for outer in blocks)]
        confines = confines or any(_opens_block(line, view) for line in lines)
    if not lines:
        return Failure("anchor", 0)
    under = [line + 1 for line in (nested if confines else lines)]
    return Scope(range(lines[0] + 1, view.size), [block(n, view) for n in nested], under, confines)


def lines_of(anchor: bytes, search: Search) -> list[int]:
    """The lines that are the anchor; else those that start with its words, that have them, or
    that start with its letters. So `def run` is not `def run_all` if it can be `def run(`."""
    view, text = search.views[WHITESPACE], normalised(WHITESPACE, anchor)[:-1]
    if whole := view.every(text + b"\n"):
        return whole
    numbers = sorted({view.line(at) for at in first_few(view.data, text, 0, None, 10 * PLENTY)})
    lines = [view.between(number, number + 1) for number in numbers]
    words = re.escape(text) + _boundary(text[-1:])
    for form in (rb"^" + words, _boundary(text[:1]) + words, rb"^" + re.escape(text)):
        if found := [n for n, line in zip(numbers, lines, strict=True) if re.search(form, line)]:
            return found
    return []


def _boundary(character: bytes) -> bytes:
    return rb"\b" if re.match(rb"\w", character) else b""


def _is_repeated(anchor: bytes, pattern: Pattern) -> bool:
    """Whether the hunk has the anchor's line itself, in or above its first run of changes."""
    changes = takewhile(lambda line: line[0] != " ", pattern.marked[pattern.lead :])
    lines = [
        normalised(WHITESPACE, text) for _, text in (*pattern.marked[: pattern.lead], *changes)
    ]
    text = normalised(WHITESPACE, anchor)[:-1]
    starts = (line[len(text) :] for line in lines if line.startswith(text))
    is_whole_word = (not (_boundary(text[-1:]) and _boundary(rest[:1])) for rest in starts)
    return bool(pattern.old) and any(is_whole_word)


def block(line: int, view: Haystack) -> range:
    """The lines under one, up to the line that ends its block. The very next line always counts,
    for flat text."""
    at, no_deeper = view.offset(line), rb"\n[ \t]{0,%d}" % _depth(line, view)
    if re.compile(_BRACE).match(view.data, at):
        ender = no_deeper + rb"\}.*\n"
    elif re.compile(_SECTION).match(view.data, at):
        ender = no_deeper + rb"\["
    else:
        ender = no_deeper + _SIBLING
    found = re.compile(rb'(?s:""".*?""")|(%s)' % ender).finditer(view.data, at)
    end = next((view.line(one.end()) for one in found if one[1]), view.size + 1)
    return range(line + 1, max(line + 2, end))


def _opens_block(line: int, view: Haystack) -> bool:
    """Whether it is a section's title, or the first line with a word under it is deeper."""
    if re.compile(_SECTION).match(view.data, view.offset(line)):
        return True
    first = re.compile(rb"\n([ \t]*)[^\w\n]*\w").search(view.data, view.offset(line))
    return first is not None and len(first[1]) > _depth(line, view)


def _depth(line: int, view: Haystack) -> int:
    text = view.between(line, line + 1)
    return min(len(text) - len(text.lstrip(b" \t")), _DEEPEST)
