"""Git's binary payloads are checked while they are read."""

import base64
import zlib

import pytest
from support import applied, lines

import patchpy

HEADER = ("diff --git a/f b/f", f"index {'1' * 40}..{'2' * 40} 100644", "GIT binary patch")
COPY_TWICE = bytes([100, 200, 1, 0x90, 100, 0x90, 100])  # a delta from 100 bytes to 200


def payload(head, packed):
    letter = chr(ord("A") + len(packed) - 1)
    return lines(*HEADER, head, letter + base64.b85encode(packed, pad=True).decode(), "")


def test_a_delta_is_not_held_to_the_checksum_of_its_result():
    (file,) = patchpy.parse(payload("delta 7", zlib.compress(COPY_TWICE))).files
    assert (file.payloads[0].data, file.body_line) == (COPY_TWICE, 4)


def test_both_directions_are_read():
    patch = bytes(patchpy.diff({"f": b"\0a"}, {"f": b"\0b"}))
    assert applied(patch, b"\0b", reverse=True) == b"\0a"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(*HEADER), "line 4: 'literal' or 'delta' must follow"),
        (lines(*HEADER, "literal 2", "Jc$", ""), "line 5: .* the wrong length"),
        (payload("literal 2", zlib.compress(b"\0a")[:-4]), "line 4: .* its stated size"),
        (payload("literal 900", zlib.compress(b"\0a")), "line 4: .* over the limit of 150"),
        (payload("delta 7", zlib.compress(COPY_TWICE)), "line 4: .* over the limit of 150"),
    ],
)
def test_a_payload_that_is_damaged_or_too_large_is_refused(text, cause):
    with pytest.raises(patchpy.ParseError, match=cause):
        patchpy.parse(text, max_binary_size=150)
