"""Find the patches of a series that the tree has already, although later ones rewrote their lines.

    1.patch    -timeout = 30    +timeout = 45
    2.patch    -timeout = 45    +timeout = 60
    the file    timeout = 60

The first patch fits in neither direction, or worse, it fits somewhere with fuzz. But the two can be
undone in memory, last first, and doing them again gives the file as it is. That is the proof.

It is sought first for the series as a whole, which finds a second run. Then it is sought for each
chain of entries that build on each other, which finds what upstream has taken.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.outcome import Outcome, in_place
from patchpy.applier.options import Options
from patchpy.applier.plan.dependencies import chains
from patchpy.applier.plan.operations import Operation
from patchpy.applier.plan.planner import Planner
from patchpy.model import FilePatch, Patch
from patchpy.model.errors import PatchError
from patchpy.model.hunk import marked_lines
from patchpy.model.record import replace
from patchpy.model.results import HunkResult
from patchpy.model.text import wide_codec
from patchpy.render.notes import code_of

Applied = list[dict[int, Outcome]]  # for each patch, by the number of the entry
_MOST_WORDS = 10  # of a line that are looked for, each in the whole file


def in_series(patches: Sequence[Patch], start: Planner) -> Applied:
    first = _applied_prefix(patches, start)
    after = start.fork()
    after.pass_over(patches[: len(first)])
    return first + in_chains(patches[len(first) :], after)


def in_chains(patches: Sequence[Patch], start: Planner) -> Applied:
    found: Applied = [{} for _ in patches]
    places = [(n, number) for n, patch in enumerate(patches) for number in range(len(patch.files))]
    for chain in chains([file for patch in patches for file in patch.files]):
        members = [places[index] for index in chain]
        singles = [replace(patches[n], files=(patches[n].files[number],)) for n, number in members]
        if _seems_new(singles[0], start):
            continue
        applied = _applied_prefix(singles, start)
        if len(applied) > 1:  # one entry alone tells for itself, and in more detail
            for (n, number), outcomes in zip(members, applied, strict=False):
                found[n].update((number, outcome) for outcome in outcomes.values())
    return found


def _seems_new(patch: Patch, start: Planner) -> bool:
    try:
        return all(operation.is_surely_new for operation in start.fork().play(patch))
    except PatchError:  # without its neighbours, an entry's level may be unclear
        return True


def _applied_prefix(patches: Sequence[Patch], start: Planner) -> Applied:
    """The outcomes of as many of the first patches as the tree has.

    If undoing stops at some patch, those after it were no evidence, so the next try starts there.
    """
    options = start.options._replace(reject=False, merge=False, already_applied="skip")
    top, count = start.fork(options), len(patches)
    top.pass_over(patches)
    top.edit = partial(_edit_for_proof, start.edit)
    while count:
        undone, left = top.fork(), count
        while left and _undo(patches[left - 1], undone):
            left -= 1
        if not left:
            return _proved(patches[:count], undone, start)
        left = min(left, count - 1)
        top.pass_over(patch.reversed() for patch in reversed(patches[left:count]))
        count = left
    return []


def _edit_for_proof(edit: Editor, file: FilePatch, data: bytes, options: Options) -> Outcome:
    """Undoing puts removed lines back, and the file may well have a copy of them nearby. That is
    no reason to refuse a hunk that has all its context, since nothing is written."""
    if _is_hopeless(file, data, options):
        return Outcome(data, "conflict")
    outcome = edit(file, data, options)
    failed = [hunk for hunk in outcome.hunks if hunk.status != "applied"]
    if failed and all(map(_has_only_a_copy_against_it, failed)):
        return edit(file, data, options._replace(already_applied="apply", strict=True, fuzz=0))
    return outcome


def _has_only_a_copy_against_it(hunk: HunkResult) -> bool:
    return hunk.conflict is not None and code_of(hunk.conflict.hint) == "add-again"


def _is_hopeless(file: FilePatch, data: bytes, options: Options) -> bool:
    """A shortcut for speed: on a first run no patch can be undone, and a full search for each
    would take several times as long as the run. No repair finds a word that the file lacks."""
    is_ascii_compatible = not (options.encoding or wide_codec(data))
    return is_ascii_compatible and any(word not in data for word in _some_removed_words(file))


def _some_removed_words(file: FilePatch) -> list[bytes]:
    lines = (line for hunk in file.hunks[:1] for line in marked_lines(hunk))
    first = next((text for kind, text in lines if kind == "-"), b"")
    return re.findall(rb"\w+", first)[:_MOST_WORDS]


def _undo(patch: Patch, planner: Planner) -> bool:
    try:
        return all(map(_is_undone, planner.play(patch.reversed())))
    except PatchError:
        return False


def _is_undone(operation: Operation) -> bool:
    """Lines without context can be put back anywhere, so that proves nothing."""
    file = operation.file
    is_blind = file.kind == "modified" and not all(hunk.old_count for hunk in file.hunks)
    return operation.is_wholly_applied and (operation.outcome.proved or not is_blind)


def _proved(patches: Sequence[Patch], undone: Planner, start: Planner) -> Applied:
    """Doing the patches again must give the tree as it is, and they must not cancel out."""
    redone = undone.fork()
    paths = {path for op in redone.play_all(patches) for path in (op.old_path, op.path)}
    before, now, after = (_contents(paths, planner) for planner in (undone, start, redone))
    if after != now or before == now:
        return []
    # Only a checksum that matched while undoing is proof, rather than good evidence.
    proofs = (operation.outcome.proved for operation in reversed(undone.operations))
    return [
        {op.entry.number: in_place(op.file, b"", proved=next(proofs, False)) for op in operations}
        for operations in redone.by_patch
    ]


def _contents(paths: set[str], planner: Planner) -> list[bytes | None]:
    overlay = planner.overlay
    files = (overlay.file(overlay.resolve(path)) for path in paths)
    return [file and file.data for file in files]
