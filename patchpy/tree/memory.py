"""A mapping of path to bytes as a tree. A key that ends in "/" is an empty folder."""

from __future__ import annotations

from collections.abc import Mapping, MutableMapping
from functools import cached_property

from patchpy.model import REGULAR
from patchpy.render.notes.tree import note
from patchpy.tree.base import FOLDER, File, Node, Plan


class Memory:
    has_modes = folds_case = windows_names = False

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files

    @cached_property
    def folders(self) -> dict[str, set[str]]:
        folders: dict[str, set[str]] = {"": set()}
        for key in self.files:
            if not isinstance(key, str):
                raise TypeError(f"a path in a mapping must be a string, not {type(key).__name__}")
            path = key.rstrip("/")
            if key.endswith("/"):
                folders.setdefault(path, set())
            while path:
                path, _, name = path.rpartition("/")
                known = path in folders
                folders.setdefault(path, set()).add(name)
                if known:
                    break
        if odd := [key for key in self.files if key in folders or "" in key.split("/")[:-1]]:
            raise ValueError(f"the key {odd[0]!r} is not the relative path of a file")
        return folders

    def read(self, path: str) -> Node:
        if path not in self.files:
            return FOLDER if path in self.folders else None
        data = self.files[path]
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError(f"the content of {path!r} must be bytes, not {type(data).__name__}")
        return File(bytes(data))

    def is_folder(self, path: str) -> bool:
        return path in self.folders

    def names(self, folder: str) -> list[str]:
        return list(self.folders[folder])

    def relative(self, absolute: str) -> str | None:
        return None

    def commit(self, plan: Plan) -> list[str]:
        if not isinstance(self.files, MutableMapping):
            raise TypeError("a mapping is patched in place, so it must be mutable")
        warnings: list[str] = []
        for path, _, new in plan.steps:
            if new is None:
                del self.files[path]
                continue
            self.files[path] = new.data
            self.files.pop(path + "/", None)
            self.files.pop(path.rpartition("/")[0] + "/", None)
            if new.mode != REGULAR:
                warnings.append(note("mapping-has-no-modes", path=path, mode=new.mode))
        for folder in plan.made:
            self.files.pop(folder.rpartition("/")[0] + "/", None)
        return warnings
