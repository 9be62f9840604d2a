"""Step 3 of placement: rank a hunk's candidates, and give the best with those that are as good.

First, where the original and the result match the same lines, one of the two is preferred. Then
each match gets points. Their unit is distance: a match twice as far from where the hunk is
expected loses one. Of two exact matches 10 and 40 lines away, the first leads by about two points
and is taken; at 10 and 13 lines away, they are rivals, and the hunk is ambiguous.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from math import log2

from patchpy.applier.place import constrain, evidence
from patchpy.applier.place.constrain import Candidates
from patchpy.applier.place.pattern import Match, Neighbours, Pattern, Policy
from patchpy.applier.place.search import Search

_CLEAR_LEAD = 0.8  # over the next best match, which is then nearly twice as far away
_HEADING = 5.0  # for being under the hunk's section heading
_EDGE = 5.0  # for being at the edge of the file on which the hunk's context is short
_START_LINE = 5.0  # for being just at the line that an agent's block names
LOOSE_NUMBERS = 32  # lines by which the start of a miscounted hunk may well be off


def best_of(matches: Candidates, neighbours: Neighbours, search: Search) -> Candidates:
    """The best match, and after it those that it does not lead clearly."""
    if len(matches) == 1:
        return matches
    matches = _one_side_per_place(matches, neighbours, search)
    points = {match: _points(match, neighbours, search) for match in matches}
    ranked = sorted(matches, key=lambda match: -points[match])
    return [match for match in ranked if points[ranked[0]] - points[match] < _CLEAR_LEAD]


def _points(match: Match, neighbours: Neighbours, search: Search) -> float:
    pattern = match.pattern
    points = -float(match.looseness)
    if match.fuzz:  # each dropped line costs a point, and one more if it is not close by either
        points -= sum(match.dropped) + evidence.weigh(match, search).lost
    if pattern.address.line == match.start + 1:
        points += _START_LINE
    if match.is_at_edge(search.file.size):
        points += _EDGE
    if _has_heading(match, neighbours, search):
        points += _HEADING
    return points + _closeness(match, neighbours)


def _has_heading(match: Match, neighbours: Neighbours, search: Search) -> bool:
    """A heading never outweighs the very line that diff wrote. Under -R it may well be wrong,
    since diff took it from the other version of the file."""
    agrees = evidence.heading_agrees(match, search)
    if agrees is False:
        return match.pattern.has_true_numbers and neighbours.distance(match) == 0
    return bool(agrees)


def _closeness(match: Match, neighbours: Neighbours) -> float:
    distance = neighbours.distance(match)
    if distance is None:
        return 0
    if match.pattern.has_true_numbers:
        return -log2(1 + distance) if distance else 1
    # Whoever miscounted a hunk may have guessed its start, so all that is near counts the same.
    # The very line does count, if the neighbours are at their very lines too.
    distance = abs(match.start - match.pattern.index)
    placed = filter(None, (neighbours.before, neighbours.after))
    is_exact = distance == 0 and all(other.start == other.pattern.index for other in placed)
    return -log2(max(distance, LOOSE_NUMBERS)) + (2 if is_exact else 0)


def _one_side_per_place(matches: Candidates, neighbours: Neighbours, search: Search) -> Candidates:
    """A hunk that appends a line has its original in the patched file too, inside its result."""
    originals = sorted(constrain.originals(matches), key=lambda match: match.start)
    starts, ends = [one.start for one in originals], sorted(one.end for one in originals)
    beaten: set[Match] = set()
    for result in (match for match in matches if match.already_applied):
        overlapping = originals[bisect_right(ends, result.start) : bisect_left(starts, result.end)]
        for original in overlapping if result.pattern.old else originals:
            beaten.update(_beaten(result, original, neighbours, search))
    return [match for match in matches if match not in beaten]


def _beaten(result: Match, original: Match, neighbours: Neighbours, search: Search) -> Candidates:
    """Of an original and a result on the same lines, the one that explains them less well."""

    def merit(match: Match) -> tuple[bool, int, int, bool]:
        is_at_edge = match.is_at_edge(search.file.size)
        is_as_stated = neighbours.distance(match) == 0 and is_at_edge is not False
        is_exact = match.fuzz + match.looseness == 0
        return is_as_stated and is_exact, -match.fuzz, -match.looseness, bool(is_at_edge)

    pattern = result.pattern
    grows = result.end - result.start > original.end - original.start
    if not pattern.old:
        is_applied = (
            pattern.adds_new_lines if neighbours.are_applied is None else neighbours.are_applied
        )
        return [original if is_applied else result]
    if merit(original)[0] and not merit(result)[0]:
        return [result]
    if grows and pattern.adds_new_lines and result.fuzz <= original.fuzz:
        return [original]  # it would add these lines a second time
    if merit(result) != merit(original):
        return [min(result, original, key=merit)]
    if grows and pattern.policy is Policy.UNIQUE:
        return []  # a lone brace or a blank line more does not show that the hunk was applied
    return [original if neighbours.are_applied else result]


def without_chance_results(found: list[Candidates]) -> list[Candidates]:
    """If every hunk has its original, the patch is still to apply. A hunk that has only its text
    to go by cannot have been applied earlier, since that run would have found two originals. So
    its result stands elsewhere by chance, as "x = 2" may beside the "x = 1" that is to change."""
    pending = constrain.to_order([_strictest_originals(matches) for matches in found])
    if any(matches and not kept for matches, kept in zip(found, pending, strict=True)):
        return found
    return [
        [one for one in matches if not (one.already_applied and _has_only_text(one.pattern))]
        for matches in found
    ]


def _strictest_originals(matches: Candidates) -> Candidates:
    """The originals that take no more liberty than any result does."""
    least = min((match.looseness for match in matches), default=0)
    return [match for match in constrain.originals(matches) if match.looseness == least]


def _has_only_text(pattern: Pattern) -> bool:
    says_more = pattern.is_numbered or pattern.heading or pattern.address.line
    return not (says_more or pattern.result_holds_original)
