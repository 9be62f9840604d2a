"""Apply one entry's hunks or payload to one file's bytes. No names, no tree, no disk.

The questions are asked in this order:

1. Does a checksum of the `index` line tell which file this is? With the new one, the file is
   patched already. With the old one, it is not, whatever else seems to fit.
2. Is every hunk exactly where it says? Then one sweep applies them all (`as_stated`).
3. Otherwise three modules call one another. `alternatives` chooses a parse for each hunk that has
   several, and calls `recode`. That has `hunks` place and splice them, and if they do not fit
   cleanly, once more in the file's encoding.

The modules of the third step are loaded only if it is reached, which a usual run never does.
"""

from __future__ import annotations

from collections.abc import Callable

from patchpy.applier.edit.outcome import Identity, Outcome, in_place, refusal, warned, whole
from patchpy.applier.edit.stated import as_stated
from patchpy.applier.options import Options
from patchpy.model import FilePatch, has_checksum
from patchpy.model.file import ends_empty
from patchpy.model.hunk import sides
from patchpy.model.results import Conflict
from patchpy.model.text import is_binary, is_utf8
from patchpy.render.notes.hunks import note

Editor = Callable[[FilePatch, bytes, Options], Outcome]
_SHORTEST_CHECKSUM = 7  # digits; a shorter one could match by chance


def edit_file(file: FilePatch, data: bytes, options: Options) -> Outcome:
    identity = _identity(file, data)
    proved, may_skip = identity is Identity.SAME, options.already_applied != "apply"
    if may_skip and not proved and _has_new_checksum(file, data):
        return in_place(file, data, proved=True)
    if may_skip and not data and ends_empty(file):
        return in_place(file, data, proved=False)
    if file.is_binary:
        return _patch_binary(file, data, proved)
    if not options.encoding and (new := as_stated(data, file.hunks, proved)) is not None:
        outcome = whole(file, new, "applied", proved=proved)
    else:
        from patchpy.applier.edit.alternatives import patch_text

        outcome = patch_text(file, data, options, identity)
    if proved and _lacks_checksum(outcome.data, file.new_checksum):
        return _against_checksum(file, data, outcome, may_skip)
    return outcome


def _identity(file: FilePatch, data: bytes) -> Identity:
    if has_checksum(data, file.old_checksum):
        return Identity.SAME
    return Identity.OTHER if _is_real(file.old_checksum) else Identity.UNKNOWN


def _is_real(checksum: str | None) -> bool:
    """Zeros stand for no file, or for one whose checksum git did not work out."""
    if checksum is None:
        return False
    return len(checksum) >= _SHORTEST_CHECKSUM and set(checksum) != {"0"}


def _lacks_checksum(data: bytes, checksum: str | None) -> bool:
    return _is_real(checksum) and not has_checksum(data, checksum)


def _has_new_checksum(file: FilePatch, data: bytes) -> bool:
    """The index line may be backwards, or older than a hunk that was added by hand since. So it
    is believed only if no hunk has its original in the file and not its result."""
    if not has_checksum(data, file.new_checksum):
        return False
    new = as_stated(data, file.hunks, True)
    if new is not None and has_checksum(new, file.old_checksum):
        return False
    return all(after in data or before not in data for before, after in map(sides, file.hunks))


def _against_checksum(file: FilePatch, data: bytes, outcome: Outcome, may_skip: bool) -> Outcome:
    """The file has the old checksum, and the hunks do not give the new one."""
    undone = as_stated(data, file.reversed().hunks, True) if may_skip else None
    if undone is not None and has_checksum(undone, file.new_checksum):
        return in_place(file, data, proved=True)  # the index line is backwards
    return warned(outcome, note("result-checksum")) if outcome.status == "applied" else outcome


def with_warnings(file: FilePatch, data: bytes, outcome: Outcome, options: Options) -> Outcome:
    """Warn of a result that is as the patch says, and is hardly what its writer wanted."""
    if not file.hunks:
        return outcome
    codes = []
    if outcome.status == "applied" and outcome.data == data and file.kind == "modified":
        codes.append("changes-nothing")
    is_checked = outcome.proved or outcome.repairs or options.encoding
    if not is_checked and _mixes_encodings(data, outcome.data):
        codes.append("mixed-encodings")
    if options.ignore_whitespace and _indents(outcome.data) > _indents(data) > set():
        codes.append("mixed-indentation")
    return warned(outcome, *map(note, codes)) if codes else outcome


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


def _patch_binary(file: FilePatch, data: bytes, proved: bool) -> Outcome:
    """A payload cannot be looked for, so the file must be shown to be the one that it is for: by
    the old checksum, or without one, by the reverse payload giving that file back."""
    forward, backward = file.payloads
    if forward is None:
        message = note("no-reverse-payload" if backward else "no-payload")
        hint = note("needs-binary-diff")
        return refusal(data, Conflict("unsupported", message, flag="--exclude", hint=hint))
    if forward == (False, data):
        return Outcome(data, "already patched")
    other_file = refusal(data, Conflict("mismatch", note("other-binary")))
    proof = None  # the payload that must give the file back
    if not proved and file.kind != "added":
        if file.old_checksum or not (proof := backward):
            return other_file
    try:
        new = forward.apply(data)
        if proof and proof.apply(new) != data:
            return other_file
    except ValueError as error:
        return refusal(data, Conflict("mismatch", note("broken-delta", error=str(error))))
    if _lacks_checksum(new, file.new_checksum):
        return refusal(data, Conflict("mismatch", note("corrupt-binary")))
    return Outcome(new, "applied", proved=True)
