"""The message for a model: what became of its tool calls, in at most 2,000 characters.

Where there is more to say, the files that were edited just as asked are counted instead of named,
and the file's text at a miss is cut down to the lines around the first difference.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile

from patchpy.model.calls import CallReport, FileReport, Refusal
from patchpy.model.results import Conflict, listed
from patchpy.model.text import plural, printable
from patchpy.render.notes.calls import at_lines

LIMIT = 2000
_LONGEST_SENTENCE = 300
_LONGEST_PATH = 120
_LONGEST_LINE = 200  # of the file or the call
_MOST_REASONS = 900  # characters; the rest is kept for the file's text

_DONE = {
    "added": "created",
    "deleted": "deleted",
    "modified": "edited",
    "renamed": "moved here from",
    "copied": "copied from",
    "retyped": "replaced",
}


def success_message(
    reports: Sequence[CallReport], notes: Sequence[str], *, is_changed: bool, dry_run: bool
) -> str:
    head = []
    if not is_changed:
        head.append("Nothing was changed.")
    elif dry_run:
        head.append("This was a dry run, so nothing was written.")
    tail = [_sentence(note) for note in notes]
    full = [line for n, report in enumerate(reports, 1) for line in _call_lines(n, report)]
    message = "\n".join(head + full + tail)
    if len(message) <= LIMIT:
        return message
    return "\n".join(_fitted([*head, *_summary(reports), *tail], LIMIT))


def _call_lines(number: int, report: CallReport) -> Iterator[str]:
    for file in report.files:
        yield f"Call {number}, {_path(file.path)}: {_outcome(file)}"
        yield from (f"  {_sentence(note)}" for note in dict.fromkeys(file.notes))
    yield from (f"  {_sentence(note)}" for note in report.notes)


def _outcome(file: FileReport) -> str:
    place = f" at {at_lines(file.lines)}" if file.lines else ""
    if file.status == "no change":
        return "this edit changes nothing, since its new text is what the file has"
    if file.status == "applied":
        source = f" {_path(file.old_path)}" if file.old_path else ""
        return _DONE[file.kind] + source + (place if file.kind == "modified" else "")
    if file.kind == "deleted":
        return "there is no such file, so it may be deleted already"
    return f"skipped, as it seems to be applied already{place}"


def _summary(reports: Sequence[CallReport]) -> Iterator[str]:
    """A line for each thing that there is to say, with all the calls that it is true of."""
    paths = {file.path for one in reports for file in one.files if file.status == "applied"}
    yield f"{plural(len(reports), 'call')} succeeded, with edits to {plural(len(paths), 'file')}."
    subjects: dict[str, list[tuple[int, str]]] = {}
    for number, report in enumerate(reports, 1):
        for file in report.files:
            skipped = [] if file.status == "applied" else [_outcome(file._replace(lines=()))]
            for note in (*skipped, *file.notes):
                subjects.setdefault(note, []).append((number, file.path))
        for note in report.notes:
            subjects.setdefault(note, []).append((number, ""))
    # What is said of few calls goes first: it is the least likely to be guessed.
    for note, places in sorted(subjects.items(), key=lambda item: len(item[1])):
        numbers, names = (list(dict.fromkeys(column)) for column in zip(*places, strict=True))
        calls = "Call" if len(numbers) == 1 else "Calls"
        files = _path(names[0]) if len(names) == 1 else plural(len(names), "file")
        subject = ", ".join(filter(None, [f"{calls} {listed(numbers, ranges=True)}", files]))
        yield f"{subject}: {_sentence(note)}"


def refusal_message(refusal: Refusal, call_count: int) -> str:
    head = "Nothing was changed."
    if call_count > 1:
        head = f"Nothing was changed: send all {call_count} calls again, corrected."
    subject = [f"Call {refusal.call}"] if refusal.call else []
    subject += [_path(refusal.path)] if refusal.path else []
    first, *others = refusal.reasons
    opening = ": ".join(filter(None, [", ".join(subject), _sentence(first)]))
    reasons = [opening, *(f"  {_sentence(reason)}" for reason in others)]
    lines = [head, *_fitted(reasons, _MOST_REASONS)]
    if refusal.conflict:
        lines += _difference(refusal.conflict)
        room = LIMIT - len("\n".join(lines)) - 1
        lines += _excerpt(refusal.conflict, room, is_edited=refusal.call != 1)
    return "\n".join(lines)


def _difference(conflict: Conflict) -> list[str]:
    if conflict.differing_line is None:
        return []
    expected, found = ((text or "").rstrip("\r\n") for text in (conflict.expected, conflict.found))
    shared = len(list(takewhile(bool, map(str.__eq__, expected, found))))
    start = max(0, shared - _LONGEST_LINE // 2)

    def shown(text: str | None, absent: str) -> str:
        if text is None:
            return absent
        part = _line("..." + text[start:] if start else text)
        return _cut(f'"{part}"', _LONGEST_LINE)

    return [
        f"At line {conflict.differing_line} you sent: {shown(conflict.expected, 'no such line')}",
        f"There the file has: {shown(conflict.found, 'its end')}",
    ]


def _excerpt(conflict: Conflict, room: int, *, is_edited: bool) -> list[str]:
    """The file's own lines, without a gutter, so that they can be copied. They come last."""
    if conflict.closest_line is None:
        return []
    if not conflict.closest_text:
        return ["The file is empty."]
    own = conflict.closest_text.removeprefix("\ufeff").removesuffix("\n").split("\n")
    room -= 100  # for the line above them
    middle = (conflict.differing_line or 0) - conflict.closest_line
    start = max(0, min(middle, len(own) - 1))
    lines = [_cut(_line(own[start]), room)]
    end, size = start + 1, len(lines[0])
    while True:
        above = [_line(line) for line in own[max(0, start - 1) : start]]
        below = [_line(line) for line in own[end : end + 1]]
        size += sum(len(line) + 1 for line in above + below)
        if size > room or not above + below:
            break
        lines, start, end = above + lines + below, start - len(above), end + len(below)
    state = ", after the calls before this one," if is_edited else ""
    return [f"The file{state} has from line {conflict.closest_line + start}:", *lines]


def _fitted(lines: list[str], room: int) -> list[str]:
    """The first lines that fit, and a count of the rest."""
    size = len("And 1000000 more notes.")
    for count, line in enumerate(lines):
        size += len(line) + 1
        if size > room:
            return [*lines[:count], f"And {plural(len(lines) - count, 'more note')}."]
    return lines


def _sentence(note: str) -> str:
    return _cut(printable(note), _LONGEST_SENTENCE)


def _path(path: str) -> str:
    shown = printable(path)
    return shown if len(shown) <= _LONGEST_PATH else "..." + shown[-_LONGEST_PATH:]


def _line(text: str) -> str:
    return printable(text.rstrip("\r\n"), keep="\t")


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."
