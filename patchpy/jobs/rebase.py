"""Rebase a series of patch files on a new upstream version, and write it again.

The engine gives each patch its verdict. This job reads the files, has those rewritten that need
it, and decides what becomes of the folder: an obsolete patch is switched off in its series or
dropped, and one that quilt would misread gets its -p there.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from patchpy.applier.options import Options
from patchpy.applier.plan.rebase import Rebased, Rebaser
from patchpy.jobs import nextcommand, patchfiles, rewrite, sources
from patchpy.jobs.apply import Base, Progress, planning
from patchpy.jobs.patchfiles import Given, Member, Series
from patchpy.jobs.seriesfile import SeriesFile
from patchpy.jobs.sources import Upgrade
from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.model.verdicts import PatchResult, RebaseResult
from patchpy.parser import Settings
from patchpy.render import verdicts
from patchpy.tree.access import Root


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
    drop_obsolete: bool = False,
    encoding: str | None = None,
    recount: bool = False,
) -> RebaseResult:
    """Judge each patch on `root`, a new upstream version, as the patches before it leave that.

    `base` is the version that they were made for. Both are only read, and may be archives.
    `output`, a folder or a mapping, gets the patches as they should now be; with `drop_obsolete`,
    not those that upstream has taken. A conflict makes the result false.
    """
    if drop_obsolete and output is None:
        raise ValueError("drop_obsolete needs an output")
    options = Options(
        strip, fuzz, ignore_whitespace=ignore_whitespace, strict=strict, encoding=encoding
    ).checked()
    found = Series(Settings(strict=strict, recount=recount))
    patchfiles.recover(output, found.warnings)
    if series is not None:
        found.add_list(os.fspath(series))
    is_one = isinstance(patches, str | bytes | os.PathLike | PatchSet | Patch | FilePatch)
    for given in [patches] if is_one or hasattr(patches, "read") else patches:  # type: ignore[union-attr]
        found.add(given)  # type: ignore[arg-type]
    return run(found, Upgrade(root, base, options, found.settings), output, progress, drop_obsolete)


def run(
    series: Series,
    upgrade: Upgrade,
    output: Root | None,
    progress: Progress | None,
    drop_obsolete: bool,
) -> RebaseResult:
    warnings, results = list(series.warnings), []
    with judging(series, upgrade, warnings) as judge:
        for number in range(len(series.members)):
            results.append(judge.result(number))
            if progress:
                progress(number + 1, len(series.members))
    pairs = zip(series.members, results, strict=True)
    obsolete = [member for member, result in pairs if result.status == "obsolete"]
    is_written = output is not None and _write(series, results, output, drop_obsolete, warnings)
    dropped = obsolete if drop_obsolete else []
    left = [] if drop_obsolete else [m for m in obsolete if m.path and not m.series]
    return RebaseResult(
        tuple(results),
        tuple(warnings),
        is_written,
        dropped=tuple(member.listed.name for member in dropped),
        to_delete=tuple(member.path_after(output) or member.listed.name for member in left),
        next_command=nextcommand.after_rebase(series.members, results, upgrade, output),
    )


class Judge:
    """Gives the members of a series their results. They must be asked for in order."""

    def __init__(
        self, members: Sequence[Member], parsed: list[PatchSet], rebaser: Rebaser, upgrade: Upgrade
    ) -> None:
        self.members, self.parsed, self.rebaser = members, parsed, rebaser
        self.upgrade = upgrade
        self.source = upgrade.name  # what the new version is called

    def rewritten(
        self,
        number: int,
        entries: list[rewrite.NewEntry],
        is_right: Callable[[PatchSet], bool],
        warnings: list[str],
    ) -> bytes:
        """A member's text with these entries in the place of those that are for the source."""
        member, old = self.members[number], self.parsed[number]
        meant = member.listed.as_meant(old)
        lines = {file.line for file in self.upgrade.for_source(meant).files}
        others = [file for file in meant.files if file.line not in lines]
        entries = entries + [rewrite.NewEntry(file, file.line, is_kept=True) for file in others]
        strip = self.rebaser.planner.options.strip
        return rewrite.rewritten(
            member,
            old,
            entries,
            strip,
            lambda patches: is_right(self.upgrade.for_source(patches)),
            warnings,
        )

    def result(self, number: int) -> PatchResult:
        member, rebased = self.members[number], self.rebaser.rebase(number)
        data, verdict = member.data, rebased.verdict
        if verdict in ("refreshed", "merged"):
            data = self._refreshed(number, rebased)
        if verdict == "refreshed" and data == member.data:
            verdict = "unchanged"
        files = tuple(verdicts.for_rebase(entry.operation.result()) for entry in rebased.entries)
        blockers = tuple(self.members[other].listed.name for other in rebased.depends_on)
        why = verdicts.note(verdict, files, blockers, self.source)
        return PatchResult(member.listed.name, verdict, why, blockers, files, data)

    def _refreshed(self, number: int, rebased: Rebased) -> bytes:
        entries = []
        for operation, is_exact, fresh in rebased.entries:
            if is_exact:
                entries.append(rewrite.kept(operation))
            elif fresh:
                entries.append(rewrite.NewEntry(fresh, operation.given.line, operation))
        return self.rewritten(
            number,
            entries,
            lambda patches: self.rebaser.is_replaced_by(patches, rebased),
            self.rebaser.warnings,
        )


