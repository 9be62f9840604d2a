"""Find the series that one patch belongs to, and its place in it, for `edit` and `save`.

The series is the first of these that there is:

1. the file given as --series;
2. the `series` beside the patch, or above its subfolder, as in debian/patches;
3. the *.patch and *.diff files of the patch's folder, in name order.

A patch that does not exist yet is a new one. It is the last, unless a series file lists it already.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from patchpy.jobs import load, quilt, seriesfile
from patchpy.jobs.patchfiles import Member, Series, content_of, is_same_path, relative
from patchpy.jobs.sources import Upgrade
from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.parser import Settings
from patchpy.tree.access import reading


class Position(NamedTuple):
    """A series, and one patch in it."""

    series: Series
    number: int  # in `series.members`

    @property
    def member(self) -> Member:
        return self.series.members[self.number]


def find(patch: str, series_file: str | None, settings: Settings, is_last: bool) -> Position:
    """Read the series that `patch` belongs to. A patch that does not exist is a new one.

    The series is `series_file`, or else the folder's patches in name order. There, a new patch is
    the last, and so is one that `is_last`.
    """
    series = Series(settings)
    if os.path.isdir(patch):
        raise PatchError(printable(f"{patch} is a folder; name one patch in it"))
    if series_file is None:
        _add_folder(series, patch, is_last)
    elif os.path.lexists(series_file) or _patches_in(os.path.dirname(patch), []):
        series.add_list(series_file, new_patch=patch)
    found = [n for n, member in enumerate(series.members) if is_same_path(member.path or "", patch)]
    if len(found) > 1:
        raise PatchError(printable(f"{patch} stands in the series more than once"))
    if not found:
        assert series_file  # `_add_folder` adds it in any case
        series.add_new(patch, _new_line(patch, series_file), series_file)
        found = [len(series.members) - 1]
    member = series.members[found[0]]
    may_be_empty = member.settings._replace(allow_empty=True)
    series.members[found[0]] = member._replace(settings=may_be_empty)
    return Position(series, found[0])


def names_in(series_file: str | None, patch: str) -> list[str]:
    """The patches that `find` would read, in order."""
    if series_file is None:
        return _patches_in(os.path.dirname(patch), [])
    return [line.name for line in quilt.listed(content_of(series_file) or b"", series_file)]


def read_package(position: Position, upgrade: Upgrade) -> Position:
    """Read the installed package, if that is the source, and keep only the patches for it."""
    if not upgrade.package:
        return position
    series, edited = position.series, position.member
    series.members = upgrade.package.read(series.members, edited)
    series.warnings += upgrade.package.warnings()
    return Position(series, series.members.index(edited))


def series_file_of(patch: str) -> str | None:
    """The `series` beside a patch. Debian also keeps patches in subfolders, so for
    debian/patches/arm/fix.patch it may be debian/patches/series."""
    own = Path(os.path.abspath(patch)).parent
    for steps, folder in enumerate((own, *own.parents)):
        if not (path := folder / quilt.SERIES).is_file():
            continue
        subfolder = own.relative_to(folder).as_posix()
        is_mentioned = os.fsencode(f"{subfolder}/") in (content_of(str(path)) or b"")
        if folder == own or folder.name == "patches" or is_mentioned:
            ups = [os.pardir] * steps
            return os.path.normpath(os.path.join(os.path.dirname(patch), *ups, quilt.SERIES))
    return None


def _add_folder(series: Series, patch: str, is_last: bool) -> None:
    folder, name = os.path.split(patch)
    if not (os.path.lexists(patch) or name.lower().endswith(load.SUFFIXES)):
        why = "a folder without a series has only *.patch and *.diff files; see --series"
        raise PatchError(printable(f"{patch}: {why}"))
    with reading(folder):
        paths = _patches_in(folder, series.warnings)
        others = [path for path in paths if not is_same_path(path, patch)]
        for path in others if is_last else paths:
            series.add_file(path)
        if not is_last and others != paths:
            return
        if os.path.lexists(patch):
            series.add_file(patch)
        else:
            series.add_new(patch, quilt.Listed(name), None)
    if others and (last := os.path.basename(others[-1])) > name:
        series.warnings.append(
            f"{name} is made to come last, but its name sorts before {last}; "
            "the folder has no series, so its patches are taken in name order"
        )


def _patches_in(folder: str, warnings: list[str]) -> list[str]:
    """A folder may be missing or have no patch yet."""
    if not any(path.suffix.lower() in load.SUFFIXES for path in Path(folder).glob("*")):
        return []
    paths = load.expand(folder or os.curdir, warnings)
    return [os.path.join(folder, os.path.basename(str(path))) for path in paths]


def _new_line(patch: str, series_file: str) -> quilt.Listed:
    if os.path.lexists(patch):
        why = f"{series_file} does not list it; put its name there, where it belongs"
        raise PatchError(printable(f"{patch}: {why}"))
    name = Path(relative(patch, os.path.dirname(series_file))).as_posix()
    if not seriesfile.can_list(name):
        raise PatchError(printable(f"{patch}: a series cannot list a name with a space or a #"))
    return quilt.Listed(name)
