"""The warnings about an installed package."""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.render.notes import Wording


def _not_installed(origin: str, package: str, names: Sequence[str]) -> str:
    return f"{origin}: left out what is not installed with {package}: {', '.join(names)}"


note = Wording(
    {
        "not-installed": _not_installed,
        "prefix": "{origin}: found the package's files under {prefix}",
        "replaced": "{package} had the old {patch} applied, and now has the new one",
        "taken-out": "{patch} no longer fits, so {package} now lacks it",
        "not-replaced": "{package} still has the old {patch}; install it again ({reason})",
        "outlives-package": "{path}: the installer does not know of this new file; "
        "undo the patch with -R before you remove the package",
    }
)
