"""The canonical writer behind `bytes(patches)`: git's format, one spelling for one change."""

from __future__ import annotations

import base64
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from patchpy.model.patch import MOVES, UNDOES_COPY
from patchpy.text import encode, plural, quote

if TYPE_CHECKING:
    from patchpy.model import FilePatch, Hunk, Patch, Payload

_PAYLOAD_LINE = 52  # bytes; a letter before each line gives its length
_LENGTHS = b" ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"


def write_patches(patches: Sequence[Patch]) -> bytes:
    return _joined(sections(patches))


def write_file(file: FilePatch) -> bytes:
    return _joined(_file_sections(file))


def _joined(parts: Iterator[bytes | Hunk]) -> bytes:
    return b"".join([part if isinstance(part, bytes) else write_hunk(part) for part in parts])


def sections(patches: Sequence[Patch]) -> Iterator[bytes | Hunk]:
    """Write a lone plain diff bare, and anything else as a mailbox, which keeps its parts apart."""
    for patch in patches:
        facts = patch.subject, patch.author, patch.date, patch.message, patch.commit
        if len(patches) > 1 or any(facts):
            yield encode(_mail_header(patch))
        for file in patch.files:
            yield from _file_sections(file)


def _mail_header(patch: Patch) -> str:
    lines = [f"From {patch.commit or '0' * 40} Mon Sep 17 00:00:00 2001"]
    subject = patch.subject and f"[PATCH] {patch.subject}"
    fields = {"From": patch.author, "Date": patch.date, "Subject": subject}
    lines += [f"{name}: {value}" for name, value in fields.items() if value]
    if not (patch.message or "").isascii():
        lines += ["MIME-Version: 1.0", "Content-Type: text/plain; charset=UTF-8"]
        lines += ["Content-Transfer-Encoding: 8bit"]
    lines += (
        ["", re.sub(r"(?m)^(?=>*From \S+ +\w{3} \w{3} )", ">", patch.message)]
        if patch.message
        else [""]
    )
    # The count of files tells this separator from a "---" in the message.
    lines += ["---", f" {plural(len(patch.files), 'file')} changed", "", ""]
    return "\n".join(lines)


def _file_sections(file: FilePatch) -> Iterator[bytes | Hunk]:
    for part in file.halves or (file,):
        if part.undoes_copy:
            yield UNDOES_COPY
        if part.path:
            yield encode("".join([line + "\n" for line in _file_header(part)]))
        if part.payloads[0]:
            yield from (_payload(payload) for payload in part.payloads if payload)
        yield from part.hunks


def _file_header(file: FilePatch) -> Iterator[str]:
    old, new = _name(f"a/{file.old_path or file.path}", file), _name(f"b/{file.path}", file)
    yield f"diff --git {old} {new}"
    if file.kind == "added":
        old = "/dev/null"
        yield f"new file mode {file.new_mode:06o}"
    elif file.kind == "deleted":
        new = "/dev/null"
        yield f"deleted file mode {file.old_mode:06o}"
    elif file.old_mode != file.new_mode:
        yield f"old mode {file.old_mode:06o}"
        yield f"new mode {file.new_mode:06o}"
    if verb := MOVES.get(file.kind):
        if file.similarity is not None:
            yield f"similarity index {file.similarity}%"
        yield f"{verb} from {quote(file.old_path or '')}"
        yield f"{verb} to {quote(file.path)}"
    elif file.similarity is not None:
        yield f"dissimilarity index {100 - file.similarity}%"
    if file.old_checksum and file.new_checksum:
        mode = f" {file.old_mode:06o}" if file.old_mode and file.old_mode == file.new_mode else ""
        yield f"index {file.old_checksum}..{file.new_checksum}{mode}"
    if file.is_binary:
        yield "GIT binary patch" if file.payloads[0] else f"Binary files {old} and {new} differ"
    elif file.hunks:
        # A tab after a name with a space tells GNU patch where the name ends.
        yield f"--- {old}" + "\t" * (" " in old)
        yield f"+++ {new}" + "\t" * (" " in new)


def _name(name: str, file: FilePatch) -> str:
    """Git leaves spaces bare. They are quoted here where git or GNU patch could not read that."""
    is_unclear = name.endswith(" ") or (" " in name and not file.hunks)
    return f'"{name}"' if is_unclear and quote(name) == name else quote(name)


def write_hunk(hunk: Hunk) -> bytes:
    old, new = _range(hunk.old_start, hunk.old_count), _range(hunk.new_start, hunk.new_count)
    section = f" {hunk.section}" if hunk.section else ""
    return encode(f"@@ -{old} +{new} @@{section}\n") + hunk.body


def _range(start: int, count: int) -> str:
    return str(start) if count == 1 else f"{start},{count}"


def _payload(payload: Payload) -> bytes:
    packed = zlib.compress(payload.data, 1)  # git's level: the next ones cost much and save little
    text = base64.b85encode(packed, pad=True)
    width = _PAYLOAD_LINE // 4 * 5
    lines = [b"%s %d" % (b"delta" if payload.is_delta else b"literal", len(payload.data))]
    for number, start in enumerate(range(0, len(packed), _PAYLOAD_LINE)):
        size = min(_PAYLOAD_LINE, len(packed) - start)
        lines.append(_LENGTHS[size : size + 1] + text[number * width : (number + 1) * width])
    return b"\n".join(lines) + b"\n\n"
