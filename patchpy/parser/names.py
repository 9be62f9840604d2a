"""Decide what names an entry's header states. `model/names` makes paths of them.

1. `split_labels` parts each "---" and "+++" line into a name and a time stamp. A tab parts them.
   Where an editor made spaces of it, the stamp must look like one, or the two names must agree
   only without it.
2. `read_name` takes off C quoting, and mends backslashes and other spellings of /dev/null.
3. `written_names` falls back on the "diff --git", "rename" and "Index:" lines, in this order.

    --- a/my notes 2024-05-06 07:08:09        the name is "a/my notes"
    +++ "b/my notes" today                    the quotes show where the name ends
"""

from __future__ import annotations

import re

from patchpy.model import NULL
from patchpy.model.file import MOVES
from patchpy.model.names import common_level, resolve
from patchpy.model.text import C_ESCAPES, decode, encode
from patchpy.parser.buffer import Broken, compiled
from patchpy.parser.context import Draft, Log

QUOTED = rb'"(?:[^"\\\n]|\\.)*"'
_UNESCAPED = {letter.encode(): bytes([byte]) for byte, letter in C_ESCAPES.items()}
# These are rarely needed, so `re` compiles them on first use.
_SPACED_STAMP = (
    rb"(?<! ) +(\d{1,4}[-/]\d\d?[-/]\d{2,4}[ T]\d\d?:\d\d.{0,40}"
    rb"|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) \w{3} +\d+ \d\d:\d\d.{0,40}"
    rb"|\d\d? \w{3} \d{4} \d\d:\d\d.{0,40}"
    rb"|\((?i:(?:revision|rev|date) \d+|working copy|nonexistent|new file|deleted"
    rb"|original|modified)\)"
    rb"|(?<=  )\([^()/]*\))$"
)
# A name with a tab in it, unquoted: after that tab comes neither a date nor a revision, but later.
_REST_OF_NAME = rb"([^\d(\t].*)\t(\d{4}-\d\d-\d\d \d\d:.*)"
# Subversion's word for it has the shape of its word for a file that is only emptied.
_NONEXISTENT = ("(nonexistent)", "(nicht existent)", "(finns ej)", "(不存在的)", "(deleted)")
_NULL = r"NUL|nul|(?:.*[/\\])?dev[/\\]+null?(?:\.orig| \(.*\))?"
_CLOCK = (
    rb"(?<![\d:])(\d\d):(\d\d)(?::00(?:\.0+)?)?(?: 19\d\d)?(?: ?([-+])(\d\d):?(\d\d))?(?:\s|Z|$)"
)


def unquote(name: bytes) -> str:
    if compiled(QUOTED).fullmatch(name):
        name = re.sub(rb"\\([0-3][0-7]{2}|[0-7]{1,2}|.)", _unescape, name[1:-1])
    return decode(name)


def _unescape(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8)]) if code[0] in b"01234567" else _UNESCAPED.get(code, escape[0])


def split_label(label: bytes) -> tuple[bytes, bytes]:
    """Split what follows "--- " or "+++ " into the name, still quoted, and the time stamp."""
    name, tab, stamp = label.rstrip(b"\r\n").partition(b"\t")
    if rest := compiled(_REST_OF_NAME).fullmatch(stamp):
        return name + tab + rest[1], rest[2]
    if tab or b" " not in name:
        return name.lstrip(b" "), stamp.strip()
    name = name.strip(b" ")
    found = re.match(rb"(?:%s)()" % QUOTED, name) or re.search(_SPACED_STAMP, name)
    if not found:
        return name, b""
    return name[: found.start(1)].rstrip(b" "), name[found.start(1) :].lstrip(b" ")


def split_labels(old: bytes, new: bytes, draft: Draft) -> list[tuple[bytes, bytes]]:
    """Split both. What follows a space is a label if the names agree only without it."""
    labels = [label[1:] if label[:1] in b" \t" else label for label in (old, new)]
    sides = [_as_git_states_it(label, draft) for label in labels]
    whole = [name.rpartition(b"/")[2] for name, _ in sides]
    cut = [name.partition(b" ")[0] for name, _ in sides]
    is_label = whole[0] != whole[1] and not draft.moved_to and b"\t" not in old + new
    if is_label and cut[0].rpartition(b"/")[2] == cut[1].rpartition(b"/")[2] and b'"' not in old:
        return [
            (name, stamp or full[len(name) :].strip())
            for name, (full, stamp) in zip(cut, sides, strict=True)
        ]
    return sides


def _as_git_states_it(label: bytes, draft: Draft) -> tuple[bytes, bytes]:
    """A name that the "diff --git" line has too is whole, even if it ends in a space or a date."""
    name, stamp = split_label(label)
    whole = label.rstrip(b"\r\n").partition(b"\t")[0]
    return whole if decode(whole) in (draft.git_names or ()) else name.rstrip(b" "), stamp


