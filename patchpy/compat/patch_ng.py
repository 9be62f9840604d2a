"""patch-ng's interface on patchpy's engine: `from patchpy.compat import patch_ng`.

Names are bytes, items can be changed before they are applied, and failure is a false result with
a message on the logger "patch_ng". docs/migrating.md lists what differs.
"""

from __future__ import annotations

import argparse
import io
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import IO, Literal

from patchpy import __version__, model
from patchpy.applier.options import Options
from patchpy.applier.place.normalise import LAST_NEWLINE, Views, normalised
from patchpy.compat import lacks_data, refuse_merges
from patchpy.compat.gnu import rules
from patchpy.compat.ng_items import (
    GIT,
    HG,
    MIXED,
    PLAIN,
    SVN,
    Hunk,
    Patch,
    as_file_patch,
    as_item,
    decode_text,
    diffstat,
    pathstrip,
    xisabs,
    xnormpath,
    xstrip,
)
from patchpy.jobs.apply import Delivery, run
from patchpy.jobs.load import TIMEOUT
from patchpy.model.errors import ConflictError, ParseError, PatchError
from patchpy.model.hunk import lines_before, new_side
from patchpy.model.results import ApplyResult
from patchpy.model.text import printable
from patchpy.parser import Settings, read_bytes

__all__ = [
    "DIFF",
    "GIT",
    "HG",
    "MERCURIAL",
    "MIXED",
    "PLAIN",
    "SUBVERSION",
    "SVN",
    "Hunk",
    "Patch",
    "PatchSet",
    "decode_text",
    "fromfile",
    "fromstring",
    "fromurl",
    "logger",
    "main",
    "pathstrip",
    "setdebug",
    "xisabs",
    "xnormpath",
    "xstrip",
]

DIFF, MERCURIAL, SUBVERSION = PLAIN, HG, SVN
logger = logging.getLogger("patch_ng")
logger.addHandler(logging.NullHandler())

AnyPath = str | bytes | os.PathLike[str]
_ANY_CONTEXT = 1 << 20


class PatchSet:
    def __init__(self, stream: Iterable[bytes] | None = None) -> None:
        self.name: str | None = None
        self.type: str | None = None
        self.items: list[Patch] = []
        self.errors = self.warnings = 0
        if stream is not None:
            self.parse(stream)

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Patch]:
        return iter(self.items)

    def parse(self, stream: Iterable[bytes]) -> bool:
        data, settings = b"".join(stream), Settings(str(getattr(stream, "name", "<patch>")))
        try:
            patches = read_bytes(data, settings)
            refuse_merges(patches)
        except ParseError as error:
            self.errors += len(error.problems)
            logger.error("%s", error)
            return False
        notes = [*patches.repairs, *patches.warnings]
        written = iter(_with_carriage_returns(data, settings, patches).files)
        for number, patch in enumerate(patches):
            for file, shown in zip(patch.files, written, strict=False):
                if warning := lacks_data(file):
                    notes.append(warning)
                else:
                    self.items.append(as_item(file, shown, number, notes))
        if data.startswith(b"# HG changeset patch"):
            for item in self.items:
                item.type = HG
        for note in notes:
            logger.warning("%s", printable(note))
        self.warnings += len(notes)
        types = {item.type for item in self.items}
        self.type = types.pop() if len(types) == 1 else MIXED
        return True

    def apply(self, strip: int | str = 0, root: AnyPath | None = None, fuzz: bool = False) -> bool:
        """All or nothing. With `fuzz`, context may differ, but no line that is removed."""
        return self._run(strip, root, fuzz, reverse=False)

    def revert(self, strip: int | str = 0, root: AnyPath | None = None) -> bool:
        return self._run(strip, root, False, reverse=True)

    def _run(self, strip: int | str, root: AnyPath | None, fuzz: bool, *, reverse: bool) -> bool:
        folder = os.fsdecode(root or ".")
        try:
            groups: dict[int, list[model.FilePatch]] = {}
            for item in self.items:
                file = as_file_patch(item, int(strip or 0), folder)
                groups.setdefault(item.commit, []).append(file)
            patches = model.PatchSet(tuple(model.Patch(tuple(files)) for files in groups.values()))
            result = _apply(patches.reversed() if reverse else patches, folder, fuzz)
        except (PatchError, ValueError) as error:
            logger.error("%s", error)
            return False
        for file_result in result.files:
            level = logging.INFO if file_result.status == "applied" else logging.WARNING
            logger.log(level, "%s: %s", printable(file_result.path), file_result.status)
            for note in file_result.liberties():
                logger.warning("%s: %s", printable(file_result.path), note)
        for note in result.warnings:
            logger.warning("%s", printable(note))
        return True

    def can_patch(self, filename: AnyPath) -> bool | None:
        """As in patch-ng, despite the name: whether the file has the patch's result.

        None if it is not the source of any item.
        """
        location = os.path.abspath(os.fsencode(filename))
        for item in self.items:
            if location == os.path.abspath(item.source or b""):
                try:
                    with open(location, "rb") as stream:
                        view = Views(stream.read())[LAST_NEWLINE]
                    hunks = as_file_patch(item, 0, ".").hunks
                except (OSError, ValueError):
                    return False
                return all(
                    view.has(
                        normalised(LAST_NEWLINE, new_side(h)),
                        lines_before(h.new_start, h.new_count),
                    )
                    for h in hunks
                )
        return None

    def diffstat(self) -> str:
        return diffstat(self.items)


