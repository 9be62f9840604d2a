"""Cases whose right answer git knows, made from a clone's history. Each is one file's change."""

from __future__ import annotations

import gzip
import os
import quopri
import random
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

NAME = "file"
HEADER = b"--- a/file\n+++ b/file\n"
_HEAD = re.compile(rb"(?m)^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@")
_FURTHEST = 40  # changes to its file by which a backport goes back
_LARGEST = 1 << 19


class Case(NamedTuple):
    title: str
    before: bytes
    patch: bytes
    after: bytes | None  # None where the right answer is a refusal


class Change(NamedTuple):
    title: str
    old: str  # blobs
    new: str
    older: str | None
    versions: list[str]  # all that its file has had, from the first
    number: int  # of the version after this change, in that list


class History:
    def __init__(self, clone: Path, seed: int) -> None:
        self.clone, self.seed = clone, seed
        self.changes: list[Change] = []
        draw = random.Random(seed)
        versions: dict[str, list[str]] = {}
        log = self.git(
            *("log", "--reverse", "--topo-order", "--no-merges", "--no-renames"),
            *("--raw", "--no-abbrev", "--format=%h", "--diff-filter=M"),
        )
        commit = ""
        for line in log.decode(errors="replace").splitlines():
            if not line.startswith(":"):
                commit = line or commit
            elif line.startswith(":100"):
                facts, path = line.split("\t")
                old, new = facts.split()[2:4]
                earlier = versions.setdefault(path, [])
                older = draw.choice(earlier[-_FURTHEST:]) if earlier else None
                self.changes.append(
                    Change(f"{commit[:10]}:{path}", old, new, older, earlier, len(earlier) + 1)
                )
                earlier.append(old)
        draw.shuffle(self.changes)
        self._reader = subprocess.Popen(
            ["git", "-C", clone, "cat-file", "--batch"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def git(self, *arguments: str) -> bytes:
        plain = {**os.environ, "GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        return subprocess.check_output(["git", "-C", self.clone, *arguments], env=plain)

    def close(self) -> None:
        self._reader.communicate()

    def text(self, blob: str | None) -> bytes:
        """Empty for a blob that the clone lacks, or that is not UTF-8 text with LF line ends."""
        assert self._reader.stdin and self._reader.stdout
        self._reader.stdin.write(f"{blob or '0' * 40}\n".encode())
        self._reader.stdin.flush()
        facts = self._reader.stdout.readline().split()
        data = self._reader.stdout.read(int(facts[2]) + 1)[:-1] if facts[1] == b"blob" else b""
        is_plain = data.endswith(b"\n") and not re.search(rb"[\0\r]", data)
        is_plain = is_plain and data.decode(errors="ignore").encode() == data
        return data if is_plain and len(data) < _LARGEST else b""

    def hunks(self, old: str, new: str, context: int = 3) -> list[bytes]:
        diff = self.git("diff", "--text", f"-U{context}", old, new)
        return re.split(rb"(?m)^(?=@@ )", diff)[1:]

    def edits(self) -> Iterator[tuple[Change, bytes, bytes]]:
        for change in self.changes:
            old, new = self.text(change.old), self.text(change.new)
            if old and new and old != new:
                yield change, old, new

    def drifts(self) -> Iterator[tuple[Change, bytes, bytes, bytes]]:
        for change, old, new in self.edits():
            if (older := self.text(change.older)) and older != old:
                yield change, older, old, new


def backports(history: History) -> Iterator[Case]:
    for change, *versions in history.drifts():
        with tempfile.TemporaryDirectory() as folder:
            for name, data in zip("abc", versions, strict=True):
                Path(folder, name).write_bytes(data)
            command = ["git", "merge-file", "-p", *"abc"]
            merged = subprocess.run(command, cwd=folder, capture_output=True)
        if not merged.returncode and merged.stdout != versions[0]:
            patch = HEADER + b"".join(history.hunks(change.old, change.new))
            yield Case(change.title, versions[0], patch, merged.stdout)


def absent_hunks(history: History) -> Iterator[Case]:
    """All the hunk's lines came after the older version, and did not merely move."""
    for change, older, old, _ in history.drifts():
        growth = [_numbers(hunk) for hunk in history.hunks(change.older or "", change.old, 0)]
        spans = [range(start, start + count) for _, lost, start, count in growth if not lost]
        if max(map(len, spans), default=0) < 4:
            continue
        for hunk in history.hunks(change.old, change.new):
            start, count, _, _ = _numbers(hunk)
            if any(start in span and start + count - 1 in span for span in spans):
                core = _bare(b"".join(_side(_body(hunk), b"+")[2:-2]))
                if _bare(older).count(core) < _bare(old).count(core) or not core.strip():
                    yield Case(f"{change.title}:{start}", older, HEADER + hunk, None)
                    break


def adopted_hunks(history: History) -> Iterator[Case]:
    """A hunk that only adds lines, on the first later version of its file that still has those
    lines, once, and no longer has them with the hunk's context."""
    for change, old, _ in history.edits():
        for hunk in history.hunks(change.old, change.new):
            body = _body(hunk)
            added = b"\n" + b"".join(line[1:] for line in body if line.startswith(b"+"))
            is_insertion = re.fullmatch(rb" *\++ *", bytes(line[0] for line in body))
            if not is_insertion or len(added.split()) < 4 or added in old:
                continue
            result = b"".join(_side(body, b"-"))
            versions = map(history.text, change.versions[change.number :][:_FURTHEST])
            later = next((text for text in versions if result not in text), b"")
            if later.count(added) == 1:
                yield Case(f"{change.title}:{_numbers(hunk)[0]}", later, HEADER + hunk, later)
                break


def second_runs(history: History) -> Iterator[Case]:
    for change, _, new in history.edits():
        yield Case(change.title, new, HEADER + b"".join(history.hunks(change.old, change.new)), new)


def _numbers(hunk: bytes) -> list[int]:
    head = _HEAD.match(hunk)
    assert head
    return [int(number) for number in head.groups(b"1")]


def _body(hunk: bytes) -> list[bytes]:
    return hunk.splitlines(keepends=True)[1:]


def _side(body: list[bytes], other: bytes) -> list[bytes]:
    return [line[1:] for line in body if not line.startswith(other)]


def _bare(text: bytes) -> bytes:
    return b"\n" + re.sub(rb"\s*\n\s*", b"\n", text.lstrip())


def _guessed_numbers(patch: bytes, draw: random.Random) -> bytes:
    def guess(head: re.Match[bytes]) -> bytes:
        start = max(1, int(head[1]) + draw.randint(-20, 20))
        return b"@@ -%d,%d +%d,%d @@" % (start, draw.randint(3, 12), start, draw.randint(3, 12))

    return _HEAD.sub(guess, patch)


_MAIL = (
    b"From: a@example.org\nSubject: [PATCH] Fix\nContent-Transfer-Encoding: quoted-printable\n\n"
)
_DAMAGE: dict[str, Callable[[bytes, random.Random], bytes]] = {
    "saved with CRLF": lambda patch, _: patch.replace(b"\n", b"\r\n"),
    "saved as UTF-16": lambda patch, _: patch.decode().encode("utf-16"),
    "trailing space lost": lambda patch, _: re.sub(rb"(?m)^([ -].*?|)[ \t]+$", rb"\1", patch),
    "last newline lost": lambda patch, _: patch[:-1],
    "indented": lambda patch, _: b"".join(b"  " + line for line in patch.splitlines(True)),
    "quoted": lambda patch, _: b"".join(b"> " + line for line in patch.splitlines(True)),
    "mailed": lambda patch, _: _MAIL + quopri.encodestring(patch),
    "compressed": lambda patch, _: gzip.compress(patch, mtime=0),
    "fenced": lambda patch, _: b"Try this:\n\n`````diff\n%s`````\n\n- it builds\n" % patch,
    "numbers guessed": _guessed_numbers,
    "numbers left out": lambda patch, _: re.sub(rb"(?m)^@@ .*", b"@@", patch),
}


def damaged_patches(history: History) -> Iterator[Case]:
    draw = random.Random(history.seed)
    for (change, old, new), kind in zip(history.edits(), cycle(_DAMAGE)):
        patch = HEADER + b"".join(history.hunks(change.old, change.new))
        yield Case(f"{change.title}, {kind}", old, _DAMAGE[kind](patch, draw), new)


Body = list[bytes]
Form = Callable[[list[Body]], bytes]


def as_envelope(bodies: list[Body]) -> bytes:
    hunks = b"".join(b"@@\n" + b"".join(body) for body in bodies)
    return b"*** Begin Patch\n*** Update File: file\n%s*** End Patch\n" % hunks


def as_blocks(bodies: list[Body]) -> bytes:
    form = b"file\n`````\n<<<<<<< SEARCH\n%s=======\n%s>>>>>>> REPLACE\n`````\n\n"
    sides = ([b"".join(_side(body, other)) for other in (b"+", b"-")] for body in bodies)
    return b"".join(form % (old, new) for old, new in sides)


def dedented(body: Body) -> Body:
    margins = [re.findall(rb"^[ \t]*", line[1:])[0] for line in body if line[1:].strip()]
    width = len(os.path.commonprefix(margins))  # noqa: RUF071
    return [line[:1] + line[1 + width :] if line[1:].strip() else line for line in body]


def without_blank_context(body: Body) -> Body:
    """Not next to a change, where the commit could no longer be told from the hunk."""
    changes = {at for at, line in enumerate(body) if not line.startswith(b" ")}
    solid = [at for at, line in enumerate(body) if line.strip()]
    inner = range(solid[0], solid[-1])
    blanks = {at for at in inner if body[at] == b" \n"}
    for run in (sorted(blanks), sorted(blanks, reverse=True)):
        for at in run:
            changes |= {at} if {at - 1, at + 1} & changes else set()
    return [line for at, line in enumerate(body) if at not in blanks - changes]


def replies(
    form: Form, mistake: Callable[[Body], Body] | None = None, context: int = 3, again: bool = False
) -> Callable[[History], Iterator[Case]]:
    """A change as a coding agent writes it. A hunk may well have several places."""

    def cases(history: History) -> Iterator[Case]:
        for change, old, new in history.edits():
            bodies = [_body(hunk) for hunk in history.hunks(change.old, change.new, context)]
            written = [mistake(body) for body in bodies] if mistake else bodies
            if not mistake or written != bodies:
                yield Case(change.title, new if again else old, form(written), new)

    return cases
