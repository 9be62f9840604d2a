"""`patchpy rebase`."""

from __future__ import annotations

import sys
from typing import Any

import click

from patchpy.applier.options import Options
from patchpy.cli import console, inputs
from patchpy.cli.apply import base_option
from patchpy.jobs import rebase
from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.model.verdicts import RebaseResult
from patchpy.render import report, verdicts


@click.command("rebase")
@click.option(
    "-d",
    "--directory",
    type=click.Path(),
    default=".",
    metavar="NEW",
    help="The new upstream version, a folder or an archive (default: the current folder).",
)
@base_option
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, readable=False),
    metavar="DIR",
    help="Write the patches and their series here; it may be their own folder.",
)
@click.option(
    "-p",
    "--strip",
    type=click.IntRange(0),
    metavar="N",
    help="Drop N leading parts of each name (default: work it out).",
)
@click.option(
    "-F",
    "--fuzz",
    type=click.IntRange(0),
    default=2,
    metavar="N",
    help="Outer context lines that may differ (default 2).",
)
@click.option("-l", "--ignore-whitespace", is_flag=True, help="Match lines whatever their spacing.")
@click.option("-q", "--quiet", is_flag=True, help="Print only the patches in conflict.")
@click.option("-v", "--verbose", is_flag=True, help="Explain each conflict and each liberty.")
@click.option("--json", "as_json", is_flag=True, help="Print the result, or the error, as JSON.")
@inputs.reading
def command(
    directory: str,
    base: str | None,
    output: str | None,
    quiet: bool,
    verbose: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Carry a series of patches to a new upstream version.

    Each patch is unchanged, refreshed, merged, obsolete or in conflict; the status is 1 if any is
    in conflict. A folder of patches follows its 'series' file.

    \b
    Examples:
      patchpy rebase patches -d foo-2.0                           which still apply?
      patchpy rebase patches -d foo-2.0 --base foo-1.0 -o patches  bring them up to date
    """
    given = inputs.Inputs(options)
    series = rebase.Series(given.settings)
    try:
        with console.Progress(not quiet) as progress:
            if given.series:
                series.add_list(given.series)
            for source in given.sources():
                series.add(source)
            chosen = Options(**options, strict=given.settings.strict).checked()
            result = rebase.run(series, directory, base, output, chosen, progress)
    except PatchError as error:
        if as_json:
            facts = report.error_as_data(error)["error"]
            console.write_json({**verdicts.as_data(RebaseResult()), "ok": False, "error": facts})
        raise
    if as_json:
        console.write_json(verdicts.as_data(result))
    else:
        console.warn(result.warnings)
        for patch, line in verdicts.table(
            result, quiet=quiet, colour=console.has_colour(sys.stdout)
        ):
            console.say([line])
            for file in patch.files if verbose else ():
                notes = [printable(f"{file.path}: {note}") for note in file.liberties()]
                console.say(f"  {text}" for text in [*notes, *file.explanation()])
        console.say([] if quiet else [verdicts.total(result)])
    raise click.exceptions.Exit(0 if result.ok else 1)
