"""What became of each patch of a series on a new upstream version, or in an edit."""

from __future__ import annotations

from typing import Literal

from patchpy.model.file import FilePatch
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
    dropped: tuple[str, ...] = ()  # the obsolete patches that were left out of the output
    to_delete: tuple[str, ...] = ()  # the files of obsolete patches that no series switches off
    next_command: tuple[str, ...] = ()  # the words of the `edit` command for the first conflict

    @property
    def ok(self) -> bool:
        return all(patch.status != "conflict" for patch in self.patches)

    def __bool__(self) -> bool:
        return self.ok


class WorkResult(Record):
    """What `edit` put into its folder. It is true unless the patch is in conflict."""

    source: str  # what the source is called
    earlier: tuple[PatchResult, ...]  # those that are obsolete or in conflict are left out
    patch: PatchResult
    is_new: bool = False
    conflicts: tuple[tuple[str, int], ...] = ()  # each file with markers, and their number
    rejects: tuple[str, ...] = ()  # the files that hold changes which found no place
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return self.patch.status != "conflict"

    def __bool__(self) -> bool:
        return self.ok


class SaveResult(Record):
    """The outcome of `save`. It is true if the patch now holds the folder's changes."""

    patch: str  # its path
    files: tuple[FilePatch, ...] = ()  # its entries
    later: tuple[PatchResult, ...] = ()  # the verdicts of the patches after it
    problems: tuple[str, ...] = ()  # why nothing was written
    warnings: tuple[str, ...] = ()
    written: bool = False  # false too if the patch was right already
    next_command: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok
