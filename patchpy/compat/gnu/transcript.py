"""The lines that a run prints, and its answers to the questions that GNU patch would ask."""

from __future__ import annotations

from typing import Literal

from patchpy.compat.gnu.arguments import Arguments
from patchpy.model.text import printable

_SHELL_SPECIAL = frozenset(" \t!\"$&'()*;<=>?[\\^`|")


class Transcript:
    def __init__(self, given: Arguments) -> None:
        self.given = given
        self.lines: list[str] = []
        self.repairs: list[str] = []
        self.warnings: list[str] = []
        self.failed = False

    def say(self, *lines: str) -> None:
        self.lines += lines

    def say_unless_silent(self, line: str) -> None:
        if not self.given.silent:
            self.lines.append(line)

    def fail(self, *lines: str) -> None:
        self.failed = True
        self.lines += lines

    def shown(self, name: str) -> str:
        is_plain = self.given.quoting == "literal" or _SHELL_SPECIAL.isdisjoint(name)
        return printable(name if is_plain else "'" + name.replace("'", "'\\''") + "'")

    def answer(self, finding: str, reverse: bool) -> Literal["apply", "reverse", "skip"]:
        """Decide about a patch that looks reversed. Without a flag, the safe answer is to skip."""
        if self.given.force and not self.given.forward:
            self.say_unless_silent(f"{finding}  Applying it anyway.")
            return "apply"
        if self.given.batch and not self.given.forward:
            self.say(f"{finding}  {'Ignoring' if reverse else 'Assuming'} -R.")
            return "reverse"
        self.say(f"{finding}  Skipping patch.")
        return "skip"
