"""What is surely a mistake in a model's text, and what to show it where its old text is nowhere.

A mistake in new text is written all the same, with a warning, so the signs must be sure ones:

        12→def total(items):       a gutter: the line numbers of the tool that read the file
        13→    t = 0

    # ... existing code ...        a placeholder, where lines were removed
"""

from __future__ import annotations

import re
from itertools import pairwise

from patchpy.model.record import replace
from patchpy.model.results import Conflict
from patchpy.model.text import decode
from patchpy.render.notes.calls import note
from patchpy.tree.base import File

# A colon counts only at the margin: indented, `1: "one",` is an entry of a dictionary.
_NUMBERED = re.compile(r" *(\d{1,7})(?:\t|→| ?\|(?! \d))|(\d{1,7}):(?!\d)")
# One line is enough with an arrow, or if the number is padded to six columns as by `cat -n`.
_SURELY_NUMBERED = re.compile(r"^(?: *\d+→|(?= [ \d]{5}\t) +\d+\t)", re.MULTILINE)
_DATA_FILE = re.compile(r"\.(?:tsv|csv|psv|dat|txt|md|rst|ya?ml)\Z", re.IGNORECASE)

_DOTS = r"(?:\.\.\.|…)"
_COMMENT_SIGNS = "#/*;%<!->{}()[]'\" \t\r"
_WHAT_IS_LEFT_OUT = (
    r"(?:(?:existing|previous|remaining|original|other|unchanged)(?: \w+)? "
    r"(?:code|content|implementation|logic|lines|methods|functions|imports|tests|fields)"
    r"|rest of\b|same as before|(?:\w+ ){0,4}(?:unchanged|(?:remains?|stays?) the same))"
)
_PLACEHOLDER = re.compile(
    rf"{_DOTS}[ (\[]*(?:keep |the )*{_WHAT_IS_LEFT_OUT}.*"
    rf"|(?:keep |the )*{_WHAT_IS_LEFT_OUT}[\w ]*{_DOTS}"
    r"|(?:the )?rest of (?:the )?\w+ (?:is |remains |stays )?(?:unchanged|the same)\.?",
    re.IGNORECASE,
)
_LONGEST_PLACEHOLDER = 100  # characters
_AROUND = 3  # lines that are shown on each side of the likest one


def find(path: str, old: str, new: str, file: File | None) -> list[str]:
    """The warnings for putting `new` in the place of `old` in a file, or in none yet."""
    old_lines, new_lines = old.split("\n"), new.split("\n")
    kept = set(old_lines).intersection(new_lines)
    added = [line for line in new_lines if line not in kept]
    warnings: list[str] = []
    if has_gutter(path, "\n".join(added)):
        if not (file and has_gutter(path, decode(file.data))):
            warnings.append(note("gutter"))
    removed = [line for line in old_lines if line not in kept and line.strip()]
    if removed and not any(map(_is_placeholder, removed)):
        if placeholder := next(filter(_is_placeholder, added), None):
            warnings.append(note("placeholder", line=placeholder.strip(), removed=len(removed)))
    return warnings


def has_gutter(path: str, text: str) -> bool:
    """Whether two lines in a row start with numbers in a row. A file of data may well have such."""
    if _SURELY_NUMBERED.search(text):
        return True
    found = map(_NUMBERED.match, text.split("\n"))
    numbers = [int(match[1] or match[2]) if match else -2 for match in found]
    is_counting = any(second == first + 1 for first, second in pairwise(numbers))
    return is_counting and not _DATA_FILE.search(path)


def _is_placeholder(line: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(line.strip(_COMMENT_SIGNS)[:_LONGEST_PLACEHOLDER]))


def with_text(conflict: Conflict, wanted: str, text: str) -> Conflict:
    """The conflict with some of the file's text, if it has none yet: at the place that it names,
    or around the line that shares most words with the wanted text, or else at the top."""
    if conflict.closest_text is not None:
        return conflict
    lines = text.split("\n")
    if conflict.places:
        start = conflict.places[0] - 1
    else:
        words = set(re.findall(r"\w+", wanted))
        shared = [sum(map(len, words.intersection(re.findall(r"\w+", line)))) for line in lines]
        start = max(0, shared.index(max(shared)) - _AROUND)
    count = len(wanted.splitlines()) + 2 * _AROUND
    return replace(conflict, closest_line=start + 1, closest_text="\n".join(lines[start:][:count]))
