"""Fill a folder with a source, the earlier patches of a series, and one patch to be edited.

All is planned in memory first, so bad input leaves the folder as it was. The state file is written
before the first file and again after the last, so a folder that was filled only in part is never
saved, and can be filled again.

What does not fit stands between conflict markers. A change that has no place for markers, such as
one to a file that is gone, stands in FILE.rej.
"""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from patchpy.applier.edit.markers import OURS
from patchpy.applier.options import Options
from patchpy.applier.plan.planner import Planner
from patchpy.jobs import patchfiles, sources, workstate
from patchpy.jobs.apply import Progress
from patchpy.jobs.package import Package, instead_of_root
from patchpy.jobs.packagesource import PackageSource
from patchpy.jobs.patchfiles import Series, content_of, is_inside, relative
from patchpy.jobs.position import Position, find, read_package, series_file_of
from patchpy.jobs.rebase import Judge, judging
from patchpy.jobs.sources import Upgrade
from patchpy.jobs.workstate import State
from patchpy.model import LINK
from patchpy.model.errors import PatchError
from patchpy.model.text import printable, unmarked
from patchpy.model.verdicts import PatchResult, WorkResult
from patchpy.parser import Settings
from patchpy.tree import manifest
from patchpy.tree.access import Root, opened
from patchpy.tree.base import File, Tree
from patchpy.tree.folder import Folder
from patchpy.tree.manifest import Manifest
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import RESERVED
from patchpy.tree.write import filling

# What editors and file managers leave: f~, #f#, .#f, .f.swp, .DS_Store.
_BACKUP = re.compile(r"(?s)(?:.*/)?(?:[^/]*~|#[^/]*#|\.#[^/]*|\.[^/]*\.sw[a-p]|\.DS_Store)")


def edit(
    patch: str | os.PathLike[str],
    root: Root = ".",
    *,
    work: str | os.PathLike[str],
    base: Root | None = None,
    series: str | os.PathLike[str] | None = None,
    strip: int | None = None,
    fuzz: int = 2,
    ignore_whitespace: bool = False,
    encoding: str | None = None,
    recount: bool = False,
    progress: Progress | None = None,
    package: str | None = None,
    python: str | os.PathLike[str] | None = None,
) -> WorkResult:
    """Fill the folder `work` with `root`, the patches before `patch` in its series, and `patch`.

    A patch that does not exist yet is a new last one. `root` and `base` are only read. The result
    is false if the patch is in conflict; `work` then shows where. `save` writes the patch back.
    `package` stands in for `root`: it names a distribution that is installed for `python`.
    """
    options = Options(strip, fuzz, ignore_whitespace=ignore_whitespace, encoding=encoding).checked()
    series_file = None if series is None else os.fspath(series)
    upgrade = Upgrade(root, base, options, Settings(recount=recount))
    if package is not None or python is not None:
        upgrade = with_package(upgrade, instead_of_root(root, package, python))
    return run(os.fspath(patch), series_file, upgrade, os.fspath(work), progress)


def with_package(upgrade: Upgrade, package: Package) -> Upgrade:
    """Make the files of an installed package the source."""
    source = PackageSource(package, upgrade.options)
    return upgrade._replace(source=source.files, package=source)


class Stack(NamedTuple):
    """A source with a series applied up to one patch, in memory."""

    source: Manifest
    earlier: list[PatchResult]
    before: Overlay  # the source with the earlier patches
    after: Planner  # the same with the edited patch too, and with conflict markers

    def manifest_of(self, overlay: Overlay) -> Manifest:
        found = dict(self.source)
        for path, _, new in overlay.plan().steps:
            if new:
                found[path] = manifest.fingerprint(new)
            else:
                found.pop(path, None)
        return found

    def touched(self) -> set[str]:
        """The paths that any of the patches changes."""
        return {s.path for one in (self.before, self.after.overlay) for s in one.plan().steps}


