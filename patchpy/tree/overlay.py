"""The planned state of a tree: reads fall through to it, and changes stay here.

Every name from a patch passes `resolve`, which follows links, those planned too, and confines
the result to the root. Folders come with their first file and go with their last.

For example, once a patch has planned the link `up -> ..`, the name `up/f` is refused, although the
disk has no such link yet.
"""

from __future__ import annotations

import os

from patchpy.model import LINK
from patchpy.model.errors import PatchError, UnsafePathError
from patchpy.model.text import decode, printable
from patchpy.tree import paths
from patchpy.tree.base import FOLDER, File, Node, Plan, Step, Tree, parent

_MOST_LINKS = 40


class Overlay:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._before: dict[str, Node] = {"": FOLDER}  # what was read
        self._after: dict[str, Node] = {}  # what was changed
        self._listings: dict[str, dict[str, str]] = {}  # folder -> comparable name -> name
        self._first_listings: dict[str, dict[str, str]] = {}  # the same, as they were read
        self._spellings: dict[str, frozenset[str]] = {}  # the names that a folder had
        self._folds = tree.folds_case
        # (folder, name) -> the real folder of that name in it; valid until a link changes
        self._resolved: dict[tuple[str, str], str] = {}

    def fork(self) -> Overlay:
        """A copy for trying something out."""
        copy = Overlay(self.tree)
        copy._before, copy._spellings = self._before, self._spellings  # what was read is shared
        copy._first_listings = self._first_listings
        copy._after = dict(self._after)
        copy._listings = {folder: names.copy() for folder, names in self._listings.items()}
        return copy

    def original(self, path: str) -> Node:
        """What the tree itself has at a resolved path."""
        if path in self._before:
            return self._before[path]
        unread = [path]
        while (path := path.rpartition("/")[0]) not in self._before:
            unread.append(path)
        node = self._before[path]
        for path in reversed(unread):
            there = node == FOLDER and (not self._folds or self._is_spelled_so(path))
            node = self._before[path] = self.tree.read(path) if there else None
        return node

    def get(self, path: str) -> Node:
        return self._after[path] if path in self._after else self.original(path)

    def file(self, path: str) -> File | None:
        node = self._after[path] if path in self._after else self.original(path)
        return node if isinstance(node, File) else None

    def resolve(self, name: str, *, follow: bool = False) -> str:
        """The real path of a name. With `follow`, a link in the last place is followed too."""
        *folders, last = paths.components(name, windows=self.tree.windows_names)
        path = ""
        for part in folders:
            step = path, part
            if step not in self._resolved:
                self._resolved[step] = self._walk(name, path, part)
            path = self._resolved[step]
        child = self._child(path, last)
        return self._walk(name, path, last) if follow and _is_link(self.get(child)) else child

    def _walk(self, name: str, path: str, part: str) -> str:
        """Go from the real folder `path` to `part`, through any links. `name` is for errors."""
        pending, links = [part], 0
        while pending:
            part = pending.pop()
            if part == ".." and not path:
                raise UnsafePathError(name, "a link leads it out of the folder")
            if part in ("", ".", ".."):
                path = parent(path) if part == ".." else path
                continue
            if reason := paths.forbidden(part, windows=self.tree.windows_names):
                raise UnsafePathError(name, f"through a link, {reason}")
            child = self._child(path, part)
            node = self.get(child)
            if not isinstance(node, File) or node.mode != LINK:
                path = child
                continue
            if (links := links + 1) > _MOST_LINKS:
                raise UnsafePathError(name, "its links go in a circle")
            target: str | None = decode(node.data)
            if target and "\0" not in target and (target[0] == "/" or target[1:3] == ":/"):
                path, target = "", self.tree.relative(os.fsdecode(node.data))
            if target is None:
                raise UnsafePathError(name, f"the link {child} leads it out of the folder")
            pending += reversed(target.split("/"))
        return path

    def _child(self, folder: str, name: str) -> str:
        """Where case is ignored, a name that is taken stands for the spelling that it has."""
        if self._folds and self.get(folder) == FOLDER:
            name = self._listing(folder).get(self._key(name), name)
        return f"{folder}/{name}" if folder else name

    def obstacle(self, path: str) -> str | None:
        """Say what keeps a new file from this path, other than a file that is there."""
        if self.get(path) == FOLDER and self._listing(path):
            return "a folder of that name is in the way"
        while path := parent(path):
            if (node := self.get(path)) is not None:
                return None if node == FOLDER else f"the file {path} stands where a folder must"
        return None

    def put(self, path: str, file: File) -> None:
        previous = self.get(path)
        self._after[path] = file
        if file.mode == LINK or _is_link(previous) or self._folds:
            self._resolved.clear()
        while previous is None:
            path, _, name = path.rpartition("/")
            if (previous := self.get(path)) is None:
                self._after[path], self._listings[path] = FOLDER, {}
            self._listing(path)[self._key(name)] = name

    def put_beside(self, name: str, file: File) -> None:
        """Add a file that no patch asked for, such as a backup, over an earlier one."""
        path = self.resolve(name)
        if why := self.obstacle(path):
            raise PatchError(printable(f"{name}: cannot write: {why}"))
        self.put(path, file)

    def remove(self, path: str) -> None:
        if _is_link(self.get(path)) or self._folds:
            self._resolved.clear()
        while path:
            self._after[path] = None
            path, _, name = path.rpartition("/")
            names = self._listing(path)
            names.pop(self._key(name), None)
            if names:
                break

    def plan(self) -> Plan:
        steps, made, removed, links = [], list[str](), list[str](), []
        for path in sorted(self._after):
            old, new = self.original(path), self._after[path]
            if isinstance(old, str) != isinstance(new, str):
                (made if new == FOLDER else removed).append(path)
            old, new = None if isinstance(old, str) else old, None if isinstance(new, str) else new
            if old != new:
                steps.append(Step(path, old, new))
                if new and new.mode == LINK and self._leads_to_folder(path):
                    links.append(path)
        return Plan(steps, made, removed, frozenset(links))

    def _leads_to_folder(self, link: str) -> bool:
        try:
            return self.get(self.resolve(link, follow=True)) == FOLDER
        except PatchError:
            return False

    def _key(self, name: str) -> str:
        return paths.fold(name) if self._folds else name

    def _listing(self, folder: str) -> dict[str, str]:
        if folder not in self._listings:
            if folder not in self._first_listings:
                names = self.tree.names(folder)
                self._first_listings[folder] = {self._key(name): name for name in names}
            self._listings[folder] = self._first_listings[folder].copy()
        return self._listings[folder]

    def _is_spelled_so(self, path: str) -> bool:
        folder, _, name = path.rpartition("/")
        if folder not in self._spellings:
            self._spellings[folder] = frozenset(self.tree.names(folder))
        return name in self._spellings[folder]


def _is_link(node: Node) -> bool:
    return isinstance(node, File) and node.mode == LINK
