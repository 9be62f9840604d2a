"""Plan a whole run, and recognise a series that is in the tree already.

Later patches rewrite the lines of earlier ones, so those no longer fit either way. But the series
can be undone in memory, last patch first, and if that works exactly, it was applied.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from patchpy.applier.edit.outcome import in_place, is_unmoved
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Planner
from patchpy.model import Patch
from patchpy.model.errors import UnsafePathError
from patchpy.model.hunk import has_numbers


def plan(patches: Sequence[Patch], planner: Planner) -> Planner:
    start = planner.fork()
    operations = planner.add_all(patches).operations
    paths = [path for operation in operations for path in set(operation.entry.names)]
    if len(set(paths)) == len(paths):
        return planner  # no entry builds on another, so each could tell for itself
    if start.options.already_applied == "apply" or all(map(_is_exact, operations)):
        return planner
    if all(map(_is_plainly_done, operations)):
        return planner
    # Any deletion can be undone, but one whose file was found under a new name is still to do.
    due = {id(op.given) for op in operations if op.moved_from and op.file.kind == "deleted"}
    earlier = takewhile(lambda patch: due.isdisjoint(map(id, patch.files)), patches)
    count, replayed = applied_prefix(list(earlier), start)
    if not count:
        return planner
    start.pass_over(patches[:count])
    planner = start.add_all(patches[count:])
    planner.operations[:0] = replayed
    return planner


def _is_exact(operation: Operation) -> bool:
    """Whether the entry met just the file that it was made for, as far as can be seen."""
    outcome, file = operation.outcome, operation.file
    if outcome.status != "applied" or outcome.proved or not file.hunks or file.kind == "added":
        return outcome.status == "applied"
    if file.old_checksum or not all(map(has_numbers, file.hunks)):
        return False
    return operation.is_at_its_edge and is_unmoved(outcome)


def _is_plainly_done(operation: Operation) -> bool:
    """Whether undoing the entry could tell no more than is known."""
    outcome = operation.outcome
    if "already" not in outcome.status or (operation.file.old_checksum and not outcome.proved):
        return False
    return not any(hunk.offset or hunk.fuzz or hunk.repairs for hunk in outcome.hunks)


def applied_prefix(patches: Sequence[Patch], start: Planner) -> tuple[int, list[Operation]]:
    """How many of the first patches the tree has, and their operations, marked so.

    If undoing stops at some patch, those after it were no evidence, so the next try starts there.
    """
    options = start.options._replace(reject=False, merge=False, already_applied="skip")
    top, count = start.fork(options), len(patches)
    top.pass_over(patches)
    while count:
        undoer, left = top.fork(), count
        try:
            while left and all(map(_is_undone, undoer.add(patches[left - 1].reversed()))):
                left -= 1
        except UnsafePathError:
            pass
        if left:
            left -= left == count
            top.pass_over(patch.reversed() for patch in reversed(patches[left:count]))
            count = left
            continue
        # The proof: doing it all again must give the tree as it is.
        redone = undoer.fork().add_all(patches[:count])
        steps = redone.overlay.plan().steps
        same = all(old and new and old.data == new.data for _, old, new in steps)
        if not same or any(op.outcome.status != "applied" for op in redone.operations):
            break
        for operation, undone in zip(redone.operations, undoer.operations[::-1], strict=False):
            operation.note(in_place(operation.file, b"", proved=undone.outcome.proved))
        return count, redone.operations
    return 0, []


def _is_undone(operation: Operation) -> bool:
    """Lines without context can be put back anywhere, so that proves nothing."""
    outcome = operation.outcome
    blind = operation.file.kind == "modified" and any(not h.old_count for h in operation.file.hunks)
    return all(hunk.status == "applied" for hunk in outcome.hunks) and (
        outcome.status == "applied" and (outcome.proved or not blind)
    )
