"""Which files and folders of site-packages are one distribution's.

Its files are those that its RECORD lists. Its folders, where a patch may add files, are those that
directly hold one of its files, and all below them, unless another distribution is there. Take a
RECORD that lists only google/cloud/storage/blob.py:

    google/cloud/storage/retry/new.py   is its own
    google/cloud/new.py                 is not: that folder is a namespace, which others share
"""

from __future__ import annotations

import difflib
import json
import os
from collections.abc import Iterator
from functools import cached_property
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlsplit

from patchpy.installed import environment, record
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable
from patchpy.tree.base import parent
from patchpy.tree.paths import escapes

# A change to one of these takes effect only in a new build.
COMPILED_SOURCES = (".c", ".cc", ".cpp", ".h", ".hpp", ".pyx", ".pxd", ".rs")


class Distribution:
    """Paths are relative to `site`, with slashes. Nothing is read until it is asked for, so
    that the caller can lock `site` first."""

    def __init__(self, metadata_folder: Path) -> None:
        self.metadata_folder = metadata_folder
        self.site = metadata_folder.parent
        self.name = environment.name_of(metadata_folder)
        self.record_path = f"{metadata_folder.name}/RECORD"

    def text_of(self, name: str) -> str:
        """A file of the metadata folder. One that is missing is empty."""
        try:
            return metadata.Distribution.at(self.metadata_folder).read_text(name) or ""
        except UnicodeError:
            reason = OSError("it is not UTF-8")
        except OSError as error:
            reason = error
        raise io_error("read", self.metadata_folder / name, reason)

    @cached_property
    def files(self) -> frozenset[str]:
        """Without bytecode, RECORD itself, and the scripts that lie outside `site`."""
        listed = record.paths(self.text_of("RECORD")) or self._files_by_top_level()
        return frozenset(
            path
            for path in listed
            if not (escapes(path) or path.endswith(".pyc") or path == self.record_path)
        )

    def _files_by_top_level(self) -> Iterator[str]:
        """System packages have no RECORD, but most name their modules and packages. That tells
        nothing about a namespace package."""
        namespaces = self.text_of("namespace_packages.txt").split()
        for top in self.text_of("top_level.txt").split():
            if (self.site / f"{top}.py").is_file():
                yield f"{top}.py"
            elif top not in namespaces and (self.site / top / "__init__.py").is_file():
                files = (path for path in (self.site / top).rglob("*") if path.is_file())
                yield from (path.relative_to(self.site).as_posix() for path in files)

    @cached_property
    def folders(self) -> frozenset[str]:
        """All that lead to one of its files, shared or not."""
        return frozenset(folder for path in self.files for folder in folders_above(path))

    @cached_property
    def _holding_files(self) -> frozenset[str]:
        return frozenset(map(parent, self.files))

    @cached_property
    def _taken_by_others(self) -> frozenset[str]:
        """The files of the other distributions, and the folders that only they are in."""
        taken: set[str] = set()
        for folder in environment.metadata_folders(self.site):
            other = Distribution(folder)
            taken |= other.files | other.folders
        return frozenset(taken - self.files - self.folders)

    def owns(self, path: str) -> bool:
        """Whether it has this file, or a patch may give it one of this name."""
        if path in self.files:
            return True
        above = list(folders_above(path))
        if path == self.record_path or self._holding_files.isdisjoint(above):
            return False
        return self._taken_by_others.isdisjoint([path, *above])

    @property
    def is_removed_by_record(self) -> bool:
        """Conda and a system's package manager have lists of their own."""
        return self.text_of("INSTALLER").strip() != "conda" and bool(self.text_of("RECORD"))

    def editable_source(self) -> str | None:
        """The folder that an editable install runs from."""
        if self.metadata_folder.suffix == ".egg-info":  # `setup.py develop` leaves it in the source
            is_installed = self.site.name in ("site-packages", "dist-packages")
            return None if is_installed else str(self.site)
        try:
            origin = json.loads(self.text_of("direct_url.json"))
            is_editable, url = origin["dir_info"]["editable"], origin["url"]
        except (ValueError, LookupError, TypeError):
            return None
        folder = unquote(urlsplit(url).path)
        if os.name == "nt":
            folder = os.path.normpath(folder.removeprefix("/"))
        return folder if is_editable else None


def folders_above(path: str) -> Iterator[str]:
    """For a/b/c.py, a/b and then a."""
    while path := parent(path):
        yield path


def named(name: str, program: str | None) -> Distribution:
    """Raises PatchError if that Python has no such distribution, or only an editable one."""
    path = environment.search_path(program)
    if not (found := environment.find(name, path)):
        where = program or "patchpy's own Python"
        raise PatchError(printable(f"{name} is not installed for {where}; {_advice(name, path)}"))
    distribution = Distribution(found)
    if source := distribution.editable_source():
        text = f"{name} is an editable install; patch its source instead, with -d {source}"
        raise PatchError(printable(text))
    return distribution


def _advice(name: str, path: list[Path]) -> str:
    """People give the name that they import, as yaml for PyYAML, or mistype one."""
    installed = [Distribution(each) for site in path for each in environment.metadata_folders(site)]
    module = name.replace(".", "/")
    meant = [one.name for one in installed if module in one.folders or f"{module}.py" in one.files]
    names = [one.name for one in installed]
    meant = meant or difflib.get_close_matches(environment.normalised(name), names, 1, 0.8)
    if meant:
        return f"did you mean {' or '.join(meant)}?"
    return "--python names another environment"
