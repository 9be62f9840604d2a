"""The entry point. It sets the process up before it loads anything slow."""

from __future__ import annotations

import gc
import os
import sys
from typing import NoReturn

from patchpy.tree.write import signals


def main() -> NoReturn:
    signals.exit_on_any()
    gc.disable()  # a run is short and makes no cycles; collecting costs a tenth of its time
    from patchpy.cli import console

    console.prepare()
    try:
        with console.failures_as_status():
            if sys.platform == "win32":
                from patchpy.cli import wildcards

                sys.argv[1:] = wildcards.expand(sys.argv[1:])
            if _is_called_patch(sys.argv[0]):
                sys.argv.insert(1, "patch")
            if sys.argv[1:2] == ["patch"]:  # it reads its own arguments, so it needs no click
                from patchpy.cli import patch

                sys.exit(patch.main(sys.argv[2:]))
            if sys.argv[1:2] == ["apply"]:
                from patchpy.cli import applying

                if (status := applying.run_if_plain(sys.argv[2:])) is not None:
                    sys.exit(status)
            from patchpy.cli.group import cli

            cli.main(prog_name="patchpy", windows_expand_args=False)
    finally:
        gc.freeze()  # spares the collection at exit as well


def _is_called_patch(program: str) -> bool:
    """Whether it was started through a link or a copy of that name, to stand in for GNU patch."""
    name = os.path.basename(program).lower()
    return name in ("patch", "patch.exe", "patch.pyz", "patch-script.py")


if __name__ == "__main__":
    main()
