"""`patchpy show`."""

from __future__ import annotations

from typing import Any

import click

from patchpy.cli import console, inputs, patchtext
from patchpy.errors import ParseError
from patchpy.model import PatchSet
from patchpy.reshaper import reshape


@click.command("show")
@inputs.naming
@click.option("--prefix", default="", metavar="DIR", help="Put DIR before each name.")
@click.option(
    "--diff-filter",
    default="",
    metavar="LETTERS",
    help="Only these kinds, of ACDMRT; small letters leave kinds out.",
)
@click.option(
    "-d",
    "--directory",
    type=click.Path(file_okay=False),
    metavar="DIR",
    help="Refresh: place the patches on DIR, and write true numbers and context.",
)
@inputs.matching
@patchtext.options
@inputs.reading
def command(output: str, word_diff: bool, **options: Any) -> None:
    """Write patches again: repaired, trimmed, reversed or refreshed.

    What it writes is always in git's format.

    \b
    Examples:
      patchpy show answer.md -o clean.diff           repair what a chat or a mailer did
      patchpy show --exclude 'tests/*' fix.diff      trim it
      patchpy show -d src fix.diff -o fix.diff       refresh a patch that has drifted
    """
    given = inputs.Inputs(options)
    if given.settings.strict:
        options["fuzz"] = 0
    patches = given.load()
    try:
        patches = reshape(patches, **options)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    _check_doubts(patches)
    inputs.tell_about(patches)
    patchtext.put(patches, output, word_diff)


def _check_doubts(patches: PatchSet) -> None:
    """A clean patch hides what only the patched file could have settled, so say it now."""
    damaged = [
        (file, hunk, hunk.damage) for file in patches.files for hunk in file.hunks if hunk.damage
    ]
    for file, hunk, damage in damaged:
        if file.kind == "added" and any(damage.missing):
            raise ParseError(
                "the new file stops early; was the patch cut off?", file.origin, hunk.line
            )
    if any(damage.unnumbered for *_, damage in damaged):
        console.warn(["the line numbers are invented; -d DIR finds the true ones"])
    if any(any(damage.missing) for *_, damage in damaged):
        console.warn(
            ["the last hunk is shorter than it says; -d DIR checks that it is not cut off"]
        )
