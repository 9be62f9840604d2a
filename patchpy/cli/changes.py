"""`patchpy changes`."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from patchpy.cli import console, inputs
from patchpy.jobs import changes, load
from patchpy.jobs.changes import Entry
from patchpy.jobs.reshape import reshape
from patchpy.model import PatchSet
from patchpy.model.errors import ParseError, PatchError, io_error
from patchpy.model.selection import is_selected
from patchpy.model.text import decode, encode, printable
from patchpy.parser.names import unquote
from patchpy.parser.wrappers.unwrap import has_patch
from patchpy.tree import paths
from patchpy.tree.write.lockfile import held_by_file
from patchpy.tree.write.output import write_output

_REPORT = re.compile(rb"(\d{1,18}) (?:- -|([AMD]) (.+))")
_UNDONE = {"A": "D", "D": "A", "M": "M"}


@click.command("changes")
@click.option("--absolute", is_flag=True, help="Print absolute paths.")
@inputs.directory("The folder that --absolute starts from.")
@click.option("-z", "nul", is_flag=True, help="End each entry with NUL, and quote nothing.")
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
@click.option("--run", metavar="CMD", help="Feed the list to CMD, which is run without a shell.")
@click.option(
    "--pending",
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="With --run: fold FILE in first, and keep the list there until CMD succeeds.",
)
@inputs.naming
@inputs.reading
def command(
    absolute: bool,
    directory: str,
    nul: bool,
    as_json: bool,
    run: str | None,
    pending: str | None,
    **options: Any,
) -> None:
    """List the paths that a series adds, modifies or deletes in the end.

    An input is a patch, or a list that this command wrote. Each line is A, M or D and a path.

    \b
    Examples:
      patchpy changes patches/ > touched.txt
      patchpy changes touched.txt more.diff
      patchpy changes fix.diff --run 'python build.py' --pending .pending
    """
    if nul and as_json:
        raise click.UsageError("-z and --json exclude each other")
    if pending and run is None:
        raise click.UsageError("--pending needs --run")
    if pending and not options["arguments"] and sys.stdin.isatty():
        options["arguments"] = (os.devnull,)
    given = inputs.Inputs(options)

    def fold(found: list[Entry]) -> dict[str, str]:
        if absolute:
            found = [
                (letter, os.path.abspath(os.path.join(directory, path))) for letter, path in found
            ]
        return changes.fold(found)

    found = list(_read(given, options["strip"]))
    if options["reverse"]:
        found = [(_UNDONE[letter], path) for letter, path in reversed(found)]
    found = [one for one in found if is_selected(one[1:], options["include"], options["exclude"])]
    with _taking_turns(pending):
        if pending and os.path.lexists(pending):
            found[:0] = changes.read_list(*load.content(pending, given.settings))
        if run is not None:
            found += _build(run, fold(found), pending, nul)
    console.write(changes.write_list(fold(found), "json" if as_json else "nul" if nul else "lines"))


@contextmanager
def _taking_turns(pending: str | None) -> Iterator[None]:
    """A run that succeeds removes the list, so no other may add to it meanwhile. The lock is not
    that of the list's folder, since CMD may well run patchpy there."""
    if not pending:
        yield
        return
    folder, name = os.path.split(os.path.realpath(pending))
    lock = f"{paths.RESERVED}pending-{zlib.crc32(encode(paths.fold(name))):08x}"
    warnings: list[str] = []
    with held_by_file(folder, warnings, lock):
        console.warn(warnings)
        yield


def _read(given: inputs.Inputs, strip: int | None) -> Iterator[Entry]:
    def of(patches: PatchSet) -> Iterator[Entry]:
        inputs.tell_about(patches)
        return changes.of_patches(reshape(patches, strip=strip))

    yield from of(given.read_series())
    for source in given.each():
        data, origin = load.content(source, given.settings)
        try:
            patches = load.read_source(inputs.named(data, origin), given.settings)
        except ParseError:
            if has_patch(data) or not changes.looks_like_list(data):
                raise
            yield from changes.read_list(data, origin)
        else:
            yield from of(patches)
    console.warn(given.warnings)


def _build(run: str, net: dict[str, str], pending: str | None, nul: bool) -> list[Entry]:
    """The list is stored before CMD starts, so that not even a kill can lose it."""
    try:
        words = run if os.name == "nt" else shlex.split(run)
    except ValueError as error:
        raise click.UsageError(f"--run: {error}") from None
    if not words:
        raise click.UsageError("--run needs a command")
    fed = changes.write_list(net, "nul" if nul else "lines")
    if pending:
        console.warn(write_output(pending, changes.write_list(net), fsync=True))
    with tempfile.TemporaryFile() as feed, console.Progress() as progress:
        feed.write(fed)
        feed.seek(0)
        try:
            child = subprocess.Popen(words, stdin=feed, stdout=subprocess.PIPE)
        except OSError as error:
            raise io_error("run", run, error) from None
        with child:
            reported = list(_reports(child, lambda done: progress(done, len(net))))
    if child.returncode:
        kept = f"; its list is kept in {pending}" if pending else ""
        console.error(PatchError(printable(f"{run}: failed with status {child.returncode}{kept}")))
        raise click.exceptions.Exit(1)
    if pending:
        with suppress(FileNotFoundError):
            os.unlink(pending)
    return reported


def _reports(child: subprocess.Popen[bytes], advance: Callable[[int], None]) -> Iterator[Entry]:
    for line in child.stdout or ():
        text = line.rstrip(b"\r\n")
        if not (found := _REPORT.fullmatch(text)):
            console.say([printable(decode(text), keep="\t")], sys.stderr)
            continue
        advance(int(found[1]))
        if found[2]:
            yield decode(found[2]), unquote(found[3])
