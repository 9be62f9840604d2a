"""Apply one entry's hunks or payload to one file's bytes. No names, no tree, no disk."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from patchpy.applier.edit.outcome import Outcome, in_place, refusal, warned, whole
from patchpy.applier.options import Options
from patchpy.model import FilePatch, Hunk, has_checksum
from patchpy.model.file import ends_empty
from patchpy.model.hunk import AlternativeParse, sides
from patchpy.model.results import Conflict
from patchpy.model.text import is_binary, is_utf8

Editor = Callable[[FilePatch, bytes, Options], Outcome]


def edit_file(file: FilePatch, data: bytes, options: Options) -> Outcome:
    """Checksums go first: they can prove what hunks only suggest."""
    changes = file.old_checksum != file.new_checksum
    proved = changes and has_checksum(data, file.old_checksum)
    may_skip = changes and options.already_applied != "apply"
    if (
        may_skip
        and not proved
        and has_checksum(data, file.new_checksum)
        and _may_be_done(file, data)
    ):
        return in_place(file, data, proved=True)
    if not data and ends_empty(file) and options.already_applied != "apply":
        return in_place(file, data, proved=False)
    if file.is_binary:
        return _patch_binary(file, data, options, proved)
    if not options.encoding and (new := as_stated(data, file.hunks, proved)) is not None:
        outcome = whole(file, new, "applied", proved=proved)
    else:
        outcome = _patch_readings(file, data, options, proved)
    if proved and (file.new_checksum or "").strip("0"):
        if outcome.status != "applied" or not has_checksum(outcome.data, file.new_checksum):
            return _against_checksum(file, data, outcome, options)
    return outcome


def _may_be_done(file: FilePatch, data: bytes) -> bool:
    """The index line says so. It may be backwards, or older than a hunk that was added since."""
    new = as_stated(data, file.hunks, True)
    if new is not None and has_checksum(new, file.old_checksum):
        return False
    return all(after in data or before not in data for before, after in map(sides, file.hunks))


def _against_checksum(file: FilePatch, data: bytes, outcome: Outcome, options: Options) -> Outcome:
    """The file has the old checksum, and the hunks do not give the new one."""
    undone = as_stated(data, file.reversed().hunks, True)
    if undone is not None and options.already_applied != "apply":
        if has_checksum(undone, file.new_checksum):  # the index line is backwards
            return in_place(file, data, proved=True)
    if outcome.status != "applied":
        return outcome
    warning = "the result lacks the checksum of the index line: the patch was edited or cut off"
    return warned(outcome, warning)


def _patch_readings(file: FilePatch, data: bytes, options: Options, proved: bool) -> Outcome:
    """Settle what the parser left open; and where a hunk misses, see if its text had a slip."""
    from patchpy.applier.edit import readings

    def patched(chosen: dict[int, AlternativeParse]) -> Outcome:
        settled, notes = readings.taken(file, chosen) if chosen else (file, ())
        outcome = _patch_text(settled, data, options, proved)
        return outcome._replace(repairs=notes + outcome.repairs)

    chosen: dict[int, AlternativeParse] = {}
    if any(hunk.damage and hunk.damage.alternatives for hunk in file.hunks):
        chosen = readings.by_lines(file, data)
        for outcome in map(patched, readings.variations(file, chosen) if proved else ()):
            if outcome.status == "applied" and has_checksum(outcome.data, file.new_checksum):
                return outcome
    outcome = patched(chosen)
    missed = [hunk.number - 1 for hunk in outcome.hunks if hunk.conflict or hunk.fuzz]
    if missed and not options.strict and (slips := readings.after_misses(file, missed, data)):
        outcome = patched(chosen := slips | chosen)
    for index, hunk in enumerate(file.hunks):
        if hunk.damage and hunk.damage.refusal and index not in chosen:
            if outcome.status != "conflict" or options.partial:
                return refusal(data, Conflict("ambiguous", hunk.damage.refusal))
    return outcome


def with_doubts(file: FilePatch, data: bytes, outcome: Outcome, options: Options) -> Outcome:
    doubt = not (file.is_binary or outcome.conflict) and _doubt(file, data, outcome, options)
    return warned(outcome, doubt) if doubt else outcome


def as_stated(data: bytes, hunks: Sequence[Hunk], proved: bool) -> bytes | None:
    """The usual case, in one sweep: every hunk is exactly where it says, and in no doubt.

    If one side contains the other, the file may have the result; only a checksum rules that out.
    """
    pieces: list[bytes | memoryview] = []
    view = memoryview(data)
    at = line = 0
    for hunk in hunks:
        old, new = sides(hunk)
        if hunk.damage or hunk.address or not (old.endswith(b"\n") and new.endswith(b"\n")):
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
    is_checked = outcome.proved or outcome.repairs or options.encoding
    if not is_checked and _mixes_encodings(data, outcome.data):
        return "the added text is not in the file's encoding; see --encoding and --patch-encoding"
    if options.ignore_whitespace and _indents(outcome.data) > _indents(data) > set():
        return "the added lines are indented with spaces and the file with tabs, or the other way"
    return None


def _indents(data: bytes) -> set[bytes]:
    return {start for start in (b"\n\t", b"\n  ") if start in data}


def _mixes_encodings(old: bytes, new: bytes) -> bool:
    """Whether UTF-8 text gained other bytes, or text in a legacy encoding gained UTF-8."""
    if old.isascii() or is_binary(old):
        return False
    if is_utf8(old):
        return not is_utf8(new)
    gained = set(new.split(b"\n")).difference(old.split(b"\n"))
    return any(not line.isascii() and is_utf8(line) for line in gained)


def _patch_text(file: FilePatch, data: bytes, options: Options, proved: bool) -> Outcome:
    from patchpy.applier.edit import recode
    from patchpy.applier.edit.text import patch_hunks

    try:
        if options.encoding:
            recoded: recode.Recoded | None = recode.as_given(file.hunks, data, options.encoding)
        else:
            outcome = patch_hunks(file.hunks, data, options, proved)
            clean = not any(hunk.conflict or hunk.fuzz or hunk.repairs for hunk in outcome.hunks)
            matched = any(hunk.old_count for hunk in file.hunks)
            if (clean and matched) or options.strict:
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
