"""Reword the conflicts of `patchpy apply` for what the planner does not know of the command line.

The planner sees a patch and a folder. It does not know that -R has reversed the patch, that
--package stands for the folder, or that the folder which it advises was typed as a patch.
"""

from __future__ import annotations

import os
from collections.abc import Sequence

from patchpy.model.record import replace
from patchpy.model.results import ApplyResult, Conflict, FileResult
from patchpy.render.notes import Note, code_of
from patchpy.render.notes.files import note


def reworded(
    result: ApplyResult, *, reverse: bool, package: str | None, operands: Sequence[str]
) -> ApplyResult:
    places = set(map(os.path.realpath, operands))

    def for_conflict(conflict: Conflict | None) -> Conflict | None:
        if conflict is None:
            return None
        hint = conflict.hint
        if reverse and code_of(conflict.message) == "applied-already":
            return replace(conflict, message=note("not-patched"), hint=note("drop-reverse"))
        if package and code_of(hint) in ("try-folder", "folder-below"):
            return replace(conflict, hint=note("other-version", package=package))
        if isinstance(hint, Note) and hint.code == "folder-below":
            folder = hint.fields["given"]
            if os.path.realpath(folder) in places:
                return replace(conflict, hint=note("folder-as-patches", folder=folder))
        return conflict

    def for_file(file: FileResult) -> FileResult:
        hunks = tuple(replace(hunk, conflict=for_conflict(hunk.conflict)) for hunk in file.hunks)
        return replace(file, hunks=hunks, conflict=for_conflict(file.conflict))

    return replace(result, files=tuple(map(for_file, result.files)))
