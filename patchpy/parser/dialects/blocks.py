"""SEARCH/REPLACE blocks, as Aider and others ask for them. Each is one entry of one hunk."""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from patchpy.model import NULL, Damage, Hunk
from patchpy.model.hunk import Reading, new_side, old_side
from patchpy.model.record import replace
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log
from patchpy.parser.runs import Head, hunk_of

_END = re.compile(rb"\n(?:(?:>{5,9}|\+{5,9}) ?REPLACE\b|<{5,9} ?SEARCH)")
_LONGEST_ALIGNED = 1000  # lines; difflib's cost grows with the square
_TAG = r"</?(?:source|sourcecode|code|codeblock|pre|diff|content)>[\w+#-]*"
_FENCE = rf"\s*(?:`{{3,}}|~{{3,}})\s*([^`]*)|\s*{_TAG}\s*"
_LABEL = r"(?i)^(?:[#>*/-]+ |\d+\. )*[*_`]*(?:(?:file ?(?:name|path)?|path)[*_`]*[:=] *)?|</?\w+>"
_NAME = r"[\w.@+~/\\\[\]()$-]+"
_BARE_NAMES = r"\w*file|[A-Z_]{4,}"  # Makefile, LICENSE


def read(above: bytes, buffer: LineBuffer, log: Log) -> Draft:
    """`above` is the text since the last block or hunk."""
    draft = Draft("search-replace", buffer.number)
    opening = buffer.read()
    lines = buffer.until(_END).split(b"\n")[:-1]
    if b"REPLACE" not in buffer.peek():
        raise Broken(draft.line, "this block has no '>>>>>>> REPLACE'; was it cut off?")
    buffer.read()
    while lines and re.fullmatch(rb":(?:start|end)_line: *\d+\s*", lines[0]):  # Roo Code's hints
        del lines[: 1 + (lines[1:2] == [b"-------"])]
    dividers = [at for at, line in enumerate(lines) if re.fullmatch(rb"={5,9}\s*", line)]
    width = len(opening) - len(opening.lstrip(opening[:1]))
    dividers = [at for at in dividers if len(lines[at].rstrip()) == width] or dividers
    if not dividers:
        raise Broken(draft.line, "this block has no '=======' between its two halves")
    draft.source, draft.target = _names(decode(above), log)
    if not any(map(bytes.strip, lines[: dividers[0]])):
        draft.kind, draft.source, draft.target = "added", NULL, draft.source
        if added := [b"+" + line for line in lines[dividers[0] + 1 :]]:
            draft.hunks.append(hunk_of(Head(draft.line, (0, 1), None, ""), added))
    else:
        draft.hunks.append(_hunk(lines, dividers, draft.line))
    return draft


def _hunk(lines: list[bytes], dividers: list[int], line: int) -> Hunk:
    """If the file's own text has the divider, the file must tell which one parts the halves:
    the longest search that it has, unless it has a divider right after that too."""
    place = Damage(unnumbered=True, only_place=True)
    head = Head(line, None, None, "")
    hunks = {at: hunk_of(head, _marked(lines[:at], lines[at + 1 :]), place) for at in dividers[:12]}
    likeliest = hunks[dividers[: len(hunks)][(len(hunks) - 1) // 2]]
    if len(hunks) == 1:
        return likeliest
    readings = tuple(
        Reading(
            hunk,
            (old_side(hunk), new_side(hunk)),
            f"took line {line + at + 1} of the reply for the divider",
            old_side(hunk) + lines[at] + b"\n" if at != dividers[-1] else b"",
        )
        for at, hunk in reversed(hunks.items())
    )
    doubt = "has several '=======' lines, and the file does not show which ends its SEARCH"
    return replace(likeliest, damage=place._replace(readings=readings, doubt=doubt))


def _marked(old: list[bytes], new: list[bytes]) -> list[bytes]:
    """The lines that both halves have are context."""
    if max(len(old), len(new)) > _LONGEST_ALIGNED:
        return [b"-" + line for line in old] + [b"+" + line for line in new]
    lines = []
    for verb, a, a_end, b, b_end in SequenceMatcher(None, old, new, False).get_opcodes():
        lines += [(b" " if verb == "equal" else b"-") + line for line in old[a:a_end]]
        lines += [b"+" + line for line in new[b:b_end] if verb != "equal"]
    return lines


def _names(above: str, log: Log) -> tuple[str, str]:
    """The path that stands above the block; else one that its sentence mentions, and in case no
    such file exists, that of the block before."""
    lines = [line for line in above.split("\n")[-40:] if line.strip()]
    sentence = ""
    for line in reversed(lines[-3:]):
        if fence := re.fullmatch(_FENCE, line):
            words = re.split(r"[\s:=\"']+", fence[1] or "")
            path = next((word for word in words[::-1] if re.search(r"\w[./]\w", word)), None)
        elif not (path := _path_in(line, is_first=not log.last_path)):
            sentence = line
            break
        if path:
            log.last_path = path
            return path, path
    mentioned = set(
        re.findall(r"(?<![\w/.(-])(?:[\w.-]+/)*[\w-]+\.[A-Za-z]\w{0,5}(?![\w(])", sentence)
    )
    if len(mentioned) == 1:
        path = mentioned.pop()
        before, log.last_path = log.last_path, log.last_path if _is_code(path, log) else path
        return path, before or path
    return log.last_path, log.last_path


def _is_code(word: str, log: Log) -> bool:
    """Whether a word such as os.path is rather no file, next to the last path."""
    return (
        "/" not in word
        and bool(log.last_path)
        and word.rpartition(".")[2] != log.last_path.rpartition(".")[2]
    )


def _path_in(line: str, *, is_first: bool) -> str | None:
    """A line that holds a path and nothing else, in whatever dress."""
    bare = re.sub(_LABEL, "", line.strip()).strip()
    name = bare.rstrip(":").strip("*`\"' ").rstrip(":").strip("*`")
    has_spaces = re.fullmatch(rf"{_NAME}(?: {_NAME}){{1,3}}", name) and re.search(r"\.\w+$", name)
    if has_spaces and ("/" in name.partition(" ")[0] or bare.rstrip(":").endswith(("`", '"'))):
        return name if "`" not in name and line.count("`") in (0, 2) else None
    if not re.fullmatch(_NAME, name) or name.endswith(".") or not re.search(r"\w", name):
        return None
    is_word = name.isalpha() and not re.fullmatch(_BARE_NAMES, name)
    if is_word and "`" not in line and (name != line.strip() or (name.istitle() and not is_first)):
        return None  # "Then:", or a heading
    is_markdown = name.count("\\") == name.count("\\_") == name.count("_")
    return name.replace("\\", "" if is_markdown else "/")
