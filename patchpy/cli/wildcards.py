"""Windows' shells leave wildcards to the program. No name there can have a * or a ?."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from patchpy.model.errors import PatchError
from patchpy.model.text import printable

# The values of these flags are not file names, which click's own expansion does not know.
_VERBATIM = ("--include", "--exclude", "--pickaxe", "-S", "--run", "-x")


def expand(words: Sequence[str]) -> Iterator[str]:
    """Put the names that a word matches in its place, in order, as a POSIX shell does."""
    for before, word in zip(["", *words], words, strict=False):
        pattern = word.removeprefix("\\\\?\\")
        is_name = before not in _VERBATIM and not word.startswith("-") and "://" not in word
        if is_name and ("*" in pattern or "?" in pattern):
            from glob import glob

            if not (names := sorted(glob(pattern.replace("[", "[[]")))):
                raise PatchError(printable(f"{word}: no file matches"))
            yield from names
        else:
            yield word
