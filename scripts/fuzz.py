"""Fuzz the parser, the applier and the writer: python scripts/fuzz.py -max_total_time=600

It needs atheris, and takes libFuzzer's flags. Only PatchError may escape.
"""

from __future__ import annotations

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["patchpy"]):
    import patchpy
    import patchpy.applier.edit.recode
    import patchpy.applier.edit.text
    import patchpy.jobs.load
    import patchpy.parser.dialects.older
    import patchpy.parser.dialects.vcs
    import patchpy.parser.mending
    import patchpy.parser.wrappers.commits
    import patchpy.render.display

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
