"""What became of each patch of a series on a new upstream version."""

from __future__ import annotations

from typing import Literal

from patchpy.model.record import Record
from patchpy.model.results import FileResult

Verdict = Literal["unchanged", "refreshed", "merged", "obsolete", "conflict"]


class PatchResult(Record, unshown="data"):
    """The verdict on one patch file. `data` is that file as it should now be."""

    name: str
    status: Verdict
    note: str = ""
    depends_on: tuple[str, ...] = ()  # earlier patches, in conflict, whose changes it builds on
    files: tuple[FileResult, ...] = ()
    data: bytes = b""


class RebaseResult(Record):
    """The outcome of `rebase`. It is true if no patch is in conflict."""

    patches: tuple[PatchResult, ...] = ()
    warnings: tuple[str, ...] = ()
    written: bool = False

    @property
    def ok(self) -> bool:
        return all(patch.status != "conflict" for patch in self.patches)

    def __bool__(self) -> bool:
        return self.ok
