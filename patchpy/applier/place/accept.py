"""Step 4 of placement: accept the best match, or refuse the hunk.

The best match may still be code that only looks like the hunk's. It is refused, in this order, if

1. it proves too little: each penalty against it needs a piece of evidence for it;
2. it is not at its expected line, and another place has the hunk's context around edited lines;
3. it has a rival that is as good;
4. it is off its edge or past its anchor's block, and the run is --strict;
5. applying it would add lines that the file has already.

The first two are not asked of an original that has all its lines and needed no repair, unless it
is under another heading than the hunk's.

A hunk for `test_new` that fits in `test_old` with fuzz 2 has a penalty for the missing heading and
one for dropping context on both sides. If the two lines that are left stand in every test of the
file, they are no evidence, and the hunk is refused.

To refuse more risks needless conflicts, and to accept more risks wrong files.
benchmarks/accuracy.py counts both.
"""

from __future__ import annotations

from patchpy.applier.place import applied, evidence
from patchpy.applier.place.constrain import left_its_bounds
from patchpy.applier.place.duplicates import Duplicates
from patchpy.applier.place.pattern import Failure, Match, Neighbours
from patchpy.applier.place.rank import LOOSE_NUMBERS
from patchpy.applier.place.search import Search

_RESULT = 1  # the penalty of a result: to skip a hunk in error is the hardest fault to notice
_FUZZY_RESULT = 3


def accepted(
    best: list[Match], expected: int, neighbours: Neighbours, search: Search, duplicates: Duplicates
) -> Match | Failure:
    """`best` has the best match, and after it its rivals."""
    match, *rivals = best
    distance = neighbours.distance(match)
    if not _is_plain(match, distance, search):
        if not _is_proved(match, not rivals, neighbours, search):
            return Failure("mismatch" if match.already_applied else "weak", expected, (match,))
        if distance != 0 and (line := evidence.edited_place(match, expected, search)) is not None:
            return Failure("mismatch", line)
    if rivals and match.pattern.changes and not all(one.already_applied for one in best):
        return Failure("ambiguous", expected, tuple(best))
    if search.is_strict and left_its_bounds(match, search):
        return Failure("out-of-bounds", match.start, (match,))
    if search.seeks_results and not match.already_applied:
        if copy := duplicates.of_match(match):
            return Failure("duplicate", match.start, (match,), copy)
    return match


def _is_plain(match: Match, distance: int | None, search: Search) -> bool:
    """An original with all its lines needs no further proof, if it is at the expected line, or
    needed no repair and is not under another heading."""
    if match.already_applied or match.fuzz:
        return False
    if distance == 0:
        return True
    return not match.pattern.repairs and evidence.heading_agrees(match, search) is not False


def _is_proved(match: Match, is_alone: bool, neighbours: Neighbours, search: Search) -> bool:
    pattern, distance = match.pattern, neighbours.distance(match)
    if match.already_applied:
        if not pattern.old:
            return True  # it has nothing but its lines, and `rank` has preferred it
        if not applied.is_shown(match, search):
            return False
        if distance == 0 and not match.fuzz:
            return True
        if applied.is_refuted(match, search):
            return False
    lines = evidence.weigh(match, search)
    heading = evidence.heading_agrees(match, search)
    is_framed = bool(heading and match.is_at_edge(search.file.size))
    is_guided = neighbours.vouch_for(match, LOOSE_NUMBERS)
    is_only_result = match.already_applied and is_alone and not match.fuzz
    signs = [distance == 0, is_guided, is_framed, is_only_result]
    # Lines that are alike under another heading are a sibling's, and not edits of the hunk's own.
    support = signs.count(True) + lines.found + (0 if heading is False else lines.edited)
    faults = [
        all(match.dropped),
        heading is False and not search.file.mentions(pattern.heading, pattern.index, search.reach),
        pattern.index > search.file.size,
        not neighbours.leave_room_for(match),
    ]
    penalty = faults.count(True) + (0 if heading else lines.elsewhere)
    if match.already_applied:
        penalty += _FUZZY_RESULT if match.fuzz else _RESULT
    return (lines.has_significant or is_framed) and support >= penalty
