"""Write what was done in a folder that `edit` filled back as its patch.

1. Refuse if the patch, an earlier patch or the source is not what `edit` saw.
2. Compare the folder with the source and the earlier patches, which are applied again in memory.
3. Refuse over what `edit` left of a conflict, or if nothing differs.
4. Write the difference into the patch's old text. An entry that still fits exactly, and whose file
   was not edited, keeps its bytes.
5. Judge the series with the new patch, and commit the patch and the series in one transaction.

The state file is in another folder than the patch, so it cannot be in that transaction. It notes
beforehand what the patch is about to be; see `workstate.settled`.
"""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from patchpy.jobs import difference, edit, nextcommand, patchfiles, rebase, workstate
from patchpy.jobs.apply import Progress
from patchpy.jobs.package import Package
from patchpy.jobs.patchfiles import is_inside, relative
from patchpy.jobs.position import Position, find, read_package
from patchpy.jobs.seriesfile import SeriesFile
from patchpy.jobs.sources import Upgrade
from patchpy.jobs.workstate import State
from patchpy.model.errors import PatchError
from patchpy.model.selection import Globs, globs
from patchpy.model.text import printable
from patchpy.model.verdicts import SaveResult
from patchpy.parser import Settings
from patchpy.tree import manifest
from patchpy.tree.access import Root, opened
from patchpy.tree.archive import Archive

_START_AGAIN = "run 'patchpy edit' again with another -w, and copy your changes there"
_MOVE_BACK = "if it or the work folder was moved after 'patchpy edit', move that back"


def save(
    work: str | os.PathLike[str],
    *,
    exclude: Globs = (),
    root: Root | None = None,
    base: Root | None = None,
    progress: Progress | None = None,
) -> SaveResult:
    """Write the changes in `work`, a folder that `edit` filled, as the patch that it was given.

    The result is false, and nothing is written, if a conflict is not settled, if nothing would
    remain of the patch, or if the source or a patch has changed since. `root` and `base` are
    needed only if `edit` got mappings, or if those trees have moved.
    """

    def unpack(path: str) -> Root:
        return Archive(path) if os.path.isfile(path) else path

    return run(os.fspath(work), globs(exclude), Settings(), unpack, progress, (root, base))


def run(
    work: str,
    exclude: tuple[str, ...],
    settings: Settings,
    unpack: Callable[[str], Root],
    progress: Progress | None,
    given: tuple[Root | None, Root | None] = (None, None),
) -> SaveResult:
    """The series is judged twice, before and after the patch is changed. `unpack` opens the source
    or the base once for both, since unpacking an archive may take long."""
    warnings: list[str] = []
    with opened(work, warnings) as folder:
        state = _read_state(work, warnings)
        patch, series_file = _paths(work, state)

        def refused(*problems: str) -> SaveResult:
            return SaveResult(patch, problems=problems, warnings=tuple(warnings))

        if (checksum := workstate.checksum_at(patch)) != state.patch_sha256:
            if checksum is None:
                return refused(f"{patch} is not there; {_MOVE_BACK}")
            return refused(f"{patch} has changed since 'patchpy edit'; {_START_AGAIN}")
        upgrade = _upgrade(work, state, settings, unpack, given)
        position = find(patch, series_file, upgrade.settings, state.is_last)
        position = read_package(position, upgrade)
        warnings += position.series.warnings
        if name := _changed_earlier(position, state):
            return refused(f"{name} has changed since 'patchpy edit'; {_START_AGAIN}")
        # The second pass, over the series with the new patch, gives the warnings of the patches.
        with rebase.judging(position.series, upgrade, []) as judge:
            stack = edit.stack_up(judge, position, upgrade, progress)
            if edit.digest(stack.source) != state.source_sha256:
                return refused(f"{judge.source} has changed since 'patchpy edit'; {_START_AGAIN}")
            if edit.digest(stack.manifest_of(stack.before)) != state.before_sha256:
                return refused(f"the earlier patches now give another tree; {_START_AGAIN}")
            files = manifest.scan(folder, state.named, progress)
            found = difference.Difference(stack, folder, files, state, exclude)
            problems = found.problems(work, position.member.listed.name)
            if problems := problems or _outside_package(found.paths, upgrade, work):
                return refused(*problems)
            data, changes = found.written(judge, position.number, warnings)
            warnings += found.warnings()
        old = position.member
        position.series.members[position.number] = old._replace(data=data)
        with rebase.judging(position.series, upgrade, warnings) as judge:
            results = [judge.result(number) for number in range(len(judge.members))]
        lines = _series_lines(position, {change.path for change in changes}, upgrade, warnings)
        saving = dataclasses.replace(state, saving=[workstate.checksum(data), edit.digest(files)])
        workstate.write(work, saving)
        is_written = _commit(position, state, lines, warnings)
        with suppress(PatchError):  # the patch is written, and `saving` is enough to show that
            workstate.write(work, workstate.saved(saving))
        if upgrade.package:
            warnings += upgrade.package.replace_patch(old, position.member)
    return SaveResult(
        patch,
        files=tuple(changes),
        later=tuple(results[position.number + 1 :]),
        warnings=tuple(warnings),
        written=is_written,
        next_command=nextcommand.after_save(position, results, upgrade, work),
    )


