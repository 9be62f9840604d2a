"""The entry point. It sets the process up before it loads anything slow."""

from __future__ import annotations

import gc
import signal
from typing import NoReturn

from patchpy.tree.write.signals import STOPPING


def _stop(number: int, frame: object) -> NoReturn:
    """Unwind, so that locks and half-written files go, and let no second signal cut that short."""
    for other in STOPPING:
        signal.signal(other, signal.SIG_IGN)
    raise SystemExit(128 + number)


def main() -> NoReturn:
    for number in STOPPING:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    gc.disable()  # a run is short and makes no cycles; collecting costs a tenth of its time
    from patchpy.cli import console
    from patchpy.cli.group import cli

    console.prepare()
    try:
        cli.main(prog_name="patchpy", windows_expand_args=False)
    finally:
        gc.freeze()  # spares the collection at exit as well


if __name__ == "__main__":
    main()
