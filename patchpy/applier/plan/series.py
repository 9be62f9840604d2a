"""Plan a series of patches. Every command that applies patches, or asks how they would, comes here.

`play` applies patches to a planner's overlay, and then weighs the evidence for each "already
applied" against the rest of the run (`evidence`). `plan` does that for a whole run. If the result
suggests that the tree has some of the patches already, it finds out which (`applied`), and plays
the series again without those. `rebase` calls the same two steps, one patch file at a time.

    1.patch    -a  +b      The file has c. In the first pass 1.patch does not fit, and 2.patch
    2.patch    -b  +c      seems applied. Both can be undone, so the second pass skips both.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Known, Planner
from patchpy.model import Patch
from patchpy.model.results import HunkResult

# Is given each operation while that still has its file's content. The operations of a pass that
# is thrown away come too, so it should keep what it makes on the operation.
Watcher = Callable[[Operation], None]


def _ignore(operation: Operation) -> None:
    pass


def plan(patches: Sequence[Patch], start: Planner, watch: Watcher = _ignore) -> Planner:
    """A fork of `start` after the patches, with their operations."""
    planner = play(patches, [{} for _ in patches], start, watch)
    if _needs_no_second_look(planner.operations):
        return _as_asked(planner)
    from patchpy.applier.plan import applied

    if any(known := applied.in_series(patches, start)):
        planner = play(patches, known, start.fork(), watch)
    return _as_asked(planner)


def play(
    patches: Sequence[Patch], known: Sequence[Known], start: Planner, watch: Watcher = _ignore
) -> Planner:
    """One pass, on a fork of `start`. `known` has an item for each patch."""
    planner = start.fork()
    planner.tick = start.tick  # a further pass starts from a fork, and so counts no progress
    for patch, outcomes in zip(patches, known, strict=True):
        for operation in planner.play(patch, outcomes):
            watch(operation)
    if planner.is_root_right and all(map(_is_wholly_new, planner.operations)):
        return planner  # a shortcut for speed: there is no evidence to weigh
    from patchpy.applier.plan import evidence

    if any(refused := evidence.unsafe_deletions(planner.by_patch)):
        known = [{**earlier, **new} for earlier, new in zip(known, refused, strict=True)]
        return play(patches, known, start.fork(), watch)
    evidence.weigh(planner)
    return planner


def _is_wholly_new(operation: Operation) -> bool:
    return operation.is_wholly_applied and not (operation.lacks_source or operation.recreates)


def _needs_no_second_look(operations: list[Operation]) -> bool:
    """Whether each entry could tell for itself if it was applied. It always can if no other entry
    is for its file."""
    paths = [path for op in operations for path in {op.entry.old_path, op.entry.path}]
    if len(set(paths)) == len(paths) or operations[0].options.already_applied == "apply":
        return True
    return all(op.is_surely_new for op in operations) or all(map(_is_surely_applied, operations))


def _is_surely_applied(operation: Operation) -> bool:
    """Whether undoing the entry could tell no more than is known. This is a shortcut for speed."""
    outcome = operation.outcome
    if outcome.status != "possibly already patched":
        return outcome.status == "already patched"
    # Undoing may find a checksum that matches, or show that no liberty was needed.
    return not operation.file.old_checksum and all(map(_took_no_liberty, outcome.hunks))


def _took_no_liberty(hunk: HunkResult) -> bool:
    return (hunk.offset, hunk.fuzz, hunk.repairs) == (0, 0, ())


def _as_asked(planner: Planner) -> Planner:
    if planner.options.already_applied == "fail":
        from patchpy.applier.plan import evidence

        for operation in planner.operations:
            evidence.fail_if_applied(operation)
    return planner