def _read_state(work: str, warnings: list[str]) -> State:
    state = workstate.read(work)
    if state is None:
        raise PatchError(printable(f"{work}: 'patchpy edit' did not fill this folder"))
    if state.work_sha256 is None:
        raise PatchError(printable(f"{work}: 'patchpy edit' did not finish; run it again"))
    patchfiles.recover(_home(*_paths(work, state)), warnings)
    return workstate.settled(work, state)


def _paths(work: str, state: State) -> tuple[str, str | None]:
    """The paths of the patch and of its series file."""
    series_file = state.series and workstate.located(work, state.series)
    return workstate.located(work, state.patch), series_file


def _upgrade(
    work: str,
    state: State,
    settings: Settings,
    unpack: Callable[[str], Root],
    given: tuple[Root | None, Root | None],
) -> Upgrade:
    """The trees and the options that `edit` had. `given` has trees to take in their place."""

    def reopen(address: Mapping[str, Any], root: Root | None, keyword: str) -> Root:
        if root is not None:
            return root
        if not (path := address.get("path")):
            why = f"it was filled from a tree in memory, which save() needs again as {keyword}="
            raise PatchError(printable(f"{work}: {why}"))
        if not os.path.lexists(path := workstate.located(work, path)):
            raise PatchError(printable(f"{path} is not there; {_MOVE_BACK}"))
        return unpack(path)

    package, python = state.source.get("package"), state.source.get("python")
    source = {} if package else reopen(state.source, given[0], "root")
    base = None if state.base is None else reopen(state.base, given[1], "base")
    try:
        upgrade = Upgrade(source, base, settings=settings).with_options(state.options)
    except (ValueError, TypeError, KeyError):
        raise workstate.damaged(work) from None
    if not package:
        return upgrade
    # With a folder in front, the interpreter is not looked up on PATH.
    python = python and os.path.join(os.curdir, workstate.located(work, python))
    return edit.with_package(upgrade, Package(package, python))


def _outside_package(paths: list[str], upgrade: Upgrade, work: str) -> list[str]:
    package = upgrade.package
    return [
        f"{work}/{path} would not be installed with {upgrade.name}; delete it, or see --exclude"
        for path in paths
        if package and not package.takes(path, paths)
    ]


def _changed_earlier(position: Position, state: State) -> str | None:
    """The first earlier patch that has other content now; or the order, if that differs."""
    now = edit.earlier_of(position)
    for old, new in zip(state.earlier, now, strict=False):
        if old != new and old[:1] == new[:1]:
            return new[0]
    return None if now == state.earlier else "the list of earlier patches"


def _series_lines(
    position: Position, paths: set[str], upgrade: Upgrade, warnings: list[str]
) -> bytes | None:
    """The series file as it should now be. None if it stays as it is."""
    member = position.member
    if member.series is None:
        return None
    lines = SeriesFile(position.series.lists.get(member.series, b""))
    before = bytes(lines)
    if not member.listed.line:
        listed = member.listed._replace(line=lines.append(member.listed.name))
        member = member._replace(listed=listed)
    if not upgrade.package:  # quilt has no part in that
        rebase.state_level(lines, member, paths, warnings)
    return None if bytes(lines) == before else bytes(lines)


def _home(patch: str, series_file: str | None) -> str:
    """The folder that is locked for the transaction, and has its journal: the nearest one that
    has both the patch and the series file."""
    folder = Path(patch).resolve().parent
    while series_file and not is_inside(series_file, folder) and folder != folder.parent:
        folder = folder.parent
    return str(folder)


def _commit(position: Position, state: State, lines: bytes | None, warnings: list[str]) -> bool:
    member = position.member
    assert member.path
    home = _home(member.path, member.series)

    def name_of(path: str) -> str:
        return Path(relative(os.path.realpath(path), home)).as_posix()

    with patchfiles.writing(home, position.series, warnings) as output:
        if workstate.checksum_at(member.path) != state.patch_sha256:
            raise patchfiles.changed_meanwhile(member.path)
        output.put(name_of(member.path), member.data)
        if member.series and lines is not None:
            if output.content(name_of(member.series)) != position.series.lists.get(member.series):
                raise patchfiles.changed_meanwhile(member.series)
            output.put(name_of(member.series), lines)
    return output.is_written
