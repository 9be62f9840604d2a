"""The command line. Each command is a module of its name, loaded only when it is called."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NoReturn

import click

from patchpy import __version__
from patchpy.cli import console
from patchpy.model.errors import PatchError
from patchpy.model.text import printable

COMMANDS = (
    "apply",
    "rebase",
    "edit",
    "save",
    "stat",
    "show",
    "changes",
    "diff",
    "recover",
    "patch",
)


class _Patch(click.Command):
    """For the help and completion. `__main__` goes straight to the command."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.params["words"] = args
        return []

    def invoke(self, ctx: click.Context) -> None:
        from patchpy.cli import patch

        ctx.exit(patch.main(ctx.params["words"]))


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if cmd_name == "patch":
            return _Patch("patch", help="Stand in for GNU patch, with its command line.")
        command: click.Command = import_module(f"patchpy.cli.{cmd_name}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = (*COMMANDS, "-h", "--help", "--version", "--")
        if args and args[0] not in known and not ctx.resilient_parsing:
            from patchpy.cli import habits

            if advice := habits.without_command(args, COMMANDS):
                _refuse(advice)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with console.failures_as_status():  # before click does its own
                return super().invoke(ctx)
        except click.NoSuchOption as error:
            from patchpy.cli import habits

            flag = error.option_name
            if ctx.invoked_subcommand == "apply" and (advice := habits.instead_of(flag)):
                _refuse(f"apply has no {flag}; {advice}")
            raise
        except click.BadParameter as error:
            # Older versions of click show only the value that a function has refused.
            if error.param and isinstance(error.param.type, click.types.FuncParamType):
                reason = str(error.__context__ or error.message)
                raise click.BadParameter(reason, error.ctx, error.param) from None
            raise


def _refuse(text: str) -> NoReturn:
    """One line says it all, so click's lines of usage are left out."""
    console.error(PatchError(printable(text)))
    raise click.exceptions.Exit(2)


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
