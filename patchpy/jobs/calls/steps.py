"""Plan a reply or an operation, and turn what the planner says into a report or a refusal."""

from __future__ import annotations

from patchpy.applier.options import Options
from patchpy.applier.plan import series
from patchpy.applier.plan.planner import Planner
from patchpy.jobs.calls import encodings, mistakes
from patchpy.jobs.calls.evidence import is_conclusive
from patchpy.model import LINK, Address, FilePatch, Hunk, PatchSet
from patchpy.model.calls import CallReport, CallStatus, FileReport, PatchCall, Refusal, about
from patchpy.model.errors import PatchError, UnsafePathError
from patchpy.model.file import MOVES, REPLIES
from patchpy.model.hunk import sides
from patchpy.model.results import Conflict, FileResult
from patchpy.model.text import decode, is_binary, is_utf8
from patchpy.render.notes.calls import conflict_for_model, for_model, note
from patchpy.tree.base import File
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import escapes

_SPACE = b" \t\r\n"


def planned(
    patches: PatchSet, overlay: Overlay, encoding: str | None = None
) -> tuple[Overlay, list[FileResult], list[str]]:
    """The tree after the patches, their results and the warnings. `overlay` stays as it is."""
    # Only a unified diff can have prefixes. To say so spares the planner a search for them.
    strip = 0 if patches.format in REPLIES else None
    options = Options(strip=strip, encoding=encoding)
    planner = series.plan(patches.patches, Planner(overlay.fork(), options))
    results = [operation.result() for operation in planner.operations]
    return planner.overlay, results, planner.remarks()


def plan_patch_call(call: PatchCall, overlay: Overlay) -> tuple[Overlay, CallReport]:
    """Raises Refusal if it does not fit."""
    encoding = _legacy_encoding(call.patches, overlay)
    after, results, warnings = planned(call.patches, overlay, encoding)
    entries = {file.line: file for file in call.patches.files}
    reports = []
    for result in results:
        entry = entries[result.patch_line]
        old = _file(overlay, result.old_path or result.path, entry)
        if old and entry.hunks and is_binary(old.data):
            with about(result.path):
                encodings.codec_of(old.data)  # refuses it, unless it is UTF-16 or UTF-32
        if old and _edits_lines(entry) and encodings.has_only_cr(decode(old.data)):
            raise Refusal(note("only-cr"), path=result.path)
        if result.status == "conflict":
            raise _refusal(result, entry, old, names_line=len(entries) > 1)
        new = _file(after, result.path, entry)
        if new:
            _check_skipped(result, entry, new)
        report = _report(result, entry, old, new)
        if encoding:
            report = report._replace(
                notes=(*report.notes, note("guessed-encoding", codec=encoding))
            )
        if entry.format in REPLIES and new and _may_match_again(entry, new.data):
            report = report._replace(may_repeat=True)
        reports.append(report)
    return after, CallReport(tuple(reports), (*call.notes, *map(for_model, warnings)))


def _file(overlay: Overlay, name: str, entry: FilePatch) -> File | None:
    """An edit of text goes through a link. For any other entry, the link is the file."""
    follow = entry.kind == "modified" and entry.old_mode != LINK
    return overlay.file(overlay.resolve(name, follow=follow))


def _edits_lines(entry: FilePatch) -> bool:
    """Whether a model wrote hunks for a file that exists. To the engine, only an LF ends a line."""
    return entry.format in REPLIES and entry.kind in ("modified", "renamed") and bool(entry.hunks)


def _check_skipped(result: FileResult, entry: FilePatch, file: File) -> None:
    """Raises Refusal if what the engine took for applied already may just as well be a miss."""
    if result.status != "applied" and entry.kind == "renamed" and not entry.hunks:
        raise Refusal(note("may-be-moved", path=result.path), path=entry.old_path or "")
    for outcome in result.hunks:
        hunk = entry.hunks[outcome.number - 1]
        if outcome.status != "applied" and not is_conclusive(hunk, file.data):
            reason = note("may-be-applied", hunk=outcome.number)
            conflict = _with_text(Conflict("mismatch", ""), hunk, file)
            raise Refusal(reason, path=result.path, conflict=conflict)


