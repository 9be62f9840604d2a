"""`patchpy diff`."""

from __future__ import annotations

import glob
import re
from pathlib import Path
from typing import Any

import click

from patchpy.cli import console, inputs, patchtext, summary, trees
from patchpy.differ.entries import Style
from patchpy.jobs.diff import Request, compare, is_tree
from patchpy.model.text import encode
from patchpy.render.stat import row
from patchpy.tree.write.output import write_output

_SCORED = {"M": "--find-renames", "C": "--find-copies"}


class _Diff(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """As in git, the value of -M and -C is optional, so it must be attached: -M75."""
        spelled: list[str] = []
        for number, argument in enumerate(args):
            found = re.fullmatch(
                r"(?:-([RBaqzruN]*)([MC])|(--find-renames|--find-copies))=?([\d%]*)", argument
            )
            is_value = "--" in args[:number] or args[number - 1 : number] in (["-S"], ["--pickaxe"])
            if found and not is_value:
                flag = found[3] or _SCORED[found[2]]
                if flag == "--find-copies" and flag in spelled:  # -C -C
                    spelled.append("--find-copies-harder")
                spelled += [f"-{letter}" for letter in found[1] or ""] + [flag, found[4] or "50%"]
            else:
                spelled.append(argument)
        return super().parse_args(ctx, spelled)


def _percent(text: str) -> int:
    """Git reads digits without a per cent sign as a fraction: 5 and 50 are both a half."""
    if not re.fullmatch(r"\d{1,9}|(?:100|\d\d?)%", text):
        raise ValueError(f"{text!r} is not a similarity such as 75 or 75%")
    return (
        100 if text == "100" else int(text[:-1] if text.endswith("%") else text.ljust(2, "0")[:2])
    )


def _own_output(output: Path, *roots: Path) -> tuple[str, ...]:
    """The patterns that keep the output of an earlier run out of the comparison.

    A file that both trees have is no such output, so -o may not overwrite it.
    """
    inside = [output.relative_to(root) for root in roots if output.is_relative_to(root)]
    if output in roots or any(all((root / path).exists() for root in roots) for path in inside):
        raise click.UsageError("-o would overwrite a file that is being compared")
    return tuple(glob.escape(path.as_posix()) for path in inside)


@click.command("diff", cls=_Diff)
@click.argument("old", type=click.Path(readable=False))
@click.argument("new", type=click.Path(readable=False))
@patchtext.options
@click.option("-R", "--reverse", is_flag=True, help="Swap OLD and NEW.")
@inputs.selecting
@click.option(
    "-x",
    "exclude_names",
    multiple=True,
    metavar="GLOB",
    help="Not files or folders of this name, at any depth; repeatable.",
)
@click.option("-a", "--text", is_flag=True, help="Treat every file as text.")
@click.option("--full-index", is_flag=True, help="Write whole checksums.")
@click.option("-B", "--break-rewrites", is_flag=True, help="Show a rewrite as all out, all in.")
@click.option(
    "-M",
    "--find-renames",
    type=_percent,
    metavar="[N]",
    help="The least similarity of a rename, as in -M75 (default 50%).",
)
@click.option("--no-renames", is_flag=True, help="Show a rename as a deletion and an addition.")
@click.option(
    "-C", "--find-copies", type=_percent, metavar="[N]", help="Find copies of changed files too."
)
@click.option("--find-copies-harder", is_flag=True, help="Find copies of unchanged files too.")
@click.option(
    "--rename-limit",
    type=click.IntRange(0),
    default=1000,
    metavar="N",
    help="Seek similar files among at most N x N pairs (default 1000).",
)
@click.option("-q", "--quiet", is_flag=True, help="Print nothing; the status tells.")
@click.option("--stat", is_flag=True, help="The histogram of 'patchpy stat'.")
@click.option(
    "-r", "-u", "-N", "--binary", is_flag=True, hidden=True, expose_value=False
)  # always so
@summary.formats
def command(
    old: str, new: str, output: str, quiet: bool, nul: bool, word_diff: bool, **options: Any
) -> None:
    """Make a patch from two files, or two folders or archives.

    The status is 0 if they are the same, 1 if they differ, and 2 on trouble.

    \b
    Examples:
      patchpy diff lib.orig lib -o fix.diff
      patchpy diff --name-status v1 v2
      patchpy diff --word-diff old.txt new.txt
    """
    form = summary.chosen(options)
    style = Style(options.pop("unified"), options.pop("text"), options.pop("full_index"))
    scores = [
        score for score in (options["find_copies"], options["find_renames"]) if score is not None
    ]
    options["find_renames"] = None if options.pop("no_renames") else next(iter(scores), 50)
    options["find_copies"] = options["find_copies"] is not None
    # A pattern with a slash can match no single name, so it is taken for a path.
    options["exclude"] += tuple(name for name in options["exclude_names"] if "/" in name)
    if output != "-":
        options["exclude"] += _own_output(
            Path(output).resolve(), Path(old).resolve(), Path(new).resolve()
        )
    sides: list[Any] = [old, new]
    if is_tree(old) and is_tree(new):
        sides = [trees.unpacked(side, quiet=quiet) for side in sides]
    found = compare(sides[0], sides[1], Request(**options))
    if not quiet or output != "-":
        patches = found.patches(style)
        console.warn(found.warnings if form == "name_status" else patches.warnings)
        rows = map(row, patches.files)
        if not form:
            patchtext.put(patches, output, word_diff)
        elif output != "-":
            write_output(output, encode(summary.text(form, rows, nul, found.folders)))
        elif found.pairs or found.folders or form == "json":
            summary.show(form, rows, nul, found.folders)
    raise click.exceptions.Exit(1 if found.pairs or found.folders else 0)
