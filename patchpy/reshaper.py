"""Reshape parsed patches: reverse, rename, filter, and refresh against a tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from patchpy.errors import ConflictError, PatchError, where
from patchpy.model import LETTERS, NULL, FilePatch, Patch, PatchSet
from patchpy.model.hunk import new_side, old_side
from patchpy.parser import names
from patchpy.selection import is_selected
from patchpy.text import encode, printable

if TYPE_CHECKING:
    from patchpy.applier.options import Options
    from patchpy.applier.run import Root


def reshape(
    patches: PatchSet,
    *,
    reverse: bool = False,
    strip: int | None = None,
    prefix: str = "",
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
    diff_filter: str = "",
    pickaxe: str | bytes | None = None,
    target: str | None = None,
    directory: Root | None = None,
    fuzz: int = 2,
    ignore_whitespace: bool = False,
    unified: int = 3,
) -> PatchSet:
    """What `patchpy show` writes.

    With `directory`, a folder or a mapping that is only read, the patches are placed there and
    made again with true numbers and `unified` lines of context; that may raise ConflictError.
    """
    if unknown := set(diff_filter.upper()) - set(LETTERS.values()):
        raise ValueError(f"the diff filter has {min(unknown)!r}; its letters are A, C, D, M, R, T")
    text = encode(pickaxe) if isinstance(pickaxe, str) else pickaxe
    kept = []
    for patch in patches.reversed() if reverse else patches:
        level = strip if patch.strip is None else patch.strip
        files = [
            _moved(file, target, target) if target else at_level(file, level)
            for file in patch.files
        ]
        files = [
            file
            for file in files
            if is_selected((file.path, file.old_path), include, exclude)
            and _passes(LETTERS[file.kind], diff_filter)
            and (not text or _changes_count(file, text))
        ]
        if files or not (patch.files or include or diff_filter or text):
            kept.append(replace(patch, files=tuple(files), strip=None))
    result = PatchSet(tuple(kept), patches.warnings)
    if directory is not None:
        from patchpy.applier.options import Options

        options = Options(fuzz=fuzz, ignore_whitespace=ignore_whitespace).checked()
        result = _refreshed(result, directory, options, unified)
    return _prefixed(result, prefix) if prefix.strip("/") else result


def at_level(file: FilePatch, level: int | None) -> FilePatch:
    """The entry with the names that -p gives it."""
    if level is None:
        return file
    if not (found := names.at_level(file, level)):
        text = f"{where(file.origin, file.line)}: -p{level} leaves nothing of the name {file.path}"
        raise PatchError(printable(text))
    return _moved(file, found[0], found[-1] if file.kind in ("renamed", "copied") else found[0])


def _moved(file: FilePatch, old: str, new: str) -> FilePatch:
    is_move = file.kind in ("renamed", "copied")
    return replace(
        file,
        kind="modified" if is_move and old == new else file.kind,
        similarity=None if is_move and old == new else file.similarity,
        path=new,
        old_path=None if file.kind == "added" else old,
        halves=tuple(_moved(half, old, new) for half in file.halves),
        source=NULL if file.kind == "added" else f"a/{old}",
        target=NULL if file.kind == "deleted" else f"b/{new}",
        level=1,
    )


def _prefixed(patches: PatchSet, prefix: str) -> PatchSet:
    def under(file: FilePatch) -> FilePatch:
        folder = prefix.replace("\\", "/").removeprefix("./").rstrip("/")
        old, new = file.old_path or file.path, file.path
        return _moved(file, f"{folder}/{old}", f"{folder}/{new}") if new else file

    moved = (replace(patch, files=tuple(map(under, patch.files))) for patch in patches)
    return replace(patches, patches=tuple(moved))


def _passes(letter: str, wanted: str) -> bool:
    """As in git: capitals choose kinds of change, and small letters leave them out."""
    return letter.lower() not in wanted and (letter in wanted or wanted == wanted.lower())


def _changes_count(file: FilePatch, text: bytes) -> bool:
    sides = [(old_side(hunk), new_side(hunk)) for hunk in file.hunks]
    if all(payload and not payload.is_delta for payload in file.payloads):
        sides = [(old.data, new.data) for new, old in [file.payloads] if old and new]
    return sum(new.count(text) - old.count(text) for old, new in sides) != 0


def _refreshed(patches: PatchSet, root: Root, options: Options, unified: int) -> PatchSet:
    from patchpy.applier.planner import Planner
    from patchpy.applier.run import opened
    from patchpy.differ.entries import Style, entry
    from patchpy.differ.walk import Pair
    from patchpy.results import ApplyResult
    from patchpy.tree.overlay import Overlay

    warnings = list(patches.warnings)
    with opened(root, warnings, read_only=True) as tree:
        planner = Planner(Overlay(tree), options)
        played = [(patch, planner.add(patch)) for patch in patches]
    result = ApplyResult(tuple(operation.result(options) for operation in planner.operations))
    if not result.ok:
        raise ConflictError(result)
    for file in result.files:
        warnings += [f"{file.path}: {note}" for note in file.liberties()]
        if file.status != "applied":
            warnings.append(f"{file.path}: left out, since it is {file.status}")
    fresh: list[Patch] = []
    for patch, operations in played:
        files = []
        for op in operations:
            source = op.old_path if op.old_path != op.path else None
            if op.new != op.old or (source and op.new):
                similarity = op.file.similarity if source else None
                pair = Pair(op.path, op.old, op.new, source, op.file.kind == "copied", similarity)
                files.append(replace(entry(pair, Style(unified)), repairs=op.file.repairs))
        if files:
            fresh.append(replace(patch, files=tuple(files)))
    return PatchSet(tuple(fresh), tuple(warnings))
