"""The headers and messages of commits: mail, DEP-3, `git log` and `hg export`.

The main decision is where a message ends. It ends at the first diff, since people paste messages
above patches in every form. Only a mail's own syntax lets it go on past one:

1. A cover letter, and an interdiff, hold no patch at all.
2. The mail's "---" divider or its scissors line comes further down, with a diff under it.
3. A mail made with --no-stat has neither. There git's diff must follow after a blank line, and the
   message must lead into the quoted one with a colon, or have its trailers under it.

    Subject: [PATCH] Fix f
                                     The diff of g is a part of the message, by rule 2.
    Unlike this:                     It is named in a warning, and not applied.
    --- a/g ...
    ---
     f | 2 +-
"""

from __future__ import annotations

import re
from contextlib import suppress

from patchpy.model import Patch
from patchpy.model.patch import DIFF_IN_MESSAGE
from patchpy.model.text import decode
from patchpy.parser import shapes
from patchpy.parser.buffer import LineBuffer, compiled
from patchpy.parser.fastpath import logged_commit
from patchpy.parser.unparsed import Unparsed

# A reply's path stands up to two lines above its block, and is no part of a message.
_DIFF = rb"%s|%s|(?:.*\n){1,2}%s|```+(?:diff|patch)?\n(?:diff |--- )" % (
    shapes.DIFF,
    rb"(?:index [0-9a-f]+\.\.|similarity index |(?:new|deleted) file mode |old mode )",
    shapes.BLOCK,
)
_STAT = rb" \S.* \| +(?:\d|Bin)| \d+ files? changed|\d+\t\d+\t\S"
# "---" is the divider if a diffstat follows it, perhaps after notes, or git's diff does.
_DIVIDER = rb"---\n(?:\n+diff --git |(?:(?!---|diff |Index: |@@).*\n){0,200}?(?:%s))" % _STAT
_SCISSORS = rb"-+ ?(?:>8|8<) ?-+\n+(?:From|Subject): "
_TRAILER = rb"(?m)^(?:[A-Z][\w-]+-by|Change-Id): "
_NOT_FIELD = rb"\n(?:Index: |\S+: .*\n====|(?![ \t]|[!-*,.-9;-~][!-9;-~]*:|(?i:content-[\w-]+) :))"
_LOG_FIELD = rb"\w+: |(?:tree|parent|author|committer|log size|gpgsig|mergetag|encoding)? "
_NEEDS_DECODING = (
    rb"(?i)quoted-printable|base64|multipart/|html|flowed|charset\*?=(?!\s*\"?(?:utf-?8|us-ascii))"
)
# A line that someone put into a mail's header ends it early, and leaves the rest in the message.
_STRAY_ENCODING = rb"(?i)\n(Content-Transfer-Encoding: *quoted-printable\n)"
_IN_BODY = (
    rb"(?i)\n*(?:>From [0-9a-f]{40} .*\n)?((?:(?:From|Date|Subject): .*\n(?:[ \t]+\S.*\n)*)+)"
)
_ESCAPE = rb"(?m)^>(?=>*(?:From |%s))" % DIFF_IN_MESSAGE.encode()
_DEP3 = (
    "origin",
    "bug",
    "bug-debian",
    "bug-ubuntu",
    "forwarded",
    "last-update",
    "applied-upstream",
)
_ENCODING = "content-transfer-encoding"
_MOST_FIELDS = 50
_TAG = r"^(?:Re: *)?\[[^]]{0,99}(?:PATCH|RFC)[^]]{0,99}\]\s*"


def _until(buffer: LineBuffer, *stops: bytes) -> bytes:
    return buffer.until(compiled(rb"\n(?:%s)" % b"|".join(stops)))


def _unless_blank(text: str) -> str | None:
    return text.strip() or None


def read_commit(unparsed: Unparsed) -> Patch | None:
    """Returns None, with a line read or taken apart, if no commit starts here after all."""
    buffer = unparsed.buffer
    first = buffer.read()
    if b"\0" in first:  # under -z, NULs stand for the newlines between a log's parts
        buffer.replace(first, parts := re.sub(rb"\0+", b"\n", first))
        buffer.number -= parts.count(b"\n") - 1
        return None
    if first.startswith(b"# HG"):
        commit = _read_hg_export(buffer)
    elif first.startswith(b"commit "):
        commit = _read_git_log(first, buffer)
    elif short := re.match(rb"(?:[<>=+-] )?([0-9a-f]{7,64})\b\W?(log size \d+$)?(.*)", first):
        subject = buffer.read() if short[2] and b"\0" not in buffer.peek() else short[3]
        commit = Patch(subject=_unless_blank(decode(subject)), commit=short[1].decode())
    else:
        return _read_mail(first, unparsed)
    unparsed.in_mail = False
    return commit


def _read_mail(first: bytes, unparsed: Unparsed) -> Patch | None:
    buffer, is_mbox = unparsed.buffer, first.startswith(b"From ")
    block = (b"" if is_mbox else first) + buffer.until(compiled(_NOT_FIELD))
    fields = _fields(block)
    if not (is_mbox or {"subject", "description", "content-type", _ENCODING} & fields.keys()):
        if block.count(b"\n") < _MOST_FIELDS:  # else each of its lines would read the rest again
            buffer.push(block[len(first) :])
        return None
    content = fields.get("content-type", "") + fields.get(_ENCODING, "")
    if is_decoded := compiled(_NEEDS_DECODING).search(content.encode(errors="replace")):
        _decode(first, block, unparsed)
    unparsed.in_mail = True
    text = _read_message(buffer, is_mail=is_mbox or {"from", "subject"} <= fields.keys())
    is_cover = is_mbox and re.match(r"\[[^]]*\b0+/\d+\]", fields.get("subject", ""))
    if (is_cover and "multipart" not in content) or re.search(rb"\nInterdiff.*:\n\Z", text[-99:]):
        text += _until(buffer, shapes.MBOX)
    elif not is_decoded and (stray := compiled(_STRAY_ENCODING).search(b"\n" + block + text)):
        _decode(first, stray[1], unparsed, if_it_has=b"=3D")
    # As for `git am`, fields at the top of the body are the author's, and the header the sender's.
    if inner := compiled(_IN_BODY).match(text):
        fields, text = fields | _fields(inner[1]), text[inner.end() :]
    commit = re.match(rb"From (?!0+ )([0-9a-f]{7,64}) ", first)
    return _as_patch(fields, re.sub(_ESCAPE, b"", text), commit and commit[1].decode())


