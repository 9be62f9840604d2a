"""The summary formats that `stat` and `diff` share."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click

from patchpy.cli import console, inputs
from patchpy.model.text import encode
from patchpy.render import stat

_FORMS = ("stat", "numstat", "shortstat", "name_status", "json")

formats = inputs.stack(
    click.option("--numstat", is_flag=True, help="Added lines, removed lines and name, with tabs."),
    click.option("--shortstat", is_flag=True, help="The totals only."),
    click.option("--name-status", is_flag=True, help="A letter and the name of each file."),
    click.option("--json", is_flag=True, help="Files and totals as JSON."),
    click.option("-z", "nul", is_flag=True, help="End --numstat and --name-status names with NUL."),
)


def chosen(options: dict[str, Any]) -> str | None:
    forms = [form for form in _FORMS if options.pop(form, False)]
    if len(forms) > 1:
        flags = " and ".join("--" + form.replace("_", "-") for form in forms)
        raise click.UsageError(f"{flags} exclude each other")
    return forms[0] if forms else None


def text(
    form: str,
    rows: Iterable[stat.Row],
    nul: bool,
    folders: Sequence[tuple[str, str]] = (),
    colour: bool = False,
) -> str:
    if form == "shortstat":
        return stat.shortstat(rows)
    if form == "numstat":
        return "".join(stat.numstat(rows, nul))
    if form == "name_status":
        return "".join(stat.name_status(rows, folders, nul))
    if form == "json":
        return json.dumps(stat.as_data(list(rows)), indent=2) + "\n"
    return "".join(stat.histogram(list(rows), console.width(), colour))


def show(
    form: str, rows: Iterable[stat.Row], nul: bool, folders: Sequence[tuple[str, str]] = ()
) -> None:
    """The histogram is for people, in their encoding; the other formats are exact bytes."""
    summary = text(form, rows, nul, folders, console.has_colour(sys.stdout))
    if form == "stat":
        sys.stdout.write(summary)
    else:
        console.write(encode(summary))
