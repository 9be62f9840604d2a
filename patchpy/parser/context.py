"""What the parts of the parser share while they read one input."""

from typing import NamedTuple

from patchpy.model import NULL, Format, Hunk, Kind, Payload
from patchpy.model.errors import ParseError
from patchpy.parser.buffer import LineBuffer
from patchpy.render.notes import Note, located
from patchpy.render.notes.reading import note

MIB = 1 << 20
_NO_CONTENT = (  # the checksums of no file, and of an empty one in SHA-1 and SHA-256
    "0" * 64,
    "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391",
    "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813",
)


class ParseRules:
    """How to read what may be a mistake. A front end with other habits overrides these."""

    reads_past_counts = True

    def lose(self, log: "Log", line: int, reason: Note) -> None:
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
    recount: bool = False  # the counts of a last hunk are no reason to refuse it
    rules: ParseRules = ParseRules()


class Log:
    """The problems, repairs and warnings of one input."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.last_path = ""  # of the SEARCH/REPLACE blocks so far
        self.folder = ""  # where the script around the envelopes so far has gone
        self.problems: list[ParseError] = []
        self.warnings: list[str] = []
        self.general: tuple[str, ...] = ()  # repairs to the input as a whole
        self.wrappers: frozenset[str] = frozenset()
        self.recent: list[str] = []  # repairs to the entry being read

    def problem(self, line: int | None, reason: str) -> None:
        self.problems.append(ParseError(reason, self.settings.origin, line))

    def lose(self, line: int, code: str, /, **fields: object) -> None:
        """A part of the patch cannot be read. This is an error, unless the rules say otherwise."""
        self.settings.rules.lose(self, line, note(code, **fields))

    def warn(self, line: int, code: str, /, **fields: object) -> None:
        self.warnings.append(located(note(code, **fields), self.settings.origin, line))

    def unwrapped(self, code: str, /, **fields: object) -> None:
        """Record that a wrapper came off the input, which is a repair too."""
        self.wrappers |= {code}
        self.repair(None, code, **fields)

    def repair(self, line: int | None, code: str, /, **fields: object) -> None:
        """A repair without a line is to the input as a whole, and is reported once."""
        text = note(code, **fields)
        repair = located(text, self.settings.origin, line)
        if repair in self.general:
            return
        if self.settings.strict:
            self.problem(line, note("strict", repair=text))
        if line is None:
            self.general += (repair,)
        else:
            self.recent.append(repair)

    def take_repairs(self) -> tuple[str, ...]:
        repairs, self.recent = self.general + tuple(self.recent), []
        return repairs

    def over_limit(self, what: str, keyword: str, line: int | None = None) -> ParseError:
        flag = "--" + keyword.replace("_", "-")
        limit = getattr(self.settings, keyword)
        reason = note("over-limit", what=what, limit=limit, flag=flag)
        return ParseError(reason, self.settings.origin, line)


class Draft:
    """The facts about one file, gathered block by block. `entry.finish` makes the FilePatch."""

    kind: Kind = "modified"
    source: str | None = None  # the "---" and "+++" names; None if the entry has no such lines
    target = ""
    git_names: tuple[str, str] | None = None  # from "diff --git"
    moved_from = ""  # the names of a rename or a copy, which have no prefix
    moved_to = ""
    index_name = ""  # from "Index:" and its like
    stamps: tuple[bytes, bytes] = (b"", b"")
    old_mode: int | None = None
    new_mode: int | None = None
    old_checksum: str | None = None
    new_checksum: str | None = None
    similarity: int | None = None
    is_binary = False
    payloads: tuple[Payload | None, Payload | None] = (None, None)
    has_payloads = has_properties = lacks_content = says_deleted = has_initial_tabs = False
    raw = b""  # all of an entry that cannot be written in another form
    broken = False

    def __init__(self, format: Format, line: int) -> None:
        self.format = format
        self.line = line
        self.end_line = 0  # the first line below the entry
        self.payload_line: int | None = None
        self.header = b""
        self.hunks: list[Hunk] = []
        self.lines: set[int] = set()  # those of the header, for the check of unparsed text
        self.facts: dict[str, bytes] = {}  # git's extended lines, by what they state

    def take(self, buffer: LineBuffer) -> bytes:
        """Read a line of the header."""
        self.lines.add(buffer.number)
        self.end_line = buffer.number + 1
        return buffer.read()

    @property
    def has_name(self) -> bool:
        return any((self.source, self.git_names, self.index_name, self.moved_to))

    @property
    def is_whole(self) -> bool:
        """Whether it states a change without any hunk."""
        return (self.kind != "modified" or self.old_mode != self.new_mode) and not self.has_content

    @property
    def has_content(self) -> bool:
        """Whether its checksums say that lines come or go."""
        return _of_content(self.old_checksum) != _of_content(self.new_checksum)

    @property
    def only_sign(self) -> bytes:
        """The one marker that the lines of a new or a deleted file have."""
        if self.kind == "added" or self.source == NULL:
            return b"+"
        return b"-" if self.kind == "deleted" or self.target == NULL else b""


def _of_content(checksum: str | None) -> str | None:
    """None for the checksum of no file, and for that of an empty one."""
    if checksum is None or any(whole.startswith(checksum) for whole in _NO_CONTENT):
        return None
    return checksum
