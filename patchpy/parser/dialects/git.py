"""Git's extended header lines: checksums, modes, renames and copies.

Each line states one fact, and a header may state it once. A second checksum or similarity starts
the next entry. Any other fact that is stated in two ways is an error, since either could be meant:

    new file mode 100644
    rename from f            error: a file cannot be both added and renamed
"""

from __future__ import annotations

import re

from patchpy.model import Kind
from patchpy.parser import joined, names
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log

_FIELD = (
    rb"(?:index ([0-9a-f]+)\.\.([0-9a-f]+)(?: ([0-7]{5,6}))?"
    rb"|(old|new|new file|deleted file) mode ([0-7]{5,6})"
    rb"|(rename|copy) (from|old|to|new) (.*[^\r\n])"
    rb"|(dis)?similarity index (\d{1,3})%|remerge (CONFLICT).*)[ \t\r]*\n"
)
MERGES = (b"diff --cc ", b"diff --combined ")
_MODE_LINES = (b"old mode", b"new mode", b"new file mode", b"deleted file mode")
# By the start of a line: the fact that it states, and the kind of change that it implies.
_FACTS: dict[bytes, tuple[str, Kind | None]] = {
    b"index ": ("checksums", None),
    b"similarity ": ("similarity", None),
    b"dissimilarity ": ("similarity", None),
    b"old mode": ("old mode", None),
    b"new mode": ("new mode", None),
    b"new file": ("new mode", "added"),
    b"deleted file": ("old mode", "deleted"),
    b"rename from": ("old name", "renamed"),
    b"rename old": ("old name", "renamed"),
    b"rename to": ("new name", "renamed"),
    b"rename new": ("new name", "renamed"),
    b"copy from": ("old name", "copied"),
    b"copy old": ("old name", "copied"),
    b"copy to": ("new name", "copied"),
    b"copy new": ("new name", "copied"),
    b"remerge ": ("conflict", None),
}
_FACT = re.compile(b"|".join(_FACTS))


def read_header(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read a "diff --git" line, and the extended lines after it."""
    draft.format = "git"
    text = draft.take(buffer)[len(b"diff --git ") :].rstrip(b"\r\n")
    draft.git_names = names.split_git_names(text) or names.split_git_names(text.strip())
    read_fields(draft, buffer, log)
    if buffer.peek().startswith(_MODE_LINES):
        raise Broken(buffer.number, "this line of the git header has no valid mode")


def is_field(line: bytes) -> bool:
    return compiled(_FIELD).match(line) is not None


def has_such_field(draft: Draft, line: bytes) -> bool:
    """Whether the line states a fact that the entry has already."""
    start = _FACT.match(line)
    return start is not None and _FACTS[start[0]][0] in draft.facts


def read_fields(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read extended lines, and blank ones before them, up to one that is the next entry's."""
    while start := buffer.match(compiled(rb"(?:[ \t\r]*\n)*(%s)" % _FACT.pattern)):
        fact, kind = _FACTS[start[1]]
        blanks, line = buffer.read_to(start.start(1)), buffer.peek()
        cut = joined.header_start(line[:-1], buffer.data, buffer.pos + len(line))
        field = compiled(_FIELD).match(line[: cut or -1] + b"\n")
        may_be_bare = fact == "checksums" and not blanks
        # Without "diff --git", nothing else shows where the next entry starts.
        starts_entry = fact in ("checksums", "similarity") or not draft.git_names
        if not (field or may_be_bare) or (fact in draft.facts and starts_entry):
            buffer.push(blanks)
            break
        draft.take(buffer)
        if not field:
            log.repair(buffer.number - 1, "bare-index-line")
            continue
        _check(draft, fact, kind, field[0].strip(), buffer.number - 1)
        _note(draft, field)
        if cut:
            joined.put_back(line[:-1], cut, buffer, log)


def _check(draft: Draft, fact: str, kind: Kind | None, line: bytes, number: int) -> None:
    if kind and draft.kind not in ("modified", kind):
        reason = f"a file cannot be both {draft.kind} and {kind}"
        raise Broken(number, f"this header contradicts itself: {reason}")
    if draft.facts.setdefault(fact, line) != line and fact != "conflict":
        raise Broken(number, f"this header contradicts itself: it has another {fact} above")
    draft.kind = kind or draft.kind


def _note(draft: Draft, field: re.Match[bytes]) -> None:
    old, new, same_mode, which, mode, verb, end, name, unlike, percent, remerge = field.groups()
    if old:
        draft.old_checksum, draft.new_checksum = old.decode(), new.decode()
        if same_mode and not draft.new_mode:
            draft.old_mode = draft.new_mode = int(same_mode, 8)
        return
    draft.format = "merge" if remerge or draft.format == "merge" else "git"
    if which in (b"new", b"new file"):
        draft.new_mode = int(mode, 8)
    elif which:
        draft.old_mode = int(mode, 8)
    elif end in (b"from", b"old"):
        draft.moved_from = _name(name, draft)
    elif verb:
        draft.moved_to = _name(name, draft)
    elif percent:
        score = min(100, int(percent))
        draft.similarity = 100 - score if unlike else score


def _name(written: bytes, draft: Draft) -> str:
    """A space at its end is an editor's, unless the first line has it too."""
    name = names.unquote(written)
    return name if any(own.endswith(name) for own in draft.git_names or ()) else name.rstrip(" ")
