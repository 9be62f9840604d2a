"""What a run did, or would do, per file and per hunk, and the same in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from patchpy.model.file import Kind
from patchpy.model.record import Record
from patchpy.model.text import plural, printable, where

Status = Literal["applied", "already patched", "possibly already patched", "conflict"]
Reason = Literal[
    "mismatch",
    "ambiguous",
    "overlap",
    "truncated",
    "already patched",
    "missing",
    "exists",
    "encoding",
    "unsupported",
]

_SHOWN = 160  # characters of a line in a message
_LISTED = 9  # numbers in a message


class Conflict(Record):
    """Why a hunk or a file does not fit. Line numbers count from 1, in the file."""

    reason: Reason
    message: str
    closest_line: int | None = None  # where the hunk comes nearest to fitting
    matched: int = 0  # of its original lines, how many agree there
    total: int = 0
    differing_line: int | None = None  # the first line that differs there
    expected: str | None = None  # that line in the patch; None if the patch lacks it
    found: str | None = None  # that line in the file; None past its end
    places: tuple[int, ...] = ()  # the places that fit equally well
    flag: str | None = None  # the command-line flag that would help
    hint: str | None = None
    closest_text: str | None = None  # the file's own lines, from `closest_line` on

    def details(self) -> Iterator[str]:
        if self.closest_line is not None and self.matched == self.total:
            yield f"closest match: line {self.closest_line}, where the file has more lines"
        elif self.closest_line is not None:
            agree = f"{self.matched} of {plural(self.total, 'line')}"
            verb = "agrees" if self.total == 1 else "agree"
            yield f"closest match: line {self.closest_line}, where {agree} {verb}"
        if self.differing_line is not None:
            expected, found = _contrast(self.expected, self.found)
            yield f"line {self.differing_line} in the patch:  {expected}"
            yield f"line {self.differing_line} in the file:   {found}"
        if self.hint:
            yield self.hint


class HunkResult(Record):
    """The fate of one hunk. `line` is where it stands in the file before this patch."""

    number: int
    status: Status
    patch_line: int
    line: int | None = None
    offset: int = 0
    fuzz: int = 0
    repairs: tuple[str, ...] = ()
    conflict: Conflict | None = None


class FileResult(Record):
    """The fate of one entry of a patch. `conflict` is set if the file as a whole is at fault."""

    kind: Kind
    path: str
    old_path: str | None
    status: Status
    origin: str
    patch_line: int
    hunks: tuple[HunkResult, ...] = ()
    repairs: tuple[str, ...] = ()
    conflict: Conflict | None = None
    reject_file: str | None = None

    def liberties(self, *, every_hunk: bool = False) -> Iterator[str]:
        """Say what was not as the patch has it. Hunks that fared alike share a line."""
        return liberties(self, every_hunk, {})

    def explanation(self) -> Iterator[str]:
        """Say what does not fit: a line for each conflict, and indented details under it."""
        for headline, details in explained(self):
            yield headline
            yield from details


class ApplyResult(Record):
    """The outcome of `apply`. It is true if the whole patch is in the tree."""

    files: tuple[FileResult, ...] = ()
    repairs: tuple[str, ...] = ()  # to the patch text; those to a file or a hunk stand there
    warnings: tuple[str, ...] = ()
    written: bool = False

    @property
    def ok(self) -> bool:
        return all(file.status != "conflict" for file in self.files)

    def __bool__(self) -> bool:
        return self.ok


def explained(file: FileResult) -> Iterator[tuple[str, list[str]]]:
    """For each conflict, a line that names it and the indented lines of its details."""
    name = f"{file.path}: " if file.path else ""
    subjects = [(f"the change ({where(file.origin, file.patch_line)})", file.conflict)]
    for hunk in file.hunks:
        place = where(file.origin, hunk.patch_line)
        subjects.append((f"hunk {hunk.number} of {len(file.hunks)} ({place})", hunk.conflict))
    for subject, conflict in subjects:
        if conflict:
            details = [printable(f"  {detail}") for detail in conflict.details()]
            yield printable(f"{name}{subject} {conflict.message}"), details


def liberties(file: FileResult, every_hunk: bool, words: Mapping[str, str]) -> Iterator[str]:
    """`words` has what to say in the place of a status."""
    yield from file.repairs
    fates: dict[tuple[int, str], list[HunkResult]] = {}
    for hunk in file.hunks:
        is_skipped = hunk.status not in ("applied", "conflict", file.status)
        if not (every_hunk or is_skipped or hunk.offset or hunk.fuzz or hunk.repairs):
            continue
        status = words.get(hunk.status, hunk.status)
        notes = [status] if is_skipped else []
        notes += [f"offset {plural(hunk.offset, 'line')}"] if hunk.offset else []
        notes += [f"fuzz {hunk.fuzz}"] if hunk.fuzz else []
        if every_hunk:
            fates[hunk.number, ", ".join([*notes, *hunk.repairs] or [status])] = [hunk]
        else:
            for note in filter(None, (", ".join(notes), *hunk.repairs)):
                fates.setdefault((0, note), []).append(hunk)
    for (_, note), (first, *rest) in fates.items():
        if rest:
            yield f"hunks {listed([h.number for h in (first, *rest)], ranges=True)}: {note}"
        else:
            place = "" if first.line is None else f" at line {first.line}"
            yield f"hunk {first.number}{place}: {note}"


def listed(numbers: Sequence[int], *, ranges: bool = False) -> str:
    """As in "1-4, 7 and 9". A long list ends in a count of the rest."""
    runs: list[list[int]] = []
    for number in numbers:
        if ranges and runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    words = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    if len(runs) > _LISTED:
        words[_LISTED - 1 :] = [f"{sum(map(len, runs[_LISTED - 1 :]))} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _contrast(expected: str | None, found: str | None) -> tuple[str, str]:
    """Show two lines around their first difference, with white space visible if it is that."""
    if expected is None or found is None:
        return (
            "(no such line)" if expected is None else _excerpt(expected.rstrip("\n"), 0),
            "(the end of the file)" if found is None else _excerpt(found.rstrip("\n"), 0),
        )
    if expected.endswith("\n") and found.endswith("\n"):
        expected, found = expected[:-1], found[:-1]
    pairs = enumerate(zip(expected, found, strict=False))
    at = next((index for index, (a, b) in pairs if a != b), min(len(expected), len(found)))
    pair = _excerpt(expected, at), _excerpt(found, at)
    is_swap = (
        len(expected) == len(found)
        and expected[at : at + 1].isascii() != found[at : at + 1].isascii()
    )
    if is_swap or "".join(pair[0].split()) == "".join(pair[1].split()) or _look_alike(*pair):
        return ascii(pair[0]), ascii(pair[1])
    return pair


def _look_alike(first: str, second: str) -> bool:
    import unicodedata

    return unicodedata.normalize("NFKC", first) == unicodedata.normalize("NFKC", second)


def _excerpt(line: str, at: int) -> str:
    start = max(0, at - _SHOWN // 2) if len(line) > _SHOWN else 0
    before = "..." if start else ""
    after = "..." if len(line) > start + _SHOWN else ""
    return before + line[start : start + _SHOWN] + after or "(an empty line)"
