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

from patchpy.jobs.calls.guard import Guard
from patchpy.jobs.calls.steps import as_refusal, plan_patch_call
from patchpy.jobs.calls.strings import plan_string_call
from patchpy.model.calls import Call, CallReport, FileReport, Refusal, StringCall, about
from patchpy.model.errors import PatchError
from patchpy.render.notes.calls import note
from patchpy.tree.base import File, Plan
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
    run = _in_order(calls, start, guard)
    return (_builds_on_itself(run) and _as_applied(calls, start, guard)) or run


def _builds_on_itself(run: Run) -> bool:
    """Whether two calls meet in one file."""
    paths = [path for report in run.reports for path in _real_paths(report, run.overlay)]
    return len(set(paths)) < len(paths)


def _real_paths(report: CallReport, overlay: Overlay) -> set[str]:
    edited = {overlay.resolve(f.path, follow=f.kind == "modified") for f in report.files}
    return edited | {overlay.resolve(file.old_path) for file in report.files if file.old_path}


def _as_applied(calls: Sequence[Call], start: Overlay, guard: Guard) -> Run | None:
    """The run that skips every call, if undoing and redoing them all gives the tree as it is.

    That is also true of a swap of two names before its first run. Only such a list can be undone
    twice in a row, so that is tried too.
    """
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
            if isinstance(call, StringCall):
                with about(call.path):
                    overlay, report = plan_string_call(call, overlay)
            else:
                overlay, report = plan_patch_call(call, overlay)
            guard.check_changes(overlay)
        except PatchError as error:
            refusal = as_refusal(error)
            refusal.call = number
            raise refusal from None
        reports.append(report)
    return Run(overlay, reports)
