"""Patches for the eye: in colour, with the changed words marked, and safe for a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby

from patchpy.differ import lines as linediff
from patchpy.model import NO_NEWLINE, Hunk, PatchSet
from patchpy.model.hunk import marked_lines
from patchpy.model.patch import sections
from patchpy.model.text import decode, printable
from patchpy.render import paint

_WORDS = re.compile(rb"[\w\x80-\xff]+|[ \t]+|.|\n")
_LONGEST_RUN = 1 << 16  # bytes of changed lines in which words are compared

Spans = list[tuple[str, bytes]]  # " " for what both sides have, "-" and "+" for the rest


def display(patches: PatchSet, *, colour: bool, word_diff: bool) -> Iterator[str]:
    for section in sections(patches.patches):
        if isinstance(section, Hunk):
            head = bytes(section).partition(b"\n")[0]
            yield _painted(head, "cyan", colour) + "\n"
            yield from _body(section, colour, word_diff)
        else:
            yield _painted(section, "bold", colour)


def _painted(text: bytes, style: str | None, colour: bool) -> str:
    lines = printable(decode(text), keep="\t\n").split("\n")
    return "\n".join(paint(line, style, colour) if style else line for line in lines)


def _body(hunk: Hunk, colour: bool, word_diff: bool) -> Iterator[str]:
    for is_context, group in groupby(marked_lines(hunk), key=lambda line: line[0] == " "):
        lines = list(group)
        old = b"".join(text for kind, text in lines if kind != "+")
        new = b"".join(text for kind, text in lines if kind != "-")
        spans = [(" ", old)] if is_context else _spans(old, new)
        if word_diff:
            yield _inline(spans, colour)
        elif is_context:
            yield _side(spans, " ", colour)
        else:
            yield _side(spans, "-", colour) + _side(spans, "+", colour)


def _spans(old: bytes, new: bytes) -> Spans:
    if not old or not new or len(old) + len(new) > _LONGEST_RUN:
        return [("-", old), ("+", new)]
    before, after = _WORDS.findall(old), _WORDS.findall(new)
    spans, at = [], 0
    for change in linediff.changes(before, after):
        spans.append((" ", b"".join(before[at : change.old_start])))
        spans.append(("-", b"".join(before[change.old_start : change.old_end])))
        spans.append(("+", b"".join(after[change.new_start : change.new_end])))
        at = change.old_end
    return [*spans, (" ", b"".join(before[at:]))]


def _side(spans: Spans, sign: str, colour: bool) -> str:
    """One side's lines. Words are marked only if the sides have some in common."""
    base = {"-": "red", "+": "green"}.get(sign)
    related = base and any(kind == " " and text.strip() for kind, text in spans)
    text = "".join(
        _painted(text, f"{base} word" if related and kind == sign else base, colour)
        for kind, text in spans
        if kind in (" ", sign)
    )
    *lines, last = text.split("\n")
    marker = _painted(sign.encode(), base, colour)
    unfinished = f"{marker}{last}\n{decode(NO_NEWLINE)}" if last else ""
    return "".join(f"{marker}{line}\n" for line in lines) + unfinished


def _inline(spans: Spans, colour: bool) -> str:
    marks = {"-": (rb"[-\g<0>-]", "red"), "+": (rb"{+\g<0>+}", "green"), " ": (rb"\g<0>", None)}
    text = "".join(
        _painted(re.sub(rb".+", marks[kind][0], text), marks[kind][1], colour)
        for kind, text in spans
    )
    return text if text.endswith("\n") else text + "\n"
