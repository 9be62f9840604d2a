"""The upstream trees that a series is for, and the options with which it is fitted to them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from patchpy.applier.options import Options
from patchpy.jobs.diff import ARCHIVE_SUFFIX
from patchpy.jobs.patchfiles import Series, is_inside
from patchpy.model import PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.text import decode, printable
from patchpy.parser import Settings
from patchpy.tree.access import Root
from patchpy.tree.base import Tree
from patchpy.tree.folder import Folder
from patchpy.tree.overlay import Overlay

if TYPE_CHECKING:  # `rebase` has no use for it, and it is slow to load
    from patchpy.jobs.packagesource import PackageSource

_STORED = ("strip", "fuzz", "ignore_whitespace", "encoding")
_PUSHED = ".pc/applied-patches"


class Upgrade(NamedTuple):
    """The trees and the options of `rebase` or `edit`, which the next command needs again."""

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
        """The entries that concern the source, under its names. Only an installed package needs
        this: it lacks upstream's tests, and has src/click/core.py as click/core.py."""
        return self.package.renamed(patches) if self.package else patches

    def flags(self) -> list[str] | None:
        """The trees and the options as words of a command line. None if a tree is in memory."""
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
        """The options as the state file of `edit` holds them."""
        stored = {name: getattr(self.options, name) for name in _STORED}
        return {**stored, "recount": self.settings.recount}

    def with_options(self, stored: Mapping[str, Any]) -> Upgrade:
        options = Options(**{name: stored[name] for name in _STORED}).checked()
        settings = self.settings._replace(recount=stored["recount"])
        return self._replace(options=options, settings=settings)


def name_of(root: Root) -> str:
    """What a tree is called in messages: foo-2.0 for ../foo-2.0.tar.gz, or for Debian's
    foo-2.0.orig.tar.gz."""
    if isinstance(root, Mapping):
        return "the tree"
    return ARCHIVE_SUFFIX.sub("", os.path.basename(os.path.abspath(root))).removesuffix(".orig")


def check_not_pushed(tree: Tree, upgrade: Upgrade, series: Series, warnings: list[str]) -> None:
    """Where quilt or dpkg-source has applied the patches, they would all seem to be upstream's.
    If the base is in that state, the verdicts are still right, so that gets only a warning."""
    if why := _pushed(tree, upgrade.source, series):
        raise PatchError(printable(why))
    if isinstance(upgrade.base, str | os.PathLike) and os.path.isdir(upgrade.base):
        if why := _pushed(Folder(upgrade.base), upgrade.base, series):
            warnings.append(f"nothing can be merged three ways, since {why}")


def _pushed(tree: Tree, root: Root, series: Series) -> str | None:
    file = Overlay(tree).file(_PUSHED)
    applied = {line.rpartition("/")[2] for line in decode(file.data if file else b"").splitlines()}
    for member in series.members:
        if member.listed.name.rpartition("/")[2] in applied:
            return (
                f"{name_of(root)} has the series applied: its {_PUSHED} lists "
                f"{member.listed.name}; run 'quilt pop -a' there, or give upstream's archive"
            )
    return None


def tree_around(path: str, upgrade: Upgrade) -> str | None:
    """The folder of the source or of the base, if the path lies in it."""
    trees = (root for root in (upgrade.source, upgrade.base) if isinstance(root, str | os.PathLike))
    return next((os.fspath(root) for root in trees if is_inside(path, root)), None)
