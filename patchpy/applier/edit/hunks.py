"""Apply hunks that may need looking for: place them, splice them, and account for each.

A hunk with a match is spliced in, unless the patch was cut off inside it. One without gets a
Conflict, and with --merge is merged into its closest place. A hunk whose result stands between the
conflict markers of an earlier run is neither applied already nor merged again.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from patchpy.applier.edit import markers
from patchpy.applier.edit.merge import merge
from patchpy.applier.edit.outcome import Edit, Identity, MergedRun, Outcome
from patchpy.applier.edit.splice import edit_for, span, spliced
from patchpy.applier.options import Options
from patchpy.applier.place.constrain import left_its_bounds
from patchpy.applier.place.explain import explain
from patchpy.applier.place.normalise import REPAIRS, TRAILING_SPACE, Views, normalised
from patchpy.applier.place.pattern import Failure, Match, Pattern
from patchpy.applier.place.placement import place
from patchpy.applier.place.search import Search
from patchpy.model import Hunk
from patchpy.model.hunk import lines_before
from patchpy.model.record import replace, unchecked
from patchpy.model.results import Conflict, HunkResult, Status
from patchpy.render.notes import code_of
from patchpy.render.notes.hunks import note

_WORST_FIRST: tuple[Status, ...] = ("conflict", "applied", "possibly already patched")


class Strategy(NamedTuple):
    """The steps that a front end may do in its own way."""

    place: Callable[[list[Pattern], Search], list[Match | Failure]] = place
    merge: Callable[[Pattern, Failure, Search], tuple[int, list[MergedRun]]] = merge


_OWN = Strategy()


def patch_hunks(
    hunks: Sequence[Hunk],
    views: Views,
    options: Options,
    identity: Identity,
    strategy: Strategy = _OWN,
) -> Outcome:
    proved = identity is Identity.SAME
    patterns = [Pattern(hunk, identity is Identity.OTHER) for hunk in hunks]
    search = Search(views, options, len(hunks), proved)
    verdicts = [_unless_cut_off(one, views) for one in strategy.place(patterns, search)]
    due = [one for one in verdicts if isinstance(one, Match) and not one.already_applied]
    edits = sorted([edit_for(match, views.exact) for match in due], key=span)
    unresolved = markers.unresolved(views.exact) if len(due) < len(hunks) else []
    results, rejected, merged = [], [], {}
    for number, (pattern, verdict) in enumerate(zip(patterns, verdicts, strict=True), 1):
        fate = _fate(pattern, verdict, search, unresolved)
        if isinstance(fate, Match):
            results.append(_success(number, fate, search))
            continue
        if options.merge and isinstance(verdict, Failure) and _may_merge(fate):
            index, runs = strategy.merge(pattern, verdict, search)
            if _add_runs(runs, edits):
                results.append(_merged(number, pattern, fate, index, runs))
                merged[number] = runs
                continue
        results.append(HunkResult(number, "conflict", pattern.hunk.line, conflict=fate))
        rejected.append(hunks[number - 1])
    statuses = {result.status for result in results}
    status: Status = next((one for one in _WORST_FIRST if one in statuses), "applied")
    new = spliced(views.exact, edits)
    warnings = tuple(_loose_ends(due, search))
    return Outcome(
        new,
        status,
        tuple(results),
        warnings=warnings,
        rejected=tuple(rejected),
        proved=proved,
        merged=merged,
    )


def _unless_cut_off(verdict: Match | Failure, views: Views) -> Match | Failure:
    """The input ended inside this hunk. It was cut off if the hunk's last lines are not the
    file's, or if the file has just as many lines left as the hunk lacks."""
    match = verdict if isinstance(verdict, Match) else next(iter(verdict.matches), None)
    if not match or not (damage := match.pattern.damage).at_end:
        return verdict
    old_missing, new_missing = damage.missing
    missing = new_missing if match.already_applied else old_missing
    if match.dropped[1] and (damage.restored or _ends_in_mid_line(match, views)):
        return Failure("truncated", match.start)
    if any(damage.missing) and not damage.restored and views.exact.size - match.end == missing:
        return Failure("truncated", match.start)
    return verdict


