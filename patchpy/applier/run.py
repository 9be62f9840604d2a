"""One run from end to end: lock, recover, plan, add backups and rejects, and commit."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import IO, NamedTuple

from patchpy.applier import series
from patchpy.applier.operation import Operation
from patchpy.applier.options import Options
from patchpy.applier.planner import Planner
from patchpy.errors import ConflictError, PatchError
from patchpy.model import FilePatch, PatchSet
from patchpy.model.patch import with_names
from patchpy.results import ApplyResult, FileResult
from patchpy.selection import is_selected
from patchpy.text import printable
from patchpy.tree import recovery
from patchpy.tree.base import FOLDER, File, Tree, parent
from patchpy.tree.folder import Folder
from patchpy.tree.lock import locked
from patchpy.tree.overlay import Overlay

Root = str | os.PathLike[str] | Mapping[str, bytes]
Output = str | os.PathLike[str] | IO[bytes]
Progress = Callable[[int, int], None]


class Delivery(NamedTuple):
    """What becomes of the plan."""

    dry_run: bool = False
    output: Output | None = None
    backup: bool = False
    fsync: bool = False
    progress: Progress | None = None


@contextmanager
def opened(root: Root, warnings: list[str], *, read_only: bool = False) -> Iterator[Tree]:
    """Hold a tree for one run, settling first what a killed run left in it."""
    if isinstance(root, Mapping):
        from patchpy.tree.memory import Memory

        yield Memory(root)
        return
    folder = Folder(root)
    with locked(folder.root, read_only=read_only):
        if read_only and recovery.is_pending(folder):
            text = f"{folder.root}: an interrupted run is not settled; run 'patchpy recover'"
            raise PatchError(printable(text))
        if outcome := recovery.settle(folder):
            warnings.append(f"{outcome} an interrupted run first")
        yield folder


def run(patches: PatchSet, root: Root, options: Options, delivery: Delivery) -> ApplyResult:
    if options.strict and patches.repairs:
        raise PatchError(printable(f"{patches.repairs[0]}; --strict refuses repairs"))
    if options.target:
        root, options = _aim(patches, root, options)
    warnings = list(patches.warnings)
    with opened(root, warnings, read_only=delivery.dry_run or bool(delivery.output)) as tree:
        done, total, progress = count(1), len(patches.files), delivery.progress
        tick = (lambda: progress(min(next(done), total), total)) if progress else (lambda: None)
        planner = series.plan(patches.patches, Overlay(tree), options, tick)
        files = [operation.result(options) for operation in planner.operations]
        warnings += _warnings(planner, patches)
        result = ApplyResult(tuple(files), patches.repairs, tuple(warnings))
        if not result.ok and not options.partial:
            raise ConflictError(result)
        if delivery.output is not None:
            _deliver(planner, delivery.output, delivery.dry_run)
            return result
        if delivery.backup:
            _add_backups(planner.overlay)
        if options.reject:
            _add_rejects(planner, files, warnings)
        plan = planner.overlay.plan()
        written = bool(plan.steps) and not delivery.dry_run
        if written:
            warnings += tree.commit(plan, fsync=delivery.fsync)
    return ApplyResult(tuple(files), patches.repairs, tuple(warnings), written)


def _aim(patches: PatchSet, root: Root, options: Options) -> tuple[Root, Options]:
    """The user named the target, so it may be outside the root. Then its folder is the root."""
    files = [f for f in patches.files if is_selected([f.path], options.include, options.exclude)]
    if len(paths := {file.path for file in files}) > 1:
        text = f"--target needs a patch to one file, and this one has {len(paths)}; see --include"
        raise PatchError(text)
    if isinstance(root, Mapping) or not options.target:
        return root, options
    real = os.path.realpath(os.path.join(root, options.target))
    if (inside := Folder(root).relative(real)) is not None:
        return root, options._replace(target=inside.rstrip("/") or ".")
    return os.path.dirname(real), options._replace(target=os.path.basename(real))


def _warnings(planner: Planner, patches: PatchSet) -> list[str]:
    warnings = list(planner.warnings)
    for operation in planner.operations:
        if operation.outcome.warning:
            warnings.append(f"{operation.path}: {operation.outcome.warning}")
    if patches.files and not planner.operations:
        warnings.append("--include and --exclude leave no file to patch")
    return warnings


def _deliver(planner: Planner, output: Output, dry_run: bool) -> None:
    paths = {operation.path for operation in planner.operations}
    if len(paths) != 1:
        raise PatchError(
            f"-o needs a patch to one file, and this one has {len(paths)}; see --include"
        )
    if planner.options.reject:
        raise PatchError("-o cannot keep rejects; use --merge, or patch a copy")
    file = planner.overlay.file(planner.overlay.resolve(paths.pop(), follow=True))
    if dry_run:
        return
    if isinstance(output, str | os.PathLike):
        from patchpy.tree.output import write_output

        write_output(output, file.data if file else b"")
    else:
        output.write(file.data if file else b"")


def _add_backups(overlay: Overlay) -> None:
    for path, old, _ in overlay.plan().steps:
        if old:
            put_beside(overlay, _unclaimed(overlay, path + ".orig"), old)


def _add_rejects(planner: Planner, files: list[FileResult], warnings: list[str]) -> None:
    overlay, rejects = planner.overlay, dict[str, bytes]()
    for number, operation in enumerate(planner.operations):
        if text := _rejected(operation):
            name = operation.path + ".rej"
            if overlay.get(parent(overlay.resolve(name))) != FOLDER:
                name = name.replace("/", "_")
            rejects[name] = rejects.get(name, b"") + text
            files[number] = replace(files[number], reject_file=name)
    for name, text in rejects.items():
        if (earlier := overlay.file(overlay.resolve(name))) and earlier.data != text:
            warnings.append(f"{name}: this replaces an earlier file of that name")
        put_beside(overlay, _unclaimed(overlay, name), File(text))


def _unclaimed(overlay: Overlay, name: str) -> str:
    path = overlay.resolve(name)
    if overlay.file(path) not in (None, overlay.original(path)):
        raise PatchError(
            printable(f"{name}: the patch writes it, so it cannot be a backup or a reject")
        )
    return name


def _rejected(operation: Operation) -> bytes:
    """What did not fit, as a patch for the tree that this run leaves."""
    file, outcome = operation.file, operation.outcome
    if outcome.conflict or (outcome.rejected and file.kind in ("deleted", "retyped")):
        return bytes(with_names(file, operation.old_path, operation.path))
    if not outcome.rejected:
        return b""
    return bytes(FilePatch("modified", operation.path, operation.path, outcome.rejected))


def put_beside(overlay: Overlay, name: str, file: File) -> None:
    """Add a backup or a reject file to the plan, over an earlier one."""
    path = overlay.resolve(name)
    if why := overlay.obstacle(path):
        raise PatchError(printable(f"{name}: cannot write: {why}"))
    overlay.put(path, file)
