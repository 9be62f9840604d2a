"""What the parts of the parser share while they read one input."""

from __future__ import annotations

from typing import NamedTuple

from patchpy.model import Format, Hunk, Kind, Payload
from patchpy.model.errors import ParseError
from patchpy.model.text import where

MIB = 1 << 20

# The repairs and the problem that other modules look for.
CRLF_AS_LF = "read the patch's CRLF line ends as LF"
UNFENCED = "took the patch out of Markdown fences"
AS_CONTEXT = "read empty or tab-indented lines in hunks as context"
NO_PATCH = "no patch found"


class Settings(NamedTuple):
    origin: str = "<patch>"
    strict: bool = False
    patch_encoding: str | None = None
    max_patch_size: int = 512 * MIB
    max_unpacked_size: int = 256 * MIB
    max_binary_size: int = 256 * MIB
    keep_crlf: bool = False  # GNU patch's --binary: a CR is always content
    trust_counts: bool = False  # as GNU patch: text after a hunk's counted lines is never its own


class Log:
    """The problems, repairs and warnings of one input."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.problems: list[ParseError] = []
        self.warnings: list[str] = []
        self.general: tuple[str, ...] = ()  # repairs to the input as a whole
        self.recent: list[str] = []  # repairs to the entry being read

    def problem(self, line: int | None, reason: str) -> None:
        self.problems.append(ParseError(reason, self.settings.origin, line))

    def warn(self, line: int, text: str) -> None:
        self.warnings.append(f"{where(self.settings.origin, line)}: {text}")

    def repair(self, line: int | None, text: str) -> None:
        note = f"{where(self.settings.origin, line)}: {text}"
        if note in self.general:
            return
        if self.settings.strict:
            self.problem(line, f"--strict refuses this repair: {text}")
        if line is None:
            self.general += (note,)
        else:
            self.recent.append(note)

    def take_repairs(self) -> tuple[str, ...]:
        repairs, self.recent = self.general + tuple(self.recent), []
        return repairs

    def over_limit(self, what: str, keyword: str, line: int | None = None) -> ParseError:
        flag = "--" + keyword.replace("_", "-")
        limit = getattr(self.settings, keyword)
        reason = f"{what} is over the limit of {limit} bytes; {flag} raises it"
        return ParseError(reason, self.settings.origin, line)


class Draft:
    """The facts about one file, gathered block by block. `entry.finish` makes the FilePatch."""

    kind: Kind = "modified"
    source: str | None = None
    target: str | None = None
    git_names: tuple[str, str] | None = None  # from "diff --git"
    moved_from: str | None = None  # the names of a rename or a copy, which have no prefix
    moved_to: str | None = None
    index_name: str | None = None  # from "Index:" and its like
    usual_path: str | None = None  # set for a plain edit in git's usual form
    stamps: tuple[bytes, bytes] = (b"", b"")
    old_mode: int | None = None
    new_mode: int | None = None
    old_checksum: str | None = None
    new_checksum: str | None = None
    similarity: int | None = None
    is_binary = False
    payloads: tuple[Payload | None, Payload | None] = (None, None)
    has_properties = False
    broken = False

    def __init__(self, format: Format, line: int) -> None:
        self.format = format
        self.line = line
        self.header = b""
        self.hunks: list[Hunk] = []
