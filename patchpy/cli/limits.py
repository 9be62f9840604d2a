"""The limits on input, as a flag or a variable gives them."""

from __future__ import annotations

import os
import re
from typing import Any

from patchpy.model.errors import PatchError
from patchpy.parser import Settings


def size(text: str | int) -> int:
    if not (found := re.fullmatch(r"(?i)(\d{1,18}) ?([kmgt]?)(?:i?b)?", str(text))):
        raise ValueError(f"{text!r} is not a size such as 900M or 2G")
    return int(found[1]) << 10 * " kmgt".index(found[2].lower() or " ")


def variable(name: str) -> str:
    return f"PATCHPY_{name.upper()}"


def from_environment() -> dict[str, Any]:
    """The limits that variables set. `patchpy patch` has no flags for them."""
    given = {name: os.environ.get(variable(name)) for name in Settings._fields if "size" in name}
    try:
        return {name: size(text) for name, text in given.items() if text}
    except ValueError as error:
        raise PatchError(str(error)) from None
