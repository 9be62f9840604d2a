"""Run a job on an installed distribution instead of a folder: `--package`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.installed import environment
from patchpy.installed.distribution import Distribution, named
from patchpy.installed.files import InstalledFiles, paths_in
from patchpy.installed.renaming import Renamer
from patchpy.model import PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult
from patchpy.model.text import printable
from patchpy.render.notes.packages import note
from patchpy.tree.access import Root, commit, opened
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory

Applier = Callable[[PatchSet, Memory, Options], ApplyResult]


class Package(NamedTuple):
    name: str
    python: str | os.PathLike[str] | None = None

    def find(self) -> Distribution:
        return named(self.name, environment.interpreter(self.python))

    def pinned(self) -> Package:
        """The same package, whichever environment is active later."""
        return self._replace(python=environment.interpreter(self.python))


def instead_of_root(root: Root, name: str | None, python: str | os.PathLike[str] | None) -> Package:
    """The package that a caller of the library names. Raises ValueError for a wrong mixture."""
    if name is None:
        raise ValueError("python needs a package")
    if root != ".":
        raise ValueError("give a root or a package, not both")
    return Package(name, python)


def patch_package(
    package: Package,
    patches: PatchSet,
    options: Options,
    apply: Applier,
    *,
    read_only: bool = False,
    fsync: bool = False,
) -> ApplyResult:
    """Run `apply` on the package's files, and write what it changed."""
    distribution, recovered = package.find(), list[str]()
    is_writable = os.access(distribution.site, os.W_OK)
    with opened(distribution.site, recovered, read_only=read_only or not is_writable) as site:
        assert isinstance(site, Folder)
        patches, options = _under_installed_names(patches, options, distribution)
        files = InstalledFiles(distribution, site, _paths(patches, options))
        files.check_not_compiled()
        result = apply(patches, files, options)
        warnings = [*recovered, *result.warnings]
        if read_only or not (result.written or is_writable):
            return replace(result, warnings=tuple(warnings))
        if not is_writable:
            text = f"{site.root}: cannot patch {package.name}: this environment is read-only"
            raise PatchError(printable(text))
        plan = files.whole_plan()
        warnings += commit(site, plan, fsync=fsync)
    return replace(result, warnings=tuple(warnings), written=bool(plan.steps))


def _paths(patches: PatchSet, options: Options) -> set[str]:
    return {options.target} if options.target else paths_in(patches)


def _under_installed_names(
    patches: PatchSet, options: Options, distribution: Distribution
) -> tuple[PatchSet, Options]:
    """The entries that are for the package, and the options that are left to apply to them."""
    if options.target:
        target = options.target.replace(os.sep, "/")
        if not distribution.owns(target):
            text = f"{target} is not a file of {distribution.name}, seen from {distribution.site}"
            raise PatchError(printable(text))
        return patches, options._replace(target=target)
    renamer = Renamer(distribution, options)
    renamed = renamer.installed(patches)
    if patches.files and not renamed.files:
        raise nothing_left(distribution, renamer.warnings)
    warnings = [*renamed.warnings, *renamer.warnings]
    if not distribution.is_removed_by_record:
        new = {file.path for file in renamed.files if file.kind != "deleted"} - distribution.files
        warnings += [note("outlives-package", path=path) for path in sorted(new)]
    return replace(renamed, warnings=tuple(warnings)), options._replace(include=(), exclude=())


def nothing_left(distribution: Distribution, warnings: Sequence[str]) -> PatchError:
    name, files = distribution.name, distribution.files
    if not files:
        text = f"{name} has no RECORD to tell which files are its own; use -d {distribution.site}"
        return PatchError(printable(text))
    example = min(files, key=lambda path: (not path.endswith(".py"), path))
    text = f"nothing is left to patch: the files of {name} have names such as {example}"
    return PatchError("\n".join(map(printable, [*warnings, text])))