def stack_up(
    judge: Judge, position: Position, upgrade: Upgrade, progress: Progress | None
) -> Stack:
    """Apply the series up to the edited patch, and take the checksums of the source's files."""
    earlier = [judge.result(number) for number in range(position.number)]
    before = judge.rebaser.planner.overlay.fork()
    stack = Stack({}, earlier, before, judge.rebaser.with_markers(position.number))
    source = manifest.scan(before.tree, stack.touched(), progress)
    for path in _own_files(position.series, upgrade.source):
        source.pop(path, None)
    return stack._replace(source=source)


def _own_files(series: Series, source: Root) -> list[str]:
    """The paths of the series' files as seen from the source, where they may be kept, as in
    debian/patches. They must not count as sources, or each `save` would change the source."""
    if isinstance(source, Mapping):
        return []
    paths = [*series.lists, *(str(member.path) for member in series.members)]
    return [Path(relative(path, os.fspath(source))).as_posix() for path in paths]


def is_backup(path: str) -> bool:
    return _BACKUP.fullmatch(path) is not None


def digest(files: Manifest) -> str:
    """One checksum for a tree. It leaves backups out, since an editor that only shows a file may
    leave a swap file."""
    return manifest.digest({path: one for path, one in files.items() if not is_backup(path)})


def earlier_of(position: Position) -> list[list[str]]:
    """The name and the checksum of each patch before the edited one."""
    members = position.series.members[: position.number]
    return [[member.listed.name, workstate.checksum(member.data)] for member in members]


def run(
    patch: str, series_file: str | None, upgrade: Upgrade, work: str, progress: Progress | None
) -> WorkResult:
    _check_apart(work, patch, series_file, upgrade)
    warnings: list[str] = []
    series_file = series_file or series_file_of(patch)
    position = find(patch, series_file, upgrade.settings, is_last=False)
    position = read_package(position, upgrade)
    warnings += position.series.warnings
    with patchfiles.made(work), opened(work, warnings) as folder:
        assert isinstance(folder, Folder)
        there = _replaceable(folder, work, progress)
        with judging(position.series, upgrade, warnings) as judge:
            stack = stack_up(judge, position, upgrade, progress)
            result = judge.result(position.number)
            shown = stack.after.overlay.fork()
            rejects = _add_rejects(stack.after, shown)
            conflicts = _count_markers(stack)
            state = _new_state(work, patch, series_file, position, upgrade, stack)
            state = dataclasses.replace(state, marked=list(conflicts), rejects=rejects)
            workstate.write(work, state)
            state = _fill(folder, there, stack, shown, state, progress)
            workstate.write(work, state)
    warnings += _warnings(stack, state, work)
    return WorkResult(
        source=judge.source,
        earlier=tuple(stack.earlier),
        patch=result,
        is_new=state.patch_sha256 is None,
        conflicts=tuple(conflicts.items()),
        rejects=tuple(rejects),
        warnings=tuple(warnings),
    )


def _check_apart(work: str, patch: str, series_file: str | None, upgrade: Upgrade) -> None:
    """Filling WORK must change nothing that the run reads."""
    if tree := sources.tree_around(work, upgrade):
        why = f"it is in {tree}, which is only read; give -w a folder outside it"
        raise PatchError(printable(f"{work}: {why}"))
    for path in (patch, series_file, upgrade.source, upgrade.base):
        if isinstance(path, str | os.PathLike) and is_inside(path, work):
            raise PatchError(printable(f"{work}: {os.fspath(path)} is in it; give -w a new folder"))


def _replaceable(folder: Tree, work: str, progress: Progress | None) -> Manifest:
    """What WORK has. Raises unless all of it can be made again, and so may be replaced."""
    state = workstate.read(work)
    if state is None:
        if any(not name.startswith(RESERVED) for name in folder.names("")):
            why = "it has files, and 'patchpy edit' did not fill it; give -w a new folder"
            raise PatchError(printable(f"{work}: {why}"))
        return {}
    state = workstate.settled(work, state)
    there = manifest.scan(folder, state.named, progress)
    # A folder in which the whole patch was taken back holds nothing of the user's either.
    if state.work_sha256 and digest(there) not in (state.work_sha256, state.before_sha256):
        patch = workstate.located(work, state.patch)
        why = f"it has changes to {patch} that are not saved; run 'patchpy save', or delete it"
        raise PatchError(printable(f"{work}: {why}"))
    return there


