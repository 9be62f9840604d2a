"""--include and --exclude, for every command.

A file is taken if one of its names matches an --include, or there is none, and if no name of it
matches an --exclude. So `--include src --exclude '*.h'` takes src/io/a.c, and not src/io/a.h.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

Globs = str | Iterable[str | os.PathLike[str]]


def globs(given: Globs) -> tuple[str, ...]:
    """Take a caller's patterns once: an iterator would be used up by the first file."""
    return (given,) if isinstance(given, str) else tuple(os.fspath(glob) for glob in given)


def is_selected(
    paths: Iterable[str | None], include: Sequence[str], exclude: Sequence[str]
) -> bool:
    """Whether a file is wanted, under any of its names. An exclusion wins."""
    if not include and not exclude:
        return True
    names = [path for path in paths if path]
    return (not include or matches(names, include)) and not matches(names, exclude)


def matches(paths: Sequence[str], patterns: Sequence[str]) -> bool:
    """A pattern is a glob for a path or one of its folders; its * crosses slashes, as in git."""
    from fnmatch import fnmatchcase

    for pattern in patterns:
        pattern = os.path.normcase(os.path.normpath(pattern))
        below = pattern + os.sep + "*"
        for path in map(os.path.normcase, paths):
            if path == pattern or fnmatchcase(path, pattern) or fnmatchcase(path, below):
                return True
    return False
