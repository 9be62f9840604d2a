"""What `save` must know about a folder that `edit` filled. It stands in one file in that folder.

docs/packaging.md gives the format. A later release must still open it, so a field may be added
with a default, but none may go or change its meaning without a new version.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
from itertools import chain
from typing import Any

from patchpy.jobs.patchfiles import content_of
from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.tree.paths import RESERVED
from patchpy.tree.write.output import write_output

NAME = RESERVED + "edit.json"
VERSION = 1


@dataclasses.dataclass(frozen=True)
class State:
    """Paths are relative to the folder, so that a whole project can be moved or copied."""

    patch: str
    series: str | None
    source: dict[str, Any]  # {"path": ...}, {"package": ..., "python": ...}, or {} if in memory
    base: dict[str, Any] | None
    options: dict[str, Any]
    is_last: bool  # the patch was new, so it is the last of a folder whatever its name
    # `save` compares these, to see whether the source or a patch has changed since `edit`.
    source_sha256: str
    earlier: list[list[str]]  # the name and the checksum of each patch before this one
    before_sha256: str  # of the source with those patches
    patch_sha256: str | None  # None while there is no such file
    # The folder as `edit` or the last `save` left it. None while `edit` is filling it.
    work_sha256: str | None = None
    # The next `patch_sha256` and `work_sha256`, while a `save` is under way.
    saving: list[str] | None = None
    named: list[str] = dataclasses.field(default_factory=list)  # files that the patches change
    marked: list[str] = dataclasses.field(default_factory=list)  # files with conflict markers
    rejects: list[str] = dataclasses.field(default_factory=list)  # the .rej files that `edit` made
    # What this disk cannot hold must not be taken for a change.
    absent: list[str] = dataclasses.field(default_factory=list)
    has_modes: bool = True
    has_links: bool = True


def _is_sound(state: State) -> bool:
    """Whether each path and name is a string that the system can take. A checksum of the wrong
    type needs no check, since it only fails to match."""
    optional = [state.series, *state.source.values(), *(state.base or {}).values()]
    lists = [state.named, state.marked, state.rejects, state.absent, *state.earlier]
    texts = [state.patch, *filter(None, optional), *chain(*lists, state.saving or ())]
    return all(isinstance(text, str) and "\0" not in text for text in texts)


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def checksum_at(path: str) -> str | None:
    """None if there is no such file."""
    data = content_of(path)
    return None if data is None else checksum(data)


def is_in(work: str) -> bool:
    return os.path.isfile(os.path.join(work, NAME))


def write(work: str, state: State) -> None:
    text = json.dumps({"version": VERSION, **dataclasses.asdict(state)}, indent=1)
    write_output(os.path.join(work, NAME), text.encode() + b"\n")


def read(work: str) -> State | None:
    """None if `edit` has not filled this folder."""
    if (data := content_of(os.path.join(work, NAME))) is None:
        return None
    try:
        fields = json.loads(data)
        if fields["version"] != VERSION:
            why = f"it has version {fields['version']!r}, which needs a newer patchpy"
            raise PatchError(printable(f"{os.path.join(work, NAME)}: {why}"))
        known = {field.name for field in dataclasses.fields(State)}
        state = State(**{name: fields[name] for name in known & fields.keys()})
        if not _is_sound(state):
            raise damaged(work)
        return state
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise damaged(work) from None


def settled(work: str, state: State) -> State:
    """A `save` that was killed counts as done if the patch is as that `save` meant it to be, and
    else as never started. A journal in the patch's folder must have been recovered first."""
    if state.saving and state.saving[0] == checksum_at(located(work, state.patch)):
        return saved(state)
    return dataclasses.replace(state, saving=None)


def saved(state: State) -> State:
    """The state once the `save` that is under way has written the patch."""
    assert state.saving
    patch, work = state.saving[0], state.saving[-1]
    return dataclasses.replace(state, patch_sha256=patch, work_sha256=work, saving=None)


def damaged(work: str) -> PatchError:
    return PatchError(printable(f"{os.path.join(work, NAME)}: it is damaged"))


def located(work: str, path: str) -> str:
    """A path of the state as the user would type it here: relative, unless it is far away."""
    whole = os.path.normpath(os.path.join(os.path.realpath(work), path))
    try:
        near = os.path.relpath(whole, os.path.realpath(os.curdir))
    except ValueError:  # on another drive
        return whole
    return near if len(near) < len(whole) else whole
