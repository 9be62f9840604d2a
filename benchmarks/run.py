"""Measure patchpy beside its peers, and on ten times the input: python benchmarks/run.py [NAME...]

It needs Linux or macOS, git, GNU patch, `pip install ".[bench]"`, and about 5 GB of disk.
"""

from __future__ import annotations

import argparse
import compileall
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import workloads
from chart import Row, draw
from measure import Runner, Sample, applying, in_turn, making, process, ratio
from workloads import Work, kept

import patchpy

PATCHPY = Path(sys.executable).with_name("patchpy")
GNU = ["patch", "-p1", "--no-backup-if-mismatch", "-i"]
PEERS = {
    "patch-ng": [sys.executable, "-m", "patch_ng"],
    "git apply": ["git", "apply"],
    "GNU patch": GNU,
}
TENTH = "itself at a tenth"
GIT_REBASE = """
git am -q --keep-cr --whitespace=nowarn ../series.mbox || exit
git rebase -q new || while [ -d .git/rebase-merge ]; do git rebase --skip; done
git merge-base --is-ancestor new work
"""
Job = Callable[[Path], Runner]  # from the `patchpy` command of some installation


class Case(NamedTuple):
    work: str
    job: Job
    peers: Mapping[str, Runner] = {}
    tenfold: Job | None = None  # the same job on ten times the input


def applies(work: Work, *flags: str, status: int = 0) -> Job:
    return lambda command: applying([command, "apply", *flags], work, status)


def makes(work: Work, *words: str, status: int = 0) -> Job:
    return lambda command: making([command, *words], work, status)


def parsing(python: Path, library: str, patch: Path) -> Runner:
    listed = subprocess.check_output(["git", "apply", "--numstat", patch], cwd=patch.anchor)
    right = [list(map(int, line.split()[:2])) for line in listed.splitlines()]

    def run() -> Sample:
        words = [python, Path(__file__).with_name("parse_once.py"), library, patch]
        seconds, cpu_seconds, counts = json.loads(subprocess.check_output(words))
        if counts != right:
            raise SystemExit(f"{library} counts wrongly")
        return Sample(seconds, cpu_seconds)

    return run


