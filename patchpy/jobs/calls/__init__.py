"""Serve an agent's tool calls: read them, plan them on one overlay, commit, and tell the model.

| module | decides |
| --- | --- |
| `forms` | what kind of call this is, and whether its keys and its text are sound |
| `guard` | which paths a call may use |
| `sequence` | what a list of calls does, and whether it has been applied before |
| `steps` | what a reply or an operation does; the planner does the work |
| `strings`, `encodings` | what a string call does to a file's text, and to its bytes |
| `evidence` | whether an edit whose result stands in the file counts as applied already |
| `mistakes` | what to warn the model of |
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from patchpy.differ.entries import Style, entry
from patchpy.differ.walk import Pair
from patchpy.jobs.calls.forms import read_call
from patchpy.jobs.calls.guard import Guard
from patchpy.jobs.calls.sequence import net_plan, plan_calls
from patchpy.jobs.calls.steps import as_refusal
from patchpy.model import Patch, PatchSet
from patchpy.model.calls import Call, Refusal
from patchpy.model.errors import PatchError
from patchpy.model.selection import Globs, globs
from patchpy.render.calls import refusal_message, success_message
from patchpy.render.notes.calls import for_model, note
from patchpy.tree.access import Root, commit, opened
from patchpy.tree.base import Step


class EditResult:
    """The outcome of `apply_edits`. It is true if every call is in the tree."""

    def __init__(
        self,
        ok: bool,
        message: str,
        steps: Sequence[Step] = (),
        moves: Sequence[tuple[str, str]] = (),
    ) -> None:
        self.ok = ok
        self.message = message  # for the model
        self._steps, self._moves = steps, moves

    @cached_property
    def diff(self) -> PatchSet:
        """What was written, or in a dry run would be. Its reverse undoes it.

        It is made on request, since comparing the files takes as long as editing them.
        """
        pairs = {path: Pair(path, old, new) for path, old, new in self._steps}
        for old_path, path in self._moves:
            source, target = pairs.get(old_path), pairs.get(path)
            if source and target and not source.new and not target.old:
                pairs[target.path] = target._replace(old=source.old, source=source.path)
                del pairs[source.path]
        files = tuple(entry(pair, Style()) for pair in pairs.values())
        return PatchSet((Patch(files),) if files else ())

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"EditResult(ok={self.ok}, message={self.message!r})"


def apply_edits(
    calls: object, root: Root, *, deny: Globs = (), dry_run: bool = False
) -> EditResult:
    """Carry out a model's tool call, or a list of them, in a folder or a mapping: all or nothing.

    A call is a reply as `parse` reads it, an OpenAI operation (`type`, `path`, `diff`), or a
    replacement (`path`, `old_string`, `new_string`, `replace_all`). No file that `deny` names is
    changed or quoted. A model's mistake raises nothing: the result is false, and its message says
    what to send instead.
    """
    given = list(calls) if isinstance(calls, list | tuple) else [calls]
    warnings: list[str] = []
    with opened(root, warnings, read_only=dry_run) as tree:
        try:
            guard = Guard(tree, globs(deny))
            run = plan_calls(_read(given, guard), guard)
            plan = net_plan(run.overlay)
            if plan.steps and not dry_run:
                warnings += commit(tree, plan)
        except PatchError as error:  # also after a failed write, which the transaction has undone
            return EditResult(False, refusal_message(as_refusal(error), len(given)))
    notes = [for_model(warning) for warning in warnings]
    message = success_message(run.reports, notes, is_changed=bool(plan.steps), dry_run=dry_run)
    moves = [(file.old_path, file.path) for file in run.files if file.old_path]
    return EditResult(True, message, plan.steps, moves)


def _read(given: list[object], guard: Guard) -> list[Call]:
    if not given:
        raise Refusal(note("no-call"))
    calls = []
    for number, one in enumerate(given, 1):
        try:
            calls.append(read_call(one, guard.relative))
        except Refusal as refusal:
            refusal.call = number
            raise
    return calls
