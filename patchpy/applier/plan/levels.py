"""Correct an entry's name by the tree: the second half of the resolver in `model/names`.

The parser has given each entry the path that its names alone suggest. This module keeps that path
unless the tree contradicts it, and each correction is reported. It decides in this order:

1. `--target`, then `-p`, are obeyed.
2. Entries whose names have the same shape take the strip level at which most of their files exist.
3. An entry whose file is not there, as a new one is not, takes the level of an existing file whose
   name starts the same way.
4. If there is none, and the tree lacks the name's top folder, that may be a prefix or a new folder.
5. Of two different names, the second is taken if only that one exists.

    --- pkg/src/io.c      The tree has src/io.c and no pkg/, so the level is 1 (step 2).
    +++ pkg/src/io.c
    --- /dev/null         This name starts with pkg/ too, so the new file is NEWS (step 3).
    +++ pkg/NEWS

Only the existence of files counts here. A level never changes because a hunk does not fit.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.model import NULL, FilePatch, Patch
from patchpy.model.errors import ParseError, PatchError, UnsafePathError
from patchpy.model.file import MOVES, REPLIES, starts_empty
from patchpy.model.names import at_level, common_level, other_spellings, tidy
from patchpy.model.selection import is_selected
from patchpy.model.text import printable
from patchpy.render.notes import Note, located
from patchpy.render.notes.files import note
from patchpy.tree.base import FOLDER, File, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import escapes

_DEEPEST = 32  # the highest level that is tried, so that a very long name costs little time
# What people call the top folder of a copy of a tree. A project's own folder may be called so too.
_LIKE_A_ROOT = r"[abciow]|.*[-_]v?\d+(?:\.\w+)+.*|(?:.*[-_.])?(?:old|new|orig|org|patched|modified)"
# What people call a folder inside a project.
_LIKE_A_PART = r"(?:doc|test|example|script|tool|include|lib|util)s?|src|bin|cmake|m4|man|po|debian"


class Entry(NamedTuple):
    """One entry of a patch, and the paths under the root that it is for."""

    file: FilePatch
    number: int  # its index among the patch's files
    level: int
    old_path: str  # differs from `path` in a rename or a copy
    path: str  # empty if the level leaves nothing of the name
    repairs: tuple[str, ...] = ()

    @property
    def moves(self) -> bool:
        return self.old_path != self.path


class Resolver:
    """Gives the entries of one patch their paths in a tree.

    `prefixes` maps the start of a written name to its level, as in {"pkg": 1}. It comes from the
    earlier patches of the run, and what this patch shows is added to it.
    """

    def __init__(self, overlay: Overlay, options: Options, prefixes: dict[str, int]) -> None:
        self._overlay, self._options, self._prefixes = overlay, options, prefixes
        self._shown: dict[str, int] = {}  # the prefixes of this patch alone
        self.warnings: list[str] = []

    def entries(self, patch: Patch) -> list[Entry]:
        """The entries that --include and --exclude leave."""
        options, files = self._options, patch.files
        given = options.strip if patch.strip is None else patch.strip
        if options.target:
            found = [Entry(file, n, 0, file.path, file.path) for n, file in enumerate(files)]
        elif given is not None:
            found = [self._entry(file, n, given) for n, file in enumerate(files)]
        elif all(map(self._needs_no_search, files)):
            found = [Entry(f, n, 1, f.old_path or f.path, f.path) for n, f in enumerate(files)]
        else:
            found = list(self._at_own_levels(files))
        if options.include or options.exclude:
            found = [entry for entry in found if self._is_wanted(entry, given)]
        for file, *_ in found:
            if file.format == "merge":
                raise ParseError(note("combined"), file.origin, file.line)
        if target := options.target:
            return [entry._replace(old_path=target, path=target) for entry in found]
        return found

    def _needs_no_search(self, file: FilePatch) -> bool:
        """A shortcut for speed: a/ and b/ before the paths leave nothing to correct, if git wrote
        them or the file is there."""
        if file.format == "git":
            return {name[2:] for name in _written(file)} == {file.old_path or file.path, file.path}
        is_usual = (file.source, file.target) == (f"a/{file.path}", f"b/{file.path}")
        if is_usual and exists(file.path, self._overlay):
            self._prefixes.update(a=1, b=1)
            return True
        return False

    def _is_wanted(self, entry: Entry, given: int | None) -> bool:
        """A pattern may match the path that is patched, or the one that `stat` shows for it."""
        shown = (entry.file.old_path, entry.file.path) if given is None else ()
        paths = entry.old_path, entry.path, *shown
        return is_selected(paths, self._options.include, self._options.exclude)

    def _entry(self, file: FilePatch, number: int, level: int) -> Entry:
        if not file.path:
            raise _error(note("nameless"), file)
        names = at_level(file, level) or ("",)
        if file.kind in MOVES:
            return Entry(file, number, level, names[0], names[-1])
        if len(names) == 2 and level >= _shown_level(file) and _are_two_files(file, *names):
            self._warn(note("two-names", one=names[0], other=names[1]), file)
        if not exists(names[0], self._overlay):
            for name in (*names[1:], *other_spellings(file, names[0])):
                if exists(name, self._overlay):
                    repair = note("other-name", missing=names[0])
                    return Entry(file, number, level, name, name, (repair,))
        return Entry(file, number, level, names[0], names[0])

    def _at_own_levels(self, files: Sequence[FilePatch]) -> Iterator[Entry]:
        groups: dict[object, list[FilePatch]] = {}
        for file in files:
            groups.setdefault(_shape(file), []).append(file)
        best = {shape: self._best_level(group) for shape, group in groups.items()}
        levels = [best[_shape(file)] for file in files]
        found = list(map(self._is_there, files, levels))
        for file, level, is_found in zip(files, levels, found, strict=True):
            if is_found:
                self._shown.update(_prefixes_of(file, level))
        self._prefixes.update(self._shown)
        reported = set[int]()
        for number, (file, level) in enumerate(zip(files, levels, strict=True)):
            if not found[number] and file.format not in REPLIES:
                level = self._level_of_missing(file, level)
            if level != _shown_level(file) and level not in reported:
                reported.add(level)
                self.warnings.append(located(note("level", level=level), file.origin))
            yield self._entry(file, number, level)

    def _best_level(self, files: Sequence[FilePatch]) -> int:
        """Step 2. Files to change count first, then files to delete. New files count only beside
        a deletion, whose file a second run does not find."""
        has_deletion = any(file.kind == "deleted" for file in files)
        default = _default_level(files[0])
        scores = {default: [0, 0, 0]}
        for file in files:
            if file.kind != "added" or has_deletion:
                rank = {"deleted": 1, "added": 2}.get(file.kind, 0)
                for level in self._possible_levels(file):
                    if self._is_there(file, level):
                        scores.setdefault(level, [0, 0, 0])[rank] += 1
        own = files[0].level
        return max(scores, key=lambda level: (scores[level], level == own, -level))

    def _possible_levels(self, file: FilePatch) -> list[int]:
        own = _shown_level(file)
        # Two sibling folders look like a pair of prefixes. Git's header rules that out.
        levels = [own] if file.format == "git" else sorted({0, own})
        if not self._may_go_deeper(file, own):
            return levels
        if own:
            is_cygwin = file.source.startswith("origsrc/")  # origsrc/pkg-1.0/f and src/pkg-1.0/f
            return sorted({*levels, 2 if is_cygwin else _level_of_pair(file)})
        return list(range(min(_DEEPEST, max(name.count("/") for name in _written(file))) + 1))

    def _may_go_deeper(self, file: FilePatch, own: int) -> bool:
        """Whether a file higher up in the tree could be the one meant. It is another file if the
        folder of the name is there: docs/README is not README in a tree that has docs/."""
        names = at_level(file, own)
        if file.format in REPLIES or any(map(escapes, names)):
            return False
        # These tools write a deletion's true path. A second run must not delete another file.
        if file.kind == "deleted" and file.format in ("git", "svn", "cvs"):
            return False
        return not all(is_folder(parent(name), self._overlay) for name in names)

    def _is_there(self, file: FilePatch, level: int) -> bool:
        return any(exists(name, self._overlay) for name in at_level(file, level))

    def _level_of_missing(self, file: FilePatch, own: int) -> int:
        """Steps 3 and 4. `own` is the level that step 2 gave the entry."""
        for name in _written(file):
            parts = name.split("/")
            for size in range(min(len(parts) - 1, _DEEPEST), 0, -1):
                level = self._prefixes.get("/".join(parts[:size]))
                if level is not None and (level > own or file.format != "git"):
                    return level
        top, slash, _ = (name := _written(file)[0]).partition("/")
        if own or not slash or top == "." or escapes(name) or is_folder(top, self._overlay):
            return own
        # Git writes "a/" for a new file only if that is its folder.
        if top == "b" or (top == "a" and not (file.kind == "added" and file.new_checksum)):
            return 1
        is_new = file.kind == "added" or starts_empty(file)
        return self._level_of_new_folder(file, top) if is_new else own

    def _level_of_new_folder(self, file: FilePatch, top: str) -> int:
        """Step 4 for a new file. It may take the level of the patch's existing files.

        With no existing file, new/src/n loses new/ only in a tree that has src/. Beside a/ and b/,
        pkg-1.0/n loses its top folder, tests/n keeps it, and widgets/n is refused as unclear.
        """
        level = max(self._shown.values(), default=0)
        has_folder = is_folder(parent(next(iter(at_level(file, 1)), "")), self._overlay)
        is_root = re.fullmatch(_LIKE_A_ROOT, top)
        if not level:
            if has_folder and is_root and file.format in ("plain", "context"):
                return 1
            if is_root:
                self._warn(note("maybe-prefix", top=top, level=1), file)
        elif not (has_folder or is_root) and self._shown.keys() <= {"a", "b"}:
            if re.fullmatch(_LIKE_A_PART, top):
                return 0
            raise _error(note("unclear-top", path=file.path, top=top), file)
        return level

    def _warn(self, warning: Note, file: FilePatch) -> None:
        self.warnings.append(located(warning, file.origin, file.line))


def _error(cause: Note, file: FilePatch) -> PatchError:
    return PatchError(printable(located(cause, file.origin, file.line)))


def _written(file: FilePatch) -> list[str]:
    return [name for name in (file.target, file.source) if name != NULL]


def _shape(file: FilePatch) -> object:
    """Names of one shape were written by one run of one tool, so they have one level."""
    starts = bool(escapes(file.path)), file.source.startswith("./")
    return file.format, _shown_level(file), _level_of_pair(file), starts


def _shown_level(file: FilePatch) -> int:
    """The level that the parser took from the names alone."""
    return file.level or 0


def _level_of_pair(file: FilePatch) -> int:
    """The level from which the two names are the same, as 2 is for a/old/f and b/new/f.
    The names of a rename are meant to differ."""
    if file.kind in MOVES:
        return _shown_level(file)
    return common_level(file.source, file.target) or _shown_level(file)


def _default_level(file: FilePatch) -> int:
    """The level of an entry whose file is nowhere. x/old/f and x/new/f can only mean f."""
    if file.level or file.format in REPLIES or escapes(file.path):
        return _shown_level(file)
    return _level_of_pair(file)


def _prefixes_of(file: FilePatch, level: int) -> dict[str, int]:
    """The prefixes that the names of an existing file show, each with its level. At level 0 they
    show that their top folder is no prefix."""
    prefixes = {"/".join(name.split("/")[: level or 1]): level for name in _written(file)}
    # As `git diff --no-index f /tmp/copy/f` writes it: the longer name has a prefix of its own.
    # The two names of a rename or a copy are meant to differ.
    for name in () if file.kind in MOVES else map(tidy, _written(file)):
        if (prefix := name.removesuffix("/" + at_level(file, level)[0])) != name:
            prefixes[prefix] = max(level, prefix.count("/") + 1)
    return prefixes


def _are_two_files(file: FilePatch, one: str, other: str) -> bool:
    """Names such as f.c and f.orig.c, old/f and f, or f and "-" are one file before and after."""
    if file.format == "git":
        return not (other.startswith(one) or other.endswith("/" + one))
    stems = [name.rpartition("/")[2].lstrip(".-").partition(".")[0] for name in (one, other)]
    short, long = sorted(stems, key=len)
    return short not in long and file.format not in REPLIES


def exists(name: str, overlay: Overlay) -> bool:
    try:
        return isinstance(overlay.get(overlay.resolve(name)), File)
    except UnsafePathError:
        return False


def is_folder(name: str, overlay: Overlay) -> bool:
    """The root does not count: every tree has one, so it shows nothing."""
    try:
        return overlay.get(overlay.resolve(name)) == FOLDER
    except UnsafePathError:
        return False


def other_level(entry: Entry, overlay: Overlay) -> int | None:
    """A level at which the entry's missing file would be found."""
    for level in range(min(_DEEPEST, entry.file.source.count("/")) + 1):
        if any(exists(name, overlay) for name in at_level(entry.file, level)[:1]):
            return level
    return None
