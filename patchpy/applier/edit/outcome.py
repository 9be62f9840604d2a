"""What became of one file's bytes."""

from collections.abc import Mapping, Sequence
from enum import Enum
from types import MappingProxyType
from typing import Literal, NamedTuple

from patchpy.model import FilePatch, Hunk
from patchpy.model.record import unchecked
from patchpy.model.results import Conflict, HunkResult, Status


class Identity(Enum):
    """What the checksum of an entry's `index` line says of the file at hand."""

    SAME = "it is the file that the entry was made for"
    OTHER = "it is another file"
    UNKNOWN = "there is no checksum"


class Edit(NamedTuple):
    """The file's lines from `start` up to `end` become `text`."""

    start: int
    end: int
    text: bytes
    is_exact: bool = False  # its hunk matches byte for byte


class MergedRun(NamedTuple):
    """A run of changes of a merged hunk."""

    edit: Edit
    fate: Literal["merged", "in place", "conflict"]


class Outcome(NamedTuple):
    data: bytes  # with whatever did fit
    status: Status
    hunks: tuple[HunkResult, ...] = ()
    repairs: tuple[str, ...] = ()
    conflict: Conflict | None = None
    warnings: tuple[str, ...] = ()
    rejected: tuple[Hunk, ...] = ()
    proved: bool = False  # by a checksum, to be the file that the patch was made for
    merged: Mapping[int, Sequence[MergedRun]] = MappingProxyType({})  # by hunk number


def warned(outcome: Outcome, *warnings: str) -> Outcome:
    return outcome._replace(warnings=outcome.warnings + warnings)


def whole(file: FilePatch, data: bytes, status: Status, *, proved: bool = False) -> Outcome:
    """The outcome in which every hunk fares alike, at the line that it states."""
    hunks = [
        unchecked(
            HunkResult, {"number": n, "status": status, "patch_line": h.line, "line": h.old_start}
        )
        for n, h in enumerate(file.hunks, 1)
    ]
    return Outcome(data, status, tuple(hunks), proved=proved)


def in_place(file: FilePatch, data: bytes, *, proved: bool) -> Outcome:
    return whole(file, data, "already patched" if proved else "possibly already patched")


def refusal(data: bytes, conflict: Conflict) -> Outcome:
    return Outcome(data, "conflict", conflict=conflict)


def is_unmoved(outcome: Outcome) -> bool:
    """Whether every hunk was applied at the line that it states, with all its context."""
    hunks = (h.status == "applied" and not h.fuzz and not h.offset for h in outcome.hunks)
    return outcome.status == "applied" and all(hunks)