def roots(draft: Draft) -> list[bytes]:
    """The two folders that were compared, if the entry's names show them."""
    source, target = draft.source or "", draft.target
    level = common_level(source, target)
    return [encode("/".join(name.split("/")[:level])) for name in (source, target) if level]


def means_absent(stamp: bytes) -> bool:
    """Whether a time stamp says that there is no such file: the epoch, in any time zone."""
    if stamp.startswith(b"("):
        return decode(stamp).startswith(_NONEXISTENT) or re.match(rb"\(\S+ 0\)", stamp) is not None
    if stamp.endswith(b"(rev 0)"):  # svnlook
        return True
    if b"1970" in stamp and re.search(rb"1970[-/]01[-/]01|(?i:jan)\S* +0?1 |\b0?1 Jan", stamp):
        day = 0
    elif b"1969" in stamp and re.search(rb"1969[-/]12[-/]31|Dec 31|31 Dec", stamp):
        day = -24 * 60
    else:
        return False
    if not (clock := re.search(_CLOCK, stamp)):
        return b":" not in stamp
    minutes = day + int(clock[1]) * 60 + int(clock[2])
    if not clock[3]:  # local time, in a zone that is not stated
        return abs(minutes) <= 14 * 60 and minutes % 15 == 0
    return minutes == int(clock[3] + b"1") * (int(clock[4]) * 60 + int(clock[5]))


def split_git_names(text: bytes) -> tuple[str, str] | None:
    """Split the two names of a "diff --git" line. Spaces are not quoted there, so look for
    the split at which both name the same file; a rename has its own lines for that."""
    if text.count(b" ") == 1 and b'"' not in text:
        source, _, target = decode(text).partition(" ")
        return source, target
    if quoted := re.fullmatch(rb"(%s) (.+)" % QUOTED, text) or re.fullmatch(
        rb'([^"]+) (%s)' % QUOTED, text
    ):
        return unquote(quoted[1]), unquote(quoted[2])
    names = decode(text)
    middle = len(names) // 2
    for at in sorted(range(max(0, middle - 128), middle + 128), key=lambda at: abs(at - middle)):
        if names[at : at + 1] == " ":
            source, target = names[:at], names[at + 1 :]
            if source == target or common_level(source, target) is not None:
                return source, target
    return None


def read_name(written: bytes, other: bytes, draft: Draft, log: Log) -> str:
    """A file may really be called like the null device; then its other name is so too."""
    name = unquote(written)
    if name != NULL and re.fullmatch(_NULL, name):
        if b"nul" not in other[-4:].lower() and name not in (draft.git_names or ()):
            log.repair(None, "null-device", name=name)
            return NULL
    if "\\" in name and not written.startswith(b'"'):
        log.repair(None, "backslashes")
        return name.replace("\\", "/")
    return name


def written_names(draft: Draft) -> tuple[str, str]:
    source, target = draft.source, draft.target
    if source is None:
        if draft.git_names and not _has_more_folders(draft.moved_to, draft.git_names[1]):
            source, target = draft.git_names
        elif draft.kind in MOVES:
            prefixes = ("a/", "b/") if b"diff --git a/" in draft.header else ("", "")
            source, target = prefixes[0] + draft.moved_from, prefixes[1] + draft.moved_to
        elif draft.format == "git" and not draft.index_name:
            raise Broken(draft.line, "the two file names of this git header cannot be told apart")
        else:
            source = target = draft.index_name
        return (
            NULL if draft.kind == "added" else source,
            NULL if draft.kind == "deleted" else target,
        )
    if (full := draft.index_name) and draft.format in ("cvs", "plain", "context"):
        # Older CVS has a file's folder in the Index line only.
        source, target = (full if full.endswith(f"/{name}") else name for name in (source, target))
    if draft.git_names:  # a prefix that was added to the first line only
        pairs = zip((source, target), draft.git_names, strict=True)
        source, target = (
            full if full[:2] in ("a/", "b/") and full[2:] == name else name for name, full in pairs
        )
    if source == target == NULL:
        raise Broken(draft.line, "both file names are /dev/null")
    return source or target, target or source


def _has_more_folders(moved: str, stated: str) -> bool:
    """Whether a prefix was added to the rename lines only."""
    return moved != stated and moved.endswith("/" + stated.removeprefix("b/"))


def paths(draft: Draft, source: str, target: str) -> tuple[int | None, str, str]:
    """The level that the names show, and the old and the new name without that prefix."""
    moved = (draft.moved_from, draft.moved_to) if draft.kind in MOVES else None
    return resolve((source, target), draft.kind, draft.format, draft.git_names, moved)
