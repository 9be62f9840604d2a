"""SEARCH/REPLACE blocks, as Aider and others ask for them. Each is one entry of one hunk."""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from patchpy.model import NULL, Address, Damage, Hunk
from patchpy.model.hunk import AlternativeParse, old_side, sides
from patchpy.model.record import replace
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log
from patchpy.parser.hunks.lines import Head, hunk_of
from patchpy.render.notes.reading import note

_CLOSING = rb"(?:>{5,9}|\+{5,9}) *(?:REPLACE|UPDATED)\b"
_END = re.compile(rb"\n(?:%s|(?:<{5,9}|-{5,9}) *(?:SEARCH|ORIGINAL)>?\s*?\n)" % _CLOSING)
_LONGEST_ALIGNED = 1000  # lines; difflib's cost grows with the square
_PROSE = r"(?i)(?:.*/)?\.?[^./]*|.*\.(?:md|markdown|mdx|rst|rest|txt|text|adoc|asciidoc|org|rdoc)"

_TAG = r"</?(?:source|sourcecode|code|codeblock|pre|diff|content)>(?:<!\[CDATA\[|[\w+#-]*)"
_FENCE = rf"\s*(?:`{{3,}}|~{{3,}})\s*([^`]*)|\s*{_TAG}\s*"
_COMMANDS = r"(?m)^```(?:bash|sh|shell|console)\n[^`]*```$"
_LABEL = r"(?i)^(?:[#>*/=-]+ |\d+\. )*(?:[*_`]*(?:file ?(?:name|path)?|path)[*_`]*[:=] *)?|</?\w+>"
_NOT_IN_A_PATH = r"[<>|\"*?:`\t]|[.,;!]$|\(\)|^\W*$"
_BARE_NAMES = r"\w*file|[A-Z_]{4,}"  # Makefile, LICENSE
_LEAD_IN = (
    r"(?i)(?:add|also|and|change|create|edit|file|fix|for|in|modify|new|next|now|then|update) "
)


def read(above: bytes, buffer: LineBuffer, log: Log) -> Draft:
    """`above` is the text since the last block or hunk."""
    draft = Draft("search-replace", buffer.number)
    opening = buffer.read()
    width = len(opening) - len(opening.lstrip(opening[:1]))
    if indented := re.search(rb"(?m)^[ \t]+<{5,9} *SEARCH", above):
        line = draft.line - above.count(b"\n", indented.start())
        log.lose(line, "indented-block")
    draft.source, draft.target = _names(decode(above), log)
    lines = _read_body(buffer, log, width)
    while lines and re.fullmatch(rb":(?:start|end)_line: *\d+\s*", lines[0]):  # Roo Code's hints
        del lines[: 1 + (lines[1:2] == [b"-------"])]
    if not (dividers := _dividers(lines, width)):
        raise Broken(draft.line, "this block has no '=======' between its two halves")
    if not any(map(bytes.strip, lines[: dividers[0]])):
        draft.kind, draft.source, draft.target = "added", NULL, draft.source
    strays = [at for at in dividers[1:] if _is_stray(lines, at, draft.target)]
    if draft.kind != "added":
        draft.hunks.append(_hunk(lines, dividers, strays, draft.line))
    elif strays:
        raise Broken(draft.line, "this block for a new file has several '=======' lines")
    elif added := [b"+" + line for line in lines[dividers[0] + 1 :]]:
        draft.hunks.append(hunk_of(Head(draft.line, (0, 1), None, ""), added))
    return draft


def _read_body(buffer: LineBuffer, log: Log, width: int) -> list[bytes]:
    """Up to the closing marker, or to a second divider that the closing fence shows to be one."""
    opening, text = buffer.number - 1, buffer.until(_END)
    if buffer.match(re.compile(_CLOSING)):
        buffer.read()
    elif found := re.match(
        rb"(?s)((?:.*?\n)??={%d}\n.*?)(?<=\n)={%d}\n(?=```)" % (width, width), text
    ):
        buffer.push(text[found.end() :])
        log.repair(buffer.number - 1, "divider-as-end")
        text = found[1]
    else:
        raise Broken(opening, "this block has no '>>>>>>> REPLACE'; was it cut off?")
    return text.split(b"\n")[:-1]


def _dividers(lines: list[bytes], width: int) -> list[int]:
    rules = [at for at, line in enumerate(lines) if re.fullmatch(rb"={5,9}\s*", line)]
    return [at for at in rules if len(lines[at].rstrip()) == width] or rules


def _is_stray(lines: list[bytes], at: int, path: str) -> bool:
    """Whether a row like the divider is rather a writer's slip than text to put into the file.

    Prose may have one anywhere; code only as a title's rule, or between conflict markers.
    """
    rule = lines[at].rstrip()
    if lines[at - 1].rstrip() == rule:
        return True
    titles = [line.rstrip() for line in lines[at - 1 : at + 2 : 2] if line[:1].isalnum()]
    return not (
        re.fullmatch(_PROSE, path)
        or len(rule) in map(len, titles)
        or any(line.startswith(b"<<<<<") for line in lines[max(0, at - _LONGEST_ALIGNED) : at])
    )


