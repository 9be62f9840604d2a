"""Which file an entry means: the strip level, and the choice between its two names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.model import FilePatch, Patch
from patchpy.model.errors import PatchError, UnsafePathError
from patchpy.model.file import MOVES
from patchpy.model.names import at_level, common_level
from patchpy.model.selection import is_selected
from patchpy.model.text import printable, where
from patchpy.tree.base import FOLDER, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import escapes

_DEEPEST = 32  # levels that are tried


class Entry(NamedTuple):
    """A change, and the names under the root that it may be for: the likelier first.

    A rename or a copy has its source and its target. No name is left if -p took them all.
    """

    file: FilePatch
    names: tuple[str, ...]

    @property
    def moves(self) -> bool:
        return self.file.kind in MOVES and len(self.names) == 2


def entries(patch: Patch, overlay: Overlay, options: Options, warnings: list[str]) -> list[Entry]:
    if options.target:
        chosen = [f for f in patch.files if _is_wanted(Entry(f, (f.path,)), options)]
        return [Entry(file, (options.target,)) for file in chosen]
    for file in patch.files:
        if not file.path:
            text = (
                f"{where(file.origin, file.line)}: the patch names no file; give it with --target"
            )
            raise PatchError(printable(text))
    level = options.strip if patch.strip is None else patch.strip
    if level is not None:
        found = [Entry(file, names_at(file, level)) for file in patch.files]
    else:
        found = _at_own_levels(patch.files, overlay, warnings)
    return [entry for entry in found if _is_wanted(entry, options)]


def _is_wanted(entry: Entry, options: Options) -> bool:
    names = (*entry.names, entry.file.path)
    return is_selected(names, options.include, options.exclude)


def names_at(file: FilePatch, level: int) -> tuple[str, ...]:
    """Of a file's two names, one that leaves the root counts only if the other does too."""
    names = at_level(file, level)
    if file.kind in MOVES:
        return names
    return tuple(name for name in names if not escapes(name)) or names


def _at_own_levels(
    files: Sequence[FilePatch], overlay: Overlay, warnings: list[str]
) -> list[Entry]:
    """A git entry has its level. The others share one: shown by their prefixes, or found."""
    shown = [file for file in files if file.level and not _is_certain(file)]
    bare = [
        file for file in files if file.level is None or (not file.level and not _is_certain(file))
    ]
    levels = {True: 1, False: 0}
    if shown and not _existing(shown, 1, overlay) and _existing(shown, 0, overlay):
        levels[True] = 0  # they are two folders that are both here, not prefixes
    if bare:
        levels[False] = _smallest_level(bare, overlay)
        if levels[False]:
            warnings.append(f"{bare[0].origin}: found its files with -p{levels[False]}")
    return [
        Entry(
            file,
            _own_names(file) if _is_certain(file) else names_at(file, levels[bool(file.level)]),
        )
        for file in files
    ]


def _is_certain(file: FilePatch) -> bool:
    return file.level is not None and (file.format == "git" or file.kind in MOVES)


def _own_names(file: FilePatch) -> tuple[str, ...]:
    if file.kind in MOVES:
        return file.old_path or file.path, file.path
    if file.kind == "modified" and file.source.partition("/")[2] != file.target.partition("/")[2]:
        return names_at(file, file.level or 0) or (file.path,)
    return (file.path,)


def _smallest_level(files: Sequence[FilePatch], overlay: Overlay) -> int:
    """The level at which most of the files exist. A name that leaves the root is no basis
    for a guess: it is refused, and the user gives -p."""
    common = max(common_level(file.source, file.target) or 0 for file in files)
    if any(escapes(names[0]) for file in files if (names := names_at(file, 0))):
        return 0
    homes = {parent(name) for file in files for name in names_at(file, 0)}
    if not common and all(not home or _is_folder(home, overlay) for home in homes):
        return 0  # the names start here; a namesake higher up is another file
    if all(file.kind == "deleted" and file.format in ("svn", "cvs") for file in files):
        return common
    needed = sum(file.kind != "added" for file in files)
    depth = min(_DEEPEST, max(max(f.source.count("/"), f.target.count("/")) for f in files))
    best, most = common, 0
    for level in range(depth + 1):
        if (count := _existing(files, level, overlay)) > most:
            best, most = level, count
        if needed and most == needed:
            break
    return best


def _existing(files: Sequence[FilePatch], level: int, overlay: Overlay) -> int:
    needed = (file for file in files if file.kind != "added")
    return sum(any(exists(name, overlay) for name in names_at(file, level)) for file in needed)


def exists(name: str, overlay: Overlay) -> bool:
    try:
        return overlay.file(overlay.resolve(name)) is not None
    except UnsafePathError:
        return False


def _is_folder(name: str, overlay: Overlay) -> bool:
    try:
        return overlay.get(overlay.resolve(name)) == FOLDER
    except UnsafePathError:
        return False


def other_level(entry: Entry, overlay: Overlay) -> int | None:
    """A level at which the missing file would be found."""
    for level in range(min(_DEEPEST, entry.file.source.count("/")) + 1):
        names = names_at(entry.file, level)
        if names != entry.names and any(exists(name, overlay) for name in names[: 2 - entry.moves]):
            return level
    return None