def _ends_in_mid_line(match: Match, views: Views) -> bool:
    last = normalised(TRAILING_SPACE, match.pattern.marked[-1][1])[:-1]
    own = views[TRAILING_SPACE].between(match.end - 1, match.end)[:-1]
    return own != last and own.startswith(last)


def _fate(
    pattern: Pattern, verdict: Match | Failure, search: Search, unresolved: list[tuple[int, bytes]]
) -> Match | Conflict:
    if isinstance(verdict, Failure):
        if conflict := markers.met_by(pattern, verdict.expected, unresolved):
            return conflict
        return explain(pattern, verdict, search)
    if verdict.already_applied and (conflict := markers.met_by(pattern, verdict.start, unresolved)):
        return conflict
    return verdict


def _success(number: int, match: Match, search: Search) -> HunkResult:
    pattern, hunk = match.pattern, match.pattern.hunk
    status: Status = "applied"
    stated = pattern.index
    if match.already_applied:
        status, stated = "possibly already patched", lines_before(hunk.new_start, hunk.new_count)
    offset = match.start - stated if pattern.is_numbered else 0
    codes = [REPAIRS[match.normalisation]] if match.normalisation else []
    codes += pattern.repairs
    if left_its_bounds(match, search):
        codes.append("past-block" if match.is_past_block else "off-edge")
    repairs = tuple(note(code, edge=pattern.edge) for code in codes)
    line = match.start + 1 if pattern.count(match.already_applied) else match.start
    fields = {"number": number, "status": status, "patch_line": hunk.line, "line": line}
    return unchecked(
        HunkResult, fields | {"offset": offset, "fuzz": match.fuzz, "repairs": repairs}
    )


def _loose_ends(matches: list[Match], search: Search) -> Iterator[str]:
    """Off its edge, a hunk with no context at all on that side has nothing to hold it in place:
    lines that were to be appended stand in the middle of the file. That is worth a warning."""
    for match in matches:
        pattern = match.pattern
        context = pattern.trail if pattern.edge == "end" else pattern.lead
        if pattern.edge and not context and left_its_bounds(match, search):
            yield note("loose-end", edge=pattern.edge, line=match.changed[0] + 1)


def _may_merge(conflict: Conflict) -> bool:
    return code_of(conflict.message) not in ("truncated", "unresolved-markers")


def _add_runs(runs: list[MergedRun], edits: list[Edit]) -> bool:
    """Add a merged hunk's edits to the others, unless one of them changes another hunk's lines."""
    changes = [run.edit for run in runs if run.fate != "in place"]
    if not runs or any(_overlaps(edit, edits) for edit in changes):
        return False
    for edit in changes:
        insort(edits, edit, key=span)
    return True


def _overlaps(edit: Edit, edits: list[Edit]) -> bool:
    at = bisect_left(edits, span(edit), key=span)
    nearby = edits[max(0, at - 1) : at + 1]
    return any(edit.start < other.end and other.start < edit.end for other in nearby)


def _merged(
    number: int, pattern: Pattern, conflict: Conflict, index: int, runs: list[MergedRun]
) -> HunkResult:
    fates = {run.fate for run in runs}
    if "conflict" in fates:
        conflict = replace(conflict, flag=None, hint=note("marked"))
        return HunkResult(number, "conflict", pattern.hunk.line, index + 1, conflict=conflict)
    status: Status = "applied" if "merged" in fates else "possibly already patched"
    offset = index - pattern.index if pattern.is_numbered else 0
    repairs = (note("merged-hunk"),)
    return HunkResult(number, status, pattern.hunk.line, index + 1, offset, 0, repairs)
