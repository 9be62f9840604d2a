"""One run from end to end. In this order, it:

1. locks the tree, and settles any run that was killed there;
2. plans the patches in memory (`applier/plan`);
3. stops at a conflict, unless `reject` or `merge` asks for a partial result;
4. adds backups and rejects to the plan, and stops at a warning if `fail_on_warning` is set;
5. writes the plan as one transaction, or the one patched file to `output`.

So with `reject` and `fail_on_warning`, a reject that would replace an older f.rej writes nothing.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from typing import IO, AnyStr, NamedTuple

from patchpy.applier.edit.editor import Editor, edit_file
from patchpy.applier.options import AlreadyApplied, Options
from patchpy.applier.plan import series
from patchpy.applier.plan.planner import Planner
from patchpy.jobs.selecting import check_one_file, idle_patterns
from patchpy.model import Patch, PatchSet
from patchpy.model.errors import ConflictError, PatchError, WarningError
from patchpy.model.patch import Patches, as_patch_set
from patchpy.model.record import replace
from patchpy.model.results import ApplyResult, FileResult
from patchpy.model.selection import Globs, globs
from patchpy.model.text import decode, encode, printable
from patchpy.render.notes.files import about, note
from patchpy.tree.access import Root, commit, opened
from patchpy.tree.base import FOLDER, File, Tree, parent
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory
from patchpy.tree.overlay import Overlay

Output = str | os.PathLike[str] | IO[bytes]
Progress = Callable[[int, int], None]


class Delivery(NamedTuple):
    """The options that say how the plan is written, rather than how it is made."""

    dry_run: bool = False
    output: Output | None = None
    backup: bool = False
    fsync: bool = False
    progress: Progress | None = None
    fail_on_warning: bool = False


class Base(NamedTuple):
    """The tree that the patches were made for."""

    root: Root
    patches: Sequence[Patch] = ()  # to apply to it first, if the run is to undo them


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
    base: Root | None = None,
    package: str | None = None,
    python: str | os.PathLike[str] | None = None,
    fail_on_warning: bool = False,
) -> ApplyResult:
    """Apply patches to a folder, or in place to a mapping of path to bytes: all or nothing.

    Raises ConflictError if they do not fit. With `reject` or `merge` it writes what it can
    instead, and the result is false if anything is left. With `base`, the tree that the
    patches were made for, their changes are merged three ways, and moved files are followed.
    `package` stands in for `root`: it names a distribution that is installed for `python`.
    With `fail_on_warning`, any warning changes nothing, and raises ConflictError.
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
    delivery = Delivery(dry_run, output, backup, fsync, progress, fail_on_warning)
    series = series.reversed() if reverse else series

    def run_on(patches: PatchSet, tree: Root | Memory, options: Options) -> ApplyResult:
        old = None if base is None else Base(base, patches.reversed().patches if reverse else ())
        return run(patches, tree, options, delivery, base=old)

    if package is None and python is None:
        return run_on(series, root, options)
    from patchpy.jobs.package import instead_of_root, patch_package

    found, read_only = instead_of_root(root, package, python), dry_run or output is not None
    return patch_package(found, series, options, run_on, read_only=read_only, fsync=fsync)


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


def run(
    patches: PatchSet,
    root: Root | Memory,
    options: Options,
    delivery: Delivery,
    edit: Editor = edit_file,
    base: Base | None = None,
) -> ApplyResult:
    if options.strict and patches.repairs:
        raise PatchError(printable(f"{patches.repairs[0]}; --strict refuses repairs"))
    if options.target:
        root, options = _with_target(patches, root, options)
    options = _with_relative_patterns(options, root)
    warnings = [*patches.warnings, *idle_patterns(patches.files, options.include, options.exclude)]
    read_only = delivery.dry_run or bool(delivery.output)
    with planning(root, base, options, warnings, edit, read_only=read_only) as (tree, planner):
        if progress := delivery.progress:
            done, total = count(1), len(patches.files)
            planner.tick = lambda: progress(min(next(done), total), total)
        planner = series.plan(patches.patches, planner)
        files = [operation.result() for operation in planner.operations]
        warnings += planner.remarks()
        if patches.files and not files:
            warnings.append(note("nothing-selected"))
        result = ApplyResult(tuple(files), patches.repairs, tuple(warnings))
        if not result.ok and not options.partial:
            raise ConflictError(result)
        if delivery.backup and delivery.output is None:
            _add_backups(planner.overlay)
        if options.reject and delivery.output is None:
            _add_rejects(planner, files, warnings)
        if delivery.fail_on_warning and warnings:
            raise WarningError(replace(result, warnings=tuple(warnings)))
        if delivery.output is not None:
            warnings += _write_output(planner, delivery.output, delivery)
            return replace(result, warnings=tuple(warnings))
        plan = planner.overlay.plan()
        written = bool(plan.steps) and not delivery.dry_run
        if written:
            warnings += commit(tree, plan, fsync=delivery.fsync)
    return ApplyResult(tuple(files), patches.repairs, tuple(warnings), written)


