"""Keep Ctrl-C and its like from cutting short the work that makes a tree whole."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

STOPPING = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def held() -> Iterator[Callable[[], None]]:
    """Put off the program's handlers until the block ends, or calls what this yields.

    A signal without a handler in Python is left alone: it is ignored, or it is a kill.
    """
    handlers = {n: handler for n in STOPPING if callable(handler := signal.getsignal(n))}
    waiting: list[tuple[int, FrameType | None]] = []

    def hold(number: int, frame: FrameType | None) -> None:
        waiting.append((number, frame))

    def deliver() -> None:
        while waiting:
            number, frame = waiting.pop(0)
            handlers[signal.Signals(number)](number, frame)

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
