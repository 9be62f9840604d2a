"""SEARCH/REPLACE blocks, as Aider, Cline and Roo Code ask for them. Each is one entry of one hunk.

    a.py
    <<<<<<< SEARCH
    :start_line:4       optional; it chooses among several matches
    -------
    size = 1
    =======
    size = 2
    >>>>>>> REPLACE

`blockpaths` finds the file. An empty search makes a new one. If a block has several dividers, each
way to part it becomes an alternative parse, and the file shows which search it has. A divider that
would be written into the file must look like that file's text, or the block is refused.
"""

from __future__ import annotations

import re

from patchpy.model import NULL, Address, Damage, Hunk
from patchpy.model.hunk import AlternativeParse, old_side, sides
from patchpy.model.record import replace
from patchpy.model.text import decode
from patchpy.parser import shapes
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log
from patchpy.parser.dialects.align import marked_lines
from patchpy.parser.dialects.blockpaths import names_of_block
from patchpy.parser.hunks.lines import Head, converted_head, hunk_of
from patchpy.render.notes.reading import note

_SHORTEST_SOUND = 5  # characters of a marker
_MOST_DIVIDERS = 12
_HINTS = rb"(?::(?:start|end)_line: *\d+\s*?\n)+(?:-{7}\n)?"  # Roo Code's
_MARKUP = r"(?i).*\.(?:md|markdown|mdx|rst|rest|adoc|asciidoc|org|rdoc)"


def read(above: bytes, buffer: LineBuffer, log: Log) -> Draft:
    """`above` is the text since the last block or hunk."""
    draft = Draft("search-replace", buffer.number)
    opening = buffer.read()
    width = len(opening) - len(opening.lstrip(opening[:1]))
    if width < _SHORTEST_SOUND:
        log.repair(draft.line, "short-markers")
    text = _read_body(buffer, log, width)
    path, fallback = names_of_block(decode(above), draft.line, log)
    start_line = re.match(rb":start_line: *(\d{1,18})", text)
    address = Address(line=int(start_line[1]) if start_line else None)
    lines = _without_stray_markers(text, draft.line, log).split(b"\n")[:-1]
    dividers = _dividers(lines, width)
    if not dividers:
        raise Broken(draft.line, "this block has no '=======' between its two halves")
    has_stray = not all(_is_text(lines, at, fallback) for at in dividers[1:])
    if has_stray and dividers[1:] == [len(lines) - 1]:
        log.repair(draft.line, "doubled-end")
        del lines[-1], dividers[-1]
        has_stray = False
    if any(map(bytes.strip, lines[: dividers[0]])):
        draft.source, draft.target = path, fallback
        draft.hunks.append(_hunk(converted_head(draft.line), address, lines, dividers, has_stray))
        return draft
    if has_stray:
        raise Broken(draft.line, "this block for a new file has several '=======' lines")
    draft.kind, draft.source, draft.target = "added", NULL, path
    added = [b"+" + line for line in lines[dividers[0] + 1 :]]
    draft.hunks.append(hunk_of(converted_head(draft.line, (0, 1)), added))
    return draft


def _read_body(buffer: LineBuffer, log: Log, width: int) -> bytes:
    """Up to the closing marker, or to a second divider that the closing fence shows to be one."""
    shortest = min(width, _SHORTEST_SOUND)
    closing = rb"(?:>{%d,9}|\+{%d,9}) *(?:REPLACE|UPDATED)\b" % (shortest, shortest)
    opening = buffer.number - 1
    text = buffer.until(compiled(rb"\n(?:%s|%s)" % (closing, shapes.BLOCK)))
    if buffer.match(compiled(closing)):
        buffer.read()
        return text
    found = re.match(rb"(?s)((?:.*?\n)??={%d}\n.*?)(?<=\n)={%d}\n(?=```)" % (width, width), text)
    if not found:
        raise Broken(opening, "this block has no '>>>>>>> REPLACE'; was it cut off?")
    buffer.push(text[found.end() :])
    log.repair(buffer.number - 1, "divider-as-end")
    return found[1]


def _without_stray_markers(text: bytes, line: int, log: Log) -> bytes:
    """The hints belong under the opening marker. Models repeat them under the divider."""
    text, repeats = re.subn(rb"(?m)(?<=^={7}\n)%s" % _HINTS, b"", re.sub(b"^" + _HINTS, b"", text))
    if repeats:
        log.repair(line, "hint-in-replacement")
    return text


def _dividers(lines: list[bytes], width: int) -> list[int]:
    """The rows of "=" that are as wide as the opening marker, or else those of five to nine."""
    exact = [at for at, line in enumerate(lines) if line.rstrip() == b"=" * width]
    return exact or [at for at, line in enumerate(lines) if re.fullmatch(rb"={5,9}\s*", line)]


def _is_text(lines: list[bytes], at: int, path: str) -> bool:
    """Whether a row like the divider can be the file's own: under any title in Markdown and its
    like, beside a title of its length in other files, or after a conflict marker."""
    above, rule = lines[at - 1].rstrip(), lines[at].rstrip()
    beside = [len(line.rstrip()) for line in lines[at - 1 : at + 2 : 2] if line[:1].isalnum()]
    return bool(
        (re.fullmatch(_MARKUP, path) and above != rule)
        or len(rule) in beside
        or any(line.startswith(b"<<<<<") for line in lines[max(0, at - 1000) : at])
    )


def _hunk(
    head: Head, address: Address, lines: list[bytes], dividers: list[int], has_stray: bool
) -> Hunk:
    """Of several dividers, the file chooses the one after the longest search that it has, unless it
    has a divider right after that too. A search without any must not write a stray one."""
    tried = dividers[:_MOST_DIVIDERS]
    hunks = [
        hunk_of(head, marked_lines(lines[:at], lines[at + 1 :]), address=address) for at in tried
    ]
    if len(hunks) == 1:
        return hunks[0]
    parses = [
        AlternativeParse(
            hunk,
            evidence=sides(hunk),
            note=note("divider-parse", line=head.line + at + 1),
            unless=b"" if at == dividers[-1] else old_side(hunk) + lines[at] + b"\n",
        )
        for at, hunk in zip(tried, hunks, strict=True)
    ]
    allowed = parses[1:] if has_stray else parses
    damage = Damage(alternatives=tuple(reversed(allowed)), refusal=note("unclear-divider"))
    return replace(hunks[(len(hunks) - 1) // 2], damage=damage)
