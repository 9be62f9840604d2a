"""How `show` and `diff` put out a patch."""

from __future__ import annotations

import sys

import click

from patchpy.cli import console, inputs
from patchpy.model import PatchSet
from patchpy.model.text import encode
from patchpy.render.display import display
from patchpy.tree.write.output import write_output

options = inputs.stack(
    click.option(
        "-U",
        "--unified",
        type=click.IntRange(0),
        default=3,
        metavar="N",
        help="Lines of context to write (default 3).",
    ),
    click.option(
        "-S",
        "--pickaxe",
        metavar="TEXT",
        help="Only files in which the number of occurrences of TEXT changes.",
    ),
    click.option("--word-diff", is_flag=True, help="Mark changed words inline, for reading only."),
    click.option(
        "-o",
        "--output",
        type=click.Path(allow_dash=True, readable=False),
        default="-",
        metavar="FILE",
        help="Write to FILE, byte for byte.",
    ),
)


def put(patches: PatchSet, output: str, word_diff: bool, text: bytes | None = None) -> None:
    """`text`, if given, is written in the place of `bytes(patches)`, but not to a terminal."""
    on_terminal = output == "-" and sys.stdout.isatty()
    if on_terminal or word_diff:
        colour = on_terminal and console.has_colour(sys.stdout)
        pieces = display(patches, colour=colour, word_diff=word_diff)
        if on_terminal:
            sys.stdout.writelines(pieces)
            return
    data = encode("".join(pieces)) if word_diff else text or bytes(patches)
    if output == "-":
        console.write(data)
    else:
        console.warn(write_output(output, data))
