"""Place the hunks of a coding agent's forms: each where its lines leave just one place.

Only what the writer said narrows the places: anchors, the end of the file, and the order of the
hunks. No distance, heading or edge chooses, and there is no fuzz: without numbers, the line that
fuzz would drop may be all that tells the place from its twin.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator

from patchpy.applier.place import anchors, evidence, slips
from patchpy.applier.place.choice import Miss, Taken
from patchpy.applier.place.haystack import PLENTY
from patchpy.applier.place.lenses import WHITESPACE, through
from patchpy.applier.place.search import Fit, Pattern, Search

Pool = list[Fit]
Placer = Callable[[list[Pattern], Search], list[Fit | Miss]]


def place(patterns: list[Pattern], search: Search, otherwise: Placer) -> list[Fit | Miss]:
    """`otherwise` places the hunks that ask for no sole place."""
    others = [pattern for pattern in patterns if not pattern.hunk.address]
    if len(others) == len(patterns):
        return otherwise(patterns, search)
    own = [pattern for pattern in patterns if pattern.hunk.address]
    sources = iter(otherwise(others, search)), _each_alone(own, search)
    taken, verdicts = Taken(), []
    for pattern in patterns:
        verdict = next(sources[bool(pattern.hunk.address)])
        if isinstance(verdict, Fit) and pattern.changes and pattern.old:
            verdict = taken.claim(verdict)
        verdicts.append(verdict)
    return verdicts


def _each_alone(patterns: list[Pattern], search: Search) -> Iterator[Fit | Miss]:
    found = [_candidates(pattern, search) for pattern in patterns]
    everywhere = [[] if isinstance(one, Miss) else one for one in found]
    pools = _narrowed([_shown(pool, search) for pool in everywhere], search)
    if not all(pools) and _is_second_run(everywhere, pools):
        pools = _narrowed(everywhere, search)
    last = None
    for one, pool in zip(found, pools, strict=True):
        verdict = one if isinstance(one, Miss) else _verdict(pool, one)
        if isinstance(verdict, Fit) and _is_adrift(verdict, last):
            verdict = Miss("unplaced", 0)
        elif isinstance(verdict, Fit):
            last = verdict
        elif verdict.reason == "mismatch" and last:
            verdict = verdict._replace(expected=max(last.end, verdict.expected))
        yield verdict


def _is_adrift(fit: Fit, last: Fit | None) -> bool:
    """Added lines alone, after a hunk of context alone, may be meant for there or for the end."""
    is_bare = not (fit.pattern.old or fit.pattern.address.anchors or fit.pattern.address.ends_file)
    return is_bare and last is not None and not last.pattern.changes and last.end != fit.start


def _narrowed(pools: list[Pool], search: Search) -> list[Pool]:
    pools = _in_order([_strictest(pool) for pool in _in_order(pools)])
    pools = _in_order(_in_blocks(pools, search))
    return _in_order(_unless_all_pending(pools))


def _is_second_run(everywhere: list[Pool], shown: list[Pool]) -> bool:
    """Whether the hunks vouch for one another's results, of which some are faint: there is no
    original, and one result is clear, or each of several alike hunks has its own."""
    fits = [fit for pool in shown for fit in pool if fit.pattern.changes]
    if fits:
        return all(fit.done for fit in fits)
    kept = [pool for pool in _in_order(everywhere) if not pool or pool[0].pattern.changes]
    return len(kept) > 1 and all(
        len(pool) == 1 and pool[0].done and evidence.adds_news(pool[0].pattern) for pool in kept
    )


def _verdict(pool: Pool, everywhere: Pool) -> Fit | Miss:
    if not pool:
        originals = tuple(fit for fit in everywhere if not fit.done)
        return Miss("order", originals[0].start, originals) if originals else Miss("mismatch", 0)
    first = pool[0]
    if len(pool) > 1 and first.pattern.changes and not all(fit.done for fit in pool):
        return Miss("ambiguous", first.start, tuple(pool))
    return first


def _candidates(pattern: Pattern, search: Search) -> Pool | Miss:
    """Every place of either side that the hunk's own words allow."""
    names = list(pattern.address.anchors)
    if names and anchors.is_repeated(names[-1], pattern):
        names.pop()
    levels = [anchors.lines_of(name, search) for name in names]
    below, blocks = anchors.chained(levels, search.views.exact) if levels else ([], [])
    if levels and not below:
        return Miss("anchor", 0)
    if not pattern.old:
        return _insertions(pattern, [one.start for one in blocks] or [n + 1 for n in below], search)
    fits, is_complete = _fits(pattern, search)
    if not is_complete or any(len(lines) >= PLENTY for lines in levels):
        return Miss("common", 0)
    pool = [fit for fit in fits if not below or fit.changed[0] > below[0]]
    if pattern.address.ends_file:
        pool = [fit for fit in pool if _ends_file(fit, search)]
    if not pool and (originals := tuple(fit for fit in fits if not fit.done)):
        return Miss("outside", originals[0].start, originals)
    # A bare removal leaves no trace, so a second run would go on to a twin outside the block.
    inside = [fit for fit in pool if any(fit.start in one for one in blocks) and pattern.new]
    return _without_shadows(inside or pool, search) or Miss("mismatch", below[0] if below else 0)


