"""The headers and messages of commits: mail, `git log` and `hg export`.

Each reader takes the message out of the buffer, so that a diff quoted in it is never seen.
"""

from __future__ import annotations

import re
from contextlib import suppress

from patchpy.model import Patch
from patchpy.model.text import decode
from patchpy.parser.buffer import LineBuffer
from patchpy.parser.context import Log

_MBOX = rb"From \S+ +\w{3} \w{3} +\d+ \d\d:\d\d"
_DIFF = rb"diff -|Index: |=== \w+ \w+ '|--- .*\n\+\+\+ |\*\*\* .*\n--- |@@ |```|~~~"
_NEXT_MAIL = re.compile(rb"\n" + _MBOX)
_FIRST_DIFF = re.compile(rb"\n(?:%s|%s)" % (_DIFF, _MBOX))
_STAT = rb" \S.* \| +(?:\d|Bin)| \d+ files? changed"
# "---" ends the message if a diffstat follows it, perhaps after notes, or if nothing does.
_SEPARATOR = rb"---\n(?:(?!---\n|%s).*\n){0,200}?(?:%s)" % (_DIFF, _STAT)
_MESSAGE_END = re.compile(rb"\n(?:%s|%s|Subject: )" % (_SEPARATOR, _MBOX))
_SEPARATES = re.compile(_SEPARATOR)
_DEP3 = {
    "origin",
    "bug",
    "bug-debian",
    "bug-ubuntu",
    "forwarded",
    "last-update",
    "applied-upstream",
}
_MOST_FIELDS = 50
_TAG = re.compile(r"^(?:Re: *)?\[[^]]{0,99}(?:PATCH|RFC)[^]]{0,99}\]\s*")


def read_mail(first: bytes, buffer: LineBuffer, log: Log) -> Patch | None:
    """Read a mail's header and message, from its "From " line or its first field.

    Returns None, with only `first` read, if the fields are not those of a mail or of DEP-3.
    """
    is_mbox = first.startswith(b"From ")
    block = b"" if is_mbox else first
    block += buffer.until(re.compile(rb"\n(?:Index: |(?![ \t]|[!-9;-~]+:))"))
    fields = _fields(block)
    if not (is_mbox or {"subject", "description", "content-type"} & fields.keys()):
        if block.count(b"\n") < _MOST_FIELDS:  # else each of its lines would read the rest again
            buffer.push(block[len(first) :])
        return None
    if re.search(rb"(?i)quoted-printable|base64|multipart/", block):
        _decode_body(block, buffer, log)
    subject, _, described = fields.get("subject", fields.get("description", "")).partition("\n")
    if "subject" in fields:
        subject, described = " ".join(fields["subject"].split("\n")), ""
    is_cover_letter = re.match(r"\[[^]]*\b0+/\d+\]", subject)
    text = buffer.until(_NEXT_MAIL) if is_cover_letter else _read_message(buffer, is_mbox)
    tags = [f"{name.title()}: {fields[name]}" for name in fields if name in _DEP3]
    text = re.sub(rb"(?m)^>(?=>*From \S+ +\w{3} \w{3} )", b"", text)
    message = "\n".join([described, *tags, decode(text)]).strip("\n")
    commit = re.match(rb"From (?!0+ )([0-9a-f]{7,64}) ", first)
    return Patch(
        subject=_TAG.sub("", _decode_words(subject)).strip() or None,
        author=_decode_words(fields.get("from", fields.get("author", ""))).strip() or None,
        date=fields.get("date"),
        message=message if message.strip() else None,
        commit=commit[1].decode() if commit else None,
    )


def _fields(block: bytes) -> dict[str, str]:
    fields: dict[str, str] = {}
    for field in re.split(r"\n(?![ \t])", decode(block)):
        name, colon, value = field.partition(":")
        if colon:
            fields.setdefault(name.lower(), "\n".join(map(str.strip, value.split("\n"))))
    return fields


def _decode_words(value: str) -> str:
    """Decode the =?charset?q?...?= words of a header field, onto one line."""
    if "=?" in value:
        from email.errors import HeaderParseError
        from email.header import decode_header, make_header

        with suppress(HeaderParseError, LookupError, ValueError):  # no file depends on the words
            value = str(make_header(decode_header(value)))
    return " ".join(value.splitlines())


def _decode_body(header: bytes, buffer: LineBuffer, log: Log) -> None:
    from patchpy.parser.wrappers.mime import decode_body

    line = buffer.number
    body = buffer.until(_NEXT_MAIL)
    buffer.push(decode_body(header, body, log, line))
    buffer.number = line


def _read_message(buffer: LineBuffer, is_mbox: bool) -> bytes:
    text = buffer.until(_MESSAGE_END)
    while is_mbox and buffer.peek().startswith(b"Subject: "):  # no mail starts so in a mailbox
        text += buffer.read() + buffer.until(_MESSAGE_END)
    if buffer.match(_SEPARATES):
        return text
    # No diffstat: the message ends at the first diff, or at a "---" that stands before it.
    buffer.push(text)
    padded = b"\n" + text
    if is_mbox and (bare := re.search(rb"\n---\n\n+diff --git ", padded)):
        stop = re.compile(re.escape(bare[0]))
    else:
        stop = _FIRST_DIFF
    return re.split(rb"(?m)^---\n(?=\n*\Z)", buffer.until(stop))[0]


def read_git_log(first: bytes, buffer: LineBuffer) -> Patch:
    """Read a commit of `git log` or `git show`, whose message is indented."""
    fields = _fields(buffer.until(re.compile(rb"\n(?:\n|diff )")))
    text = decode(buffer.until(re.compile(rb"\n(?!    |\n)")))
    subject, _, message = text.replace("\n    ", "\n").strip("\n").partition("\n\n")
    return Patch(
        subject=" ".join(subject.splitlines()).strip() or None,
        author=fields.get("author"),
        date=fields.get("date", fields.get("authordate")),
        message=message.strip("\n") or None,
        commit=re.sub("[^0-9a-f].*", "", decode(first.split()[1])),
    )


def read_hg_export(buffer: LineBuffer) -> Patch:
    header = decode(buffer.until(re.compile(rb"\n(?!# )")))
    text = buffer.until(re.compile(rb"\n(?:diff -r \w+ |diff --git |# HG changeset)"))
    if not buffer.peek():  # a patch of the mq extension may hold a plain diff
        buffer.push(text)
        text = buffer.until(_FIRST_DIFF)
    subject, _, message = decode(text).strip("\n").partition("\n")
    user, date, node = (
        found[1].strip() if (found := re.search(rf"(?m)^# {pattern}", header)) else None
        for pattern in ("User (.+)", r"     (.+)", "Node ID ([0-9a-f]{7,64})")
    )
    return Patch((), subject.strip() or None, user, date, message.strip("\n") or None, node)
