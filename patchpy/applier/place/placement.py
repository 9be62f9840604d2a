"""Place the hunks of one file: give each a match, or the reason why it has none.

Every hunk, of any format, goes through the same four steps, each in a module of its own:

1. `find` the candidates: matches of its original, and of its result;
2. `constrain` them: drop those that break its anchor, its edge, the order or another hunk's lines;
3. `rank` those that are left;
4. `accept` the best, or refuse the hunk.

The steps read the hunk's `Policy`. A diff takes the nearest match, and an agent's edit must have a
unique one. The hunks of a file are evidence for one another: if the first is found 40 lines below
its number, the second is expected 40 lines below its own. So all are found before any is ranked.
"""

from __future__ import annotations

from functools import partial

from patchpy.applier.place import anchors, constrain, find, rank, respace
from patchpy.applier.place.accept import accepted
from patchpy.applier.place.constrain import Candidates, Claims
from patchpy.applier.place.duplicates import Duplicates
from patchpy.applier.place.evidence import heading_agrees
from patchpy.applier.place.pattern import Failure, Match, Neighbours, Pattern, Policy
from patchpy.applier.place.search import Search


def place(patterns: list[Pattern], search: Search) -> list[Match | Failure]:
    found, certain = _find_all(patterns, search)
    narrowed = _narrowed([[] if isinstance(one, Failure) else one for one in found], search)
    are_applied = _are_applied(patterns, certain, search)
    claims, duplicates = Claims(), Duplicates(patterns, search)
    placed: list[Match | Failure] = []
    before = None
    hunks = zip(patterns, found, narrowed, certain, _following(certain), strict=True)
    for pattern, every, matches, sure, after in hunks:
        verdict: Match | Failure
        if isinstance(every, Failure):
            verdict = every
        elif sure and _follows_plainly(sure, before, duplicates) and claims.leave_free(sure):
            verdict = sure
        else:
            neighbours = Neighbours(before, after, are_applied)
            verdict = _decide(pattern, every, matches, neighbours, search, claims, duplicates)
        if isinstance(verdict, Match):
            claims.add(before := verdict)
        elif verdict.reason in ("mismatch", "weak") and search.seeks_results:
            if copy := duplicates.of_failure(pattern, verdict.expected):
                verdict = verdict._replace(reason="duplicate", copy=copy)
        placed.append(verdict)
    return placed


def _follows_plainly(match: Match, before: Match | None, duplicates: Duplicates) -> bool:
    """A shortcut for speed: a diff's hunk that is just where the one before it predicts, is for no
    edge and has no copy in the file, would pass steps 3 and 4."""
    pattern = match.pattern
    if before is None or match.already_applied or pattern.edge or not pattern.has_true_numbers:
        return False
    return match.start == pattern.index + before.shift and not duplicates.of_match(match)


def _find_all(
    patterns: list[Pattern], search: Search
) -> tuple[list[Candidates | Failure], list[Match | None]]:
    """Each hunk's candidates, and its match if that is certain already."""
    found: list[Candidates | Failure] = []
    certain: list[Match | None] = []
    shift = 0
    for pattern in patterns:
        expected = pattern.index + shift
        matches = _candidates(pattern, expected, search)
        match = None if isinstance(matches, Failure) else _certain(matches, expected, search)
        shift = match.shift if match else shift
        found.append(matches)
        certain.append(match)
    return found, certain


def _candidates(pattern: Pattern, expected: int, search: Search) -> Candidates | Failure:
    """A diff's added lines without context have none yet: they need their neighbours."""
    if pattern.policy is Policy.NEAREST:
        matches = find.near(pattern, expected, search) if pattern.old else []
        return constrain.to_edges(matches, search)
    scope = anchors.scope_of(pattern, search)
    if isinstance(scope, Failure):
        return scope
    if pattern.old:
        within = partial(find.within, pattern, search=search)
        return constrain.to_address(pattern, scope, within, search)
    if search.file.size and not pattern.address.in_order:
        return Failure("unplaced", 0)
    if scope.confines and not scope.under:
        return Failure("anchor", 0)
    return find.by_address(pattern, scope, search)