def _fits(pattern: Pattern, search: Search) -> tuple[Pool, bool]:
    """The places of both sides, and whether the original has no more than these."""
    view, numbers = search.views.bare(search.loosest)
    pool: Pool = []
    for done in search.sides[: 1 + pattern.changes]:
        if needle := slips.needle(pattern, done, search):
            fits = [slips.mended(pattern, numbers[n], done, search) for n in view.every(needle)]
        else:
            lines = search.views[search.loosest].every(through(search.loosest, pattern.text(done)))
            fits = [search.verify(pattern, line, done) for line in lines]
        if len(fits) >= PLENTY and not done:
            return [], False
        if not pattern.new and needle.count(b"\n") == 1:
            # One line at another depth may be the twin of one that an earlier run removed.
            fits = [fit for fit in fits if fit and not fit.pattern.repairs]
        pool += filter(None, fits)
    return slips.telling(pool, pattern), True


def _ends_file(fit: Fit, search: Search) -> bool:
    view = search.views.exact
    return fit.end == view.size or bool(
        search.loosest and fit.pattern.trail and not view.between(fit.end, view.size).strip()
    )


def _insertions(pattern: Pattern, lines: list[int], search: Search) -> Pool | Miss:
    """Lines without context go under their anchor, or else at the end of the file."""
    size, count = search.views.exact.size, pattern.count(True)
    if size and not pattern.address.in_order:
        return Miss("unplaced", 0)
    spots = [(line, line) for line in lines if not pattern.address.ends_file]
    pool = []
    for line, result in spots or [(size, size - count)]:
        there = search.verify(pattern, result, True) if True in search.sides else None
        pool.append(there if there and evidence.adds_news(pattern) else Fit(pattern, line))
    return pool


def _without_shadows(pool: Pool, search: Search) -> Pool:
    """Where both sides fit at one place, keep the one that tells more."""
    shadows = set()
    originals = sorted((fit for fit in pool if not fit.done), key=lambda fit: fit.start)
    starts, ends = [fit.start for fit in originals], sorted(fit.end for fit in originals)
    for result in (fit for fit in pool if fit.done):
        first, last = bisect_right(ends, result.start), bisect_left(starts, result.end)
        for original in originals[first:last]:
            shadows.add(original if _outshines(result, original, search) else result)
    return [fit for fit in pool if fit not in shadows]


def _outshines(result: Fit, original: Fit, search: Search) -> bool:
    """The side that takes fewer liberties wins, and else the longer, which contains the other."""
    ours, theirs = (
        (fit.lens == WHITESPACE, len(fit.pattern.repairs)) for fit in (result, original)
    )
    if ours == theirs:
        return result.end - result.start > original.end - original.start
    return ours < theirs and evidence.shows_result(result, search)


