"""The files of one run. Names from the patch are confined; those that the user gave are not."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack

from patchpy.compat.gnu.arguments import Arguments
from patchpy.model import LINK
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable
from patchpy.tree.access import commit
from patchpy.tree.base import FOLDER, File
from patchpy.tree.folder import Folder, is_null, read_node
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import escapes
from patchpy.tree.write import disk


class Workspace:
    def __init__(self, folder: Folder, arguments: Arguments) -> None:
        self.folder, self.arguments = folder, arguments
        self.overlay = Overlay(folder)
        self._outside: dict[str, File | None] = {}  # by absolute path, in the order of writing
        # What the entries of the current git diff replaced: its renames and copies read that.
        self.replaced: dict[str, File | None] = {}
        self._touched: set[str] = set()

    def _find(self, name: str, follow: bool) -> tuple[bool, str]:
        """Whether a name is under the root, and its path there or on the system."""
        if name == self.arguments.file or escapes(name):
            home, base = os.path.split(os.path.join(self.folder.root, name))
            full = os.path.join(home, base)
            if follow and os.path.isfile(full):
                home, base = os.path.split(os.path.realpath(full))
            if (inside := self.folder.relative(home)) is None:
                return False, os.path.join(os.path.realpath(home), base)
            name = inside + base
        return True, self.overlay.resolve(name, follow=follow)

    def read(self, name: str, *, follow: bool = False) -> File | None:
        inside, path = self._find(name, follow)
        if inside:
            return self.overlay.file(path)
        if path in self._outside:
            return self._outside[path]
        try:
            node = read_node(path) if os.path.lexists(path) else None
        except OSError as error:
            raise io_error("read", name, error) from None
        return node if isinstance(node, File) else None

    def write(self, name: str, file: File | None, *, follow: bool = False) -> None:
        if is_null(name):  # as in `-r /dev/null`
            return
        inside, path = self._find(name, follow)
        if not inside:
            self._outside[path] = file
        elif file:
            if self.overlay.get(path) == FOLDER:  # an empty one would make way
                raise PatchError(printable(f"{name}: cannot write: it is a folder"))
            self.overlay.put_beside(path, file)
        elif self.overlay.file(path):
            self.overlay.remove(path)

    def time_of(self, name: str, file: File) -> int | None:
        """When a file was last modified. It is None if this run wrote it without -T or -Z."""
        if name in self._touched or file.mode == LINK:
            return file.time
        inside, path = self._find(name, self.arguments.follow_links)
        try:
            return os.stat(self.folder.locate(path) if inside else path).st_mtime_ns
        except OSError:
            return None

    def back_up(self, name: str, file: File | None, *, mismatch: bool) -> None:
        """Only what was there before this run is kept. A missing file gets an empty backup."""
        wanted = self.arguments.backup or (mismatch and self.arguments.backup_if_mismatch)
        if wanted and name not in self._touched:
            kept = file._replace(time=self.time_of(name, file)) if file else File(b"")
            self.write(self._backup_name(name), kept)
        self._touched.add(name)

    def _backup_name(self, name: str) -> str:
        given = self.arguments
        folder, slash, base = name.rpartition("/")
        if given.prefix or given.basename_prefix or given.suffix is not None:
            return f"{given.prefix}{folder}{slash}{given.basename_prefix}{base}{given.suffix or ''}"
        numbers = [0]
        inside, path = self._find(name, False)
        home = path.rpartition("/")[0]
        if given.method != "simple" and inside and self.overlay.original(home) == FOLDER:
            pattern = re.compile(re.escape(base) + r"\.~(\d{1,9})~")
            numbers += [int(n[1]) for n in map(pattern.fullmatch, self.folder.names(home)) if n]
        if given.method == "numbered" or max(numbers):
            return f"{name}.~{max(numbers) + 1}~"
        return name + given.default_suffix

    def commit(self) -> list[str]:
        """Files outside the root, such as that of `-r /tmp/x`, cannot join its transaction. They
        are staged before it, and renamed into place after it, in the order of writing."""
        with ExitStack() as stack:
            for path, file in reversed(self._outside.items()):
                from patchpy.tree.write.output import pending_output

                if file:
                    stack.enter_context(pending_output(path, file, make_folders=True))
            warnings = commit(self.folder, self.overlay.plan())
        for path, file in self._outside.items():
            try:
                if not file and os.path.lexists(path):
                    disk.remove(path)
            except OSError as error:
                raise io_error("remove", path, error) from None
        return warnings