class Cases:
    """Each method in NAMES builds its inputs, and yields what to measure on them."""

    def __init__(self, home: Path) -> None:
        self.home = home

    @cached_property
    def trees(self) -> tuple[Path, Path]:
        return workloads.django(self.home, "4.2"), workloads.django(self.home, "5.0")

    @cached_property
    def edits(self) -> dict[str, bytes]:
        return workloads.text_edits(*self.trees)

    def _copies(self, times: int) -> workloads.Copies:
        return kept(self.home / f"copies-{times}", workloads.copies, self.trees, self.edits, times)

    def _two_sizes(self, build: Callable[[Path, int], Work], size: int) -> list[Work]:
        return [kept(self.home / f"{build.__name__}-{n}", build, n) for n in (size, 10 * size)]

    def _growth(self, name: str, works: list[Work], job: Callable[[Work], Job] = applies) -> Case:
        return Case(name, job(works[0]), tenfold=job(works[1]))

    def parse(self) -> Iterator[Case]:
        def parses(patch: Path) -> Job:
            return lambda command: parsing(command.with_name("python"), "patchpy", patch)

        one, ten = (self._copies(times).whole.patches[0] for times in (1, 10))
        python = Path(sys.executable)
        peers = {"patch-ng": parsing(python, "patch_ng", one)}
        peers["unidiff"] = parsing(python, "unidiff", one)
        yield Case("parse", parses(one), peers, parses(ten))

    def apply(self) -> Iterator[Case]:
        one, ten = self._copies(1).whole, self._copies(10).whole
        peers = {name: applying(command, one) for name, command in PEERS.items()}
        yield Case("apply", applies(one), peers, applies(ten))

    def series(self) -> Iterator[Case]:
        one, ten = self._copies(1).series, self._copies(10).series
        loop = applying(["sh", "-c", 'for p; do patch -p1 -i "$p" || exit; done', "sh"], one)
        yield Case("series", applies(one), {"GNU patch in a loop": loop}, applies(ten))

    def small(self) -> Iterator[Case]:
        edit = {"django/__init__.py": self.edits["django/__init__.py"]}
        work = kept(self.home / "small", workloads.copies, self.trees, edit, 1).whole
        peers = {name: applying(command, work) for name, command in PEERS.items()}
        yield Case("small patch", applies(work), peers)
        peers = {"patch-ng": peers["patch-ng"]}
        yield Case("small patch with another flag", applies(work, "--fuzz=2"), peers)
        yield Case("small patch by `patchpy patch`", lambda us: applying([us, *GNU], work), peers)

    def large(self) -> Iterator[Case]:
        one, ten = self._two_sizes(workloads.offsets, 10_000)
        yield Case("100 MB file", applies(one), {"GNU patch": applying(GNU, one)}, applies(ten))

    def hard(self) -> Iterator[Case]:
        for name, build, size, status in (
            ("100,000 identical lines", workloads.identical_lines, 100_000, 1),
            ("one 5 MB line", workloads.long_line, 5_000_000, 0),
            ("1,000 hunks that miss", workloads.misses, 1000, 1),
        ):
            yield self._growth(name, self._two_sizes(build, size), partial(applies, status=status))

    def many(self) -> Iterator[Case]:
        moved = self._two_sizes(workloads.moved_files, 200)
        yield self._growth("200 moved files", moved, lambda w: applies(w, "--base", "../base"))
        for name, build, size in (
            ("a block of 1,000 lines", workloads.long_block, 1000),
            ("1,000 blocks in one file", workloads.many_blocks, 1000),
            ("3,000 anchored hunks", workloads.anchored_hunks, 3000),
            ("4,000 joined diffs", workloads.joined_diffs, 4000),
        ):
            yield self._growth(name, self._two_sizes(build, size))

    def stream(self) -> Iterator[Case]:
        log, count = kept(self.home / "log", workloads.long_log, self.edits, 400_000_000)

        def totalling(*command: object) -> Runner:
            def run() -> Sample:
                sample = process([*command, log], log.parent)
                if f" {count} files changed".encode() not in (self.home / "output").read_bytes():
                    raise SystemExit(f"{command[0]} counts wrongly")
                return sample

            return run

        peers = {"git apply --stat": totalling("git", "apply", "--stat")}
        yield Case("stat of a 400 MB log", lambda us: totalling(us, "stat", "--shortstat"), peers)

    def diff(self) -> Iterator[Case]:
        old, new = self.trees
        patch = self.home / "made.diff"
        git = ["git", "diff", "--no-index", "--binary", "-M", old, new]

        def differs(command: Path) -> Runner:
            return lambda: process([command, "diff", old, new, "-o", patch], old, 1)

        yield Case("diff", differs, {"git diff": lambda: process(git, old, 1)})
        differs(PATCHPY)()
        process(git, old, 1)
        sizes = patch.stat().st_size, (self.home / "output").stat().st_size
        applying(["git", "apply"], Work(old, [patch], workloads.digest(new)))()
        print(f"  git apply takes that diff to 5.0; it has {sizes[0] / sizes[1]:.2f} of git's size")

    def rebase(self) -> Iterator[Case]:
        old, new = self.trees[0], workloads.django(self.home, "4.2.16")
        patches, home = self._copies(1).series.patches, self.home / "rebase"
        kept(home, workloads.repository, old, new, patches)

        def with_patchpy(command: Path) -> Sample:
            shutil.rmtree(out := home / "out", ignore_errors=True)
            sample = process(
                [command, "rebase", patches[0].parent, "--base", old, "-o", out], new, 1
            )
            said = (self.home / "output").read_text()
            fitting = re.findall(r"(?m)^(?:unchanged|refreshed|merged) +(\S+)", said)
            process([command, "apply", "--strict", "--check", *(out / n for n in fitting)], new)
            return sample

        def with_git() -> Sample:
            process(["git", "checkout", "-q", "-B", "work", "old"], home / "git")
            return process(["sh", "-c", GIT_REBASE], home / "git")

        yield Case("rebase", lambda us: partial(with_patchpy, us), {"git am and rebase": with_git})

    def long(self) -> Iterator[Case]:
        works = self._two_sizes(workloads.long_series, 300)
        yield self._growth("300 patches to a 1 MB file", works)
        patched = [work._replace(before=work.before.with_name("after")) for work in works]
        yield self._growth("300 patches, a second time", patched)
        newer = [workloads.on_newer(work) for work in works]
        show, rebase = (
            ("show", "-d", ".", "../series"),
            ("rebase", "--base", "../before", "../series"),
        )
        yield self._growth("300 patches by `show -d`", newer, lambda work: makes(work, *show))
        yield self._growth("300 patches by `rebase`", newer, lambda work: makes(work, *rebase))

    def chains(self) -> Iterator[Case]:
        def rejects(work: Work) -> Job:
            return applies(work, "--reject", status=1)

        def differs(work: Work) -> Job:
            return makes(work, "diff", "-B", ".", "../after", status=1)

        for name, build, size, job in (
            ("`--reject` of 500 chained renames", workloads.stuck_renames, 500, rejects),
            ("`diff -B` of 500 chained rewrites", workloads.rewrites, 500, differs),
            ("diff of 5,000 unlike lines", workloads.unlike, 5000, differs),
        ):
            yield self._growth(name, self._two_sizes(build, size), job)