def _report(result: FileResult, entry: FilePatch, old: File | None, new: File | None) -> FileReport:
    notes = [for_model(liberty) for liberty in result.liberties()]
    status: CallStatus = "applied"
    if result.status != "applied":
        status = "already applied"
    elif result.kind == "modified" and old == new:
        status = "no change"
    else:
        for before, now in map(sides, entry.hunks):
            notes += mistakes.find(result.path, decode(before), decode(now), old)
        if old and old.data and any(map(_says_no_place, entry.hunks)):
            notes.append(note("appended"))
    lines = tuple(filter(None, (hunk.line for hunk in result.hunks)))
    old_path = result.old_path if result.kind in MOVES else None
    return FileReport(result.path, status, lines, tuple(notes), result.kind, old_path)


def _says_no_place(hunk: Hunk) -> bool:
    """Such a hunk goes to the end of the file, but a model may have meant it for the whole file."""
    return not hunk.old_count and hunk.address == Address(in_order=True)


def _may_match_again(entry: FilePatch, data: bytes) -> bool:
    """Whether some hunk still has its original in the result, in any spacing. Only then is it
    worth planning a second run, to see what that would do."""
    if is_binary(data) or not is_utf8(data):  # the call's bytes cannot be compared with these
        return True
    for hunk in entry.hunks:
        removed = [line[1:].strip() for line in hunk.body.split(b"\n") if line.startswith(b"-")]
        if all(line in data for line in removed):  # the cheaper test first
            if sides(hunk)[0].translate(None, _SPACE) in data.translate(None, _SPACE):
                return True
    return False


def _legacy_encoding(patches: PatchSet, overlay: Overlay) -> str | None:
    """The engine learns a file's encoding from the lines that a hunk shares with it. A model's
    edit to one file may add non-ASCII text between ASCII lines, so that is asked first."""
    if len(patches.files) != 1 or (file := patches.files[0]).format != "envelope":
        return None
    text = b"".join(hunk.body for hunk in file.hunks)
    if text.isascii() or not file.old_path or not (old := _file(overlay, file.old_path, file)):
        return None
    before, now = (decode(b"".join(side)) for side in zip(*map(sides, file.hunks), strict=True))
    with about(file.path):
        codec = encodings.codec_of(old.data, before, now)
    return None if codec.startswith("utf") else codec


def _refusal(result: FileResult, entry: FilePatch, old: File | None, names_line: bool) -> Refusal:
    """The first conflict is told in full, and the other hunks that miss are named."""
    line = entry.line if names_line else None
    if result.conflict:
        return Refusal(*conflict_for_model(result.conflict, None, line), path=result.path)
    (number, conflict), *others = [(h.number, h.conflict) for h in result.hunks if h.conflict]
    reasons = conflict_for_model(conflict, number, line)
    if others:
        reasons.append(note("other-hunks", numbers=[number for number, _ in others]))
    if old and conflict.reason == "mismatch":
        conflict = _with_text(conflict, entry.hunks[number - 1], old)
    return Refusal(*reasons, path=result.path, conflict=conflict)


def _with_text(conflict: Conflict, hunk: Hunk, file: File) -> Conflict:
    text = encodings.decoded(file.data, encodings.codec_of(file.data))
    return mistakes.with_text(conflict, decode(sides(hunk)[0]), text)


def as_refusal(error: PatchError) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if not isinstance(error, UnsafePathError):
        return Refusal(for_model(error.args[0]))
    reason = note("outside") if escapes(error.path) else note("unsafe", reason=error.reason)
    return Refusal(reason, path=error.path)
