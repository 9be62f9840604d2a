"""What the parts of the parser share while they read one input."""

from __future__ import annotations

from typing import NamedTuple

from patchpy.model import NULL, Format, Hunk, Kind, Payload
from patchpy.model.errors import ParseError
from patchpy.model.text import where
from patchpy.parser.buffer import LineBuffer

MIB = 1 << 20
_EMPTY = (  # the checksums of a file without content
    "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391",
    "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813",
)

# The repairs and the problem that other modules look for.
CRLF_AS_LF = "read the patch's CRLF line ends as LF"
UNFENCED = "took the patch out of Markdown fences"
AS_CONTEXT = "read empty or tab-indented lines in hunks as context"
NO_PATCH = "no patch found"


class Rules:
    """How to read what may be a mistake. A front end with other habits overrides these."""

    reads_past_counts = True

    def lose(self, log: Log, line: int, reason: str) -> None:
        """A part of the patch cannot be read."""
        log.problem(line, reason)

    def order(self, hunks: list[Hunk]) -> list[Hunk]:
        return sorted(hunks, key=lambda hunk: hunk.old_start)


class Settings(NamedTuple):
    origin: str = "<patch>"
    strict: bool = False
    patch_encoding: str | None = None
    max_patch_size: int = 512 * MIB
    max_unpacked_size: int = 256 * MIB
    max_binary_size: int = 256 * MIB
    allow_empty: bool = False
    keep_crlf: bool = False  # GNU patch's --binary: a CR is always content
    rules: Rules = Rules()


class Log:
    """The problems, repairs and warnings of one input."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.last_path = ""  # of the SEARCH/REPLACE blocks so far
        self.problems: list[ParseError] = []
        self.warnings: list[str] = []
        self.general: tuple[str, ...] = ()  # repairs to the input as a whole
        self.recent: list[str] = []  # repairs to the entry being read

    def problem(self, line: int | None, reason: str) -> None:
        self.problems.append(ParseError(reason, self.settings.origin, line))

    def lose(self, line: int, reason: str) -> None:
        self.settings.rules.lose(self, line, reason)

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
    stamps: tuple[bytes, bytes] = (b"", b"")
    old_mode: int | None = None
    new_mode: int | None = None
    old_checksum: str | None = None
    new_checksum: str | None = None
    similarity: int | None = None
    is_binary = False
    payloads: tuple[Payload | None, Payload | None] = (None, None)
    has_payloads = has_properties = lacks_content = says_deleted = False
    raw = b""  # all of an entry that cannot be written in another form
    broken = False

    def __init__(self, format: Format, line: int) -> None:
        self.format = format
        self.line = line
        self.header = b""
        self.hunks: list[Hunk] = []
        self.lines: set[int] = set()  # those of the header, for the account

    def take(self, buffer: LineBuffer) -> bytes:
        """Read a line of the header."""
        self.lines.add(buffer.number)
        return buffer.read()

    @property
    def is_whole(self) -> bool:
        """Whether it states a change without any hunk."""
        return (self.kind != "modified" or self.old_mode != self.new_mode) and not self.has_content

    @property
    def has_content(self) -> bool:
        """Whether its checksums say that lines come or go."""
        old, new = (
            "" if not one or not one.strip("0") or any(x.startswith(one) for x in _EMPTY) else one
            for one in (self.old_checksum, self.new_checksum)
        )
        return old != new

    @property
    def only_sign(self) -> bytes:
        """The one marker that the lines of a new or a deleted file have."""
        if self.kind == "added" or self.source == NULL != self.target:
            return b"+"
        return b"-" if self.kind == "deleted" or self.target == NULL != self.source else b""