NAMES = [name for name, value in vars(Cases).items() if callable(value) and name[0] != "_"]


def rows_of(case: Case, given: argparse.Namespace) -> Iterator[Row]:
    def compared(
        work: str, ours: Runner, others: Mapping[str, Runner], seconds: float
    ) -> list[Row]:
        samples = in_turn([ours, *others.values()], given.rounds, seconds)
        if given.cpu:
            samples = [[one._replace(seconds=one.cpu_seconds) for one in side] for side in samples]
        rows = []
        for name, theirs in zip(others, samples[1:], strict=True):
            pair = samples[0], theirs
            times = [statistics.median(sample.seconds for sample in side) for side in pair]
            peaks = [max(sample.megabytes for sample in side) for side in pair]
            rows.append(Row(work, name, ratio(*pair), *times, *peaks, len(theirs)))
        return rows

    ours = case.job(PATCHPY)
    if given.against:
        other = {"another release": case.job(given.against.absolute())}
        yield from compared(case.work, ours, other, given.seconds / 2)
        return
    if case.peers:
        yield from compared(case.work, ours, case.peers, given.seconds)
    if case.tenfold:
        work, larger = f"{case.work} x 10", case.tenfold(PATCHPY)
        yield from compared(work, larger, {TENTH: ours}, given.seconds / 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(NAMES)}")
    parser.add_argument("--rounds", type=int, default=27, help="at most, for each comparison")
    parser.add_argument("--seconds", type=float, default=14, help="at most, beside the peers")
    parser.add_argument("--cpu", action="store_true", help="take CPU time, on a busy machine")
    parser.add_argument("--against", type=Path, metavar="PATCHPY", help="another release's command")
    parser.add_argument("--skip", action="append", default=[], metavar="NAME")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the inputs here, for reuse")
    parser.add_argument("--prepare", action="store_true", help="only build the inputs")
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the ratios")
    given = parser.parse_args()
    if unknown := {*given.names, *given.skip} - set(NAMES):
        parser.error(f"no benchmark is called {min(unknown)}")
    home = (given.keep or Path(tempfile.mkdtemp())).resolve()
    cases, rows = Cases(home), list[Row]()
    compileall.compile_dir(Path(patchpy.__file__).parent, quiet=1)  # as an installer does
    print("| work | against | ratio | patchpy | other | patchpy's peak | other's peak | rounds |")
    print("| --- " * 8 + "|")
    try:
        for name in [name for name in given.names or NAMES if name not in given.skip]:
            for case in getattr(cases, name)():
                for row in () if given.prepare else rows_of(case, given):
                    print(row, flush=True)
                    rows.append(row)
    finally:
        if not given.keep:
            shutil.rmtree(home)
    if "edits" in vars(cases):
        whole = b"".join(cases.edits.values())
        hunks = whole.count(b"\n@@ ")
        print(f"\nDjango: {len(cases.edits)} files, {hunks} hunks, {len(whole)} bytes")
    if growth := [row for row in rows if row.peer == TENTH]:
        worst = max(growth, key=lambda row: row.ratio)
        print(f"Of {len(growth)} inputs, the worst growth is {worst.ratio:.1f}, for {worst.work}")
    if given.chart:
        given.chart.write_text(draw([row for row in rows if row.peer != TENTH]))


if __name__ == "__main__":
    main()
