"""What Subversion, Perforce and Bazaar write around their hunks.

A title above the names may say that the file is added, deleted, renamed or copied. A block of
properties under the hunks may change its mode. Any other property gets a warning, and a change of
Bazaar's that no patch can make is refused.

    === renamed file 'a' => 'b' (properties changed: -x to +x)     a rename, and mode 755
    === renamed directory 'd' => 'e'                               refused
"""

from __future__ import annotations

import re

from patchpy.model import EXECUTABLE, LINK, REGULAR
from patchpy.model.hunk import make_hunk, marked_lines
from patchpy.model.text import decode, encode
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log

_PROPERTIES_END = re.compile(rb"\n(?:Index: |diff |.+\n[_=]{67}|--- .*\n\+\+\+ |@@ -\d)")
_PROPERTY = re.compile(rb"(?m)^(Added|Deleted|Modified|Name|\S+(?=: .*\n## )): (.*)\n(## .*)?")
# svnlook's word for a deleted file, in the languages that it has.
_DELETED = (
    *("Deleted", "Gelöscht", "Borrado", "Supprimé", "Eliminato", "Slettet", "Usunięte"),
    *("Apagado", "Raderad", "削除", "삭제됨", "已删除", "已刪除"),
)
_BAZAAR = re.compile(
    r"=== (added|removed|modified|renamed) (\w+) '(.*?)'(?: => '(.*?)')?"
    r"(?: \(properties changed: ([-+])x to [-+]x\))?\s*"
)


def read_properties(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read a Subversion property block. Two properties are modes; a tree has no other."""
    buffer.until(compiled(rb"\n_{67}"))
    line = buffer.number - 1
    draft.has_properties = True
    for verb, name, head in _PROPERTY.findall(buffer.until(_PROPERTIES_END)):
        is_added = verb == b"Added" or b" -0,0 " in head
        if name == b"svn:executable" and (is_added or verb == b"Deleted" or b" +0,0 " in head):
            _set_executable(draft, is_added)
        elif name == b"svn:special" and len(draft.hunks) == 1:
            draft.old_mode = draft.new_mode = LINK
            hunk = draft.hunks[0]
            lines = [(kind, text.removeprefix(b"link ")) for kind, text in marked_lines(hunk)]
            draft.hunks = [make_hunk(0, 0, lines, line=hunk.line)]
        else:
            log.warn(line, "svn-property", name=decode(name))


def _set_executable(draft: Draft, executable: bool) -> None:
    draft.old_mode, draft.new_mode = (REGULAR, EXECUTABLE) if executable else (EXECUTABLE, REGULAR)


def read_title(draft: Draft, buffer: LineBuffer) -> Draft | None:
    """Read the line that names a file for Bazaar, Perforce or svnlook. None if none changes."""
    text = draft.take(buffer)
    if text.startswith(b"=== "):
        return _read_bazaar_header(text, draft, buffer)
    if depot := re.match(rb"==== (//.*?)#\d", text):
        draft.index_name = decode(depot[1])
    else:
        verb, _, draft.index_name = decode(text).strip().partition(": ")
        draft.says_deleted = verb in _DELETED
        copy = re.fullmatch(r"(.+) \(\D*\d+, (.+)\)", draft.index_name)
        if copy and buffer.match(compiled(rb"=+\n--- %s\t" % re.escape(encode(copy[2])))):
            draft.kind, draft.moved_from, draft.moved_to = "copied", copy[2], copy[1]
    return draft


def _read_bazaar_header(text: bytes, draft: Draft, buffer: LineBuffer) -> Draft | None:
    """Read a line such as "=== renamed file 'a' => 'b'"."""
    line = draft.line
    if not (found := _BAZAAR.fullmatch(decode(text))):
        raise Broken(line, "this Bazaar header cannot be read")
    verb, what, name, new_name, was = found.groups("")
    if what == "directory" and verb != "renamed":
        return None  # it comes or goes only with the files in it; it is named as unparsed text
    link = re.match(rb"=== target (?:is|was) '(.*)'", buffer.peek())
    if what != "file" and not (link and verb in ("added", "removed")):
        raise Broken(line, f"Bazaar's '{verb} {what}' has no form in a patch; do it by hand")
    draft.format, draft.index_name = "bzr", name
    if verb == "renamed":
        draft.kind, draft.moved_from, draft.moved_to = "renamed", name, new_name
    elif verb != "modified":
        draft.kind = "added" if verb == "added" else "deleted"
    if was:
        _set_executable(draft, was == "-")
    if link:
        draft.take(buffer)
        draft.old_mode = draft.new_mode = LINK
        draft.hunks = [make_hunk(0, 0, [("+" if verb == "added" else "-", link[1])], line=line)]
    return draft
