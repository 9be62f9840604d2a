"""Plan with the tree that the patches were made for, the base, beside the one that is patched.

Each patch is played on both, so a later patch of a series finds a base that has the earlier ones.
For each entry this decides, in order:

1. its path, by the base, unless the tree has more of the patch's files under other names;
2. where its file is now, if the tree lacks it: src/io.c may be lib/io.c (`differ/renames`);
3. how it is edited: merged three ways if all of it applies to the base, and otherwise as usual.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.outcome import Outcome
from patchpy.applier.edit.threeway import edit_from
from patchpy.applier.options import Options
from patchpy.applier.plan.elsewhere import files_in, folders_like_base
from patchpy.applier.plan.levels import Entry, Resolver, exists
from patchpy.applier.plan.operations import Operation, refuse
from patchpy.applier.plan.planner import NONE_KNOWN, Known, Planner
from patchpy.differ.renames import Renames, Targets
from patchpy.model import LINK, Patch
from patchpy.model.errors import PatchError
from patchpy.model.record import replace
from patchpy.model.results import Conflict
from patchpy.render.notes.files import note
from patchpy.tree.base import File, Tree
from patchpy.tree.overlay import Overlay

_STAYED = Targets([], is_clear=False)


class OnBase(NamedTuple):
    """What an entry did to the base."""

    old: File | None = None
    outcome: Outcome = Outcome(b"", "already patched")  # if the base was not given the entry
    is_whole: bool = False


class BasedPlanner(Planner):
    has_base = True
    may_combine = False

    def __init__(self, plain: Planner, base: Tree) -> None:
        super().__init__(plain.overlay, plain.options, plain.edit)
        whole = plain.options._replace(reject=False, merge=False, already_applied="skip")
        self.base = Planner(Overlay(base), whole, plain.edit)
        self.base.may_combine = False
        self._trees = _Trees(base, plain.overlay.tree)

    def fork(self, options: Options | None = None) -> Planner:
        fork = super().fork(options)
        assert isinstance(fork, BasedPlanner)
        fork.base = self.base.fork()
        return fork

    def folders_like_base(self) -> list[str]:
        """The tree's subfolders that seem to hold the sources, apart from the base itself."""
        tree, base = self.overlay.tree, self.base.overlay.tree
        own = tree.relative(self.base.root_name)
        return [top for top in folders_like_base(base, tree) if top + "/" != own]

    def pass_over(self, patches: Iterable[Patch]) -> None:
        for patch in patches:
            list(self._play_on_base(self._entries(patch)[0]))

    def play(self, patch: Patch, known: Known = NONE_KNOWN) -> Iterator[Operation]:
        for_base, entries, warnings = self._entries(patch)
        self.warnings += warnings
        # The base is played just far enough ahead, so that few versions of a file are held.
        ahead, on_base = self._play_on_base(for_base), dict[int, OnBase]()

        def editor_for(entry: Entry) -> Editor:
            while entry.number not in on_base and (done := next(ahead, None)):
                on_base[done.entry.number] = OnBase(done.old, done.outcome, done.is_wholly_applied)
            old, outcome, is_whole = on_base.get(entry.number, OnBase())
            # A hunk that the base has already is not in its change, so a merge would lose it.
            if old and is_whole and entry.file.kind not in ("deleted", "retyped"):
                return partial(edit_from, old.data, outcome, self.edit)
            return self.edit

        named = {path for entry in entries for path in (entry.old_path, entry.path)}
        followed, known, sources = [], dict(known), {}
        for entry in entries:
            paths, is_clear = self._targets(entry, named)
            if is_clear:
                sources[entry.number], entry = entry.old_path, _followed(entry, paths[0])
            elif paths:
                cause = note("several-candidates", paths=paths)
                known[entry.number] = refuse("missing", cause, "--target", note("try-target"))
            followed.append(entry)
        for operation in self.play_entries(followed, known, editor_for):
            operation.moved_from = sources.get(operation.entry.number)
            self._add_what_base_shows(operation, on_base.pop(operation.entry.number, OnBase()))
            yield operation
        list(ahead)

    def _play_on_base(self, entries: list[Entry]) -> Iterator[Operation]:
        return self.base.play_entries(entries, NONE_KNOWN, lambda _: self.edit)

    def _entries(self, patch: Patch) -> tuple[list[Entry], list[Entry], list[str]]:
        """Step 1: the entries for the base, those for the tree, and the warnings about these."""
        base, options = self.base.overlay, self.options
        ours = Resolver(self.overlay, options, self.prefixes)
        entries = ours.entries(patch)
        if options.target and not exists(options.target, base) and all(f.path for f in patch.files):
            options = options._replace(target=None)  # the target is the file's new name
        theirs = Resolver(base, options, self.base.prefixes)
        for_base = theirs.entries(patch)
        if self.options.target or _present(entries, self.overlay) > _present(for_base, base):
            return for_base, entries, ours.warnings
        return for_base, for_base, theirs.warnings

    def _targets(self, entry: Entry, named: set[str]) -> Targets:
        """Step 2. A file that the patches themselves name or make is not where another one went."""
        name, base = entry.old_path, self.base.overlay
        if not name or self.options.target:
            return _STAYED
        if exists(name, self.overlay):
            return self._link_target(name) if entry.file.kind == "modified" else _STAYED
        if not isinstance(base.original(path := base.resolve(name)), File):
            return _STAYED
        targets = self._trees.renames.of(path)
        return _STAYED if any(x in named or exists(x, base) for x in targets.paths) else targets

    def _link_target(self, name: str) -> Targets:
        """A file may have left a link at its old name, through which other tools do not patch."""
        base = self.base.overlay
        if not (old := base.file(base.resolve(name))) or old.mode == LINK:
            return _STAYED
        real = self.overlay.resolve(name, follow=True)
        return Targets([real], is_clear=True) if real != self.overlay.resolve(name) else _STAYED

    def _add_what_base_shows(self, operation: Operation, on_base: OnBase) -> None:
        outcome, operation.base = operation.outcome, on_base.old
        if operation.lacks_source:  # that is no fault if upstream has made this very rename
            upstream = self._trees.renames.of(operation.entry.old_path)
            operation.lacks_source = upstream.paths != [operation.path]
        if outcome.status == on_base.outcome.status == "conflict":
            operation.decide(_with_unfit_base(outcome))


