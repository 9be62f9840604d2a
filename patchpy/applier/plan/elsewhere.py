"""Look for a missing file in the rest of the tree. What is found is only ever named, never patched.

A file counts if it has the same name and the entry fits it. The hint then says what to type:

| the patch names | the tree has | the hint |
| src/io.c | pkg/src/io.c, and no file of the patch is found where it says | -d pkg |
| a/pkg/src/io.c | src/io.c | -p2 |
| src/io.c | lib/io.c | --base OLD |
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from patchpy.applier.edit.outcome import Outcome
from patchpy.applier.plan.kinds import deletion_of
from patchpy.applier.plan.levels import is_folder, other_level
from patchpy.applier.plan.operations import Operation, refuse
from patchpy.applier.plan.planner import Planner
from patchpy.differ.walk import VERSION_CONTROL
from patchpy.model import LINK
from patchpy.model.errors import PatchError
from patchpy.model.file import REPLIES
from patchpy.model.record import replace
from patchpy.render.notes import located
from patchpy.render.notes.files import note
from patchpy.tree.base import Tree, join, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import forbidden

_NO_SOURCES = VERSION_CONTROL | {".pc"}  # quilt keeps copies of files there
_NOT_FOUND = "missing", "--exclude"  # the reason and the flag where no better hint is known
_MOST_NAMES = 100_000  # files that are listed, so that a run in a home folder fails soon
_MOST_CANDIDATES = 20  # files of one name, such as Makefile, that are read for each missing one


def names_in(tree: Tree, folder: str) -> list[str]:
    """The names in a folder that can be a project's own files."""
    try:
        names = set(tree.names(folder)) - _NO_SOURCES
    except PatchError:  # what cannot be read cannot be patched either
        return []
    return sorted(name for name in names if not forbidden(name, windows=tree.windows_names))


def files_in(tree: Tree) -> Iterator[str]:
    """Those nearest to the root first."""
    folders = deque([""])
    while folders:
        folder = folders.popleft()
        for name in names_in(tree, folder):
            if tree.is_folder(path := join(folder, name)):
                folders.append(path)
            else:
                yield path


def _shared_parts(one: str, other: str) -> int:
    """The parts of the shorter path, if the longer one ends with it; otherwise 0."""
    short, long = sorted((one, other), key=len)
    return short.count("/") + 1 if long.endswith("/" + short) else 0


