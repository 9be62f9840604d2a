"""GNU patch's rule of placement: at each level of fuzz in turn, the nearest match wins.

It weighs no evidence, and so can put a hunk into code that only looks like its own. It is here
for the front ends whose callers count on it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from patchpy.applier.edit.editor import edit_file
from patchpy.applier.edit.hunks import Strategy, patch_hunks
from patchpy.applier.edit.markers import Style
from patchpy.applier.edit.merge import merge
from patchpy.applier.edit.outcome import Identity, Outcome
from patchpy.applier.options import Options
from patchpy.applier.place.normalise import EXACT, WHITESPACE, Views, normalised
from patchpy.applier.place.pattern import Failure, Match, Pattern
from patchpy.applier.place.search import Search
from patchpy.model import FilePatch, Hunk
from patchpy.model.hunk import has_numbers
from patchpy.model.text import split_lines


def edit(file: FilePatch, data: bytes, options: Options, *, diff3: bool = False) -> Outcome:
    """No checksum is looked at, no result is sought, and a merge is sure of any place."""
    if file.is_binary:
        return edit_file(file, data, options)
    style = Style(b"<<<<<<<", b">>>>>>>", b"|||||||" if diff3 else None)
    strategy = Strategy(
        merge=partial(merge, style=style, is_sure=lambda failure, found, total: True)
    )
    if all(map(has_numbers, file.hunks)):
        strategy = strategy._replace(place=place)
        options = options._replace(already_applied="apply")
    return patch_hunks(file.hunks, Views(data), options, Identity.UNKNOWN, strategy)


def place(patterns: list[Pattern], search: Search) -> list[Match | Failure]:
    verdicts: list[Match | Failure] = []
    shift = written = 0
    for pattern in patterns:
        match = locate(pattern, pattern.index + shift, written, search)
        verdicts.append(match or Failure("mismatch", pattern.index + shift))
        if match:
            shift, written = match.shift, match.changed[1]
    return verdicts


def locate(pattern: Pattern, expected: int, written: int, search: Search) -> Match | None:
    """No change may land among the first `written` lines, which earlier hunks have settled."""
    size = search.file.size
    level = WHITESPACE if search.loosest == WHITESPACE else EXACT
    lines = split_lines(normalised(level, pattern.old))
    context = max(pattern.lead, pattern.trail)
    for fuzz in range(min(search.fuzz, context) + 1):
        # Context that is short by more than the fuzz ties the hunk to that edge of the file.
        above, below = fuzz + pattern.lead - context, fuzz + pattern.trail - context
        dropped = max(0, above), max(0, below)
        core = b"".join(lines[dropped[0] : len(lines) - dropped[1]])
        if above < 0 and pattern.index == 0:
            starts = [0]
        elif below < 0:
            starts = [size - len(lines)]
        elif not core:  # nothing is left to compare, so it goes where it says
            starts = [max(0, min(expected, size - pattern.lead))]
        else:
            starts = [expected]
            if not search.views[level].has(core, expected + dropped[0]):
                found = search.nearest(search.views[level], [core], expected + dropped[0], True)
                starts = [line - dropped[0] for line, _ in found]
        for start in sorted(starts, key=lambda start: (abs(start - expected), -start)):
            # Looking forwards, GNU patch lets the leading context lie among the settled lines.
            first_unsettled = start + pattern.lead if start >= expected else start
            in_reach = start >= 0 and first_unsettled >= written
            if in_reach and search.views[level].has(core, start + dropped[0]):
                # Only an exact match keeps the patch's own line ends, and -l may find one too.
                is_exact = search.file.has(pattern.old, start)
                return Match(pattern, start, False, EXACT if is_exact else level, dropped)
    return None


def looks_reversed(hunks: Sequence[Hunk], data: bytes, options: Options) -> bool:
    """Whether a file's first hunk fits backwards with less fuzz than it needs forwards."""
    forward, backward = Pattern(hunks[0]), Pattern(hunks[0].reversed())
    search = Search(Views(data), options, len(hunks))
    match = locate(forward, forward.index, 0, search)
    if match and not match.fuzz:
        return False
    undone = locate(backward, backward.index, 0, search)
    return undone is not None and (match is None or undone.fuzz < match.fuzz)
