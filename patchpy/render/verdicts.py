"""A RebaseResult as lines for a person, or as data for a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from patchpy.model.results import FileResult
from patchpy.model.text import plural, printable
from patchpy.model.verdicts import PatchResult, RebaseResult, Verdict
from patchpy.render import paint
from patchpy.render.notes import code_of
from patchpy.render.notes.files import note as files_note

_COLOURS = {"obsolete": "yellow", "conflict": "red"}
_MOST_REASONS = 3  # in a note; the files' results have them all
_WIDEST_NAME = 40  # that the others are lined up with


def note(verdict: Verdict, files: Sequence[FileResult], blockers: Sequence[str], tree: str) -> str:
    """The reasons for a verdict, on one line. `tree` is what the new version is called."""
    reasons = []
    if verdict == "obsolete":
        is_sure = not any(hunk.fuzz for file in files for hunk in file.hunks)
        reasons = [f"all of it {'is' if is_sure else 'seems to be'} in {tree}"]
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
    if file.conflict and code_of(file.conflict.hint) in ("fits-elsewhere", "try-base"):
        yield f"{file.path} is not there; {file.conflict.hint}"
    elif file.conflict:
        yield f"{file.path}: the change {file.conflict.message}"
    elif len(failed) == 1:
        yield f"{file.path}: hunk {failed[0][0]} of {len(file.hunks)} {failed[0][1].message}"
    elif failed:
        yield f"{file.path}: {len(failed)} of {len(file.hunks)} hunks do not fit"
    conflicts = [file.conflict, *(conflict for _, conflict in failed)]
    if any(conflict and code_of(conflict.hint) == "unfit-base" for conflict in conflicts):
        yield files_note("unfit-base", hint=None)


def _liberties(files: Sequence[FileResult], tree: str) -> Iterator[str]:
    counts: Counter[str] = Counter()
    for file in files:
        yield from (x if code_of(x) == "moved" else f"{file.path}: {x}" for x in file.repairs)
        if file.status != "applied" and not file.hunks:
            yield f"{file.path}: its change is in {tree}"
        for hunk in file.hunks:
            yield from hunk.repairs
            if hunk.status != "applied":
                counts[f"already in {tree}"] += 1
            elif not file.repairs and (hunk.fuzz or hunk.offset):
                counts["needed fuzz" if hunk.fuzz else "moved"] += 1
    yield from (f"{plural(count, 'hunk')} {what}" for what, count in sorted(counts.items()))


def table(result: RebaseResult, *, quiet: bool, colour: bool) -> Iterator[tuple[PatchResult, str]]:
    shown = [patch for patch in result.patches if not quiet or patch.status == "conflict"]
    width = min(_WIDEST_NAME, max([len(printable(patch.name)) for patch in shown], default=0))
    for patch in shown:
        status = paint(f"{patch.status:9}", _COLOURS.get(patch.status, "green"), colour)
        yield patch, f"{status}  {printable(patch.name):{width}}  {printable(patch.note)}".rstrip()


def total(result: RebaseResult) -> str:
    count, left = len(result.patches), sum(p.status == "conflict" for p in result.patches)
    need = "need" if left > 1 else "needs"
    return f"{count} patch{'es' * (count != 1)}: {left or 'none'} {need} your hand"


def as_data(result: RebaseResult) -> dict[str, Any]:
    data = asdict(result)
    for patch in data["patches"]:
        del patch["data"]
    return {"ok": result.ok, **data}
