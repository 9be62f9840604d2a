"""Notes about whole files: which one an entry is for, and why it cannot be made or deleted."""

from __future__ import annotations

from patchpy.model.text import plural
from patchpy.render.notes import Note, Wording, located

_FOLLOW = "--base OLD follows a file that has moved"

note = Wording(
    {
        # Names. The first two are repairs, the next six warnings, and the rest errors.
        "moved": "{old} is now {new}",
        "other-name": "{missing} is not there, so the entry's other name is taken",
        "level": "found its files with -p{level}",
        "two-names": "the patch names both {one} and {other}, but no rename; none is made",
        "maybe-prefix": "made the folder {top}; if that is a prefix, undo this and give -p{level}",
        "maybe-below": "made the folder {top}; if the patch is for {folder}, undo this and give -d",
        "nothing-selected": "--include and --exclude leave no file to patch",
        "absolute-pattern": "{pattern} matches no file; patterns are relative to the root",
        "nameless": "the patch names no file; give it with --target",
        "combined": (
            "this is a combined diff of a merge, which cannot be applied; "
            "use 'git diff PARENT MERGE' or 'git log --first-parent -p'"
        ),
        "unclear-top": (
            "{path} lacks the a/ or b/ of the other names, so {top} may be a new folder "
            "or a prefix; put b/ before it, or give -p1"
        ),
        "many-targets": (
            "--target needs a patch to one file, and this one has {count}; see --include"
        ),
        "too-high": lambda folders: (
            f"the sources stand in a subfolder; give -d {' or -d '.join(folders)}"
        ),
        "too-high-archive": (
            "the sources stand in the subfolder {folder} of {archive}; "
            "unpack that, and give -d the subfolder"
        ),
        # Causes of a conflict. Each goes on from "the change".
        "missing": "is for a file that is not there",
        "missing-source": "needs {path}, which is not there",
        "no-name-left": "has no name left at this -p level",
        "a-folder": "is for a file, but this is a folder",
        "several-candidates": lambda paths: (
            f"is for a file that is gone; it may now be {' or '.join(paths[:5])}"
        ),
        "rename-with-target": "only changes a name, which --target overrides",
        "submodule": "is to a submodule, which no patch holds",
        "content-unknown": "undoes a deletion that does not hold the file's content",
        "other-checksum": "deletes the file, but its checksum is not the patch's",
        "a-link": "deletes a file, but this is a link",
        "more-lines": lambda count: (
            f"deletes the file, but it has {plural(count, 'line')} that the patch lacks"
        ),
        "name-taken": "cannot make the file: a different file of that name exists",
        "name-in-other-case": "cannot make the file: this disk takes it for {path}, which exists",
        "obstacle": "cannot make the file: {obstacle}",
        "applied-already": "seems to be applied already",
        "not-patched": "cannot be undone: the file seems not to be patched",
        "only-copy": (
            "deletes the file to make way for a move, but {path} is gone or changed already; "
            "the patch may have been applied, and this may be the only copy"
        ),
        "bare-result": (
            "does not fit: its old lines are not in the file. Its new lines stand at line {line}, "
            "but without context that does not show that it was applied"
        ),
        # Hints.
        "try-level": "-p{level} would find it",
        "try-folder": "-d sets the folder that is patched; --exclude leaves the file out",
        "folder-below": "its files stand in the subfolder {folder}; -d {given} patches that",
        "nothing-found": "no file of the patch was found; is this the right folder?",
        "try-exclude": "leave it out with --exclude",
        "try-target": "--target names the file",
        "try-reverse": (
            "the other direction fits (add or drop -R); --already-applied skip passes over it"
        ),
        "drop-reverse": "without -R it fits; --already-applied skip passes over it",
        "other-version": (
            "the patch may be for another version of {package}; --exclude leaves the file out"
        ),
        "folder-as-patches": (
            "{folder} was read as a folder of patches; to patch it, type '-d {folder}' in its place"
        ),
        "fits-elsewhere": lambda paths: f"its hunks fit {', '.join(paths)}",
        "try-base": lambda paths: f"its hunks fit {', '.join(paths)}; {_FOLLOW}",
        "same-name": lambda paths: f"a file of that name stands at {', '.join(paths)}",
        "unproved-move": "{path} exists, but nothing shows that it is the moved file",
        "unfit-base": lambda hint: "; ".join(
            filter(None, ("the patch does not fit the base either", hint))
        ),
        # Repairs and warnings about what was done.
        "renamed-already": "the file had its new name already",
        "taken-as-deleted": "taken as deleted, but {hint}",
        "lines-at-top": "put the lines at the top; if they were meant as a new file, it exists",
        "replaces-reject": "this replaces an earlier file of that name",
        "left-out": "left out, since it is {status}",
    }
)


def about(path: str, text: str) -> str:
    """The note with the name of its file in front."""
    return located(text, path) if isinstance(text, Note) else f"{path}: {text}"
