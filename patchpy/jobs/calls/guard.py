"""Which paths a call may use: those inside the root, but for the ones that `deny` names.

A denied file must neither change nor be quoted in a message, by whatever name it is reached. So
besides checking the names in a call, the guard stands between the planner and the tree, where all
links have been followed, and refuses to read a denied path:

    deny=[".env"], and the link settings -> .env
    {"path": "settings", ...}      refused, as the planner comes to read .env
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, cast

from patchpy.model import LINK
from patchpy.model.calls import Refusal
from patchpy.model.errors import UnsafePathError
from patchpy.model.names import tidy
from patchpy.model.selection import matches
from patchpy.model.text import decode, encode
from patchpy.render.notes.calls import note
from patchpy.tree.base import Node, Tree
from patchpy.tree.folder import Folder
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import fold

_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
_PLAIN_START = re.compile(r"[^*?\[]+(?=/|\Z)")  # the whole components before a glob's wildcards
_DEEPEST = 64  # components of an absolute path among which the root is sought


class Guard:
    def __init__(self, tree: Tree, deny: Iterable[str]) -> None:
        self._tree = tree
        self._patterns = [fold(one) for pattern in deny for one in self._spellings(pattern)]

    def overlay(self) -> Overlay:
        """An overlay on which reading a denied path raises Refusal."""
        return Overlay(cast(Tree, _GuardedTree(self._tree, self)) if self._patterns else self._tree)

    def relative(self, written: str) -> str:
        """The path under the root that a model means. Raises Refusal."""
        path = self._under_root(decode(encode(written)))  # JSON can hold half a character
        if path is None or written.startswith(("~/", "file://")):
            raise Refusal(note("outside"), path=written)
        if path.endswith("/"):
            raise Refusal(note("a-folder"), path=written)
        self.check(path)
        return path

    def check(self, path: str) -> None:
        """Case is ignored on every disk: the tree may be checked out on another one later."""
        if matches([fold(path)], self._patterns):
            raise Refusal(note("denied"), path=path)

    def check_changes(self, overlay: Overlay) -> None:
        """Check what is to be written, since nothing is read for a file in a new folder.

        No link may come or go: a denied name could then lead to a file that the model wrote.
        """
        if not self._patterns:
            return
        for path, old, new in overlay.plan().steps:
            self.check(path)
            if any(file and file.mode == LINK for file in (old, new)):
                raise Refusal(note("denied-link"), path=path)

    def _under_root(self, written: str) -> str | None:
        """Only the part that leads to the root is resolved, so a link in the rest stays one."""
        path = tidy(written.replace("\\", "/"))
        if not _ABSOLUTE.match(path):
            return path
        if not isinstance(self._tree, Folder) or "\0" in path:
            return None
        path = written.replace("\\", "/")
        # On Windows, merely resolving //host/share would connect to that host.
        drives = {os.path.splitdrive(os.path.normcase(one))[0] for one in (path, self._tree.root)}
        if len(drives) > 1:
            return None
        parts = path.split("/")
        for count in range(1, min(len(parts), _DEEPEST)):
            inside = self._tree.relative("/".join(parts[:count]) + "/")
            if inside is not None:
                return tidy(inside + "/".join(parts[count:]).lstrip("/"))
        return None

    def _spellings(self, pattern: str) -> set[str]:
        """A pattern under the root, and the others that its writer may have meant by it.

        "a/**/b" is also "a/b"; "app/[id]" is also the folder of just that name; and where "a" is
        a link to "c", "a/*" is also "c/*".
        """
        pattern = self._under_root(pattern) or pattern.lstrip("/")
        found = set(_at_any_depth(pattern))
        for start in list(filter(None, map(_PLAIN_START.match, found))):
            with suppress(UnsafePathError):
                real = Overlay(self._tree).resolve(start[0], follow=True)
                found.add(real + start.string[start.end() :])
        return found | {one.replace("[", "[[]") for one in found}


def _at_any_depth(pattern: str) -> list[str]:
    """The pattern with and without each "**/", which may stand for no folder at all."""
    before, stars, after = pattern.partition("**/")
    if not stars:
        return [pattern]
    return [before + middle + rest for middle in ("", stars) for rest in _at_any_depth(after)]


class _GuardedTree:
    """The tree, but for its denied paths."""

    def __init__(self, tree: Tree, guard: Guard) -> None:
        self._tree, self._guard = tree, guard

    def read(self, path: str) -> Node:
        self._guard.check(path)
        return self._tree.read(path)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._tree, name)
