"""Find a distribution's metadata folder, such as site-packages/click-8.1.7.dist-info.

The environment is that of --python, or else the active one (VIRTUAL_ENV, then CONDA_PREFIX), or
else patchpy's own. Its interpreter is asked where it imports from, since only that knows about
.pth files, user folders and a system's own layout. The first folder that has the name wins, as it
does for `import`.
"""

from __future__ import annotations

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable

_INTERPRETERS = ("bin/python", "Scripts/python.exe", "python.exe")  # the last is conda's on Windows
_QUESTION = "import sys; print('\\nsys.path', ascii(sys.path))"
_PATIENCE = 60  # seconds


def interpreter(python: str | os.PathLike[str] | None) -> str | None:
    """The program for an interpreter's path or name, or for an environment's folder.

    None stands for patchpy's own. A link is not resolved: that would lead out of a venv.
    """
    given = python or os.environ.get("VIRTUAL_ENV") or os.environ.get("CONDA_PREFIX")
    if not given:
        return None
    name = os.fspath(given)
    inside = [os.path.join(name, inner) for inner in _INTERPRETERS]
    for candidate in inside if os.path.isdir(name) else [name]:
        if program := shutil.which(candidate):
            return os.path.abspath(program)
    what = "it" if python else "the active environment"
    raise PatchError(
        printable(f"{name}: {what} is no Python interpreter and has none; see --python")
    )


def search_path(program: str | None) -> list[Path]:
    """The folders that this Python imports from, in order."""
    entries = sys.path if program is None else _ask(program)
    # An empty entry is the current folder, which is no part of the environment.
    return [Path(entry) for entry in entries if os.path.isdir(entry)]


def _ask(program: str) -> list[str]:
    try:
        process = subprocess.run(
            [program, "-B", "-c", _QUESTION],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
        )
    except OSError as error:
        raise io_error("run", program, error) from None
    except subprocess.TimeoutExpired:
        raise PatchError(printable(f"{program}: no answer in {_PATIENCE} seconds")) from None
    if not (answer := re.search(rb"(?m)^sys\.path (\[.*\])", process.stdout)):
        raise PatchError(printable(f"{program}: it does not answer as Python 3 does; see --python"))
    entries: list[str] = ast.literal_eval(answer[1].decode())
    return entries


def metadata_folders(site: Path) -> list[Path]:
    """One for each distribution in a folder of the search path."""
    return sorted(site.glob("*.dist-info")) + sorted(site.glob("*.egg-info"))


def name_of(metadata: Path) -> str:
    """The normalised name: Ruamel.Yaml-0.18.dist-info gives ruamel-yaml."""
    return normalised(re.split(r"-\d", metadata.stem)[0])


def normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def find(name: str, path: list[Path]) -> Path | None:
    """The metadata folder of the distribution that `import` would reach."""
    for site in path:
        found = [each for each in metadata_folders(site) if name_of(each) == normalised(name)]
        if len(found) > 1 and found[0].suffix == found[1].suffix:
            both = f"{found[0].name} and {found[1].name}"
            raise PatchError(printable(f"{site} has both {both}; install {name} again"))
        if found:
            return found[0]
    return None