@contextmanager
def planning(
    root: Root | Memory,
    base: Base | None,
    options: Options,
    warnings: list[str],
    edit: Editor = edit_file,
    *,
    read_only: bool,
) -> Iterator[tuple[Tree, Planner]]:
    """Lock a tree, and yield it with a planner for it."""
    if base is not None:
        # Its lock is not kept: the base may be the tree itself, or a folder in it.
        with opened(base.root, warnings, read_only=True) as old:
            pass
    with opened(root, warnings, read_only=read_only) as tree:
        planner = Planner(Overlay(tree), options, edit)
        if base is not None:
            from patchpy.applier.plan.based import BasedPlanner

            planner = BasedPlanner(planner, old)
            planner.base.root_name = _name_of(base.root)
            planner.pass_over(base.patches)
        planner.root_name = _name_of(root)
        planner.is_root_an_archive = os.path.isfile(planner.root_name)
        yield tree, planner


def _name_of(root: object) -> str:
    name = os.fspath(root) if isinstance(root, str | os.PathLike) else "."
    return "" if name == "." else name.rstrip("/" + os.sep)


def _with_relative_patterns(options: Options, root: object) -> Options:
    """A shell completes a file's name to an absolute path. Inside the root, it means that file."""
    if not isinstance(root, str | os.PathLike) or not (options.include or options.exclude):
        return options
    tops = [os.path.join(top(root), "") for top in (os.path.abspath, os.path.realpath)]

    def relative(pattern: str) -> str:
        full = os.path.normpath(pattern)
        return next((full[len(top) :] for top in tops if full.startswith(top)), pattern)

    include, exclude = (tuple(map(relative, one)) for one in (options.include, options.exclude))
    return options._replace(include=include, exclude=exclude)


def _with_target(
    patches: PatchSet, root: Root | Memory, options: Options
) -> tuple[Root | Memory, Options]:
    """The user named the target, so it may be outside the root. Then its folder is the root."""
    check_one_file(patches, options.include, options.exclude)
    if isinstance(root, Mapping | Memory) or not options.target:
        return root, options
    real = os.path.realpath(os.path.join(root, options.target))
    if (inside := Folder(root).relative(real)) is not None:
        return root, options._replace(target=inside.rstrip("/") or ".")
    return os.path.dirname(real), options._replace(target=os.path.basename(real))


def _write_output(planner: Planner, output: Output, delivery: Delivery) -> list[str]:
    paths = {operation.path for operation in planner.operations}
    if len(paths) != 1:
        raise PatchError(
            f"-o needs a patch to one file, and this one has {len(paths)}; see --include"
        )
    if planner.options.reject:
        raise PatchError("-o cannot keep rejects; use --merge, or patch a copy")
    file = planner.overlay.file(planner.overlay.resolve(paths.pop(), follow=True))
    if delivery.dry_run:
        return []
    if isinstance(output, str | os.PathLike):
        from patchpy.tree.write.output import write_output

        return write_output(output, file.data if file else b"", fsync=delivery.fsync, source=file)
    output.write(file.data if file else b"")
    return []


def _add_backups(overlay: Overlay) -> None:
    for path, old, _ in overlay.plan().steps:
        if old:
            overlay.put_beside(_unclaimed(overlay, path + ".orig"), old)


def _add_rejects(planner: Planner, files: list[FileResult], warnings: list[str]) -> None:
    overlay, rejects = planner.overlay, dict[str, bytes]()
    for number, operation in enumerate(planner.operations):
        if text := operation.rejected_text():
            name = operation.path + ".rej"
            if overlay.get(parent(overlay.resolve(name))) != FOLDER:
                name = name.replace("/", "_")
            rejects[name] = rejects.get(name, b"") + text
            files[number] = replace(files[number], reject_file=name)
    for name, text in rejects.items():
        if (earlier := overlay.file(overlay.resolve(name))) and earlier.data != text:
            warnings.append(about(name, note("replaces-reject")))
        overlay.put_beside(_unclaimed(overlay, name), File(text))


def _unclaimed(overlay: Overlay, name: str) -> str:
    """The name for a backup or a reject. Raises PatchError if the patch itself writes that file."""
    path = overlay.resolve(name)
    if overlay.file(path) not in (None, overlay.original(path)):
        raise PatchError(
            printable(f"{name}: the patch writes it, so it cannot be a backup or a reject")
        )
    return name