def _certain(matches: Candidates, expected: int, search: Search) -> Match | None:
    """The only candidate, if it needs no fuzz or repair, and is at the expected line or is an
    original that is neither off its edge nor under another heading."""
    if len(matches) != 1 or matches[0].fuzz + matches[0].looseness > 0:
        return None
    match = matches[0]
    if match.pattern.has_true_numbers and match.start == expected:
        return match
    signs = match.is_at_edge(search.file.size), heading_agrees(match, search)
    return None if match.already_applied or False in signs else match


def _narrowed(found: list[Candidates], search: Search) -> list[Candidates]:
    """The constraints that hunks set for one another. The order is checked again after each
    filter, since fewer matches for one hunk leave fewer for the others."""
    if all(map(_is_settled, found)):  # a shortcut for speed
        return found
    found = constrain.to_order(found)
    found = constrain.to_order(constrain.to_blocks_of_context(found, search))
    return constrain.to_order(rank.without_chance_results(found))


def _is_settled(matches: Candidates) -> bool:
    """A diff's hunk with one match keeps it, in whatever order the hunks are."""
    return len(matches) < 2 and all(match.pattern.policy is Policy.NEAREST for match in matches)


def _are_applied(
    patterns: list[Pattern], certain: list[Match | None], search: Search
) -> bool | None:
    """Whether the patch as a whole seems to be in the file; None if nothing tells.

    Of several hunks without context, one may well find its lines by chance. So they count as
    applied only if all of them are at the lines that the patch gives for its result.
    """
    if all(one.is_numbered and not one.old for one in patterns):
        results = (search.compare(one, one.hunk.new_start - 1, True) for one in patterns)
        return all(results) and any(one.adds_new_lines for one in patterns)
    states = {match.already_applied for match in certain if match}
    return states.pop() if len(states) == 1 else None


def _following(certain: list[Match | None]) -> list[Match | None]:
    """For each hunk, the next one's match that is certain."""
    following: list[Match | None] = [None]
    for match in certain[:0:-1]:
        following.append(match or following[-1])
    return following[::-1][: len(certain)]


def _decide(
    pattern: Pattern,
    every: Candidates,
    matches: Candidates,
    neighbours: Neighbours,
    search: Search,
    claims: Claims,
    duplicates: Duplicates,
) -> Match | Failure:
    """Rank and accept one hunk. `every` has its candidates, and `matches` those in order."""
    before = neighbours.before
    expected = pattern.index + (before.shift if before else 0)
    if not pattern.old and pattern.policy is Policy.NEAREST:
        matches = constrain.to_edges(find.by_number(pattern, neighbours, search), search)
    if _is_adrift(pattern, before, search):
        return Failure("unplaced", 0)
    if not matches and (lost := constrain.originals(every)):
        return Failure("order", lost[0].start, lost)
    if not (free := [match for match in matches if claims.leave_free(match)]):
        taken = constrain.originals(matches)
        return Failure("overlap" if taken else "mismatch", expected, taken)
    best = rank.best_of(free, neighbours, search)
    verdict = accepted(best, expected, neighbours, search, duplicates)
    if isinstance(verdict, Failure):
        return verdict
    return respace.at_depth_of_file(verdict, search) or Failure("mismatch", verdict.start)


def _is_adrift(pattern: Pattern, before: Match | None, search: Search) -> bool:
    """An envelope's added lines alone, after a hunk of context alone, may be meant to go right
    under that context, or to the end of the file."""
    address = pattern.address
    if pattern.old or address.anchors or address.ends_file:
        return False
    is_at_end = (search.file.size, search.file.size - pattern.count(True))
    return before is not None and not before.pattern.changes and before.end not in is_at_end
