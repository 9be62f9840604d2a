"""Apply a Patch's entries to an overlay, in memory.

A git diff describes one step: its entries may come in any order, and all read the tree as it was
before. Concatenated diffs describe several. So a Patch is cut into rounds wherever an entry
needs what an earlier one made, and each round first takes away and then puts down.

    rename a to b, rename b to a      one round, if both files exist: a swap
    rename a to b, rename b to c      two rounds, if only a exists
    modify a, modify a                two rounds
    a coding agent's edits            a round each, since they are meant in order
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType

from patchpy.applier.edit.editor import Editor, edit_file
from patchpy.applier.edit.outcome import Outcome
from patchpy.applier.options import Options
from patchpy.applier.plan import combine
from patchpy.applier.plan.kinds import decided, operation_for
from patchpy.applier.plan.levels import Entry, Resolver, exists
from patchpy.applier.plan.numbering import Numbering
from patchpy.applier.plan.operations import Operation
from patchpy.model import Patch
from patchpy.model.file import REPLIES
from patchpy.render.notes.files import about
from patchpy.tree.overlay import Overlay

# Outcomes that are known before a patch is played, by the number of the entry. Such an entry
# leaves the tree alone.
Known = Mapping[int, Outcome]
NONE_KNOWN: Known = MappingProxyType({})


class Planner:
    has_base = False
    may_combine = True  # see `combine`; false if a caller needs the file as each entry leaves it
    root_name = ""  # what the user calls the root, for hints; empty for the current folder
    is_root_an_archive = False  # so no hint can name a folder in it
    is_root_right = False  # some entry has found its file in the tree, under the name that it gives

    def __init__(self, overlay: Overlay, options: Options, edit: Editor = edit_file):
        self.overlay, self.options, self.edit = overlay, options, edit
        self.tick: Callable[[], None] = lambda: None  # called for each entry
        self.by_patch: list[list[Operation]] = []
        self.warnings: list[str] = []
        self.prefixes: dict[str, int] = {}  # what the patches so far have shown of their levels

    def fork(self, options: Options | None = None) -> Planner:
        """A planner with no operations yet, on a copy of the tree as it is planned so far."""
        fork = object.__new__(type(self))
        vars(fork).update(vars(self))
        fork.overlay, fork.options = self.overlay.fork(), options or self.options
        fork.by_patch, fork.warnings, fork.tick = [], [], lambda: None
        fork.prefixes = dict(self.prefixes)
        return fork

    @property
    def operations(self) -> list[Operation]:
        return [operation for operations in self.by_patch for operation in operations]

    def remarks(self) -> list[str]:
        """The planner's own warnings, and then those of its operations."""
        of_files = (about(op.path, text) for op in self.operations for text in op.outcome.warnings)
        return [*self.warnings, *of_files]

    def pass_over(self, patches: Iterable[Patch]) -> None:
        """Go on as if after these patches, without applying them. Only a base needs to know."""

    def play(self, patch: Patch, known: Known = NONE_KNOWN) -> Iterator[Operation]:
        """Yield each operation while it still has its content, which is until the next one."""
        resolver = Resolver(self.overlay, self.options, self.prefixes)
        entries = resolver.entries(patch)
        self.warnings += resolver.warnings
        return self.play_entries(entries, known, lambda _: self.edit)

    def play_all(self, patches: Iterable[Patch]) -> Iterator[Operation]:
        for patch in patches:
            yield from self.play(patch)

    def play_entries(
        self, entries: list[Entry], known: Known, editor_for: Callable[[Entry], Editor]
    ) -> Iterator[Operation]:
        numbering, settled = Numbering(self.overlay), dict(known)
        self.by_patch.append([])

        def start(entry: Entry) -> Operation:
            given = entry, self.overlay, self.options, editor_for(entry)
            if entry.number in settled:
                return decided(Operation(*given), settled[entry.number])
            operation = operation_for(*given)
            operation.file = numbering.renumbered(operation.file, entry.path)
            return operation

        def rounds() -> Iterator[list[Entry]]:
            for part, outcomes in self._parts(entries, known):
                settled.update(outcomes)
                yield from self._rounds(part)

        for batch in rounds():
            played = self._play_round(batch, start)
            self.by_patch[-1] += played
            for operation in played:
                self.is_root_right = self.is_root_right or operation.has_found_file()
                numbering.add(operation.given, operation.path)
                yield operation
                operation.release()

    def _parts(self, entries: list[Entry], known: Known) -> Iterable[tuple[list[Entry], Known]]:
        """The entries in order, with the outcomes of any that were applied in one edit."""
        if known or not self.may_combine:
            return [(entries, NONE_KNOWN)]
        return combine.parts(entries, self.overlay, self.options, self.edit)

    def _rounds(self, entries: list[Entry]) -> Iterator[list[Entry]]:
        """Each round is played before the next is cut, so the overlay is the tree before it."""
        current = _Round(self.overlay)
        for entry in entries:
            if current.is_needed_by(entry):
                # A new file that takes the place of this entry's folder must wait as well.
                late = [one for one in current.entries if _replaces_folder_of(one, entry)]
                yield [one for one in current.entries if one not in late]
                current = _Round(self.overlay)
                for one in late:
                    current.add(one)
            current.add(entry)
        yield current.entries

    def _play_round(
        self, entries: list[Entry], start: Callable[[Entry], Operation]
    ) -> list[Operation]:
        """If a part of the patch may be written, a rename that finds its new name taken must
        not have given up its old one: undo the round, and play it again without that rename."""
        played = pending = list(map(start, entries))
        self._run_stages(pending)
        while self.options.partial and any(operation.is_stuck for operation in pending):
            for operation in reversed(pending):
                operation.undo_put_down()
            for operation in pending:
                operation.undo_take_away()
            _block_chains(pending)
            played = [op if op.is_stuck else start(op.entry) for op in played]
            pending = [operation for operation in played if not operation.is_stuck]
            self._run_stages(pending)
        return played

    def _run_stages(self, operations: list[Operation]) -> None:
        for operation in operations:
            operation.decide(operation.read())
        for operation in operations:
            operation.take_away()
        for operation in operations:
            if not operation.is_decided:
                operation.decide(operation.put_down())
            self.tick()
        for operation in operations:
            if not operation.is_decided:
                operation.decide(operation.finish())


