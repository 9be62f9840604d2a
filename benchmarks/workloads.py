"""Build the benchmarks' inputs, each with the tree that is its right result."""

from __future__ import annotations

import hashlib
import pickle
import random
import re
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

_HEADER = b"--- a/f\n+++ b/f\n"
_BLOCK = b"f\n<<<<<<< SEARCH\n%s=======\n%s>>>>>>> REPLACE\n"
Built = TypeVar("Built")


class Work(NamedTuple):
    before: Path
    patches: list[Path]
    digest: str  # of the right result


class Copies(NamedTuple):
    whole: Work  # as one patch
    series: Work  # as a patch for each file


def digest(root: Path) -> str:
    total = hashlib.sha1()
    for path in sorted(path for path in root.rglob("*") if path.is_file()):
        total.update(path.relative_to(root).as_posix().encode() + b"\0")
        with path.open("rb") as stream:
            while chunk := stream.read(1 << 24):
                total.update(chunk)
    return total.hexdigest()


def write(path: Path, data: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def kept(home: Path, build: Callable[..., Built], *arguments: object) -> Built:
    """Build an input in the folder `home`, unless an earlier run has."""
    record = home / "built.pickle"
    if not record.exists():
        shutil.rmtree(home, ignore_errors=True)
        write(record, pickle.dumps(build(home, *arguments)))
    return pickle.loads(record.read_bytes())


def django(home: Path, version: str) -> Path:
    """The unpacked wheel of a version of Django."""
    if not (home / version).exists():
        wheels = home / f"wheel-{version}"
        pip = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", str(wheels)]
        subprocess.run([*pip, f"Django=={version}"], check=True)
        with zipfile.ZipFile(next(wheels.glob("*.whl"))) as wheel:
            wheel.extractall(home / version)
    return home / version


def text_edits(old: Path, new: Path) -> dict[str, bytes]:
    """Git's diff of each text file that both trees have."""
    command = ["git", "diff", "--no-index", "--no-renames", "--diff-filter=M", old.name, new.name]
    output = subprocess.run(command, cwd=old.parent, capture_output=True, check=False).stdout
    edits = {}
    for entry in re.split(rb"(?m)^(?=diff --git )", output)[1:]:
        if b"\n@@ " in entry:
            header, at, hunks = entry.partition(b"\n@@ ")
            header = re.sub(rb" ([ab])/[45]\.[02]/", rb" \1/", header)
            edits[header.rpartition(b"+++ b/")[2].decode().rstrip("\t")] = header + at + hunks
    return edits


def copies(home: Path, trees: tuple[Path, Path], edits: dict[str, bytes], times: int) -> Copies:
    """The edits under several top folders."""
    parts = []
    for number in range(times):
        for name, entry in edits.items():
            path = f"copy{number}/{name}" if times > 1 else name
            for side, tree in zip(("before", "after"), trees, strict=True):
                write(home / side / path, (tree / name).read_bytes())
            header, at, hunks = entry.partition(b"\n@@ ")
            parts.append(header.replace(f"/{name}".encode(), f"/{path}".encode()) + at + hunks)
    whole = write(home / "all.diff", b"".join(parts))
    series = [write(home / "series" / f"{n:05}.diff", part) for n, part in enumerate(parts)]
    right = digest(home / "after")
    return Copies(Work(home / "before", [whole], right), Work(home / "before", series, right))


def repository(home: Path, old: Path, new: Path, patches: list[Path]) -> None:
    """What git needs for a rebase: "git" with the tags old and new, and "series.mbox"."""
    head = b"From %040x Mon Sep 17 00:00:00 2001\nFrom: A <a@example.org>\nSubject: Edit\n\n---\n"
    write(home / "series.mbox", b"".join(head % n + p.read_bytes() for n, p in enumerate(patches)))
    (home / "git").mkdir()
    steps = [["init", "-q"], ["config", "gc.auto", "0"]]
    steps += [["config", "user.name", "A"], ["config", "user.email", "a@example.org"]]
    for tag, tree in (("old", old), ("new", new)):
        steps += [["--work-tree", str(tree), "add", "-Af"], ["commit", "-qm", tag], ["tag", tag]]
    for step in [*steps, ["reset", "-q", "--hard"]]:
        subprocess.run(["git", *step], cwd=home / "git", check=True)


def _one_file(
    home: Path, before: bytes, hunks: list[bytes], after: bytes, header: bytes = _HEADER
) -> Work:
    write(home / "before" / "f", before)
    patch = write(home / "f.diff", b"".join([header, *hunks]))
    return Work(home / "before", [patch], hashlib.sha1(b"f\0" + after).hexdigest())


def _line(number: int) -> bytes:
    return b"record %09d holds a line of fifty bytes in all\n" % number


def _hunk(start: int, line: int, old: bytes, new: bytes) -> bytes:
    context = [b" " + _line(line + by) for by in (-3, -2, -1, 1, 2, 3)]
    body = [*context[:3], b"-" + old, b"+" + new, *context[3:]]
    return b"@@ -%d,7 +%d,7 @@\n%s" % (start, start, b"".join(body))


def offsets(home: Path, count: int) -> Work:
    """200 lines of 50 bytes for each hunk, all of them 17 lines from where they say."""
    blocks = [b"".join(map(_line, range(n * 200, n * 200 + 200))) for n in range(count)]
    lines = [n * 200 + 100 for n in range(count)]
    hunks = [_hunk(line - 19, line, _line(line), _line(line).upper()) for line in lines]
    after = [b.replace(_line(n), _line(n).upper()) for b, n in zip(blocks, lines, strict=True)]
    return _one_file(home, b"".join(blocks), hunks, b"".join(after))


def misses(home: Path, count: int) -> Work:
    """Hunks whose context is there, and whose removed line is not."""
    text = b"".join(map(_line, range(count * 20)))
    lines = range(10, count * 20, 20)
    return _one_file(home, text, [_hunk(n - 2, n, b"gone %d\n" % n, b"new\n") for n in lines], text)


def identical_lines(home: Path, count: int) -> Work:
    """A hunk for each thousand lines, whose context is everywhere, and which fits nowhere."""
    body = b" x\n x\n x\n-y\n+z\n x\n x\n x\n"
    hunks = [b"@@ -%d,7 +%d,7 @@\n%s" % (n, n, body) for n in range(10, count, 1000)]
    return _one_file(home, b"x\n" * count, hunks, b"x\n" * count)


def long_line(home: Path, size: int) -> Work:
    line = b"0123456789" * (size // 10)
    hunk = b"@@ -1,3 +1,3 @@\n a\n-%s\n+%s!\n b\n" % (line, line)
    return _one_file(home, b"top\na\n%s\nb\n" % line, [hunk], b"top\na\n%s!\nb\n" % line)


def long_series(home: Path, count: int) -> Work:
    """One-hunk patches all over one file of 1 MB."""
    rows, patches = [_line(number) for number in range(21_000)], []
    write(home / "before" / "f", b"".join(rows))
    for line in range(3, len(rows), len(rows) // count):
        rows[line] = rows[line].upper()
        hunk = _hunk(line - 2, line, _line(line), rows[line])
        patches.append(write(home / "series" / f"{line:06}.diff", _HEADER + hunk))
    write(home / "after" / "f", b"".join(rows))
    return Work(home / "before", patches, digest(home / "after"))


def on_newer(work: Work) -> Work:
    """The work of `long_series` on a file that has a line more at its top."""
    newer, result = (work.before.with_name(name) for name in ("newer", "newer-after"))
    for folder, source in ((newer, work.before), (result, work.before.with_name("after"))):
        write(folder / "f", b"top\n" + (source / "f").read_bytes())
    return Work(newer, work.patches, digest(result))


def stuck_renames(home: Path, count: int) -> Work:
    """Each file takes the name of the next, and the last stays. So every rename is rejected."""
    form = b"diff --git a/%d b/%d\nrename from %d\nrename to %d\n"
    renames = [form % ((n, n + 1) * 2) for n in range(count)]
    for number in range(count + 1):
        for side in ("before", "after"):
            write(home / side / str(number), _line(number))
    for number, rename in enumerate(renames, 1):
        write(home / "after" / f"{number}.rej", rename)
    return Work(
        home / "before", [write(home / "f.diff", b"".join(renames))], digest(home / "after")
    )


def rewrites(home: Path, count: int) -> Work:
    """Each file gets the content of the next, and that of the first is lost."""
    for number in range(count):
        for side, first in (("before", 10 * number), ("after", 10 * number + 10)):
            write(home / side / str(number), b"".join(map(_line, range(first, first + 10))))
    return Work(home / "before", [], digest(home / "after"))


def unlike(home: Path, count: int) -> Work:
    """Two files of lines drawn at random from 1,000."""
    chance = random.Random(count)
    for side in ("before", "after"):
        write(home / side / "f", b"".join(_line(chance.randrange(1000)) for _ in range(count)))
    return Work(home / "before", [], digest(home / "after"))


def moved_files(home: Path, count: int) -> Work:
    """A patch to each file of the tree "base". They share a licence, and have all moved since."""
    licence = b"".join(b"// line %d of the licence that each file has\n" % n for n in range(16))
    entries = []
    for number in range(count):
        first = 20 * number
        text, line = licence + b"".join(map(_line, range(first, first + 20))), first + 10
        write(home / "base" / "src" / f"{number}.c", text)
        write(home / "before" / "lib" / f"{number}.c", text)
        write(home / "after" / "lib" / f"{number}.c", text.replace(_line(line), b"new\n"))
        names = b"--- a/src/%d.c\n+++ b/src/%d.c\n" % (number, number)
        entries.append(names + _hunk(24, line, _line(line), b"new\n"))
    patch = write(home / "f.diff", b"".join(entries))
    return Work(home / "before", [patch], digest(home / "after"))


def long_block(home: Path, count: int) -> Work:
    """One SEARCH/REPLACE block for a whole file, of which every second line is blank."""
    old = b"".join(_line(number) + b"\n" for number in range(count // 2))
    return _one_file(home, old, [_BLOCK % (old, old.upper())], old.upper(), b"")


def many_blocks(home: Path, count: int) -> Work:
    """A SEARCH/REPLACE block for the first four of every 20 lines."""
    starts = range(0, 20 * count, 20)
    heads = [b"".join(map(_line, range(start, start + 4))) for start in starts]
    rests = [b"".join(map(_line, range(start + 4, start + 20))) for start in starts]
    before = b"".join(head + rest for head, rest in zip(heads, rests, strict=True))
    after = b"".join(head.upper() + rest for head, rest in zip(heads, rests, strict=True))
    return _one_file(home, before, [_BLOCK % (head, head.upper()) for head in heads], after, b"")


def anchored_hunks(home: Path, count: int) -> Work:
    """An envelope with the same hunk for each function, told apart only by its anchor."""
    before = b"".join(b"def f%d():\n    a = 1\n    b = 2\n\n" % number for number in range(count))
    hunks = [b"@@ def f%d():\n     a = 1\n-    b = 2\n+    b = 3\n" % n for n in range(count)]
    header, after = b"*** Begin Patch\n*** Update File: f\n", before.replace(b"b = 2", b"b = 3")
    return _one_file(home, before, [*hunks, b"*** End Patch\n"], after, header)


def joined_diffs(home: Path, count: int) -> Work:
    """One-hunk diffs to one file, joined as by `cat`."""
    rows = [_line(number) for number in range(10 * count)]
    before, diffs = b"".join(rows), []
    for line in range(5, len(rows), 10):
        rows[line] = rows[line].upper()
        diffs.append(_HEADER + _hunk(line - 2, line, _line(line), rows[line]))
    return _one_file(home, before, diffs, b"".join(rows), b"")


def long_log(home: Path, edits: dict[str, bytes], size: int) -> tuple[Path, int]:
    """A file of `git log -p` output of at least this size, and the number of its entries."""
    head = (
        b"commit %040x\nAuthor: A <a@example.org>\nDate:   Mon Jan 1 00:00:00 2024\n\n    Edit\n\n"
    )
    entries, count = list(edits.values()), 0
    with (path := write(home / "log.diff", b"")).open("wb") as log:
        while log.tell() < size:
            log.write(head % count + entries[count % len(entries)] + b"\n")
            count += 1
    return path, count
