"""Files that are not where a patch says: their heirs in a newer tree, and their namesakes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from patchpy.applier.edit.outcome import warned
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Planner
from patchpy.differ.heirs import Heirs
from patchpy.differ.walk import VERSION_CONTROL
from patchpy.model import LINK
from patchpy.model.errors import PatchError
from patchpy.model.record import replace
from patchpy.model.verdicts import FITTING
from patchpy.tree.base import File, Tree, join
from patchpy.tree.paths import forbidden

_NO_SOURCES = VERSION_CONTROL | {".pc"}  # quilt keeps copies of files there
_MOST_NAMES = 100_000  # that are looked at for the sake of a hint
_MOST_NAMESAKES = 20


class Moves:
    """What became of an old tree's files. Nothing is read until one of them is missed."""

    def __init__(self, old: Tree, new: Tree) -> None:
        self._old, self._new = old, new
        self._known: dict[str, tuple[list[str], bool]] = {}

    def heirs(self, path: str) -> tuple[list[str], bool]:
        if path not in self._known:
            self._known[path] = self._heirs.of(path)
        return self._known[path]

    @cached_property
    def _heirs(self) -> Heirs:
        old, new = set(_files(self._old)), set(_files(self._new))
        return Heirs(_read(self._old, old - new), _read(self._new, new - old))


def _read(tree: Tree, paths: Iterable[str]) -> dict[str, File]:
    files = {}
    for path in paths:
        with suppress(PatchError):  # what cannot be read cannot be patched either
            if isinstance(file := tree.read(path), File) and file.mode != LINK:
                files[path] = file
    return files


def _files(tree: Tree) -> Iterator[str]:
    """Those nearest to the root first."""
    folders = deque([""])
    while folders:
        folder = folders.popleft()
        with suppress(PatchError):
            for name in sorted(tree.names(folder)):
                if name in _NO_SOURCES or forbidden(name, windows=tree.windows_names):
                    continue
                if tree.is_folder(path := join(folder, name)):
                    folders.append(path)
                else:
                    yield path


class Namesakes:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        by_name: dict[str, list[str]] = {}
        for path in islice(_files(self._tree), _MOST_NAMES):
            by_name.setdefault(path.rpartition("/")[2], []).append(path)
        return by_name

    def point_out(self, planner: Planner) -> None:
        """Where a file is missing, name those of the same name that its hunks fit."""
        for operation in planner.operations:
            outcome, file = operation.outcome, operation.file
            conflict = outcome.conflict
            is_missed = conflict and conflict.reason == "missing" and conflict.flag == "--exclude"
            seems_deleted = file.kind == "deleted" and outcome.status == "possibly already patched"
            if not (is_missed or (seems_deleted and not planner.has_base)):
                continue
            has_lines = any(hunk.old_count for hunk in file.hunks)
            if not (has_lines and (found := self._fitting(operation, planner))):
                continue
            hint = f"{FITTING} {', '.join(found)}"
            hint += "" if planner.has_base else "; --base OLD follows a file that has moved"
            if conflict:
                flag = "--target" if planner.has_base else "--base"
                operation.note(outcome._replace(conflict=replace(conflict, flag=flag, hint=hint)))
            else:
                operation.note(warned(outcome, f"taken as deleted, but {hint}"))

    def _fitting(self, operation: Operation, planner: Planner) -> list[str]:
        found, options = [], planner.options._replace(merge=False)
        for path in self._by_name.get(operation.old_path.rpartition("/")[2], [])[:_MOST_NAMESAKES]:
            with suppress(PatchError):
                if (file := planner.overlay.file(path)) and file.data and file.mode != LINK:
                    if planner.edit(operation.file, file.data, options).status != "conflict":
                        found.append(path)
        return found
