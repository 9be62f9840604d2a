"""What -p leaves of a name."""

from __future__ import annotations

import re

from patchpy.model.file import MOVES, NULL, REPLIES, FilePatch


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


def at_level(file: FilePatch, level: int) -> tuple[str, ...]:
    """What -p leaves of an entry's names: the source and the target of a rename or a copy, and
    for any other entry the names that it may be for, the shorter first."""
    source, target = file.source or f"a/{file.old_path}", file.target or f"b/{file.path}"
    if file.kind in MOVES:
        old, new = strip(source, level), strip(target, level)
        return (old, new) if old and new else ()
    written = {"added": [target], "deleted": [source]}.get(file.kind, [source, target])
    names = {name: None for full in written if full != NULL and (name := strip(full, level))}
    if file.format in REPLIES:
        return tuple(names)
    return tuple(sorted(names, key=lambda name: (len(name), not file.path.endswith(name))))
