"""Plan with the tree that the patches were made for, the base, beside the one that is patched.

Each patch is played on both, so a later patch of a series finds a base that has the earlier ones.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.outcome import Outcome, refusal
from patchpy.applier.edit.threeway import edit_from
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, entries, exists
from patchpy.applier.plan.moved import Moves
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Planner
from patchpy.model import LINK, FilePatch, Patch
from patchpy.model.record import replace
from patchpy.model.results import Conflict
from patchpy.model.verdicts import UNFIT
from patchpy.tree.base import File, Tree
from patchpy.tree.overlay import Overlay

_NOTHING = None, Outcome(b"", "already patched")  # for an entry that the base was not given


class Move(NamedTuple):
    name: str
    heirs: list[str]
    is_clear: bool


class BasedPlanner(Planner):
    has_base = True

    def __init__(self, plain: Planner, base: Tree) -> None:
        super().__init__(plain.overlay, plain.options, plain.edit)
        whole = plain.options._replace(reject=False, merge=False, already_applied="skip")
        self._base = Planner(Overlay(base), whole, plain.edit)
        self._moves = Moves(base, plain.overlay.tree)

    def fork(self, options: Options | None = None) -> Planner:
        twin = super().fork(options)
        assert isinstance(twin, BasedPlanner)
        twin._base = self._base.fork()
        return twin

    def pass_over(self, patches: Iterable[Patch]) -> None:
        for patch in patches:
            list(self._base.play_entries(self._entries(patch, [])[0]))

    def play(self, patch: Patch) -> Iterator[Operation]:
        olds, named = self._entries(patch, self.warnings)
        ahead = self._base.play_entries(olds)
        made: dict[int, tuple[File | None, Outcome]] = {}

        def editor(entry: Entry) -> Editor:
            while id(entry.file) not in made and (early := next(ahead, None)):
                made[id(early.given)] = early.old, early.outcome
            return self._editor(entry.file, *made.get(id(entry.file), _NOTHING))

        spoken_for = {name for entry in named for name in entry.names}
        moves = {id(entry.file): self._move(entry, spoken_for) for entry in named}
        followed = [_followed(entry, moves[id(entry.file)]) for entry in named]
        for operation in self.play_entries(followed, editor):
            operation.base, outcome = made.pop(id(operation.given), _NOTHING)
            _remark(operation, moves[id(operation.given)], outcome)
            yield operation
        list(ahead)

    def _entries(self, patch: Patch, warnings: list[str]) -> tuple[list[Entry], list[Entry]]:
        """The entries for the base and for the tree. Files may have moved, so the base tells the
        level, unless the tree has more of them."""
        base, options = self._base.overlay, self.options
        said: tuple[list[str], list[str]] = [], []
        own = entries(patch, self.overlay, options, said[1], self.prefixes)
        if options.target:
            is_named = not exists(options.target, base) and all(f.path for f in patch.files)
            options = options._replace(target=None) if is_named else options
        olds = entries(patch, base, options, said[0], self._base.prefixes)
        is_own = bool(self.options.target) or _present(own, self.overlay) > _present(olds, base)
        warnings += said[is_own]
        return olds, own if is_own else olds

    def _editor(self, file: FilePatch, base: File | None, made: Outcome) -> Editor:
        """A hunk that the base has already is not in its change, so a merge would lose it."""
        is_whole = made.status == "applied" and all(h.status == "applied" for h in made.hunks)
        if base and is_whole and file.kind in ("modified", "renamed", "copied"):
            return partial(edit_from, base.data, made, self.edit)
        return self.edit

    def _move(self, entry: Entry, spoken_for: set[str]) -> Move | None:
        """Where the entry's file went, if it is gone. A name that the patches give is no heir."""
        names, base = entry.names[:1] if entry.moves else entry.names, self._base.overlay
        if entry.file.kind == "added" or self.options.target:
            return None
        if there := next((name for name in names if exists(name, self.overlay)), None):
            return self._linked(there) if entry.file.kind == "modified" else None
        for name in names:
            if isinstance(base.original(path := base.resolve(name)), File):
                heirs, is_clear = self._moves.heirs(path)
                if heirs and not any(heir in spoken_for or exists(heir, base) for heir in heirs):
                    return Move(name, heirs, is_clear)
        return None

    def _linked(self, name: str) -> Move | None:
        """A file may have left a link at its old name, through which other tools do not patch."""
        base = self._base.overlay
        if not exists(name, base) or not (old := base.file(path := base.resolve(name))):
            return None
        real = path if old.mode == LINK else self.overlay.resolve(name, follow=True)
        return Move(name, [real], True) if real != path and exists(real, self.overlay) else None


def _followed(entry: Entry, move: Move | None) -> Entry:
    if not (move and move.is_clear):
        return entry
    return entry._replace(names=(move.heirs[0], *(entry.names[1:] if entry.moves else ())))


def _remark(operation: Operation, move: Move | None, made: Outcome) -> None:
    """Report a file that was followed, and what the base adds to a conflict."""
    outcome = operation.outcome
    if move and move.is_clear:
        operation.moved_from = move.name
        outcome = outcome._replace(
            repairs=(f"{move.name} is now {move.heirs[0]}", *outcome.repairs)
        )
    elif move and not (operation.old or operation.new):
        message = f"is for a file that is gone; it may now be {' or '.join(move.heirs[:5])}"
        conflict = Conflict("missing", message, flag="--target", hint="--target names the file")
        outcome = refusal(b"", conflict)
    if outcome.status == made.status == "conflict":
        outcome = _with_hint(outcome, UNFIT)
    operation.note(outcome)


def _present(found: list[Entry], overlay: Overlay) -> int:
    needed = (entry for entry in found if entry.file.kind != "added")
    return sum(any(exists(name, overlay) for name in entry.names) for entry in needed)


def _with_hint(outcome: Outcome, text: str) -> Outcome:
    def hinted(conflict: Conflict) -> Conflict:
        return replace(conflict, hint=f"{text}; {conflict.hint}" if conflict.hint else text)

    if outcome.conflict:
        return outcome._replace(conflict=hinted(outcome.conflict))
    hunks = (replace(h, conflict=hinted(h.conflict)) if h.conflict else h for h in outcome.hunks)
    return outcome._replace(hunks=tuple(hunks))
