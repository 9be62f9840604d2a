"""What a patch must do to give the folder that the user has edited.

A file counts if it differs from the source with the earlier patches, except:

- one that --exclude names;
- an editor's backup, such as f~, unless the patch itself is for such a file;
- a new f.orig, f.rej or f.bak, which gets a warning, since it may have been meant;
- a difference that only the disk makes: on Windows a script loses its executable bit, a link may
  become a file, and aux.c cannot exist.

Where several commits of a mailbox change one file, the earlier ones stay and the last one takes the
edit. If an earlier one does not fit, the first takes the file's whole change. A commit that is left
without an entry goes, and a warning names it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, pairwise

from patchpy.applier.edit.markers import BASE, OURS, THEIRS
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.rebase import RebasedEntry, fits_exactly
from patchpy.differ import stages
from patchpy.differ.entries import Style, entry
from patchpy.differ.walk import Pair
from patchpy.jobs import rewrite
from patchpy.jobs.edit import Stack, is_backup, lines_of, some
from patchpy.jobs.rebase import Judge
from patchpy.jobs.rewrite import NewEntry
from patchpy.jobs.workstate import State
from patchpy.model import LINK, REGULAR, FilePatch, Patch, PatchSet
from patchpy.model.errors import UnsafePathError
from patchpy.model.hunk import marked_lines
from patchpy.model.selection import is_selected
from patchpy.model.text import is_binary
from patchpy.tree.base import File, Tree
from patchpy.tree.manifest import Manifest

_LEFTOVERS = (".orig", ".rej", ".bak")
_MIDDLE = b"======="
_RENAMES = stages.Moves(threshold=50, copies=False, limit=1000)


class Difference:
    """The changes in the folder `work`, whose manifest is `files`. The "old" patch is the one that
    `edit` put there."""

    def __init__(
        self, stack: Stack, work: Tree, files: Manifest, state: State, exclude: Sequence[str]
    ) -> None:
        self._stack, self._work, self._files, self._state = stack, work, files, state
        self._exclude, self._absent = exclude, set(state.absent)
        self._operations = sorted(stack.after.operations, key=lambda one: one.given.line)
        self._named = {path for one in self._operations for path in self._paths(one)}
        self._added: dict[str, list[bytes]] = {}  # the lines that the old patch adds to each file
        for operation in self._operations:
            lines = (line for hunk in operation.file.hunks for line in marked_lines(hunk))
            added = (text.rstrip(b"\r\n") for sign, text in lines if sign == "+")
            self._added.setdefault(operation.path, []).extend(added)
        self._leftovers: list[str] = []
        before = stack.manifest_of(stack.before)
        suspects = {p for p in before.keys() | files.keys() if before.get(p) != files.get(p)}
        candidates = sorted(path for path in suspects | self._named if not path.endswith("/"))
        pairs = (self._pair(path) for path in candidates if self._counts(path, path in before))
        self._pairs = {pair.path: pair for pair in pairs if pair.old != pair.new}

    def _paths(self, operation: Operation) -> set[str]:
        """The files that an old entry is for: by their names, and where links lead those."""
        paths = set()
        for name in (operation.old_path, operation.path):
            with suppress(UnsafePathError):  # a link may lead out of the tree
                paths.add(self._stack.before.resolve(name))
                paths.add(self._stack.before.resolve(name, follow=True))
        return paths

    def _counts(self, path: str, was_there: bool) -> bool:
        """Whether a change to this file belongs in the patch."""
        if not is_selected([path], (), self._exclude):
            return False
        if path in self._named:
            return True
        if path.endswith(_LEFTOVERS) and not was_there:
            self._leftovers.append(path)
            return False
        return not is_backup(path)

    def _pair(self, path: str) -> Pair:
        """The file before the patch and in the folder. What the disk cannot hold, such as a link
        on Windows, is taken to be as `edit` meant to fill it."""
        old, filled = (_bare(x.file(path)) for x in (self._stack.before, self._stack.after.overlay))
        if path in self._absent:
            return Pair(path, old, filled)
        new = _bare(self._work.read(path)) if path in self._files else None
        if new and new.mode != LINK:
            if filled and filled.mode == LINK:
                new = new if self._state.has_links else new._replace(mode=LINK)
            elif not self._state.has_modes:
                new = new._replace(mode=filled.mode if filled else REGULAR)
        return Pair(path, old, new)

    @property
    def paths(self) -> list[str]:
        """The files that the new patch changes."""
        return list(self._pairs)

    def problems(self, work: str, name: str) -> list[str]:
        """Why nothing may be written."""
        found = [
            f"{work}/{path} line {line}: a conflict marker is left"
            for path, pair in self._pairs.items()
            if (line := self._marker_in(pair))
        ]
        found += [
            f"{work}/{path} has a change that found no place; make it by hand or give it up, "
            "and delete that file"
            for path in self._state.rejects
            if path in self._files
        ]
        if found or self._pairs:
            return found
        if not self._operations:
            return [f"{work} has no change, so {name} would be empty"]
        return [f"nothing would remain of {name}; if it is not needed, take it out of the series"]

    def _marker_in(self, pair: Pair) -> int | None:
        """The first line with a marker, if the file has more of that marker than the source and
        the patch have of their own. A line of seven = also underlines a heading such as "Licence",
        so it counts only in a file that had a conflict, and not under a line of its own length."""
        lines = lines_of(pair.new)
        own = lines_of(pair.old) + self._added.get(pair.path, [])
        markers = [OURS, BASE, THEIRS, *([_MIDDLE] if pair.path in self._state.marked else [])]
        return min(
            (
                places[0]
                for marker in markers
                if len(places := _places(marker, lines)) > len(_places(marker, own))
            ),
            default=None,
        )

    def warnings(self) -> Iterator[str]:
        if self._leftovers:
            yield f"left out, as backups or rejects: {some(self._leftovers)}"
        if gone := sorted({one.path for one in self._operations if not self._is_changed(one)}):
            yield f"the patch no longer changes {some(gone)}"
        if binary := [path for path, pair in self._pairs.items() if _is_binary(pair)]:
            yield f"binary, which quilt and GNU patch cannot apply: {some(binary)}; see --exclude"

    def _is_changed(self, operation: Operation) -> bool:
        return not self._paths(operation).isdisjoint(self._pairs)

    def written(
        self, judge: Judge, number: int, warnings: list[str]
    ) -> tuple[bytes, list[FilePatch]]:
        """The patch's new content, and its entries with the paths of the tree."""
        member, old = judge.members[number], judge.parsed[number]
        rebased = judge.rebaser.rebase(number).entries
        exact = {one.operation.given.line for one in rebased if one.is_exact}
        kept = self._unedited([one for one in self._operations if one.given.line in exact])
        taken = {path for operation in kept for path in self._paths(operation)}
        pairs = [pair for path, pair in self._pairs.items() if path not in taken]
        if all(file.format == "git" for file in old.files):
            pairs = stages.find_moves(pairs, [], _RENAMES, [])
        commits = _by_commit(rebased, member.listed.as_meant(old))
        entries, whole = list(map(rewrite.kept, kept)), []
        for pair in pairs:
            if spread := self._over_commits(pair, commits):
                entries += spread
            else:
                whole.append(pair)
        entries += self._placed(whole)
        entries.sort(key=lambda one: one.line)
        files = [one.file for one in entries]
        if not pairs and len(kept) == len(self._operations):
            return member.data, files
        for commit in _emptied(old, entries, rebased):
            title = " by ".join(filter(None, (f'"{commit.subject}"', commit.author)))
            why = "has no change of its own left, so its header and its message are left out"
            warnings.append(f"{member.listed.name}: the commit {title} {why}")
        return judge.rewritten(number, entries, self._is_right, warnings), files

    def _over_commits(self, pair: Pair, commits: list[list[RebasedEntry]]) -> list[NewEntry]:
        """An entry for each commit that changes this file: the earlier ones as they are, and the
        rest of the change in the last. Nothing if the file's change cannot be divided so."""
        own = [
            [one for one in commit if pair.path in self._paths(one.operation)] for commit in commits
        ]
        own = [commit for commit in own if commit]
        if len(own) < 2 or pair.source:
            return []
        if any(self._paths(one.operation) != {pair.path} for one in chain(*own)):
            return []  # it is renamed on the way, or reached through a link
        entries = []
        for operation, is_exact, fresh in chain(*own[:-1]):
            if is_exact:
                entries.append(rewrite.kept(operation))
            elif fresh and operation.outcome.status == "applied":
                entries.append(NewEntry(fresh, operation.given.line, operation))
            else:
                return []
        earlier = PatchSet(tuple(Patch((one.file,), strip=1) for one in entries))
        between = fits_exactly(earlier, self._stack.before, self._stack.after.options)
        if between is None:
            return []
        rest, last = pair._replace(old=_bare(between.file(pair.path))), own[-1][0].operation
        if rest.old != rest.new:
            entries.append(NewEntry(entry(rest, Style()), last.given.line, last))
        return entries

    def _unedited(self, exact: list[Operation]) -> list[Operation]:
        """Those of the exact entries that can stay. If a file must be written again, so must all
        entries for it; and with a rename among them, all entries for its other name."""
        filled = self._stack.after.overlay
        stale = {path for one in self._operations if one not in exact for path in self._paths(one)}
        stale |= {path for path in self._named if self._result(path) != _bare(filled.file(path))}
        while hit := [one for one in exact if stale & self._paths(one)]:
            exact = [one for one in exact if one not in hit]
            stale.update(*map(self._paths, hit))
        return exact

    def _result(self, path: str) -> File | None:
        """What the new patch must leave at a path."""
        pair = self._pairs.get(path)
        return pair.new if pair else _bare(self._stack.before.file(path))

    def _placed(self, pairs: list[Pair]) -> Iterator[NewEntry]:
        """An entry stands where the first old one for its file stood. Other files come last, in
        the style of the first entry."""
        first = {path: one for one in reversed(self._operations) for path in self._paths(one)}
        for pair in sorted(pairs, key=lambda pair: pair.path not in first):
            file = entry(pair, Style())
            if template := first.get(pair.source or pair.path):
                yield NewEntry(file, template.given.line, template)
            elif self._operations:
                yield NewEntry(file, self._operations[-1].given.line, self._operations[0])
            else:
                yield NewEntry(file, 0)

    def _is_right(self, patches: PatchSet) -> bool:
        before = self._stack.before
        after = fits_exactly(patches, before, self._stack.after.options)
        if after is None:
            return False
        paths = self._pairs.keys() | {step.path for step in after.plan().steps}
        return all(_bare(after.file(path)) == self._result(path) for path in paths)


