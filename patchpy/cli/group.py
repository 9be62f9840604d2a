"""The command line. Each command is a module of its name, loaded only when it is called."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

import click

from patchpy import __version__
from patchpy.cli import console
from patchpy.model.errors import ConflictError, PatchError, io_error

COMMANDS = ("apply", "stat", "show", "changes", "diff", "recover", "patch")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"patchpy.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """Turn each way of failing into its message and status, before click does its own."""
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            console.discard_output()
            ctx.exit(141)
        except KeyboardInterrupt:
            ctx.exit(130)
        except (PatchError, OSError, MemoryError) as error:
            if isinstance(error, OSError):
                console.discard_output()
            console.error(_as_patch_error(error))
            ctx.exit(1 if isinstance(error, ConflictError) else 2)


def _as_patch_error(error: Exception) -> PatchError:
    if isinstance(error, OSError):
        return io_error("go on", error.filename or "standard output", error)
    return error if isinstance(error, PatchError) else PatchError("out of memory")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="patchpy", message="%(prog)s %(version)s")
def cli() -> None:
    """Apply, sum up and make patches: never silently wrong, never half done.

    \b
    Examples:
      patchpy apply fix.diff            patch this folder, all or nothing
      patchpy stat fix.diff             which files does it touch?
      patchpy diff old new -o fix.diff  make a patch

    Status: 0 done; 1 the patch does not fit; 2 bad input, an unsafe path or an I/O error.
    """
