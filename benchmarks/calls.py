"""Score and time `apply_edits` beside its peers: python benchmarks/calls.py [CLONE...]

Each clone's real changes are written as each kind of tool call, and sent twice. The peers are
`apply_diff` of openai-agents, if that is installed, and a plain `str.replace`. Without a clone
only the times are measured. Nothing uses the network.
"""

from __future__ import annotations

import argparse
import os
import re
import time
import timeit
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import accuracy_cases as make
from accuracy_cases import NAME, History

import patchpy

Call = dict[str, Any]
Tool = Callable[[Any, str | None], tuple[bool, str | None]]  # whether it succeeds, and the file


class Case(NamedTuple):
    title: str
    before: str | None  # None for no file
    calls: Any
    after: str | None
    is_miss: bool = False  # the right answer is a refusal


class Edit(NamedTuple):
    """A real change to a file."""

    title: str
    old: str
    new: str
    bodies: Callable[[int], list[make.Body]]  # its hunks with this much context


def edits(history: History) -> Iterator[Edit]:
    def bodies(change: make.Change, context: int) -> list[make.Body]:
        hunks = history.hunks(change.old, change.new, context)
        return [hunk.splitlines(keepends=True)[1:] for hunk in hunks]

    for change, old, new in history.edits():
        yield Edit(change.title, old.decode(), new.decode(), partial(bodies, change))


def as_reply(edit: Edit) -> Case:
    return Case(edit.title, edit.old, make.as_envelope(edit.bodies(3)).decode(), edit.new)


def as_update(edit: Edit) -> Case:
    diff = b"".join(b"@@\n" + b"".join(body) for body in edit.bodies(3)).decode()
    return Case(edit.title, edit.old, {"type": "update_file", "path": NAME, "diff": diff}, edit.new)


def as_creation(edit: Edit) -> Case:
    diff = "\n".join("+" + line for line in edit.new.split("\n"))
    return Case(edit.title, None, {"type": "create_file", "path": NAME, "diff": diff}, edit.new)


def as_deletion(edit: Edit) -> Case:
    return Case(edit.title, edit.old, {"type": "delete_file", "path": NAME}, None)


def string_call(old: str, new: str) -> Call:
    return {"path": NAME, "old_string": old, "new_string": new}


def side(body: make.Body, other: bytes) -> str:
    return b"".join(line[1:] for line in body if not line.startswith(other)).decode()


def strings_of(bodies: Iterable[make.Body]) -> list[Call]:
    return [string_call(side(body, b"+"), side(body, b"-")) for body in bodies]


def as_three_line_strings(edit: Edit) -> Case:
    """A call for each hunk, with three lines of context, whether or not that leaves one place."""
    return Case(edit.title, edit.old, strings_of(edit.bodies(3)), edit.new)


def unique_bodies(edit: Edit) -> list[make.Body]:
    """The context is doubled from three lines until each old string stands once at its turn."""
    context = 3
    while not with_str_replace(strings_of(bodies := edit.bodies(context)), edit.old)[0]:
        context *= 2
    return bodies


def as_strings(edit: Edit) -> Case:
    return Case(edit.title, edit.old, strings_of(unique_bodies(edit)), edit.new)


def as_dedented_strings(edit: Edit) -> Case | None:
    bodies = unique_bodies(edit)
    calls = strings_of(map(make.dedented, bodies))
    return Case(edit.title, edit.old, calls, edit.new) if calls != strings_of(bodies) else None


def misremembered(edit: Edit, context: int) -> make.Body | None:
    """The first hunk that removes a word, with that word misspelled."""
    for body in edit.bodies(context):
        text, count = re.subn(rb"(?m)^(-.*?\w\w)", rb"\1q", b"".join(body), count=1)
        if count:
            return text.splitlines(keepends=True)
    return None


def as_missing_update(edit: Edit) -> Case | None:
    if not (body := misremembered(edit, 1)):
        return None
    call = {"type": "update_file", "path": NAME, "diff": "@@\n" + b"".join(body).decode()}
    return Case(edit.title, edit.old, call, edit.old, is_miss=True)


