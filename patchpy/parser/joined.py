"""Patches that were joined after one lost its last newline: a header starts in mid-line.

    +the last linediff --git a/g b/g
    index 1234567..89abcde 100644

A line of a file may well end in such words. So the line is parted only if the next one is the rest
of that header, which no line under a sound hunk is.
"""

from __future__ import annotations

import re

from patchpy.parser import shapes
from patchpy.parser.buffer import LineBuffer, compiled
from patchpy.parser.context import Log

_HINT = rb"diff -|Index: |From[ :]|--- |=== |commit |# HG |Description: |Subject: "
# A header's first line at the end of another line, and what must follow to show that it is one.
_JOINED = (
    (rb"diff --git \S.* \S+", shapes.FIELD),
    (rb"Index: .+", rb"====="),
    (rb"From [0-9a-f]{40} Mon Sep 17 .*", rb"From: "),
    (rb"commit [0-9a-f]{40}.*", rb"(?:Author|Merge): "),
    (rb"# HG changeset patch", rb"# \w"),
    (rb"=== \w+ file '.+", rb"--- "),
    (rb"(?:diff -\S* .*|Index: .*?)(?P<name>[^/ ]+)", rb"--- .*\n\+\+\+ (?:.*/)?(?P=name)\s"),
    (rb"--- \S+(?:\t.*| +[\d(].*)?", rb"\+\+\+ .*\n@@"),
    # These words are common in content too, so one that stands apart is left alone.
    (rb"(?<![-+\s\"'])(?:From|Subject|Description): .*", rb"(?:Author|Date|From|Subject|Origin): "),
)
_REACH = 2000


def header_start(line: bytes, data: bytes, end: int) -> int:
    """Where a header starts in a line without its LF, or 0. The next line is at `data[end]`."""
    tail = line[-_REACH:]
    text = tail + b"\n" + data[end : end + _REACH]
    for start, proof in _JOINED if compiled(_HINT).search(tail, 1) else ():
        if found := re.match(rb".+?(%s)\n(?:%s)" % (start, proof), text):
            return len(line) - len(found[1])
    return 0


def put_back(line: bytes, at: int, buffer: LineBuffer, log: Log) -> None:
    """Leave the header in the line that was read last to be read next."""
    log.repair(buffer.number - 1, "joined-header")
    buffer.replace(line + b"\n", line[at:] + b"\n")
