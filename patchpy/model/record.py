"""Frozen records. They behave as frozen dataclasses, and `dataclasses` takes them for its own.

Importing that module, and generating each class's methods, would make a small run a third longer.
So the methods here are generic, and a true dataclass is made only if somebody asks for the fields.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

if TYPE_CHECKING:
    from typing_extensions import dataclass_transform
else:

    def dataclass_transform(**_):
        return lambda cls: cls


_new, _fill = object.__new__, object.__setattr__


class _OfDataclass:
    """An attribute that only a true dataclass has."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type[Record]) -> Any:
        import dataclasses
        import inspect

        def spec(name: str) -> tuple[str, Any, Any]:
            default = getattr(owner, name, dataclasses.MISSING)
            return name, Any, dataclasses.field(default=default)

        if "_dataclass" not in vars(owner):
            owner._dataclass = dataclasses.make_dataclass(
                owner.__name__, map(spec, owner._fields), frozen=True
            )
        if self.name == "__signature__":
            return inspect.signature(owner._dataclass)
        return getattr(owner._dataclass, self.name)


@dataclass_transform(frozen_default=True)
class Record:
    """Fields are the annotated names. Class keywords list those that `==` and `repr` leave out."""

    _fields: ClassVar[tuple[str, ...]] = ()
    _known: ClassVar[frozenset[str]]
    _needed: ClassVar[frozenset[str]]
    _compared: ClassVar[list[str]]
    _shown: ClassVar[list[str]]
    _dataclass: ClassVar[type]
    _advice: ClassVar[str] = ""  # added to the error for a wrong call
    if not TYPE_CHECKING:
        __dataclass_fields__, __dataclass_params__, __signature__ = (
            _OfDataclass(),
            _OfDataclass(),
            _OfDataclass(),
        )

    def __init_subclass__(cls, uncompared: str = "", unshown: str = "") -> None:
        if own := [name for name in cls.__annotations__ if name not in cls._fields]:
            cls._fields = cls.__match_args__ = (*cls._fields, *own)  # type: ignore[attr-defined,misc]
            cls._known = frozenset(cls._fields)
            cls._needed = frozenset(name for name in cls._fields if not hasattr(cls, name))
            cls._compared = [name for name in cls._fields if name not in uncompared.split()]
            cls._shown = [name for name in cls._compared if name not in unshown.split()]

    def __init__(self, *values: Any, **named: Any) -> None:
        fields = self.__dict__
        if values:
            fields.update(zip(self._fields, values))  # noqa: B905 - the keyword is slow
        fields.update(named)
        is_whole = len(fields) == len(values) + len(named) and self._needed <= fields.keys()
        if not is_whole or (named and not self._known.issuperset(named)):
            names = ", ".join(self._fields)
            raise TypeError(f"{type(self).__name__} takes each once: {names}{self._advice}")
        self.__post_init__()

    def __post_init__(self) -> None:
        pass

    def __setattr__(self, name: str, value: object = None) -> None:
        from dataclasses import FrozenInstanceError

        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    __delattr__ = __setattr__

    def _key(self) -> tuple[object, ...]:
        return tuple([getattr(self, name) for name in self._compared])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._shown)
        return f"{type(self).__name__}({fields})"


R = TypeVar("R", bound=Record)


def replace(record: R, /, **changes: Any) -> R:
    kept = {name: getattr(record, name) for name in record._fields if name not in changes}
    return type(record)(**kept, **changes)


def unchecked(cls: type[R], fields: dict[str, Any]) -> R:
    """For loops that make very many: several times as fast as a call of the class."""
    record = _new(cls)
    _fill(record, "__dict__", fields)
    return record
