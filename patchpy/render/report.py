"""An ApplyResult as lines for a person, or as data for a program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from patchpy.model.errors import ConflictError, ParseError, PatchError, UnsafePathError
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult, FileResult, explained, liberties, listed
from patchpy.model.text import printable
from patchpy.render import paint
from patchpy.render.notes import Note

_VERBS = {
    "added": ("created", "would create"),
    "deleted": ("deleted", "would delete"),
    "modified": ("patched", "would patch"),
    "renamed": ("renamed", "would rename"),
    "copied": ("copied", "would copy"),
    "retyped": ("replaced", "would replace"),
}
# With -R, a file that needs no change is one that does not have the patch.
_IN_REVERSE = {"already patched": "not patched", "possibly already patched": "possibly not patched"}


def outcomes(
    result: ApplyResult, *, dry_run: bool, verbose: bool, colour: bool, reverse: bool = False
) -> Iterator[str]:
    """A line for each file, and under it each liberty that was taken."""
    words = _IN_REVERSE if reverse else {}
    for file in _joined(result.files):
        name = (
            file.path if file.old_path in (None, file.path) else f"{file.old_path} -> {file.path}"
        )
        if file.status == "applied":
            yield f"{paint(_VERBS[file.kind][dry_run], 'green', colour)} {printable(name)}"
        elif file.status == "conflict":
            rest = _whereabouts(file, dry_run)
            yield f"{paint('conflict', 'red', colour)} in {printable(name)}{rest}"
        else:
            status = words.get(file.status, file.status)
            yield f"{paint('skipped', 'yellow', colour)} {printable(name)}: {status}"
        for note in liberties(file, verbose, words):
            yield f"  {printable(note)}"


def _joined(files: Iterable[FileResult]) -> Iterator[FileResult]:
    """Entries of one hunk, in a row for one file, as a reply's blocks are, are shown as one."""

    def likeness(file: FileResult) -> object:
        is_block = file.kind == "modified" and len(file.hunks) == 1
        return (file.path, file.origin, file.status, file.repairs) if is_block else object()

    for _, (first, *rest) in groupby(files, likeness):
        hunks = [replace(file.hunks[0], number=n) for n, file in enumerate(rest, 2)]
        yield replace(first, hunks=(*first.hunks, *hunks)) if rest else first


def gathered(repairs: Iterable[str]) -> Iterator[str]:
    """Three or more repairs of one kind to one patch's text share a line."""
    groups: dict[object, list[str]] = {}
    for repair in repairs:
        kind = (repair.source, repair.code) if isinstance(repair, Note) and repair.line else repair
        groups.setdefault(kind, []).append(repair)
    for group in groups.values():
        notes = [repair for repair in group if isinstance(repair, Note)]
        if len(notes) < 3:
            yield from group
            continue
        first, lines = notes[0], listed([note.line or 0 for note in notes])
        like = "" if all(note.fields == first.fields for note in notes) else ", and the like"
        yield f"{first.source} lines {lines}: {first.sentence}{like}"


def _whereabouts(file: FileResult, dry_run: bool) -> str:
    if not file.reject_file:
        return ""
    return f": what does not fit {'would be' if dry_run else 'is'} in {printable(file.reject_file)}"


def conflicts(result: ApplyResult, colour: bool) -> Iterator[str]:
    for file in (file for file in result.files if file.status == "conflict"):
        for headline, details in explained(file):
            yield f"{paint('error:', 'red', colour)} {headline}"
            yield from details


def as_data(result: ApplyResult) -> dict[str, Any]:
    from dataclasses import asdict

    return {"ok": result.ok, **asdict(result)}


def error_as_data(error: PatchError) -> dict[str, Any]:
    if isinstance(error, ConflictError):
        return {**as_data(error.result), "ok": False}
    facts: dict[str, Any] = {"type": type(error).__name__, "message": str(error)}
    if isinstance(error, ParseError):
        facts["problems"] = [
            {"source": problem.source, "line": problem.line, "reason": problem.reason}
            for problem in error.problems
        ]
    elif isinstance(error, UnsafePathError):
        facts |= {"path": error.path, "reason": error.reason}
    return {**as_data(ApplyResult()), "ok": False, "error": facts}
