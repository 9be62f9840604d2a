"""A file as a model sees it, with LF line ends and no encoding, and the way back to its bytes."""

from __future__ import annotations

import re

from patchpy.applier.edit.recode import proposals
from patchpy.differ.lines import changes
from patchpy.model.calls import Refusal
from patchpy.model.text import decode, encode, is_binary, is_utf8, split_lines, wide_codec
from patchpy.render.notes.calls import note

UTF8 = "utf-8"
_CONTROL = re.compile(r"[\0-\x08]")  # a table of small numbers looks like UTF-16, but for these
# What may follow a first byte in Shift-JIS, Big5, GB18030 and their kin.
_INSIDE_A_CHARACTER = re.compile(rb"[\x80-\xff][0-9@-~\x80-\xff]")


def codec_of(data: bytes, old: str = "", new: str = "") -> str:
    """The encoding of a file's content. Raises Refusal if the file is binary.

    Legacy encodings can only be guessed. Of those that read the file without loss, the one wins
    in which the file has most of the non-ASCII words of a call's old and new text; a tie goes to
    the likelier. One new character by itself does not count, as any encoding may have it.
    """
    wide = wide_codec(data)
    if wide and _reads(wide, data) and not _CONTROL.search(data.decode(wide)):
        return wide
    if is_binary(data):
        raise Refusal(note("binary"))
    if is_utf8(data):  # a shortcut, which saves a quarter of a string call
        return UTF8
    foreign = [line for line in data.split(b"\n") if not line.isascii()]
    if 2 * sum(map(is_utf8, foreign)) >= len(foreign):  # UTF-8, perhaps with stray bytes
        return UTF8
    words = {word for word in old.split() + re.findall(r"\w\w+", new) if not word.isascii()}

    def words_found(codec: str) -> int:
        text = b"\n".join(foreign).decode(codec)
        return sum(word in text for word in words)

    return max((codec for codec in proposals(data) if _reads(codec, data)), key=words_found)


def _reads(codec: str, data: bytes) -> bool:
    try:
        return data.decode(codec).encode(codec) == data
    except UnicodeError:
        return False


def is_guess(data: bytes, codec: str, old: str) -> bool:
    """Whether it is unknown where the file's characters start and end.

    An old string with a character of several bytes, which the file has, settles that.
    """
    if codec.startswith(("utf-16", "utf-32")) or is_utf8(data):
        return False
    return len(encoded(old, codec)) == len(old)


def may_be_inside_a_character(text: str, at: int, codec: str) -> bool:
    """Whether the bytes on both sides of this position could be one character in another encoding.

    The second byte of "表" in Shift-JIS is that of a backslash, and in cp1252 it reads as one.
    """
    before, after = encoded(text[max(0, at - 1) : at], codec), encoded(text[at : at + 1], codec)
    return bool(_INSIDE_A_CHARACTER.fullmatch(before[-1:] + after[:1]))


def decoded(data: bytes, codec: str) -> str:
    return decode(data) if codec == UTF8 else data.decode(codec)


def encoded(text: str, codec: str) -> bytes:
    """Raises Refusal for a character that the encoding cannot hold."""
    try:
        return text.encode(codec, "surrogateescape" if codec == UTF8 else "strict")
    except UnicodeEncodeError as error:
        raise Refusal(note("unencodable", character=text[error.start], codec=codec)) from None


def with_lf(text: str) -> str:
    return text.replace("\r\n", "\n")


def has_only_cr(text: str) -> bool:
    """Whether CR alone ends the lines, as on classic Mac OS. Beside any LF, a lone CR is text."""
    return "\n" not in text and "\r" in text


def with_line_ends_of(original: str, edited: str) -> str:
    """Give edited text, which has LF line ends, those of the original.

    In a file with both kinds, a line that stays keeps its own. A new line ends as the one that it
    replaces does, or else as the one above it.
    """
    if has_only_cr(original):
        return edited.replace("\n", "\r")
    crlf_count = original.count("\r\n")
    if not crlf_count:
        return edited
    if crlf_count == original.count("\n"):
        return edited.replace("\n", "\r\n")
    own, old, new = (split_lines(encode(text)) for text in (original, with_lf(original), edited))
    lines, at = [], 0
    for old_start, old_end, new_start, new_end in changes(old, new):
        lines += own[at:old_start]
        for index, line in enumerate(new[new_start:new_end], old_start):
            model = own[max(0, min(index, old_end - 1))]
            lines.append(line.replace(b"\n", b"\r\n") if model.endswith(b"\r\n") else line)
        at = old_end
    return decode(b"".join(lines + own[at:]))
