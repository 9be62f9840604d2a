"""The work of `patchpy apply`, apart from its flags.

Build tools start it once for each patch, and loading click makes such a run half as long again. So
the plainest command lines come here directly. Any other, and any that is wrong, is left to click.
"""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from patchpy.cli import console, trees
from patchpy.jobs import load
from patchpy.jobs.apply import apply
from patchpy.model import PatchSet
from patchpy.model.errors import ConflictError, PatchError, WarningError
from patchpy.model.results import ApplyResult
from patchpy.parser import Settings
from patchpy.render import report
from patchpy.render.notes import code_of


def run_if_plain(words: Sequence[str]) -> int | None:
    """Take patches from the disk or a pipe, with -d, -p, -R and -q. None if there is more to it."""
    flags: dict[str, str] = {}
    paths, rest = [], iter(words)
    for word in rest:
        if word in ("-R", "-q"):
            flags[word] = ""
        elif word.startswith(("-d", "-p")):
            flags[word[:2]] = word[2:] or next(rest, "")
        else:
            paths.append(word)
    directory, strip = flags.get("-d", "."), flags.get("-p")
    if not (
        (paths or not sys.stdin.isatty())
        and not any(path.startswith("-") or "://" in path for path in paths)
        and os.path.isdir(directory)
        and strip in (None, *"0123456789")
        and not any("PATCHPY_" in name for name in os.environ)
    ):
        return None
    return run(
        lambda: load.read_all(paths or [sys.stdin.buffer], Settings()),
        directory,
        strip=None if strip is None else int(strip),
        reverse="-R" in flags,
        quiet="-q" in flags,
        operands=paths or ["-"],
    )


def run(
    read: Callable[[], PatchSet],
    directory: str,
    *,
    operands: Sequence[str],
    quiet: bool,
    verbose: bool = False,
    as_json: bool = False,
    **options: Any,
) -> int:
    """Apply what `read` gives, tell of it, and return the status."""
    content = io.BytesIO() if options.get("output") == "-" else None
    if content:
        options["output"] = content

    def tell(result: ApplyResult) -> None:
        if not result.ok:
            from patchpy.render.rewording import reworded

            reverse, package = options.get("reverse", False), options.get("package")
            result = reworded(result, reverse=reverse, package=package, operands=operands)
        _tell(result, quiet)

    try:
        if len(operands) > 1:
            from patchpy.cli import habits

            habits.check_last_operand(operands[-1], directory)
        options["base"] = trees.unpacked(options.get("base"), quiet=quiet)
        with console.Progress(not quiet) as progress:
            result = apply(read(), directory, progress=progress, **options)
    except PatchError as error:
        if as_json:
            console.write_json(report.error_as_data(error))
        if not isinstance(error, ConflictError):
            from patchpy.cli import habits

            raise habits.with_advice(error, operands) from None
        if not as_json:
            tell(error.result)
            console.say([_way_out(error)], sys.stderr)
        return 1
    dry_run = options.get("dry_run", False)
    if as_json:
        with console.reporting(dry_run=dry_run):
            console.write_json(report.as_data(result))
    else:
        if content:
            console.write(content.getvalue())
        if not quiet:
            stream = sys.stderr if content else sys.stdout
            colour = console.has_colour(stream)
            lines = report.outcomes(
                result,
                dry_run=dry_run,
                verbose=verbose,
                colour=colour,
                reverse=options.get("reverse", False),
            )
            with console.reporting(dry_run=dry_run):
                console.say(lines, stream)
        tell(result)
    return 0 if result.ok else 1


def _tell(result: ApplyResult, quiet: bool) -> None:
    console.warn(() if quiet else report.gathered(result.repairs), "repaired")
    console.warn(result.warnings)
    console.say(report.conflicts(result, console.has_colour(sys.stderr)), sys.stderr)


def _way_out(error: ConflictError) -> str:
    if isinstance(error, WarningError):
        return "nothing was changed, since --fail-on-warning was given"
    result = error.result
    conflicts = [hunk.conflict for file in result.files for hunk in file.hunks if hunk.conflict]
    if any(
        c.reason in ("mismatch", "ambiguous") and code_of(c.message) != "unresolved-markers"
        for c in conflicts
    ):
        return "nothing was changed; --merge writes conflict markers, --reject applies the rest"
    return "nothing was changed"
