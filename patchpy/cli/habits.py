"""What to type instead, for a command line that was written for git or GNU patch.

Apart from `check_last_operand`, this only words an error that was due anyway.
"""

from __future__ import annotations

import glob
import os
import re
import shlex
from collections.abc import Collection, Sequence

from patchpy.compat.gnu import arguments
from patchpy.jobs import load
from patchpy.model.errors import ParseError, PatchError
from patchpy.model.text import printable
from patchpy.render.notes import code_of

_PATCH_NAME = r"\.(?:patch|diff)(?:\.\w+)?$"  # fix.diff, or fix.diff.gz
_NO_REPOSITORY = "patchpy knows no repository; leave it out, and run 'git add' afterwards"
_GNU_ONLY = "it is GNU patch's; use 'patchpy patch', which takes that command line"

# The flags of `git apply` and GNU patch that `patchpy apply` lacks, and the advice for each.
_INSTEAD = {
    "--stat --summary": "use 'patchpy stat'",
    "--numstat -z": "use 'patchpy stat --numstat'",
    "--3way -3": "use --merge, and --base OLD if you have the tree that the patch was made for",
    "--ours --theirs --union": "use --merge, and settle the conflict markers by hand",
    "--cached --index --intent-to-add --build-fake-ancestor": _NO_REPOSITORY,
    "--whitespace": "leave it out: added lines are written as they are; -l ignores spacing "
    "when it matches lines",
    "--ignore-space-change": "use -l",
    "-C": "use -F N, the number of outer context lines that may differ",
    "--binary": "leave it out: binary patches and CRLF line ends need no flag",
    "--apply --unidiff-zero --inaccurate-eof": "leave it out: it is not needed",
    "--allow-overlap --no-add --posix -D --ifdef -x --debug": "leave it out: there is no such mode",
    "--unsafe-paths": "use -d DIR, with a folder that holds all the files",
    "-N --forward": "leave it out: a patch that is applied already is skipped",
    "-i --input": "leave it out, and name the patch by itself: patchpy apply fix.diff",
    "-s --silent": "use -q",
    "-f --force": "use --reject to apply what fits; patchpy never asks a question",
    "-t --batch": "leave it out: patchpy never asks a question",
    "-r --reject-file": "use --reject, which writes FILE.rej",
    "-u --unified -c --context -n --normal": "leave it out: the format is detected",
    "--no-backup-if-mismatch": "leave it out: only -b makes backups",
    "-e --ed -E --remove-empty-files -B --prefix -Y --basename-prefix --suffix -V "
    "--version-control -T --set-time -Z --set-utc -g --get --backup-if-mismatch --read-only "
    "--reject-format --quoting-style --follow-symlinks": _GNU_ONLY,
}


def instead_of(flag: str) -> str | None:
    """The advice for a flag that `apply` lacks, if git or GNU patch has it."""
    return next((advice for flags, advice in _INSTEAD.items() if flag in flags.split()), None)


def without_command(words: Sequence[str], commands: Collection[str]) -> str | None:
    """The advice for a line that starts with a flag or a patch. None for a mistyped command.

    patchpy fix.diff             ->  patchpy apply fix.diff
    patchpy -Np1 -i fix.diff     ->  patchpy patch -Np1 -i fix.diff
    patchpy -d src apply f.diff  ->  patchpy apply -d src f.diff
    """
    first, *rest = words
    if first in ("-v", "-V") and not rest:
        return "use 'patchpy --version'"
    if first.isalpha() and not os.path.exists(first):
        return None
    command = next((word for word in rest if word in commands), None)
    if command:
        rest.remove(command)
    else:
        command = "patch" if _is_for_gnu_patch(words) else "apply"
    return f"a command comes first: {shlex.join(['patchpy', command, first, *rest])}"


def check_last_operand(last: str, directory: str) -> None:
    """In `patchpy apply fix.diff .`, the dot says where to patch. Read as a folder of patches, it
    would apply every other patch that lies there too."""
    if os.path.realpath(last) == os.path.realpath(directory):
        raise PatchError(printable(f"{last}: this is the folder that is patched; leave it out"))


def with_advice(error: PatchError, operands: Sequence[str]) -> PatchError:
    """Add to an error of `apply`, if an operand is no patch but what is to be patched.

    patchpy apply fix.diff src     ->  -d src
    patchpy apply main.c fix.diff  ->  --target main.c
    """
    for operand in operands:
        if _is_folder_without_patches(operand, error):
            return PatchError(printable(f"{error}; to patch it, type '-d {operand}'"))
        if _is_file_without_patch(operand, error):
            return PatchError(printable(f"{error}; to patch it, type '--target {operand}'"))
    return error


def _is_folder_without_patches(operand: str, error: PatchError) -> bool:
    """Whether this folder is what the error is about. One that has patches was meant to be read,
    and fails for another cause, such as a killed run."""
    try:
        load.expand(operand)
    except PatchError as own:
        names = glob.glob(os.path.join(glob.escape(operand), "*"))
        return own.args == error.args and not any(x.lower().endswith(load.SUFFIXES) for x in names)
    return False


def _is_file_without_patch(operand: str, error: PatchError) -> bool:
    """An empty fix.diff holds no patch either, but a file with such a name was meant as one."""
    if not isinstance(error, ParseError):
        return False
    has_none = error.source == operand and code_of(error.reason) == "no-patch"
    return has_none and os.path.isfile(operand) and not re.search(_PATCH_NAME, operand)


def _is_for_gnu_patch(words: Sequence[str]) -> bool:
    """Whether `patchpy patch` takes these words, and `patchpy apply` lacks one of their flags."""
    try:
        arguments.parse(words, {})
    except PatchError:
        return False
    return any(instead_of(f"--{name}") for name, _ in arguments.options_in(iter(words), []))
