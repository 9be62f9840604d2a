"""Carry a series over to a newer tree: judge each patch on what those before it leave."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from patchpy.applier.edit.outcome import is_unmoved
from patchpy.applier.edit.threeway import MERGED
from patchpy.applier.plan import lineage
from patchpy.applier.plan.levels import exists
from patchpy.applier.plan.lineage import Mark
from patchpy.applier.plan.moved import Namesakes
from patchpy.applier.plan.operations import Operation, is_at_its_edge
from patchpy.applier.plan.planner import Planner
from patchpy.applier.plan.refresh import Refresher, is_sound
from patchpy.applier.plan.series import applied_prefix
from patchpy.model import FilePatch, Hunk, Patch, PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.hunk import USUAL_CONTEXT
from patchpy.model.record import replace
from patchpy.model.verdicts import Verdict

_LONGEST_CHAIN = 50  # later entries that are asked whether upstream took them with this one


class Step(NamedTuple):
    operation: Operation
    is_exact: bool  # any patch program takes the entry as it is
    fresh: FilePatch | None = None  # otherwise, what is still needed of it


class Carried(NamedTuple):
    verdict: Verdict
    steps: list[Step]
    depends_on: list[int]


class Carrier:
    """`members` has the patches of each file of the series."""

    def __init__(self, members: Sequence[PatchSet], planner: Planner) -> None:
        self._members, self._planner, self._before = members, planner, planner
        self._refresher = Refresher(USUAL_CONTEXT)
        self._lost: dict[Mark, int] = {}  # what the members in conflict would have made
        self._adopted: dict[int, Operation] = {}  # by the id of an entry
        self._needs: dict[int, set[Mark]] = {}
        self._homes: dict[int, tuple[int, Patch]] = {}  # an entry's number, and its patch
        self._readers: dict[str | None, list[FilePatch]] = {}  # the entries, by their old path
        for patch in (patch for member in members for patch in member):
            for file in patch.files:
                self._homes[id(file)] = len(self._homes), patch
                self._readers.setdefault(file.old_path, []).append(file)
        self._namesakes = Namesakes(planner.overlay.tree)
        self.warnings: list[str] = []

    def carry(self, number: int) -> Carried:
        """Take the members in order. One in conflict is left out whole, as `git rebase --skip`."""
        member, self._before = self._members[number], self._planner
        trial, steps = self._try(member)
        if not self._blockers(steps)[0] and self._adopts(steps):
            trial, steps = self._try(member)
        blockers, is_undoing = self._blockers(steps)
        verdict = "conflict" if is_undoing else _verdict(steps)
        self._namesakes.point_out(trial)
        self.warnings += trial.warnings
        if verdict != "conflict":
            doubted = ((op, text) for op in trial.operations for text in op.outcome.warnings)
            self.warnings += [f"{op.file.origin}: {op.path}: {text}" for op, text in doubted]
            self._planner = trial
        else:
            self._planner.pass_over(member)
            for file in member.files:
                self._lost.update(dict.fromkeys(lineage.made_by(file), number))
        fresh = iter(self._refresher.settled([step.fresh for step in steps if step.fresh]))
        settled = [step._replace(fresh=next(fresh)) if step.fresh else step for step in steps]
        return Carried(verdict, settled, blockers)

    def is_replaced_by(self, patches: PatchSet, carried: Carried) -> bool:
        """Whether these fit exactly where the last member stood, and leave what it left."""
        replay = Planner(self._before.overlay.fork(), self._planner.options)
        try:
            if not all(_is_exact(op) for patch in patches for op in replay.play(patch)):
                return False
        except PatchError:
            return False
        operations = [*replay.operations, *(step.operation for step in carried.steps)]
        ours, theirs = replay.overlay, self._planner.overlay
        names = {name for operation in operations for name in (operation.old_path, operation.path)}
        return all(ours.file(ours.resolve(n)) == theirs.file(theirs.resolve(n)) for n in names)

    def _try(self, member: PatchSet) -> tuple[Planner, list[Step]]:
        trial, steps = self._planner.fork(), []
        for patch in member:
            if adopted := tuple(file for file in patch.files if id(file) in self._adopted):
                trial.pass_over([replace(patch, files=adopted)])
                steps += [Step(self._adopted[id(file)], False) for file in adopted]
            rest = tuple(file for file in patch.files if id(file) not in self._adopted)
            for operation in trial.play(replace(patch, files=rest)):
                self._refresher.learn(operation)
                is_exact = _is_exact(operation)
                is_needed = operation.outcome.status == "applied" and not is_exact
                fresh = self._refresher.entry(operation) if is_needed else None
                steps.append(Step(operation, is_exact, fresh))
        return trial, sorted(steps, key=lambda step: step.operation.given.line)

    def _blockers(self, steps: list[Step]) -> tuple[list[int], bool]:
        """The members in conflict that these build on; and whether a change of these seems to
        be in place only because it takes back one of theirs."""
        needed, undone = set[Mark](), set[Mark]()
        for operation in (step.operation for step in steps if self._lost and not step.is_exact):
            doubtful, in_place = _unsure_hunks(operation)
            if doubtful or operation.outcome.conflict:
                needed |= lineage.needed_by(operation.given, doubtful)
            if id(operation.given) not in self._adopted:
                if in_place or "already" in operation.outcome.status:
                    # A hunk that also does something of its own was really taken upstream.
                    for marks in lineage.undone_by(operation.given, in_place):
                        undone |= marks if marks <= self._lost.keys() else set()
        return sorted({self._lost[m] for m in (needed | undone) & self._lost.keys()}), bool(undone)

    def _adopts(self, steps: list[Step]) -> bool:
        """Upstream may have taken an entry together with later ones that rewrite its lines. Then
        it fits in neither direction, but the whole chain can be undone."""
        count = len(self._adopted)
        for operation in (step.operation for step in steps):
            if operation.outcome.status == "conflict" and id(operation.given) not in self._adopted:
                chain = list(islice(self._chain(operation.given), 1 + _LONGEST_CHAIN))
                files = [patch.files[0] for patch in chain]
                length = chain[1:] and lineage.surviving(files, partial(self._content, operation))
                if length and length > 1:
                    replayed = applied_prefix(chain[:length], self._planner)[1]
                    self._adopted.update((id(done.given), done) for done in replayed)
        return len(self._adopted) > count

    def _content(self, first: Operation, path: str) -> bytes | None:
        """Of the file that a chain calls so. One that may have heirs does not count as gone."""
        overlay, conflict = self._planner.overlay, first.outcome.conflict
        name = first.path if path == first.given.path else path
        if exists(name, overlay) and (there := overlay.file(overlay.resolve(name))):
            return there.data
        return b"" if conflict and conflict.flag == "--target" else None

    def _chain(self, file: FilePatch | None) -> Iterator[Patch]:
        """The entry, and the later ones that build on it or take its file away, each as a patch
        of its own."""
        marks: set[Mark] = set()
        while file:
            at, patch = self._homes[id(file)]
            yield replace(patch, files=(file,))
            marks |= lineage.made_by(file)
            readers = self._readers.get(file.path, []) if file.kind != "deleted" else []
            later = readers[bisect_right(readers, at, key=lambda one: self._homes[id(one)][0]) :]
            file = next((one for one in later if self._joins(one, marks)), None)

    def _joins(self, file: FilePatch, marks: set[Mark]) -> bool:
        if id(file) not in self._needs:
            self._needs[id(file)] = lineage.needed_by(file, file.hunks)
        return file.kind in ("renamed", "deleted") or bool(marks & self._needs[id(file)])


def _is_exact(operation: Operation) -> bool:
    outcome, file, old = operation.outcome, operation.given, operation.old
    if not is_unmoved(outcome) or not is_sound(file) or operation.file.hunks != file.hunks:
        return False
    if outcome.repairs or any(hunk.repairs for hunk in outcome.hunks):
        return False
    if file.kind == "renamed" and not operation.new:  # its twin had the new name already
        return False
    return not old or all(is_at_its_edge(hunk, old.data) for hunk in file.hunks)


def _unsure_hunks(operation: Operation) -> tuple[list[Hunk], list[Hunk]]:
    """The hunks that did not find all their lines, and those that seem to be in place."""
    outcome, hunks = operation.outcome, operation.given.hunks
    pairs = list(zip(hunks, outcome.hunks, strict=False))
    if outcome.status == "conflict" and not outcome.conflict:
        doubtful = [hunk for hunk, result in pairs if result.conflict]
    elif outcome.conflict or MERGED in outcome.repairs:
        doubtful = list(hunks)
    else:
        doubtful = [hunk for hunk, result in pairs if result.fuzz and result.status == "applied"]
    return doubtful, [hunk for hunk, result in pairs if "already" in result.status]


def _verdict(steps: list[Step]) -> Verdict:
    operations = [step.operation for step in steps]
    if any(operation.outcome.status == "conflict" for operation in operations):
        return "conflict"
    if all(step.is_exact for step in steps):
        return "unchanged"
    if not any(step.is_exact or step.fresh for step in steps):
        return "obsolete"
    needed = (operation for operation in operations if operation.outcome.status == "applied")
    is_merged = any(op.moved_from or MERGED in op.outcome.repairs for op in needed)
    return "merged" if is_merged else "refreshed"
