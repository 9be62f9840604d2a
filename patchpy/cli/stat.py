"""`patchpy stat`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import click

from patchpy.cli import console, inputs, summary
from patchpy.jobs import load
from patchpy.jobs.reshape import at_level, reshape
from patchpy.jobs.selecting import idle_patterns
from patchpy.model import FilePatch
from patchpy.model.selection import is_selected
from patchpy.parser import Log, read_files
from patchpy.render.stat import Row, row


@click.command("stat")
@summary.formats
@inputs.naming
@inputs.reading
def command(nul: bool, **options: Any) -> None:
    """Sum up which files patches add, modify or delete.

    \b
    Examples:
      patchpy stat fix.diff
      patchpy stat --name-status patches/
      git log -p | patchpy stat --shortstat    streams, in little memory
    """
    form, given = summary.chosen(options) or "stat", inputs.Inputs(options)
    rows = _rows(given, **options)
    summary.show(form, list(rows)[::-1] if options["reverse"] else rows, nul)


def _rows(
    given: inputs.Inputs, strip: int | None, reverse: bool, include: list[str], exclude: list[str]
) -> Iterator[Row]:
    repairs: dict[str, None] = {}
    idle = idle_patterns((), include, exclude)
    for file in _files(given, strip):
        if idle:
            idle = [one for one in idle_patterns([file], include, exclude) if one in idle]
        for repair in file.repairs:
            repairs[repair] = None
        if is_selected((file.path, file.old_path), include, exclude):
            yield row(file.reversed() if reverse else file)
    console.warn(repairs, "repaired")
    console.warn(idle)


def _files(given: inputs.Inputs, strip: int | None) -> Iterator[FilePatch]:
    series = reshape(given.read_series(), strip=strip)
    console.warn(series.warnings)
    yield from series.files
    for source in given.each():
        with load.opened(source, given.settings) as (read, settings):
            log = Log(settings)
            files = read_files(read, log)
            yield from files if strip is None else (at_level(file, strip) for file in files)
        console.warn(log.warnings)
    console.warn(given.warnings)
