"""`patchpy apply`."""

from __future__ import annotations

import io
import sys
from typing import Any

import click

from patchpy.cli import console, inputs
from patchpy.jobs.apply import apply
from patchpy.model.errors import ConflictError, PatchError
from patchpy.model.results import ApplyResult
from patchpy.model.text import known_codec
from patchpy.render import report

base_option = click.option(
    "--base",
    type=click.Path(file_okay=False),
    metavar="OLD",
    help="The tree that the patches were made for: merge three ways, and follow moved files.",
)


@click.command("apply")
@inputs.directory("The folder to patch (default: the current one).")
@inputs.naming
@inputs.matching
@base_option
@click.option("--dry-run", "--check", is_flag=True, help="Say what would happen; change nothing.")
@click.option(
    "-o",
    "--output",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    help="Write the one patched file here instead; - is standard output.",
)
@click.option("-b", "--backup", is_flag=True, help="Keep each changed file as FILE.orig.")
@click.option(
    "--already-applied",
    type=click.Choice(["skip", "fail", "apply"]),
    default="skip",
    help="What to do with a change that is in place (default skip).",
)
@click.option("--reject", is_flag=True, help="Apply what fits; write the rest to FILE.rej.")
@click.option("--merge", is_flag=True, help="Merge what does not fit, with conflict markers.")
@click.option("--fsync", is_flag=True, help="Stay all or nothing through a loss of power.")
@click.option("--encoding", type=known_codec, metavar="NAME", help="The encoding of the files.")
@click.option("-q", "--quiet", is_flag=True, help="Print warnings and errors only.")
@click.option("-v", "--verbose", is_flag=True, help="Print a line for every hunk.")
@click.option("--json", "as_json", is_flag=True, help="Print the result, or the error, as JSON.")
@inputs.reading
def command(directory: str, quiet: bool, verbose: bool, as_json: bool, **options: Any) -> None:
    """Apply patches in order, all or nothing.

    A PATCH is a file, a folder of *.patch and *.diff files, an http(s) URL, or - for standard
    input, which is the default.

    \b
    Examples:
      patchpy apply fix.diff
      patchpy apply -d vendor/lib patches/     a whole series, as one transaction
      patchpy apply -R fix.diff                undo it
      patchpy apply --check --json fix.diff    would it fit, and if not, why?
    """
    given = inputs.Inputs(options)
    content = io.BytesIO() if options["output"] == "-" else None
    if content:
        if as_json:
            raise click.UsageError("--json and '-o -' cannot both have standard output")
        options["output"] = content
    try:
        with console.Progress(not quiet) as progress:
            patches = given.read()
            result = apply(
                patches, directory, strict=given.settings.strict, progress=progress, **options
            )
    except PatchError as error:
        if as_json:
            console.write_json(report.error_as_data(error))
        if not isinstance(error, ConflictError):
            raise
        if not as_json:
            _tell(error.result, quiet)
            console.say([_way_out(error.result)], sys.stderr)
        raise click.exceptions.Exit(1) from None
    if as_json:
        console.write_json(report.as_data(result))
    else:
        if content:
            console.write(content.getvalue())
        if not quiet:
            stream = sys.stderr if content else sys.stdout
            colour, dry_run = console.has_colour(stream), options["dry_run"]
            console.say(
                report.outcomes(result, dry_run=dry_run, verbose=verbose, colour=colour), stream
            )
        _tell(result, quiet)
    raise click.exceptions.Exit(0 if result.ok else 1)


def _tell(result: ApplyResult, quiet: bool) -> None:
    console.warn(() if quiet else report.gathered(result.repairs), "repaired")
    console.warn(result.warnings)
    console.say(report.conflicts(result, console.has_colour(sys.stderr)), sys.stderr)


def _way_out(result: ApplyResult) -> str:
    from patchpy.applier.edit.markers import UNRESOLVED

    conflicts = [hunk.conflict for file in result.files for hunk in file.hunks if hunk.conflict]
    if any(
        c.reason in ("mismatch", "ambiguous") and UNRESOLVED not in c.message for c in conflicts
    ):
        return "nothing was changed; --merge writes conflict markers, --reject applies the rest"
    return "nothing was changed"
