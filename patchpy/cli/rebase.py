"""`patchpy rebase`."""

from __future__ import annotations

from typing import Any

import click

from patchpy.applier.options import Options
from patchpy.cli import console, inputs, series, trees
from patchpy.jobs import patchfiles, rebase
from patchpy.jobs.nextcommand import ANY_SERIES
from patchpy.jobs.sources import Upgrade
from patchpy.model.verdicts import RebaseResult
from patchpy.render import verdicts


@click.command("rebase")
@series.trees
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, readable=False),
    metavar="DIR",
    help="Write the patches and their series here; it may be their own folder.",
)
@click.option("--drop-obsolete", is_flag=True, help="Leave obsolete patches out of -o's folder.")
@series.fitting
@click.option("-q", "--quiet", is_flag=True, help="Print only the patches in conflict.")
@click.option("-v", "--verbose", is_flag=True, help="Explain each conflict and each liberty.")
@series.json_option
@inputs.reading
def command(
    directory: str,
    base: str | None,
    output: str | None,
    drop_obsolete: bool,
    quiet: bool,
    verbose: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Bring a series of patches to a new upstream version.

    Each patch is unchanged, refreshed, merged, obsolete or in conflict; the status is 1 if any is
    in conflict. A folder of patches follows its 'series' file.

    \b
    Examples:
      patchpy rebase patches -d foo-2.0.tar.gz                     which still apply?
      patchpy rebase patches -d foo-2.0 --base foo-1.0 -o patches  bring them up to date
    """
    if drop_obsolete and output is None:
        raise click.UsageError("--drop-obsolete needs -o, which may be the patches' own folder")
    given = inputs.Inputs(options)
    found = patchfiles.Series(given.settings)
    with series.errors_as_json(as_json, verdicts.as_data(RebaseResult())):
        patchfiles.recover(output, found.warnings)
        if given.series:
            found.add_list(given.series)
        for source in given.sources():
            found.add(source)
        chosen = Options(**options, strict=given.settings.strict).checked()
        new, old = trees.unpacked(directory, quiet=quiet), trees.unpacked(base, quiet=quiet)
        with console.Progress(not quiet) as progress:
            upgrade = Upgrade(new, old, chosen, given.settings)
            result = rebase.run(found, upgrade, output, progress, drop_obsolete)
    with console.reporting(dry_run=output is None):
        _tell(result, as_json=as_json, quiet=quiet, verbose=verbose)
    raise click.exceptions.Exit(0 if result.ok else 1)


def _tell(result: RebaseResult, *, as_json: bool, quiet: bool, verbose: bool) -> None:
    if as_json:
        console.write_json(verdicts.as_data(result))
    elif quiet:
        console.warn([*result.warnings, *verdicts.deletions(result)])
        conflicts = [patch for patch in result.patches if patch.status == "conflict"]
        series.say_verdicts(conflicts, verbose=verbose)
    else:
        console.warn(result.warnings)
        series.say_verdicts(result.patches, verbose=verbose)
        console.say([verdicts.total(result), *verdicts.deletions(result)])
        if ANY_SERIES in result.next_command:
            console.say([f"list the patches in this order in a {ANY_SERIES} beside them"])
        series.say_next(result.next_command)
