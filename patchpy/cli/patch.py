"""`patchpy patch`."""

from __future__ import annotations

import os
import sys

import click

from patchpy import __version__
from patchpy.cli import console, inputs
from patchpy.compat.gnu import arguments
from patchpy.compat.gnu.session import Session
from patchpy.compat.gnu.workspace import Workspace
from patchpy.jobs import load
from patchpy.model import PatchSet
from patchpy.model.errors import ParseError, PatchError
from patchpy.parser import Settings
from patchpy.parser.context import AS_CONTEXT, CRLF_AS_LF, NO_PATCH
from patchpy.tree.access import opened
from patchpy.tree.folder import Folder

_GARBAGE = "Only garbage was found in the patch input."
_SILENT_REPAIRS = (CRLF_AS_LF, AS_CONTEXT)  # GNU patch makes these too


class _Raw(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.params["words"] = args
        return []


@click.command("patch", cls=_Raw)
def command(words: list[str]) -> None:
    """Stand in for GNU patch, with its command line."""
    try:
        status = _run(arguments.parse(words, os.environ))
    except PatchError as error:
        console.say([f"patchpy patch: **** {line}" for line in str(error).split("\n")], sys.stderr)
        status = 2
    raise click.exceptions.Exit(status)


def _run(given: arguments.Arguments) -> int:
    if given.help or given.version:
        console.say([arguments.USAGE if given.help else f"patchpy {__version__}"])
        return 0
    patches, warnings = _read(given), list[str]()
    with opened(given.directory, warnings, read_only=given.dry_run) as folder:
        assert isinstance(folder, Folder)
        session = Session(Workspace(folder, given))
        session.run(patches)
        if not given.dry_run:
            warnings += session.files.commit()
    repairs = [note for note in patches.repairs if not note.endswith(_SILENT_REPAIRS)]
    console.warn(repairs, "repaired")
    console.warn(session.out.warnings + warnings)
    console.say(session.out.lines, sys.stderr if given.output == "-" else sys.stdout)
    if given.output == "-" and not given.dry_run:
        console.write(session.output)
    return int(session.out.failed)


def _read(given: arguments.Arguments) -> PatchSet:
    settings = Settings(**inputs.limits_from_environment())
    settings = settings._replace(keep_crlf=given.binary, trust_counts=True)
    source = sys.stdin.buffer if given.input == "-" else os.path.join(given.directory, given.input)
    data, origin = load.content(source, settings)
    if not data:
        return PatchSet()
    try:
        patches = load.read_source(inputs.named(data, origin), settings)
    except ParseError as error:
        if error.reason.startswith(NO_PATCH):
            raise PatchError(_GARBAGE) from None
        raise
    if not (given.file or given.has_format or any(file.path for file in patches.files)):
        raise PatchError(_GARBAGE)
    return patches