def _shown(pool: Pool, search: Search) -> Pool:
    """Without the results that are common lines, which the file may well have by chance."""
    loosest = max((_looseness(fit) for fit in pool if not fit.done), default=0)
    is_alone = sum(fit.done for fit in pool) == 1

    def is_shown(fit: Fit) -> bool:
        if _covers_original(fit) or _looseness(fit) < loosest:
            return True  # as a doubt, at least, against the original or a looser twin of it
        if _telling_lines(fit) < (1 if is_alone or fit.pattern.address.anchors else 2):
            return False
        if evidence.shows_result(fit, search):
            return not evidence.is_refuted(fit, search)
        return len(pool) == 1 and evidence.left_no_trace(fit, search)

    return [fit for fit in pool if not fit.done or is_shown(fit)]


def _covers_original(fit: Fit) -> bool:
    return b"\n" + fit.pattern.old in b"\n" + fit.pattern.new


def _telling_lines(fit: Fit) -> int:
    return sum(evidence.is_telling(text) for _, text in fit.pattern.side(fit.done))


def _looseness(fit: Fit) -> int:
    """Line ends and trailing spaces do not tell twins apart: the writer cannot see them."""
    return 2 if fit.lens == WHITESPACE else bool(fit.pattern.repairs)


def _strictest(pool: Pool) -> Pool:
    """A looser original still counts against a result that is too short to be sure of."""
    least = min(map(_looseness, pool), default=0)
    best = [fit for fit in pool if _looseness(fit) == least]
    is_faint = all(
        fit.done and (_telling_lines(fit) < 2 or not evidence.adds_news(fit.pattern))
        for fit in best
    )
    return best + [fit for fit in pool if is_faint and not fit.done]


def _in_blocks(pools: list[Pool], search: Search) -> list[Pool]:
    """A hunk that changes nothing is an anchor too: the next one stands in the innermost block
    that it opens and that has a place. Not one that would leave a second run no sign of itself."""
    kept = pools[:1]
    for pool in pools[1:]:
        marks = [fit for fit in kept[-1] if not fit.pattern.changes]
        if marks and len(pool) > 1 and _leaves_a_sign(pool[0].pattern):
            for back in range(1, min(fit.end - fit.start for fit in marks) + 1):
                blocks = [anchors.block(fit.end - back, search.views.exact) for fit in marks]
                if inside := [fit for fit in pool if any(fit.start in one for one in blocks)]:
                    pool = inside
                    break
        kept.append(pool)
    return kept


def _leaves_a_sign(pattern: Pattern) -> bool:
    return (
        evidence.adds_news(pattern) or bool(pattern.lead and pattern.trail) or not pattern.changes
    )


def _unless_all_pending(pools: list[Pool]) -> list[Pool]:
    """If every hunk has its original, in order, a result elsewhere is there by chance."""
    pending = [
        [fit for fit in pool if not fit.done and _looseness(fit) <= _looseness(pool[0])]
        for pool in pools
    ]
    if any(pool and not kept for pool, kept in zip(pools, _in_order(pending), strict=True)):
        return pools
    return [[fit for fit in pool if not fit.done or _covers_original(fit)] for pool in pools]


def _in_order(pools: list[Pool]) -> list[Pool]:
    """Keep the places that leave each hunk below the last, and room for those to come.

    Hunks may share context. One that has no place at all sets no bound.
    """
    kept = list(pools)
    last = None
    for number, pool in enumerate(kept):
        kept[number] = [fit for fit in pool if not last or _follows(fit, last)]
        last = min(kept[number], key=lambda fit: _span(fit)[::-1], default=last)
    last = None
    for number in reversed(range(len(kept))):
        kept[number] = [fit for fit in kept[number] if not last or _follows(last, fit)]
        last = max(kept[number], key=_span, default=last)
    return kept


def _span(fit: Fit) -> tuple[int, int]:
    return fit.changed if fit.pattern.changes else (fit.start, fit.start)


def _follows(fit: Fit, last: Fit) -> bool:
    if not fit.pattern.address.in_order:
        return True
    may_coincide = not all(one.pattern.changes and one.pattern.old for one in (fit, last))
    return _span(fit)[0] >= _span(last)[1] and (may_coincide or _span(fit) != _span(last))
