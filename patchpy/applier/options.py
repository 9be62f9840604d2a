"""The options of a run, named as the flags are."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from patchpy.model.text import known_codec

AlreadyApplied = Literal["skip", "fail", "apply"]


class Options(NamedTuple):
    strip: int | None = None
    fuzz: int = 2
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    target: str | None = None
    ignore_whitespace: bool = False
    strict: bool = False
    already_applied: AlreadyApplied = "skip"
    reject: bool = False
    merge: bool = False
    encoding: str | None = None

    @property
    def partial(self) -> bool:
        return self.reject or self.merge

    def checked(self) -> "Options":
        """Raises ValueError for values that make no sense."""
        if self.fuzz < 0 or (self.strip is not None and self.strip < 0):
            raise ValueError("fuzz and strip cannot be negative")
        if self.already_applied not in ("skip", "fail", "apply"):
            raise ValueError("already_applied must be 'skip', 'fail' or 'apply'")
        if self.target == "":
            raise ValueError("the target cannot be empty")
        if self.encoding is not None:
            known_codec(self.encoding)
        return self._replace(fuzz=0) if self.strict else self
