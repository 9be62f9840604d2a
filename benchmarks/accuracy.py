"""Score patchpy beside its installed peers: python benchmarks/accuracy.py CLONE...

Any git clone with some history will do. The peers are GNU patch, git, and the packages patch-ng
and openai-agents, of which only the function `apply_diff` is called. Nothing uses the network.
"""

from __future__ import annotations

import argparse
import logging
import os
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import accuracy_cases as make
from accuracy_cases import NAME, Case, History

import patchpy

Tool = Callable[[Case], tuple[bool, bytes | None]]  # whether it claims success, and the file


class Row(NamedTuple):
    title: str
    cases: Callable[[History], Iterator[Case]]
    peers: tuple[str, ...] = ()  # those that read this form


_DIFFS, _AGENTS = ("GNU patch", "git apply", "patch-ng"), ("openai-agents",)
TABLES = {
    "diffs": [
        Row("backport", make.backports, _DIFFS),
        Row("absent code", make.absent_hunks, _DIFFS),
        Row("adopted upstream", make.adopted_hunks, _DIFFS),
        Row("second run", make.second_runs, _DIFFS),
        Row("damaged patch", make.damaged_patches, _DIFFS),
    ],
    "agents": [
        Row("envelope", make.replies(make.as_envelope), _AGENTS),
        Row("envelope, one line of context", make.replies(make.as_envelope, context=1), _AGENTS),
        Row("envelope, dedented", make.replies(make.as_envelope, make.dedented), _AGENTS),
        Row(
            "envelope, blank context left out",
            make.replies(make.as_envelope, make.without_blank_context),
            _AGENTS,
        ),
        Row("envelope, second run", make.replies(make.as_envelope, again=True), _AGENTS),
        Row("blocks", make.replies(make.as_blocks)),
        Row("blocks, dedented", make.replies(make.as_blocks, make.dedented)),
        Row("blocks, second run", make.replies(make.as_blocks, again=True)),
    ],
}


def with_patchpy(case: Case) -> tuple[bool, bytes | None]:
    tree = {NAME: case.before}
    try:
        return bool(patchpy.apply(patchpy.parse(case.patch), tree)), tree.get(NAME)
    except patchpy.PatchError:
        return False, tree.get(NAME)


def on_disk(run: Callable[[Path, Path], bool]) -> Tool:
    def tool(case: Case) -> tuple[bool, bytes | None]:
        with tempfile.TemporaryDirectory() as folder:
            file, patch = Path(folder, "tree", NAME), Path(folder, "change.diff")
            file.parent.mkdir()
            file.write_bytes(case.before)
            patch.write_bytes(case.patch)
            return run(patch, file.parent), file.read_bytes() if file.exists() else None

    return tool


def command(*words: str) -> Tool:
    def run(patch: Path, tree: Path) -> bool:
        environment = {**os.environ, "GIT_CEILING_DIRECTORIES": str(tree.parent)}
        done = subprocess.run(
            [*words, patch], cwd=tree, env=environment, input=b"", capture_output=True
        )
        return not done.returncode

    return on_disk(run)


def with_patch_ng(patch: Path, tree: Path) -> bool:
    import patch_ng

    home = os.getcwd()
    try:
        patches = patch_ng.fromfile(str(patch))
        return bool(patches and patches.apply(root=str(tree)))
    except Exception:  # a crash is a refusal
        return False
    finally:
        os.chdir(home)


def with_openai_agents(case: Case) -> tuple[bool, bytes | None]:
    """It takes one file's hunks, without the envelope around them."""
    from agents import apply_diff

    hunks = b"".join(case.patch.splitlines(keepends=True)[2:-1])
    try:
        return True, apply_diff(case.before.decode(), hunks.decode()).encode()
    except ValueError:
        return False, case.before


def installed() -> dict[str, Tool]:
    os.environ["OPENAI_AGENTS_DISABLE_TRACING"] = "1"
    logging.getLogger("patch_ng").disabled = True
    tools = {"patchpy": with_patchpy}
    if shutil.which("patch"):
        tools["GNU patch"] = command("patch", "-p1", "-N", "-t", "-i")
    tools["git apply"] = command("git", "apply")
    if find_spec("patch_ng"):
        tools["patch-ng"] = on_disk(with_patch_ng)
    if find_spec("agents"):
        tools["openai-agents"] = with_openai_agents
    return tools


def verdict(case: Case, succeeded: bool, content: bytes | None) -> str:
    """Where the file is to stay as it is, an error that leaves it so is right too."""
    if succeeded:
        return "right" if content == case.after else "wrong"
    if content != case.before:
        return "half done"
    return "right" if case.after in (None, case.before) else "refused"


def table(rows: list[Row], histories: list[History], count: int, verbose: bool) -> Iterator[str]:
    known = {"patchpy", *(peer for row in rows for peer in row.peers)}
    tools = {name: tool for name, tool in installed().items() if name in known}
    yield f"| case | cases | {' | '.join(tools)} |"
    yield "| --- " * (len(tools) + 2) + "|"
    for row in rows:
        cases = [case for history in histories for case in islice(row.cases(history), count)]
        cells = dict.fromkeys(tools, "")
        for name in tools.keys() & {"patchpy", *row.peers}:
            verdicts = [verdict(case, *tools[name](case)) for case in cases]
            counts = Counter(verdicts)
            cells[name] = " / ".join(str(counts[kind]) for kind in ("right", "wrong", "half done"))
            for case, found in zip(cases, verdicts, strict=True):
                if verbose and name == "patchpy" and found != "right":
                    yield f"{found}: {case.title}"
        yield f"| {row.title} | {len(cases)} | {' | '.join(cells.values())} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path, metavar="CLONE")
    parser.add_argument("--count", type=int, default=200, help="cases per row and clone (200)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=TABLES, help="make just this table")
    parser.add_argument("-v", "--verbose", action="store_true", help="name patchpy's misses")
    options = parser.parse_args()
    with ExitStack() as stack:
        try:
            histories = [
                stack.enter_context(closing(History(clone, options.seed)))
                for clone in options.clones
            ]
        except subprocess.CalledProcessError as error:
            parser.error(f"git cannot read the history of {error.cmd[2]}")
        print("Each cell is right / wrong / half done. The rest were refused.")
        for name in [options.only] if options.only else TABLES:
            print()
            for line in table(TABLES[name], histories, options.count, options.verbose):
                print(line, flush=True)


if __name__ == "__main__":
    main()
