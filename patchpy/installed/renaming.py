"""From the names in an upstream patch to the names of installed files.

A pull request is written for the project's repository, which has more than is installed, and often
has it further down. For the distribution click:

    src/click/core.py      ->  click/core.py
    tests/test_basic.py    ->  left out, with a warning

For each patch file, this decides in order:

1. The prefix of each top-level package or module, here "src/". It is what stands before the names
   of installed files. If the patch names none, it is what stands before the package's folders.
   Two prefixes for one package are an error, since either could be the one that was built. No
   prefix leads through tests or docs, or through another installed package.
2. Which entries are for the package. A missing Python module is, so that a patch for another
   version is a conflict. Any other missing file is taken to be one that is never installed.
   A test/ or tests/ that the package lacks is taken to be upstream's own tests, unless the patch
   adds its __init__.py and changes no older file there: then it is a new subpackage, which the
   code may import.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.installed.distribution import COMPILED_SOURCES, Distribution, folders_above
from patchpy.model import FilePatch, Kind, PatchSet
from patchpy.model.errors import PatchError, UnsafePathError
from patchpy.model.file import MOVES, with_names
from patchpy.model.names import at_level
from patchpy.model.record import replace
from patchpy.model.selection import is_selected
from patchpy.model.text import printable, where
from patchpy.render.notes.packages import note
from patchpy.tree.base import parent
from patchpy.tree.paths import escapes

# Such folders often mirror the package, as tests/click/__init__.py does.
_BESIDE_THE_CODE = r"(?:tests?|testing|docs?|examples?|benchmarks?|stubs)"
_USUAL_PREFIXES = ("", "src/")


class _Named(NamedTuple):
    file: FilePatch
    names: tuple[str, ...]  # as -p leaves them: both ends of a move, or those that it may be for


class Renamer:
    """Renames the entries of one run, in the order in which they apply."""

    def __init__(self, distribution: Distribution, options: Options) -> None:
        self.distribution, self.options = distribution, options
        self.warnings: list[str] = []
        self._prefixes: dict[str, dict[str, str]] = {}  # patch file -> top-level name -> prefix
        self._made: set[str] = set()  # by the entries so far

    def installed(self, patches: PatchSet) -> PatchSet:
        """The entries that are for the package, under its names, with a/ and b/ before them."""
        groups = [list(self._selected(patch.files, patch.strip)) for patch in patches]
        by_origin: dict[str, list[_Named]] = {}
        for group in groups:
            for entry in group:
                by_origin.setdefault(entry.file.origin, []).append(entry)
        for origin, entries in by_origin.items():
            self._prefixes[origin] = self._find_prefixes(origin, entries)
        added = self._in_new_folders(chain(*groups))
        left_out: dict[str, set[str]] = {}
        kept = []
        for patch, group in zip(patches, groups, strict=True):
            files = []
            for entry in group:
                if file := self._renamed(entry, added):
                    files.append(file)
                else:
                    left_out.setdefault(entry.file.origin, set()).add(entry.file.path)
            kept.append(replace(patch, files=tuple(files), strip=1))
        package = self.distribution.name
        for origin, names in left_out.items():
            self.warnings.append(note("not-installed", origin=origin, names=names, package=package))
        return PatchSet(tuple(kept), patches.warnings)

    def _selected(self, files: Sequence[FilePatch], own_strip: int | None) -> Iterator[_Named]:
        """--include and --exclude take a name as it is written, or as it is installed."""
        strip = self.options.strip if own_strip is None else own_strip
        for file in files:
            if not file.path:
                place = where(file.origin, file.line)
                raise PatchError(printable(f"{place}: the patch names no file; give --target"))
            names = at_level(file, (file.level or 0) if strip is None else strip)
            installed = [path for name in names for _, path in self._splits(name)]
            if is_selected([file.path, *installed], self.options.include, self.options.exclude):
                for name in names:
                    if reason := escapes(name):
                        raise UnsafePathError(name, reason)
                yield _Named(file, names)

    def _splits(self, name: str) -> Iterator[tuple[str, str]]:
        """Each way to read a name as a prefix and a path of the package, shortest prefix first."""
        prefix, path = "", name
        while path:
            if self.distribution.owns(path):
                yield prefix, path
            elif self._is_in_another_package(path):
                return
            folder, _, path = path.partition("/")
            if re.fullmatch(_BESIDE_THE_CODE, folder):
                return
            prefix += folder + "/"

    def _is_in_another_package(self, path: str) -> bool:
        """A patch for pip/_vendor/idna/core.py is pip's, though it ends as a file of idna does.

        Two parts of the path must be installed. One can agree by chance: a repository may keep
        the package langchain_openai in a folder that is called openai.
        """
        return os.path.lexists(self.distribution.site.joinpath(*path.split("/")[:2]))

    def _find_prefixes(self, origin: str, entries: list[_Named]) -> dict[str, str]:
        by_files: dict[str, set[str]] = {}
        by_folders: dict[str, set[str]] = {}
        for name in (name for entry in entries for name in entry.names):
            splits = list(self._splits(name))
            if files := [split for split in splits if split[1] in self.distribution.files]:
                prefix, path = files[0]
                by_files.setdefault(_top(path), set()).add(prefix)
            elif splits:
                # Without this check, a change note such as news/click/12.txt would be installed.
                prefix, path = splits[0]
                if prefix in _USUAL_PREFIXES or path.endswith(".py"):
                    by_folders.setdefault(_top(path), set()).add(prefix)
        found = {}
        for top, prefixes in (by_folders | by_files).items():
            if len(prefixes) > 1:
                both = " and ".join(prefix + top for prefix in sorted(prefixes))
                advice = "keep one with the --exclude of 'patchpy apply' or 'patchpy show'"
                raise PatchError(printable(f"{origin}: it changes {both}; {advice}"))
            found[top] = prefixes.pop()
        for prefix in sorted(set(found.values()).difference(_USUAL_PREFIXES)):
            self.warnings.append(note("prefix", origin=origin, prefix=prefix))
        return found

    def _path_for(self, name: str, origin: str) -> str | None:
        for prefix, path in self._splits(name):
            if self._prefixes[origin].get(_top(path)) == prefix:
                return path
        return None

    def _in_new_folders(self, entries: Iterable[_Named]) -> set[str]:
        """The added paths, but for those in a folder where the patch also changes an older file."""
        added, changed = set[str](), set[str]()
        for entry in entries:
            paths = filter(None, (self._path_for(name, entry.file.origin) for name in entry.names))
            (added if entry.file.kind == "added" else changed).update(paths)
        old_folders = {folder for path in changed - added for folder in folders_above(path)}
        return {path for path in added if parent(path) not in old_folders}

    def _renamed(self, entry: _Named, added: Collection[str]) -> FilePatch | None:
        """None if the entry is for a file that is not installed."""
        file = entry.file
        found = [self._path_for(name, file.origin) for name in entry.names]
        paths = [path for path in found if path and self._belongs(path, file.kind, added)]
        if not paths:
            return None
        if file.kind not in MOVES:
            old = new = next((path for path in paths if self._is_there(path)), paths[0])
        elif len(paths) == 2:
            old, new = paths
        elif file.kind == "copied" and found[0] in paths:
            return None  # only the original is installed, and that does not change
        else:
            text = f"only one of {file.old_path} and {file.path} is in {self.distribution.name}"
            raise PatchError(printable(f"{where(file.origin, file.line)}: {text}; see --exclude"))
        self._made.add(new)
        return with_names(file, old, new)

    def _is_there(self, path: str) -> bool:
        return path in self.distribution.files or path in self._made

    def takes(self, path: str, added: Collection[str]) -> bool:
        """Whether an entry that adds or changes this path would be kept, beside those `added`."""
        return self.distribution.owns(path) and self._belongs(path, "added", added)

    def _belongs(self, path: str, kind: Kind, added: Collection[str]) -> bool:
        """Whether a path in the package's folders is one that a build would install."""
        if self._is_there(path):
            return True
        for folder in set(folders_above(path)) - self.distribution.folders:
            marker = f"{folder}/__init__.py"
            is_new_subpackage = kind == "added" and (marker in added or marker in self._made)
            if re.fullmatch("tests?", folder.rpartition("/")[2]) and not is_new_subpackage:
                return False
        if kind == "modified":
            return path.endswith(".py")
        return not path.endswith(COMPILED_SOURCES)


def _top(path: str) -> str:
    return path.partition("/")[0]
