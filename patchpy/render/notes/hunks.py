"""The sentences about hunks and the bytes of one file.

A conflict's message goes on from "hunk 2 of 3 (fix.diff line 9)", so it starts with its verb.
"""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.model.results import listed
from patchpy.model.text import plural
from patchpy.render.notes import Wording


def _lines(places: Sequence[int]) -> str:
    return f"lines {listed(places)}" if len(places) > 1 else f"line {places[0]}"


def _has_added_lines(found: int, total: int, line: int) -> str:
    part = f"{found} of the {total} added lines"
    if found == total:
        part = f"all {total} added lines" if total > 1 else "the added line"
    return f"may be applied already: the file has {part}, at line {line}"


def _outside(places: Sequence[int], has_anchor: bool, ends_file: bool) -> str:
    bounds = ["below its anchor"] if has_anchor else []
    bounds += ["at the end"] if ends_file else []
    return f"fits only at {_lines(places)}, not {' and '.join(bounds)}"


def _changed_since_base(line: int, is_marked: bool) -> str:
    text = f"the file has changed since the base too, at line {line}"
    return f"{text}; both changes stand between conflict markers" if is_marked else text


def _recoded(source: str, target: str, is_misread: bool, is_guess: bool) -> str:
    text = f"kept the file in {target}"
    if is_misread:
        text = f"undid the patch's misreading as {target}"
    elif source != "utf-8":
        text = f"read the patch as {source}, and {text}"
    if is_guess:
        text += " (a guess, since others fit too; see --encoding and --patch-encoding)"
    return text


REPAIRS = {
    "line-ends": "kept the file's line ends and byte-order mark, which differ from the patch's",
    "last-newline": "kept the file's last newline, or lack of one, which differs from the patch",
    "trailing-space": "matched lines whose trailing whitespace the patch has lost",
    "whitespace": "ignored differences in whitespace",
    "shifted-indentation": "shifted the indentation to the file's, that of the added lines too",
    "lost-markers": "gave context lines back their leading space",
    "skipped-blanks": "allowed for blank lines that the patch leaves out",
    "padded-blanks": "ignored spaces that the patch has on blank lines",
    "off-edge": "its short context is for the {edge} of the file, and it went elsewhere",
    "past-block": "went past the block that its anchor opens",
    "merged-hunk": "merged with changes in the file",
    "merged-three-ways": "merged three ways",
    "marker-in-mid-file": "ignored the no-newline marker, since the file goes on",
    "blanks-past-end": "ignored blank context past the end of the file",
    "strict-parse": "needs a repair that --strict refuses: {repair}",
    "alternative-parse": "hunk {number}: {repair}",
    "wide-encoding": "kept the file in {codec}",
}

WARNINGS = {
    "result-checksum": (
        "the result lacks the checksum of the index line: the patch was edited or cut off"
    ),
    "loose-end": "a change for the {edge} of the file went to line {line} instead",
    "changes-nothing": (
        "the hunks change nothing here: their old and new lines differ in spacing at most"
    ),
    "mixed-encodings": (
        "the added text is not in the file's encoding; see --encoding and --patch-encoding"
    ),
    "mixed-indentation": (
        "the added lines are indented with spaces and the file with tabs, or the other way"
    ),
}

CAUSES = {
    "mismatch": "does not fit",
    "weak-match": "fits at line {line}, but its lines tell too little to show that it goes there",
    "edge-under-strict": "fits only at line {line}, and its short context is for the file's {edge}",
    "block-under-strict": "fits only at line {line}, past the block that its anchor opens",
    "overlap": "fits only at line {line}, where another hunk changes the same lines",
    "too-common": "is ambiguous: its lines, or its anchor, are in {count} places or more",
    "unplaced": "only adds lines, and nothing says where they go",
    "truncated": "stops early at the end of the input; the patch seems to be cut off",
    "missing-anchor": "does not fit: its anchor '{anchor}' is not in the file",
    "anchors-out-of-order": (
        "does not fit: its anchor '{anchor}' is not below the anchors before it"
    ),
    "unresolved-markers": "meets the unresolved conflict markers around line {line}",
    "no-payload": "is to a binary file, and the patch lacks its data",
    "no-reverse-payload": "is to a binary file, and the patch lacks the data to undo it",
    "other-binary": "does not fit: the binary file is not the one that the patch was made for",
    "broken-delta": "does not fit: {error}",
    "corrupt-binary": "is corrupt: its result does not have the checksum of its index line",
    "unwritable-text": "adds text that cannot be written as {codec}",
    "other-encoding": "cannot be applied: the file is not in {codec}",
    "patch-not-utf8": "is not in UTF-8, as the file is; --patch-encoding names what it is in",
    "unencodable": "has {character!r} on line {line}, which {codec} cannot hold",
    "undecodable": "has the bytes {text}, which are not {codec}",
}

HINTS = {
    "more-context": "more context would settle it",
    "more-context-or-anchor": (
        "more context, or an @@ line that names its function or class, would settle it"
    ),
    "seek-original": "--already-applied apply looks for the original only",
    "add-again": "compare those lines with the patch; --already-applied apply adds them again",
    "recount": "if it is whole, and only its counts are too high, --recount takes it",
    "maybe-cut-off": "the input ends before this hunk does; was the patch cut off?",
    "too-little-agrees": (
        "what agrees at line {line} is too little to show that the hunk belongs there"
    ),
    "fuzz-may-help": "only outer context differs, which the default fuzz of 2 may pass over",
    "skipped-line": "the patch skips this line of the file",
    "invented-line": "the patch has a line here that the file lacks",
    "only-line-ends": "only line ends differ, which is allowed without --strict",
    "only-indentation": "only indentation or blank lines differ; try it without --strict",
    "only-whitespace": "only whitespace differs; -l ignores that",
    "not-strict": "it goes there without --strict",
    "nothing-alike": "no part of the file resembles it",
    "resolve-markers": "resolve them first",
    "marked": "both versions stand between conflict markers",
    "needs-binary-diff": (
        "make the patch with 'git diff --binary', or leave the file out with --exclude"
    ),
}

note = Wording(
    {
        **REPAIRS,
        **WARNINGS,
        **CAUSES,
        **HINTS,
        "recoded": _recoded,
        "has-added-lines": _has_added_lines,
        "outside-address": _outside,
        "changed-since-base": _changed_since_base,
        "several-places": lambda places: f"is ambiguous: it fits as well at {_lines(places)}",
        "result-and-original": lambda places: (
            f"is ambiguous: the file has both its result and its original, at {_lines(places)}"
        ),
        "outside-block": lambda places: (
            f"fits only at {_lines(places)}, not in the block that its anchor opens"
        ),
        "out-of-order": lambda places: (
            f"fits only at {_lines(places)}, not below the hunk before it; "
            "hunks go in the file's order"
        ),
        "past-end": lambda line, size: (
            f"it adds lines after line {line}, but the file has {plural(size, 'line')}"
        ),
    }
)