class _Round:
    """Entries that can all read the same tree."""

    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self.entries: list[Entry] = []
        self._changed: dict[str, str] = {}  # modified, added or deleted: path to kind
        self._left: set[str] = set()  # the old names of renames
        self._reached: set[str] = set()  # the new names of renames and copies

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if not entry.moves:
            self._changed[entry.path] = entry.file.kind
            return
        self._reached.add(entry.path)
        if entry.file.kind == "renamed":
            self._left.add(entry.old_path)

    def is_needed_by(self, entry: Entry) -> bool:
        """Whether the entry reads a file as this round leaves it."""
        path, kind = entry.old_path, entry.file.kind
        if entry.file.format in REPLIES:
            return True
        if (path in self._reached or path in self._changed) and not exists(path, self._overlay):
            return True
        if kind == "copied":  # git lists a copy beside a change to its source
            return False
        if path in self._left:  # a new file may take the name that a rename gives up
            return kind != "added"
        # Subversion writes a move as a deletion and a rename.
        return path in self._changed and (kind, self._changed[path]) != ("renamed", "deleted")


def _replaces_folder_of(earlier: Entry, entry: Entry) -> bool:
    return earlier.file.kind == "added" and entry.old_path.startswith(earlier.path + "/")


def _block_chains(operations: list[Operation]) -> None:
    """A stuck rename keeps its old name, so the move to that name is stuck too, and so on. Playing
    the round again would find one of them each time; this finds them all at once."""
    arrivals = {op.path: op for op in operations if op.entry.moves}
    stuck = [operation for operation in operations if operation.is_stuck]
    while stuck:
        staying = stuck.pop()
        coming = arrivals.pop(staying.old_path, None)
        if coming and coming.new and staying.old and coming.new.data != staying.old.data:
            coming.block()
            stuck.append(coming)
