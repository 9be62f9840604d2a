"""`patchpy show`."""

from __future__ import annotations

import os
from typing import Any

import click

from patchpy.cli import console, inputs, patchtext, trees
from patchpy.jobs import layout, load
from patchpy.jobs.reshape import reshape
from patchpy.model import PatchSet
from patchpy.model.errors import ParseError, PatchError
from patchpy.model.hunk import has_numbers
from patchpy.model.text import printable
from patchpy.render.notes import has_code
from patchpy.tree.paths import escapes

_UNQUOTED_DIFF = (
    "the message is kept as it is, so git and GNU patch will apply the diff in it too; "
    "'patchpy show' without -d, into another file, quotes it"
)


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
    type=click.Path(),
    metavar="DIR",
    help="Refresh: place the patches on this folder or archive, for true numbers and context.",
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
    source = click.get_current_context().get_parameter_source("unified")
    if source == click.core.ParameterSource.COMMANDLINE and not options["directory"]:
        raise click.UsageError("-U needs -d, since other context must come from the files")
    clear = set[str]()
    sources = [load.content(source, given.settings, clear) for source in given.each()]
    parts = [load.read_source(inputs.named(*source), given.settings) for source in sources]
    original = load.join([PatchSet((), tuple(given.warnings)), given.read_series(), *parts])
    options["directory"] = trees.unpacked(options["directory"])
    try:
        patches = reshape(original, strict=given.settings.strict, **options)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    _check_doubts(patches)
    inputs.tell_about(patches)
    overwrites = os.path.isfile(output) and any(
        os.path.exists(name) and os.path.samefile(name, output)
        for name in {file.origin for file in original.files}
    )
    if not patches.files:
        if output != "-" and os.path.isfile(output):
            raise PatchError(printable(f"{output}: no change is left, so it is not overwritten"))
        console.warn(["no change is left to show"])
    if overwrites and word_diff:
        raise PatchError(
            printable(f"{output}: --word-diff cannot be applied, so it is not overwritten")
        )
    text = None
    if (overwrites or options["directory"]) and len(sources) == 1 and not given.series:
        text = layout.under_own_headers(patches, layout.unpacked(sources[0][0]), original)
        if has_code(original.warnings, "diff-in-message") and text != bytes(patches):
            console.warn([_UNQUOTED_DIFF])
        text = layout.packed_like(sources[0][0], text) if overwrites else text
    patchtext.put(patches, output, word_diff, text)


def _check_doubts(patches: PatchSet) -> None:
    """A clean patch hides what only the patched file could have settled, so say it now."""
    damaged = [
        (file, hunk, hunk.damage) for file in patches.files for hunk in file.hunks if hunk.damage
    ]
    for file, hunk, damage in damaged:
        if damage.refusal:
            raise ParseError(
                f"the hunk {damage.refusal}; -d DIR may settle it", file.origin, hunk.line
            )
    if any(damage.alternatives for *_, damage in damaged):
        console.warn(["a hunk can be read in more than one way; -d DIR lets the file decide"])
    if any(file.lacks_content for file in patches.files):
        console.warn(["a deletion lacks the file's lines; -d DIR writes them"])
    if not all(has_numbers(hunk) for file in patches.files for hunk in file.hunks):
        console.warn(["the line numbers are invented; -d DIR finds the true ones"])
    if any(any(damage.missing) for *_, damage in damaged):
        console.warn(
            ["the last hunk is shorter than it says; -d DIR checks that it is not cut off"]
        )
    if any(file.undoes_copy for file in patches.files):
        console.warn(
            ["only patchpy can apply the reverse of a copy; -d DIR writes it as a deletion"]
        )
    if outside := [file.path for file in patches.files if escapes(file.path)]:
        console.warn([f"{outside[0]} leaves the folder, so it cannot be applied; -p N shortens it"])
