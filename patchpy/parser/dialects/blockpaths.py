"""Decide which file a SEARCH/REPLACE block is for, from the text between it and the last edit.

1. A path in the opening fence, or alone on the line above the block.
2. The last line further up that holds a path and nothing else.
3. The one path that the last title mentions, or else the last sentence. This is a guess, and is
   reported as a repair.
4. The file of the block before, unless the text mentions another one: then the block is refused.
   If any text parts the two blocks, this is a guess too.

    ### 2. `b.py`                    b.py by rule 2, though the sentence mentions a.py
    Use the helper from `a.py`:
    ```python

A word such as NOTE or os.path may or may not be a file. Such a block gets a second name, which the
applier takes if the tree has no file of the first.
"""

from __future__ import annotations

import re

from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log

_TAG = r"</?(?:source|sourcecode|code|codeblock|pre|diff|content)>(?:<!\[CDATA\[|[\w+#-]*)"
_FENCE = rf"\s*(?:`{{3,}}|~{{3,}})\s*([^`]*)|\s*{_TAG}\s*"
_COMMANDS = r"(?m)^```(?:bash|sh|shell|console)\n[^`]*```$"
_LABEL = r"(?i)^(?:[#>*/=-]+ |\d+\. )*(?:[*_`]*(?:file ?(?:name|path)?|path)[*_`]*[:=] *)?|</?\w+>"
_NOT_IN_A_PATH = r"[<>|\"*?:`\t]|[.,;!]$|\(\)|^\W*$"
_HAS_FOLDER_OR_SUFFIX = r"/|\.\D"
_BARE_NAMES = r"\w*file|[A-Z_]{4,}"  # Makefile, LICENSE
_SENTENCE = (  # it starts with a verb or the like, is long, or leads into what follows
    r"(?i)(?:add|also|and|change|create|edit|file|fix|for|in|modify|new|next|now|then|update) "
    r"|(?:\S+ ){4}|.*:$"
)
_WORD_BREAK = r"[\s`*\":<>]|(?<!\S)[('“]|['”](?!\w)"
_BUILD_FILE = r"(?:\S*/)?[A-Z][a-z]+(?<!Pro)file"  # Dockerfile, but not Profile
_MENTION = r"\S*\w\w*\.[A-Za-z]\w{0,5}(?<!\be\.g)(?<!\bi\.e)|" + _BUILD_FILE


def names_of_block(above: str, line: int, log: Log) -> tuple[str, str]:
    """The path of the block at this line, and the one that is meant if there is no such file."""
    above = re.sub(_COMMANDS, "", above[-4000:])
    lines = [text[:1000] for text in above.split("\n")[-40:] if text.strip()]
    previous = log.last_path
    if path := _stated_path(lines):
        log.last_path = path
        if not re.search(_HAS_FOLDER_OR_SUFFIX, path):
            return path, previous
        return path, path.rpartition(" ")[2]  # "Upravte soubor g.py" is a sentence after all
    titles = [text for text in lines if text.startswith(("#", "**"))]
    for text in titles[-1:] + lines[-1:]:
        if len(paths := _mentioned_files(text, previous)) == 1:
            log.last_path = path = paths.pop()
            if path != previous:
                log.repair(line, "guessed-file", name=path)
            return path, path
    if previous and (others := _mentioned_files("\n".join(lines), previous) - {previous}):
        reason = f"this block may be for {previous} or for {min(others)}; put its path above it"
        raise Broken(line, reason)
    words = _mentioned("".join(lines[-1:]))
    path = words.pop() if len(words) == 1 else previous
    if previous and lines:
        log.repair(line, "same-file", name=" or else ".join(dict.fromkeys([path, previous])))
    return path, previous


def _stated_path(lines: list[str]) -> str | None:
    """Rules 1 and 2. The fences are taken off the end of `lines`."""
    while lines and (fence := re.fullmatch(_FENCE, lines[-1])):
        lines.pop()
        if named := re.findall(r"[^\s:=\"']*\w[./]\w[^\s:=\"']*", fence[1] or ""):
            return str(named[-1])
    if lines and (path := _path_in(lines[-1])):
        return path
    paths = filter(None, map(_path_in, reversed(lines)))
    return next((path for path in paths if re.fullmatch(_MENTION, path)), None)


def _mentioned(text: str) -> set[str]:
    words = (word.rstrip(".,;)") for word in re.split(_WORD_BREAK, text))
    return {word for word in words if re.fullmatch(_MENTION, word[:300])}


def _mentioned_files(text: str, previous: str) -> set[str]:
    """After a.py: b.py, lib/c.js and Makefile are files, but os.path and c.js may be code."""
    suffix = previous[previous.rfind(".") :]
    return {
        word for word in _mentioned(text) if "/" in word or word.endswith(suffix) or "." not in word
    }


def _path_in(line: str) -> str | None:
    """The path, if the line has nothing else but markup or a label such as "File:"."""
    bare = re.sub(_LABEL, "", line.strip()).strip()
    name = _without_markup(bare)
    if re.search(_NOT_IN_A_PATH, name):
        return None
    if " " in name:
        is_quoted = re.fullmatch(r"\**[`\"].*[`\"][:*]*", bare)
        is_sentence = not is_quoted and re.match(_SENTENCE, bare.strip("*"))
        if is_sentence or not re.fullmatch(r"\w.*\.[A-Za-z]\w*", name):
            return None
    elif name.istitle() and name.isalpha() and not re.fullmatch(_BARE_NAMES, name):
        return None  # "Then:", or a heading
    is_markdown = name.count("\\") == name.count("\\_") == name.count("_")
    return name.replace("\\", "" if is_markdown else "/")


def _without_markup(text: str) -> str:
    """Without quotes, emphasis, a link's brackets or a line number. `__init__.py` has none."""
    name = re.sub(r":\d[\d-]*$", "", text.strip("*`\"' :"))
    marked = re.fullmatch(r"(_+)(.+\.[^_]+)\1|\[([^][]+)\](?:\(.*\))?", name)
    return (marked[2] or marked[3]).strip("`") if marked else name
