"""A distribution's files as a tree, and all else that a change to them must put right.

The engine sees these files only, so nothing else in site-packages can change. Its plan is moved
onto the real folder, where RECORD and stale bytecode join it in one transaction.

Installers share files with their cache. A transaction never writes into a file but renames a new
one over it, which parts a hard link. A symbolic link is read through, and replaced by a file.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator

from patchpy.installed import record
from patchpy.installed.distribution import COMPILED_SOURCES, Distribution
from patchpy.model import LINK, PatchSet
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import decode, encode, printable
from patchpy.tree.base import FOLDER, File, Node, Plan, join, parent
from patchpy.tree.folder import Folder, read_node
from patchpy.tree.memory import Memory
from patchpy.tree.overlay import Overlay


def paths_in(patches: PatchSet) -> set[str]:
    return {path for file in patches.files for path in (file.path, file.old_path) if path}


class InstalledFiles(Memory):
    has_modes, windows_names = Folder.has_modes, Folder.windows_names

    def __init__(self, distribution: Distribution, site: Folder, named: Iterable[str]) -> None:
        """`named` are the paths that the patches are for. One that RECORD lacks may exist all the
        same: conda leaves a file that a patch added when it installs the package again."""
        self.distribution, self.site = distribution, site
        self.overlay = Overlay(site)
        self.named = set(named)
        paths = sorted(distribution.files | self.named)
        super().__init__({path: b"" for path in paths if os.path.isfile(site.locate(path))})

    def read(self, path: str) -> Node:
        """The mapping of `Memory` holds the names only."""
        return self._content(path) if path in self.files else super().read(path)

    def _content(self, path: str) -> File | None:
        file = self.overlay.file(self.overlay.resolve(path))
        if file is None or file.mode != LINK:
            return file
        try:
            node = read_node(os.path.realpath(self.site.locate(path)))
        except OSError as error:
            raise io_error("read", path, error) from None
        return node if isinstance(node, File) else None

    def commit(self, plan: Plan) -> list[str]:
        """Nothing is written yet: `whole_plan` gives what is to be."""
        for path, _, new in plan.steps:
            self.named.add(path)
            if new is None:
                self.overlay.remove(self.overlay.resolve(path))
                continue
            if new.mode == LINK:
                raise PatchError(printable(f"{path}: an installed package cannot hold a link"))
            self.overlay.put_beside(path, new)
        for step in plan.steps:
            for bytecode in self._bytecode_of(step.path):
                self.overlay.remove(self.overlay.resolve(bytecode))
                if step.new is None:  # else the next import makes it again, so its row stays
                    self.named.add(bytecode)
        return []

    def _bytecode_of(self, path: str) -> Iterator[str]:
        """Python may trust bytecode without a look at the source, or by its size and time."""
        folder, _, name = path.rpartition("/")
        if name.endswith(".py"):
            stem, cache = name.removesuffix(".py"), join(folder, "__pycache__")
            yield from self._matching(cache, stem, r"\..+\.pyc")
            yield from self._matching(folder, stem, r"\.pyc")

    def _matching(self, folder: str, stem: str, ending: str) -> list[str]:
        """The files of a folder that are called `stem` and then the pattern `ending`."""
        if self.overlay.original(folder) != FOLDER:
            return []
        pattern = re.compile(re.escape(stem) + ending)
        return [join(folder, name) for name in self.site.names(folder) if pattern.fullmatch(name)]

    def check_not_compiled(self) -> None:
        """Some wheels have the source beside a compiled module, where it is only for reading."""
        for path in sorted(self.named):
            stem, suffix = os.path.splitext(path.rpartition("/")[2])
            compiled = self._matching(parent(path), stem, r"(?:\.[^.]+)?\.(?:so|pyd)")
            if compiled and suffix in (".py", *COMPILED_SOURCES):
                text = f"{path}: Python imports {compiled[0]} instead, so a patch has no effect"
                raise PatchError(printable(f"{text}; build the package from patched source"))

    def whole_plan(self) -> Plan:
        """RECORD is also put right for a file that had the patch already."""
        path = self.distribution.record_path
        if old := self._content(path):
            files = {name: self._content(name) for name in sorted(self.named)}
            contents = {name: file.data if file else None for name, file in files.items()}
            data = encode(record.updated(decode(old.data), contents))
            if data != old.data:
                self.overlay.put(self.overlay.resolve(path), old._replace(data=data))
        return self.overlay.plan()
