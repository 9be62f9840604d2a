"""Plan a reply or an operation, and turn what the planner says into a report or a refusal."""

from __future__ import annotations

from patchpy.applier.options import Options
from patchpy.applier.plan import series
from patchpy.applier.plan.planner import Planner
from patchpy.jobs.calls import encodings, mistakes
from patchpy.model import LINK, FilePatch, PatchSet
from patchpy.model.calls import CallReport, CallStatus, FileReport, PatchCall, Refusal, about
from patchpy.model.file import MOVES
from patchpy.model.hunk import sides
from patchpy.model.record import replace
from patchpy.model.results import FileResult
from patchpy.model.text import decode
from patchpy.render.notes.calls import conflict_for_model, for_model, note
from patchpy.tree.base import File
from patchpy.tree.overlay import Overlay


def planned(
    patches: PatchSet, overlay: Overlay, encoding: str | None = None
) -> tuple[Overlay, list[FileResult], list[str]]:
    """The tree after the patches, their results and the warnings. `overlay` stays as it is."""
    options = Options(encoding=encoding)
    planner = series.plan(patches.patches, Planner(overlay.fork(), options))
    results = [operation.result() for operation in planner.operations]
    return planner.overlay, results, planner.remarks()


def plan_patch_call(call: PatchCall, overlay: Overlay) -> tuple[Overlay, CallReport]:
    """Raises Refusal if it does not fit."""
    encoding = _legacy_encoding(call.patches, overlay)
    after, results, warnings = planned(call.patches, overlay, encoding)
    entries = {(file.origin, file.line): file for file in call.patches.files}
    reports = []
    for result in results:
        entry = entries[result.origin, result.patch_line]
        old = _file(overlay, result.old_path or result.path)
        if old and entry.hunks and entry.kind != "added":
            _codec(result.path, old.data, "")  # refuses a binary file
        if result.status == "conflict":
            raise _refusal(result, entry, old)
        notes = [for_model(liberty) for liberty in result.liberties()]
        status = _status(result, old, _file(after, result.path))
        if status == "applied":
            for before, now in map(sides, entry.hunks):
                notes += mistakes.find(result.path, decode(before), decode(now), old)
        if encoding:
            notes.append(note("guessed-encoding", codec=encoding))
        lines = tuple(hunk.line for hunk in result.hunks if hunk.line)
        old_path = result.old_path if result.kind in MOVES else None
        reports.append(FileReport(result.path, status, lines, tuple(notes), result.kind, old_path))
    return after, CallReport(tuple(reports), (*call.notes, *map(for_model, warnings)))


def _file(overlay: Overlay, name: str) -> File | None:
    """A link stands for itself here; only an edit of text goes through it."""
    return overlay.file(overlay.resolve(name))


def _codec(path: str, data: bytes, call_text: str) -> str:
    with about(path):
        return encodings.codec_of(data, call_text)


def _legacy_encoding(patches: PatchSet, overlay: Overlay) -> str | None:
    """The engine learns a file's encoding from the lines that a hunk shares with it. A model's
    edit to one file may add non-ASCII text between ASCII lines, so that is asked first."""
    if len(patches.files) != 1 or (file := patches.files[0]).format != "envelope":
        return None
    text = b"".join(hunk.body for hunk in file.hunks)
    if text.isascii() or not file.old_path or not (old := _file(overlay, file.old_path)):
        return None
    codec = _codec(file.path, old.data, decode(text))
    return None if codec.startswith("utf") else codec


def _status(result: FileResult, old: File | None, new: File | None) -> CallStatus:
    if result.status != "applied":
        return "already applied"
    is_edit = result.kind == "modified" and old and old.mode != LINK
    return "no change" if is_edit and old == new else "applied"


def _refusal(result: FileResult, entry: FilePatch, old: File | None) -> Refusal:
    """The first conflict is told in full, and the other hunks that miss are named."""
    if result.conflict:
        return Refusal(*conflict_for_model(result.conflict, None), path=result.path)
    (number, conflict), *others = [(h.number, h.conflict) for h in result.hunks if h.conflict]
    reasons = conflict_for_model(conflict, number)
    if others:
        reasons.append(note("other-hunks", numbers=[number for number, _ in others]))
    if old and conflict.reason == "mismatch" and conflict.closest_text is None:
        text = encodings.decoded(old.data, encodings.codec_of(old.data, ""))
        line, excerpt = mistakes.most_alike(decode(sides(entry.hunks[number - 1])[0]), text)
        conflict = replace(conflict, closest_line=line, closest_text=excerpt)
    return Refusal(*reasons, path=result.path, conflict=conflict)
