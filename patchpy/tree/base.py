"""What every tree offers. Paths are relative, with slashes; the root is ""."""

from typing import Final, Literal, NamedTuple, Protocol

from patchpy.model import EXECUTABLE, LINK, REGULAR

FOLDER: Final = "folder"
Attributes = tuple[tuple[str, bytes], ...]  # extended attributes and ACLs, sorted by name


class File(NamedTuple):
    data: bytes  # for a link, its target
    mode: int = REGULAR  # REGULAR, EXECUTABLE or LINK
    permissions: int | None = None  # None: what the umask gives a new file
    owner: tuple[int, int] | None = None
    time: int | None = None  # in nanoseconds, to be set; a file that was read has None
    attributes: Attributes = ()


Node = File | Literal["folder"] | None


class Step(NamedTuple):
    path: str
    old: File | None
    new: File | None


class Plan(NamedTuple):
    """The net change to a tree. Both lists of folders have parents before their children."""

    steps: list[Step]
    made: list[str]
    removed: list[str]
    folder_links: frozenset[str] = frozenset()  # the new links that lead to a folder of the tree


class Tree(Protocol):
    @property
    def has_modes(self) -> bool:
        """Whether it keeps executable bits."""

    @property
    def folds_case(self) -> bool:
        """Whether two names that differ in case only are one."""

    @property
    def windows_names(self) -> bool: ...

    def read(self, path: str) -> Node:
        """What is at a path whose parents are all real folders. A link is not followed."""

    def is_folder(self, path: str) -> bool: ...

    def names(self, folder: str) -> list[str]: ...

    def relative(self, absolute: str) -> str | None:
        """The path inside the tree that an absolute link target names, if any."""


def kind_of(mode: int | None) -> int:
    """Which of the three modes that a File can have a patch's mode stands for."""
    if mode and mode & 0o170000 == LINK:
        return LINK
    return EXECUTABLE if mode and mode & 0o100 else REGULAR


def parent(path: str) -> str:
    return path.rpartition("/")[0]


def join(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name
