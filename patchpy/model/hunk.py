"""A hunk. It keeps its body as one block of bytes, and makes line objects only on request."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from io import BytesIO
from typing import NamedTuple, overload

from patchpy.model.record import Record, replace
from patchpy.model.text import encode

NO_NEWLINE = b"\\ No newline at end of file\n"
USUAL_CONTEXT = 3
FILE_END = b"\0"  # after lines of evidence that must be the last of their file


class _Line(NamedTuple):
    kind: str
    text: bytes
    old_number: int | None
    new_number: int | None


class Line(_Line):
    """One line of a hunk. `kind` is " ", "-" or "+"; `text` has its line end, if any."""

    position: int | None = None  # in its file's diff, where the line under the first "@@" is 1
    patch_line: int | None = None  # in the input

    @property
    def string(self) -> str:
        return self.text.decode(errors="replace")

    def __str__(self) -> str:
        return self.kind + self.string


class Address(NamedTuple):
    """What a coding agent's forms say of a hunk's place, instead of line numbers.

    A hunk with an address must have a unique match among the places that the address allows.
    """

    in_order: bool = False  # it stands below the hunk before it
    anchors: tuple[bytes, ...] = ()  # lines above it, each below the last; stripped of white space
    ends_file: bool = False  # its last line is the file's
    line: int | None = None  # from ":start_line:"; of several matches, the one there is meant


class Hunk(
    Record, uncompared="added removed line damage address position is_verbatim", unshown="body"
):
    """A run of changed lines with their context, and a sequence of its `Line`s."""

    old_start: int
    old_count: int
    new_start: int
    new_count: int
    section: str
    body: bytes  # canonical: every line has its marker and ends in LF
    added: int
    removed: int
    line: int = 0  # of its head, in the input
    damage: "Damage | None" = None
    position: int = 0  # of its head, below that of its file's first hunk
    is_verbatim: bool = True  # the input has the body line for line
    address: Address | None = None  # with one, the starts are invented

    def __iter__(self) -> Iterator[Line]:
        old, new, below = self.old_start, self.new_start, 0
        for kind, text in marked_lines(self):
            below += 1
            line = Line(kind, text, None if kind == "+" else old, None if kind == "-" else new)
            line.position = self.position + below
            line.patch_line = self.line + below if self.line and self.is_verbatim else None
            yield line
            old += kind != "+"
            new += kind != "-"
            below += not text.endswith(b"\n")  # the no-newline marker is a line of the diff

    def __len__(self) -> int:
        return self.old_count + self.added

    @overload
    def __getitem__(self, index: int) -> Line: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Line, ...]: ...
    def __getitem__(self, index: int | slice) -> Line | tuple[Line, ...]:
        return self.lines[index]

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return tuple(self)

    @property
    def old_lines(self) -> tuple[Line, ...]:
        return tuple(line for line in self.lines if line.kind != "+")

    @property
    def new_lines(self) -> tuple[Line, ...]:
        return tuple(line for line in self.lines if line.kind != "-")

    @property
    def patch_line(self) -> int | None:
        return self.line or None

    def __str__(self) -> str:
        return bytes(self).decode(errors="replace")

    def __bytes__(self) -> bytes:
        old, new = _range(self.old_start, self.old_count), _range(self.new_start, self.new_count)
        section = f" {self.section}" if self.section else ""
        return encode(f"@@ -{old} +{new} @@{section}\n") + self.body

    def reversed(self) -> "Hunk":
        """The hunk that undoes this one."""
        body = _swap_sides(self.body)
        damage = self.damage and self.damage._replace(
            missing=self.damage.missing[::-1],
            alternatives=tuple(
                AlternativeParse(one.hunk.reversed(), one.evidence[::-1], one.note)
                for one in self.damage.alternatives
            ),
        )
        address = self.address
        if address and not self.new_count:  # nothing says where bare removed lines were
            address = address._replace(in_order=False, anchors=())
        return Hunk(
            old_start=self.new_start,
            old_count=self.new_count,
            new_start=self.old_start,
            new_count=self.old_count,
            section=self.section,
            body=body,
            added=self.removed,
            removed=self.added,
            line=self.line,
            damage=damage,
            is_verbatim=False,
            address=address,
        )


class AlternativeParse(NamedTuple):
    """One way to read a hunk's text, and the lines by which a file would confirm it."""

    hunk: Hunk
    evidence: tuple[bytes, bytes] = (b"", b"")  # before the patch, and after it
    note: str = ""  # the repair to report if it is taken
    unless: bytes = b""  # lines that rule it out


class Damage(NamedTuple):
    """What the parser could not settle about a hunk, left for the file to decide."""

    unnumbered: bool = False  # the starts are invented
    miscounted: bool = False  # the starts may be as wrong as the counts were
    at_end: bool = False  # the input stops here, early or in mid-line: it may be cut off
    missing: tuple[int, int] = (0, 0)  # old and new lines that the header counts and the text lacks
    restored: int = 0  # blank context lines that the parser put back at the end
    alternatives: tuple[AlternativeParse, ...] = ()  # the first that the file confirms is taken
    refusal: str = ""  # why the hunk is refused if the file confirms none


