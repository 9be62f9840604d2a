"""What GNU patch finds in its input: patches, an ed script, or only garbage.

The input is an ed script if an ed command such as "3d" comes before any other kind of hunk, and a
file is named for it. Otherwise it goes to the parser, under GNU patch's rules. If neither finds
anything, the error is GNU patch's own sentence about garbage, which its clients look for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from patchpy.compat.gnu.arguments import Arguments
from patchpy.model import Hunk, PatchSet
from patchpy.model.errors import ParseError, PatchError
from patchpy.parser import Settings, read_bytes
from patchpy.parser.context import Log, ParseRules
from patchpy.render.notes import Note, code_of

if TYPE_CHECKING:
    from patchpy.compat.gnu.ed import Script

_GARBAGE = "Only garbage was found in the patch input."
_UNIFIED_STARTS = (b"diff --git ", b"--- ", b"From ")  # these spare loading the reader of ed


class _GnuParsing(ParseRules):
    """A hunk is its counted lines, hunks stay in their order, and all other text is garbage."""

    reads_past_counts = False

    def lose(self, log: Log, line: int, reason: Note) -> None:
        """GNU patch passes over leftovers, such as a header with no hunk under it, and shipped
        recipes rely on that. So they get a warning, unless the patch breaks off in a line."""
        if reason.code == "cut-off":
            log.problem(line, reason)
        elif reason.code != "cut-off-header":  # that header is named as unparsed text
            log.warn(line, reason.code, **reason.fields)

    def order(self, hunks: list[Hunk]) -> list[Hunk]:
        return hunks


def read(data: bytes, given: Arguments, settings: Settings) -> PatchSet | list[Script]:
    if not data:
        return PatchSet()
    ed_error = None
    if given.ed or not (data.startswith(_UNIFIED_STARTS) and b"\n@@ " in data):
        from patchpy.compat.gnu import ed

        try:
            scripts = ed.read(data, settings.origin, keep_crlf=given.binary)
        except ParseError as error:  # a line of a description may look like a command
            ed_error, scripts = error, []
        if scripts and (given.ed or given.file or any(script.file.path for script in scripts)):
            return scripts
        if scripts or given.ed:
            raise ed_error or PatchError(_GARBAGE)
    settings = settings._replace(keep_crlf=given.binary, rules=_GnuParsing())
    try:
        patches = read_bytes(data, settings)
    except ParseError as error:
        raise ed_error or (
            PatchError(_GARBAGE) if code_of(error.reason) == "no-patch" else error
        ) from None
    if not (given.file or given.has_format or any(file.path for file in patches.files)):
        raise PatchError(_GARBAGE)
    return patches
