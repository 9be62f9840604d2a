"""The lines that GNU patch prints about hunks. Clients parse them, so the wording is fixed.

Its line numbers are those of the file being written, which earlier hunks have grown.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from patchpy.applier.edit.outcome import MergedRun, Outcome
from patchpy.compat.gnu.arguments import Arguments
from patchpy.model import Hunk
from patchpy.model.hunk import lines_before
from patchpy.model.record import replace
from patchpy.model.results import HunkResult
from patchpy.model.text import split_lines


def report_hunks(
    hunks: Sequence[Hunk], outcome: Outcome, data: bytes, given: Arguments
) -> tuple[list[str], list[Hunk]]:
    """The lines to print, and the hunks that failed, renumbered for the written file."""
    lines, failed = [], []
    growth = 0
    for hunk, result in zip(hunks, outcome.hunks, strict=False):
        stated = lines_before(hunk.old_start, hunk.old_count) + 1 + growth
        if runs := outcome.merged.get(result.number):
            if not given.silent or result.conflict:
                lines.append(f"Hunk #{result.number} {', '.join(_merged(runs, growth))}.")
            growth += sum(map(_growth, runs))
        elif result.conflict:
            if not given.silent:
                note = " (different line endings)" if _line_ends_differ(hunk, data) else ""
                lines.append(f"Hunk #{result.number} FAILED at {stated}{note}.")
            old, new = max(0, hunk.old_start + growth), max(0, hunk.new_start + growth)
            failed.append(replace(hunk, old_start=old, new_start=new))
        else:
            notes = _liberties(result)
            if given.verbose or (notes and not given.silent and not given.merge):
                lines.append(f"Hunk #{result.number} succeeded at {stated + result.offset}{notes}.")
            growth += hunk.new_count - hunk.old_count
    return lines, failed


def _line_ends_differ(hunk: Hunk, data: bytes) -> bool:
    """GNU patch goes by the file's first line."""
    first = data[: data.find(b"\n") + 1]
    return bool(data) and first.endswith(b"\r\n") != (b"\r\n" in hunk.body)


def _liberties(result: HunkResult) -> str:
    """For example " with fuzz 1 (offset -1 lines)": only an offset of +1 is "1 line"."""
    fuzz = f" with fuzz {result.fuzz}" if result.fuzz else ""
    unit = "line" if result.offset == 1 else "lines"
    return f"{fuzz} (offset {result.offset} {unit})" if result.offset else fuzz


def _growth(run: MergedRun) -> int:
    return len(split_lines(run.edit.text)) - (run.edit.end - run.edit.start)


def _merged(runs: Sequence[MergedRun], growth: int) -> Iterator[str]:
    words = {"merged": "merged", "conflict": "NOT MERGED", "in place": "already applied"}
    for fate, group in groupby(runs, key=lambda run: run.fate):
        ranges = []
        for run in group:
            first = run.edit.start + growth + 1
            last = first + len(split_lines(run.edit.text)) - 1
            ranges.append(f"{first}-{last}" if last > first else str(first))
            growth += _growth(run)
        yield f"{words[fate]} at {','.join(ranges)}"
