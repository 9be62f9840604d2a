"""Make a scratch folder hold the files of a manifest.

This is no transaction, since a whole source tree need not fit in memory. The caller marks the
folder as unfinished until the last file is in it.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress

from patchpy.model import EXECUTABLE, LINK
from patchpy.model.errors import UnsafePathError, io_error
from patchpy.tree import paths
from patchpy.tree.base import File, Tree, parent
from patchpy.tree.folder import Folder
from patchpy.tree.manifest import Manifest, Progress, content_of, ways_to
from patchpy.tree.write import disk


def clear(folder: Folder, stale: Iterable[str]) -> None:
    """Remove these paths of a manifest, and the folders that they leave empty."""
    for path in stale:
        try:
            if not path.endswith("/"):
                disk.remove(folder.locate(path))
        except OSError as error:
            raise io_error("remove", folder.locate(path), error) from None
        with suppress(OSError):  # the first folder that is not empty
            for above in ways_to(parent(path)):
                os.rmdir(folder.locate(above))


def fill(
    folder: Folder,
    wanted: Manifest,
    source: Tree,
    changed: Mapping[str, File],
    progress: Progress | None = None,
) -> None:
    """Make the files of `wanted`, from `changed` or else from `source`. Links come last, so that no
    file is written through one."""
    names = sorted(wanted, key=lambda path: (wanted[path].mode == LINK, path))
    for number, path in enumerate(names, 1):
        location = folder.locate(path)
        try:
            os.makedirs(os.path.dirname(location), exist_ok=True)
            if path in changed:
                _create(location, changed[path].mode, [changed[path].data])
            elif not path.endswith("/") and (content := content_of(source, path)):
                _create(location, *content)
        except OSError as error:
            raise io_error("write", location, error) from None
        if progress:
            progress(number, len(names))


def holdable(folder: Folder, manifest: Manifest) -> Manifest:
    """The part that can be made in this folder. Windows has no file `aux.c`, and a disk that
    ignores case can hold only one of `Makefile` and `makefile`."""
    spellings: dict[str, str] = {}
    kept = {}
    for path in sorted(manifest):
        with suppress(UnsafePathError):
            paths.components(path, windows=folder.windows_names)
            ways = ways_to(path.rstrip("/")) if folder.folds_case else ()
            if all(spellings.setdefault(paths.fold(way), way) == way for way in ways):
                kept[path] = manifest[path]
    return kept


def _create(location: str, mode: int, pieces: Iterable[bytes]) -> None:
    """Where no link can be made, its target is written as a file, as git does."""
    if mode == LINK:
        pieces = [target := b"".join(pieces)]
        with suppress(OSError, ValueError):
            os.symlink(os.fsdecode(target).replace("/", os.sep), location)
        if os.path.islink(location):
            return
    descriptor = os.open(location, disk.CREATING, 0o777 if mode == EXECUTABLE else 0o666)
    try:
        for piece in pieces:
            disk.write_all(descriptor, piece)
    finally:
        os.close(descriptor)
