"""Build patchpy.pyz, one pure-Python file with its dependencies: python scripts/build_pyz.py"""

from __future__ import annotations

import argparse
import compileall
import py_compile
import re
import shutil
import subprocess
import sys
import tempfile
import zipapp
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Wheels for any platform have no compiled code, and 3.10 is the oldest Python that is supported.
PURE = ["--only-binary", ":all:", "--platform", "any", "--python-version", "3.10"]
MAIN = """\
import sys

if sys.version_info < (3, 10):
    sys.exit("patchpy needs Python 3.10 or later")
from patchpy.__main__ import main

main()
"""


def requirements() -> list[str]:
    """The project's dependencies, and colorama, which some versions of click need on Windows."""
    settings = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    listed = next(line for line in settings.splitlines() if line.startswith("dependencies = "))
    return [*re.findall(r'"(.+?)"', listed), "colorama"]


def build(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        content = Path(scratch)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", *PURE]
        subprocess.run([*pip, "--target", scratch, *requirements()], check=True)
        shutil.rmtree(content / "bin", ignore_errors=True)
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "patchpy", content / "patchpy", ignore=ignored)
        shutil.copy(ROOT / "LICENSE", content / "patchpy")
        # Python cannot cache bytecode in a zip. Another version ignores this and reads the source.
        unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
        compileall.compile_dir(content, ddir="", quiet=1, legacy=True, invalidation_mode=unchecked)
        (content / "__main__.py").write_text(MAIN)
        zipapp.create_archive(content, target, "/usr/bin/env python3", compressed=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", nargs="?", type=Path, default=ROOT / "dist" / "patchpy.pyz")
    path = parser.parse_args().target
    path.parent.mkdir(parents=True, exist_ok=True)
    build(path)
    print(path)
