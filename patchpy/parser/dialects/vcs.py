"""What Subversion and Bazaar write around their hunks."""

from __future__ import annotations

import re

from patchpy.model import EXECUTABLE, LINK, REGULAR
from patchpy.model.hunk import make_hunk, marked_lines
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log

_PROPERTIES_END = re.compile(rb"\n(?:Index: |diff |Property changes on: |--- .*\n\+\+\+ )")
_PROPERTY = re.compile(rb"(?m)^(Added|Deleted|Modified|Name): (.*)")
_BAZAAR = re.compile(
    r"=== (added|removed|modified|renamed) (\w+) '(.*?)'(?: => '(.*?)')?"
    r"(?: \(properties changed: ([-+])x to [-+]x\))?\s*"
)


def read_properties(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read a Subversion property block. Two properties are modes; a tree has no other."""
    line = buffer.number - 1
    draft.has_properties = True
    for verb, name in _PROPERTY.findall(buffer.until(_PROPERTIES_END)):
        if name == b"svn:executable" and verb in (b"Added", b"Deleted"):
            _set_executable(draft, verb == b"Added")
        elif name == b"svn:special" and len(draft.hunks) == 1:
            draft.old_mode = draft.new_mode = LINK
            hunk = draft.hunks[0]
            lines = [(kind, text.removeprefix(b"link ")) for kind, text in marked_lines(hunk)]
            draft.hunks = [make_hunk(0, 0, lines, line=hunk.line)]
        else:
            log.warn(line, f"the Subversion property {decode(name)} is not applied")


def _set_executable(draft: Draft, executable: bool) -> None:
    draft.old_mode, draft.new_mode = (REGULAR, EXECUTABLE) if executable else (EXECUTABLE, REGULAR)


def read_bazaar_header(text: bytes, buffer: LineBuffer, log: Log) -> Draft | None:
    """Read a line such as "=== renamed file 'a' => 'b'". Returns None if no file changes."""
    line = buffer.number - 1
    if not (found := _BAZAAR.fullmatch(decode(text))):
        raise Broken(line, "this Bazaar header cannot be read")
    verb, what, name, new_name, was = found.groups()
    if what == "directory" and verb != "renamed":
        log.warn(line, f"the folder {name} is {verb} only with the files in it")
        return None
    link = re.match(rb"=== target (?:is|was) '(.*)'", buffer.peek())
    if what != "file" and not (link and verb in ("added", "removed")):
        raise Broken(line, f"Bazaar's '{verb} {what}' has no form in a patch; do it by hand")
    draft = Draft("bzr", line)
    draft.header, draft.index_name = text, name
    if verb == "renamed":
        draft.kind, draft.moved_from, draft.moved_to = "renamed", name, new_name
    elif verb != "modified":
        draft.kind = "added" if verb == "added" else "deleted"
    if was:
        _set_executable(draft, was == "-")
    if link:
        buffer.read()
        draft.old_mode = draft.new_mode = LINK
        draft.hunks = [make_hunk(0, 0, [("+" if verb == "added" else "-", link[1])], line=line)]
    return draft
