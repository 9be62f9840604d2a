"""A hunk has met its counts, and lines follow that could be more of it. Are they?

The counts may be too small, or the lines may be prose: a list, a rule, a vote, a shell's trace.
The hunk's own shape gives the likelier reading. Both are kept, so that the checksum or the file
can still overrule it, and where nothing decides, the patch is refused.
"""

from __future__ import annotations

import re
from typing import Literal

Verdict = Literal["prose", "more", "open"]

# Each risks a line of code that is indented by one space, or starts with a sign or a digit.
_LIKE_PROSE = re.compile(rb"[-+] \S|-   \w+ |-{2}|\+{2}|\+-|[-+]1\b|\+\d+ [a-z]|->|\+cc\b")
_SENTENCE = re.compile(rb"\+[A-Za-z@][^=;(){}<>_\"]* [^=;(){}<>_\"]*")


def is_change(line: bytes) -> bool:
    return line.startswith((b"+", b"-"))


def is_sure_change(line: bytes) -> bool:
    return is_change(line) and not _LIKE_PROSE.match(line)


def signature_at(rest: list[bytes], in_mail: bool) -> int:
    """Where a signature, a mail's divider or a list's footer starts. All under it is prose."""
    for at, line in enumerate(rest):
        has_stat = line == b"---" and any(b" | " in other for other in rest[at + 1 : at + 3])
        if line == b"-- " or has_stat or (in_mail and re.match(rb"--+$|-{5}", line)):
            if in_mail or not any(map(is_sure_change, rest[at:])):
                return at
    return len(rest)


def weigh(own: list[bytes], rest: list[bytes], is_enclosed: bool) -> Verdict:
    """`is_enclosed`: a further hunk or the closing fence comes right after the rest."""
    changes = [line for line in rest if is_change(line)]
    if not any(line.strip(b"- ") or line == b"-" for line in changes):
        return "prose"  # context, or rules: nothing is lost with it
    if is_enclosed or not any(map(is_change, own)):
        return "more"
    last = next(line for line in reversed(own) if not line.startswith(b"\\"))
    runs_on = is_change(last) and is_change(rest[0]) and not own[-1].startswith(b"\\")
    if not any(map(is_sure_change, changes)):
        if not (runs_on and rest[0].startswith(b"+")):
            return "prose"
        return "more" if any(line[:2] == rest[0][:2] for line in own) else "open"
    return "more" if runs_on or not has_ended(own) else _after_whole_context(rest, changes)


def has_ended(own: list[bytes]) -> bool:
    """Context that is as long below as above."""
    kinds = b"".join(b"x" if is_change(line) else b" " for line in own if line[:1] != b"\\")
    return len(kinds) - len(kinds.rstrip()) >= max(1, len(kinds) - len(kinds.lstrip()))


def _after_whole_context(rest: list[bytes], changes: list[bytes]) -> Verdict:
    """The hunk has ended, unless the rest has the shape of a hunk itself."""
    added = [line for line in changes if line.startswith(b"+") and is_sure_change(line)]
    has_context = any(line.strip() and not is_change(line) for line in rest)
    if not added:
        return "more" if has_context and rest[0] else "prose"
    if has_context or any(line.startswith(b"-") for line in changes):
        return "more"
    return "prose" if len(added) == 1 and _SENTENCE.fullmatch(added[0]) else "open"
