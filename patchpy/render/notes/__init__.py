"""Notes: the repairs, warnings and causes that a run reports.

The code that finds something names it by a code, and gives its facts as fields. The sentence for
each code stands in one of the modules beside this one. The public results hold strings, so a
`Note` is that sentence as a `str`, with the facts attached. Code that must know what happened
asks `code_of`, and never reads the sentence:

    repair = note("shifted-indentation")
    if code_of(repair) == "shifted-indentation": ...
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from patchpy.model.text import where


class Note(str):
    """A sentence for the user, and the facts that it was made from."""

    code: str
    fields: Mapping[str, Any]
    sentence: str  # without the source and the line
    source: str | None = None  # the patch or the file that it is about
    line: int | None = None


class Wording:
    """Makes notes from a table. A code has a format string, or a function of the fields."""

    def __init__(self, sentences: Mapping[str, str | Callable[..., str]]) -> None:
        self.sentences = sentences

    def __call__(self, code: str, /, **fields: Any) -> Note:
        sentence = self.sentences[code]
        text = sentence.format(**fields) if isinstance(sentence, str) else sentence(**fields)
        note = Note(text)
        note.code, note.fields, note.sentence = code, fields, text
        return note


def located(note: Note, source: str, line: int | None = None) -> Note:
    """The note with its place in front, as in "fix.diff line 7: counted the lines again"."""
    placed = Note(f"{where(source, line)}: {note}")
    vars(placed).update(vars(note), source=source, line=line)
    return placed


def code_of(text: str | None) -> str | None:
    """None for a plain string, such as a caller may have put into a model of its own."""
    return text.code if isinstance(text, Note) else None


def has_code(notes: Iterable[str], code: str) -> bool:
    return any(code_of(note) == code for note in notes)
