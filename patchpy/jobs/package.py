"""Run a job on an installed distribution instead of a folder: `--package`."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.installed import environment
from patchpy.installed.distribution import Distribution, named
from patchpy.installed.files import InstalledFiles
from patchpy.installed.renaming import Renamer
from patchpy.model import PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult
from patchpy.model.text import printable
from patchpy.tree.access import commit, opened
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory

Applier = Callable[[PatchSet, Memory, Options], ApplyResult]


class Package(NamedTuple):
    name: str
    python: str | os.PathLike[str] | None = None

    def find(self) -> Distribution:
        return named(self.name, environment.interpreter(self.python))


def patch_package(
    package: Package,
    patches: PatchSet,
    options: Options,
    apply: Applier,
    *,
    read_only: bool,
    fsync: bool,
) -> ApplyResult:
    """Run `apply` on the package's files, and write what it changed."""
    distribution, recovered = package.find(), list[str]()
    is_writable = os.access(distribution.site, os.W_OK)
    with opened(distribution.site, recovered, read_only=read_only or not is_writable) as site:
        assert isinstance(site, Folder)
        patches, options = _under_installed_names(patches, options, distribution)
        paths = {path for file in patches.files for path in (file.path, file.old_path) if path}
        files = InstalledFiles(distribution, site, [options.target] if options.target else paths)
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


def _under_installed_names(
    patches: PatchSet, options: Options, distribution: Distribution
) -> tuple[PatchSet, Options]:
    """The patches for the package's files, and the options that are left to apply to them."""
    name, site = distribution.name, distribution.site
    if not distribution.files:
        text = f"{name} has no RECORD to tell which files are its own; use -d {site}"
        raise PatchError(printable(text))
    if options.target:
        target = options.target.replace(os.sep, "/")
        if not distribution.owns(target):
            raise PatchError(printable(f"{target} is not a file of {name}, seen from {site}"))
        return patches, options._replace(target=target)
    renamer = Renamer(distribution, options)
    renamed = renamer.installed(patches)
    if patches.files and not renamed.files:
        example = min(distribution.files, key=lambda path: (not path.endswith(".py"), path))
        text = f"nothing is left to patch: the files of {name} have names such as {example}"
        raise PatchError("\n".join(map(printable, [*renamer.warnings, text])))
    renamed = replace(renamed, warnings=(*renamed.warnings, *renamer.warnings))
    return renamed, options._replace(strip=1, include=(), exclude=())
