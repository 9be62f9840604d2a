"""GNU patch's options. getopt reads them, since callers rely on its grammar: -Np1, --forw."""

from __future__ import annotations

import getopt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from patchpy.model.errors import PatchError
from patchpy.model.text import printable

USAGE = """\
Usage: patchpy patch [OPTION]... [ORIGFILE [PATCHFILE]]

GNU patch's command line. It applies what fits, and never asks a question.

  -i FILE, -d DIR, -p NUM, -F NUM, -l, -R, -c, -n, -u, --binary
  -N, -t, -f            a reversed patch is skipped, reversed, or tried as it is
  -o FILE, -r FILE, --reject-format=FORMAT, --merge[=diff3], -E
  -b, -B PREFIX, -Y PREFIX, -z SUFFIX, -V METHOD, --[no-]backup-if-mismatch
  -s, --verbose, --dry-run, --read-only=BEHAVIOUR, -g 0, -v, --help

Example:
  patchpy patch -p1 -i fix.diff"""

# long name -> short letter, and the field of Arguments that it sets (None: it changes nothing)
_SWITCHES = {
    "backup": ("b", "backup"),
    "batch": ("t", "batch"),
    "binary": ("", "binary"),
    "context": ("c", "has_format"),
    "dry-run": ("", "dry_run"),
    "follow-symlinks": ("", "follow_links"),
    "force": ("f", "force"),
    "forward": ("N", "forward"),
    "help": ("", "help"),
    "ignore-whitespace": ("l", "ignore_whitespace"),
    "normal": ("n", "has_format"),
    "quiet": ("s", "silent"),
    "remove-empty-files": ("E", "remove_empty"),
    "reverse": ("R", "reverse"),
    "silent": ("", "silent"),
    "unified": ("u", "has_format"),
    "verbose": ("", "verbose"),
    "version": ("v", "version"),
}
_VALUES = {
    "basename-prefix": ("Y", "basename_prefix"),
    "directory": ("d", "directory"),
    "fuzz": ("F", "fuzz"),
    "get": ("g", None),
    "input": ("i", "input"),
    "output": ("o", "output"),
    "prefix": ("B", "prefix"),
    "quoting-style": ("", "quoting"),
    "read-only": ("", "read_only"),
    "reject-file": ("r", "reject_file"),
    "reject-format": ("", "reject_format"),
    "strip": ("p", "strip"),
    "suffix": ("z", "suffix"),
    "version-control": ("V", "method"),
}
_UNSUPPORTED = {"ed": "e", "set-utc": "Z", "set-time": "T", "ifdef": "D", "debug": "x", "posix": ""}
_OTHERS = ("merge", "diff3", "backup-if-mismatch", "no-backup-if-mismatch")
_CHOICES = {
    "get": ("0",),
    "quoting-style": ("shell", "literal"),
    "read-only": ("ignore", "warn", "fail"),
    "reject-format": ("context", "unified"),
}
_METHODS = {"simple": "simple", "never": "simple", "numbered": "numbered", "t": "numbered"}
_METHODS |= dict.fromkeys(("existing", "nil"), "existing") | dict.fromkeys(
    ("none", "off"), "numbered"
)


@dataclass(frozen=True)
class Arguments:
    file: str | None = None
    input: str = "-"
    directory: str = "."
    strip: int | None = None
    fuzz: int = 2
    ignore_whitespace: bool = False
    binary: bool = False
    follow_links: bool = False
    has_format: bool = False
    reverse: bool = False
    forward: bool = False
    batch: bool = False
    force: bool = False
    dry_run: bool = False
    output: str | None = None
    reject_file: str | None = None
    reject_format: str | None = None
    merge: bool = False
    diff3: bool = False
    remove_empty: bool = False
    backup: bool = False
    backup_if_mismatch: bool = True
    method: str = "existing"
    prefix: str = ""
    basename_prefix: str = ""
    suffix: str | None = None
    default_suffix: str = ".orig"
    read_only: str = "warn"
    quoting: str = "shell"
    silent: bool = False
    verbose: bool = False
    help: bool = False
    version: bool = False


def parse(words: Sequence[str], environment: Mapping[str, str]) -> Arguments:
    """Raises PatchError for an option that is unknown, not supported, or has a bad value."""
    letters = {f"-{short}": name for name, (short, _) in (_SWITCHES | _VALUES).items() if short}
    letters |= {f"-{short}": name for name, short in _UNSUPPORTED.items() if short}
    short = "".join(flag[1] + ":" * (name in _VALUES) for flag, name in letters.items())
    long = [*_SWITCHES, *_UNSUPPORTED, *_OTHERS, *(name + "=" for name in _VALUES)]
    spelled = {"--merge=diff3": "--diff3", "--merge=merge": "--merge", "-m": "--merge"}
    try:
        found, operands = getopt.gnu_getopt(
            [spelled.get(word, word) for word in words], short, long
        )
    except getopt.GetoptError as error:
        raise PatchError(printable(str(error))) from None
    fields: dict[str, Any] = dict(zip(("file", "input"), operands, strict=False))
    if len(operands) > 2:
        raise PatchError(printable(f"{operands[2]}: extra operand"))
    fields["default_suffix"] = environment.get("SIMPLE_BACKUP_SUFFIX") or ".orig"
    if method := environment.get("PATCH_VERSION_CONTROL") or environment.get("VERSION_CONTROL"):
        fields["method"] = _value("version-control", method)
    for flag, text in found:
        name = letters.get(flag, flag[2:])
        if name in _UNSUPPORTED:
            both = flag if flag.startswith("--") else f"{flag} (--{name})"
            raise PatchError(f"option {both} is not supported")
        if name.endswith("backup-if-mismatch"):
            fields["backup_if_mismatch"] = not name.startswith("no-")
        elif name in _OTHERS:
            fields["merge"], fields["diff3"] = True, name == "diff3"
        else:
            value = _value(name, text) if name in _VALUES else True
            if field := (_SWITCHES | _VALUES)[name][1]:
                fields[field] = value
    return Arguments(**fields)


def _value(name: str, text: str) -> str | int:
    if name in ("strip", "fuzz"):
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            what = "strip count" if name == "strip" else "fuzz factor"
            raise PatchError(printable(f"{what} {text} is not a number"))
        return int(text)
    if not text and name in ("suffix", "prefix", "basename-prefix"):
        raise PatchError(f"backup {name} is empty")
    if name == "version-control" and text not in _METHODS:
        meant = {method for word, method in _METHODS.items() if word.startswith(text)}
        text = meant.pop() if len(meant) == 1 else text
    choices = _METHODS if name == "version-control" else _CHOICES.get(name)
    if choices and text not in choices:
        raise PatchError(printable(f"--{name}={text} is not supported; use {', '.join(choices)}"))
    return _METHODS[text] if name == "version-control" else text
