"""Standard output and standard error: colour, narrow encodings, and the progress bar."""

from __future__ import annotations

import errno
import io
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from patchpy.model.errors import ConflictError, PatchError, io_error
from patchpy.model.text import printable
from patchpy.render import paint
from patchpy.render.notes.tree import note

_PATIENCE = 0.5  # seconds before a progress bar shows
_BAR = 30


def prepare() -> None:
    """A console that cannot show a character gets its escape instead of an exception."""
    sys.stdin = sys.stdin or open(os.devnull)  # noqa: SIM115
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def has_colour(stream: TextIO) -> bool:
    if not stream.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    # The old Windows console prints escape codes as they are.
    return os.name != "nt" or any(map(os.environ.get, ("WT_SESSION", "TERM", "TERM_PROGRAM")))


def width() -> int:
    import shutil

    return shutil.get_terminal_size().columns


def say(lines: Iterable[str], stream: TextIO | None = None) -> None:
    _put("".join([line + "\n" for line in lines]), stream or sys.stdout)


def _put(text: str, stream: TextIO) -> None:
    """If standard error fails, there is nowhere to say so, and the status must still be true."""
    try:
        with _writing():
            stream.write(text)
            stream.flush()
    except OSError:
        if stream is not sys.stderr:
            raise
        _silence(stream)


def _silence(stream: TextIO) -> None:
    """Keep Python from failing, as it exits, on what it can no longer flush."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def reporting(*, dry_run: bool = False) -> Iterator[None]:
    """Around the report of work that is done. A full log disk does not undo that work, so it
    costs a warning and leaves the status alone. A dry run has nothing to give but its report."""
    try:
        yield
    except OSError as problem:
        if dry_run or isinstance(problem, BrokenPipeError):
            raise
        _silence(sys.stdout)
        warn([note("report-lost", reason=problem.strerror)])


def write(data: bytes) -> None:
    """Bytes go out as they are, but to a terminal as escaped text."""
    with _writing():
        sys.stdout.flush()
        if sys.stdout.isatty():
            sys.stdout.write(printable(data.decode(errors="surrogateescape"), keep="\t\n"))
            return
        rest = memoryview(data)
        while rest:  # unbuffered, it may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]


@contextmanager
def _writing() -> Iterator[None]:
    """Windows reports a pipe that its reader has closed as an invalid argument."""
    try:
        yield
    except OSError as problem:
        if os.name == "nt" and problem.errno == errno.EINVAL and not problem.filename:
            raise BrokenPipeError from None
        raise


def write_json(data: Any) -> None:
    say([json.dumps(data, indent=2)])


def warn(notes: Iterable[str], label: str = "warning") -> None:
    label = paint(f"{label}:", "yellow", has_colour(sys.stderr))
    say([f"{label} {printable(text)}" for text in notes], sys.stderr)


def error(problem: PatchError) -> None:
    colour = has_colour(sys.stderr)
    if isinstance(problem, ConflictError):
        from patchpy.render.report import conflicts

        say(conflicts(problem.result, colour), sys.stderr)
    else:
        label = paint("error:", "red", colour)
        say([f"{label} {line}" for line in str(problem).split("\n")], sys.stderr)


@contextmanager
def failures_as_status() -> Iterator[None]:
    """Turn each way of failing into its message and status."""
    try:
        with _writing():
            try:
                yield
            finally:
                sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as problem:
        _silence(sys.stdout)
        if isinstance(problem, BrokenPipeError):
            sys.exit(141)
        error(io_error("go on", problem.filename or "standard output", problem))
        sys.exit(2)
    except (PatchError, MemoryError) as problem:
        error(problem if isinstance(problem, PatchError) else PatchError("out of memory"))
        sys.exit(1 if isinstance(problem, ConflictError) else 2)


class Progress:
    """A bar on standard error, if that is a terminal and the run turns out to be long."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled and sys.stderr.isatty()
        self._due = time.monotonic() + _PATIENCE
        self._shown = 0

    def __call__(self, done: int, total: int) -> None:
        if self._enabled and (now := time.monotonic()) >= self._due:
            filled = _BAR * min(done, total) // max(total, 1)
            bar = f"[{'#' * filled:{_BAR}}] {done}/{total}"
            self._due, self._shown = now + 0.1, len(bar)
            _put(f"\r{bar}", sys.stderr)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            _put("\r" + " " * self._shown + "\r", sys.stderr)
