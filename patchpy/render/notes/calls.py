"""What a model is told about its tool calls. It has no command line, so no flag is named."""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.model.results import Conflict, listed
from patchpy.model.text import plural, where
from patchpy.render.notes import Note, Wording, code_of, hunks

_STRING_FORM = "path, old_string and new_string, and replace_all if every place is meant"
_OPERATION_FORM = "type (create_file, update_file or delete_file), path and diff"
_MORE_TEXT = "send it again with more of the text around it in both strings"


def at_lines(lines: Sequence[int]) -> str:
    return f"line {lines[0]}" if len(lines) == 1 else f"lines {listed(lines)}"


def _several_blocks(lines: Sequence[int]) -> str:
    places = f"at {at_lines(lines)}" if lines else "at many places"
    return (
        f"the old string is not in the file as written, and with other spacing it fits {places}; "
        "copy it exactly, with enough text around it to leave one place"
    )


note = Wording(
    {
        # The form of a call.
        "no-call": f"this is no edit; send {_STRING_FORM}; or {_OPERATION_FORM}; or a patch",
        "missing-key": "the key {key} is missing",
        "unknown-key": "the key {key!r:.40} is unknown",
        "wrong-type": lambda key, wanted: (
            f"{key} must be {'true or false' if wanted is bool else 'a string'}"
        ),
        "two-values": "{key} is given under two names, with different values; send it once",
        "unknown-type": "the type {kind!r:.40} is unknown",
        "string-form": f"send {_STRING_FORM}",
        "operation-form": f"send {_OPERATION_FORM}",
        "diff-form": (
            "send a diff in which each hunk starts with an @@ line, and each of its lines with a "
            "space, - or +; each line of a new file starts with +"
        ),
        "reply-form": (
            "send a whole unified diff, envelope (*** Begin Patch to *** End Patch) or "
            "SEARCH/REPLACE block"
        ),
        "wrapped-diff": (
            "the diff has a fence, a file header or a *** line of an envelope; send only this "
            "file's hunks as its diff, and a call of its own for each other file"
        ),
        "only-line-ends": (
            "the strings differ only in their line ends, and a file keeps its own; to change "
            "those, delete the file and make it again"
        ),
        # Paths and files.
        "no-path": "the call names no file; send the file's path, relative to the project's folder",
        "dressed-path": "send the path without quotes or spaces around it",
        "outside": (
            "this path may lead outside the project's folder; send a path relative to that "
            "folder, without '..'"
        ),
        "unsafe": "this path cannot be used: {reason}; send a path in the project's folder",
        "denied": "this path is denied; leave it as it is, and send edits to other files only",
        "denied-link": "this link could lead to a denied path; send edits to ordinary files only",
        "no-file": (
            "there is no such file; send the path of one that exists, or an empty old string to "
            "make it"
        ),
        "a-folder": "this is a folder; send the path of a file",
        "binary": "this is a binary file, which cannot be edited; send edits to text files only",
        "only-cr": (
            "the file's lines end in CR alone, which hunks cannot edit; send path, old_string and "
            "new_string, or delete the file and make it again"
        ),
        "unencodable": (
            "the file is in {codec}, which cannot hold {character!a}; send the text without that "
            "character, or with an escape for it"
        ),
        "inside-a-character": lambda lines: (
            f"the file is not in UTF-8, and at {at_lines(lines)} the old string may match only a "
            "part of a character; send a call for each place that is meant, with whole lines in "
            "both strings"
        ),
        # A string call that does not land.
        "not-found": "the old string is not in the file; copy it exactly from the file's text",
        "spacing-differs": (
            "the old string is in the file only with other spacing; if those lines are meant, copy "
            "them exactly"
        ),
        "new-string-stands": lambda lines: (
            f"the new string stands at {at_lines(lines)}, so this edit may be applied already"
        ),
        "may-be-removed": "if you sent this removal before, it is applied already",
        "escaped-newlines": "the strings have a backslash and an n where the file has a newline",
        "gutter-in-old": "the old string has line numbers, which are no part of the file",
        "several-places": lambda count, lines: (
            f"the old string stands at {count} places, at {at_lines(lines)}; {_MORE_TEXT}, or with "
            "replace_all if every place is meant"
        ),
        "several-blocks": _several_blocks,
        "result-in-doubt": lambda lines: (
            f"the text around {at_lines(lines)} reads as the new string already, perhaps by "
            "chance; if the edit is still needed, send it again with whole lines, and one more on "
            "each side, in both strings"
        ),
        "repeatable": lambda lines: (
            f"after this edit at {at_lines(lines)} the old string would match again, so it is "
            f"unclear how much is to change; {_MORE_TEXT}"
        ),
        "repeatable-list": (
            "what you sent would match its own result and change it again; send one edit for each "
            "place, with its final text and more of the lines around it"
        ),
        # A hunk or an entry that does not land.
        "may-be-applied": (
            "the old lines of hunk {hunk} are not in the file; its new lines are, so it may be "
            "applied already; if not, correct it by the file's real text, and send it again"
        ),
        "may-be-moved": (
            "there is no such file; {path} exists, so it may be moved already; if not, send the "
            "path of a file that exists"
        ),
        "other-hunks": lambda numbers: f"other hunks that do not fit: {listed(numbers)}",
        "mismatch": "correct it by the file's real text, and send it again",
        "missing": "send the path of a file that exists, or create this one",
        "exists": "send an edit of what is there, delete it first, or choose another path",
        # Liberties and warnings.
        "as-block": "the old string is not in the file as written, so its lines were matched",
        "places-skipped": lambda lines: (
            f"left {at_lines(lines)} alone, where the old string is part of the new one already"
        ),
        "appended": "lines without context or an anchor were added at the end of the file",
        "guessed-encoding": "wrote the text in {codec}, which the file seems to be in",
        "gutter": (
            "warning: the new lines start with line numbers, which are now in the file; if they "
            "came from a listing, send an edit that takes them out"
        ),
        "placeholder": lambda line, removed: (
            f"warning: the placeholder {line[:60]!r} now stands in the place of "
            f"{plural(removed, 'line')}; nothing fills it in, so send an edit with the real text"
        ),
    }
)


