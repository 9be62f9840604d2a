"""Which file an entry means: the strip level, and the choice between its two names.

Without -p, the files that exist tell the level. Entries whose names look alike find it together,
and one whose file is not there, as a new one is not, takes the level of those that are.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.model import NULL, FilePatch, Patch
from patchpy.model.errors import ParseError, PatchError, UnsafePathError
from patchpy.model.file import MOVES, REPLIES, starts_empty
from patchpy.model.names import at_level, common_level
from patchpy.model.selection import is_selected
from patchpy.model.text import printable, where
from patchpy.tree.base import FOLDER, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import escapes

_DEEPEST = 32  # levels that are tried
# What people call the top folder of a copy of a tree. A project's own folder may be called so too.
_LIKE_A_ROOT = r"[abciow]|.*[-_]v?\d+(?:\.\w+)+.*|(?:.*[-_.])?(?:old|new|orig|org|patched|modified)"
_LIKE_A_PART = r"(?:doc|test|example|script|tool|include|lib|util)s?|src|bin|cmake|m4|man|po|debian"


class Entry(NamedTuple):
    """A change, and the names under the root that it may be for: the likelier first.

    A rename or a copy has its source and its target. No name is left if -p took them all.
    """

    file: FilePatch
    names: tuple[str, ...]

    @property
    def moves(self) -> bool:
        return self.file.kind in MOVES and len(self.names) == 2


def entries(
    patch: Patch,
    overlay: Overlay,
    options: Options,
    warnings: list[str],
    prefixes: dict[str, int],
) -> list[Entry]:
    """`prefixes` carries what the names of one patch showed to the patches after it."""
    level = options.strip if patch.strip is None else patch.strip
    if options.target:
        found = [Entry(file, (file.path,)) for file in patch.files]
    elif nameless := [file for file in patch.files if not file.path]:
        raise _unclear(nameless[0], "the patch names no file; give it with --target")
    elif level is not None:
        found = [Entry(file, names_at(file, level)) for file in patch.files]
    else:
        found = _at_own_levels(patch.files, overlay, warnings, prefixes)
    if options.include or options.exclude:
        wanted = options.include, options.exclude
        found = [entry for entry in found if is_selected((*entry.names, entry.file.path), *wanted)]
    for file, names in found:
        if file.format == "merge":
            raise ParseError(_MERGE, file.origin, file.line)
        if file.kind == "modified" and len(names) == 2 and _are_two_files(file, *names):
            text = f"the patch names both {names[0]} and {names[1]}, but no rename; none is made"
            warnings.append(f"{where(file.origin, file.line)}: {text}")
    return [Entry(file, (options.target,)) for file, _ in found] if options.target else found


_MERGE = (
    "this is a combined diff of a merge, which cannot be applied; "
    "use 'git diff PARENT MERGE' or 'git log --first-parent -p'"
)


def _unclear(file: FilePatch, text: str) -> PatchError:
    return PatchError(printable(f"{where(file.origin, file.line)}: {text}"))


def _are_two_files(file: FilePatch, one: str, other: str) -> bool:
    """Names such as f.c and f.orig.c, or old/f and f, are one file before and after."""
    stems = [name.rpartition("/")[2].lstrip(".").partition(".")[0] for name in (one, other)]
    if file.format == "git":
        return not (other.startswith(one) or other.endswith("/" + one))
    return file.format not in REPLIES and not (stems[0] in stems[1] or stems[1] in stems[0])


def names_at(file: FilePatch, level: int) -> tuple[str, ...]:
    """Of a file's two names, one that leaves the root counts only if the other does too."""
    names = at_level(file, level)
    if file.kind in MOVES:
        return names
    return tuple(name for name in names if not escapes(name)) or names


def _at_own_levels(
    files: Sequence[FilePatch], overlay: Overlay, warnings: list[str], earlier: dict[str, int]
) -> list[Entry]:
    if all(map(_is_usual, files)):
        return [Entry(file, (file.path,)) for file in files]
    looks = [_look(file) for file in files]
    groups: dict[tuple[int, int, bool], list[FilePatch]] = {}
    for file, look in zip(files, looks, strict=True):
        groups.setdefault(look, []).append(file)
    of_group = {look: _shared_level(group, look, overlay) for look, group in groups.items()}
    levels = [of_group[look] for look in looks]
    is_there = [bool(_existing([f], n, overlay)) for f, n in zip(files, levels, strict=True)]
    prefixes = {
        "/".join(name.split("/")[: level or 1]): level
        for file, level, there in zip(files, levels, is_there, strict=True)
        for name in _written(file)
        if there and "/" in name
    }
    earlier.update({prefix: level for prefix, level in prefixes.items() if level})
    found, told = [], {0}
    for file, level, there in zip(files, levels, is_there, strict=True):
        if not there and file.format not in REPLIES:
            known = prefixes or {top: n for top, n in earlier.items() if _is_under(file, top)}
            level = _level_of_neighbours(file, level, known, overlay, warnings)
        if level != file.level and level not in told:
            told.add(level)
            warnings.append(f"{file.origin}: found its files with -p{level}")
        found.append(Entry(file, names_at(file, level)))
    return found


def _is_usual(file: FilePatch) -> bool:
    """Git's a/ and b/ before one name."""
    is_one = file.kind in ("added", "deleted") or file.source[2:] == file.target[2:]
    return is_one and file.level == 1 and file.format == "git"


