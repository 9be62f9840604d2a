"""Time one library as it parses a patch and counts lines: python parse_once.py LIBRARY PATCH

It prints JSON: the seconds by the clock and of the CPU, and each file's added and removed lines.
"""

from __future__ import annotations

import io
import json
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

Counts = list[tuple[int, int]]


def with_patchpy(patchpy: Any, data: bytes) -> Counts:
    return [(file.added, file.removed) for file in patchpy.parse(data).files]


def with_patch_ng(patch_ng: Any, data: bytes) -> Counts:
    items = patch_ng.fromstring(data)
    signs = ([line[:1] for hunk in item.hunks for line in hunk.text] for item in items)
    return [(each.count(b"+"), each.count(b"-")) for each in signs]


def with_unidiff(unidiff: Any, data: bytes) -> Counts:
    files = unidiff.PatchSet(io.StringIO(data.decode(), newline="\n"))
    return [(file.added, file.removed) for file in files]


def main() -> None:
    name, path = sys.argv[1:]
    count = {"patchpy": with_patchpy, "patch_ng": with_patch_ng, "unidiff": with_unidiff}[name]
    library, data = import_module(name), Path(path).read_bytes()
    count(library, data)  # so that the timed call has no module to load
    start, cpu_start = time.perf_counter(), time.process_time()
    counts = count(library, data)
    print(json.dumps([time.perf_counter() - start, time.process_time() - cpu_start, counts]))


if __name__ == "__main__":
    main()
