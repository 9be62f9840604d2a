"""Parse, apply, make and sum up patches: never silently wrong, never half done.

    patches = patchpy.load("fix.diff")
    result = patchpy.apply(patches, "vendor/lib")

Public is what `__all__` lists, and `patchpy.compat.patch_ng`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from patchpy.differ.walk import Snapshot
    from patchpy.jobs.apply import apply, apply_text
    from patchpy.jobs.calls import EditResult, apply_edits
    from patchpy.jobs.changes import net_changes
    from patchpy.jobs.diff import diff, diff_text
    from patchpy.jobs.edit import edit
    from patchpy.jobs.load import iterparse, load, parse
    from patchpy.jobs.rebase import rebase
    from patchpy.jobs.recover import recover
    from patchpy.jobs.reshape import reshape
    from patchpy.jobs.save import save
    from patchpy.model import FilePatch, Hunk, Line, Patch, PatchSet
    from patchpy.model.errors import ConflictError, ParseError, PatchError, UnsafePathError
    from patchpy.model.results import ApplyResult, Conflict, FileResult, HunkResult
    from patchpy.model.verdicts import PatchResult, RebaseResult, SaveResult, WorkResult

__version__ = "0.3.0"
__all__ = [
    "ApplyResult",
    "Conflict",
    "ConflictError",
    "EditResult",
    "FilePatch",
    "FileResult",
    "Hunk",
    "HunkResult",
    "Line",
    "ParseError",
    "Patch",
    "PatchError",
    "PatchResult",
    "PatchSet",
    "RebaseResult",
    "SaveResult",
    "Snapshot",
    "UnsafePathError",
    "WorkResult",
    "apply",
    "apply_edits",
    "apply_text",
    "diff",
    "diff_text",
    "edit",
    "iterparse",
    "load",
    "net_changes",
    "parse",
    "rebase",
    "recover",
    "reshape",
    "save",
]

# A name's module is loaded on first use, so that each command starts with only what it needs.
_HOMES = {
    "jobs.apply": ("apply", "apply_text"),
    "jobs.calls": ("EditResult", "apply_edits"),
    "jobs.changes": ("net_changes",),
    "jobs.diff": ("diff", "diff_text"),
    "jobs.edit": ("edit",),
    "jobs.load": ("iterparse", "load", "parse"),
    "jobs.rebase": ("rebase",),
    "jobs.recover": ("recover",),
    "jobs.reshape": ("reshape",),
    "jobs.save": ("save",),
    "differ.walk": ("Snapshot",),
    "model": ("FilePatch", "Hunk", "Line", "Patch", "PatchSet"),
    "model.errors": ("ConflictError", "ParseError", "PatchError", "UnsafePathError"),
    "model.results": ("ApplyResult", "Conflict", "FileResult", "HunkResult"),
    "model.verdicts": ("PatchResult", "RebaseResult", "SaveResult", "WorkResult"),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"patchpy.{module}"), name)
        raise AttributeError(f"module 'patchpy' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
