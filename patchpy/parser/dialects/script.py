"""Decide in which folder the shell script around an envelope calls apply_patch.

1. A script starts at a fence. Without a call of apply_patch there is none, and "cd" is only prose.
2. What cannot move the call is passed over: comments, prose, indented examples, and subshells,
   quotes and here-documents that close above it.
3. Each plain `cd DIR` or `pushd DIR` that is left is followed.
4. Any other change of folder is refused, and so is one that prose parts from the call.

    (cd tests && pytest)            passed over
    cd src 2>&1  # go there         followed
    if [ -d lib ]; then cd lib; fi  refused
    apply_patch <<EOF
"""

from __future__ import annotations

import posixpath
import re

from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log

_START = r"(?m)^[ \t]*```.*\n|\A\w*\s*\)"  # a fence, or the end of the last envelope's subshell
_CALL = r"(?m)^(?P<margin>[ \t]*).*(?P<call>apply_?patch).*\n(?:.*\n)?\Z"
_LETTER = r"[^\s&;|()<>'\"`$*]"
_FOLDER = rf"\"\$?[^\"$\n]+\"|'[^'\n]+'|\$\([^()\n]*\)|(?!-)\$?{_LETTER}+"
_CD = rf"(?:cd|pushd) +(?P<folder>{_FOLDER})(?: +[\d&]?>+ ?&?{_LETTER}+)* *(?=&&|;|\|\||#|$)"
_OTHER_CD = r"(?<![\w/.-])(?:cd|pushd|popd)(?![\w/-])"
_PROSE = r"^[A-Z][a-z']*[ ,:].*\n"
_COMMENT = r"(?<!\S)#.*"
_SUBSHELL = r"\((?:[^()]|\([^()]*\))*\)"
_QUOTED = r"\"[^\"\n]*\"|'[^'\n]*'|`[^`\n]*`"
_HERE_DOCUMENT = r"<<-? *['\"]?(?P<word>\w+)\b.*\n(?:.*\n)*?\t*(?P=word)$"


def follow(text: str, line: int, log: Log) -> None:
    """Set `log.folder`. `text` runs from the last edit through the envelope's first line."""
    *earlier, script = re.split(_START, text)
    if earlier:
        log.folder = ""
    if not (call := re.search(_CALL, script)):
        return
    for number, folder in enumerate(_folders(script, call, line)):
        if re.match(r"[/~$]|\w:", folder):  # the parser cannot know where the root is
            log.repair(line, "folder-as-root", name=folder)
            log.folder = ""
        elif number == 0 and not folder.startswith(".."):  # each tool call starts at the root
            log.folder = folder
        else:
            log.folder = posixpath.join(log.folder, folder)
    log.folder = posixpath.normpath(log.folder)


def _folders(script: str, call: re.Match[str], line: int) -> list[str]:
    """Where the commands above the call go, in order."""
    folders: list[str] = []
    for token in _tokens(len(call["margin"])).finditer(script, 0, call.start("call")):
        if token["folder"]:
            folders.append(token["folder"].strip("'\"").replace("\\", "/"))
        elif token["other"] or (token["prose"] and folders):
            reason = "cannot tell in which folder apply_patch runs; put 'cd DIR &&' right before it"
            raise Broken(line, f"{reason}, and no other 'cd' above")
    return folders


def _tokens(margin: int) -> re.Pattern[str]:
    """A line that is indented deeper than the call is an example if prose follows it. Otherwise it
    may be in a branch or a function, so it is no plain command."""
    example = rf"(?:^[ \t]{{{margin + 1}}}.*\n\n*)+(?={_PROSE})"
    command = rf"(?:^[ \t]{{0,{margin}}}(?:\$ )?|&& *|; *|[(\"']){_CD}"
    # What closes is tried before `command`, so that only an open bracket or quote leads to a "cd".
    closed = "|".join([example, _COMMENT, _SUBSHELL, _QUOTED, _HERE_DOCUMENT])
    return re.compile(rf"(?m){closed}|(?P<prose>{_PROSE})|{command}|(?P<other>{_OTHER_CD})")
