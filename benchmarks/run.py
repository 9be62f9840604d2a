"""Measure patchpy beside its peers: python benchmarks/run.py [NAME...]

It needs Linux or macOS, git, GNU patch, `pip install ".[bench]"`, and about 5 GB of disk.
"""

from __future__ import annotations

import argparse
import compileall
import io
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path

import patch_ng
import unidiff
import workloads
from chart import Row, draw
from measure import Runner, Sample, applying, in_turn, making, process, ratio

import patchpy

PATCHPY = Path(sys.executable).with_name("patchpy")
APPLY = [PATCHPY, "apply"]
GNU = ["patch", "-p1", "--no-backup-if-mismatch", "-i"]
PEERS = {
    "patch-ng": [sys.executable, "-m", "patch_ng"],
    "git apply": ["git", "apply"],
    "GNU patch": GNU,
}
TENFOLD = "ten times the size"
GIT_REBASE = """
git am -q --keep-cr --whitespace=nowarn ../series.mbox || exit
git rebase -q new || while [ -d .git/rebase-merge ]; do git rebase --skip; done
git merge-base --is-ancestor new work
"""


class Bench:
    def __init__(self, home: Path, rounds: int) -> None:
        self.home, self.rounds = home, rounds

    @cached_property
    def trees(self) -> tuple[Path, Path]:
        return workloads.django(self.home, "4.2"), workloads.django(self.home, "5.0")

    @cached_property
    def edits(self) -> dict[str, bytes]:
        return workloads.text_edits(*self.trees)

    @cached_property
    def one(self) -> workloads.Copies:
        return workloads.copies(self.home / "one", self.trees, self.edits, 1)

    @cached_property
    def ten(self) -> workloads.Copies:
        return workloads.copies(self.home / "ten", self.trees, self.edits, 10)

    def compare(self, work: str, runners: dict[str, Runner], rounds: int = 0) -> Iterator[Row]:
        samples = in_turn(runners, rounds or self.rounds)
        ours = samples.pop("patchpy")
        for peer, theirs in samples.items():
            pair = (theirs, ours) if peer == TENFOLD else (ours, theirs)
            times = [statistics.median(sample.seconds for sample in side) for side in pair]
            peaks = [max(sample.megabytes for sample in side) for side in pair]
            name = "itself at a tenth" if peer == TENFOLD else peer
            yield Row(work + " x 10" * (peer == TENFOLD), name, ratio(*pair), *times, *peaks)

    def parse(self) -> Iterator[Row]:
        def with_patchpy(data: bytes) -> list[tuple[int, int]]:
            return [(file.added, file.removed) for file in patchpy.parse(data).files]

        def with_patch_ng(data: bytes) -> list[tuple[int, int]]:
            items = patch_ng.fromstring(data)
            signs = ([line[:1] for hunk in item.hunks for line in hunk.text] for item in items)
            return [(each.count(b"+"), each.count(b"-")) for each in signs]

        def with_unidiff(data: bytes) -> list[tuple[int, int]]:
            files = unidiff.PatchSet(io.StringIO(data.decode(), newline="\n"))
            return [(file.added, file.removed) for file in files]

        def timed(count: Callable[[bytes], list[tuple[int, int]]], path: Path) -> Runner:
            data = path.read_bytes()
            listed = subprocess.check_output(["git", "apply", "--numstat", path], cwd=path.anchor)
            right = [tuple(map(int, line.split()[:2])) for line in listed.splitlines()]

            def run() -> Sample:
                start = time.perf_counter()
                counts = count(data)
                seconds = time.perf_counter() - start
                if counts != right:
                    raise SystemExit(f"{count.__name__} counts wrongly")
                return Sample(seconds)

            return run

        counters = {"patchpy": with_patchpy, "patch-ng": with_patch_ng, "unidiff": with_unidiff}
        runners = {
            name: timed(count, self.one.whole.patches[0]) for name, count in counters.items()
        }
        return self.compare(
            "parse", {**runners, TENFOLD: timed(with_patchpy, self.ten.whole.patches[0])}
        )

    def apply(self) -> Iterator[Row]:
        runners = {
            name: applying(cmd, self.one.whole) for name, cmd in {"patchpy": APPLY, **PEERS}.items()
        }
        return self.compare("apply", {**runners, TENFOLD: applying(APPLY, self.ten.whole)})

    def series(self) -> Iterator[Row]:
        loop = ["sh", "-c", 'for p; do patch -p1 -i "$p" || exit; done', "sh"]
        runners = {"patchpy": applying(APPLY, self.one.series)}
        runners["GNU patch in a loop"] = applying(loop, self.one.series)
        return self.compare("series", {**runners, TENFOLD: applying(APPLY, self.ten.series)})

    def small(self) -> Iterator[Row]:
        edit = {"django/__init__.py": self.edits["django/__init__.py"]}
        one, ten = (
            workloads.copies(self.home / f"small{n}", self.trees, edit, n)[0] for n in (1, 10)
        )
        runners = {name: applying(cmd, one) for name, cmd in {"patchpy": APPLY, **PEERS}.items()}
        runners[TENFOLD] = applying(APPLY, ten)
        yield from self.compare("small patch", runners, 3 * self.rounds)
        stand_in = {"patchpy": applying([PATCHPY, *GNU], one), "patch-ng": runners["patch-ng"]}
        yield from self.compare("small patch by `patchpy patch`", stand_in, 3 * self.rounds)

    def large(self) -> Iterator[Row]:
        one, ten = (workloads.offsets(self.home / f"large{n}", n) for n in (10_000, 100_000))
        runners = {"patchpy": applying(APPLY, one), "GNU patch": applying(GNU, one)}
        return self.compare("100 MB file", {**runners, TENFOLD: applying(APPLY, ten)}, 3)

    def hard(self) -> Iterator[Row]:
        for name, build, size, status in (
            ("100,000 identical lines", workloads.identical_lines, 100_000, 1),
            ("one 5 MB line", workloads.long_line, 5_000_000, 0),
            ("1,000 hunks that miss", workloads.misses, 1000, 1),
        ):
            one, ten = (
                applying(APPLY, build(self.home / f"hard{n}", n * size), status) for n in (1, 10)
            )
            yield from self._tenfold(name, one, ten)

    def stream(self) -> Iterator[Row]:
        log = self.home / "log.diff"
        count = workloads.long_log(log, self.edits, 400_000_000)

        def totalling(*command: object) -> Runner:
            def run() -> Sample:
                sample = process([*command, log], self.trees[0])
                if f" {count} files changed".encode() not in (self.home / "output").read_bytes():
                    raise SystemExit(f"{command[0]} counts wrongly")
                return sample

            return run

        runners = {"patchpy": totalling(PATCHPY, "stat", "--shortstat")}
        runners["git apply --stat"] = totalling("git", "apply", "--stat")
        return self.compare("stat of a 400 MB log", runners, 3)

    def diff(self) -> Iterator[Row]:
        old, new = self.trees
        patch = self.home / "made.diff"
        git = ["git", "diff", "--no-index", "--binary", "-M", old, new]
        runners: dict[str, Runner] = {
            "patchpy": lambda: process([PATCHPY, "diff", old, new, "-o", patch], old, 1),
            "git diff": lambda: process(git, old, 1),
        }
        yield from self.compare("diff", runners)
        sizes = patch.stat().st_size, (self.home / "output").stat().st_size
        applying(["git", "apply"], workloads.Work(old, [patch], workloads.digest(new)))()
        print(f"  git apply takes that diff to 5.0; it has {sizes[0] / sizes[1]:.2f} of git's size")

    def rebase(self) -> Iterator[Row]:
        old, new = self.trees[0], workloads.django(self.home, "4.2.16")
        series, home = self.one.series.patches[0].parent, self.home / "rebase"
        workloads.repository(home, old, new, self.one.series.patches)

        def with_patchpy() -> Sample:
            shutil.rmtree(home / "out", ignore_errors=True)
            sample = process([PATCHPY, "rebase", series, "--base", old, "-o", home / "out"], new, 1)
            said = (self.home / "output").read_text()
            fitting = re.findall(r"(?m)^(?:unchanged|refreshed|merged) +(\S+)", said)
            process([*APPLY, "--strict", "--check", *(home / "out" / n for n in fitting)], new)
            return sample

        def with_git() -> Sample:
            process(["git", "checkout", "-q", "-B", "work", "old"], home / "git")
            return process(["sh", "-c", GIT_REBASE], home / "git")

        return self.compare("rebase", {"patchpy": with_patchpy, "git am and rebase": with_git}, 3)

    def long(self) -> Iterator[Row]:
        works = [workloads.long_series(self.home / f"long{n}", n) for n in (300, 3000)]

        def again(work: workloads.Work) -> Runner:
            return applying(APPLY, work._replace(before=work.before.with_name("after")))

        def refreshing(*command: str) -> Callable[[workloads.Work], Runner]:
            return lambda work: making([PATCHPY, *command, "../series"], workloads.on_newer(work))

        for name, runner in {
            "300 patches to a 1 MB file": partial(applying, APPLY),
            "the same, a second time": again,
            "the same, by `show -d`": refreshing("show", "-d", "."),
            "the same, by `rebase`": refreshing("rebase", "--base", "../before"),
        }.items():
            yield from self._tenfold(name, *map(runner, works))

    def chains(self) -> Iterator[Row]:
        rejecting = partial(applying, [*APPLY, "--reject"], status=1)
        differing = partial(making, [PATCHPY, "diff", "-B", ".", "../after"], status=1)
        for name, build, size, runner in (
            ("`--reject` of 500 chained renames", workloads.stuck_renames, 500, rejecting),
            ("`diff -B` of 500 chained rewrites", workloads.rewrites, 500, differing),
            ("diff of 5,000 unlike lines", workloads.unlike, 5000, differing),
        ):
            works = [build(self.home / f"{build.__name__}{n}", n * size) for n in (1, 10)]
            yield from self._tenfold(name, *map(runner, works))

    def _tenfold(self, work: str, one: Runner, ten: Runner) -> Iterator[Row]:
        return self.compare(work, {"patchpy": one, TENFOLD: ten}, 3)


NAMES = [
    "parse",
    "apply",
    "series",
    "small",
    "large",
    "hard",
    "stream",
    "diff",
    "rebase",
    "long",
    "chains",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(NAMES)}")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="build here, and keep it")
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the ratios")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"no benchmark is called {min(unknown)}")
    home = (given.keep or Path(tempfile.mkdtemp())).resolve()
    rows = []
    compileall.compile_dir(Path(patchpy.__file__).parent, quiet=1)  # as an installer does
    try:
        bench = Bench(home, given.rounds)
        print("| work | against | ratio | patchpy | other | patchpy's peak | other's peak |")
        print("| --- " * 7 + "|")
        for name in given.names or NAMES:
            for row in getattr(bench, name)():
                print(row, flush=True)
                rows.append(row)
        if "edits" in vars(bench):
            whole = b"".join(bench.edits.values())
            hunks = whole.count(b"\n@@ ")
            print(f"\nDjango: {len(bench.edits)} files, {hunks} hunks, {len(whole)} bytes")
    finally:
        if not given.keep:
            shutil.rmtree(home)
    if given.chart:
        given.chart.write_text(draw([row for row in rows if not row.work.endswith(" x 10")]))


if __name__ == "__main__":
    main()
