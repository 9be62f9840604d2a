"""The fast path: what git and diff usually write, taken in one step for each block.

It exists only for speed, and must give just what the states would; tests/parser/test_fastpath.py
holds it to that. Nearly all of a patch passes through these loops, so they work on the buffer's
window directly. They take an entry or a hunk only if all of this holds, and else leave it unread:

1. The header is git's commonest, with a name that needs no quotes.
2. The run of marked lines under the "@@" line meets the counts exactly, and has a change.
3. What follows is surely no more of the hunk: the next hunk, a header, a signature or the end.
"""

from __future__ import annotations

import re
from io import BytesIO
from operator import itemgetter

from patchpy.model import NULL, FilePatch, Hunk, Patch
from patchpy.model.file import Verbatim, from_verbatim
from patchpy.model.names import tidy
from patchpy.model.record import unchecked
from patchpy.parser.buffer import LineBuffer, compiled

# The end of a run of marked lines, and the numbers of the next hunk if one starts there.
# In these two, (x|) stands for (x)?, which `re` takes longer over.
_NEXT = re.compile(
    rb"\n[^-+ ](?:(?<=@)@ -(\d{1,18})(?:,(\d{1,18})|) \+(\d{1,18})(?:,(\d{1,18})|) @@ ?(.*)|)"
)
_ENTRY = re.compile(
    rb"diff --git a/([\w.+@-][\w.+@/-]*) b/\1\n(?:(new|deleted) file mode (100[67][45][45])\n|)"
    rb"index ([0-9a-f]+)\.\.([0-9a-f]+)(?: (100[67][45][45])|)\n"
    rb"--- (?:(a)/\1|/dev/null)\n\+\+\+ (?:(b)/\1|/dev/null)\n(?=@@ )"
)
# By the word before "file mode", and the sides that are named.
_KINDS = {
    (None, b"a", b"b"): "modified",
    (b"new", None, b"b"): "added",
    (b"deleted", b"a", None): "deleted",
}
_COMMIT = (
    rb"\n?commit ([0-9a-f]{40,64})(?: .*)?\n(?:Merge: .*\n)?Author: (.*)\nDate: +(.*)\n\n"
    rb"((?:    (?![ \t>]*(?:@@|diff |\*\*\* |<<<<<)).*\n)+)(?:\n(?=diff --git )|(?=\ncommit ))"
)
# What may follow a hunk without raising the question whether it has more lines.
_SURELY_AFTER = (b"diff -", b"\ncommit ", b"Index: ", b"commit ", b"From ", b"\0commit ")
_TRAILER = rb"\n(?:-- |--- .*\n\+\+\+ .*)\n\Z"  # a signature, or the next file's names
# A last line that may be a header, or have one joined to it.
_LIKE_HEADER = rb"\n---|\n\+\+\+|diff -|Index: |=== \w+ file '"
_FIRST_BYTE = itemgetter(0)
_SPACE, _PLUS, _MINUS = b" +-"


def read_entries(buffer: LineBuffer, origin: str) -> list[FilePatch | Patch]:
    """Read edited, new and deleted files in git's form, and the headers of `git log`."""
    found: list[FilePatch | Patch] = []
    while len(found) < 100:
        if head := buffer.match(_ENTRY):
            if not (file := _read_entry(head, buffer, origin)):
                break
            found.append(file)
        elif buffer.data.startswith((b"\ncommit ", b"commit "), buffer.pos):
            if not (head := compiled(_COMMIT).match(buffer.data, buffer.pos)):
                break
            commit, author, date, text = [
                part.decode("utf-8", "surrogateescape") for part in head.groups()
            ]
            found.append(logged_commit(commit, author.strip(), date.strip(), text))
            buffer.number += head[0].count(b"\n")
            buffer.pos = buffer.claimed = head.end()
        else:
            break
    return found


def logged_commit(commit: str, author: str | None, date: str | None, indented: str) -> Patch:
    subject, _, message = f"\n{indented}".replace("\n    ", "\n").strip("\n").partition("\n\n")
    subject, message = subject.replace("\n", " ").strip(), message.strip("\n")
    fields = {"author": author, "date": date, "commit": commit}
    return unchecked(Patch, {"subject": subject or None, "message": message or None, **fields})


