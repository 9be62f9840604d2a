"""Apply hunks that may need looking for: place them, splice them, and account for each."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import replace

from patchpy.applier import lenses
from patchpy.applier.content import Outcome
from patchpy.applier.fits import Fit, Pattern, Search
from patchpy.applier.lenses import TRIMMED, Views, through
from patchpy.applier.options import Options
from patchpy.applier.placement import Miss, place
from patchpy.applier.splice import Edit, edit_for, spliced
from patchpy.model import Hunk
from patchpy.results import HunkResult, Status

_LABELS = (b" file", b" patch")


def patch_hunks(hunks: Sequence[Hunk], data: bytes, options: Options, proved: bool) -> Outcome:
    views = Views(data)
    search = Search(views, options, len(hunks), not proved and options.already_applied != "apply")
    patterns = [_pattern(hunk, views) for hunk in hunks]
    if options.classic:
        from patchpy.applier import classic

        verdicts = classic.place(patterns, search)
    else:
        verdicts = [_unless_cut_off(verdict, views) for verdict in place(patterns, search)]
    fits = [verdict for verdict in verdicts if isinstance(verdict, Fit) and not verdict.done]
    edits = sorted(
        edit_for(fit, views.exact, adapt=not proved and not options.strict) for fit in fits
    )
    results, rejected = [], []
    for number, (pattern, verdict) in enumerate(zip(patterns, verdicts, strict=True), 1):
        if isinstance(verdict, Fit):
            result, is_in_file = _account(number, verdict, options), True
        else:
            result, is_in_file = _settle(number, pattern, verdict, search, options, edits)
        results.append(result)
        if not is_in_file:
            rejected.append(hunks[number - 1])
    statuses = {result.status for result in results}
    order: tuple[Status, ...] = ("conflict", "applied", "possibly already patched")
    status = next((status for status in order if status in statuses), "applied")
    new = spliced(views.exact, edits) if edits else data
    return Outcome(new, status, tuple(results), rejected=tuple(rejected), proved=proved)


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
    lacks = damage.missing[fit.done]
    would_end_file = (
        any(damage.missing) and not damage.restored and views.exact.size - fit.end == lacks
    )
    return Miss("truncated", fit.index) if fit.dropped[1] or would_end_file else verdict


def _account(number: int, fit: Fit, options: Options) -> HunkResult:
    pattern, hunk = fit.pattern, fit.pattern.hunk
    stated = hunk.new_start - (hunk.new_count > 0) if fit.done else pattern.index
    offset = fit.index - stated if pattern.numbered else 0
    repairs = (lenses.REPAIRS[fit.lens],) if fit.lens else ()
    status: Status = "possibly already patched" if fit.done else "applied"
    line = fit.index + (pattern.count(fit.done) > 0)
    return HunkResult(number, status, hunk.line, line, offset, fit.fuzz, repairs)


def _settle(
    number: int, pattern: Pattern, miss: Miss, search: Search, options: Options, edits: list[Edit]
) -> tuple[HunkResult, bool]:
    """Explain a miss, or merge it into `edits`. Also tells whether the file has the hunk now."""
    from patchpy.applier.explain import explain

    conflict = explain(pattern, miss, search)
    result = HunkResult(number, "conflict", pattern.hunk.line, conflict=conflict)
    if not options.merge or miss.reason == "truncated":
        return result, False
    from patchpy.applier.merge import merge

    merged = merge(pattern, miss, search, (b"", b"") if options.classic else _LABELS)
    if any(_overlaps(edit, edits) for edit in merged.edits):
        return result, False
    for edit in merged.edits:
        insort(edits, edit)
    if merged.conflicts:
        marked = replace(conflict, flag=None, hint="it is in the file between conflict markers")
        return replace(result, line=merged.index + 1, conflict=marked), True
    status: Status = "applied" if merged.edits else "possibly already patched"
    offset = merged.index - pattern.index if pattern.numbered else 0
    repairs = ("merged with changes in the file",)
    return HunkResult(number, status, pattern.hunk.line, merged.index + 1, offset, 0, repairs), True


def _overlaps(edit: Edit, edits: list[Edit]) -> bool:
    at = bisect_left(edits, edit)
    nearby = edits[max(0, at - 1) : at + 1]
    return any(edit.start < other.end and other.start < edit.end for other in nearby)