def _with_carriage_returns(
    data: bytes, settings: Settings, patches: model.PatchSet
) -> model.PatchSet:
    """Callers see a CRLF patch's lines as they are written, though it is applied as LF."""
    if b"\r\n" in data:
        with suppress(ParseError):
            kept = read_bytes(data, settings._replace(keep_crlf=True))
            if [len(file.hunks) for file in kept.files] == [len(f.hunks) for f in patches.files]:
                return kept
    return patches


def _apply(patches: model.PatchSet, folder: str, fuzz: bool) -> ApplyResult:
    try:
        return run(patches, folder, Options(strip=0, fuzz=2 if fuzz else 0), Delivery())
    except ConflictError as error:
        if not fuzz:
            raise
        # patch-ng's fuzz ignores any amount of context, and callers have patches that need it.
        try:
            options = Options(strip=0, fuzz=_ANY_CONTEXT)
            return run(patches, folder, options, Delivery(), rules.edit)
        except ConflictError:
            raise error from None


def fromstring(s: bytes | str) -> PatchSet | Literal[False]:
    return _parsed(io.BytesIO(s.encode() if isinstance(s, str) else s))


def fromfile(filename: AnyPath) -> PatchSet | Literal[False]:
    try:
        with open(filename, "rb") as stream:
            return _parsed(stream)
    except OSError as error:
        logger.error("%s", error)
        return False


def fromurl(url: str) -> PatchSet | Literal[False]:
    from patchpy.jobs.download import download

    try:
        return fromstring(download(url, Settings().max_patch_size, TIMEOUT))
    except PatchError as error:
        logger.error("%s", error)
        return False


def _parsed(stream: IO[bytes]) -> PatchSet | Literal[False]:
    patches = PatchSet()
    return patches.parse(stream) and patches


def setdebug() -> None:
    logger.setLevel(logging.DEBUG)
    if not any(isinstance(handler, logging.StreamHandler) for handler in logger.handlers):
        logger.addHandler(logging.StreamHandler())


def main(arguments: Sequence[str] | None = None) -> None:
    """patch-ng's command line. It exits with a status other than 0 on failure."""
    parser = argparse.ArgumentParser(prog="patch_ng", description="Apply a unified diff.")
    parser.add_argument("patch", nargs="?", help="a file or a URL; -- reads standard input")
    parser.add_argument("--version", action="version", version=f"patchpy {__version__}")
    parser.add_argument("-q", "--quiet", action="store_true", help="only warnings and errors")
    parser.add_argument("-v", "--verbose", "--debug", action="store_true", help="say more")
    parser.add_argument("--diffstat", action="store_true", help="print a diffstat and exit")
    parser.add_argument("-d", "--directory", metavar="DIR", help="the folder to patch")
    parser.add_argument("-p", "--strip", type=int, default=0, metavar="N", help="drop N parts")
    parser.add_argument("--revert", action="store_true", help="undo the patch")
    parser.add_argument("-f", "--fuzz", action="store_true", help="let context differ")
    words = list(sys.argv[1:] if arguments is None else arguments)
    given = parser.parse_args(words)
    if not given.patch and words[-1:] != ["--"]:
        parser.print_help()
        return
    setdebug()
    logger.setLevel(
        logging.WARNING if given.quiet else logging.DEBUG if given.verbose else logging.INFO
    )
    if not given.patch:
        patches = _parsed(sys.stdin.buffer)
    else:
        patches = (fromurl if "://" in given.patch else fromfile)(given.patch)
    if patches and given.diffstat:
        print(patches.diffstat())
    elif not patches or not patches._run(
        given.strip, given.directory, given.fuzz, reverse=given.revert
    ):
        sys.exit(255)


if __name__ == "__main__":
    main()
