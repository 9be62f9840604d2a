"""Files and checksums as other programs write them."""

import hashlib

import pytest
from support import EDIT, FEAST, WEEK, applied, between, lines

import patchpy


def sha256(data):
    return hashlib.sha256(b"blob %d\0%s" % (len(data), data)).hexdigest()


@pytest.mark.parametrize("digits", [7, 12, 40, 64])
def test_the_checksums_of_a_sha256_repository(digits):
    index = f"index {sha256(WEEK)[:digits]}..{sha256(FEAST)[:digits]} 100644"
    patch = lines("diff --git a/f b/f", index) + EDIT
    assert patchpy.apply(patchpy.parse(patch), {"f": FEAST}).files[0].status == "already patched"
    assert patchpy.apply(patchpy.parse(patch), {"f": WEEK}).warnings == ()
    (warning,) = patchpy.apply(
        patchpy.parse(patch.replace(b"feast", b"fast")), {"f": WEEK}
    ).warnings
    assert "lacks the checksum" in warning


@pytest.mark.parametrize(
    ("codec", "ancestor", "old", "added"),
    [
        ("gbk", "GB2312", "这是一个中文句子\n", "镕\n"),
        ("cp949", "EUC-KR", "이것은 한국어 문장입니다\n", "똠\n"),
        ("cp932", "SHIFT_JIS", "これは日本語の文章です\n", "髙\n"),
        ("cp950", "Big5", "這是一個中文句子\n", "碁\n"),
    ],
)
def test_a_file_is_not_taken_for_its_narrower_ancestor(monkeypatch, codec, ancestor, old, added):
    patch = between(old, old + added)
    assert applied(patch, old.encode(codec)) == (old + added).encode(codec)
    monkeypatch.setattr("chardet.detect", lambda _: {"encoding": ancestor, "confidence": 0.99})
    assert applied(patch, old.encode(codec)) == (old + added).encode(codec)
