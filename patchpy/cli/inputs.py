"""The arguments and options with which every command is given its patches."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import click

from patchpy.cli import console, limits
from patchpy.jobs import load
from patchpy.model import PatchSet
from patchpy.model.errors import PatchError
from patchpy.model.text import known_codec, printable
from patchpy.parser import Settings
from patchpy.render.report import gathered

Command = TypeVar("Command", bound=Callable[..., Any])
_DEFAULT = Settings()


def stack(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _not_empty(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    if value == "":
        raise click.BadParameter("it is empty")
    return value


def _limit(name: str, what: str) -> Callable[[Any], Any]:
    default = f"{getattr(_DEFAULT, name) >> 20}M"
    flag, text = "--" + name.replace("_", "-"), f"Limit on {what} (default {default})."
    return click.option(
        flag,
        type=limits.size,
        default=default,
        envvar=limits.variable(name),
        metavar="SIZE",
        help=text,
    )


def directory(text: str, default: str | None = ".") -> Callable[[Command], Command]:
    folder = click.Path(file_okay=False)
    return click.option("-d", "--directory", type=folder, default=default, metavar="DIR", help=text)


selecting = stack(
    click.option("--include", multiple=True, metavar="GLOB", help="Only these paths; repeatable."),
    click.option("--exclude", multiple=True, metavar="GLOB", help="Not these paths; repeatable."),
)
strip = click.option(
    "-p",
    "--strip",
    type=click.IntRange(0),
    metavar="N",
    help="Drop N leading parts of each name (default: work it out).",
)
tolerance = stack(
    click.option(
        "-F",
        "--fuzz",
        type=click.IntRange(0),
        default=2,
        metavar="N",
        help="Outer context lines that may differ (default 2).",
    ),
    click.option(
        "-l", "--ignore-whitespace", is_flag=True, help="Match lines whatever their spacing."
    ),
)
recount = click.option(
    "--recount", is_flag=True, help="Go by a hunk's lines where its counts are wrong."
)
naming = stack(
    strip,
    click.option("-R", "--reverse", is_flag=True, help="Take the patches backwards, last first."),
    selecting,
)
matching = stack(
    tolerance,
    click.option(
        "--target",
        type=click.Path(),
        callback=_not_empty,
        metavar="FILE",
        help="The file that the patch is for.",
    ),
)
reading = stack(
    click.argument(
        "arguments",
        nargs=-1,
        type=click.Path(allow_dash=True, readable=False),
        metavar="[PATCH]...",
    ),
    click.option(
        "--series", type=click.Path(), metavar="FILE", help="Read the patches of a quilt series."
    ),
    click.option("--strict", is_flag=True, help="Allow offsets, but no fuzz and no repairs."),
    recount,
    click.option("--allow-empty", is_flag=True, help="Take an empty diff for no change."),
    click.option(
        "--patch-encoding", type=known_codec, metavar="NAME", help="The encoding of the patch."
    ),
    click.option(
        "--sha256", multiple=True, metavar="HEX", help="The checksum of each PATCH, in order."
    ),
    click.option(
        "--timeout",
        type=click.FloatRange(0, 86400, min_open=True),
        default=load.TIMEOUT,
        metavar="SECONDS",
        help="Limit on a download (default 60).",
    ),
    _limit("max_patch_size", "a patch"),
    _limit("max_unpacked_size", "a compressed patch, unpacked"),
    _limit("max_binary_size", "a patch's binary content"),
)


class Inputs:
    """Takes the values of `reading` out of a command's options."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.arguments: tuple[str, ...] = options.pop("arguments")
        self.warnings: list[str] = []
        self.series: str | None = options.pop("series")
        self.digests: tuple[str, ...] = options.pop("sha256")
        self.timeout: float = options.pop("timeout")
        self.settings = Settings(
            **{key: options.pop(key) for key in Settings._fields if key in options}
        )
        if not self.arguments and not self.series:
            if sys.stdin.isatty():
                raise click.UsageError("name a patch, or pipe one to standard input")
            self.arguments = ("-",)
        if self.digests and len(self.digests) != len(self.arguments):
            raise click.UsageError("give one --sha256 for each PATCH")

    def read_series(self) -> PatchSet:
        return load.read_series(self.series, self.settings) if self.series else PatchSet()

    def sources(self) -> Iterator[load.Source]:
        """Downloaded and verified, with each folder still a folder."""
        for number, argument in enumerate(self.arguments):
            source: load.Source = sys.stdin.buffer if argument == "-" else argument
            if _is_url(argument):
                from patchpy.jobs.download import download

                source = named(
                    download(argument, self.settings.max_patch_size, self.timeout), argument
                )
            if self.digests:
                source = self._verified(source, self.digests[number])
            yield source

    def each(self) -> Iterator[load.Source]:
        for source in self.sources():
            with load.held(source):
                yield from load.expand(source, self.warnings)

    def read(self) -> PatchSet:
        return self.read_series() + load.read_all(self.sources(), self.settings)

    def _verified(self, source: load.Source, expected: str) -> load.Source:
        import hashlib

        data, origin = load.content(source, self.settings)
        if (found := hashlib.sha256(data).hexdigest()) != expected.lower():
            raise PatchError(printable(f"{origin}: its SHA-256 is {found}, not {expected}"))
        return named(data, origin)


def _is_url(argument: str) -> bool:
    return argument[:8].lower().startswith(("http://", "https://"))


def named(data: bytes, name: str) -> io.BytesIO:
    stream = io.BytesIO(data)
    stream.name = name
    return stream


def tell_about(patches: PatchSet) -> None:
    if patches.repairs:
        console.warn(gathered(patches.repairs), "repaired")
    console.warn(patches.warnings)