def as_missing_string(edit: Edit) -> Case | None:
    if not (body := misremembered(edit, 0)):
        return None
    return Case(edit.title, edit.old, strings_of([body]), edit.old, is_miss=True)


def as_short_strings(edit: Edit) -> Case:
    """A call for each run of changed lines, with just the words that differ, and then a word more
    on each side until the old string stands once."""
    calls, text, at = [], edit.old, 0
    (body,) = edit.bodies(1_000_000)
    for run in re.findall(rb"(?m)(?:^ .*\n)+|(?:^[-+].*\n)+", b"".join(body)):
        old, new = (side(run.splitlines(keepends=True), other) for other in (b"+", b"-"))
        if old != new:
            calls.append(_shortest_call(text, at, old, new))
            text = text[:at] + new + text[at + len(old) :]
        at += len(new)
    return Case(edit.title, edit.old, calls, edit.new)


def _words(text: str) -> list[str]:
    return re.findall(r"\w+|\W", text)


def _shortest_call(text: str, at: int, old: str, new: str) -> Call:
    head = "".join(os.path.commonprefix([_words(old), _words(new)]))  # noqa: RUF071
    old, new, at = old[len(head) :], new[len(head) :], at + len(head)
    tail = "".join(os.path.commonprefix([_words(old)[::-1], _words(new)[::-1]]))  # noqa: RUF071
    old, new = old[: len(old) - len(tail)], new[: len(new) - len(tail)]
    above = iter(re.findall(r"\W*\w+|\W+", text[:at][::-1]))
    below = iter(re.findall(r"\W*\w+|\W+", text[at + len(old) :]))
    while not old.strip() or text.find(old) != text.rfind(old):
        before, after = next(above, "")[::-1], next(below, "")
        if not before + after:
            break
        old, new = before + old + after, before + new + after
    return string_call(old, new)


def as_replace_all(edit: Edit) -> Case | None:
    """The first word that the change replaces by another, at all its places. Few real changes do
    only that, so the right answer here is that of `str.replace`, where the new word is new."""
    pairs = zip(_words(edit.old), _words(edit.new), strict=False)
    old, new = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
    if min(len(old), len(new)) < 2 or new in edit.old:
        return None
    call = string_call(old, new) | {"replace_all": True}
    return Case(edit.title, edit.old, [call], edit.old.replace(old, new))


def with_patchpy(calls: Any, text: str | None) -> tuple[bool, str | None]:
    tree = {} if text is None else {NAME: text.encode()}
    result = patchpy.apply_edits(calls, tree)
    return result.ok, tree[NAME].decode() if tree else None


def with_apply_diff(call: Call, text: str | None) -> tuple[bool, str | None]:
    from agents import apply_diff

    mode = "create" if call["type"] == "create_file" else "default"
    try:
        return True, apply_diff(text or "", call["diff"], mode)
    except ValueError:
        return False, text


def with_str_replace(calls: list[Call], text: str | None) -> tuple[bool, str | None]:
    """As agents' tools have it: each old string must stand once, unless all are to be replaced."""
    edited = text or ""
    for call in calls:
        count = edited.count(call["old_string"])
        if not count or (count > 1 and not call.get("replace_all")):
            return False, text
        edited = edited.replace(call["old_string"], call["new_string"])
    return True, edited


PEERS: dict[str, Tool] = {"str.replace": with_str_replace}
if find_spec("agents"):
    os.environ["OPENAI_AGENTS_DISABLE_TRACING"] = "1"
    PEERS["apply_diff"] = with_apply_diff

ROWS: dict[str, tuple[Callable[[Edit], Case | None], str]] = {
    "a reply with an envelope": (as_reply, ""),
    "`update_file`": (as_update, "apply_diff"),
    "`create_file`": (as_creation, "apply_diff"),
    "`delete_file`": (as_deletion, ""),
    "strings of whole lines, with context enough": (as_strings, "str.replace"),
    "the same, dedented": (as_dedented_strings, "str.replace"),
    "strings with just three lines of context": (as_three_line_strings, "str.replace"),
    "strings of as few words as will do": (as_short_strings, "str.replace"),
    "`replace_all`": (as_replace_all, "str.replace"),
    "`update_file` with a misspelled line": (as_missing_update, "apply_diff"),
    "a misspelled old string": (as_missing_string, "str.replace"),
}


