"""The upstream tree that a series is for, and the series as seen from one of its patches."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from patchpy.applier.options import Options
from patchpy.jobs import load, quilt, seriesfile
from patchpy.jobs.package import Package
from patchpy.jobs.packagesource import PackageSource
from patchpy.jobs.patchfiles import Member, Series, content_of, is_inside, is_same_path
from patchpy.model import PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.text import decode, printable
from patchpy.parser import Settings
from patchpy.tree.access import Root, reading
from patchpy.tree.base import Tree
from patchpy.tree.folder import Folder
from patchpy.tree.overlay import Overlay

_ARCHIVE_SUFFIX = r"(?i)(?:\.orig)?\.(?:tar(?:\.\w+)?|tgz|tbz2|txz|zip|whl|crate)$"
_PATCH_SUFFIXES = (".patch", ".diff")
_STORED = ("strip", "fuzz", "ignore_whitespace", "encoding")
PUSHED = ".pc/applied-patches"


class Upgrade(NamedTuple):
    """What `rebase` and `edit` are told about the trees and the fit, and pass on to each other."""

    source: Root
    base: Root | None = None
    options: Options = Options()
    settings: Settings = Settings()
    package: PackageSource | None = None  # its files are the source

    @property
    def name(self) -> str:
        """What the source is called in messages."""
        return self.package.name if self.package else name_of(self.source)

    def for_source(self, patches: PatchSet) -> PatchSet:
        """An installed package has other names than upstream's patches, and fewer files."""
        return self.package.renamed(patches) if self.package else patches

    def with_package(self, package: Package) -> Upgrade:
        source = PackageSource(package, self.options)
        return self._replace(source=source.files, package=source)

    def flags(self) -> list[str] | None:
        """The same on a command line. None if a tree is in memory."""
        if isinstance(self.base, Mapping):
            return None
        if self.package:
            words = self.package.flags
        elif isinstance(self.source, Mapping):
            return None
        else:
            words = ["-d", os.fspath(self.source)]
        if self.base is not None:
            words += ["--base", os.fspath(self.base)]
        if self.options.strip is not None:
            words.append(f"-p{self.options.strip}")
        if self.options.fuzz != Options().fuzz:
            words.append(f"-F{self.options.fuzz}")
        if self.options.ignore_whitespace:
            words.append("-l")
        if self.options.encoding:
            words += ["--encoding", self.options.encoding]
        if self.settings.recount:
            words.append("--recount")
        return words

    def stored_options(self) -> dict[str, Any]:
        """The same for a state file."""
        stored = {name: getattr(self.options, name) for name in _STORED}
        return {**stored, "recount": self.settings.recount}

    def with_options(self, stored: Mapping[str, Any]) -> Upgrade:
        options = Options(**{name: stored[name] for name in _STORED}).checked()
        settings = self.settings._replace(recount=stored["recount"])
        return self._replace(options=options, settings=settings)


def name_of(root: Root) -> str:
    """What a tree is called in messages: foo-2.0 for ../foo-2.0.tar.gz."""
    if isinstance(root, Mapping):
        return "the tree"
    return re.sub(_ARCHIVE_SUFFIX, "", os.path.basename(os.path.abspath(root)))


def check_not_pushed(tree: Tree, upgrade: Upgrade, series: Series, warnings: list[str]) -> None:
    """Where quilt or dpkg-source has applied the patches, they would all seem to be upstream's.
    A base in that state only cannot help with a merge."""
    if why := _pushed(tree, upgrade.source, series):
        raise PatchError(printable(why))
    if isinstance(upgrade.base, str | os.PathLike) and os.path.isdir(upgrade.base):
        if why := _pushed(Folder(upgrade.base), upgrade.base, series):
            warnings.append(f"nothing can be merged three ways, since {why}")


def _pushed(tree: Tree, root: Root, series: Series) -> str | None:
    file = Overlay(tree).file(PUSHED)
    applied = {line.rpartition("/")[2] for line in decode(file.data if file else b"").splitlines()}
    for member in series.members:
        if member.listed.name.rpartition("/")[2] in applied:
            return (
                f"{name_of(root)} has the series applied: its {PUSHED} lists {member.listed.name}; "
                "run 'quilt pop -a' there, or give upstream's archive"
            )
    return None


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
        _add_folder(series, patch, is_last or not os.path.lexists(patch))
    elif os.path.lexists(series_file) or _patches_in(os.path.dirname(patch), []):
        series.add_list(series_file, unborn=patch)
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


def read_package(position: Position, upgrade: Upgrade) -> Position:
    """Read the installed package, if that is the source, and keep only the patches for it."""
    if not upgrade.package:
        return position
    series, edited = position.series, position.member
    series.members = upgrade.package.read(series.members, edited)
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
    if not (os.path.lexists(patch) or name.lower().endswith(_PATCH_SUFFIXES)):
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
    if not any(path.suffix.lower() in _PATCH_SUFFIXES for path in Path(folder).glob("*")):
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


def relative(path: str | os.PathLike[str], start: str) -> str:
    """The way from a folder to a path. On Windows there is none to another drive."""
    folder, name = os.path.split(os.path.abspath(path))
    real = os.path.join(os.path.realpath(folder), name)
    try:
        return os.path.relpath(real, os.path.realpath(start))
    except ValueError:
        return real


def command(
    verb: str, paths: Sequence[str], upgrade: Upgrade, more: Sequence[str]
) -> tuple[str, ...]:
    """The words of a patchpy command on the same trees; none if those are in memory."""
    flags = upgrade.flags()
    if flags is None:
        return ()
    paths = [os.path.join(os.curdir, path) if path.startswith("-") else path for path in paths]
    return ("patchpy", verb, *paths, *flags, *more)


def edit_command(
    patch: str, series_file: str | None, upgrade: Upgrade, work: str
) -> tuple[str, ...]:
    found = series_file_of(patch)
    is_found = series_file is None or (found is not None and is_same_path(found, series_file))
    series = [] if is_found else ["--series", str(series_file)]
    return command("edit", [patch], upgrade, [*series, "-w", work])


def tree_around(path: str, upgrade: Upgrade) -> str | None:
    """The folder of the source or of the base, if the path lies in it."""
    trees = (root for root in (upgrade.source, upgrade.base) if isinstance(root, str | os.PathLike))
    return next((os.fspath(root) for root in trees if is_inside(path, root)), None)
