"""Step 2 of placement: drop the candidates that break a constraint.

- **Anchor.** A hunk goes into its anchor's block. Only one with context of its own may go past it.
- **Edge.** A hunk that takes away the last newline, or says `*** End of File`, ends the file.
  Short context only points to an edge: `rank` prefers that, and to leave it is a repair.
- **Order.** Hunks keep their order. If two hunks both fit at lines 10 and 50, the first takes 10.
- **Overlap.** Hunks may share context, but no changed line.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable

from patchpy.applier.place import anchors
from patchpy.applier.place.haystack import MOST, PLENTY
from patchpy.applier.place.normalise import is_finished
from patchpy.applier.place.pattern import Failure, Match, Pattern, Policy
from patchpy.applier.place.search import Search

Candidates = list[Match]


def to_address(
    pattern: Pattern,
    scope: anchors.Scope,
    find: Callable[[list[range]], Candidates],
    search: Search,
) -> Candidates | Failure:
    """The candidates that an address allows. `find` gives those in some parts of the file."""
    # A removal without context leaves no trace, so the line right under a flat anchor must not be
    # preferred: a second run would take the next line that is like it.
    matches = find(scope.blocks) if scope.confines or pattern.new else []
    has_context = pattern.hunk.old_count > pattern.hunk.removed
    if not matches and (has_context or not scope.confines):
        matches = [match._replace(is_past_block=scope.confines) for match in find([scope.below])]
    if len(originals(matches)) >= PLENTY:
        return Failure("common", 0)
    if kept := to_edges(matches, search):
        return kept
    if elsewhere := originals(find([range(search.file.size)])):
        return Failure("outside", elsewhere[0].start, elsewhere)
    return Failure("mismatch", scope.below.start)


def to_edges(matches: Candidates, search: Search) -> Candidates:
    return [match for match in matches if _has_its_end(match, search)]


def left_its_bounds(match: Match, search: Search) -> bool:
    """Whether applying the hunk here takes it from its edge or from its anchor's block. That is
    a repair. A miscounted hunk has been reported as damaged already, and
    one that a checksum puts in its own file cannot be off its edge."""
    is_bound = match.pattern.has_true_numbers and not search.proved
    is_off_edge = is_bound and match.is_at_edge(search.file.size) is False
    return not match.already_applied and (is_off_edge or match.is_past_block)


def _has_its_end(match: Match, search: Search) -> bool:
    pattern, view = match.pattern, search.file
    if pattern.address.ends_file:  # a model does not see blank lines at the end
        return not view.between(match.end, view.size).strip()
    takes_newline = not is_finished(pattern.new) and is_finished(pattern.old)
    return not takes_newline or match.end == view.size


def originals(matches: Candidates) -> tuple[Match, ...]:
    return tuple(match for match in matches if not match.already_applied)


def to_order(found: list[Candidates]) -> list[Candidates]:
    """Keep the matches that leave each hunk below the one before it, and room for those to come.

    An envelope's hunks must be in order. A diff's hunks may not be, since code moves; then their
    order tells nothing, and all their matches stay.
    """
    kept = _from_above(found)
    kept = _from_below(kept)
    is_diff = any(match.pattern.policy is Policy.NEAREST for one in found for match in one[:1])
    has_lost_one = kept.count([]) > found.count([])
    return found if is_diff and has_lost_one else kept


def _from_above(found: list[Candidates]) -> list[Candidates]:
    kept, bound = [], None
    for matches in found:
        kept.append([match for match in matches if not bound or _follows(match, bound)])
        bound = min(_bounding(kept[-1]), key=lambda match: _span(match)[::-1], default=bound)
    return kept


def _from_below(found: list[Candidates]) -> list[Candidates]:
    kept, bound = [], None
    for matches in reversed(found):
        kept.append([match for match in matches if not bound or _follows(bound, match)])
        bound = max(_bounding(kept[-1]), key=_span, default=bound)
    return kept[::-1]


def _bounding(matches: Candidates) -> Candidates:
    """The matches that limit where other hunks can go. A search for the nearest stops at `MOST`
    matches; a list that long may be incomplete, and so limits nothing."""
    is_all = len(matches) < MOST or matches[0].pattern.policy is Policy.UNIQUE
    return [match for match in matches if _keeps_order(match.pattern)] if is_all else []


def _keeps_order(pattern: Pattern) -> bool:
    """Added lines with no context and no anchor go to the end, wherever they are written."""
    if pattern.policy is Policy.NEAREST:
        return True
    return pattern.address.in_order and bool(pattern.old or pattern.address.anchors)


def _span(match: Match) -> tuple[int, int]:
    return match.changed if match.pattern.changes else (match.start, match.start)


def _follows(match: Match, earlier: Match) -> bool:
    if not (_keeps_order(match.pattern) and _keeps_order(earlier.pattern)):
        return True
    is_same = _span(match) == _span(earlier) and _claims(earlier)
    return _span(match)[0] >= _span(earlier)[1] and not is_same


def to_blocks_of_context(found: list[Candidates], search: Search) -> list[Candidates]:
    """An envelope's hunk of context alone is an anchor too. The next hunk goes into the innermost
    block that it opens and that has a match, provided that the hunk leaves a trace there for a
    second run to find."""
    kept = found[:1]
    for matches in found[1:]:
        marks = [match for match in kept[-1] if not match.pattern.changes]
        if marks and len(matches) > 1 and _leaves_trace(matches[0].pattern):
            matches = _in_innermost_block(matches, marks, search)
        kept.append(matches)
    return kept


def _in_innermost_block(matches: Candidates, marks: Candidates, search: Search) -> Candidates:
    for back in range(1, min(mark.end - mark.start for mark in marks) + 1):
        blocks = [anchors.block(mark.end - back, search.file) for mark in marks]
        if inside := [match for match in matches if any(match.start in one for one in blocks)]:
            return inside
    return matches


def _leaves_trace(pattern: Pattern) -> bool:
    return pattern.adds_new_lines or min(pattern.lead, pattern.trail) > 0 or not pattern.changes


def _claims(match: Match) -> bool:
    """A hunk of context alone takes no lines, and an agent may add to one place several times."""
    pattern = match.pattern
    return pattern.changes and bool(pattern.old or pattern.policy is Policy.NEAREST)


class Claims:
    """The changed lines of the hunks that have been placed so far."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int]] = []

    def leave_free(self, match: Match) -> bool:
        start, end = span = match.changed
        at = bisect_left(self._spans, span)
        return not _claims(match) or not any(
            (start < other_end and other_start < end) or (other_start, other_end) == span
            for other_start, other_end in self._spans[max(0, at - 1) : at + 1]
        )

    def add(self, match: Match) -> None:
        if _claims(match):
            insort(self._spans, match.changed)
