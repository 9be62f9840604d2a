"""Fuzz the parser, the applier and the writer: python scripts/fuzz.py -max_total_time=600

It needs atheris, and takes libFuzzer's flags. Only PatchError may escape.
"""

from __future__ import annotations

import base64
import importlib
import pkgutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["patchpy"]):
    import patchpy

    # Most modules load on first use, which would be too late to instrument them.
    for module in pkgutil.walk_packages(patchpy.__path__, "patchpy."):
        if not module.name.startswith(("patchpy.__main__", "patchpy.cli", "patchpy.compat")):
            importlib.import_module(module.name)

DATA = Path(__file__).resolve().parent.parent / "tests" / "data"
DIVIDER = b"\n<file>\n"  # an input is a byte of options, a patch, and the content of src/main.c
FLAGS = ("reverse", "ignore_whitespace", "merge", "reject", "strict", "backup")


def one_input(data: bytes) -> None:
    text, _, content = data[1:].partition(DIVIDER)
    options = {flag: bool(int.from_bytes(data[:1], "big") >> n & 1) for n, flag in enumerate(FLAGS)}
    before = {"src/main.c": content, "old.txt": b"obsolete\n"}
    tree = dict(before)
    try:
        patches = patchpy.parse(text, max_binary_size=1 << 20, max_unpacked_size=1 << 20)
        bytes(patches.reversed())
        list(patchpy.render.display.display(patches, colour=True, word_diff=options["merge"]))
        with suppress(patchpy.PatchError):
            bytes(patchpy.reshape(patches, directory=before))
        patchpy.apply(patches, tree, **options)
    except patchpy.PatchError as error:
        assert str(error)
        assert tree == before


def seeds() -> list[bytes]:
    content = (DATA / "git-log" / "before" / "src" / "main.c").read_bytes()
    patches = [path.read_bytes() for path in DATA.glob("*/change.diff")]
    patches.append(bytes(patchpy.diff({"src/main.c": content}, {"moved": content + b"\0"})))
    patches.append(
        b"```diff\n--- a/src/main.c\n+++ b/src/main.c\n@@\n {\n-\tint a = 1;\n+\xe9\n```\n"
    )
    head = b"From 0123abc Mon Sep 17 00:00:00 2001\nFrom: a@example.org\nSubject: [PATCH] x\n"
    patches += [
        head + b"Content-Transfer-Encoding: quoted-printable\n\n" + patches[-1],
        head + b"Content-Type: multipart/mixed; boundary=x\n\n--x\nContent-Type: text/plain; "
        b"charset=latin-1; format=flowed\nContent-Transfer-Encoding: base64\n\n"
        + base64.encodebytes(patches[-1])
        + b"--x--\n",
        b"src/main.c\n<<<<<<< SEARCH\n{\n=======\n{{\n>>>>>>> REPLACE\n",
        b"*** Begin Patch\n*** Update File: src/main.c\n@@ main\n-{\n+{{\n*** End Patch\n",
    ]
    variants = (
        content,
        b"\xe9\n" + content.replace(b"\n", b"\r\n"),
        content.replace(b"c =", b"d ="),
    )
    return [b"\0" + patch + DIVIDER + variant for patch in patches for variant in variants]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, "-timeout=5", corpus], one_input)
        atheris.Fuzz()
