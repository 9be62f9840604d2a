"""GNU patch's options, in the grammar of getopt, which callers rely on: -Np1, --forw."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence

from patchpy.model.errors import PatchError
from patchpy.model.text import printable

FOLLOWED_VERSION = "2.7.6"  # of GNU patch

USAGE = """\
Usage: patchpy patch [OPTION]... [ORIGFILE [PATCHFILE]]

GNU patch's command line. It applies what fits, and never asks a question.

  -i FILE, -d DIR, -p NUM, -F NUM, -l, -R, -c, -e, -n, -u, --binary
  -N, -t, -f            a reversed patch is skipped, reversed, or tried as it is
  -o FILE, -r FILE, --reject-format=FORMAT, --merge[=diff3], -E, -T, -Z
  -b, -B PREFIX, -Y PREFIX, -z SUFFIX, -V METHOD, --[no-]backup-if-mismatch
  -s, --verbose, --dry-run, --read-only=BEHAVIOUR, -g 0, -v, -h

Example:
  patchpy patch -p1 -i fix.diff"""

# long name -> short letter, and the field of Arguments that it sets
_SWITCHES = {
    "backup": ("b", "backup"),
    "backup-if-mismatch": ("", "backup_if_mismatch"),
    "batch": ("t", "batch"),
    "binary": ("", "binary"),
    "context": ("c", "has_format"),
    "dry-run": ("", "dry_run"),
    "ed": ("e", "ed"),
    "follow-symlinks": ("", "follow_links"),
    "force": ("f", "force"),
    "forward": ("N", "forward"),
    "help": ("h", "help"),
    "ignore-whitespace": ("l", "ignore_whitespace"),
    "merge": ("m", "merge"),
    "no-backup-if-mismatch": ("", "backup_if_mismatch"),
    "normal": ("n", "has_format"),
    "quiet": ("s", "silent"),
    "remove-empty-files": ("E", "remove_empty"),
    "reverse": ("R", "reverse"),
    "set-time": ("T", "set_time"),
    "set-utc": ("Z", "set_utc"),
    "silent": ("", "silent"),
    "unified": ("u", "has_format"),
    "verbose": ("", "verbose"),
    "version": ("v", "version"),
}
_VALUES = {
    "basename-prefix": ("Y", "basename_prefix"),
    "directory": ("d", "directory"),
    "fuzz": ("F", "fuzz"),
    "get": ("g", "get"),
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
_UNSUPPORTED = {"ifdef": ("D", ""), "debug": ("x", ""), "posix": ("", "")}
_OPTIONS = _SWITCHES | _VALUES | _UNSUPPORTED
_PATHS = ("file", "output", "reject_file", "prefix", "basename_prefix")
_CHOICES = {
    "get": ("0",),
    "merge": ("merge", "diff3"),
    "quoting-style": ("shell", "literal"),
    "read-only": ("ignore", "warn", "fail"),
    "reject-format": ("context", "unified"),
}
# Each word for -V, and the way of naming backups that GNU patch takes it for.
_METHODS = {
    "simple": "simple",
    "never": "simple",
    "numbered": "numbered",
    "t": "numbered",
    "existing": "existing",
    "nil": "existing",
    "none": "numbered",
    "off": "numbered",
}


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
    ed: bool = False
    set_time: bool = False
    set_utc: bool = False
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
    fields: dict[str, object] = {}
    fields["default_suffix"] = environment.get("SIMPLE_BACKUP_SUFFIX") or ".orig"
    if method := environment.get("PATCH_VERSION_CONTROL") or environment.get("VERSION_CONTROL"):
        fields["method"] = _value("version-control", method)
    operands: list[str] = []
    for name, text in options_in(iter(words), operands):
        if name in _UNSUPPORTED:
            letter = _UNSUPPORTED[name][0]
            raise PatchError(
                f"option {f'-{letter} (--{name})' if letter else '--' + name} is not supported"
            )
        if name == "merge":
            fields["diff3"] = _value(name, text or "merge") == "diff3"
        field = _OPTIONS[name][1]
        fields[field] = _value(name, text) if name in _VALUES else not name.startswith("no-")
    if len(operands) > 2:
        raise PatchError(printable(f"{operands[2]}: extra operand"))
    given = Arguments()
    for field, value in (dict(zip(("file", "input"), operands, strict=False)) | fields).items():
        setattr(given, field, str(value).replace(os.sep, "/") if field in _PATHS else value)
    return given


def options_in(words: Iterator[str], operands: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each option's long name and its value. The getopt module is slow to load."""
    letters = {letter: name for name, (letter, _) in _OPTIONS.items()}

    def following(flag: str) -> str:
        if (word := next(words, None)) is None:
            raise PatchError(f"option {flag} requires argument")
        return word

    for word in words:
        if word == "--":
            operands += words
        elif word.startswith("--"):
            start, has_value, text = word[2:].partition("=")
            name = _completed(start)
            if has_value and name in _SWITCHES and name != "merge":
                raise PatchError(f"option --{name} must not have an argument")
            yield name, following(f"--{name}") if name in _VALUES and not has_value else text
        elif word.startswith("-") and word != "-":
            for at, letter in enumerate(word[1:], 2):
                if letter not in letters:
                    raise PatchError(printable(f"option -{letter} not recognized"))
                if letters[letter] in _VALUES:
                    yield letters[letter], word[at:] or following(f"-{letter}")
                    break
                yield letters[letter], ""
        else:
            operands.append(word)


def _completed(start: str) -> str:
    """A long option may be cut short while it is unique: --forw is --forward."""
    names = [start] if start in _OPTIONS else [name for name in _OPTIONS if name.startswith(start)]
    if len(names) != 1:
        reason = "not a unique prefix" if names else "not recognized"
        raise PatchError(printable(f"option --{start} {reason}"))
    return names[0]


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
