"""What `rebase`, `edit` and `save` share: flags, and the way in which they end."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from patchpy.cli import console, inputs
from patchpy.cli.apply import base_option
from patchpy.model.errors import PatchError
from patchpy.model.text import known_codec, printable
from patchpy.model.verdicts import PatchResult
from patchpy.render import report, verdicts

trees = inputs.stack(
    click.option(
        "-d",
        "--directory",
        type=click.Path(),
        default=".",
        metavar="SOURCE",
        help="The upstream version, a folder or an archive that is only read (default: .).",
    ),
    base_option,
)
fitting = inputs.stack(
    inputs.strip,
    inputs.tolerance,
    click.option("--encoding", type=known_codec, metavar="NAME", help="The encoding of the files."),
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result, or the error, as JSON."
)


@contextmanager
def errors_as_json(as_json: bool, empty: dict[str, Any]) -> Iterator[None]:
    """`empty` has the keys that the command's JSON has even then."""
    try:
        yield
    except PatchError as error:
        if as_json:
            facts = report.error_as_data(error)["error"]
            console.write_json({**empty, "ok": False, "error": facts})
        raise


def say_verdicts(patches: Sequence[PatchResult], *, verbose: bool = False) -> None:
    for patch, line in verdicts.table(patches, colour=console.has_colour(sys.stdout)):
        console.say([line])
        console.say(f"  {text}" for text in (verdicts.details(patch) if verbose else ()))


def say_next(words: Sequence[str]) -> None:
    if words:
        console.say([printable("next: " + " ".join(map(_quoted, words)))])


def _quoted(word: str) -> str:
    """Both of Windows' shells know double quotes, and take a backslash as it is."""
    if os.name != "nt":
        return shlex.quote(word)
    bare = word.replace("\\", "/")
    return word if shlex.quote(bare) == bare else f'"{word}"'
