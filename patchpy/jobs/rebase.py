"""Carry a series of patch files to a new upstream version, and write it again."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.applier.plan.rebase import Rebased, RebasedEntry, Rebaser
from patchpy.jobs import layout, load, quilt
from patchpy.jobs.apply import Base, Progress, planning
from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.errors import ParseError, PatchError, io_error
from patchpy.model.file import with_names
from patchpy.model.patch import as_patch_set
from patchpy.model.record import replace
from patchpy.model.text import printable
from patchpy.model.verdicts import PatchResult, RebaseResult
from patchpy.parser import Settings, read_bytes
from patchpy.render.verdicts import note
from patchpy.tree.access import Root, commit, opened
from patchpy.tree.base import File
from patchpy.tree.folder import WINDOWS
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import components

Given = load.Source | PatchSet | Patch | FilePatch


class Member(NamedTuple):
    """One patch file."""

    listed: quilt.Listed
    data: bytes
    settings: Settings
    series: str | None = None  # the name of the series that lists it

    def read(self) -> PatchSet:
        """Compression is no repair here: the file keeps it. Only a series may list an empty one."""
        read = load.read_member if self.series else read_bytes
        patches = read(self.data, self.settings._replace(strict=False))
        if (text := layout.unpacked(self.data)) is not self.data or self.settings.strict:
            patches = read(text, self.settings)
        return patches


class Series:
    """The patch files that were given, in order, and the series files among them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.members: list[Member] = []
        self.lists: list[tuple[str, bytes]] = []
        self.warnings: list[str] = []

    def add_list(self, path: str) -> None:
        data, name = load.content(path, self.settings)[0], os.path.basename(path)
        self.lists.append((name, data))
        if not (lines := quilt.listed(data, path)):
            self.warnings.append(f"{path} names no patch")
        for listed in lines:
            self._add(os.path.join(os.path.dirname(path), listed.name), listed, name)

    def add(self, given: Given) -> None:
        if isinstance(given, PatchSet | Patch | FilePatch):
            self._add_parsed(as_patch_set(given))
        elif isinstance(given, str | os.PathLike) and os.path.isfile(
            path := os.path.join(given, quilt.SERIES)
        ):
            self.add_list(path)
        else:
            for source in load.expand(given, self.warnings):
                self._add(source)

    def _add(
        self, source: load.Source, listed: quilt.Listed | None = None, series: str | None = None
    ) -> None:
        data, origin = load.content(source, self.settings)
        listed = listed or quilt.Listed(_name_for(origin))
        self.members.append(Member(listed, data, self.settings._replace(origin=origin), series))

    def _add_parsed(self, patches: PatchSet) -> None:
        """Their text is gone, so they stand for what `bytes()` writes."""
        self.warnings += patches.warnings
        for origin, group in groupby((p for p in patches if p.files), lambda p: p.files[0].origin):
            parts = tuple(group)
            listed = quilt.Listed(_name_for(origin))
            data = bytes(PatchSet(parts))
            self.members.append(Member(listed, data, self.settings._replace(origin=origin)))


def _name_for(origin: str) -> str:
    if origin.startswith("<") and origin.endswith(">"):
        return f"{origin[1:-1]}.diff"
    return os.path.basename(origin.partition("?")[0] if "://" in origin else origin)


def rebase(
    patches: Given | Iterable[Given] = (),
    root: Root = ".",
    *,
    series: str | os.PathLike[str] | None = None,
    base: Root | None = None,
    output: Root | None = None,
    strip: int | None = None,
    fuzz: int = 2,
    ignore_whitespace: bool = False,
    strict: bool = False,
    progress: Progress | None = None,
) -> RebaseResult:
    """Judge each patch on `root`, a new upstream version, as the patches before it leave that.

    `base` is the version that they were made for. Both are only read. `output`, a folder or a
    mapping, gets the patches as they should now be. A conflict makes the result false.
    """
    options = Options(strip, fuzz, ignore_whitespace=ignore_whitespace, strict=strict)
    found = Series(Settings(strict=strict))
    if series is not None:
        found.add_list(os.fspath(series))
    is_one = isinstance(patches, str | bytes | os.PathLike | PatchSet | Patch | FilePatch)
    for given in [patches] if is_one or hasattr(patches, "read") else patches:  # type: ignore[union-attr]
        found.add(given)  # type: ignore[arg-type]
    return run(found, root, base, output, options.checked(), progress)


