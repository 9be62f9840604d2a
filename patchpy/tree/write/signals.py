"""Keep Ctrl-C and its like from cutting short the work that makes a tree whole."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_STOPPING: list[int] = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


def exit_on_any() -> None:
    """Turn each of these signals into SystemExit, so that locks and half-written files go."""

    def stop(number: int, frame: FrameType | None) -> NoReturn:
        for other in _STOPPING:  # a second one must not cut that short
            signal.signal(other, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for number in _STOPPING:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)


@contextmanager
def held() -> Iterator[Callable[[], None]]:
    """Put off the program's handlers until the block ends, or calls what this yields.

    A signal without a handler in Python is left alone: it is ignored, or it is a kill.
    """
    handlers = {n: handler for n in _STOPPING if callable(handler := signal.getsignal(n))}
    waiting: list[tuple[int, FrameType | None]] = []

    def hold(number: int, frame: FrameType | None) -> None:
        waiting.append((number, frame))

    def deliver() -> None:
        while waiting:
            number, frame = waiting.pop(0)
            handlers[number](number, frame)

    try:
        with suppress(ValueError):  # another thread than the main one, which no handler interrupts
            for number in handlers:
                signal.signal(number, hold)
        yield deliver
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is hold:  # unless a handler has put another there
                signal.signal(number, handler)
        deliver()
