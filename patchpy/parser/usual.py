"""The whole-block path: what git and diff usually write, taken in one step for each block.

Nearly all of a patch passes through these loops, so they work on the buffer's window directly. They
stop before anything that is unusual in any way, and pass over nothing, so the account has no work.
"""

from __future__ import annotations

import re
from io import BytesIO
from operator import itemgetter

from patchpy.model import FilePatch, Hunk, Patch
from patchpy.model.text import decode
from patchpy.parser.buffer import LineBuffer

# The end of a run of marked lines, and the numbers of the next hunk if one starts there.
_NEXT = re.compile(
    rb"\n[^-+ ](?:(?<=@)@ -(\d{1,18})(?:,(\d{1,18}))? \+(\d{1,18})(?:,(\d{1,18}))? @@ ?(.*)\n)?"
)
_EDIT = re.compile(
    rb"diff --git a/([\w.+@-][\w.+@/-]*) b/\1\nindex (0*[1-9a-f][0-9a-f]*)\.\.(0*[1-9a-f][0-9a-f]*)"
    rb" (100[67][45][45])\n--- a/\1\n\+\+\+ b/\1\n(?=@@ )"
)
_COMMIT = (
    rb"\n?commit ([0-9a-f]{40,64})(?: .*)?\n(?:Merge: .*\n)?Author: (.*)\nDate: +(.*)\n\n"
    rb"((?:    (?![ \t>]*(?:@@|diff |\*\*\* |<<<<<)).*\n)+)(?:\n(?=diff --git )|(?=\ncommit ))"
)
# What may follow a hunk without raising the question whether it has more lines.
_SURELY_AFTER = (b"diff -", b"\ncommit ", b"Index: ", b"commit ", b"From ", b"\0commit ")
_TRAILER = rb"\n(?:-- |--- .*\n\+\+\+ .*)\n\Z"  # a signature, or the next file's names
_LIKE_HEADER = rb"(?m)(?:^---|^\+\+\+|diff -|Index: ).*\n\Z"  # a last line, or a part of it
_FIRST_BYTE = itemgetter(0)
_new, _fill = object.__new__, object.__setattr__  # several times as fast as the classes' own way


def read_entries(buffer: LineBuffer, origin: str) -> list[FilePatch | Patch]:
    """Read edits of files in git's form, and the headers that `git log` puts between them."""
    found: list[FilePatch | Patch] = []
    while len(found) < 100:
        if head := buffer.match(_EDIT):
            if not (file := _read_edit(head, buffer, origin)):
                break
            found.append(file)
        elif buffer.data.startswith((b"\ncommit ", b"commit "), buffer.pos):
            if not (head := re.compile(_COMMIT).match(buffer.data, buffer.pos)):
                break
            commit, author, date, text = map(decode, head.groups())
            found.append(logged_commit(commit, author.strip(), date.strip(), text))
            buffer.number += head[0].count(b"\n")
            buffer.pos = buffer.claimed = head.end()
        else:
            break
    return found


def logged_commit(commit: str, author: str | None, date: str | None, indented: str) -> Patch:
    subject, _, message = f"\n{indented}".replace("\n    ", "\n").strip("\n").partition("\n\n")
    subject, message = subject.replace("\n", " ").strip(), message.strip("\n")
    return Patch((), subject or None, author, date, message or None, commit)


def _read_edit(head: re.Match[bytes], buffer: LineBuffer, origin: str) -> FilePatch | None:
    line = buffer.number
    buffer.pos, buffer.number = head.end(), line + 4
    hunks = read_sound_hunks(buffer)
    is_over = buffer.data.startswith(_SURELY_AFTER, buffer.pos) or buffer.ends_whole_at(buffer.pos)
    starts = [hunk.old_start for hunk in hunks]
    name, old, new, mode = head.groups()
    if not (is_over and hunks and starts == sorted(starts)):
        buffer.pos, buffer.number = buffer.claimed, line
        return None
    buffer.claimed = buffer.pos
    file, path, bits = _new(FilePatch), name.decode(), int(mode, 8)
    fields = {
        "kind": "modified",
        "path": path,
        "old_path": path,
        "hunks": tuple(hunks),
        "old_mode": bits,
        "new_mode": bits,
        "old_checksum": old.decode(),
        "new_checksum": new.decode(),
        "source": "a/" + path,
        "target": "b/" + path,
        "origin": origin,
        "line": line,
        "header": head[0],
    }
    _fill(file, "__dict__", fields)
    return file


def read_sound_hunks(buffer: LineBuffer) -> list[Hunk]:
    """Read hunks, each body as one slice, up to the first that is unusual in any way."""
    hunks = []
    data, pos, settled = buffer.data, buffer.pos, buffer.settled
    first = number = buffer.number
    head = _NEXT.match(data, pos - 1)
    while head and head.lastindex:
        start = head.end()
        following = _NEXT.search(data, start - 1)
        end = following.start() + 1 if following else len(data)
        if end > settled:
            buffer.pos = pos
            buffer.fill()
            data, pos, settled = buffer.data, buffer.pos, buffer.settled
            head = _NEXT.match(data, pos - 1)
            continue
        old_start, old, new_start, new, section = head.groups(b"1")
        body = data[start:end]
        markers = bytearray(map(_FIRST_BYTE, BytesIO(body)))  # faster than counting in `body`
        if not markers.endswith(b" "):
            if (cut := _without_trailer(body, data[end : end + 2])) is None:
                break
            if cut < len(body):
                del markers[-body.count(b"\n", cut) :]
                body, end, following = body[:cut], start + cut, None
        size, added, removed = len(markers), markers.count(43), markers.count(45)
        if size - added != int(old) or size - removed != int(new) or not added + removed:
            break
        if following and not (following.lastindex or data.startswith(_SURELY_AFTER, end)):
            break
        if end == len(data) and buffer.unterminated:
            break
        hunk = _new(Hunk)
        fields = {
            "old_start": int(old_start),
            "old_count": size - added,
            "new_start": int(new_start),
            "new_count": size - removed,
            "section": section.decode("utf-8", "surrogateescape").strip(),
            "body": body,
            "added": added,
            "removed": removed,
            "line": number,
            "position": number - first,
        }
        _fill(hunk, "__dict__", fields)
        hunks.append(hunk)
        head, pos, number = following, end, number + size + 1
    buffer.pos, buffer.number = pos, number
    return hunks


def _without_trailer(body: bytes, after: bytes) -> int | None:
    """The length of a run without a signature or names at its end; None if that is in doubt."""
    tail = body[-600:]
    if b"--" not in tail and b"+++" not in tail:
        return len(body)
    trailer = re.search(_TRAILER, tail)
    if trailer and (after == b"@@" if len(trailer[0]) > 5 else after[:1].isdigit()):
        tail = tail[: trailer.start() + 1]
    return None if re.search(_LIKE_HEADER, tail) else len(body) - len(body[-600:]) + len(tail)
