"""Decide what a string call does to a file's text. All text here has LF line ends.

1. The old string stands in the file. A place that lies inside a copy of the new string has been
   edited already. Otherwise the place is replaced, if there is just one or the call asks for all.

       old "import os", new "import os\\nimport re"
       "import os\\nimport re\\n"       already applied, though the old string is still there

   That is told as a success only if the call adds whole words. A bracket or a digit may stand there
   by chance, so the call is refused, and the model is asked for whole lines.

       old "len(xs", new "len(xs)"
       "round(len(xs)\\n"              refused: the model may mean a second bracket

2. It stands nowhere. The engine then places its lines as a SEARCH block, which repairs indentation
   and blank lines, or finds the result (see `evidence`). But if an exact run of this call could
   have left the file as it is, a looser match is not edited: it may be a look-alike of what that
   run replaced.

3. An edit is refused if the same call would change its result again. A second run could not tell
   that from a first one, so this is the only moment to prevent it.

       old "a\\nb\\n", new "a\\n"
       "a\\nb\\nb\\n"                    refused: a second run would take the other "b"
"""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import NamedTuple, cast

from patchpy.differ.lines import changes
from patchpy.jobs.calls import encodings, mistakes
from patchpy.jobs.calls.evidence import is_conclusive
from patchpy.jobs.calls.steps import planned
from patchpy.model import Address, FilePatch, Hunk, Patch, PatchSet
from patchpy.model.calls import CallReport, CallStatus, FileReport, Refusal, StringCall
from patchpy.model.hunk import make_hunk
from patchpy.model.record import replace
from patchpy.model.results import Conflict, HunkResult
from patchpy.model.text import decode, encode, split_lines
from patchpy.render.notes.calls import for_model, note
from patchpy.tree.base import FOLDER, File
from patchpy.tree.memory import Memory
from patchpy.tree.overlay import Overlay

_IN_A_WORD, _BETWEEN_WORDS, _BETWEEN_LINES = range(3)
_WORD = re.compile(r"\w+")


class Replacement(NamedTuple):
    text: str
    status: CallStatus
    lines: tuple[int, ...]
    notes: tuple[str, ...] = ()


def plan_string_call(call: StringCall, overlay: Overlay) -> tuple[Overlay, CallReport]:
    """Raises Refusal if it does not fit."""
    path = overlay.resolve(call.path, follow=True)
    if not (file := overlay.file(path)):
        raise Refusal(note("a-folder" if overlay.get(path) == FOLDER else "no-file"))
    codec = encodings.codec_of(file.data, call.old, call.new)
    original = encodings.decoded(file.data, codec)
    text, seen = _with_lf(original, call)
    if seen.old in text and encodings.is_guess(file.data, codec, seen.old):
        _check_whole_characters(text, seen.old, codec)
    text, status, lines, notes = _decide(text, seen)
    if status == "applied":
        edited = encodings.with_line_ends_of(original, text)
        if _would_change(*_with_lf(edited, call)):
            raise Refusal(note("repeatable", lines=lines))
        data = encodings.encoded(edited, codec)
        overlay = overlay.fork()
        overlay.put(path, file._replace(data=data))
        notes += tuple(mistakes.find(call.path, call.old, call.new, file))
        if not codec.startswith("utf") and not call.new.isascii():
            notes += (note("guessed-encoding", codec=codec),)
    return overlay, CallReport((FileReport(call.path, status, lines, notes),))


def _with_lf(text: str, call: StringCall) -> tuple[str, StringCall]:
    """In a file whose lines end in CR alone, a CR in the call is a line end too."""
    if not encodings.has_only_cr(text):
        return encodings.with_lf(text), call
    text, old, new = (one.replace("\r", "\n") for one in (text, call.old, call.new))
    return text, call._replace(old=old, new=new)


def _check_whole_characters(text: str, old: str, codec: str) -> None:
    """Raises Refusal if a place of the old string may start or end inside a character."""
    unsure = [
        place
        for place in _places(text, old)
        if encodings.may_be_inside_a_character(text, place, codec)
        or encodings.may_be_inside_a_character(text, place + len(old), codec)
    ]
    if unsure:
        raise Refusal(note("inside-a-character", lines=_line_numbers(text, unsure)))


def _decide(text: str, call: StringCall) -> Replacement:
    places = _places(text, call.old)
    return _where_it_stands(text, call, places) if places else _where_it_is_missing(text, call)


def _would_change(text: str, call: StringCall) -> bool:
    if call.old not in text and _may_be_result(text, call):
        return False  # known without asking the engine
    try:
        return _decide(text, call).status == "applied"
    except Refusal:
        return False


def _where_it_stands(text: str, call: StringCall, places: list[int]) -> Replacement:
    lines = _line_numbers(text, places)
    if call.old == call.new:
        return Replacement(text, "no change", lines)
    results = _places(text, call.new) if call.old in call.new else []
    pending = [place for place in places if not _is_in_result(place, results, call)]
    if not pending and (call.replace_all or len(results) == 1):
        adds_no_word = _WORD.findall(call.old) == _WORD.findall(call.new)
        if adds_no_word or any(_ends_short(text, start, call) for start in results):
            raise Refusal(note("result-in-doubt", lines=lines))
        return Replacement(text, "already applied", _line_numbers(text, results))
    if len(places) > 1 and not call.replace_all:
        raise Refusal(note("several-places", count=len(places), lines=lines))
    if call.new.count(call.old) > 1:  # two spaces to four: the file has the new string by chance
        pending = places
    pieces, starts, at = list[str](), [], 0
    for place in pending:
        if place >= at:  # of places that overlap, the first counts
            pieces += (text[at:place], call.new)
            starts.append(place)
            at = place + len(call.old)
    skipped = sorted(set(places).difference(pending))
    notes = (note("places-skipped", lines=_line_numbers(text, skipped)),) if skipped else ()
    return Replacement("".join(pieces) + text[at:], "applied", _line_numbers(text, starts), notes)


