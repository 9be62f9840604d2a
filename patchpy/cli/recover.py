"""`patchpy recover`."""

from __future__ import annotations

import click

from patchpy.cli import console, inputs
from patchpy.jobs.recover import recover

_SAID = {
    None: "nothing to recover",
    "rolled back": "rolled back an interrupted run: the tree is as it was before it",
    "completed": "completed an interrupted run: the tree is patched",
}


@click.command("recover")
@inputs.directory("The folder that was being patched (default: the current one).")
def command(directory: str) -> None:
    """Settle a run that was killed.

    The tree becomes wholly old or wholly new. The next 'patchpy apply' in that folder
    does this by itself.

    \b
    Example:
      patchpy recover -d vendor/lib
    """
    outcome = recover(directory)
    with console.reporting():
        console.say([_SAID[outcome]])
