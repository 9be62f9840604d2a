"""`patchpy patch`. Build tools start it once for each patch, so it does not load click."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from patchpy import __version__
from patchpy.cli import console, limits
from patchpy.compat.gnu import arguments
from patchpy.compat.gnu.intake import read
from patchpy.compat.gnu.session import Session
from patchpy.compat.gnu.workspace import Workspace
from patchpy.jobs.load import content
from patchpy.model.errors import PatchError
from patchpy.parser import Settings
from patchpy.tree.access import opened
from patchpy.tree.folder import Folder, is_null

# Build tools take the first number for GNU patch's version: Meson on Windows wants 2.6.1 or later.
_VERSION = (
    f"patchpy, standing in for GNU patch {arguments.FOLLOWED_VERSION} (patchpy {__version__})"
)


def main(words: Sequence[str]) -> int:
    try:
        return _run(arguments.parse(words, os.environ))
    except PatchError as error:
        console.say([f"patchpy patch: **** {line}" for line in str(error).split("\n")], sys.stderr)
        return 2


def _run(given: arguments.Arguments) -> int:
    if given.help or given.version:
        console.say([arguments.USAGE if given.help else _VERSION])
        return 0
    settings = Settings(**limits.from_environment())
    path = given.input if given.directory == "." else os.path.join(given.directory, given.input)
    path = os.devnull if is_null(given.input) else path
    data, origin = content(sys.stdin.buffer if given.input == "-" else path, settings)
    patches, warnings = read(data, given, settings._replace(origin=origin)), list[str]()
    with opened(given.directory, warnings, read_only=given.dry_run) as folder:
        assert isinstance(folder, Folder)
        session = Session(Workspace(folder, given))
        session.run(patches)
        if not given.dry_run:
            warnings += session.files.commit()
    console.warn(session.out.repairs, "repaired")
    console.warn(session.out.warnings + warnings)
    with console.reporting(dry_run=given.dry_run):
        console.say(session.out.lines, sys.stderr if given.output == "-" else sys.stdout)
    if given.output == "-" and not given.dry_run:
        console.write(session.output)
    return 1 if session.out.failed else 0
