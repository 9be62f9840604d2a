"""Draw docs/terminal.svg from what patchpy prints on a terminal (Linux or macOS)."""

from __future__ import annotations

import html
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMANDS = ("stat examples/greeter.diff", "apply -d examples/greeter examples/stale.diff")
COLOURS = {"31": "#ff7b72", "32": "#7ee787", "33": "#e3b341"}


def output_of(arguments: str) -> list[str]:
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "patchpy", *arguments.split()]
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", "COLUMNS": "88"}
    subprocess.run(
        command, cwd=ROOT, stdout=terminal, stderr=terminal, env=environment, check=False
    )
    return os.read(screen, 1 << 16).decode().splitlines()


def coloured(found: re.Match[str]) -> str:
    return f'<tspan fill="{COLOURS[found[1]]}">{found[2]}</tspan>'


def main() -> None:
    lines = [line for one in COMMANDS for line in (f"$ patchpy {one}", *output_of(one), "")]
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{20 * len(lines) + 10}"'
        ' font-family="monospace" font-size="14" fill="#e6edf3">',
        '<rect width="100%" height="100%" rx="6" fill="#161b22"/>',
    ]
    for number, line in enumerate(lines):
        text = re.sub(r"\x1b\[(\d+)m(.*?)\x1b\[m", coloured, html.escape(line))
        parts.append(f'<text x="16" y="{28 + 20 * number}" xml:space="preserve">{text}</text>')
    (ROOT / "docs" / "terminal.svg").write_text("\n".join([*parts, "</svg>", ""]))


if __name__ == "__main__":
    main()
