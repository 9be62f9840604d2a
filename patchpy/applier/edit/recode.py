"""Apply hunks to a file that may be in another encoding than the patch.

The hunks are tried as they are. If they do not fit cleanly, chardet proposes encodings, and the
hunks' own lines decide: the conversion under which most of them are in the file is taken. So a
UTF-8 patch with the context " Köln" is written into a cp1252 file as cp1252. --encoding names the
file's encoding, and then nothing is guessed.
"""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from typing import NamedTuple

from patchpy.applier.edit.hunks import patch_hunks
from patchpy.applier.edit.outcome import Identity, Outcome, refusal
from patchpy.applier.options import Options
from patchpy.applier.place.normalise import Views
from patchpy.model import Hunk
from patchpy.model.hunk import sides
from patchpy.model.record import replace
from patchpy.model.results import Conflict
from patchpy.model.text import decode, is_utf8, wide_codec
from patchpy.render.notes.hunks import note

# Tried after chardet's proposal, which is poor on short texts. The first wins a tie.
_COMMON = (
    *("cp1252", "latin-1", "cp1251", "cp1250", "iso8859-2", "iso8859-15", "koi8-r", "cp932"),
    *("shift_jis", "euc_jp", "gb18030", "cp950", "big5", "cp949", "cp1253", "cp1254", "cp1255"),
    *("cp1256", "cp1257", "iso8859-5", "iso8859-7", "cp874"),
    *("cp866", "cp437", "cp850", "mac-roman"),
)
# Text that happens to fit an older standard is far more often in Windows' extension of it.
_WIDER = {"gb2312": "gb18030", "euc_kr": "cp949", "shift_jis": "cp932", "big5": "cp950"}
_WIDER |= {"tis-620": "cp874", "iso8859-1": "cp1252"}
_SAMPLE = 1 << 15  # bytes
_CONFIDENT = 0.8


class Unencodable(Exception):
    """The file's encoding cannot hold some text of the patch."""


class Recoded(NamedTuple):
    """Hunks and content that can be compared as bytes, and the way back to the file's form."""

    hunks: tuple[Hunk, ...]
    data: bytes
    repairs: tuple[str, ...] = ()
    wide: str | None = None  # the file's codec, if the content was turned into UTF-8

    def restore(self, data: bytes) -> bytes:
        if not self.wide:
            return data
        try:
            return data.decode().encode(self.wide)
        except UnicodeError:
            raise Unencodable(note("unwritable-text", codec=self.wide)) from None


def patch_recoded(
    hunks: Sequence[Hunk], views: Views, options: Options, identity: Identity
) -> Outcome:
    data = views.exact.data
    try:
        if options.encoding:
            return _patch(_as_given(hunks, data, options.encoding), hunks, options)
        outcome = patch_hunks(hunks, views, options, identity)
        is_clean = not any(hunk.conflict or hunk.fuzz or hunk.repairs for hunk in outcome.hunks)
        has_matched = any(hunk.old_count for hunk in hunks)  # bare added lines fit any file
        if (is_clean and has_matched) or options.strict:
            return outcome
        recoded = _guessed(hunks, data)
        return _patch(recoded, hunks, options) if recoded else outcome
    except Unencodable as error:
        return refusal(data, Conflict("encoding", error.args[0], flag="--encoding"))


def _patch(recoded: Recoded, given: Sequence[Hunk], options: Options) -> Outcome:
    """Rejected hunks are given back as the patch has them."""
    outcome = patch_hunks(recoded.hunks, Views(recoded.data), options, Identity.UNKNOWN)
    as_given = dict(zip(recoded.hunks, given, strict=True))
    return outcome._replace(
        data=recoded.restore(outcome.data),
        repairs=recoded.repairs,
        rejected=tuple(as_given[hunk] for hunk in outcome.rejected),
    )


def _as_given(hunks: Sequence[Hunk], data: bytes, encoding: str) -> Recoded:
    codec = codecs.lookup(encoding).name
    if codec in ("utf-16", "utf-32"):
        codec = wide_codec(data) or f"{codec}-le"
    if "a\n".encode(codec).endswith(b"a\n") and not codec.startswith(("iso2022", "utf-7", "hz")):
        codec = codec.removesuffix("-sig")
        return Recoded(_converted(hunks, "utf-8", codec), data)
    if wide := _widened(hunks, data, codec):
        return wide._replace(repairs=())
    raise Unencodable(note("other-encoding", codec=encoding))


