"""The patch files of a series: read them with their own text, and write them back.

`rebase` and `save` read a folder of patches, work for a while, and then rewrite that folder. They
read under the folder's lock, and note the bytes of each file. Before they write, they take the
lock again and compare, so that an edit made in between is never overwritten.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from patchpy.jobs import layout, load, quilt
from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.errors import PatchError, io_error
from patchpy.model.patch import as_patch_set
from patchpy.model.text import printable
from patchpy.parser import Settings, read_bytes
from patchpy.tree.access import Root, commit, opened, reading
from patchpy.tree.base import File
from patchpy.tree.overlay import Overlay
from patchpy.tree.write import journal

Given = load.Source | PatchSet | Patch | FilePatch


class Member(NamedTuple):
    """One patch file."""

    listed: quilt.Listed
    data: bytes
    settings: Settings
    series: str | None = None  # the path of the series file that lists it
    path: str | None = None  # None if it came from a stream, a URL or parsed patches

    def read(self) -> PatchSet:
        """Parse it. Unpacking a compressed patch counts as no repair, since it stays compressed."""
        may_be_empty = self.series or self.settings.allow_empty
        read = load.read_member if may_be_empty else read_bytes
        patches = read(self.data, self.settings._replace(strict=False))
        if (text := layout.unpacked(self.data)) is not self.data or self.settings.strict:
            patches = read(text, self.settings)
        return patches

    def path_after(self, output: Root | None) -> str | None:
        """Where the user finds this patch after a run that wrote to `output`."""
        if output is None:
            return self.path
        return None if isinstance(output, Mapping) else os.path.join(output, self.listed.name)


class Series:
    """The patch files that were given, in order, and the series files that list them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.members: list[Member] = []
        self.lists: dict[str, bytes] = {}  # the content of each series file, by its path
        self.warnings: list[str] = []
        self._seen: dict[str, bytes] = {}  # what was read from the disk, by its path
        self._clear = set[str]()  # the folders in which no run is unsettled

    def add(self, given: Given) -> None:
        """Add parsed patches, a stream, a file, or a folder in the order of its series."""
        if isinstance(given, PatchSet | Patch | FilePatch):
            self._add_parsed(as_patch_set(given))
            return
        with load.held(given):
            if (folder := _path_of(given)) and os.path.isfile(os.path.join(folder, quilt.SERIES)):
                self.add_list(os.path.join(folder, quilt.SERIES))
            else:
                for source in load.expand(given, self.warnings):
                    self.add_file(source)

    def add_list(self, path: str, new_patch: str | None = None) -> None:
        """Add the patches of a series file. The one at the path `new_patch` need not exist."""
        folder = os.path.dirname(path)
        with reading(folder):
            self.lists[path] = self._content(path)[0]
            if not (lines := quilt.listed(self.lists[path], path)):
                self.warnings.append(f"{path} names no patch")
            for listed in lines:
                source = os.path.join(folder, listed.name)
                if new_patch and is_same_path(source, new_patch) and not os.path.lexists(source):
                    self.add_new(source, listed, path)
                else:
                    self.add_file(source, listed, path)

    def add_file(
        self, source: load.Source, listed: quilt.Listed | None = None, series: str | None = None
    ) -> None:
        data, origin = self._content(source)
        settings = self.settings._replace(origin=origin)
        listed = listed or quilt.Listed(_name_for(origin))
        self.members.append(Member(listed, data, settings, series, _path_of(source)))

    def add_new(self, path: str, listed: quilt.Listed, series: str | None) -> None:
        """Add a patch that has no file yet."""
        settings = self.settings._replace(origin=path, allow_empty=True)
        self.members.append(Member(listed, b"", settings, series, path))

    def _content(self, source: load.Source) -> tuple[bytes, str]:
        data, origin = load.content(source, self.settings, self._clear)
        if (path := _path_of(source)) and os.path.isfile(path):
            self._seen[path] = data
        return data, origin

    def _add_parsed(self, patches: PatchSet) -> None:
        """Their text is gone, so they stand for what `bytes()` writes."""
        self.warnings += patches.warnings
        for origin, group in groupby((p for p in patches if p.files), lambda p: p.files[0].origin):
            listed, data = quilt.Listed(_name_for(origin)), bytes(PatchSet(tuple(group)))
            self.members.append(Member(listed, data, self.settings._replace(origin=origin)))

    def check_unchanged(self, folder: str) -> None:
        """Raise if a file that was read from this folder is no longer as it was."""
        for path, data in self._seen.items():
            if content_of(path) != data and is_inside(path, folder):
                raise changed_meanwhile(path)