def _written(file: FilePatch) -> Iterator[str]:
    return (name for name in (file.target, file.source) if name != NULL)


def _is_under(file: FilePatch, prefix: str) -> bool:
    return any(name.startswith(prefix + "/") for name in _written(file))


def _look(file: FilePatch) -> tuple[int, int, bool]:
    """The level that an entry's prefixes show, the one at which its names agree, and whether
    the first is its format's own."""
    shown = file.level or 0
    is_stated = file.format in REPLIES or (file.format == "git" and shown > 0)
    return shown, (shown and common_level(file.source, file.target)) or shown, is_stated


def _shared_level(files: list[FilePatch], look: tuple[int, int, bool], overlay: Overlay) -> int:
    shown, agreed, is_stated = look
    if not shown and not is_stated:
        return _smallest_level(files, overlay)
    tried = [shown]
    if agreed > shown and not any(_starts_here(file, shown, overlay) for file in files):
        tried.append(agreed)  # a diff between two folders, under git's own prefixes
    if not is_stated:
        tried.append(0)  # two folders that are both here, and no prefixes
    return next((level for level in tried if _existing(files, level, overlay)), shown)


def _smallest_level(files: Sequence[FilePatch], overlay: Overlay) -> int:
    """The level at which most of the files exist. A name that leaves the root is no basis
    for a guess: it is refused, and the user gives -p."""
    common = max(common_level(file.source, file.target) or 0 for file in files)
    if any(escapes(names[0]) for file in files if (names := names_at(file, 0))):
        return 0
    # A second run must not take a namesake higher up for a file that the first one deleted.
    voters = [file for file in files if file.kind not in ("added", "deleted")] or [
        file
        for file in files
        if file.kind == "deleted" and file.format not in ("git", "svn", "cvs")
    ]
    if not voters or (not common and all(_starts_here(file, 0, overlay) for file in voters)):
        return common
    depth = min(_DEEPEST, max(name.count("/") for file in voters for name in _written(file)))
    best, most = common, 0
    for level in range(depth + 1):
        if (count := _existing(voters, level, overlay)) > most:
            best, most = level, count
        if most == len(voters):
            break
    if not most and voters[0].kind == "deleted":  # on a second run, the new files are there
        made = [file for file in files if file.kind == "added"]
        for level in range(depth + 1):
            if made and all(exists(name, overlay) for f in made for name in names_at(f, level)):
                return level if all(names_at(file, level) for file in made) else best
    return best


def _level_of_neighbours(
    file: FilePatch, own: int, prefixes: dict[str, int], overlay: Overlay, warnings: list[str]
) -> int:
    """`prefixes` has the level of each file that exists, under the start of its written name."""
    for name in _written(file):
        parts = name.split("/")
        for size in range(min(len(parts) - 1, _DEEPEST), 0, -1):
            level = prefixes.get("/".join(parts[:size]))
            if level is not None and (level > own or file.format != "git"):
                return level
    top, slash, _ = (name := next(_written(file))).partition("/")
    if own or not slash or top == "." or escapes(name) or _is_folder(top, overlay):
        return own
    # Git writes "a/" for a new file only if that is its folder.
    if top == "b" or (top == "a" and not (file.kind == "added" and file.new_checksum)):
        return 1
    if file.kind == "modified" and not starts_empty(file):
        return own
    return _level_under_strange_top(file, top, prefixes, overlay, warnings)


def _level_under_strange_top(
    file: FilePatch, top: str, prefixes: dict[str, int], overlay: Overlay, warnings: list[str]
) -> int:
    """No other name starts with this folder, and the tree lacks it: it is a prefix, or new."""
    level = max(prefixes.values(), default=0)
    home = parent(next(iter(names_at(file, level or 1)), ""))
    has_home, is_root = bool(home) and _is_folder(home, overlay), re.fullmatch(_LIKE_A_ROOT, top)
    if file.kind == "deleted" or not names_at(file, level or 1):
        return level if names_at(file, level) else 0
    if not level:
        if has_home and is_root and file.format in ("plain", "context"):
            return 1
        if is_root or (has_home and not prefixes):
            text = f"made the folder {top}; if that is a prefix, undo this and give -p1"
            warnings.append(f"{where(file.origin, file.line)}: {text}")
    elif not (has_home or is_root) and prefixes.keys() <= {"a", "b"}:
        if re.fullmatch(_LIKE_A_PART, top):
            return 0
        text = f"{file.path} lacks the a/ or b/ of the other names, so {top} may be a new folder "
        raise _unclear(file, text + "or a prefix; put b/ before it, or give -p1")
    return level


def _starts_here(file: FilePatch, level: int, overlay: Overlay) -> bool:
    """Whether the folder of its name is there. A namesake higher up is then another file."""
    return all(_is_folder(parent(name), overlay) for name in names_at(file, level))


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
        return not name or overlay.get(overlay.resolve(name)) == FOLDER
    except UnsafePathError:
        return False


def other_level(entry: Entry, overlay: Overlay) -> int | None:
    """A level at which the missing file would be found."""
    for level in range(min(_DEEPEST, entry.file.source.count("/")) + 1):
        names = names_at(entry.file, level)
        if names != entry.names and any(exists(name, overlay) for name in names[: 2 - entry.moves]):
            return level
    return None
