"""Read one tool call: tell its form by its keys, check them, and parse its text.

    "*** Begin Patch ..."                                  a reply
    {"type": "update_file", "path": ..., "diff": ...}      an operation: one entry of an envelope
    {"path": ..., "old_string": ..., "new_string": ...}    a string call

A key whose value is None counts as absent, since a strict JSON schema makes a model send them all.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from patchpy.jobs.calls.encodings import with_lf
from patchpy.jobs.load import parse
from patchpy.model import NO_NEWLINE, NULL, REGULAR, FilePatch, Patch, PatchSet
from patchpy.model.calls import Call, PatchCall, Refusal, StringCall, about
from patchpy.model.errors import ParseError
from patchpy.model.hunk import make_hunk
from patchpy.model.record import replace
from patchpy.model.text import encode, split_lines
from patchpy.render.notes.calls import for_model, note

Relative = Callable[[str], str]  # a path as the model wrote it, to that path under the root

_ALIASES = {"file_path": "path", "old_str": "old_string", "new_str": "new_string"}
_OPERATION_KEYS = {"type": str, "path": str, "diff": str, "move_to": str}
_STRING_KEYS = {"path": str, "old_string": str, "new_string": str, "replace_all": bool}
_ACTIONS = {"create_file": "Add File", "update_file": "Update File", "delete_file": "Delete File"}

_LAST_MARKER = re.compile(r"^\*\*\* End Patch\s*\Z", re.MULTILINE)
_OTHER_ENTRY = re.compile(r"\n\*\*\* (?!End of File|Move to:)")
_QUOTED = re.compile(r"([\"'`]).*\1")
_WRAPPERS = ("```", "diff --git ", "--- /dev/null", "+++ b/")


def read_call(given: object, relative: Relative) -> Call:
    """Raises Refusal for anything that is not a whole and sound call."""
    if isinstance(given, str | bytes):
        return _parsed(given, relative)
    if not isinstance(given, Mapping):  # an SDK's object, or a tool's parsed arguments
        keys = (*_OPERATION_KEYS, *_STRING_KEYS, *_ALIASES)
        given = {key: getattr(given, key, None) for key in keys}
    fields = _fields(given)
    if "type" in fields or "diff" in fields:
        return _operation(fields, relative)
    if not fields:
        raise Refusal(note("no-call"))
    _check(fields, _STRING_KEYS, ["path", "old_string", "new_string"], "string-form")
    path = _path(fields["path"], relative)
    if not fields["old_string"]:
        return _new_file(path, fields["new_string"])
    old, new = with_lf(fields["old_string"]), with_lf(fields["new_string"])
    if old == new and fields["old_string"] != fields["new_string"]:
        raise Refusal(note("only-line-ends"), path=path)
    return StringCall(path, old, new, fields.get("replace_all", False))


def _fields(given: Mapping[Any, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in given.items():
        # Anthropic's text editor tool names its command beside `old_str` and `new_str`.
        if value is None or (key, value) == ("command", "str_replace"):
            continue
        name = _ALIASES.get(key, str(key))
        if fields.setdefault(name, value) != value:
            raise Refusal(note("two-values", key=name))
    return fields


def _check(fields: dict[str, Any], known: Mapping[str, type], needed: list[str], form: str) -> None:
    faults = [note("missing-key", key=key) for key in needed if key not in fields]
    for key, value in fields.items():
        if key not in known:
            faults.append(note("unknown-key", key=key))
        elif not isinstance(value, known[key]):
            faults.append(note("wrong-type", key=key, wanted=known[key]))
    if faults:
        raise Refusal(*faults[:5], note(form))


def _path(written: str, relative: Relative) -> str:
    if not written.strip() or re.search(r"[\0\r\n]", written):
        raise Refusal(note("no-path"))
    if written != written.strip() or _QUOTED.fullmatch(written):
        raise Refusal(note("dressed-path"), path=written)
    return relative(written)


def _new_file(path: str, text: str) -> PatchCall:
    lines = [("+", line) for line in split_lines(encode(text))]
    file = FilePatch(
        "added",
        path,
        None,
        (make_hunk(0, 0, lines),) if lines else (),
        new_mode=REGULAR,
        source=NULL,
        target=path,
        format="search-replace",
        level=None,
    )
    return PatchCall(PatchSet((Patch((file,)),)))


def _operation(fields: dict[str, Any], relative: Relative) -> PatchCall:
    """Put the operation into an envelope, so that the one parser reads it."""
    kind = fields.get("type")
    is_diff_optional = kind == "delete_file" or "move_to" in fields
    needed = ["type", "path"] if is_diff_optional else ["type", "path", "diff"]
    _check(fields, _OPERATION_KEYS, needed, "operation-form")
    if kind not in _ACTIONS:
        raise Refusal(note("unknown-type", kind=kind), note("operation-form"))
    path, diff = _path(fields["path"], relative), fields.get("diff", "")
    if "*** End Patch" in diff:
        diff = _LAST_MARKER.sub("", diff)
    if _OTHER_ENTRY.search("\n" + diff) or diff.startswith(_WRAPPERS):
        raise Refusal(note("wrapped-diff"), path=path)
    if kind == "create_file":
        diff = _with_last_newline_stated(diff)
    head = ["*** Begin Patch", f"*** {_ACTIONS[kind]}: {path}"]
    names = {path}
    if fields.get("move_to"):
        names.add(target := _path(fields["move_to"], relative))
        head.append(f"*** Move to: {target}")
    envelope = "\n".join([*head, diff.removesuffix("\n"), "*** End Patch\n"])
    with about(path):
        call = _parsed(envelope, relative, lines_added=len(head))
    (file,) = call.patches.files
    if trimmed := names - {file.old_path, file.path}:  # the parser took something off its ends
        raise Refusal(note("dressed-path"), path=min(trimmed))
    return call


def _with_last_newline_stated(diff: str) -> str:
    """OpenAI joins the lines of a new file with newlines, so a last "+" is the last newline and
    no empty line. Where the diff itself stops in mid-line, so does the file."""
    above, _, last = diff.rstrip("\r\n").rpartition("\n")
    if last == "+":
        return above
    if last.startswith("+") and not diff.endswith("\n"):
        return diff + "\n" + NO_NEWLINE.decode()
    return diff


def _parsed(text: str | bytes, relative: Relative, lines_added: int = 0) -> PatchCall:
    """`lines_added` stand above the model's own text, and do not count in what it is told."""
    try:
        patches = parse(text)
    except ParseError as error:
        faults = [for_model(one.reason, one.line, lines_added) for one in error.problems[:5]]
        raise Refusal(*faults, note("diff-form" if lines_added else "reply-form")) from None
    notes = [for_model(one, None, lines_added) for one in (*patches.repairs, *patches.warnings)]
    if not all(file.path for file in patches.files):
        raise Refusal(note("no-path"))
    names = {name for file in patches.files for name in (file.path, file.old_path) if name}
    moved = {name: path for name in names if (path := relative(name)) != name}
    return PatchCall(_renamed(patches, moved) if moved else patches, tuple(notes))


def _renamed(patches: PatchSet, names: dict[str, str]) -> PatchSet:
    def renamed(file: FilePatch) -> FilePatch:
        fields = ("path", "old_path", "source", "target")
        written = {field: getattr(file, field) for field in fields}
        return replace(file, **{field: names.get(name, name) for field, name in written.items()})

    return PatchSet(tuple(replace(one, files=tuple(map(renamed, one.files))) for one in patches))
