"""--package and --python, which stand in for -d."""

from __future__ import annotations

import click
from click.core import ParameterSource

from patchpy.cli import inputs

options = inputs.stack(
    click.option("--package", metavar="NAME", help="An installed Python package, instead of -d."),
    click.option(
        "--python",
        type=click.Path(readable=False),
        metavar="PATH",
        help="With --package: an interpreter or an environment (default: the active one).",
    ),
)


def check(package: str | None, python: str | None) -> None:
    if package is None:
        if python is not None:
            raise click.UsageError("--python needs --package")
    elif click.get_current_context().get_parameter_source("directory") != ParameterSource.DEFAULT:
        raise click.UsageError("give -d or --package, not both")