def _read_entry(head: re.Match[bytes], buffer: LineBuffer, origin: str) -> FilePatch | None:
    name, word, own_mode, old, new, mode, has_old, has_new = head.groups()
    kind = _KINDS.get((word, has_old, has_new))
    if not kind or bool(own_mode) == bool(mode):
        return None
    if (not old.strip(b"0"), not new.strip(b"0")) != (not has_old, not has_new):
        return None
    line, first = buffer.number, buffer.number + (5 if word else 4)
    buffer.pos, buffer.number = head.end(), first
    texts, added, removed = _read_verbatim(buffer)
    is_over = buffer.data.startswith(_SURELY_AFTER, buffer.pos) or buffer.pos == len(buffer.data)
    if not (is_over and texts) or (word and not _is_all_of_it(texts, name, bool(has_new), buffer)):
        buffer.pos, buffer.number = buffer.claimed, line
        return None
    buffer.claimed = buffer.pos
    written = name.decode()
    path, bits = tidy(written), int(own_mode or mode, 8)
    fields = {
        "kind": kind,
        "path": path,
        "old_path": has_old and path,
        "verbatim": (texts, first),
        "added": added,
        "removed": removed,
        "old_mode": has_old and bits,
        "new_mode": has_new and bits,
        "old_checksum": old.decode(),
        "new_checksum": new.decode(),
        "source": "a/" + written if has_old else NULL,
        "target": "b/" + written if has_new else NULL,
        "origin": origin,
        "line": line,
        "body_line": first,
        "end_line": buffer.number,
        "header": head[0],
    }
    return unchecked(FilePatch, fields)


def _is_all_of_it(texts: list[Verbatim], name: bytes, is_new: bool, buffer: LineBuffer) -> bool:
    """Whether a file comes or goes in one hunk, and no link takes its place next."""
    numbers = texts[0][0]
    empty, full = (numbers[:2], numbers[2]) if is_new else (numbers[2:4], numbers[0])
    is_retyped = buffer.data.startswith(b"diff --git a/%s " % name, buffer.pos)
    return (len(texts), empty, full) == (1, (b"0", b"0"), b"1") and not is_retyped


def read_sound_hunks(buffer: LineBuffer) -> list[Hunk]:
    line = buffer.number
    return from_verbatim(_read_verbatim(buffer)[0], line)


def _read_verbatim(buffer: LineBuffer) -> tuple[list[Verbatim], int, int]:
    """Read hunks, each body as one slice, up to the first that is unusual or out of order.

    Give them with their totals of added and removed lines.
    """
    texts: list[Verbatim] = []
    data, pos, settled = buffer.data, buffer.pos, buffer.settled
    lines = all_added = all_removed = last_start = 0
    head = _NEXT.match(data, pos - 1)
    while head and head.lastindex:
        start = head.end()
        following = _NEXT.search(data, start)
        end = following.start() + 1 if following else len(data)
        if end > settled:
            buffer.pos = pos
            buffer.fill()
            data, pos, settled = buffer.data, buffer.pos, buffer.settled
            head = _NEXT.match(data, pos - 1)
            continue
        body = data[start + 1 : end]
        markers = bytearray(map(_FIRST_BYTE, BytesIO(body)))  # faster than counting in `body`
        if not markers or markers[-1] != _SPACE:
            if (cut := _without_trailer(body, data[end : end + 2])) is None:
                break
            if cut < len(body):
                del markers[-body.count(b"\n", cut) :]
                body, end, following = body[:cut], start + 1 + cut, None
        size, added, removed = len(markers), markers.count(_PLUS), markers.count(_MINUS)
        facts = head.groups(b"1")
        if size - added != int(facts[1]) or size - removed != int(facts[3]) or not added + removed:
            break
        if not following:
            if buffer.unterminated:  # the last line may be cut off
                break
        elif not (following.lastindex or data.startswith(_SURELY_AFTER, end)):
            break
        if (old_start := int(facts[0])) < last_start:
            break
        texts.append((facts, body, added, removed))
        head, pos, lines, last_start = following, end, lines + size + 1, old_start
        all_added, all_removed = all_added + added, all_removed + removed
    buffer.pos, buffer.number = pos, buffer.number + lines
    return texts, all_added, all_removed


def _without_trailer(body: bytes, after: bytes) -> int | None:
    """The length of a run without a signature or names at its end; None if that is in doubt."""
    tail = b"\n" + body[-600:]
    if b"--" not in tail and b"+++" not in tail:  # this spares most hunks the two searches
        return len(body)
    end = len(tail)
    trailer = compiled(_TRAILER).search(tail, 1)
    if trailer and (after == b"@@" if len(trailer[0]) > 5 else after[:1].isdigit()):
        end = trailer.start() + 1
    if compiled(_LIKE_HEADER).search(tail, tail.rfind(b"\n", 0, end - 1), end):
        return None
    return len(body) - len(tail) + end
