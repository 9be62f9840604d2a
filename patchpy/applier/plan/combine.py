"""A shortcut for speed: apply a long row of entries to one file in one edit.

Each SEARCH/REPLACE block is an entry, and so is each of several joined diffs. One at a time, a
thousand of them scan and copy their file a thousand times. They can be applied as one entry of a
thousand hunks if they are independent: each hunk has a line that stands once in the file and that
no entry adds, so no other entry can give it a second place, and none changes another's context.
If the combined edit needs any liberty, it is thrown away. tests/applier/test_file_laws.py holds
the two ways equal.

    SEARCH row 7, REPLACE seven      "row 7" and "row 9" each stand once, so these become the
    SEARCH row 9, REPLACE nine       hunks "@@ -7 +7 @@" and "@@ -9 +9 @@" of one entry.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from patchpy.applier.edit.editor import Editor, with_warnings
from patchpy.applier.edit.outcome import Outcome
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry
from patchpy.applier.plan.numbering import Growth
from patchpy.model import Hunk
from patchpy.model.hunk import context_of, has_numbers, marked_lines, old_side
from patchpy.model.record import replace
from patchpy.model.results import HunkResult
from patchpy.model.text import split_lines
from patchpy.tree.overlay import Overlay

SHORTEST_ROW = 16  # fewer entries are quick enough one by one


def parts(
    entries: list[Entry], overlay: Overlay, options: Options, edit: Editor
) -> Iterator[tuple[list[Entry], dict[int, Outcome]]]:
    """The entries in order, in parts. A part with outcomes has just been applied to the overlay;
    the caller must play any other before it asks for the next."""
    waiting: list[Entry] = []
    for name, group in groupby(entries, _edited_path):
        row = list(group)
        if name and len(row) >= SHORTEST_ROW:
            yield waiting, {}
            yield row, _apply_as_one(row, overlay, options, edit)
            waiting = []
        else:
            waiting += row
    yield waiting, {}


def _edited_path(entry: Entry) -> str:
    """Its path, if the entry only has hunks."""
    file = entry.file
    is_plain = file.kind == "modified" and file.old_mode == file.new_mode
    return entry.path if is_plain and file.hunks else ""


def _apply_as_one(
    row: list[Entry], overlay: Overlay, options: Options, edit: Editor
) -> dict[int, Outcome]:
    path, first, last = overlay.resolve(row[0].path, follow=True), row[0].file, row[-1].file
    hunks = [hunk for entry in row for hunk in entry.file.hunks]
    if not (old := overlay.file(path)) or 0 in (starts := _only_places(hunks, old.data)):
        return {}
    placed = [replace(hunk, old_start=start) for hunk, start in zip(hunks, starts, strict=True)]
    placed.sort(key=lambda hunk: hunk.old_start)
    if not all(_are_apart(*pair) for pair in pairwise(placed)):
        return {}
    file = replace(first, hunks=tuple(placed), new_checksum=last.new_checksum)
    outcome = with_warnings(file, old.data, edit(file, old.data, options), options)
    fates = {(hunk.status, hunk.offset, hunk.fuzz, hunk.repairs) for hunk in outcome.hunks}
    if (fates, outcome.repairs, outcome.warnings) != ({("applied", 0, 0, ())}, (), ()):
        return {}
    if outcomes := _one_by_one(row, starts, outcome):
        overlay.put(path, old._replace(data=outcome.data))
    return outcomes


def _only_places(hunks: Sequence[Hunk], data: bytes) -> list[int]:
    """The one line at which each hunk can start, or 0 if none of its lines is unique."""
    lines = split_lines(data)
    counts = Counter(lines)
    counts.update(text for hunk in hunks for kind, text in marked_lines(hunk) if kind == "+")
    numbers = {line: number for number, line in enumerate(lines, 1) if counts[line] == 1}

    def start(hunk: Hunk) -> int:
        own = enumerate(split_lines(old_side(hunk)))
        return next((max(0, numbers[line] - at) for at, line in own if line in numbers), 0)

    return list(map(start, hunks))


def _are_apart(upper: Hunk, lower: Hunk) -> bool:
    """Whether the lines that two hunks share, if any, are context in both."""
    shared = upper.old_start + upper.old_count - lower.old_start
    return shared <= min(context_of(upper)[1], context_of(lower)[0])


def _one_by_one(row: list[Entry], starts: list[int], whole: Outcome) -> dict[int, Outcome]:
    """Each entry's outcome, with its lines counted in the file as the entry before it leaves that.
    There is none if a hunk's number is right neither for that file nor for the original."""
    outcomes, growth, places = {}, Growth(), iter(starts)
    for entry in row:
        own, results = [(hunk, next(places)) for hunk in entry.file.hunks], []
        for number, (hunk, start) in enumerate(own, 1):
            line = start + growth.above(start)
            if has_numbers(hunk) and hunk.old_start not in (start, line):
                return {}
            results.append(HunkResult(number, "applied", hunk.line, line))
        for hunk, start in own:
            growth.add(start, hunk.added - hunk.removed)
        outcomes[entry.number] = whole._replace(data=b"", hunks=tuple(results))
    return outcomes