def _guessed(hunks: Sequence[Hunk], data: bytes) -> Recoded | None:
    """None if no conversion makes more of the hunks' lines match."""
    text = b"".join(hunk.body for hunk in hunks)
    if b"\0" not in text and (codec := wide_codec(data)):
        return _widened(hunks, data, codec)
    if text.isascii() or data.isascii():
        return None
    texts = b"".join([side + b"\n" for hunk in hunks for side in sides(hunk)])
    wanted, present = _foreign_lines(texts), _foreign_lines(data)
    sample = b"\n".join(sorted(wanted))[:_SAMPLE]
    samples = {pair: _roughly(sample, *pair) for pair in _conversions(text, data)}
    matches = {pair: len(present.intersection(samples[pair].split(b"\n"))) for pair in samples}
    if (most := max(matches.values())) <= len(present.intersection(sample.split(b"\n"))):
        return None
    own = b"".join(present)
    shared = {
        pair: _shared_characters(own, samples[pair], pair[1])
        for pair in matches
        if matches[pair] == most
    }
    best = max(shared, key=shared.__getitem__)
    rivals = {samples[pair] for pair in shared if shared[pair] == shared[best]} - {samples[best]}
    is_guess = any(rival.count(b"?") == sample.count(b"?") for rival in rivals)
    source, target = best
    is_misread = source == "utf-8" and is_utf8(data)
    repair = note("recoded", source=source, target=target, is_misread=is_misread, is_guess=is_guess)
    return Recoded(_converted(hunks, source, target), data, (repair,))


def _shared_characters(own: bytes, brought: bytes, codec: str) -> int:
    """A tie-breaker: the matching lines may hold only characters that several encodings share."""
    left, right = (set(text[:_SAMPLE].decode(codec, "ignore")) for text in (own, brought))
    return sum(not character.isascii() for character in left & right)


def _conversions(patch: bytes, data: bytes) -> list[tuple[str, str]]:
    """Pairs of what to read the patch as, and what to write it as."""
    if is_utf8(patch):
        # Between UTF-8 and UTF-8, this undoes a shell that read the bytes in its own code page.
        return [("utf-8", target) for target in (_COMMON if is_utf8(data) else proposals(data))]
    targets = ["utf-8"] if is_utf8(data) else proposals(data)
    return [(source, target) for source in proposals(patch) for target in targets]


def _roughly(text: bytes, source: str, target: str) -> bytes:
    return text.decode(source, "replace").encode(target, "replace")


def _foreign_lines(text: bytes) -> set[bytes]:
    return {line.strip() for line in text.split(b"\n") if not line.isascii()}


def proposals(legacy: bytes) -> list[str]:
    """The encodings that a text which is not UTF-8 may be in, the likeliest first."""
    import chardet

    sample = b"\n".join(sorted(_foreign_lines(legacy)))[:_SAMPLE]
    guess = chardet.detect(sample)
    try:
        codec = codecs.lookup(str(guess["encoding"])).name
    except LookupError:  # chardet has no guess, or Python lacks that codec
        return list(_COMMON)
    if "a\n".encode(codec) != b"a\n":
        return list(_COMMON)
    proposed = [_WIDER.get(codec, codec), codec]
    return [*proposed, *_COMMON] if guess["confidence"] >= _CONFIDENT else [*_COMMON, *proposed]


def _widened(hunks: Sequence[Hunk], data: bytes, codec: str) -> Recoded | None:
    try:
        text = data.decode(codec)
    except UnicodeError:
        return None
    if text.encode(codec) != data:
        return None
    return Recoded(
        tuple(hunks), text.encode(), (note("wide-encoding", codec=codec.upper()),), codec
    )


def _converted(hunks: Sequence[Hunk], source: str, target: str) -> tuple[Hunk, ...]:
    if source == "utf-8" and not all(is_utf8(hunk.body) for hunk in hunks):
        if target == "utf-8":
            raise Unencodable(note("patch-not-utf8"))
        return tuple(hunks)  # the patch is in a legacy encoding itself: take it for the file's
    converted = []
    for hunk in hunks:
        try:
            converted.append(replace(hunk, body=hunk.body.decode(source).encode(target)))
        except UnicodeEncodeError as error:
            line = hunk.line + 1 + error.object.count("\n", 0, error.start)
            text = note("unencodable", character=error.object[error.start], line=line, codec=target)
            raise Unencodable(text) from None
        except UnicodeDecodeError as error:
            bad = decode(hunk.body[error.start : error.end])
            raise Unencodable(note("undecodable", text=bad, codec=source)) from None
    return tuple(converted)
