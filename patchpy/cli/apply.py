"""The flags of `patchpy apply`."""

from __future__ import annotations

from typing import Any

import click

from patchpy.cli import applying, inputs, packages
from patchpy.model.text import known_codec
from patchpy.tree.write.output import descriptor_of

base_option = click.option(
    "--base",
    type=click.Path(),
    metavar="OLD",
    help="The folder or archive that the patches were made for: merge, and follow moved files.",
)


@click.command("apply")
@inputs.directory("The folder to patch (default: the current one).")
@packages.options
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
@click.option(
    "--fail-on-warning", is_flag=True, help="Change nothing if there is a warning (status 1)."
)
@click.option("--fsync", is_flag=True, help="Stay all or nothing through a loss of power.")
@click.option("--encoding", type=known_codec, metavar="NAME", help="The encoding of the files.")
@click.option("-q", "--quiet", is_flag=True, help="Print warnings and errors only.")
@click.option("-v", "--verbose", is_flag=True, help="Print a line for every hunk.")
@click.option("--json", "as_json", is_flag=True, help="Print the result, or the error, as JSON.")
@inputs.reading
def command(**options: Any) -> None:
    """Apply patches in order, all or nothing.

    A PATCH is a file, a folder of *.patch and *.diff files, an http(s) URL, or - for standard
    input, which is the default.

    \b
    Examples:
      patchpy apply fix.diff
      patchpy apply -d vendor/lib patches/     a whole series, as one transaction
      patchpy apply --package click fix.diff   an installed Python package
      patchpy apply -R fix.diff                undo it
      patchpy apply --check --json fix.diff    would it fit, and if not, why?
    """
    packages.check(options["package"], options["python"])
    given = inputs.Inputs(options)
    if options["output"] and descriptor_of(options["output"]) == 1:
        options["output"] = "-"  # or the report would be mixed into the file
    if options["as_json"] and options["output"] == "-":
        raise click.UsageError("--json and '-o -' cannot both have standard output")
    status = applying.run(
        given.read, operands=given.arguments, strict=given.settings.strict, **options
    )
    raise click.exceptions.Exit(status)
