"""Front ends that stand in for other tools, on the one engine: GNU patch and patch-ng."""

from __future__ import annotations

from patchpy.model import FilePatch, PatchSet
from patchpy.model.errors import ParseError


def refuse_merges(patches: PatchSet) -> None:
    for file in patches.files:
        if file.format == "merge":
            reason = "this is a combined diff of a merge, which cannot be applied"
            raise ParseError(f"{reason}; use 'git diff PARENT MERGE'", file.origin, file.line)


def lacks_data(file: FilePatch) -> str | None:
    """Both tools pass over "Binary files differ" in silence. The stand-ins give this warning."""
    if file.is_binary and not any(file.payloads):
        return f"{file.path}: not patched: the patch lacks its binary data"
    return None
