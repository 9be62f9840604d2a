"""A file that is in another encoding than its patch."""

import pytest
from hunks import attempt, diff, fate, hunk, reported
from support import EDIT, FEAST, WEEK, between

import patchpy

MIXED = "f: the added text is not in the file's encoding; see --encoding and --patch-encoding"


def recoded(patch, codec):
    return patch.decode().encode(codec)


@pytest.mark.parametrize(
    ("encoding", "codec"),
    [
        ("utf-16", "utf-16"),
        ("utf-16", "utf-16-be"),
        ("utf-32", "utf-32"),
        ("utf-16-le", "utf-16-le"),
        ("iso2022_jp", "iso2022_jp"),
        ("shift_jis", "shift_jis"),
        ("utf-8-sig", "utf-8"),
    ],
)
def test_a_named_encoding_is_kept(encoding, codec):
    old, new = "one\n古い\ntwo\nthree\n", "one\n新しい\ntwo\nthree\n"
    patch = between(old, new, unified=1)
    assert fate(patch, old.encode(codec), encoding=encoding) == new.encode(codec)
    assert attempt(patch, old.encode(codec), encoding=encoding)[1].files[0].repairs == ()


def test_an_empty_file_takes_the_named_encoding():
    assert fate(diff(hunk("+é", at=0)), b"", encoding="utf-16") == "é\n".encode("utf-16-le")


def test_an_encoding_with_shifts_is_matched_as_text():
    """This file shifts to JIS Roman where Python would shift to ASCII. Its bytes cannot be made
    again, so it is refused, and not rewritten."""
    data = b"\x1b$B8E\x1b(J\none\n"
    assert fate(between("古\none\n", "古\ntwo\n"), data, encoding="iso2022_jp") == "other-encoding"


def test_a_file_that_is_not_in_the_named_encoding():
    assert fate(EDIT, WEEK + b"x", encoding="utf-16") == "other-encoding"


def test_a_legacy_patch_is_taken_for_the_named_encoding_unless_that_is_utf_8():
    patch = recoded(between("a\n", "a\né\n"), "cp1252")
    assert fate(patch, b"a\n", encoding="cp1252") == b"a\n\xe9\n"
    assert fate(patch, b"a\n", encoding="utf-8") == "patch-not-utf8"


def test_added_lines_alone_take_the_encoding_of_a_wide_file():
    patch = diff(hunk("+new", at=1))
    assert fate(patch, "a\nb\n".encode("utf-16")) == "a\nnew\nb\n".encode("utf-16")


def test_a_patch_made_of_the_bytes_of_a_wide_file_is_not_converted():
    old, new = WEEK.decode().encode("utf-16"), FEAST.decode().encode("utf-16")
    body = [f" {line}" for line in old.decode("latin-1").split("\n")[:5]]
    body[3:4] = ["-" + body[3][1:], "+" + new.decode("latin-1").split("\n")[3]]
    patch = recoded(diff(hunk(" top", *body[1:])), "latin-1")
    assert fate(patch, old) == new


def test_a_repair_does_not_hide_another_encoding():
    old, new = "a\nПривет\nb\n", "a\nПривет\nb\nПока\n"
    patch = diff(hunk(" a", " Привет", " b", "+Пока"))
    assert fate(patch, old.encode("cp1251")) == new.encode("cp1251")


@pytest.mark.parametrize(
    ("patch_codec", "file_codec", "words"),
    [
        ("utf-8", "cp1251", "kept the file in cp1251"),
        ("cp1251", "utf-8", "read the patch as cp1251, and kept the file in utf-8"),
    ],
)
def test_the_conversion_is_named(patch_codec, file_codec, words):
    old, new = "Старая строка\nодин\n", "Старая строка\nдва\n"
    patch = recoded(between(old, new), patch_codec)
    assert reported(patch, old.encode(file_codec)) == [words]


def test_a_guess_is_called_one():
    patch = between("café\n", "café\n€\n")
    (words,) = reported(patch, b"caf\xe9\n")
    assert words.startswith("kept the file in cp1252 (a guess")


def test_the_rest_of_the_file_breaks_a_tie():
    """The context is the same in both encodings, and only one has "š" where the file has it."""
    old = "café\n" + "x\n" * 4 + "š\n"
    patch = diff(hunk(" café", "+šum", " x"))
    new = old.replace("é\n", "é\nšum\n")
    assert fate(patch, old.encode("iso8859-2")) == new.encode("iso8859-2")
    assert reported(patch, old.encode("cp1252")) == ["kept the file in cp1252"]


def test_a_rare_encoding_is_found_by_chardet():
    old = "Съешь ещё этих мягких французских булок, да выпей же чаю.\n" * 3 + "конец\n"
    new = old.replace("конец", "начало")
    assert fate(between(old, new), old.encode("mac-cyrillic")) == new.encode("mac-cyrillic")


@pytest.mark.parametrize(
    ("own", "added", "warnings"),
    [
        (b"caf\xe9", "é".encode(), (MIXED,)),
        ("café".encode(), b"\xe9", (MIXED,)),
        (b"cafe", b"\xe9", ()),
        (b"caf\xe9", b"\xe9", ()),
        (b"caf\xe9", b"e", ()),
        (b"\0\xe9", "é".encode(), ()),
    ],
)
def test_encodings_that_get_mixed_are_warned_of(own, added, warnings):
    patch = EDIT.replace(b"feast", added)
    assert attempt(patch, WEEK + own + b"\n")[1].warnings == warnings


def test_no_warning_where_a_checksum_or_a_flag_has_settled_the_encoding():
    old = WEEK + b"caf\xe9\n"
    whole = bytes(patchpy.diff_text(old, old.replace(b"thu", "é".encode()), "f"))
    assert reported(whole, old) == []
    assert reported(EDIT.replace(b"feast", "é".encode()), old, encoding="utf-8") == []
