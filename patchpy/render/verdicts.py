"""The results of `rebase`, `edit` and `save` as lines for a person, or as data for a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from patchpy.model.file import MOVES, FilePatch
from patchpy.model.record import replace
from patchpy.model.results import Conflict, FileResult
from patchpy.model.text import plural, printable
from patchpy.model.verdicts import PatchResult, RebaseResult, SaveResult, Verdict, WorkResult
from patchpy.render import paint
from patchpy.render.notes import Note, code_of
from patchpy.render.notes.files import note as file_note

_COLOURS = {"obsolete": "yellow", "conflict": "red"}
_MOST_REASONS = 3  # in a note; the files' results have them all
_WIDEST_NAME = 40  # that the others are lined up with
# Flags of `apply` that hints name and `rebase` lacks.
_FOREIGN_FLAGS = ("--exclude", "--target", "--already-applied", "-R")
_FOUND_ELSEWHERE = ("fits-elsewhere", "try-base", "same-name", "try-level")


def for_rebase(file: FileResult) -> FileResult:
    """The result without advice to use a flag that `rebase` lacks."""
    if file.status != "conflict":  # a shortcut for speed
        return file
    hunks = tuple(replace(hunk, conflict=_without_advice(hunk.conflict)) for hunk in file.hunks)
    return replace(file, hunks=hunks, conflict=_without_advice(file.conflict))


def _without_advice(conflict: Conflict | None) -> Conflict | None:
    if conflict is None or conflict.flag not in _FOREIGN_FLAGS:
        return conflict
    hint = conflict.hint if code_of(_own_hint(conflict)) == "fits-elsewhere" else None
    if code_of(conflict.hint) == "unfit-base":
        hint = hint or file_note("unfit-base", hint=None)
    return replace(conflict, flag=None, hint=hint)


def _own_hint(conflict: Conflict) -> str | None:
    """The hint, without the remark about the base that may stand before it."""
    hint = conflict.hint
    return hint.fields["hint"] if isinstance(hint, Note) and hint.code == "unfit-base" else hint


def note(verdict: Verdict, files: Sequence[FileResult], blockers: Sequence[str], tree: str) -> str:
    """The reasons for a verdict, on one line. `tree` is what the new version is called."""
    reasons = []
    if verdict == "obsolete":
        has_fuzz = any(hunk.fuzz for file in files for hunk in file.hunks)
        reasons = [f"all of it {'seems to be' if has_fuzz else 'is'} in {tree}"]
    elif verdict == "conflict":
        reasons = [reason for file in files for reason in _conflicts(file)]
        reasons = reasons or [f"it takes back lines from there, so it only seems to be in {tree}"]
    elif verdict != "unchanged":
        reasons = list(dict.fromkeys(_liberties(files, tree))) or ["written anew for other tools"]
    if len(reasons) > _MOST_REASONS + 1:
        reasons[_MOST_REASONS:] = [f"and {len(reasons) - _MOST_REASONS} more"]
    if blockers:
        are = "is" if len(blockers) == 1 else "are"
        reasons.insert(0, f"depends on {', '.join(blockers)}, which {are} in conflict")
    return "; ".join(reasons)


def _conflicts(file: FileResult) -> Iterator[str]:
    failed = [(hunk.number, hunk.conflict) for hunk in file.hunks if hunk.conflict]
    if file.conflict and code_of(_own_hint(file.conflict)) in _FOUND_ELSEWHERE:
        yield f"{file.path} is not there; {_own_hint(file.conflict)}"
    elif file.conflict:
        yield f"{file.path}: the change {file.conflict.message}"
    elif len(failed) == 1:
        yield f"{file.path}: hunk {failed[0][0]} of {len(file.hunks)} {failed[0][1].message}"
    elif failed:
        yield f"{file.path}: {len(failed)} of {len(file.hunks)} hunks do not fit"
    conflicts = [file.conflict, *(conflict for _, conflict in failed)]
    if any(conflict and code_of(conflict.hint) == "unfit-base" for conflict in conflicts):
        yield file_note("unfit-base", hint=None)


def _liberties(files: Sequence[FileResult], tree: str) -> Iterator[str]:
    """Why a patch is not unchanged: each repair, then a count of the hunks that were not exact."""
    counts: Counter[str] = Counter()
    for file in files:
        for repair in file.repairs:
            yield repair if code_of(repair) == "moved" else f"{file.path}: {repair}"
        if file.status != "applied" and not file.hunks:
            yield f"{file.path}: its change is in {tree}"
        for hunk in file.hunks:
            yield from hunk.repairs
            if hunk.status != "applied":
                counts[f"already in {tree}"] += 1
            elif not file.repairs and (hunk.fuzz or hunk.offset):
                counts["needed fuzz" if hunk.fuzz else "moved"] += 1
    yield from (f"{plural(count, 'hunk')} {what}" for what, count in sorted(counts.items()))


def table(patches: Sequence[PatchResult], *, colour: bool) -> Iterator[tuple[PatchResult, str]]:
    width = min(_WIDEST_NAME, max([len(printable(patch.name)) for patch in patches], default=0))
    for patch in patches:
        status = paint(f"{patch.status:9}", _COLOURS.get(patch.status, "green"), colour)
        yield patch, f"{status}  {printable(patch.name):{width}}  {printable(patch.note)}".rstrip()


def details(patch: PatchResult) -> Iterator[str]:
    for file in patch.files:
        yield from (printable(f"{file.path}: {liberty}") for liberty in file.liberties())
        yield from file.explanation()


def total(result: RebaseResult) -> str:
    """An obsolete patch that only its deletion switches off needs a hand too."""
    left = sum(patch.status == "conflict" for patch in result.patches) + len(result.to_delete)
    need = "need" if left > 1 else "needs"
    return f"{_patches(len(result.patches))}: {left or 'none'} {need} your hand"


def _patches(count: int, kind: str = "") -> str:
    return f"{count} {kind}patch" if count == 1 else f"{count} {kind}patches"


def deletions(result: RebaseResult) -> Iterator[str]:
    if result.dropped:
        yield printable(f"dropped: {', '.join(result.dropped)}")
    if result.to_delete:
        names = ", ".join(result.to_delete)
        yield printable(f"delete {names}, which no series switches off; or give --drop-obsolete")


def filled(result: WorkResult, work: str) -> Iterator[str]:
    """As in "work has foo-2.0, 3 earlier patches and docs.patch; README has 1 conflict"."""
    patch = result.patch
    applied = [one for one in result.earlier if one.status not in ("obsolete", "conflict")]
    earlier = [_patches(len(applied), "earlier ")] if applied else []
    if result.is_new:
        parts = [f"{work} has {' and '.join([result.source, *earlier])}", f"{patch.name} is new"]
    else:
        parts = [f"{work} has {', '.join([result.source, *earlier])} and {patch.name}"]
    parts += [f"{path} has {plural(count, 'conflict')}" for path, count in result.conflicts]
    yield printable("; ".join(parts))
    for name in result.rejects:
        yield printable(f"{name} has a change that found no place: make it by hand, then delete it")
    # Markers speak for themselves. Anything else that was not exact is said.
    is_shown = result.conflicts and not (result.rejects or patch.depends_on)
    if patch.note and not is_shown:
        yield printable(f"{patch.status}: {patch.note}")


def saved(result: SaveResult) -> str:
    files = ", ".join(dict.fromkeys(map(_taken, result.files)))
    start = f"wrote {result.patch}" if result.written else f"{result.patch} is up to date"
    return printable(f"{start}: {files}")


def _taken(file: FilePatch) -> str:
    if file.kind in MOVES:
        return f"{file.old_path} => {file.path}"
    return file.path if file.kind == "modified" else f"{file.path} ({file.kind})"


def as_data(result: RebaseResult | WorkResult | SaveResult) -> dict[str, Any]:
    """The result's fields, without the content of patches."""
    if isinstance(result, SaveResult):
        files = [{"kind": f.kind, "path": f.path, "old_path": f.old_path} for f in result.files]
        data = asdict(replace(result, files=()), dict_factory=_without_content) | {"files": files}
    else:
        data = asdict(result, dict_factory=_without_content)
    return {"ok": result.ok, **data}


def _without_content(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if name != "data"}
