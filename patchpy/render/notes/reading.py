"""The sentences for what the parser repairs, warns of, and cannot read."""

from __future__ import annotations

from patchpy.model.text import plural
from patchpy.render.notes import Wording


def _recounted(found: tuple[int, int], stated: tuple[int, int]) -> str:
    return "recounted the hunk: {} old and {} new lines, not {} and {}".format(*found, *stated)


def _restored(count: int) -> str:
    return f"put back {plural(count, 'blank context line')} at the end of the hunk"


def _short_last_hunk(missing: tuple[int, int]) -> str:
    lacks = f"{plural(missing[0], 'old line')} and {plural(missing[1], 'new line')}"
    return (
        f"the input ends inside this hunk, which lacks {lacks}; was it cut off? "
        "If only its counts are wrong, use --recount"
    )


note = Wording(
    {
        # Wrappers that came off the input. Each of these codes is in `FilePatch.wrappers` too.
        "compression": "unpacked {name}",
        "wide-encoding": "read the patch as {codec}",
        "byte-order-mark": "dropped the patch's byte-order mark",
        "base64": "decoded base64",
        "cr": "read the patch's CR line ends as LF",
        "crlf": "read the patch's CRLF line ends as LF",
        "colour": "removed colour codes",
        "quoting": "removed '>' quoting",
        "indentation": "removed the indentation",
        "fence": "took the patch out of Markdown fences",
        "multipart-mail": "took the patch out of a multipart mail",
        "base64-mail": "decoded the base64 mail",
        "quoted-printable-mail": "decoded the quoted-printable mail",
        "mail-charset": "read the mail as {charset}",
        "flowed-mail": "undid the mail's format=flowed",
        # Repairs to headers.
        "joined-header": "parted a header from the line before it",
        "odd-names": "read file names that are not a '---' and a '+++' line",
        "null-device": "read {name} as /dev/null",
        "backslashes": "read backslashes in file names as slashes",
        "null-above-edit": "ignored the name /dev/null, since the hunks change a file",
        "bare-index-line": "ignored an index line that holds no checksums",
        "hunk-after-prose": "took this hunk for the file that is named last",
        # Repairs to hunks.
        "recounted": _recounted,
        "unnumbered": "the hunk has no line numbers; placed by its text",
        "reordered": "put the hunks in order",
        "count-of-empty-side": "ignored the count of a side that has no lines",
        "empty-hunk": "ignored a hunk without lines",
        "double-spaced": "dropped the empty line after every line",
        "blank-added-lines": "read empty lines of the new file as added",
        "blank-context": "read empty or tab-indented lines in hunks as context",
        "unmarked-context": "read lines without a marker as context",
        "blanks-between-hunks": "skipped blank lines between hunks",
        "uncounted-prose": "took the lines after the counted ones for prose",
        "uncounted-context": "skipped context that the hunk's counts leave out",
        "list-after-hunk": "ignored prose after the hunk",
        "no-last-newline": "added the newline that the patch's last line lacked",
        "restored-context": _restored,
        # Repairs to what coding agents write.
        "no-begin-patch": "read an envelope that lacks '*** Begin Patch'",
        "marked-end-patch": "dropped the marker before '*** End Patch'",
        "names-in-envelope": "passed over a diff's pair of names inside the envelope",
        "unmarked-envelope-line": "read a line without a marker as context",
        "divider-as-end": "took this '=======' for '>>>>>>> REPLACE'",
        "short-markers": "read a block whose markers are shorter than five characters",
        "doubled-end": "dropped a '=======' above '>>>>>>> REPLACE'",
        "hint-in-replacement": "dropped ':start_line:' from the replacement",
        "guessed-file": "took the block for {name}, which the text above it mentions",
        "same-file": "took the block for {name}, though the text above it states no path",
        "indented-header": "read an indented header of the envelope",
        "folder-as-root": "took 'cd {name}' for the folder that is being patched",
        # The alternative parses of a hunk, which are reported if the file chooses one.
        "longer-parse": "its counts are too low; took line {line} of the patch as a part of it",
        "counted-parse": "it ends before line {line} of the patch",
        "spaced-parse": "put back the space that its context lines had lost",
        "divider-parse": "took line {line} of the reply for the divider",
        # Why a hunk is refused if the file chooses none. "The hunk" stands before these.
        "unclear-end": "may end before line {line} of the patch, as its counts say, or go on; "
        "correct the counts, or put a blank line and a word above what is prose",
        "unclear-context": "breaks off at line {line} of the patch, which starts with no space, "
        "'+' or '-', and is not in the file as context either",
        "unclear-divider": "has several '=======' lines, and the file does not show which ends "
        "its SEARCH",
        # Warnings.
        "change-not-held": "the patch does not hold this change: {text}",
        "quoted-diff": "took this quoted or indented diff for prose",
        "diff-in-message": "took this for a part of the message, and not of the patch: {text}",
        "hunk-lines-as-prose": "took these lines for prose, since no '@@' starts them",
        "other-git-name": "this line names {name}, but the hunks under it are another's",
        "dirty-submodule": "the submodule {name} has local edits, which the patch does not hold",
        "marker-as-text": "this edit writes a line that looks like a marker: {text}",
        "attachment": "found no patch in the attachment {name}",
        "svn-property": "the Subversion property {name} is not applied",
        # Parts of a patch that cannot be read. They are errors, unless a front end says otherwise.
        "cut-off": "the patch breaks off here; was it cut off?",
        "cut-off-header": "a hunk must follow the header of line {line}; was the patch cut off?",
        "left-over-lines": "these hunk lines are left over: no '@@' line starts them",
        "left-over-hunk": "this hunk is left over: nothing tells which file it is for",
        "damaged-hunk-header": "this hunk is left over: its '@@' line is damaged",
        "left-over-edit": "this edit is left over: the lines that open it are missing or damaged",
        "indented-block": "this block is left over: its markers are indented",
        "foreign-patch": "a patch in another form or encoding follows here; "
        "give it as a file of its own",
        "named-by-fossil": "Fossil says '{text}', but the patch does not hold that file's content; "
        "make it with 'fossil diff -N', or remove this line",
        # Errors that name a flag, which a front end without flags words in its own way.
        "short-last-hunk": _short_last_hunk,
        "word-diff": "this is a word diff, which cannot be applied; make it without --word-diff",
        "strict": "--strict refuses this repair: {repair}",
        "over-limit": "{what} is over the limit of {limit} bytes; {flag} raises it",
        # Input that holds no patch.
        "no-patch": "no patch found{why}",
    }
)
