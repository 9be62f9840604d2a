"""Plan a list of calls, each on the result of those before it, so that it is safe to send twice.

Each call can tell by itself whether it has been applied, unless a later call rewrote its lines:

    1. "a" to "a\\nb"        A second run finds "a" without "b", and would add the line again.
    2. "b" to "c"

So a list counts as applied if it can be undone in memory, last call first, and doing it again then
gives the tree as it is. And calls that would still change their own result are refused, since a
second run could not be told from a first one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from patchpy.jobs.calls import encodings, mistakes, strings
from patchpy.jobs.calls.guard import Guard
from patchpy.jobs.calls.steps import as_refusal, plan_patch_call
from patchpy.model.calls import Call, CallReport, FileReport, Refusal, StringCall, about
from patchpy.model.errors import PatchError
from patchpy.model.hunk import has_numbers
from patchpy.render.notes.calls import note
from patchpy.tree.base import FOLDER, File, Plan
from patchpy.tree.overlay import Overlay


class Run(NamedTuple):
    overlay: Overlay
    reports: list[CallReport]

    @property
    def files(self) -> list[FileReport]:
        return [file for report in self.reports for file in report.files]


def plan_calls(calls: Sequence[Call], guard: Guard) -> Run:
    """Raises Refusal."""
    start = guard.overlay()
    run = _unless_applied(calls, start, guard)
    may_repeat = _builds_on_itself(run) or any(file.may_repeat for file in run.files)
    if may_repeat and _would_change(calls, run.overlay, guard):
        raise Refusal(note("repeatable-list"))
    return run


def _unless_applied(calls: Sequence[Call], start: Overlay, guard: Guard) -> Run:
    try:
        run = _in_order(calls, start, guard)
    except Refusal:
        # Without context, a string that stands somewhere proves too little to pass over a miss.
        if len(calls) > 1 and all(map(_has_context, calls)):
            if applied := _as_applied(calls, start, guard):
                return applied
        raise
    return (_builds_on_itself(run) and _as_applied(calls, start, guard)) or run


def _builds_on_itself(run: Run) -> bool:
    """Whether something changed, and two calls meet in one file."""
    if len(run.reports) < 2 or all(file.status != "applied" for file in run.files):
        return False
    paths = [path for report in run.reports for path in _real_paths(report, run.overlay)]
    return len(set(paths)) < len(paths)


def _real_paths(report: CallReport, overlay: Overlay) -> set[str]:
    edited = {overlay.resolve(f.path, follow=f.kind == "modified") for f in report.files}
    return edited | {overlay.resolve(file.old_path) for file in report.files if file.old_path}


def _as_applied(calls: Sequence[Call], start: Overlay, guard: Guard) -> Run | None:
    """A swap of two names can be undone before it is done, and so proves nothing: it shows itself
    in that it can be undone twice."""
    if any(isinstance(call, StringCall) and not call.new for call in calls):
        return None  # nothing shows where the removed text stood
    undoing = [call.reversed() for call in reversed(calls)]
    undone = _all_applied(undoing, start, guard)
    if not undone or _all_applied(undoing, undone.overlay, guard):
        return None
    redone = _all_applied(calls, undone.overlay, guard)
    if not redone or _contents(redone.overlay) != _contents(start):
        return None
    reports = [
        CallReport(tuple(f._replace(status="already applied", lines=(), notes=()) for f in r.files))
        for r in redone.reports
    ]
    return Run(start, reports)


def _all_applied(calls: Sequence[Call], start: Overlay, guard: Guard) -> Run | None:
    try:
        run = _in_order(calls, start, guard)
    except Refusal:
        return None
    return run if all(file.status == "applied" for file in run.files) else None


def _would_change(calls: Sequence[Call], after: Overlay, guard: Guard) -> bool:
    try:
        return _contents(_unless_applied(calls, after, guard).overlay) != _contents(after)
    except Refusal:
        return False


def net_plan(overlay: Overlay) -> Plan:
    """A file that was deleted and made again as it was has not changed."""
    plan = overlay.plan()
    return plan._replace(steps=[one for one in plan.steps if _state(one.old) != _state(one.new)])


def _contents(overlay: Overlay) -> dict[str, tuple[bytes, int] | None]:
    return {step.path: _state(step.new) for step in net_plan(overlay).steps}


def _state(file: File | None) -> tuple[bytes, int] | None:
    return (file.data, file.mode) if file else None


def _in_order(calls: Sequence[Call], overlay: Overlay, guard: Guard) -> Run:
    reports = []
    for number, call in enumerate(calls, 1):
        try:
            overlay, report = _plan_call(call, overlay)
            guard.check_changes(overlay)
        except PatchError as error:
            raise _numbered(as_refusal(error), number) from None
        reports.append(report)
    run = Run(overlay, reports)
    if any(file.status == "applied" for file in run.files):
        _check_evidence(calls, reports)
    return run


def _check_evidence(calls: Sequence[Call], reports: list[CallReport]) -> None:
    """Something in this run is new, so it is no second run. A call whose old lines are nowhere has
    then missed, unless context shows that its result stands at its own place."""
    for number, (call, report) in enumerate(zip(calls, reports, strict=True), 1):
        is_skipped = all(file.status == "already applied" for file in report.files)
        if is_skipped and not _has_context(call):
            raise _numbered(Refusal(note("weak-result"), path=report.files[0].path), number)


def _has_context(call: Call) -> bool:
    if isinstance(call, StringCall):
        return strings.has_context(call)
    if any(file.kind == "renamed" and not file.hunks for file in call.patches.files):
        return False  # any file may have the new name
    edits = [file for file in call.patches.files if file.kind != "deleted"]
    hunks = [hunk for file in edits for hunk in file.hunks if not has_numbers(hunk)]
    return not any(hunk.removed and hunk.removed == hunk.old_count for hunk in hunks)


def _numbered(refusal: Refusal, number: int) -> Refusal:
    refusal.call = number
    return refusal


def _plan_call(call: Call, overlay: Overlay) -> tuple[Overlay, CallReport]:
    if not isinstance(call, StringCall):
        return plan_patch_call(call, overlay)
    with about(call.path):
        return _plan_string_call(call, overlay)


def _plan_string_call(call: StringCall, overlay: Overlay) -> tuple[Overlay, CallReport]:
    path = overlay.resolve(call.path, follow=True)
    if not (file := overlay.file(path)):
        raise Refusal(note("a-folder" if overlay.get(path) == FOLDER else "no-file"))
    call = call._replace(old=encodings.with_lf(call.old), new=encodings.with_lf(call.new))
    codec = encodings.codec_of(file.data, call.old, call.new)
    original = encodings.decoded(file.data, codec)
    text, status, lines, notes = strings.replaced(encodings.with_lf(original), call)
    if status == "applied":
        data = encodings.encoded(encodings.with_line_ends_of(original, text), codec)
        overlay = overlay.fork()
        overlay.put(path, file._replace(data=data))
        notes += tuple(mistakes.find(call.path, call.old, call.new, file))
        if not codec.startswith("utf") and not call.new.isascii():
            notes += (note("guessed-encoding", codec=codec),)
    return overlay, CallReport((FileReport(call.path, status, lines, notes),))
