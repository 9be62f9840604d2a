"""Apply hunks that may need looking for: place them, splice them, and account for each."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable, Sequence
from typing import NamedTuple

from patchpy.applier.edit import markers
from patchpy.applier.edit.merge import merge
from patchpy.applier.edit.outcome import Edit, Outcome, Region
from patchpy.applier.edit.splice import adapted, span, spliced, verbatim
from patchpy.applier.options import Options
from patchpy.applier.place import lenses, sole
from patchpy.applier.place.choice import Miss, place
from patchpy.applier.place.explain import explain
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.lenses import TRIMMED, Views, through
from patchpy.applier.place.search import Fit, Pattern, Search
from patchpy.model import Hunk
from patchpy.model.record import replace
from patchpy.model.results import HunkResult, Status


class Rules(NamedTuple):
    """The steps that a front end may do in its own way."""

    place: sole.Placer = place
    splice: Callable[[Fit, Haystack], Edit] = adapted
    merge: Callable[[Pattern, Miss, Search], tuple[int, list[Region]]] = merge


def patch_hunks(
    hunks: Sequence[Hunk], data: bytes, options: Options, proved: bool, rules: Rules | None = None
) -> Outcome:
    rules = rules or Rules(splice=verbatim if proved or options.strict else adapted)
    views = Views(data)
    patterns = [_pattern(hunk, views) for hunk in hunks]
    search = Search(views, options, len(hunks), not (proved or options.already_applied == "apply"))
    verdicts = [_unless_cut_off(one, views) for one in sole.place(patterns, search, rules.place)]
    is_open = any(isinstance(verdict, Miss) or verdict.done for verdict in verdicts)
    unresolved = markers.unresolved(views.exact) if is_open and not proved else []
    fits = [fit for fit in verdicts if isinstance(fit, Fit) and not fit.done]
    edits = sorted([rules.splice(fit, views.exact) for fit in fits], key=span)
    results, rejected, merged = [], [], {}
    for number, (pattern, verdict) in enumerate(zip(patterns, verdicts, strict=True), 1):
        regions: list[Region] = []
        if conflict := markers.met_by(pattern, verdict, unresolved):
            result = HunkResult(number, "conflict", pattern.hunk.line, conflict=conflict)
        elif isinstance(verdict, Fit):
            results.append(_account(number, verdict))
            continue
        else:
            result, regions = _settle(
                number, pattern, verdict, search, rules if options.merge else None, edits
            )
        results.append(result)
        if regions:
            merged[number] = regions
        else:
            rejected.append(hunks[number - 1])
    statuses = {result.status for result in results}
    order: tuple[Status, ...] = ("conflict", "applied", "possibly already patched")
    status = min(statuses, key=order.index, default=order[1])
    new = spliced(views.exact, edits) if edits else data
    return Outcome(
        new, status, tuple(results), rejected=tuple(rejected), proved=proved, merged=merged
    )


def _pattern(hunk: Hunk, views: Views) -> Pattern:
    """Take back the blank lines that the parser restored, if the file ends without them."""
    if not (hunk.damage and (blanks := hunk.damage.restored)):
        return Pattern(hunk)
    shorter = Pattern(
        replace(
            hunk,
            body=hunk.body[: -2 * blanks],
            old_count=hunk.old_count - blanks,
            new_count=hunk.new_count - blanks,
            damage=hunk.damage._replace(restored=0),
        )
    )
    sides = tuple(through(TRIMMED, side) for side in (shorter.old, shorter.new) if side)
    return shorter if views[TRIMMED].data.endswith(sides) else Pattern(hunk)


def _unless_cut_off(verdict: Fit | Miss, views: Views) -> Fit | Miss:
    """The input ended inside this hunk. It was cut off if the hunk's last lines are not the
    file's, or if the file has just as many lines left as the hunk lacks."""
    fit = verdict if isinstance(verdict, Fit) else next(iter(verdict.fits), None)
    if not fit or not (damage := fit.pattern.hunk.damage) or not damage.at_end:
        return verdict
    if damage.restored:
        is_cut = fit.dropped[1] > 0
    else:
        left = views.exact.size - fit.end
        is_cut = any(damage.missing) and left == damage.missing[fit.done]
        is_cut = is_cut or (fit.dropped[1] > 0 and _ends_in_mid_line(fit, views))
    return Miss("truncated", fit.start) if is_cut else verdict


def _ends_in_mid_line(fit: Fit, views: Views) -> bool:
    last = through(TRIMMED, fit.pattern.marked[-1][1])[:-1]
    own = views[TRIMMED].between(fit.end - 1, fit.end)[:-1]
    return own != last and own.startswith(last)


def _account(number: int, fit: Fit) -> HunkResult:
    pattern, hunk = fit.pattern, fit.pattern.hunk
    stated = hunk.new_start - (hunk.new_count > 0) if fit.done else pattern.index
    offset = fit.start - stated if pattern.numbered else 0
    repairs = ((lenses.REPAIRS[fit.lens],) if fit.lens else ()) + pattern.repairs
    status: Status = "possibly already patched" if fit.done else "applied"
    line = fit.start + (pattern.count(fit.done) > 0)
    return HunkResult(number, status, hunk.line, line, offset, fit.fuzz, repairs)


def _settle(
    number: int,
    pattern: Pattern,
    miss: Miss,
    search: Search,
    merging: Rules | None,
    edits: list[Edit],
) -> tuple[HunkResult, list[Region]]:
    """Explain a miss, and if that is asked for, merge it into `edits`."""
    conflict = explain(pattern, miss, search)
    result = HunkResult(number, "conflict", pattern.hunk.line, conflict=conflict)
    if not merging or miss.reason == "truncated":
        return result, []
    index, regions = merging.merge(pattern, miss, search)
    changes = [region.edit for region in regions if region.fate != "in place"]
    if not regions or any(_overlaps(edit, edits) for edit in changes):
        return result, []
    for edit in changes:
        insort(edits, edit, key=span)
    if any(region.fate == "conflict" for region in regions):
        marked = replace(conflict, flag=None, hint="both versions stand between conflict markers")
        return replace(result, line=index + 1, conflict=marked), regions
    status: Status = "applied" if changes else "possibly already patched"
    offset = index - pattern.index if pattern.numbered else 0
    repairs = ("merged with changes in the file",)
    return HunkResult(number, status, pattern.hunk.line, index + 1, offset, 0, repairs), regions


def _overlaps(edit: Edit, edits: list[Edit]) -> bool:
    at = bisect_left(edits, span(edit), key=span)
    nearby = edits[max(0, at - 1) : at + 1]
    return any(edit.start < other.end and other.start < edit.end for other in nearby)