def _path_of(source: object) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _name_for(origin: str) -> str:
    """The file name in the output: stdin.diff for <stdin>, and a URL's without its query."""
    if stream := re.fullmatch(r"<(.*)>", origin):
        return f"{stream[1]}.diff"
    return os.path.basename(origin.partition("?")[0] if "://" in origin else origin)


def is_same_path(one: str, other: str) -> bool:
    return Path(one).resolve() == Path(other).resolve()


def is_inside(path: str | os.PathLike[str], folder: str | os.PathLike[str]) -> bool:
    """Whether the path is the folder, or lies below it."""
    return Path(path).resolve().is_relative_to(Path(folder).resolve())


def relative(path: str | os.PathLike[str], start: str) -> str:
    """The way from a folder to a path. On Windows there is none to another drive."""
    folder, name = os.path.split(os.path.abspath(path))
    real = os.path.join(os.path.realpath(folder), name)
    try:
        return os.path.relpath(real, os.path.realpath(start))
    except ValueError:
        return real


def content_of(path: str) -> bytes | None:
    """None if there is no such file."""
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise io_error("read", path, error) from None


def changed_meanwhile(path: str) -> PatchError:
    text = f"{path}: another program changed it during this run; nothing was written"
    return PatchError(printable(text))


def recover(folder: Root | None, warnings: list[str]) -> None:
    """A job that is going to write in a folder recovers a killed run there before it reads."""
    if (path := _path_of(folder)) is not None and journal.is_in(path):
        with opened(path, warnings):
            pass


class Output:
    """The folder or mapping that patches are written to, as `writing` holds it."""

    def __init__(self, overlay: Overlay) -> None:
        self._overlay = overlay
        self.is_written = False

    def content(self, name: str) -> bytes | None:
        file = self._overlay.file(self._overlay.resolve(name, follow=True))
        return file.data if file else None

    def put(self, name: str, data: bytes) -> None:
        """A file that is there keeps its owner and its rights."""
        path = self._overlay.resolve(name, follow=True)
        there = self._overlay.file(path)
        self._overlay.put_beside(path, there._replace(data=data) if there else File(data))

    def remove(self, name: str) -> None:
        self._overlay.remove(self._overlay.resolve(name))


@contextmanager
def writing(root: Root, series: Series, warnings: list[str]) -> Iterator[Output]:
    """Make the changes of the block in one transaction. A folder is made if it is missing."""
    with made(root), opened(root, warnings) as tree:
        if not isinstance(root, Mapping):
            series.check_unchanged(os.fspath(root))
        overlay = Overlay(tree)
        yield (output := Output(overlay))
        plan = overlay.plan()
        warnings += commit(tree, plan)
        output.is_written = bool(plan.steps)


@contextmanager
def made(folder: Root) -> Iterator[None]:
    """Make a folder and those above it, and take them away again if the block fails."""
    path = None if isinstance(folder, Mapping) else Path(folder)
    missing = [one for one in (path, *path.parents) if not os.path.lexists(one)] if path else []
    try:
        try:
            for one in reversed(missing):
                one.mkdir(exist_ok=True)
        except OSError as error:
            raise io_error("make", str(path), error) from None
        yield
    except BaseException:
        for one in missing:
            with suppress(OSError):
                one.rmdir()
        raise