class _Trees:
    """The two trees as they were before the run. Nothing is read until a file is missed."""

    def __init__(self, old: Tree, new: Tree) -> None:
        self._old, self._new = old, new

    @cached_property
    def renames(self) -> Renames:
        old, new = set(files_in(self._old)), set(files_in(self._new))
        return Renames(_read(self._old, old - new), _read(self._new, new - old))


def _read(tree: Tree, paths: Iterable[str]) -> Iterator[tuple[str, File]]:
    for path in sorted(paths):
        with suppress(PatchError):  # what cannot be read cannot be patched either
            if isinstance(file := tree.read(path), File) and file.mode != LINK:
                yield path, file


def _followed(entry: Entry, target: str) -> Entry:
    repairs = (*entry.repairs, note("moved", old=entry.old_path, new=target))
    path = entry.path if entry.moves else target
    return entry._replace(old_path=target, path=path, repairs=repairs)


def _present(entries: list[Entry], overlay: Overlay) -> int:
    needed = (entry for entry in entries if entry.file.kind != "added")
    return sum(exists(entry.old_path, overlay) for entry in needed)


def _with_unfit_base(outcome: Outcome) -> Outcome:
    def hinted(conflict: Conflict | None) -> Conflict | None:
        return conflict and replace(conflict, hint=note("unfit-base", hint=conflict.hint))

    hunks = tuple(replace(hunk, conflict=hinted(hunk.conflict)) for hunk in outcome.hunks)
    return outcome._replace(conflict=hinted(outcome.conflict), hunks=hunks)