def _add_rejects(planner: Planner, overlay: Overlay) -> list[str]:
    """Put each change that has no place for markers into FILE.rej, and return those paths. If the
    source has that name it is FILE.2.rej, and if a file blocks its folder, FOLDER_FILE.rej."""
    names = []
    for operation in planner.operations:
        if text := operation.rejected_text():
            stem = operation.path
            if overlay.obstacle(stem + ".rej"):
                stem = stem.replace("/", "_")
            choices = (f"{stem}.rej" if n == 1 else f"{stem}.{n}.rej" for n in count(1))
            path = next(p for p in map(overlay.resolve, choices) if overlay.get(p) is None)
            overlay.put(path, File(text))
            names.append(path)
    return names


def _count_markers(stack: Stack) -> dict[str, int]:
    """The conflicts in each file. A source or a patch may have markers of its own, in a test."""
    counts = {}
    overlay = stack.after.overlay
    for operation in stack.after.operations:
        if operation.outcome.status == "conflict":
            path = overlay.resolve(operation.path, follow=True)
            old, new = (lines_of(one.file(path)).count(OURS) for one in (stack.before, overlay))
            if new > old:
                counts[path] = new - old
    return counts


def lines_of(file: File | None) -> list[bytes]:
    """The lines without their ends, of a file in UTF-16 too."""
    return unmarked(file.data).splitlines() if file else []


def _new_state(
    work: str,
    patch: str,
    series_file: str | None,
    position: Position,
    upgrade: Upgrade,
    stack: Stack,
) -> State:
    def stored(path: str | os.PathLike[str]) -> str:
        return Path(relative(path, work)).as_posix()

    def address(root: Root) -> dict[str, Any]:
        return {} if isinstance(root, Mapping) else {"path": stored(root)}

    source = address(upgrade.source)
    if upgrade.package:
        name, python = upgrade.package.package
        source = {"package": name, "python": python and stored(python)}
    is_new = content_of(patch) is None
    return State(
        patch=stored(patch),
        series=series_file and stored(series_file),
        source=source,
        base=None if upgrade.base is None else address(upgrade.base),
        options=upgrade.stored_options(),
        is_last=is_new,
        source_sha256=digest(stack.source),
        earlier=earlier_of(position),
        before_sha256=digest(stack.manifest_of(stack.before)),
        patch_sha256=None if is_new else workstate.checksum(position.member.data),
        named=sorted(stack.touched()),
    )


def _fill(
    folder: Folder,
    there: Manifest,
    stack: Stack,
    shown: Overlay,
    state: State,
    progress: Progress | None,
) -> State:
    """Make the folder what `shown` is. Then read it back, to learn what this disk cannot hold."""
    whole = stack.manifest_of(shown)
    wanted = filling.holdable(folder, whole)
    right = {path for path, one in there.items() if wanted.get(path) == one}
    filling.clear(folder, there.keys() - right)
    changed = {path: new for path, _, new in shown.plan().steps if new}
    missing = {path: one for path, one in wanted.items() if path not in right}
    filling.fill(folder, missing, shown.tree, changed, progress)
    made = manifest.scan(folder, state.named, progress)
    lost = {wanted[path].mode for path in made.keys() & wanted if made[path] != wanted[path]}
    return dataclasses.replace(
        state,
        work_sha256=digest(made),
        absent=sorted(path for path in whole.keys() - made.keys() if not path.endswith("/")),
        has_modes=lost <= {LINK},
        has_links=LINK not in lost,
    )


def _warnings(stack: Stack, state: State, work: str) -> Iterable[str]:
    for result in stack.earlier:
        if result.status == "conflict":
            yield f"{result.name} is in conflict, so {work} lacks it; settle that one first"
    if state.absent:
        yield f"this disk cannot hold {some(state.absent)}; 'save' takes that for no change"


def some(names: Sequence[str]) -> str:
    """The first few names, and a count of the rest."""
    more = f" and {len(names) - 3} more" if names[3:] else ""
    return ", ".join(names[:3]) + more
