"""Walk two trees side by side, and collect the files that differ.

A folder is not entered if it is excluded, if it belongs to a version control system, or if two
snapshots have the same digest for it. Where either tree keeps no executable bits, as a mapping or a
folder on Windows, modes are not compared.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from patchpy.model import LINK
from patchpy.model.selection import is_selected
from patchpy.model.text import encode
from patchpy.tree.base import FOLDER, File, Node, Tree, join
from patchpy.tree.memory import Memory
from patchpy.tree.paths import RESERVED

VERSION_CONTROL = frozenset({".git", ".hg", ".svn", ".bzr", "CVS", "_darcs", ".jj"})


class Pair(NamedTuple):
    """One file on both sides. For a rename or a copy, `source` is its old name."""

    path: str
    old: File | None
    new: File | None
    source: str | None = None
    is_copy: bool = False
    similarity: int | None = None  # of a rename, a copy or a rewrite


class Walk(NamedTuple):
    pairs: list[Pair]
    folders: list[tuple[str, str]]  # empty ones that come or go, as ("A" or "D", "path/")
    unchanged: list[Pair]


class Snapshot(Mapping[str, bytes]):
    """A frozen mapping of path to bytes that remembers a digest of each folder.

    `diff` skips equal folders of two snapshots whole, which pays if they are compared often.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = {path: bytes(data) for path, data in files.items()}
        self._tree = Memory(self._files)

    def __getitem__(self, path: str) -> bytes:
        return self._files[path]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    @cached_property
    def _digests(self) -> dict[str, bytes]:
        digests: dict[str, bytes] = {}
        for folder in sorted(self._tree.folders, key=len, reverse=True):  # children first
            digest = hashlib.sha256(b"folder")
            for name in sorted(self._tree.folders[folder]):
                path = join(folder, name)
                own = digests.get(path) or hashlib.sha256(b"file" + self._files[path]).digest()
                digest.update(encode(name) + b"/" + own)
            digests[folder] = digest.digest()
        return digests


class Side(NamedTuple):
    tree: Tree
    digests: Mapping[str, bytes]


def mapping_side(files: Mapping[str, bytes]) -> Side:
    if isinstance(files, Snapshot):
        return Side(files._tree, files._digests)
    return Side(Memory(files), {})


def walk(
    old: Side,
    new: Side,
    include: Sequence[str],
    exclude: Sequence[str],
    exclude_names: Sequence[str],
    *,
    keep_unchanged: bool,
) -> Walk:
    found = Walk([], [], [])
    has_modes = old.tree.has_modes and new.tree.has_modes
    pending = [("", True, True)]
    while pending:
        path, in_old, in_new = pending.pop()
        if not is_selected([path], (), exclude):
            continue
        is_wanted = is_selected([path], include, ())
        before = _read(old, path, is_wanted) if in_old else None
        after = _read(new, path, is_wanted) if in_new else None
        pair = Pair(path, _file(before), _file(after))
        if pair.old and pair.new and not has_modes and LINK not in (pair.old.mode, pair.new.mode):
            pair = pair._replace(new=pair.new._replace(mode=pair.old.mode))
        if pair.old != pair.new:
            found.pairs.append(pair)
        elif pair.old and keep_unchanged:
            found.unchanged.append(pair)
        if FOLDER not in (before, after):
            continue
        if not keep_unchanged and old.digests.get(path, b"") == new.digests.get(path):
            continue
        left, right = _names(old, path, before), _names(new, path, after)
        if before != after and not left and not right and is_wanted:
            found.folders.append(("D" if before == FOLDER else "A", path + "/"))
        for name in sorted(left | right, reverse=True):
            if is_selected([name], (), exclude_names):
                pending.append((join(path, name), name in left, name in right))
    return found


def _read(side: Side, path: str, is_wanted: bool) -> Node:
    if path and is_wanted:
        return side.tree.read(path)
    return FOLDER if not path or side.tree.is_folder(path) else None


def _file(node: Node) -> File | None:
    return File(node.data, node.mode) if isinstance(node, File) else None


def _names(side: Side, path: str, node: Node) -> set[str]:
    """A work tree's .git may be a file. The other names are left out only as folders."""
    return {
        name
        for name in (side.tree.names(path) if node == FOLDER else ())
        if name != ".git"
        and not name.startswith(RESERVED)
        and not (name in VERSION_CONTROL and side.tree.is_folder(join(path, name)))
    }
