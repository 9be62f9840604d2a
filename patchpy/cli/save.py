"""`patchpy save`."""

from __future__ import annotations

import sys

import click

from patchpy.cli import console, limits, series, trees
from patchpy.jobs import save
from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.parser import Settings
from patchpy.render import verdicts


@click.command("save")
@click.argument("work", type=click.Path(file_okay=False))
@click.option(
    "--exclude", multiple=True, metavar="GLOB", help="Keep these paths out of it; repeatable."
)
@series.json_option
def command(work: str, exclude: tuple[str, ...], as_json: bool) -> None:
    """Write a folder that 'patchpy edit' filled back as its patch.

    The patch keeps its header and its style of names; a new one is added to the series. Nothing is
    written, and the status is 1, if a conflict is not settled, if nothing would remain of the
    patch, or if the source or a patch has changed since.

    \b
    Examples:
      patchpy save work
      patchpy save work --exclude build --exclude '*.o'
    """
    with series.errors_as_json(as_json, {}), console.Progress() as progress:
        settings = Settings(**limits.from_environment())
        result = save.run(work, exclude, settings, trees.unpacked, progress)
    with console.reporting():
        if as_json:
            console.write_json(verdicts.as_data(result))
        elif result.ok:
            console.warn(result.warnings)
            console.say([verdicts.saved(result)])
            series.say_verdicts(result.later)
            series.say_next(result.next_command)
        else:
            console.warn(result.warnings)
            console.error(PatchError("\n".join(map(printable, result.problems))))
            console.say(["nothing was written"], sys.stderr)
    raise click.exceptions.Exit(0 if result.ok else 1)
