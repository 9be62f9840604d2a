"""From the names that a patch writes to the path that it means. Every command asks here.

`resolve` decides by the names alone, as the parser reads an entry:

1. The strip level. Git's header shows it. A plain diff shows 1 if its names differ in their first
   part only, as a/src/f and b/src/f do, or pkg.orig/f and pkg/f. Otherwise it shows nothing.
2. Which of two different names is meant: one inside the tree before a temporary one, a plain one
   before a backup, then the shorter. So Main.orig and Main.java mean Main.java.

`with_shared_prefixes` then lets a new file, which has one name only, take its neighbours' prefix.
`at_level` gives the names under the user's -p instead. Where there is a tree, `applier/plan/levels`
starts from these answers, and reports whatever it corrects.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from patchpy.model.file import MOVES, NULL, REPLIES, FilePatch, Format, Kind
from patchpy.model.patch import Patch
from patchpy.model.record import replace
from patchpy.model.text import decode

_OUTSIDE = r"/|\w:/|(?:.*/)?\.\./|-\Z"  # "-" is what diff calls its standard input
_TEMPORARY = r"(?:(?:private/)?(?:var/)?(?:te?mp|folders)|dev/fd|.*/Temp)/"
_BACKUP = r"(?i).*(?:~|[._-](?:orig|original|org|old|bak|new|patched))$"


def resolve(
    written: tuple[str, str],
    kind: Kind,
    format: Format,
    git_names: tuple[str, str] | None = None,
    moved: tuple[str, str] | None = None,
) -> tuple[int | None, str, str]:
    """The level that an entry's names show, and its old and its new path.

    `git_names` are those of the "diff --git" line, and `moved` those of the "rename" lines.
    """
    source, target = written
    if moved:
        return _resolve_move(source, target, *moved)
    if format in REPLIES:
        path = tidy(target if kind == "added" else source)
        return 0, path, path
    if git_names and NULL not in git_names and set(written) <= {NULL, *git_names}:
        level = _level_of_git_names(*git_names)
    else:
        level = _level_of_plain_names(source, target)
    # On a tie the old name is taken, as by GNU patch; in git's format the new one.
    names = _names_of(kind, source, target)[:: -1 if format == "git" else 1]
    path, *others = {strip(name, level or 0) or name: None for name in names}
    path = min(path, *others, key=_unlikeliness) if others else path
    return level, path, path


def _resolve_move(source: str, target: str, old: str, new: str) -> tuple[int, str, str]:
    """The "rename" lines have no prefix. A script that adds a folder to a patch may miss them."""
    if (source[:2], target[:2]) == ("a/", "b/") and source[2:].endswith(old):
        level, old, new = 1, source[2:], target[2:]
    else:
        level = source.removesuffix(old).count("/") if source.endswith(old) else 0
    return level, tidy(old), tidy(new)


def _level_of_git_names(source: str, target: str) -> int | None:
    if (source[:2], target[:2]) == ("a/", "b/"):
        return 1
    return 0 if source == target else common_level(source, target)


def _level_of_plain_names(source: str, target: str) -> int | None:
    """This misreads a diff between two sibling folders, which the tree then corrects."""
    if source.startswith(("a/", NULL)) and target.startswith(("b/", NULL)):
        return 1
    tops = {name.partition("/")[0] for name in (source, target)}
    return 1 if common_level(source, target) == 1 and not tops & {"", ".", ".."} else None


def _names_of(kind: Kind, source: str, target: str) -> list[str]:
    names = {"added": [target], "deleted": [source]}.get(kind, [source, target])
    return [name for name in names if name != NULL] or names


def _unlikeliness(name: str) -> tuple[bool, bool, bool, int]:
    outside, temporary, backup = (bool(re.match(x, name)) for x in (_OUTSIDE, _TEMPORARY, _BACKUP))
    return outside, temporary, backup, len(name)


def at_level(file: FilePatch, level: int) -> tuple[str, ...]:
    """What -p leaves of an entry's names: the source and the target of a rename or a copy, and
    for any other entry the names that it may be for, the likelier first."""
    source, target = file.source or f"a/{file.old_path}", file.target or f"b/{file.path}"
    if file.kind in MOVES:
        old, new = strip(source, level), strip(target, level)
        return (old, new) if old and new else ()
    stripped = (strip(name, level) for name in _names_of(file.kind, source, target))
    names = tuple(dict.fromkeys(filter(None, stripped)))
    if len(names) < 2 or file.format in REPLIES:  # a block's second name is a fallback
        return names
    # A tie goes as it did in `resolve`, so that the reversed entry means the same file.
    return tuple(sorted(names, key=lambda x: (_unlikeliness(x), not file.path.endswith(x))))


def other_spellings(file: FilePatch, path: str) -> list[str]:
    """A plain diff does not quote its names. So a backslash that was read as a slash may be a part
    of the name, and so may a tab, with what was read as a time stamp. Only a tree can tell."""
    either_slash = re.escape(path).replace("/", r"[/\\]")
    return re.findall(rf"{either_slash}(?=\s)", decode(file.header)) + [
        path + "\t" + stamp.partition("\t")[0] for stamp in filter(None, [file.new_timestamp])
    ]


def with_shared_prefixes(
    items: Iterable[FilePatch | Patch], most_held: float
) -> Iterator[FilePatch]:
    """Let a file that is named once (/dev/null and pkg/new) take the prefix that another entry of
    its patch shows (pkg.orig/f and pkg/f). At most `most_held` entries wait for a later one.
    A `Patch` among the items is the header of the next commit, and is not given back."""
    prefixes = set[str]()
    held: deque[FilePatch] = deque()
    for item in chain(items, [Patch()]):
        if isinstance(item, Patch):
            while held:
                yield _without(prefixes, held.popleft())
            prefixes.clear()
            continue
        if item.level == 1:
            prefixes.add(item.source.partition("/")[0])
            prefixes.add(item.target.partition("/")[0])
        if item.level and not held:  # a shortcut for speed: nearly every entry shows its prefix
            yield item
            continue
        held.append(item)
        while held and (len(held) > most_held or not _may_have_prefix(_without(prefixes, held[0]))):
            yield _without(prefixes, held.popleft())


def _may_have_prefix(file: FilePatch) -> bool:
    is_named_once = not file.level and file.kind in ("added", "deleted")
    return is_named_once and file.format not in REPLIES and file.path.find("/") > 0


def _without(prefixes: set[str], file: FilePatch) -> FilePatch:
    top, _, path = file.path.partition("/")
    if top in prefixes and _may_have_prefix(file):
        return replace(file, level=1, path=path, old_path=file.old_path and path)
    return file


def common_level(source: str, target: str) -> int | None:
    """The fewest leading components without which two different names are the same."""
    old, new = source.split("/"), target.split("/")
    if len(old) != len(new) or old[-1] != new[-1] or old == new:
        return None
    return 1 + max(index for index in range(len(old)) if old[index] != new[index])


def strip(name: str, level: int) -> str | None:
    """Drop leading components as GNU patch does: a run of slashes is one, and "/" counts."""
    for _ in range(min(level, len(name))):
        _, slash, name = name.partition("/")
        if not slash:
            return None
        name = name.lstrip("/")
    return tidy(name) or None


def tidy(name: str) -> str:
    """Drop "./" and doubled slashes, so that one file has one name."""
    return (
        re.sub(r"(?<![^/])(?:\./+)+|(?<=/)/+", "", name) if "./" in name or "//" in name else name
    )