def _by_commit(entries: list[RebasedEntry], patches: PatchSet) -> list[list[RebasedEntry]]:
    """The entries of each commit, in the order in which the commits apply."""
    by_line = {one.operation.given.line: one for one in entries}
    return [[by_line[f.line] for f in commit.files if f.line in by_line] for commit in patches]


def _emptied(old: PatchSet, new: list[NewEntry], rebased: list[RebasedEntry]) -> Iterator[Patch]:
    """The commits with a subject that lose all their entries. An entry that was not `rebased` is
    for a file that a package does not install, and stays."""
    lost = {one.operation.given.line for one in rebased} - {one.line for one in new}
    for commit in old:
        if commit.subject and commit.files and all(file.line in lost for file in commit.files):
            yield commit


def _bare(file: object) -> File | None:
    """A patch holds a file's content and its mode, but not its owner or its other rights."""
    return File(file.data, file.mode) if isinstance(file, File) else None


def _places(marker: bytes, lines: list[bytes]) -> list[int]:
    return [
        number
        for number, (above, line) in enumerate(pairwise([b"", *lines]), 1)
        if line.strip() == marker and not (marker == _MIDDLE and len(above) == len(marker))
    ]


def _is_binary(pair: Pair) -> bool:
    return any(file and is_binary(file.data) for file in (pair.old, pair.new))
