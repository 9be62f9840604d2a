"""GNU patch's choice of the file that an entry is for.

A file named on the command line wins. Otherwise the entry's two names are stripped, and unsafe ones
are ignored. Of those that exist, the best has the fewest folders, then the shortest last part, then
the fewest characters: for "--- src/f.c.orig" and "+++ src/f.c" with -p0, that is src/f.c. If
neither exists, only an entry that creates or deletes its file goes on.
"""

from collections.abc import Callable
from typing import NamedTuple

from patchpy.compat.gnu.transcript import Transcript
from patchpy.compat.gnu.workspace import Workspace
from patchpy.model import NULL, FilePatch
from patchpy.model.errors import UnsafePathError
from patchpy.model.file import MOVES, ends_empty, starts_empty
from patchpy.model.names import strip
from patchpy.model.text import decode, plural, printable


class Task(NamedTuple):
    """An entry, with the files that were chosen for it."""

    file: FilePatch
    source: str  # the name that is read
    target: str  # and the one that is written
    reverse: bool
    script: Callable[[bytes], bytes] | None = None  # an ed script, instead of hunks

    def reversed(self) -> "Task":
        return self._replace(file=self.file.reversed(), reverse=not self.reverse)


def stripped(name: str, level: int | None) -> str | None:
    """Without -p, only the last part of a name counts."""
    if name in (NULL, ""):
        return None
    return (name.rpartition("/")[2] or None) if level is None else strip(name, level)


def choose(file: FilePatch, files: Workspace, out: Transcript) -> Task | None:
    """If there is no such file, say so in the transcript and return None."""
    given = files.arguments
    if given.file:
        return Task(file, given.file, given.file, given.reverse)
    written = dict.fromkeys(stripped(name, given.strip) for name in (file.source, file.target))
    names = [name for name in written if name and _is_safe(name, files, out)]
    present = [name for name in names if files.replaced.get(name) or files.read(name)]
    if verb := MOVES.get(file.kind):
        if len(names) == 2 and present:
            return Task(file, present[0], names[1], given.reverse)
        if len(names) < len(written) or not present:
            _skip(file, f"Cannot {verb} file without two valid file names", out)
            return None
    may_be_absent = starts_empty(file) or ends_empty(file) or file.kind in ("added", "deleted")
    if not (present or (names and may_be_absent)):
        _say_not_found(file, out)
        return None
    name = min(present or names, key=lambda n: (n.count("/"), len(n.rpartition("/")[2]), len(n)))
    return Task(file, name, name, given.reverse)


def _is_safe(name: str, files: Workspace, out: Transcript) -> bool:
    try:
        files.overlay.resolve(name)
    except UnsafePathError:
        out.say(f"Ignoring potentially dangerous file name {out.shown(name)}")
        return False
    return True


def _say_not_found(file: FilePatch, out: Transcript) -> None:
    header = printable(decode(file.header), keep="\t\n").splitlines()
    line = file.hunks[0].line if file.hunks else file.line + len(header)
    out.say_unless_silent(f"can't find file to patch at input line {line}")
    if header:
        hint = "should have used the" if out.given.strip is None else "used the wrong"
        out.say_unless_silent(f"Perhaps you {hint} -p or --strip option?")
        out.say("The text leading up to this was:", "-" * 26, *(f"|{x}" for x in header), "-" * 26)
    _skip(file, "No file to patch.  Skipping patch.", out)


def _skip(file: FilePatch, why: str, out: Transcript) -> None:
    out.fail(why)
    if file.hunks:
        out.say(f"{len(file.hunks)} out of {plural(len(file.hunks), 'hunk')} ignored")