class Search:
    """Searches for the missing files of one run. The tree is not listed until one is missed."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        """The tree's paths by their last part, without those that the run itself names."""
        named = {path for op in self._planner.operations for path in (op.old_path, op.path)}
        by_name: dict[str, list[str]] = {}
        for path in islice(files_in(self._planner.overlay.tree), _MOST_NAMES):
            if path not in named:
                by_name.setdefault(path.rpartition("/")[2], []).append(path)
        return by_name

    def fitting(self, operation: Operation) -> list[str]:
        """The files of the same name that the entry would apply to, the most alike paths first."""
        path = operation.old_path
        paths = sorted(self._named_like(operation), key=lambda other: -_shared_parts(path, other))
        return [other for other in paths[:_MOST_CANDIDATES] if self._fits(operation, other)]

    def shared_parts(self, operation: Operation, paths: list[str]) -> int:
        """How far one of these paths is the entry's own, as seen from another folder."""
        if is_folder(operation.path.split("/")[0], self._planner.overlay):
            return 0
        return max((_shared_parts(operation.path, path) for path in paths), default=0)

    def _named_like(self, operation: Operation) -> list[str]:
        return self._by_name.get(operation.old_path.rpartition("/")[2], [])

    def _fits(self, operation: Operation, path: str) -> bool:
        planner, file = self._planner, operation.file
        with suppress(PatchError):
            if (there := planner.overlay.file(path)) and there.mode != LINK:
                options = planner.options._replace(merge=False)
                if file.kind == "deleted":
                    return deletion_of(file, there, options, planner.edit).status != "conflict"
                return planner.edit(file, there.data, options).status != "conflict"
        return False

    def missing(self, operation: Operation, paths: list[str]) -> Outcome:
        """The conflict of an entry that fits these other files."""
        return refuse("missing", note("missing"), *self.hint(operation, paths))

    def hint(self, operation: Operation, paths: list[str]) -> tuple[str | None, str]:
        """The flag that would help, and the sentence."""
        if folder := self.folder_below:
            given = join(self._planner.root_name, folder)
            return "-d", note("folder-below", folder=folder, given=given)
        if (level := other_level(operation.entry, self._planner.overlay)) is not None:
            return f"-p{level}", note("try-level", level=level)
        if not any(hunk.old_count for hunk in operation.file.hunks):
            return None, note("same-name", paths=paths)
        if self._planner.has_base:
            return "--target", note("fits-elsewhere", paths=paths)
        return "--base", note("try-base", paths=paths)

    def add_hints(self) -> None:
        for operation in self._planner.operations:
            outcome = operation.outcome
            if outcome.conflict and (outcome.conflict.reason, outcome.conflict.flag) == _NOT_FOUND:
                if (paths := self.fitting(operation)) or self.folder_below:
                    flag, hint = self.hint(operation, paths)
                    conflict = replace(outcome.conflict, flag=flag, hint=hint)
                    operation.decide(outcome._replace(conflict=conflict))

    @cached_property
    def folder_below(self) -> str | None:
        """The one folder that holds most of the run's files, if none of them is in the root."""
        if self._planner.is_root_right:
            return None
        votes: Counter[str] = Counter()
        for operation in self._planner.operations:
            end = "/" + operation.old_path
            if operation.file.kind != "added":
                votes.update(
                    x.removesuffix(end) for x in self._named_like(operation) if x.endswith(end)
                )
                # Of two versions side by side, the one that the patch fits leads.
                votes.update(
                    x.removesuffix(end) for x in self.fitting(operation) if x.endswith(end)
                )
        best = [folder for folder in votes if votes[folder] == max(votes.values())]
        return best[0] if len(best) == 1 else None

    def warn_of_new_folders(self) -> None:
        """A run that only adds files has no file to show that it is in the right place. So if it
        makes a top folder, and the folder of that new file exists higher up or further down, warn.

        The patch adds core/mods/n, and the tree has mods/ but no core/: core/ may be a prefix.
        The patch adds src/n, and the tree has pkg/src/ but no src/: the root may be pkg/.
        """
        planner = self._planner
        if planner.options.strip is not None or planner.warnings:
            return
        new = [op for op in planner.operations if op.file.kind == "added" and _is_diff(op)]
        tree, folders = planner.overlay.tree, {parent(op.path): op for op in new if "/" in op.path}
        tops = names_in(tree, "")
        if len(new) < len(planner.operations) or any(x.split("/")[0] in tops for x in folders):
            return
        before = Overlay(tree)
        for folder, operation in folders.items():
            top, _, rest = folder.partition("/")
            if is_folder(rest, before):
                warning = note("maybe-prefix", top=top, level=operation.entry.level + 1)
            elif below := [one for one in tops if is_folder(join(one, folder), before)]:
                warning = note("maybe-below", top=top, folder=below[0])
            else:
                continue
            planner.warnings.append(located(warning, operation.file.origin, operation.file.line))
            return


def _is_diff(operation: Operation) -> bool:
    return operation.file.format not in REPLIES


def folders_like_base(base: Tree, tree: Tree) -> list[str]:
    """The subfolders of the tree that look like the base, and more so than its root does.

    If upstream has only moved its sources into src/, some name such as LICENSE stays in the root
    alone. One file is too little to tell by.
    """
    wanted = set(names_in(base, ""))
    in_root = wanted.intersection(tops := names_in(tree, ""))
    if len(wanted) < 2 and not any(map(base.is_folder, wanted)):
        return []
    shared = {top: wanted.intersection(names_in(tree, top)) for top in filter(tree.is_folder, tops)}
    return [
        top for top, names in shared.items() if names > in_root and 2 * len(names) > len(wanted)
    ]
