"""Time tools in turn, so that a busy moment hits them all, and check each result."""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from workloads import Work, digest

# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
times = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
facts = *times, usage.ru_maxrss, os.waitstatus_to_exitcode(status)
open(sys.argv[1], "w").write("%f %f %d %d" % facts)
"""


class Sample(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float = 0.0


Runner = Callable[[], Sample]


def in_turn(runners: Sequence[Runner], rounds: int, seconds: float) -> list[list[Sample]]:
    """Each runner's samples. No round starts that would end after `seconds`, but the first."""
    samples: list[list[Sample]] = [[] for _ in runners]
    start = time.monotonic()
    for done in range(1, rounds + 1):
        for runner, found in zip(runners, samples, strict=True):
            found.append(runner())
        if (time.monotonic() - start) / done * (done + 1) > seconds:
            break
    return samples


def ratio(ours: Sequence[Sample], theirs: Sequence[Sample]) -> float:
    return statistics.median(a.seconds / b.seconds for a, b in zip(ours, theirs, strict=True))


def process(command: Sequence[object], cwd: Path, status: int = 0) -> Sample:
    """Run a command. Its output is left in the file "output" beside `cwd`."""
    facts = cwd.parent / "facts"
    environment = {**os.environ, "GIT_CEILING_DIRECTORIES": str(cwd.parent)}
    with (cwd.parent / "output").open("wb") as output:
        launch = [sys.executable, "-S", "-c", _LAUNCHER, str(facts), *map(str, command)]
        subprocess.run(launch, cwd=cwd, env=environment, stdout=output, stderr=output, check=True)
    seconds, cpu_seconds, peak, found = facts.read_text().split()
    if int(found) != status:
        raise SystemExit(f"{command[0]} ended with status {found}; see {cwd.parent / 'output'}")
    megabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Sample(float(seconds), float(cpu_seconds), megabytes)


def applying(command: Sequence[object], work: Work, status: int = 0) -> Runner:
    def run() -> Sample:
        tree = work.before.with_name("tree")
        shutil.rmtree(tree, ignore_errors=True)
        shutil.copytree(work.before, tree)
        os.sync()
        sample = process([*command, *work.patches], tree, status)
        if digest(tree) != work.digest:
            raise SystemExit(f"{command[0]} left a wrong tree in {tree}")
        return sample

    return run


def making(command: Sequence[object], work: Work, status: int = 0) -> Runner:
    """For a command that only reads `work.before`, and writes with -o the patches for it."""

    def run() -> Sample:
        made = work.before.with_name("made")
        shutil.rmtree(made) if made.is_dir() else made.unlink(missing_ok=True)
        sample = process([*command, "-o", made], work.before, status)
        applying([command[0], "apply", "--strict"], work._replace(patches=[made]))()
        return sample

    return run
