"""The warnings about an installed package."""

from __future__ import annotations

import posixpath
from collections.abc import Collection

from patchpy.render.notes import Wording

_MOST_NAMED = 5  # of the files under one top folder


def _not_installed(origin: str, package: str, names: Collection[str]) -> str:
    """A change to the test data may name hundreds of files, which would hide the others."""
    by_top: dict[str, list[str]] = {}
    for name in sorted(names):
        by_top.setdefault(name.partition("/")[0], []).append(name)
    shown = []
    for group in by_top.values():
        if len(group) > _MOST_NAMED:
            shown.append(f"{len(group)} files in {posixpath.commonpath(group)}/")
        else:
            shown += group
    return f"{origin}: left out what is not installed with {package}: {', '.join(shown)}"


note = Wording(
    {
        "not-installed": _not_installed,
        "prefix": "{origin}: found the package's files under {prefix}",
        "edited-in-place": "{path} has changed since {package} was installed, and the patch will "
        "not hold that change; install the package again, and make the change in the work folder",
        "replaced": "{package} had the old {patch} applied, and now has the new one",
        "taken-out": "{patch} no longer fits, so {package} now lacks it",
        "not-replaced": "{package} still has the old {patch}; install it again ({reason})",
        "outlives-package": "{path}: the installer does not know of this new file; "
        "undo the patch with -R before you remove the package",
    }
)
