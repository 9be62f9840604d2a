"""Compare whole trees in little memory, by a checksum of each file.

A manifest has a Fingerprint for each path. It leaves out what is no part of the sources: the
folders of version control, of quilt and of Python's bytecode, and patchpy's own files. An empty
folder stands in it as "path/".
"""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from patchpy.model import EXECUTABLE, REGULAR
from patchpy.model.errors import io_error
from patchpy.model.text import encode
from patchpy.tree import paths
from patchpy.tree.archive import Archive
from patchpy.tree.base import File, Tree, join, parent
from patchpy.tree.folder import Folder
from patchpy.tree.unpack import PIECE

_NO_SOURCES = {".git", ".hg", ".svn", ".bzr", "CVS", "_darcs", ".jj", "__pycache__"}
_QUILT = ".pc"


class Fingerprint(NamedTuple):
    mode: int  # REGULAR, EXECUTABLE or LINK; 0 for an empty folder
    sha256: bytes


Manifest = dict[str, Fingerprint]
Progress = Callable[[int, int], None]
_EMPTY_FOLDER = Fingerprint(0, b"")


def fingerprint(file: File) -> Fingerprint:
    return Fingerprint(file.mode, hashlib.sha256(file.data).digest())


def digest(manifest: Mapping[str, Fingerprint]) -> str:
    """One checksum for the names, modes and content of all files. State files hold it."""
    whole = hashlib.sha256()
    for name, path in sorted((encode(path), path) for path in manifest if not path.endswith("/")):
        whole.update(b"%o %s\0%s" % (manifest[path].mode, name, manifest[path].sha256))
    return whole.hexdigest()


def scan(tree: Tree, also: Collection[str] = (), progress: Progress | None = None) -> Manifest:
    """`also` has paths that count even in a folder that is otherwise left out."""
    manifest, found = {}, list(_paths(tree, also))
    for number, path in enumerate(found, 1):
        if path.endswith("/"):
            manifest[path] = _EMPTY_FOLDER
        elif content := content_of(tree, path):
            checksum = hashlib.sha256()
            for piece in content[1]:
                checksum.update(piece)
            manifest[path] = Fingerprint(content[0], checksum.digest())
        if progress:
            progress(number, len(found))
    return manifest


def _paths(tree: Tree, also: Collection[str]) -> Iterator[str]:
    """Each folder is paired with whether all of it counts, or only what `also` names in it."""
    named = {way for path in also for way in ways_to(path)}
    folders = [("", True)]
    while folders:
        folder, counts = folders.pop()
        names = tree.names(folder)
        if folder and not names:
            yield folder + "/"
        for name in names:
            path = join(folder, name)
            if paths.forbidden(name, windows=False) or not (counts or path in named):
                continue
            if tree.is_folder(path):
                is_source = counts and name not in _NO_SOURCES and path != _QUILT
                if is_source or path in named:
                    folders.append((path, is_source))
            else:
                yield path


def ways_to(path: str) -> Iterator[str]:
    """The path, and each folder above it."""
    while path:
        yield path
        path = parent(path)


def content_of(tree: Tree, path: str) -> tuple[int, Iterable[bytes]] | None:
    """The mode of a file and its content in pieces. None for a pipe, a socket or a device."""
    if isinstance(tree, Archive):
        return tree.stream(path)
    if isinstance(tree, Folder):
        try:
            bits = os.lstat(tree.locate(path)).st_mode
        except OSError as error:
            raise io_error("read", tree.locate(path), error) from None
        if stat.S_ISREG(bits):
            mode = EXECUTABLE if tree.has_modes and bits & stat.S_IXUSR else REGULAR
            return mode, _pieces(tree.locate(path))
        if not (stat.S_ISLNK(bits) or stat.S_ISDIR(bits)):  # Windows calls a junction a folder
            return None
    file = tree.read(path)
    assert isinstance(file, File)
    return file.mode, [file.data]


def _pieces(location: str) -> Iterator[bytes]:
    try:
        with open(location, "rb", buffering=0) as stream:
            while piece := stream.read(PIECE):
                yield piece
    except OSError as error:
        raise io_error("read", location, error) from None
