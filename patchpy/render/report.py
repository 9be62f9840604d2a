"""An ApplyResult as lines for a person, or as data for a program."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from patchpy.model.errors import ConflictError, ParseError, PatchError, UnsafePathError
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult, FileResult, listed
from patchpy.model.text import printable
from patchpy.render import paint

_VERBS = {
    "added": ("created", "would create"),
    "deleted": ("deleted", "would delete"),
    "modified": ("patched", "would patch"),
    "renamed": ("renamed", "would rename"),
    "copied": ("copied", "would copy"),
    "retyped": ("replaced", "would replace"),
}


def outcomes(result: ApplyResult, *, dry_run: bool, verbose: bool, colour: bool) -> Iterator[str]:
    """A line for each file, and under it each liberty that was taken."""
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
            yield f"{paint('skipped', 'yellow', colour)} {printable(name)}: {file.status}"
        for note in file.liberties(every_hunk=verbose):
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
    """Repairs to the patch text that differ only in their numbers share a line."""
    alike: dict[object, list[tuple[str, str, str]]] = {}
    for repair in repairs:
        source, line, text = found = _split(repair)
        alike.setdefault((source, re.sub(r"\d+ ?(?:lines?)?", "", text), not line), []).append(
            found
        )
    for group in alike.values():
        source, line, text = group[0]
        if not line or len(group) < 3:
            yield from (f"{a} line {b}: {c}" if b else a for a, b, c in group)
            continue
        like = "" if all(other == text for _, _, other in group) else ", and the like"
        yield f"{source} lines {listed([int(line) for _, line, _ in group])}: {text}{like}"


def _split(repair: str) -> tuple[str, str, str]:
    found = re.fullmatch(r"(?s)(.*?) line (\d{1,18}): (.*)", repair)
    return (found[1], found[2], found[3]) if found else (repair, "", "")


def _whereabouts(file: FileResult, dry_run: bool) -> str:
    if not file.reject_file:
        return ""
    return f": what does not fit {'would be' if dry_run else 'is'} in {printable(file.reject_file)}"


def conflicts(result: ApplyResult, colour: bool) -> Iterator[str]:
    for file in (file for file in result.files if file.status == "conflict"):
        for line in file.explanation():
            yield line if line.startswith("  ") else f"{paint('error:', 'red', colour)} {line}"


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
