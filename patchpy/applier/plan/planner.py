"""Apply a Patch's entries to an overlay, in memory.

A git diff describes one step: its entries may come in any order, and all read the tree as it was
before. Concatenated diffs describe several. So a Patch is cut into rounds wherever an entry
needs what an earlier one made, and each round first takes away and then puts down.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence

from patchpy.applier.edit.editor import Editor, edit_file
from patchpy.applier.options import Options
from patchpy.applier.plan.kinds import operation_for
from patchpy.applier.plan.levels import Entry, entries, exists
from patchpy.applier.plan.operations import Operation
from patchpy.model import FilePatch, Patch
from patchpy.model.file import REPLIES
from patchpy.tree.overlay import Overlay


class Planner:
    has_base = False

    def __init__(self, overlay: Overlay, options: Options, edit: Editor = edit_file):
        self.overlay, self.options, self.edit = overlay, options, edit
        self.tick: Callable[[], None] = lambda: None  # called for each entry
        self.operations: list[Operation] = []
        self.warnings: list[str] = []
        self.prefixes: dict[str, int] = {}  # what the patches so far have shown of their levels

    def fork(self, options: Options | None = None) -> Planner:
        """A planner with no operations yet, on a copy of the tree as it is planned so far."""
        twin = copy.copy(self)
        twin.overlay, twin.options = self.overlay.fork(), options or self.options
        twin.operations, twin.warnings, twin.tick = [], [], lambda: None
        twin.prefixes = dict(self.prefixes)
        return twin

    def add_all(self, patches: Iterable[Patch]) -> Planner:
        for patch in patches:
            self.add(patch)
        return self

    def add(self, patch: Patch) -> list[Operation]:
        return list(self.play(patch))

    def remarks(self) -> list[str]:
        """Its own warnings, and those of its operations."""
        doubted = ((op, text) for op in self.operations for text in op.outcome.warnings)
        return self.warnings + [f"{op.path}: {text}" for op, text in doubted]

    def pass_over(self, patches: Iterable[Patch]) -> None:
        """Go on as if after these patches, which the tree is taken to have."""

    def play(self, patch: Patch) -> Iterator[Operation]:
        """Yield each operation while it still has its content, which is until the next round."""
        found = entries(patch, self.overlay, self.options, self.warnings, self.prefixes)
        return self.play_entries(found)

    def play_entries(
        self, found: list[Entry], editor: Callable[[Entry], Editor] | None = None
    ) -> Iterator[Operation]:
        earlier: dict[str, list[FilePatch]] = {}
        for batch in self._rounds(found):
            editors = [editor(entry) if editor else self.edit for entry in batch]
            played = self._play([self._numbered(entry, earlier) for entry in batch], editors)
            self.operations += played
            for entry, operation in zip(batch, played, strict=True):
                operation.given = entry.file
                yield operation
                operation.release()

    def _numbered(self, entry: Entry, earlier: dict[str, list[FilePatch]]) -> Entry:
        if entry.file.kind != "modified" or not entry.names or entry.file.format in REPLIES:
            return entry
        edits = earlier.setdefault(name := entry.names[0], [])
        edits.append(entry.file)
        if len(edits) < 2 or not (there := self.overlay.file(self.overlay.resolve(name))):
            return entry
        from patchpy.applier.plan.numbering import renumbered

        return entry._replace(file=renumbered(entry.file, edits[:-1], there.data))

    def _rounds(self, entries: list[Entry]) -> Iterator[list[Entry]]:
        """Each round is played before the next is cut, so the overlay is the tree before it."""
        batch: list[Entry] = []
        edited: dict[str, str] = {}  # changed in place, added or deleted: name -> kind
        left: set[str] = set()
        reached: set[str] = set()
        for entry in entries:
            kind, first = entry.file.kind, entry.names[0] if entry.names else ""
            if entry.moves:
                is_changed = edited.get(first, "deleted") != "deleted"  # svn writes both for a move
                is_new = (first in edited or first in reached) and not exists(first, self.overlay)
                waits = is_new or (kind == "renamed" and (is_changed or first in left))
            else:
                is_new = first in reached and (first in left or not exists(first, self.overlay))
                waits = is_new or first in edited or (first in left and kind != "added")
            if waits:
                # A file that takes the place of this one's folder belongs to the next round too.
                late = [e for e in batch if e.names and first.startswith(e.names[-1] + "/")]
                late = [e for e in late if e.file.kind == "added"]
                yield [e for e in batch if e not in late] if late else batch
                batch, edited, left, reached = late, {}, set(), set()
            batch.append(entry)
            if not entry.moves:
                edited[first] = kind
                continue
            reached.add(entry.names[1])
            if kind == "renamed":
                left.add(first)
        yield batch

    def _play(self, batch: list[Entry], editors: Sequence[Editor]) -> list[Operation]:
        """If a part of the patch may be written, a rename that finds its new name taken must
        not have given up its old one: undo the round, and play it again without that rename."""
        played: dict[int, Operation] = {}
        pending: Iterable[int] = range(len(batch))
        while True:
            fresh = {
                n: operation_for(batch[n], self.overlay, self.options, editors[n]) for n in pending
            }
            played.update(fresh)
            self._run_stages(operations := list(fresh.values()))
            if not (self.options.partial and any(op.is_stuck for op in operations)):
                return list(played.values())
            for operation in reversed(operations):
                operation.unput()
            for operation in operations:
                operation.give_back()
            _block_chains(operations)
            pending = [n for n, operation in fresh.items() if not operation.is_stuck]

    def _run_stages(self, operations: list[Operation]) -> None:
        for operation in operations:
            operation.note(operation.read())
        for operation in operations:
            operation.take_away()
        for operation in operations:
            if not operation.is_decided:
                operation.note(operation.put_down())
            self.tick()
        for operation in operations:
            if not operation.is_decided:
                operation.note(operation.finish())


def _block_chains(operations: list[Operation]) -> None:
    """A stuck rename keeps its old name, so the move to that name is stuck too, and so on."""
    arrivals = {op.path: op for op in operations if op.entry.moves and op.new}
    stuck = [operation for operation in operations if operation.is_stuck]
    while stuck:
        staying = stuck.pop()
        if (coming := arrivals.pop(staying.old_path, None)) and coming.new and staying.old:
            if staying.file.kind == "renamed" and coming.new.data != staying.old.data:
                coming.block()
                stuck.append(coming)
