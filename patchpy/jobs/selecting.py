"""What `apply`, `show` and `stat` all check about --target, --include and --exclude."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

from patchpy.model import FilePatch, PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.selection import is_selected, matches
from patchpy.render.notes.files import note


def check_one_file(patches: PatchSet, include: Sequence[str], exclude: Sequence[str]) -> None:
    """--target names one file, so the patches must not be for several."""
    files = (f for f in patches.files if is_selected((f.path, f.old_path), include, exclude))
    if (count := len({file.path for file in files})) > 1:
        raise PatchError(note("many-targets", count=count))


def idle_patterns(files: Iterable[FilePatch], *patterns: Sequence[str]) -> list[str]:
    """A warning for each absolute pattern that matches none of these files, as it hardly can."""
    absolute = [x for group in patterns for x in group if os.path.isabs(x) or x.startswith("/")]
    paths = [file.path for file in files] if absolute else []
    return [note("absolute-pattern", pattern=x) for x in absolute if not matches(paths, [x])]
