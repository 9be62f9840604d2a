"""The exceptions. Each holds its facts as fields, and its message is made from them."""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.model.results import ApplyResult
from patchpy.model.text import printable, where


class PatchError(Exception):
    """The base of every error that patchpy raises, for a failed read or write too."""


class ParseError(PatchError):
    """The input is not a sound patch.

    `source`, `line` and `reason` describe the first problem; `problems` holds them all.
    """

    def __init__(
        self, reason: str, source: str, line: int | None = None, more: Sequence[ParseError] = ()
    ) -> None:
        super().__init__(reason, source, line, more)
        self.reason, self.source, self.line = reason, source, line
        self._more = tuple(more)

    @property
    def problems(self) -> tuple[ParseError, ...]:
        return (ParseError(self.reason, self.source, self.line), *self._more)

    def __str__(self) -> str:
        return "\n".join(
            printable(f"{where(problem.source, problem.line)}: {problem.reason}")
            for problem in self.problems
        )


class ConflictError(PatchError):
    """The patch does not fit, and nothing was changed. `result` says why."""

    def __init__(self, result: ApplyResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "\n".join(line for file in self.result.files for line in file.explanation())


class WarningError(ConflictError):
    """`fail_on_warning` was set, and the run has a warning. Nothing was changed."""

    def __str__(self) -> str:
        return "\n".join(filter(None, [super().__str__(), *map(printable, self.result.warnings)]))


class UnsafePathError(PatchError):
    """A name in the patch reaches a place that a patch may not touch."""

    def __init__(self, path: str, reason: str) -> None:
        super().__init__(path, reason)
        self.path, self.reason = path, reason

    def __str__(self) -> str:
        return printable(f"{self.path}: unsafe path: {self.reason}")


def io_error(action: str, path: object, error: OSError) -> PatchError:
    return PatchError(printable(f"{path}: cannot {action}: {error.strerror or error}"))