@contextmanager
def judging(series: Series, upgrade: Upgrade, warnings: list[str]) -> Iterator[Judge]:
    """Parse a series, and hold its trees for reading."""
    members = series.members
    parsed = [member.read() for member in members]
    for member, patches in zip(members, parsed, strict=True):
        is_new = member.path and not os.path.lexists(member.path)
        warnings += () if is_new else patches.warnings
    base = None if upgrade.base is None else Base(upgrade.base)
    with planning(upgrade.source, base, upgrade.options, warnings, read_only=True) as (tree, start):
        sources.check_not_pushed(tree, upgrade, series, warnings)
        meant = [m.listed.as_meant(patches) for m, patches in zip(members, parsed, strict=True)]
        rebaser = Rebaser([upgrade.for_source(patches) for patches in meant], start)
        yield Judge(members, parsed, rebaser, upgrade)
        warnings += rebaser.warnings


def _write(
    series: Series, results: list[PatchResult], root: Root, drops: bool, warnings: list[str]
) -> bool:
    """Write the patches and their series to `root`. Returns whether that changed anything."""
    lists = {path: SeriesFile(data) for path, data in series.lists.items()}
    files, dropped, in_place = [], {}, set()
    for member, result in zip(series.members, results, strict=True):
        if result.status == "obsolete" and drops:
            dropped[result.name] = result.data
        else:
            files.append((result.name, result.data))
        if _stays_in_place(member, result, root):
            in_place.add(result.name)
        if member.series:
            _update_line(lists[member.series], member, result, drops, warnings)
    files += [(os.path.basename(path), bytes(lines)) for path, lines in lists.items()]
    wanted: dict[str, bytes] = {}
    for name, data in files:
        if wanted.setdefault(name, data) != data:
            raise PatchError(printable(f"{name}: two different files would be written so"))
    with patchfiles.writing(root, series, warnings) as output:
        for name, data in dropped.items():
            if name in in_place or (there := output.content(name)) == data:
                output.remove(name)
            elif there is not None:
                warnings.append(f"{name}: the output has another file of that name, which stays")
        for name, data in wanted.items():
            if name not in in_place:
                output.put(name, data)
    return output.is_written


def _stays_in_place(member: Member, result: PatchResult, output: Root) -> bool:
    """Whether the output's file is the very one that was read, and is right as it is. It is not
    written then, so it may be a link to a patch that several packages share."""
    old, new = member.path, member.path_after(output)
    try:
        return result.data == member.data and os.path.samefile(old or "", new or "")
    except OSError:  # one of the two is no file
        return False


def _update_line(
    lines: SeriesFile, member: Member, result: PatchResult, drops: bool, warnings: list[str]
) -> None:
    if result.status == "obsolete" and drops:
        lines.remove(member.listed.line)
    elif result.status == "obsolete":
        lines.comment_out(member.listed.line)
    elif result.status != "conflict":
        paths = {file.path for file in result.files}
        state_level(lines, member._replace(data=result.data), paths, warnings)


def state_level(lines: SeriesFile, member: Member, paths: set[str], warnings: list[str]) -> None:
    """Put -pN on the patch's line if quilt needs it. patchpy works a strip level out, but quilt
    assumes -p1. `paths` are the files of the tree that the patch changes."""
    if member.listed.strip is not None:
        return
    patches = member._replace(settings=member.settings._replace(strict=False)).read()
    name, level = member.listed.name, rewrite.level_of(member.listed.as_meant(patches), paths)
    if level is None:
        warnings.append(f"{name}: no one -p fits all its entries, so quilt cannot apply it")
    elif level != 1:
        lines.set_level(member.listed.line, level)
        warnings.append(f"{name}: quilt needs -p{level} for it, which its line in the series gets")
