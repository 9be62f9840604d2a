"""Make patches: two trees in, the model out."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from patchpy.differ import stages
from patchpy.differ.entries import Style, entry
from patchpy.differ.walk import Pair, Side, Walk, mapping_side, walk
from patchpy.model import EXECUTABLE, REGULAR, Patch, PatchSet
from patchpy.model.errors import PatchError, io_error
from patchpy.model.selection import Globs, globs, is_selected
from patchpy.model.text import encode, printable
from patchpy.render.notes.tree import note
from patchpy.tree.access import check_settled, opened
from patchpy.tree.base import File
from patchpy.tree.folder import is_null
from patchpy.tree.paths import escapes

Operand = str | os.PathLike[str] | Mapping[str, bytes]
ARCHIVE_SUFFIX = re.compile(r"(?i)\.(?:tar(?:\.gz|\.bz2|\.xz)?|tgz|tbz2|txz|crate|zip|whl)\Z")


class Request(NamedTuple):
    """Which pairs of files to report, named as the flags are."""

    reverse: bool = False
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    exclude_names: Sequence[str] = ()  # -x: patterns for the last part of a path
    break_rewrites: bool = False
    find_renames: int | None = 50
    find_copies: bool = False
    find_copies_harder: bool = False
    rename_limit: int = 1000
    pickaxe: str | bytes | None = None


class Comparison(NamedTuple):
    pairs: list[Pair]
    folders: list[tuple[str, str]]
    warnings: list[str]

    def patches(self, style: Style) -> PatchSet:
        if style.unified < 0:
            raise ValueError("the number of context lines cannot be negative")
        files = tuple(entry(pair, style) for pair in self.pairs)
        lost = [note("empty-folder", path=path) for _, path in self.folders]
        return PatchSet((Patch(files),) if files else (), (*self.warnings, *lost))


def diff(
    old: Operand,
    new: Operand,
    *,
    unified: int = 3,
    reverse: bool = False,
    text: bool = False,
    full_index: bool = False,
    include: Globs = (),
    exclude: Globs = (),
    break_rewrites: bool = False,
    find_renames: int | None = 50,
    find_copies: bool = False,
    find_copies_harder: bool = False,
    rename_limit: int = 1000,
    pickaxe: str | bytes | None = None,
) -> PatchSet:
    """The patch between two files, folders, archives or mappings; it is false if they are the same.

    `find_renames` is the least similarity in per cent, or None to look for no renames.
    """
    if isinstance(find_renames, bool):
        find_renames = 50 if find_renames else None
    request = Request(
        reverse=reverse,
        include=globs(include),
        exclude=globs(exclude),
        break_rewrites=break_rewrites,
        find_renames=find_renames,
        find_copies=find_copies,
        find_copies_harder=find_copies_harder,
        rename_limit=rename_limit,
        pickaxe=pickaxe,
    )
    return compare(old, new, request).patches(Style(unified, text, full_index))


def diff_text(
    old: str | bytes, new: str | bytes, path: str = "text", *, unified: int = 3
) -> PatchSet:
    """The patch between two versions of a text, for a file called `path`."""
    before, after = (encode(side) if isinstance(side, str) else side for side in (old, new))
    pairs = [Pair(os.fspath(path), File(before), File(after))] if before != after else []
    return Comparison(pairs, [], []).patches(Style(unified, text=True))


def compare(old: Operand, new: Operand, request: Request) -> Comparison:
    if not 0 <= (request.find_renames or 0) <= 100:
        raise ValueError("find_renames is a similarity in per cent, or None")
    found = _collect(old, new, request)
    pairs, warnings = found.pairs, list[str]()
    if request.break_rewrites:
        pairs = stages.break_rewrites(pairs)
    copies = request.find_copies or request.find_copies_harder
    if request.find_renames is not None or copies:
        threshold = 50 if request.find_renames is None else request.find_renames
        moves = stages.Moves(threshold, copies, request.rename_limit)
        pairs = stages.find_moves(pairs, found.unchanged, moves, warnings)
    if text := request.pickaxe:
        return Comparison(
            stages.pick(pairs, encode(text) if isinstance(text, str) else text), [], warnings
        )
    return Comparison(pairs, found.folders, warnings)


def is_tree(path: str | os.PathLike[str]) -> bool:
    """An archive counts by its name. A .docx or a .jar is a zip too, but is meant as one file."""
    return os.path.isdir(path) or bool(ARCHIVE_SUFFIX.search(os.fspath(path)))


def _collect(old: Operand, new: Operand, request: Request) -> Walk:
    if not isinstance(old, Mapping) and not isinstance(new, Mapping):
        if not (is_tree(old) and is_tree(new)):
            path, before, after = _two_files(os.fspath(old), os.fspath(new))
            pair = Pair(path, after, before) if request.reverse else Pair(path, before, after)
            is_wanted = is_selected([path], request.include, request.exclude)
            return Walk([pair] if before != after and is_wanted else [], [], [])
    if request.reverse:
        old, new = new, old
    with _side(old) as first, _side(new) as second:
        keep = request.find_copies_harder
        patterns = request.include, request.exclude, request.exclude_names
        return walk(first, second, *patterns, keep_unchanged=keep)


@contextmanager
def _side(root: Operand) -> Iterator[Side]:
    if isinstance(root, Mapping):
        yield mapping_side(root)
    else:
        with opened(root, [], read_only=True) as tree:
            yield Side(tree, {})


def _two_files(old: str, new: str) -> tuple[str, File | None, File | None]:
    if os.path.isdir(old) or os.path.isdir(new):
        folder, file = (old, new) if os.path.isdir(old) else (new, old)
        _read(file)
        raise PatchError(printable(f"{folder} is a folder and {file} is not; give two of a kind"))
    return "" if is_null(old) and is_null(new) else _name_for(old, new), _read(old), _read(new)


def _name_for(old: str, new: str) -> str:
    """The old file's name, unless it is the new one's with a suffix such as .orig, in the
    folders that the two paths end in alike: a/src/f and b/src/f give src/f."""
    paths = [
        os.path.normpath(path).replace(os.sep, "/") for path in (old, new) if not is_null(path)
    ]
    (*old_folders, old_name), (*new_folders, new_name) = paths[0].split("/"), paths[-1].split("/")
    has_suffix = old_name.startswith(new_name) and not old_name[len(new_name) :][:1].isalnum()
    name = new_name if has_suffix else old_name
    path = name
    while old_folders and new_folders and (folder := old_folders.pop()) == new_folders.pop():
        path = f"{folder}/{path}"
    return name if escapes(path) else path


def _read(path: str) -> File | None:
    if is_null(path):
        return None
    check_settled(path)
    try:
        with open(path, "rb") as stream:
            executable = os.name != "nt" and os.fstat(stream.fileno()).st_mode & 0o100
            return File(stream.read(), EXECUTABLE if executable else REGULAR)
    except OSError as error:
        raise io_error("read", path, error) from None
