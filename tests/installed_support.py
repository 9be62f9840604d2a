"""A small environment with distributions in it, as an installer leaves them."""

import base64
import hashlib
import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

from support import write_tree

OLD, NEW = b"def f():\n    return 1\n", b"def f():\n    return 2\n"


def row(path, data):
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
    return f"{path},sha256={digest},{len(data)}"


def installed(name, files, more_rows=(), line_end="\n", **metadata):
    """The files with their metadata folder. `metadata` are further files of that folder."""
    folder = f"{name}-1.0.dist-info"
    metadata["METADATA"] = f"Name: {name}\nVersion: 1.0\n".encode()
    tree = files | {f"{folder}/{file}": data for file, data in metadata.items()}
    rows = [*(row(*item) for item in tree.items()), *more_rows, f"{folder}/RECORD,,"]
    return tree | {f"{folder}/RECORD": "".join(x + line_end for x in sorted(rows)).encode()}


def make_venv(folder, tree):
    """A real virtual environment without pip. Returns its site-packages."""
    venv.create(folder, symlinks=os.name != "nt")
    if os.name == "nt" and not (folder / "Scripts/python.exe").exists():  # it has no launcher
        for file in (Path(sys.executable), *Path(sys.executable).parent.glob("*.dll")):
            shutil.copy(file, folder / "Scripts")
    scheme = "venv" if "venv" in sysconfig.get_scheme_names() else sysconfig.get_default_scheme()
    return write_tree(Path(sysconfig.get_path("purelib", scheme, {"base": folder})), tree)