# The notes of the parser and the engine that name a flag, by their codes, in words for a model.
# Those that only an option of the command line can bring about are not here.
_without_flag = Wording(
    {
        "short-last-hunk": (
            "the text ends inside this hunk; send all its lines, or correct its counts"
        ),
        "word-diff": "this is a word diff, which cannot be applied",
        "combined": "this is a combined diff of a merge, which cannot be applied",
        "over-limit": "{what} is over the limit of {limit} bytes",
        "level": lambda level: (
            f"found the files with {plural(level, 'folder')} taken off each path"
        ),
        "maybe-prefix": "made the folder {top}, which may have been meant as a prefix",
        "maybe-below": "made the folder {top}; if {folder}/{top} was meant, move the file there",
        "unclear-top": "{path} lacks the a/ or b/ of the other names; put b/ before it",
        "no-name-left": "names no file under the project's folder",
        "try-level": "the file would be found with fewer folders at the start of its path",
        "folder-below": "the file stands in the folder {folder}",
        "try-base": lambda paths: f"it would fit {', '.join(paths)}",
        "taken-as-deleted": lambda hint: f"taken as deleted, but {for_model(hint)}",
        "mixed-encodings": "warning: the added text is not in the file's encoding",
        "patch-not-utf8": "is not in UTF-8, as the file is",
        "recoded": lambda **fields: hunks.note("recoded", **fields | {"is_guess": False}),
    }
)
_ORIGIN = "<patch>"  # what the parser calls a text that has no name


def for_model(text: str, line: int | None = None, lines_added: int = 0) -> str:
    """A note of the parser or the engine without any flag, and with its line counted in the
    model's own text, above which `lines_added` were put."""
    if isinstance(text, Note):
        source, line = text.source, text.line or line
        if text.code in _without_flag.sentences:
            text = _without_flag(text.code, **text.fields)
        elif source:
            text = text.removeprefix(where(source, line) + ": ")
        if source not in (None, _ORIGIN):
            text = f"{source}: {text}"
    own_line = (line or 0) - lines_added
    return f"line {own_line} of the call: {text}" if own_line > 0 else text


def conflict_for_model(conflict: Conflict, hunk: int | None, line: int | None) -> list[str]:
    """What is wrong with a hunk, or with the entry as a whole, and what to send instead."""
    subject = f"hunk {hunk}" if hunk else "the edit"
    reasons = [for_model(f"{subject} {for_model(conflict.message)}", line)]
    if conflict.hint and (not conflict.flag or code_of(conflict.hint) in _without_flag.sentences):
        reasons.append(for_model(conflict.hint))
    if conflict.reason in ("missing", "exists", "mismatch"):
        reasons.append(note(conflict.reason))
    return reasons