def has_numbers(hunk: Hunk) -> bool:
    """Whether its writer gave the hunk line numbers. Otherwise the parser has invented them."""
    return not (hunk.address or (hunk.damage and hunk.damage.unnumbered))


def marked_lines(hunk: Hunk) -> list[tuple[str, bytes]]:
    """The hunk's lines as (kind, text), with the no-newline marker folded into its line."""
    lines: list[tuple[str, bytes]] = []
    for line in hunk.body.split(b"\n")[:-1]:
        if line[0] == NO_NEWLINE[0]:
            lines[-1] = (lines[-1][0], lines[-1][1][:-1])
        else:
            lines.append((chr(line[0]), line[1:] + b"\n"))
    return lines


def make_hunk(
    old_index: int,
    new_index: int,
    lines: Iterable[tuple[str, bytes]],
    section: str = "",
    line: int = 0,
) -> Hunk:
    """Build a hunk from (kind, text) lines. The indexes count the lines before it, per side."""
    body = b"".join(
        [
            kind.encode() + (text if text.endswith(b"\n") else text + b"\n" + NO_NEWLINE)
            for kind, text in lines
        ]
    )
    return with_body(
        Hunk(old_index, 0, new_index, 0, section, b"", 0, 0, line, is_verbatim=False), body
    )


def in_position(hunks: Iterable[Hunk]) -> Iterator[Hunk]:
    """The hunks of one file, each knowing how far below the first it stands."""
    position = 0
    for hunk in hunks:
        yield hunk if hunk.position == position else replace(hunk, position=position)
        position += hunk.body.count(b"\n") + 1


def with_body(hunk: Hunk, body: bytes) -> Hunk:
    """The hunk at the same place, with other lines."""
    context, removed, added = map((b"\n" + body).count, (b"\n ", b"\n-", b"\n+"))
    old, new = context + removed, context + added
    return replace(
        hunk,
        old_start=lines_before(hunk.old_start, hunk.old_count) + (old > 0),
        old_count=old,
        new_start=lines_before(hunk.new_start, hunk.new_count) + (new > 0),
        new_count=new,
        body=body,
        added=added,
        removed=removed,
    )


def lines_before(start: int, count: int) -> int:
    """An empty range is named by the line before it, any other by its first line."""
    return start - 1 if count and start else start


def old_side(hunk: Hunk) -> bytes:
    return sides(hunk)[0]


def new_side(hunk: Hunk) -> bytes:
    return sides(hunk)[1]


def sides(hunk: Hunk) -> tuple[bytes, bytes]:
    """The text that the hunk expects, and the text that it leaves."""
    old: list[bytes] = []
    new: list[bytes] = []
    last = 0
    for line in BytesIO(hunk.body):
        if (sign := line[0]) == 32:
            old.append(line := line[1:])
            new.append(line)
        elif sign == 43:
            new.append(line[1:])
        elif sign == 45:
            old.append(line[1:])
        else:  # the no-newline marker
            for side in {43: [new], 45: [old]}.get(last, [old, new]):
                side[-1:] = [text.removesuffix(b"\n") for text in side[-1:]]
        last = sign
    return b"".join(old), b"".join(new)


def context_of(hunk: Hunk) -> tuple[int, int]:
    """Count the context lines before the first change and after the last."""
    body = b"\n" + hunk.body
    firsts = [at for at in (body.find(b"\n-"), body.find(b"\n+")) if at >= 0]
    if not firsts:
        return hunk.old_count, 0
    last = max(body.rfind(b"\n-"), body.rfind(b"\n+"))
    return body.count(b"\n ", 0, min(firsts)), body.count(b"\n ", last)


def _swap_sides(body: bytes) -> bytes:
    """Swap the signs. Each run of changes keeps its pattern mirrored, so that removals still
    come first and swapping twice gives the same bytes."""
    lines: list[bytes] = []
    run: list[list[bytes]] = []
    sign = 0
    for line in [*body.split(b"\n")[:-1], b" "]:
        if line[0] == NO_NEWLINE[0]:
            (run[-1] if run else lines).append(line)
        elif line[0] == 32:
            lines += _mirrored(run)
            lines.append(line)
            run, sign = [], 0
        else:
            if line[0] != sign:
                run.append([])
                sign = line[0]
            run[-1].append((b"-" if sign == 43 else b"+") + line[1:])
    lines[-1] = b""
    return b"\n".join(lines)


def _mirrored(run: list[list[bytes]]) -> list[bytes]:
    """Exchange the groups of a run pairwise, which keeps each side's own lines in order."""
    for first in range(0, len(run) - 1, 2) if len(run) % 2 == 0 else ():
        run[first], run[first + 1] = run[first + 1], run[first]
    return [line for group in run for line in group]


def _range(start: int, count: int) -> str:
    return str(start) if count == 1 else f"{start},{count}"