def _hunk(lines: list[bytes], dividers: list[int], strays: list[int], line: int) -> Hunk:
    """If the file's own text has the divider, the file must tell which one parts the halves:
    the longest search that it has, unless it has a divider right after that too. A stray one is
    written only where the search shows that the file has such lines."""
    head = Head(line, None, None, "")
    hunks = {
        at: hunk_of(head, _marked(lines[:at], lines[at + 1 :]), address=Address())
        for at in dividers[:12]
    }
    if strays == dividers[1:] == [len(lines) - 1]:  # it only doubles the closing marker
        old, new, strays = lines[: dividers[0]], lines[dividers[0] + 1 : -1], []
        hunks[dividers[0]] = hunk_of(head, _marked(old, new), address=Address())
    likeliest = hunks[dividers[: len(hunks)][(len(hunks) - 1) // 2]]
    if len(hunks) == 1:
        return likeliest
    readings = tuple(
        AlternativeParse(
            hunk,
            sides(hunk),
            note("divider-parse", line=line + at + 1),
            old_side(hunk) + lines[at] + b"\n" if at != dividers[-1] else b"",
        )
        for at, hunk in reversed(hunks.items())
        if at != dividers[0] or not strays
    )
    doubt = note("unclear-divider")
    return replace(likeliest, damage=Damage(alternatives=readings, refusal=doubt))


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
    """The block's path, and the one that is meant if there is no such file.

    The path stands right above the block. Else it is the one title further up, or the one path
    that the last sentence mentions, or that of the block before.
    """
    above = re.sub(_COMMANDS, "", above[-4000:])
    lines = [line[:1000] for line in above.split("\n")[-40:] if line.strip()]
    before, path = log.last_path, None
    while lines and not path and (fence := re.fullmatch(_FENCE, lines[-1])):
        words = re.split(r"[\s:=\"']+", fence[1] or "")
        path = next((word for word in words[::-1] if re.search(r"\w[./]\w", word)), None)
        lines.pop()
    if path := path or (lines and _path_in(lines[-1], is_first=not before)) or None:
        log.last_path = path
        is_word = not re.search(r"/|\.\D", path)
        return path, (is_word and before) or path.rpartition(" ")[2]
    titles = [line for line in lines if line.startswith(("#", "**"))]
    found = _mentioned(titles[-1]) if titles else set()
    found = {name for name in found if not _is_code(name, before)} or _mentioned(
        "".join(lines[-1:])
    )
    if len(found) != 1:
        return before, before
    path = found.pop()
    log.last_path = before if _is_code(path, before) else path
    return path, before or path


def _mentioned(sentence: str) -> set[str]:
    words = (
        word.rstrip(".,;)") for word in re.split(r"[\s`*\":<>]|(?<!\S)[('“]|['”](?!\w)", sentence)
    )
    return {
        word
        for word in words
        if re.fullmatch(r"\S*\w\w*\.[A-Za-z]\w{0,5}(?<!\be\.g)(?<!\bi\.e)", word[:300])
    }


def _is_code(word: str, before: str) -> bool:
    """Whether a word such as os.path is rather no file, next to the last path."""
    return "/" not in word and bool(before) and word.rpartition(".")[2] != before.rpartition(".")[2]


def _path_in(line: str, *, is_first: bool) -> str | None:
    """A line that holds a path and nothing else, in whatever dress."""
    bare = re.sub(_LABEL, "", line.strip()).strip()
    name = _undressed(bare)
    if re.search(_NOT_IN_A_PATH, name):
        return None
    if " " in name:
        is_quoted = bare.rstrip(":*").endswith(("`", '"')) and bare.lstrip("*")[0] in '`"'
        is_sentence = bare.endswith(":") or re.match(_LEAD_IN, name) or name.count(" ") > 3
        if not re.fullmatch(r"\w.*\.[A-Za-z]\w*", name) or (is_sentence and not is_quoted):
            return None
    elif name.isalpha() and not re.fullmatch(_BARE_NAMES, name) and "`" not in line:
        is_dressed = name != line.strip().strip("*" * name.islower())
        if is_dressed or (name.istitle() and not is_first):
            return None  # "Then:", or a heading
    is_markdown = name.count("\\") == name.count("\\_") == name.count("_")
    return name.replace("\\", "" if is_markdown else "/")


def _undressed(text: str) -> str:
    """Without quotes, emphasis, a link's brackets or a line number. `__init__.py` is in none."""
    name = re.sub(r":\d[\d-]*$", "", text.strip("*`\"' :"))
    dressed = re.fullmatch(r"(_+)(.+\.[^_]+)\1|\[([^][]+)\](?:\(.*\))?", name)
    return (dressed[2] or dressed[3]).strip("`") if dressed else name