def run(
    series: Series,
    root: Root,
    base: Root | None,
    output: Root | None,
    options: Options,
    progress: Progress | None,
) -> RebaseResult:
    members, results = series.members, []
    parsed = [member.read() for member in members]
    warnings = [*series.warnings, *(text for patches in parsed for text in patches.warnings)]
    tree = "the tree" if isinstance(root, Mapping) else os.path.basename(os.path.abspath(root))
    old = None if base is None else Base(base)
    with planning(root, old, options, warnings, read_only=True) as (_, planner):
        meant = [m.listed.as_meant(patches) for m, patches in zip(members, parsed, strict=True)]
        carrier = Rebaser(meant, planner)
        for number, member in enumerate(members):
            carried, data = carrier.rebase(number), member.data
            if carried.verdict in ("refreshed", "merged"):
                data = _rewritten(member, parsed[number], carried, carrier)
            files = tuple(step.operation.result() for step in carried.entries)
            blockers = tuple(members[other].listed.name for other in carried.depends_on)
            is_same = carried.verdict == "refreshed" and data == member.data
            verdict = "unchanged" if is_same else carried.verdict
            why = note(verdict, files, blockers, tree)
            results.append(PatchResult(member.listed.name, verdict, why, blockers, files, data))
            if progress:
                progress(number + 1, len(members))
    warnings += carrier.warnings
    written = output is not None and _write(_files(series, results), output, warnings)
    return RebaseResult(tuple(results), tuple(warnings), written)


def _rewritten(member: Member, patches: PatchSet, carried: Rebased, carrier: Rebaser) -> bytes:
    """The first spelling that is proved, by reading it again, to do just what was planned."""
    for text in _spellings(member, patches, carried.entries):
        with suppress(ParseError):
            again = read_bytes(text, Settings(member.settings.origin))
            if carrier.is_replaced_by(member.listed.as_meant(_unrepaired(again)), carried):
                return layout.packed_like(member.data, text)
    why = f"{member.settings.origin}: it fits, but cannot be written so that it does; see -p"
    raise PatchError(printable(why))


def _unrepaired(patches: PatchSet) -> PatchSet:
    """The text that is kept above an entry may need a repair, as its line ends do."""
    mended = (replace(p, files=tuple(replace(f, repairs=()) for f in p.files)) for p in patches)
    return PatchSet(tuple(mended))


def _spellings(member: Member, patches: PatchSet, steps: list[RebasedEntry]) -> Iterator[bytes]:
    """As the author had it; with git's names; and, if it came in a wrapper, as `show` has it."""
    given = {file.line: file for file in patches.files}
    needed = {step.operation.given.line: step for step in steps if step.is_exact or step.fresh}
    reverse, strip = member.listed.reverse, member.listed.strip

    def as_git(step: RebasedEntry) -> FilePatch:
        operation = step.operation
        file = step.fresh or with_names(operation.file, operation.old_path, operation.path)
        return file.reversed() if reverse else file

    def as_given(step: RebasedEntry, part: layout.Part) -> bytes:
        if step.is_exact:
            return (part.header + part.body).removesuffix(b"\n") + b"\n"
        operation = step.operation
        was = {operation.old_path: operation.moved_from} if operation.moved_from else {}
        return layout.restyled(as_git(step), given[operation.given.line], part.header, was)

    def at_level(step: RebasedEntry) -> bytes:
        return layout.with_prefixes(as_git(step), *(f"{side}/" * _level(strip) for side in "ab"))

    def unwrapped(patch: Patch) -> bytes:
        own = [needed[file.line] for file in patch.files if file.line in needed]
        files = tuple(map(as_git, own))
        header = bytes(replace(patch, files=files)).removesuffix(b"".join(map(bytes, files)))
        return header + b"".join(map(at_level, own)) if own else b""

    if found := layout.layout_of(layout.unpacked(member.data), patches):
        yield found.filled({n: as_given(step, found.parts[n]) for n, step in needed.items()})
        yield found.filled({line: at_level(step) for line, step in needed.items()})
    yield b"".join(map(unwrapped, patches))


def _level(strip: int | None) -> int:
    return 1 if strip is None else strip


def _files(series: Series, results: list[PatchResult]) -> Iterator[tuple[str, bytes]]:
    yield from ((result.name, result.data) for result in results)
    gone = [m for m, r in zip(series.members, results, strict=True) if r.status == "obsolete"]
    for name, data in series.lists:
        yield name, quilt.commented_out(data, {m.listed.line for m in gone if m.series == name})


def _write(files: Iterable[tuple[str, bytes]], output: Root, warnings: list[str]) -> bool:
    wanted: dict[str, bytes] = {}
    for name, data in files:
        components(name, windows=WINDOWS)  # refuses an unsafe name before the folder is made
        if wanted.setdefault(name, data) != data:
            raise PatchError(printable(f"{name}: two different files would be written so"))
    with _made(output), opened(output, warnings) as tree:
        overlay = Overlay(tree)
        for name, data in wanted.items():
            there = overlay.file(path := overlay.resolve(name, follow=True))
            if not there or there.data != data:
                overlay.put_beside(path, there._replace(data=data) if there else File(data))
        plan = overlay.plan()
        warnings += commit(tree, plan)
    return bool(plan.steps)


@contextmanager
def _made(folder: Root) -> Iterator[None]:
    """Make a folder and those above it, and take them away again if the block fails."""
    path = None if isinstance(folder, Mapping) else Path(folder)
    missing = [one for one in (path, *path.parents) if not os.path.lexists(one)] if path else []
    try:
        try:
            for one in reversed(missing):
                one.mkdir(exist_ok=True)
        except OSError as error:
            raise io_error("make", str(path), error) from None
        yield
    except BaseException:
        for one in missing:
            with suppress(OSError):
                one.rmdir()
        raise