def verdicts(tool: Tool, case: Case) -> list[str]:
    """The second run is on whatever the first one left."""
    succeeded, text = tool(case.calls, case.before)
    if not succeeded and text == case.before:
        first = "right" if case.is_miss else "refused"
    else:
        first = "right" if succeeded and text == case.after and not case.is_miss else "wrong"
    return [first, "harmless" if tool(case.calls, text)[1] == text else "changed again"]


def is_undone(case: Case) -> bool:
    before = {} if case.before is None else {NAME: case.before.encode()}
    tree = dict(before)
    patchpy.apply(patchpy.apply_edits(case.calls, tree).diff, tree, reverse=True)
    return tree == before


def accuracy(histories: list[History], count: int, verbose: bool, only: str) -> Iterator[str]:
    yield "A first run is right / wrong, and the rest were refused. A second counts changed files."
    yield "| call | cases | first | second | not undone | peer | first | second |"
    yield "| --- " * 8 + "|"
    for title, (write, peer) in ROWS.items():
        if only not in title:
            continue
        found = (islice(filter(None, map(write, edits(one))), count) for one in histories)
        cases = [case for some in found for case in some]
        own = [verdicts(with_patchpy, case) for case in cases]
        cells = [*_cells(own), str(sum(not is_undone(case) for case in cases))]
        if peer in PEERS:
            cells += [f"`{peer}`", *_cells([verdicts(PEERS[peer], case) for case in cases])]
        for case, pair in zip(cases, own, strict=True):
            if verbose and pair != ["right", "harmless"]:
                yield f"{', '.join(pair)}: {case.title}"
        yield f"| {title} | {len(cases)} | {' | '.join(cells + [''] * (6 - len(cells)))} |"


def _cells(pairs: list[list[str]]) -> list[str]:
    counts = Counter(verdict for pair in pairs for verdict in pair)
    return [f"{counts['right']} / {counts['wrong']}", str(counts["changed again"])]


def times() -> Iterator[str]:
    """One line changes in the middle of 1,000. The runs take turns, and the best of each counts."""
    lines = [f"    value_{n} = compute({n}, 'argument')\n" for n in range(1000)]
    text, new = "".join(lines), "    value_500 = None\n"
    body = [" " + x for x in lines[497:500]] + ["-" + lines[500], "+" + new]
    body += [" " + x for x in lines[501:504]]
    update = {"type": "update_file", "path": NAME, "diff": "@@\n" + "".join(body)}
    strings = [string_call(lines[500], new)]
    rows = [("`update_file`", update, "apply_diff"), ("strings", strings, "str.replace")]
    yield "| call | CPU time | peer | CPU time | ratio |"
    yield "| --- " * 5 + "|"
    for title, calls, peer in rows:
        if peer not in PEERS:
            continue
        runs = [partial(tool, calls, text) for tool in (with_patchpy, PEERS[peer])]
        if any(run() != (True, text.replace(lines[500], new)) for run in runs):
            raise SystemExit(f"{title}: the result is wrong")
        timers = [timeit.Timer(run, timer=time.process_time) for run in runs]
        rounds = [[timer.timeit(100) * 10 for timer in timers] for _ in range(20)]
        own, other = map(min, zip(*rounds, strict=True))
        yield f"| {title} | {own:.2f} ms | `{peer}` | {other:.2f} ms | {own / other:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="*", type=Path, metavar="CLONE")
    parser.add_argument("--count", type=int, default=200, help="cases per row and clone (200)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-v", "--verbose", action="store_true", help="name patchpy's misses")
    parser.add_argument("--only", default="", metavar="TEXT", help="rows whose title has this")
    options = parser.parse_args()
    with ExitStack() as stack:
        histories = [stack.enter_context(closing(History(x, options.seed))) for x in options.clones]
        table = accuracy(histories, options.count, options.verbose, options.only)
        for line in table if histories else ():
            print(line, flush=True)
    print("", *times(), sep="\n")


if __name__ == "__main__":
    main()
