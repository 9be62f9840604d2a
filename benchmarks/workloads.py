"""Build the benchmarks' inputs, each with the tree that is its right result."""

from __future__ import annotations

import hashlib
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple


class Work(NamedTuple):
    before: Path
    patches: list[Path]
    digest: str  # of the right result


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


def django(home: Path) -> tuple[Path, Path]:
    """The unpacked wheels of Django 4.2 and 5.0."""
    for version in ("4.2", "5.0"):
        if not (home / version).exists():
            wheels = home / f"wheel-{version}"
            pip = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", str(wheels)]
            subprocess.run([*pip, f"Django=={version}"], check=True)
            with zipfile.ZipFile(next(wheels.glob("*.whl"))) as wheel:
                wheel.extractall(home / version)
    return home / "4.2", home / "5.0"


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


def copies(
    home: Path, trees: tuple[Path, Path], edits: dict[str, bytes], times: int
) -> tuple[Work, Work]:
    """The edits under several top folders: as one patch, and as a patch for each file."""
    shutil.rmtree(home, ignore_errors=True)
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
    return Work(home / "before", [whole], right), Work(home / "before", series, right)


def _one_file(home: Path, before: bytes, hunks: list[bytes], after: bytes) -> Work:
    shutil.rmtree(home, ignore_errors=True)
    write(home / "before" / "f", before)
    patch = write(home / "f.diff", b"".join([b"--- a/f\n+++ b/f\n", *hunks]))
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


def long_log(path: Path, edits: dict[str, bytes], size: int) -> int:
    """Write `git log -p` output of at least this size, and count its entries."""
    head = (
        b"commit %040x\nAuthor: A <a@example.org>\nDate:   Mon Jan 1 00:00:00 2024\n\n    Edit\n\n"
    )
    entries, count = list(edits.values()), 0
    with path.open("wb") as log:
        while log.tell() < size:
            log.write(head % count + entries[count % len(entries)] + b"\n")
            count += 1
    return count
