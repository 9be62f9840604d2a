"""An agent's tool calls as values, and what became of each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from patchpy.model.errors import PatchError
from patchpy.model.file import Kind
from patchpy.model.patch import PatchSet
from patchpy.model.results import Conflict

CallStatus = Literal["applied", "already applied", "no change"]


class StringCall(NamedTuple):
    """Replace a run of characters in a file that exists. The strings have LF line ends."""

    path: str
    old: str
    new: str
    replace_all: bool = False

    def reversed(self) -> StringCall:
        return self._replace(old=self.new, new=self.old)


class PatchCall(NamedTuple):
    """A reply, an operation or a new file's text, read into the patches that it stands for."""

    patches: PatchSet
    notes: tuple[str, ...] = ()  # the parser's repairs and warnings

    def reversed(self) -> PatchCall:
        return PatchCall(self.patches.reversed())


Call = StringCall | PatchCall


class FileReport(NamedTuple):
    """What one call did to one file."""

    path: str
    status: CallStatus
    lines: tuple[int, ...] = ()  # where, in the file as the call found it
    notes: tuple[str, ...] = ()  # liberties and warnings
    kind: Kind = "modified"
    old_path: str | None = None  # of a file that was renamed or copied
    may_repeat: bool = False  # the call may match its own result


class CallReport(NamedTuple):
    files: tuple[FileReport, ...]
    notes: tuple[str, ...] = ()  # those that concern no one file


class Refusal(PatchError):
    """A call cannot be carried out, so none is. It becomes a false result, and is never raised
    to the caller."""

    def __init__(self, *reasons: str, path: str = "", conflict: Conflict | None = None) -> None:
        super().__init__(*reasons)
        self.reasons, self.path = reasons, path
        self.conflict = conflict  # has the file's real text
        self.call: int | None = None  # from 1; None if the fault lies in no one call


@contextmanager
def about(path: str) -> Iterator[None]:
    """Name this file in a refusal from code that knows only its content."""
    try:
        yield
    except Refusal as refusal:
        refusal.path = path
        raise
