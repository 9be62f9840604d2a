"""`patchpy edit`."""

from __future__ import annotations

from typing import Any

import click

from patchpy.applier.options import Options
from patchpy.cli import console, inputs, limits, packages, series, trees
from patchpy.jobs import edit
from patchpy.jobs.package import Package
from patchpy.jobs.sources import Upgrade
from patchpy.parser import Settings
from patchpy.render import verdicts


@click.command("edit")
@click.argument("patch", type=click.Path(readable=False))
@series.trees
@packages.options
@click.option(
    "-w",
    "--work",
    type=click.Path(file_okay=False, readable=False),
    required=True,
    metavar="WORK",
    help="The folder to fill: new, empty, or without unsaved changes.",
)
@click.option(
    "--series",
    "series_file",
    type=click.Path(),
    metavar="FILE",
    help="The order of the patches (default: that of PATCH's folder).",
)
@series.fitting
@inputs.recount
@series.json_option
def command(
    patch: str,
    directory: str,
    base: str | None,
    package: str | None,
    python: str | None,
    work: str,
    series_file: str | None,
    recount: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Fill a folder in which to change one patch of a series.

    WORK gets the source, the patches before PATCH, and PATCH, with conflict markers where it does
    not fit (status 1). A PATCH that does not exist is a new last one. Edit the files in WORK, then
    run 'patchpy save WORK'.

    \b
    Examples:
      patchpy edit patches/new.patch -d foo-2.0.tar.gz -w work
      patchpy edit patches/old.patch -d foo-2.0.tar.gz --base foo-1.0.tar.gz -w work
      patchpy edit --package click patches/fix.patch -w work
    """
    packages.check(package, python)
    with series.errors_as_json(as_json, {}):
        settings = Settings(recount=recount, **limits.from_environment())
        chosen = Options(**options).checked()
        upgrade = Upgrade(trees.unpacked(directory), trees.unpacked(base), chosen, settings)
        if package is not None:
            upgrade = edit.with_package(upgrade, Package(package, python))
        with console.Progress() as progress:
            result = edit.run(patch, series_file, upgrade, work, progress)
    with console.reporting():
        if as_json:
            console.write_json(verdicts.as_data(result))
        else:
            console.warn(result.warnings)
            console.say(verdicts.filled(result, work))
    raise click.exceptions.Exit(0 if result.ok else 1)
