"""Reshape parsed patches: reverse, rename, filter, and refresh against a tree."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from patchpy.applier.options import Options
from patchpy.jobs.selecting import check_one_file, idle_patterns
from patchpy.model import LETTERS, FilePatch, PatchSet, names
from patchpy.model.errors import ConflictError, PatchError
from patchpy.model.file import MOVES, with_names
from patchpy.model.hunk import sides
from patchpy.model.patch import Patches, as_patch_set
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult
from patchpy.model.selection import Globs, globs, is_selected
from patchpy.model.text import encode, printable, where
from patchpy.render.notes.files import about, note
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

    given, kept = as_patch_set(patches), []
    if target:
        check_one_file(given, include, exclude)

    def is_kept(file: FilePatch) -> bool:
        return _passes(LETTERS[file.kind], diff_filter) and _changes_count(file, text)

    def named(file: FilePatch, level: int | None) -> Iterator[FilePatch]:
        file = file if target else at_level(file, level)
        if is_selected((file.path, file.old_path), include, exclude):
            yield with_names(file, target, target) if target else file

    for patch in given.reversed() if reverse else given:
        files: Iterable[FilePatch] = filter(is_kept, patch.files)
        if directory is None:  # otherwise the tree has a say in the names, as in `apply`
            level, patch = strip if patch.strip is None else patch.strip, replace(patch, strip=None)
            files = [one for file in files for one in named(file, level)]
        chosen = tuple(files)
        if chosen or not (patch.files or include or diff_filter or text):
            kept.append(replace(patch, files=chosen))
    result = PatchSet(tuple(kept), (*given.warnings, *idle_patterns(given.files, include, exclude)))
    if directory is not None:
        options = Options(
            strip=strip,
            fuzz=fuzz,
            include=include,
            exclude=exclude,
            target=target or None,
            ignore_whitespace=ignore_whitespace,
            strict=strict,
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
    # `stat` and `changes` come through this module too, and need none of the applier.
    from patchpy.applier.plan import series
    from patchpy.applier.plan.refresh import Refresher
    from patchpy.jobs.apply import planning

    warnings, refresher = list(patches.warnings), Refresher(unified)
    with planning(root, None, options, warnings, read_only=True) as (_, planner):
        planner.may_combine = False
        planner = series.plan(patches.patches, planner, refresher.refresh)
    result = ApplyResult(tuple(operation.result() for operation in planner.operations))
    if not result.ok:
        raise ConflictError(result)
    warnings += planner.remarks()
    for file in result.files:
        warnings += [about(file.path, liberty) for liberty in file.liberties()]
        if file.status != "applied":
            warnings.append(about(file.path, note("left-out", status=file.status)))
    refresher.settle(planner.operations)
    fresh = (
        replace(patch, files=tuple(op.fresh for op in operations if op.fresh), strip=None)
        for patch, operations in zip(patches, planner.by_patch, strict=True)
    )
    return PatchSet(tuple(patch for patch in fresh if patch.files), tuple(warnings))
