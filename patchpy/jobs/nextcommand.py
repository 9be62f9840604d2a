"""The command that `rebase` and `save` end with, so that the user need not work it out.

While a patch is in conflict, that is `edit` for the first such patch. After the last `save`, it is
the `rebase -o` that writes the other patches, or for an installed package `apply`:

    next: patchpy edit patches/docs.patch -d foo-2.0.tar.gz --base foo-1.0.tar.gz -w work

There is no command if a tree or the patch is only in memory.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import count

from patchpy.jobs import position, quilt, sources, workstate
from patchpy.jobs.patchfiles import Member, is_same_path, relative
from patchpy.jobs.position import Position
from patchpy.jobs.sources import Upgrade
from patchpy.model.errors import PatchError
from patchpy.model.verdicts import PatchResult
from patchpy.tree.access import Root
from patchpy.tree.paths import escapes

Words = tuple[str, ...]
ANY_SERIES = "FILE"  # stands in a command for a series file that the user has yet to write


def after_rebase(
    members: Sequence[Member], results: Sequence[PatchResult], upgrade: Upgrade, output: Root | None
) -> Words:
    """`edit` reads its series from a folder or a series file. If neither has the patches in the
    order of this run, the user must write one."""
    index = _first_conflict(results)
    if index is None or not (patch := members[index].path_after(output)):
        return ()
    series_file = members[index].series
    if series_file and isinstance(output, str | os.PathLike):
        series_file = os.path.join(output, os.path.basename(series_file))
    if not _has_same_order(patch, series_file, results[: index + 1]):
        series_file = ANY_SERIES
    return _edit(patch, series_file, upgrade, _free_folder(upgrade))


def after_save(
    saved: Position, results: Sequence[PatchResult], upgrade: Upgrade, work: str
) -> Words:
    patch, series_file = str(saved.member.path), saved.member.series
    if (index := _first_conflict(results)) is not None:
        return _edit(str(saved.series.members[index].path), series_file, upgrade, work)
    if upgrade.package:  # the patch may build on earlier ones, which the package may lack
        if series_file:
            return _command("apply", [], upgrade, ["--series", series_file])
        return _command("apply", [str(one.path) for one in saved.series.members], upgrade, [])
    outdated = [result.name for result in results if result.status != "unchanged"]
    if not outdated or any(map(escapes, outdated)):  # -o writes only inside its folder
        return ()
    folder = os.path.dirname(series_file or patch) or os.curdir
    if series_file is None or os.path.basename(series_file) == quilt.SERIES:
        return _command("rebase", [folder], upgrade, ["-o", folder])
    return _command("rebase", [], upgrade, ["--series", series_file, "-o", folder])


def _first_conflict(results: Sequence[PatchResult]) -> int | None:
    return next((n for n, result in enumerate(results) if result.status == "conflict"), None)


def _has_same_order(patch: str, series_file: str | None, results: Sequence[PatchResult]) -> bool:
    """Whether the series that `edit` would read starts with these patches. Obsolete ones do not
    count, since the run may have taken them out of it."""
    try:
        there = position.names_in(series_file or position.series_file_of(patch), patch)
    except PatchError:
        return False
    obsolete = {os.path.basename(one.name) for one in results if one.status == "obsolete"}
    ours, theirs = (
        [name for name in map(os.path.basename, names) if name not in obsolete]
        for names in ([one.name for one in results], there)
    )
    return theirs[: len(ours)] == ours


def _free_folder(upgrade: Upgrade) -> str:
    """A name for WORK that is outside the trees, and that nothing of the user's has."""
    tree = sources.tree_around("work", upgrade)
    home = relative(os.path.dirname(os.path.realpath(tree)), os.curdir) if tree else ""
    names = (os.path.join(home, "work" if n == 1 else f"work{n}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name) or workstate.is_in(name))


def _edit(patch: str, series_file: str | None, upgrade: Upgrade, work: str) -> Words:
    """It names the series file only if `edit` would not find that by itself."""
    found = position.series_file_of(patch)
    if series_file is None or (found and is_same_path(found, series_file)):
        return _command("edit", [patch], upgrade, ["-w", work])
    return _command("edit", [patch], upgrade, ["--series", series_file, "-w", work])


def _command(verb: str, paths: Sequence[str], upgrade: Upgrade, more: Sequence[str]) -> Words:
    flags = upgrade.flags()
    if flags is None:
        return ()
    paths = [os.path.join(os.curdir, path) if path.startswith("-") else path for path in paths]
    return ("patchpy", verb, *paths, *flags, *more)
