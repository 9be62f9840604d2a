"""Apply one entry's hunks or payload to one file's bytes. No names, no tree, no disk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from patchpy.applier.options import Options
from patchpy.model import FilePatch, Hunk, has_checksum
from patchpy.model.hunk import new_side, old_side
from patchpy.results import Conflict, HunkResult, Status
from patchpy.text import is_binary, is_utf8

if TYPE_CHECKING:  # the matcher is loaded only where `_as_stated` is not enough
    from patchpy.applier.splice import Edit


class Region(NamedTuple):
    """A run of changes of a merged hunk."""

    edit: Edit
    fate: Literal["merged", "in place", "conflict"]


class Outcome(NamedTuple):
    data: bytes  # with whatever did fit
    status: Status
    hunks: tuple[HunkResult, ...] = ()
    repairs: tuple[str, ...] = ()
    conflict: Conflict | None = None
    warning: str | None = None
    rejected: tuple[Hunk, ...] = ()
    proved: bool = False  # by a checksum, to be the file that the patch was made for
    merged: Mapping[int, Sequence[Region]] = MappingProxyType({})  # by hunk number


def patch_content(file: FilePatch, data: bytes, options: Options) -> Outcome:
    """Checksums go first: they can prove what hunks only suggest."""
    changes = file.old_checksum != file.new_checksum and not options.classic
    proved = changes and has_checksum(data, file.old_checksum)
    if changes and not proved and options.already_applied != "apply":
        if has_checksum(data, file.new_checksum):
            return in_place(file, data, proved=True)
    if file.is_binary:
        return _patch_binary(file, data, options, proved)
    new = None if options.encoding or options.classic else _as_stated(data, file.hunks, proved)
    if new is None:
        outcome = _patch_text(file, data, options, proved)
    else:
        outcome = whole(file, new, "applied", proved=proved)
    return outcome._replace(warning=_doubt(file, data, outcome, options))


def _as_stated(data: bytes, hunks: Sequence[Hunk], proved: bool) -> bytes | None:
    """The usual case, in one sweep: every hunk is exactly where it says, and in no doubt.

    If one side contains the other, the file may have the result; only a checksum rules that out.
    """
    pieces: list[bytes | memoryview] = []
    view = memoryview(data)
    at = line = 0
    for hunk in hunks:
        old, new = old_side(hunk), new_side(hunk)
        if hunk.damage or not (old.endswith(b"\n") and new.endswith(b"\n")):
            return None
        start, index = data.find(old, at), hunk.old_start - 1
        if start < 0 or (start and data[start - 1] != 10):
            return None
        if line + data.count(b"\n", at, start) != index:
            return None
        if not proved and (old in new if len(old) <= len(new) else new in old):
            return None
        pieces += (view[at:start], new)
        at, line = start + len(old), index + hunk.old_count
    pieces.append(view[at:])
    return b"".join(pieces)


def _doubt(file: FilePatch, data: bytes, outcome: Outcome, options: Options) -> str | None:
    if outcome.status == "applied" and outcome.data == data and file.added + file.removed:
        return "the hunks change nothing here: their old and new lines differ in spacing at most"
    if outcome.proved:
        promised = outcome.status == "applied" and (file.new_checksum or "").strip("0")
        if promised and not has_checksum(outcome.data, file.new_checksum):
            return (
                "the result lacks the checksum of the index line: the patch was edited or cut off"
            )
    elif not (outcome.repairs or options.encoding) and _mixes_encodings(data, outcome.data):
        return "the added text is not in the file's encoding; see --encoding and --patch-encoding"
    return None


def whole(file: FilePatch, data: bytes, status: Status, *, proved: bool = False) -> Outcome:
    """The outcome in which every hunk fares alike, at the line that it states."""
    hunks = [
        HunkResult(n, status, hunk.line, hunk.old_start) for n, hunk in enumerate(file.hunks, 1)
    ]
    return Outcome(data, status, tuple(hunks), proved=proved)


def in_place(file: FilePatch, data: bytes, *, proved: bool) -> Outcome:
    return whole(file, data, "already patched" if proved else "possibly already patched")


def refusal(data: bytes, conflict: Conflict) -> Outcome:
    return Outcome(data, "conflict", conflict=conflict)


def _mixes_encodings(old: bytes, new: bytes) -> bool:
    """Whether UTF-8 text gained other bytes, or text in a legacy encoding gained UTF-8."""
    if old.isascii() or is_binary(old):
        return False
    if is_utf8(old):
        return not is_utf8(new)
    gained = set(new.split(b"\n")).difference(old.split(b"\n"))
    return any(not line.isascii() and is_utf8(line) for line in gained)


def _patch_text(file: FilePatch, data: bytes, options: Options, proved: bool) -> Outcome:
    from patchpy.applier import recode
    from patchpy.applier.hunks import patch_hunks

    try:
        if options.encoding:
            recoded: recode.Recoded | None = recode.as_given(file.hunks, data, options.encoding)
        else:
            outcome = patch_hunks(file.hunks, data, options, proved)
            clean = not any(hunk.conflict or hunk.fuzz or hunk.repairs for hunk in outcome.hunks)
            matched = any(hunk.old_count for hunk in file.hunks)
            if (clean and matched) or options.strict or options.classic:
                return outcome
            recoded = recode.guessed(file.hunks, data)
        if not recoded:
            return outcome
        outcome = patch_hunks(recoded.hunks, recoded.data, options, False)
        originals = dict(zip(map(id, recoded.hunks), file.hunks, strict=True))
        return outcome._replace(
            data=recoded.restore(outcome.data),
            repairs=(recoded.note,) if recoded.note else (),
            rejected=tuple(originals.get(id(hunk), hunk) for hunk in outcome.rejected),
        )
    except recode.Unencodable as error:
        return refusal(data, Conflict("encoding", str(error), flag="--encoding"))


def _patch_binary(file: FilePatch, data: bytes, options: Options, proved: bool) -> Outcome:
    forward, backward = file.payloads
    if forward is None:
        lacks = "the data to undo it" if backward else "its data"
        hint = "make the patch with 'git diff --binary', or leave the file out with --exclude"
        message = f"is to a binary file, and the patch lacks {lacks}"
        return refusal(data, Conflict("unsupported", message, flag="--exclude", hint=hint))
    if backward and not backward.is_delta:
        proved = backward.data == data
    if not proved and not forward.is_delta and forward.data == data and data:
        return Outcome(data, "already patched")
    is_checkable = file.old_checksum or not (backward and backward.is_delta)
    if (
        is_checkable
        and not proved
        and file.kind != "added"
        and not has_checksum(data, file.old_checksum)
    ):
        message = "does not fit: the binary file is not the one that the patch was made for"
        return refusal(data, Conflict("mismatch", message))
    try:
        new = forward.apply(data)
        if backward and not is_checkable and backward.apply(new) != data:
            raise ValueError("its reverse does not give this file back")
    except ValueError as error:
        return refusal(data, Conflict("mismatch", f"does not fit: {error}"))
    expected = file.new_checksum or ""
    if len(expected) >= 7 and expected.strip("0") and not has_checksum(new, expected):
        message = "is corrupt: its result does not have the checksum of its index line"
        return refusal(data, Conflict("mismatch", message))
    return Outcome(new, "applied", proved=True)
