"""Reshape parsed patches: reverse, rename, filter, and refresh against a tree."""

from __future__ import annotations

import os

from patchpy.applier.options import Options
from patchpy.model import LETTERS, FilePatch, PatchSet, names
from patchpy.model.errors import ConflictError, PatchError
from patchpy.model.file import MOVES, with_names
from patchpy.model.hunk import sides
from patchpy.model.patch import Patches, as_patch_set
from patchpy.model.record import replace
from patchpy.model.selection import Globs, globs, is_selected
from patchpy.model.text import encode, printable, where
from patchpy.tree.access import Root
from patchpy.tree.paths import escapes


def reshape(
    patches: Patches,
    *,
    reverse: bool = False,
    strip: int | None = None,
    prefix: str | os.PathLike[str] = "",
    include: Globs = (),
    exclude: Globs = (),
    diff_filter: str = "",
    pickaxe: str | bytes | None = None,
    target: str | None = None,
    directory: Root | None = None,
    fuzz: int = 2,
    ignore_whitespace: bool = False,
    strict: bool = False,
    unified: int = 3,
) -> PatchSet:
    """What `patchpy show` writes.

    With `directory`, a folder or a mapping that is only read, the patches are placed there and
    made again with true numbers and `unified` lines of context; that may raise ConflictError.
    """
    if unknown := set(diff_filter.upper()) - set(LETTERS.values()):
        raise ValueError(f"the diff filter has {min(unknown)!r}; its letters are A, C, D, M, R, T")
    include, exclude, target = globs(include), globs(exclude), target and os.fspath(target)
    if escapes(prefix := os.fspath(prefix)):
        raise ValueError(f"the prefix {prefix} must be a relative path without '..'")
    if min(unified, strip or 0) < 0:
        raise ValueError("strip and unified cannot be negative")
    text = encode(pickaxe) if isinstance(pickaxe, str) else pickaxe

    def is_kept(file: FilePatch) -> bool:
        is_named = directory is not None or is_selected(
            (file.path, file.old_path), include, exclude
        )
        return is_named and _passes(LETTERS[file.kind], diff_filter) and _changes_count(file, text)

    given, kept = as_patch_set(patches), []
    for patch in given.reversed() if reverse else given:
        level = strip if patch.strip is None else patch.strip
        files = (
            with_names(f, target, target) if target else at_level(f, level) for f in patch.files
        )
        chosen = tuple(filter(is_kept, files))
        if chosen or not (patch.files or include or diff_filter or text):
            kept.append(replace(patch, files=chosen, strip=None))
    result = PatchSet(tuple(kept), given.warnings)
    if directory is not None:
        options = Options(
            fuzz=fuzz,
            ignore_whitespace=ignore_whitespace,
            strict=strict,
            include=include,
            exclude=exclude,
        )
        result = _refreshed(result, directory, options.checked(), unified)
    folder = names.tidy(prefix.replace("\\", "/") + "/")
    return _prefixed(result, folder) if folder.strip("/") else result


def at_level(file: FilePatch, level: int | None) -> FilePatch:
    """The entry with the names that -p gives it."""
    if level is None:
        return file
    if not (found := names.at_level(file, level)):
        text = f"{where(file.origin, file.line)}: -p{level} leaves nothing of the name {file.path}"
        raise PatchError(printable(text))
    return with_names(file, found[0], found[-1] if file.kind in MOVES else found[0])


def _prefixed(patches: PatchSet, folder: str) -> PatchSet:
    def under(file: FilePatch) -> FilePatch:
        old, new = file.old_path or file.path, file.path
        return with_names(file, folder + old, folder + new) if new else file

    moved = (replace(patch, files=tuple(map(under, patch.files))) for patch in patches)
    return replace(patches, patches=tuple(moved))


def _passes(letter: str, wanted: str) -> bool:
    """As in git: capitals choose kinds of change, and small letters leave them out."""
    return letter.lower() not in wanted and (letter in wanted or wanted == wanted.lower())


def _changes_count(file: FilePatch, text: bytes | None) -> bool:
    """A binary delta does not show the text, so it is kept."""
    if not text or any(payload and payload.is_delta for payload in file.payloads):
        return True
    pairs = [sides(hunk) for hunk in file.hunks]
    if all(file.payloads):
        pairs = [(old.data, new.data) for new, old in [file.payloads] if old and new]
    return sum(new.count(text) - old.count(text) for old, new in pairs) != 0


def _refreshed(patches: PatchSet, root: Root, options: Options, unified: int) -> PatchSet:
    from patchpy.applier.plan.refresh import Refresher
    from patchpy.jobs.apply import explain_missing, planning
    from patchpy.model.results import ApplyResult

    warnings, refresher = list(patches.warnings), Refresher(unified)
    with planning(root, None, options, warnings, read_only=True) as (_, planner):
        made = [
            refresher.settled([*filter(None, map(refresher.entry, planner.play(patch)))])
            for patch in patches
        ]
        explain_missing(planner)
    result = ApplyResult(tuple(operation.result(options) for operation in planner.operations))
    if not result.ok:
        raise ConflictError(result)
    warnings += planner.remarks()
    for file in result.files:
        warnings += [f"{file.path}: {note}" for note in file.liberties()]
        if file.status != "applied":
            warnings.append(f"{file.path}: left out, since it is {file.status}")
    fresh = (
        replace(patch, files=tuple(files))
        for patch, files in zip(patches, made, strict=True)
        if files
    )
    return PatchSet(tuple(fresh), tuple(warnings))
