"""The applier's public face: `apply`, `apply_text` and `recover`."""

from __future__ import annotations

import os
from typing import AnyStr

from patchpy.applier.options import AlreadyApplied, Options
from patchpy.applier.run import Delivery, Output, Progress, Root, run
from patchpy.model.patch import Patches, as_patch_set
from patchpy.results import ApplyResult
from patchpy.selection import Globs, globs
from patchpy.text import decode, encode
from patchpy.tree import recovery
from patchpy.tree.folder import Folder
from patchpy.tree.lock import locked


def apply(
    patches: Patches,
    root: Root = ".",
    *,
    strip: int | None = None,
    reverse: bool = False,
    fuzz: int = 2,
    dry_run: bool = False,
    include: Globs = (),
    exclude: Globs = (),
    target: str | os.PathLike[str] | None = None,
    output: Output | None = None,
    backup: bool = False,
    ignore_whitespace: bool = False,
    strict: bool = False,
    already_applied: AlreadyApplied = "skip",
    reject: bool = False,
    merge: bool = False,
    fsync: bool = False,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> ApplyResult:
    """Apply patches to a folder, or in place to a mapping of path to bytes: all or nothing.

    Raises ConflictError if they do not fit. With `reject` or `merge` it writes what it can
    instead, and the result is false if anything is left.
    """
    options = Options(
        strip=strip,
        fuzz=fuzz,
        include=globs(include),
        exclude=globs(exclude),
        target=None if target is None else os.fspath(target),
        ignore_whitespace=ignore_whitespace,
        strict=strict,
        already_applied=already_applied,
        reject=reject,
        merge=merge,
        encoding=encoding,
    ).checked()
    series = as_patch_set(patches)
    delivery = Delivery(dry_run, output, backup, fsync, progress)
    return run(series.reversed() if reverse else series, root, options, delivery)


def apply_text(
    patch: Patches,
    text: AnyStr,
    *,
    reverse: bool = False,
    fuzz: int = 2,
    ignore_whitespace: bool = False,
    strict: bool = False,
    already_applied: AlreadyApplied = "skip",
    encoding: str | None = None,
) -> AnyStr:
    """Apply a patch for one file to its content, whatever the file is called: str in, str out;
    bytes in, bytes out. Empty content stands for no file. Raises ConflictError."""
    series = as_patch_set(patch)
    series = series.reversed() if reverse else series
    data = encode(text) if isinstance(text, str) else text
    first = next(iter(series.files), None)
    name = (first and first.path.rpartition("/")[2].strip(".")) or "text"
    tree = {} if first and first.kind == "added" and not data else {name: data}
    options = Options(
        fuzz=fuzz,
        target=name,
        ignore_whitespace=ignore_whitespace,
        strict=strict,
        already_applied=already_applied,
        encoding=None if isinstance(text, str) else encoding,
    )
    run(series, tree, options.checked(), Delivery())
    new = tree.get(name, b"")
    return decode(new) if isinstance(text, str) else new


def recover(root: str | os.PathLike[str] = ".") -> recovery.Outcome | None:
    """Settle a run that was killed in a folder: "rolled back", "completed", or None if none was."""
    folder = Folder(root)
    with locked(folder.root):
        return recovery.settle(folder)
