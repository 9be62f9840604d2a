"""--include and --exclude, for every command."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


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

    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        pattern = pattern.removeprefix("./").rstrip("/")
        for path in paths:
            if path == pattern or fnmatchcase(path, pattern) or fnmatchcase(path, pattern + "/*"):
                return True
    return False
