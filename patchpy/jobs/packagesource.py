"""An installed distribution as the source of `edit` and `save`.

Those need the files as upstream made them, but the package may have the patches already. So each
patch of the series that can be undone is undone in memory, last first.

If the package has the patch that `save` rewrites, it gets the new one in its place. Otherwise it
would be left with a version of the patch that no file holds, and that nothing could take out.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial

from patchpy.applier.options import Options
from patchpy.installed import record
from patchpy.installed.files import InstalledFiles, paths_in
from patchpy.installed.renaming import Renamer
from patchpy.jobs.apply import Delivery, run
from patchpy.jobs.diff import diff
from patchpy.jobs.package import Package, nothing_left, patch_package
from patchpy.jobs.patchfiles import Member
from patchpy.model import PatchSet
from patchpy.model.errors import ConflictError, PatchError
from patchpy.render.notes.packages import note
from patchpy.tree.access import opened
from patchpy.tree.base import File
from patchpy.tree.folder import Folder

# Nobody edits these, and they may fill gigabytes.
_LIBRARIES = (".so", ".pyd", ".dll", ".dylib", ".a", ".lib")


class PackageSource:
    def __init__(self, package: Package, options: Options) -> None:
        self._given, self.package, self._options = package, package.pinned(), options
        self._distribution = self.package.find()
        self.name = self._distribution.metadata_folder.stem  # such as click-8.1.7
        self.files: dict[str, bytes] = {}  # without the patches; `read` fills it
        self._installed: dict[str, bytes] = {}
        self._record = ""
        self._applied: list[Member] = []  # the patches that the package has, in order
        self._renamer = Renamer(self._distribution, options)

    @property
    def flags(self) -> list[str]:
        name, python = self._given
        return ["--package", name, *(["--python", os.fspath(python)] if python else [])]

    def renamed(self, patches: PatchSet) -> PatchSet:
        """The entries that are for the package, under its names."""
        return self._renamer.installed(patches)

    def _patches_of(self, member: Member) -> PatchSet:
        return self.renamed(member.listed.as_meant(member.read()))

    def read(self, members: Iterable[Member], edited: Member) -> list[Member]:
        """Read the files. Returns the members that concern them, since one folder often has the
        patches for several packages."""
        with opened(self._distribution.site, [], read_only=True) as site:
            assert isinstance(site, Folder)
            own = [(member, self._patches_of(member)) for member in members]
            own = [(one, patches) for one, patches in own if patches.files or one == edited]
            is_foreign = edited.read().files and not self._patches_of(edited).files
            if is_foreign or not self._distribution.files:
                raise nothing_left(self._distribution, self._renamer.warnings[-1:])
            named = [path for _, patches in own for path in paths_in(patches)]
            tree = InstalledFiles(self._distribution, site, named)
            self._record = self._distribution.text_of("RECORD")
            nodes = {path: tree.read(path) for path in tree.files if not _is_library(path)}
        self._installed = {path: one.data for path, one in nodes.items() if isinstance(one, File)}
        self.files.update(self._installed)
        for member, patches in reversed(own):
            with suppress(ConflictError):  # it fits neither way, so `edit` shows its conflicts
                if run(patches.reversed(), self.files, self._options, Delivery()).written:
                    self._applied.insert(0, member)
        return [member for member, _ in own]

    def warnings(self) -> list[str]:
        """Name the files that were edited in place, since they pass for upstream's. Another
        program leaves RECORD as it was when it applies a patch, so a file is also sound if it has
        its hash once the patches are undone."""
        altered = record.altered(self._record, self._installed)
        altered &= record.altered(self._record, self.files)
        return [note("edited-in-place", path=path, package=self.name) for path in sorted(altered)]

    def takes(self, path: str, added: Collection[str]) -> bool:
        """Whether a patch may change or add this file, beside those `added`."""
        return self._renamer.takes(path, added)

    def replace_patch(self, old: Member, new: Member) -> list[str]:
        """Give the package `new` if it has `old`, and return what is to be said about that."""
        if old not in self._applied or old.data == new.data:
            return []
        facts, said = {"package": self.name, "patch": new.listed.name}, []
        wanted = dict(self.files)
        for member in (new if one == old else one for one in self._applied):
            try:
                run(self._patches_of(member), wanted, self._options, Delivery())
            except ConflictError:
                said.append(note("taken-out", package=self.name, patch=member.listed.name))
        try:
            change = diff(self._installed, wanted, find_renames=None)
            result = patch_package(
                self.package, change, Options(), partial(run, delivery=Delivery())
            )
        except PatchError as error:  # the patch is saved all the same
            return [note("not-replaced", reason=error, **facts)]
        return [note("replaced", **facts), *said, *result.warnings]


def _is_library(path: str) -> bool:
    return path.endswith(_LIBRARIES) or ".so." in path
