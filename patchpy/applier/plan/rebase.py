"""Rebase a series onto a newer tree: judge each patch file on what those before it leave.

First the entries that upstream took together with later ones are found (`applied`). Then each
patch file is played, and gets the first verdict that holds:

| conflict | some entry does not fit, or only takes back a patch that is in conflict |
| unchanged | any patch program takes each entry as it is |
| obsolete | the tree has all of it |
| merged | an entry needed the base: a three-way merge, or a file that has moved |
| refreshed | otherwise: offsets, fuzz, repairs, or a part that the tree has |

A patch file in conflict is left out whole, as by `git rebase --skip`. A later one that needs its
lines, or takes them back, is said to depend on it:

    1.patch    -a  +b      It is in conflict, because of another of its files.
    2.patch    -b  +a      The tree has a, but only since 1.patch was left out: a conflict too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.applier.plan import applied, dependencies, series
from patchpy.applier.plan.based import BasedPlanner
from patchpy.applier.plan.dependencies import Mark
from patchpy.applier.plan.elsewhere import Search
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Planner
from patchpy.applier.plan.refresh import Refresher, is_sound
from patchpy.model import FilePatch, Hunk, PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.hunk import USUAL_CONTEXT
from patchpy.model.text import printable
from patchpy.model.verdicts import Verdict
from patchpy.render.notes import has_code
from patchpy.render.notes.files import about, note
from patchpy.tree.base import join
from patchpy.tree.overlay import Overlay


class RebasedEntry(NamedTuple):
    operation: Operation
    is_exact: bool  # any patch program takes the entry as it is
    fresh: FilePatch | None = None  # otherwise, what is still needed of it


class Rebased(NamedTuple):
    verdict: Verdict
    entries: list[RebasedEntry]
    depends_on: list[int]  # the members in conflict that it builds on


class Rebaser:
    """`members` has the patches of each file of the series. Call `rebase` for each, in order.

    Raises PatchError if the tree is one folder above the sources.
    """

    def __init__(self, members: Sequence[PatchSet], planner: Planner) -> None:
        _check_root(members, planner)
        self.planner = planner.fork()  # after the members so far
        self.planner.is_root_right, self.planner.may_combine = True, False
        self.warnings: list[str] = []
        self._members, self._before = members, self.planner
        self._starts = [0, *accumulate(map(len, members))]
        self._applied = applied.in_chains([patch for one in members for patch in one], planner)
        self._refresher = Refresher(USUAL_CONTEXT)
        self._lost: dict[Mark, int] = {}  # what the members in conflict would have made

    def rebase(self, number: int) -> Rebased:
        member, self._before = self._members[number], self.planner
        trial = self._play(number, self.planner, self._refresh)
        self._refresher.settle(trial.operations)
        entries = [RebasedEntry(op, op.is_portable, op.fresh) for op in trial.operations]
        needed, undone = self._lost_marks(entries)
        verdict = "conflict" if undone else _verdict(entries)
        self.warnings += trial.warnings
        if verdict == "conflict":
            self.planner.pass_over(member)
            for file in member.files:
                self._lost.update(dict.fromkeys(dependencies.made_by(file), number))
        else:
            self.planner = trial
            for op in trial.operations:
                self.warnings += [
                    about(f"{op.file.origin}: {op.path}", x) for x in op.outcome.warnings
                ]
        entries.sort(key=lambda entry: entry.operation.given.line)
        return Rebased(verdict, entries, sorted({*needed, *undone}))

    def with_markers(self, number: int) -> Planner:
        """The next member played with conflict markers, on a copy of the tree so far."""
        options = self.planner.options._replace(merge=True)
        return self._play(number, self.planner.fork(options), lambda _: None)

    def is_replaced_by(self, patches: PatchSet, rebased: Rebased) -> bool:
        """Whether these fit exactly where the last member stood, and leave what it left."""
        replay = _played_exactly(patches, self._before.overlay, self.planner.options)
        if not replay:
            return False
        operations = [*replay.operations, *(entry.operation for entry in rebased.entries)]
        ours, theirs = replay.overlay, self.planner.overlay
        names = {name for operation in operations for name in (operation.old_path, operation.path)}
        return all(ours.file(ours.resolve(n)) == theirs.file(theirs.resolve(n)) for n in names)

    def _play(self, number: int, planner: Planner, watch: Callable[[Operation], None]) -> Planner:
        known = self._applied[self._starts[number] : self._starts[number + 1]]
        return series.play(self._members[number].patches, known, planner, watch)

    def _refresh(self, operation: Operation) -> None:
        operation.is_portable = _is_portable(operation)
        if operation.is_portable:
            self._refresher.learn(operation)
        else:
            self._refresher.refresh(operation)

    def _lost_marks(self, entries: list[RebasedEntry]) -> tuple[set[int], set[int]]:
        """The members in conflict whose changes these entries need, and those that they take back.
        A change that takes back a lost one seems to be in place, although upstream has neither."""
        needed, undone = set[Mark](), set[Mark]()
        for operation in (entry.operation for entry in entries if self._lost):
            unmatched, in_place = _unsure_hunks(operation)
            if unmatched or operation.outcome.conflict:
                needed |= dependencies.needed_by(operation.given, unmatched)
            if in_place or "already" in operation.outcome.status:
                for marks in dependencies.undone_by(operation.given, in_place):
                    # A hunk that also does something of its own was really taken upstream.
                    if marks <= self._lost.keys():
                        undone |= marks
        lost = self._lost
        return {lost[mark] for mark in needed & lost.keys()}, {lost[mark] for mark in undone}


def fits_exactly(patches: PatchSet, before: Overlay, options: Options) -> Overlay | None:
    """The tree after the patches, if any patch program would take them as they are."""
    planner = _played_exactly(patches, before, options)
    return planner.overlay if planner else None


def _played_exactly(patches: PatchSet, before: Overlay, options: Options) -> Planner | None:
    planner = Planner(before.fork(), options)
    try:
        return planner if all(map(_is_portable, planner.play_all(patches))) else None
    except PatchError:
        return None


def _check_root(members: Sequence[PatchSet], planner: Planner) -> None:
    """Seen from one folder too high, every file has moved, or is missing. That is no upgrade."""
    like_base = planner.folders_like_base() if isinstance(planner, BasedPlanner) else []
    if folders := like_base or _folders_below(members, planner):
        if planner.is_root_an_archive:
            cause = note("too-high-archive", archive=planner.root_name, folder=folders[0])
        else:
            cause = note("too-high", folders=[join(planner.root_name, one) for one in folders])
        raise PatchError(printable(cause))


def _folders_below(members: Sequence[PatchSet], start: Planner) -> list[str]:
    """The subfolder that has the series' files, if the root has none of them. If the base has
    them, they may really have moved."""
    planner = start.fork()
    base = planner.base if isinstance(planner, BasedPlanner) else planner
    for _ in planner.play_all(patch for member in members for patch in member):
        if planner.is_root_right or base.is_root_right:
            return []
    return list(filter(None, [Search(planner).folder_below]))


def _is_portable(operation: Operation) -> bool:
    file = operation.given
    if file.kind == "renamed" and not operation.new:  # the new name had the content already
        return False
    return operation.is_exact and is_sound(file) and operation.file.hunks == file.hunks


def _is_merged(operation: Operation) -> bool:
    return has_code(operation.outcome.repairs, "merged-three-ways")


def _unsure_hunks(operation: Operation) -> tuple[list[Hunk], list[Hunk]]:
    """The hunks that did not find all their lines, and those that seem to be in place."""
    outcome, hunks = operation.outcome, operation.given.hunks
    pairs = list(zip(hunks, outcome.hunks, strict=False))
    unmatched = [hunk for hunk, result in pairs if result.conflict or result.fuzz]
    if _is_merged(operation):
        unmatched = list(hunks)
    return unmatched, [hunk for hunk, result in pairs if "already" in result.status]


def _verdict(entries: list[RebasedEntry]) -> Verdict:
    if any(entry.operation.outcome.status == "conflict" for entry in entries):
        return "conflict"
    if all(entry.is_exact for entry in entries):
        return "unchanged"
    needed = [entry.operation for entry in entries if entry.is_exact or entry.fresh]
    if not needed:
        return "obsolete"
    return "merged" if any(op.moved_from or _is_merged(op) for op in needed) else "refreshed"