def _decode(first: bytes, header: bytes, unparsed: Unparsed, if_it_has: bytes = b"") -> None:
    """Put the plain form of the rest of this mail in its place."""
    from patchpy.parser.wrappers.mime import decode_body

    buffer = unparsed.buffer
    line, body = buffer.number, _until(buffer, shapes.MBOX)
    if if_it_has in body:
        buffer.replace(body, decode_body(first, header, body, unparsed.log, line))
    else:
        buffer.push(body)


def _as_patch(fields: dict[str, str], text: bytes, commit: str | None) -> Patch:
    subject, _, described = fields.get("description", "").partition("\n")
    if "subject" in fields:
        subject, described = " ".join(fields["subject"].split("\n")), ""
    tags = [f"{name.title()}: {fields[name]}" for name in fields if name in _DEP3]
    message = "\n".join([described, *tags, decode(text)]).strip("\n")
    return Patch(
        subject=_unless_blank(re.sub(_TAG, "", _decode_words(subject))),
        author=_unless_blank(_decode_words(fields.get("from", fields.get("author", "")))),
        date=fields.get("date"),
        message=message if message.strip() else None,
        commit=commit,
    )


def _read_message(buffer: LineBuffer, *, is_mail: bool) -> bytes:
    next_message = shapes.MBOX if is_mail else shapes.MBOX + b"|Subject: "
    text = _until(buffer, _DIVIDER, _DIFF, next_message)
    if buffer.look(_DIVIDER):
        return text
    ended = re.split(rb"(?m)^---\n(?=\n*\Z)", text)
    if is_mail and len(ended) == 1 and text.strip():  # nobody quotes a diff without a word
        return text + _rest_of_message(buffer, text)
    return ended[0]


def _rest_of_message(buffer: LineBuffer, above: bytes) -> bytes:
    """A diff is a part of the message if this same mail has its divider and a diff further on."""
    rest = _until(buffer, _DIVIDER, _SCISSORS, rb"-- \n\d", shapes.COMMIT)
    end = 0
    if buffer.look(_DIVIDER):
        stat = _until(buffer, _DIFF, shapes.COMMIT)
        if buffer.look(_DIFF):
            end = len(rest)
        buffer.push(stat)
    elif buffer.look(_SCISSORS):
        end = len(rest)
    elif b"\n---\n" not in b"\n" + above:
        end = _end_of_undivided(above, rest)
    buffer.push(rest[end:])
    return rest[:end]


def _end_of_undivided(above: bytes, rest: bytes) -> int:
    """Without a diffstat, git has only a blank line under the message, and none between files.

    People join diffs so too. So the message must lead into the first with a colon, or have its
    trailers under it.
    """
    last = rest.rfind(b"\n\ndiff --git ")
    if last < 0 or re.search(_TRAILER, above):
        return 0
    is_quoted = above.rstrip().endswith(b":") or re.search(_TRAILER, rest[:last])
    return last + 2 if is_quoted else 0


def _fields(block: bytes) -> dict[str, str]:
    fields: dict[str, str] = {}
    for field in re.split(r"\n(?![ \t])", decode(block)):
        name, colon, value = field.partition(":")
        if colon:
            fields.setdefault(name.lower().rstrip(), "\n".join(map(str.strip, value.split("\n"))))
    return fields


def _decode_words(value: str) -> str:
    """Decode the =?charset?q?...?= words of a header field, onto one line."""
    if "=?" in value:
        from email.errors import HeaderParseError
        from email.header import decode_header, make_header

        with suppress(HeaderParseError, LookupError, ValueError):  # no file depends on the words
            value = str(make_header(decode_header(value)))
    return " ".join(value.splitlines())


def _read_git_log(first: bytes, buffer: LineBuffer) -> Patch:
    """Read a commit of `git log` or `git show`, whose message is indented."""
    header = buffer.until(compiled(rb"\n(?:Index: |(?!%s))" % _LOG_FIELD))
    text = decode(buffer.until(compiled(rb"\n(?!    |\n)")))
    fields = _fields(header)
    commit = re.findall(rb"[0-9a-f]{7,64}", first)[0].decode()
    return logged_commit(
        commit, fields.get("author"), fields.get("date", fields.get("authordate")), text
    )


def _read_hg_export(buffer: LineBuffer) -> Patch:
    header = decode(buffer.until(compiled(rb"\n(?!# )")))
    text = _until(buffer, _DIFF, b"# HG changeset")
    subject, _, message = decode(text).strip("\n").partition("\n")
    user, date, node = (
        _unless_blank("".join(re.findall(rf"(?m)^# {pattern}", header)[:1]))
        for pattern in ("User (.+)", r"     (.+)", "Node ID ([0-9a-f]{7,64})")
    )
    return Patch((), _unless_blank(subject), user, date, message.strip("\n") or None, node)