def _is_in_result(place: int, results: list[int], call: StringCall) -> bool:
    above = bisect_right(results, place)
    return above > 0 and place + len(call.old) <= results[above - 1] + len(call.new)


def _ends_short(text: str, start: int, call: StringCall) -> bool:
    """Whether the new string may stand here by chance, as "import os\\nimport re" does in
    "import os\\nimport requests": it ends, or starts, at a worse boundary than the old one. Or
    the old one cuts a word in two, as "n = 1" does in "n = 100", whatever the new one adds."""
    first, last = start + call.new.index(call.old), start + call.new.rindex(call.old)
    ends = [(start, first), (start + len(call.new), last + len(call.old))]
    boundaries = [(_boundary(text, new), _boundary(text, old)) for new, old in ends]
    return any(new < old or old == _IN_A_WORD for new, old in boundaries)


def _boundary(text: str, at: int) -> int:
    around = text[max(0, at - 1) : at + 1]
    if len(around) < 2 or "\n" in around:
        return _BETWEEN_LINES
    return _IN_A_WORD if re.fullmatch(r"\w\w", around) else _BETWEEN_WORDS


def _where_it_is_missing(text: str, call: StringCall) -> Replacement:
    hunk = _as_hunk(call.old, call.new)
    edited, result = _placed(hunk, text)
    if result.conflict:
        if result.conflict.reason == "ambiguous":
            raise Refusal(note("several-blocks", lines=result.conflict.places))
        raise _miss(text, call, note("not-found"), result.conflict)
    lines = (result.line or 1,)
    if result.status != "applied":
        if not is_conclusive(hunk, encode(text)):
            raise _miss(text, call, note("not-found"), Conflict("mismatch", ""))
        return Replacement(text, "already applied", lines)
    if _may_be_result(text, call):
        raise _miss(text, call, note("spacing-differs"), Conflict("mismatch", "", places=lines))
    notes = (note("as-block"), *map(for_model, result.repairs))
    return Replacement(edited, "applied" if edited != text else "no change", lines, notes)


def _may_be_result(text: str, call: StringCall) -> bool:
    """Whether an earlier run could have left this text, since it has the new string.

    If the new string is a part of the old one, the looser match itself holds one copy of it.
    """
    return text.count(call.new) > (1 if call.new in call.old else 0)


def _as_hunk(old: str, new: str) -> Hunk:
    """The two strings as the whole lines of a SEARCH/REPLACE block."""
    if not old.endswith("\n"):
        old, new = old + "\n", new + "\n"
    elif not new.endswith("\n"):
        new += "\n"
    before, after = split_lines(encode(old)), split_lines(encode(new))
    lines: list[tuple[str, bytes]] = []
    at = 0
    for old_start, old_end, new_start, new_end in changes(before, after):
        lines += [(" ", line) for line in before[at:old_start]]
        lines += [("-", line) for line in before[old_start:old_end]]
        lines += [("+", line) for line in after[new_start:new_end]]
        at = old_end
    lines += [(" ", line) for line in before[at:]]
    return replace(make_hunk(0, 0, lines), address=Address())


def _placed(hunk: Hunk, text: str) -> tuple[str, HunkResult]:
    """Let the engine apply the hunk to the text."""
    entry = FilePatch(
        "modified", "f", "f", (hunk,), source="f", target="f", format="search-replace", level=None
    )
    overlay = Overlay(Memory({"f": encode(text)}))
    overlay, (result,), _ = planned(PatchSet((Patch((entry,)),)), overlay)
    file = cast(File, overlay.file("f"))
    return decode(file.data), result.hunks[0]


def _miss(text: str, call: StringCall, reason: str, conflict: Conflict) -> Refusal:
    reasons = [reason]
    if results := _whole_words(text, call.new):
        reasons.append(note("new-string-stands", lines=_line_numbers(text, results)))
    elif not call.new.strip():
        reasons.append(note("may-be-removed"))
    if call.old.replace("\\n", "\n") in text:
        reasons.append(note("escaped-newlines"))
    if mistakes.has_gutter(call.path, call.old):
        reasons.append(note("gutter-in-old"))
    return Refusal(*reasons, conflict=mistakes.with_text(conflict, call.old, text))


def _whole_words(text: str, string: str) -> list[int]:
    """The places of a string that cut no word in two. White space alone has none."""
    places = _places(text, string) if string.strip() else []
    return [
        place
        for place in places
        if _IN_A_WORD not in (_boundary(text, place), _boundary(text, place + len(string)))
    ]


def _places(text: str, string: str) -> list[int]:
    """Overlapping ones too: "aa" has two places in "aaa"."""
    places, at = [], text.find(string)
    while at >= 0:
        places.append(at)
        at = text.find(string, at + 1)
    return places


def _line_numbers(text: str, places: list[int]) -> tuple[int, ...]:
    """Each line once."""
    numbers, line, at = [], 1, 0
    for place in places:
        line, at = line + text.count("\n", at, place), place
        numbers.append(line)
    return tuple(dict.fromkeys(numbers))
