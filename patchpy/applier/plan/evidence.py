"""Weigh each "already applied" against the rest of the run.

Some signs of an earlier run are just what a mistake looks like too:

| the sign | may also mean |
| a file to delete is not there | the name or the folder is wrong |
| a file to rename is not there, and its new name is | the same; the other file is unrelated |
| a hunk's new lines are there, with no context or number | its old lines are misquoted |

A run is all or nothing, so an earlier one would have left the other entries applied too. Where
something else is new, these signs become conflicts. "Something else" is an entry of the same patch
or an earlier one, since a series grows at its end; for a coding agent's edit it is any entry.

    *** Update File: app.py       This applies, so the reply was not applied before.
    *** Delete File: old.py       So this is a conflict, if there is a lib/old.py and no old.py.
"""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.applier.edit.outcome import Outcome, warned
from patchpy.applier.plan.elsewhere import Search
from patchpy.applier.plan.operations import Operation, refuse
from patchpy.applier.plan.planner import Planner
from patchpy.model import Hunk
from patchpy.model.file import REPLIES
from patchpy.model.hunk import has_numbers
from patchpy.model.record import replace
from patchpy.model.results import Conflict, HunkResult
from patchpy.render.notes.files import note

Played = Sequence[Sequence[Operation]]  # for each patch

_APPLIED = Conflict("already patched", note("applied-already"), flag="-R", hint=note("try-reverse"))


def unsafe_deletions(played: Played) -> list[dict[int, Outcome]]:
    """Refusals for the deletions that made way for a move, if this may be a second run.

    After "delete a, move b to a", the only copy of b is in a. A second run must not delete it,
    not even under --reject. Any sign of a first run counts, in the same patch or a later one:
    b itself may be there again, if the patch goes on to add a new b.
    """
    refused: list[dict[int, Outcome]] = [{} for _ in played]
    targets, signs = set[str](), list[str]()
    for operations, outcomes in zip(played[::-1], refused[::-1], strict=True):
        signs += [op.entry.old_path for op in operations if _suggests_earlier_run(op)]
        for op in reversed(operations):
            if op.entry.moves:
                targets.add(op.path)
            if signs and op.file.kind == "deleted" and op.path in targets and op.is_new:
                outcomes[op.entry.number] = refuse("missing", note("only-copy", path=signs[0]))
    return refused


def _suggests_earlier_run(operation: Operation) -> bool:
    return operation.lacks_source or operation.recreates or "already" in operation.outcome.status


def weigh(planner: Planner) -> None:
    """Also points to where a missing file may be, and warns of a run in the wrong folder."""
    search = Search(planner)
    is_run_new = any(op.is_new for op in planner.operations)
    is_new_so_far = False
    for operations in planner.by_patch:
        is_new_so_far = is_new_so_far or any(op.is_new for op in operations)
        for operation in operations:
            if is_new_so_far or (is_run_new and operation.file.format in REPLIES):
                _demand_evidence(operation, search, planner.is_root_right)
        if all(map(_seems_deleted, operations)):
            _weigh_deletions_alone(operations, search)
    search.add_hints()
    search.warn_of_new_folders()


def _seems_deleted(operation: Operation) -> bool:
    return operation.file.kind == "deleted" and "already" in operation.outcome.status


def _demand_evidence(operation: Operation, search: Search, is_root_right: bool) -> None:
    outcome, file = operation.outcome, operation.file
    if _seems_deleted(operation):
        if paths := search.fitting(operation):
            operation.decide(search.missing(operation, paths))
        elif not is_root_right:
            operation.decide(warned(outcome, note("taken-as-deleted", hint=note("nothing-found"))))
    elif operation.lacks_source and "already" in outcome.status and not _shows_move(operation):
        operation.old_path = operation.entry.old_path
        cause = note("missing-source", path=operation.old_path)
        operation.decide(refuse("missing", cause, hint=note("unproved-move", path=operation.path)))
    elif file.kind != "added":
        pairs = zip(file.hunks, outcome.hunks, strict=False)
        bare = [result for hunk, result in pairs if "already" in result.status and _is_bare(hunk)]
        causes = {result.number: note("bare-result", line=result.line) for result in bare}
        _fail_hunks(operation, {n: Conflict("mismatch", cause) for n, cause in causes.items()})


def _shows_move(operation: Operation) -> bool:
    """Whether the file under the new name has the content that the entry gives it."""
    return operation.outcome.status == "already patched" or bool(operation.file.hunks)


def _is_bare(hunk: Hunk) -> bool:
    is_numbered = has_numbers(hunk) or (hunk.address and hunk.address.line)
    return hunk.old_count == hunk.removed and not is_numbered


def _weigh_deletions_alone(operations: Sequence[Operation], search: Search) -> None:
    """A patch that only deletes, and finds none of its files, shows nothing either way.

    It is in the wrong folder if each file stands under a longer or a shorter form of its path. But
    one bare name may be chance: a second run that deletes a/vendor/LICENSE finds LICENSE. That,
    like any other file of the same name and content, only gets a warning.
    """
    found = [search.fitting(operation) for operation in operations]
    shared = [
        search.shared_parts(operation, paths)
        for operation, paths in zip(operations, found, strict=True)
    ]
    for operation, paths in zip(operations, found, strict=True):
        if all(shared) and (
            sum(shared) > 1 or not operation.entry.level == operation.file.level == 1
        ):
            operation.decide(search.missing(operation, paths))
        elif paths:
            hint = search.hint(operation, paths)[1]
            operation.decide(warned(operation.outcome, note("taken-as-deleted", hint=hint)))


def fail_if_applied(operation: Operation) -> None:
    """For `--already-applied fail`."""
    outcome = operation.outcome
    if "already" in outcome.status:
        operation.decide(outcome._replace(status="conflict", conflict=_APPLIED))
    else:
        _fail_hunks(operation, {h.number: _APPLIED for h in outcome.hunks if "already" in h.status})


def _fail_hunks(operation: Operation, conflicts: dict[int, Conflict]) -> None:
    """These hunks were skipped, so the planned content stays as it is."""

    def failed(result: HunkResult) -> HunkResult:
        conflict = conflicts.get(result.number)
        return replace(result, status="conflict", conflict=conflict) if conflict else result

    if conflicts:
        outcome, hunks = operation.outcome, operation.file.hunks
        rejected = [*outcome.rejected, *(hunks[number - 1] for number in conflicts)]
        rejected.sort(key=lambda hunk: hunk.line)
        results = tuple(map(failed, outcome.hunks))
        operation.decide(outcome._replace(status="conflict", hunks=results, rejected=(*rejected,)))
