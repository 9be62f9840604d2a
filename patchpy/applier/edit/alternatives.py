"""Apply hunks whose text can be read in more than one way, with what the parser lacks: the file.

Is "+1 from me" under a hunk an added line, or a reviewer's vote? The parser gives each alternative
parse with the lines by which a file would confirm it. The choice is made in this order:

1. If the file has the old checksum, the parse that gives the new checksum is taken.
2. Otherwise the first parse whose lines the file has.
3. If a hunk then fails, two mistakes that only the file can show are tried: a no-newline marker in
   the middle of a file, and blank context past its end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from patchpy.applier.edit.outcome import Identity, Outcome, refusal
from patchpy.applier.edit.recode import patch_recoded
from patchpy.applier.options import Options
from patchpy.applier.place.normalise import (
    TRAILING_SPACE,
    WHITESPACE,
    Normalisation,
    Views,
    normalised,
)
from patchpy.model import NO_NEWLINE, FilePatch, Hunk, has_checksum
from patchpy.model.hunk import FILE_END, AlternativeParse, old_side, sides, with_body
from patchpy.model.results import Conflict
from patchpy.render.notes import has_code
from patchpy.render.notes.hunks import note

Choice = dict[int, AlternativeParse]  # by the index of a hunk
_VARIED = 8  # hunks, from the last, whose other parses are tried against a checksum
_RETRIED = 100  # failed hunks that are examined for a mistake


def patch_text(file: FilePatch, data: bytes, options: Options, identity: Identity) -> Outcome:
    views = Views(data)

    def patched(chosen: Choice) -> Outcome:
        hunks, repairs = _with_parses(file.hunks, chosen)
        outcome = patch_recoded(hunks, views, options, identity)
        return outcome._replace(repairs=repairs + outcome.repairs)

    damaged = {index: hunk.damage for index, hunk in enumerate(file.hunks) if hunk.damage}
    offered = {index: one.alternatives for index, one in damaged.items() if one.alternatives}
    chosen = _confirmed(offered, views)
    if identity is Identity.SAME:
        for outcome in map(patched, _variations(file.hunks, offered, chosen)):
            if has_checksum(outcome.data, file.new_checksum):
                return _if_allowed(outcome, data, options)
    outcome = patched(chosen)
    failed = [hunk.number - 1 for hunk in outcome.hunks if hunk.conflict or hunk.fuzz]
    if not options.strict:
        mistakes = {n: list(_mistakes(file.hunks[n], views)) for n in failed[:_RETRIED]}
        if more := _confirmed(mistakes, views):
            outcome = patched(chosen := more | chosen)
    unsettled = [one.refusal for n, one in damaged.items() if one.refusal and n not in chosen]
    if unsettled and (outcome.status != "conflict" or options.partial):
        return refusal(data, Conflict("ambiguous", unsettled[0]))
    return _if_allowed(outcome, data, options)


def _if_allowed(outcome: Outcome, data: bytes, options: Options) -> Outcome:
    """To take another parse is a repair, though the parser could not know that it would be."""
    if options.strict and has_code(outcome.repairs, "alternative-parse"):
        return refusal(data, Conflict("mismatch", note("strict-parse", repair=outcome.repairs[0])))
    return outcome


def _with_parses(given: Sequence[Hunk], chosen: Choice) -> tuple[list[Hunk], tuple[str, ...]]:
    hunks, repairs = list(given), []
    for index, parse in chosen.items():
        if parse.hunk.body != hunks[index].body:
            repairs.append(note("alternative-parse", number=index + 1, repair=parse.note))
            hunks[index] = with_body(hunks[index], parse.hunk.body)
    return hunks, tuple(repairs)


def _confirmed(offered: Mapping[int, Sequence[AlternativeParse]], views: Views) -> Choice:
    found = ((index, _choose(parses, views)) for index, parses in offered.items())
    return {index: parse for index, parse in found if parse}


def _choose(parses: Sequence[AlternativeParse], views: Views) -> AlternativeParse | None:
    """The first whose original is here; else, as on a second run, the longest result."""
    for level in (TRAILING_SPACE, WHITESPACE):
        possible = [parse for parse in parses if not _has(views, parse.unless, level)]
        for parse in possible:
            if _has(views, parse.evidence[0], level):
                return parse
        if applied := [parse for parse in possible if _has(views, parse.evidence[1], level)]:
            return max(applied, key=lambda parse: len(parse.evidence[1]))
    return None


def _has(views: Views, lines: bytes, level: Normalisation = TRAILING_SPACE) -> bool:
    """Whether the file has these whole lines; as its last, if FILE_END follows them."""
    view, text = views[level], normalised(level, lines.removesuffix(FILE_END))
    if text and lines.endswith(FILE_END):
        return view.has(text, view.size - text.count(b"\n"))
    return bool(view.every(text))


def _variations(
    hunks: Sequence[Hunk], offered: Mapping[int, Sequence[AlternativeParse]], chosen: Choice
) -> Iterator[Choice]:
    """What to try against a checksum: the choice so far, and each change of one hunk in it."""
    yield chosen
    for index in list(offered)[-_VARIED:]:
        for parse in (AlternativeParse(hunks[index]), *offered[index]):
            yield chosen | {index: parse}


def _mistakes(hunk: Hunk, views: Views) -> Iterator[AlternativeParse]:
    def parse(body: bytes, code: str, end: bytes = b"") -> AlternativeParse:
        before, after = sides(other := with_body(hunk, body))
        return AlternativeParse(other, (before + end, after + end), note(code))

    body, old = hunk.body, old_side(hunk)
    if body.endswith(NO_NEWLINE) and old.endswith(b"\n") and not _has(views, old + FILE_END):
        yield parse(body.removesuffix(NO_NEWLINE), "marker-in-mid-file")
    while body.endswith((b"\n \n", b"\n \r\n")):
        body = body[: body.rindex(b"\n", 0, -1) + 1]
        yield parse(body, "blanks-past-end", FILE_END)
