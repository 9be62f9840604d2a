"""A `Record` exists only to start faster, so it must do just what a frozen dataclass does."""

import copy
import dataclasses
import inspect
import pickle
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from patchpy.model.record import Record, replace, unchecked


class Quick(Record, uncompared="line", unshown="body"):
    kind: int
    body: int
    mode: int = 7
    line: int = 0


@dataclasses.dataclass(frozen=True)
class Plain:
    kind: int
    body: int = dataclasses.field(repr=False)
    mode: int = 7
    line: int = dataclasses.field(default=0, compare=False, repr=False)


VALUES = st.integers(0, 1)
NAMED = st.dictionaries(st.sampled_from(["kind", "body", "mode", "line", "unknown"]), VALUES)
WHOLE = st.lists(VALUES, min_size=2, max_size=4)


def facts(make, *values, **named):
    """All that can be seen of what `make` gives, or None if it refuses its arguments."""
    with suppress(TypeError):
        made = make(*values, **named)
        return dataclasses.asdict(made), repr(made).partition("(")[2], hash(made)
    return None


@given(st.lists(VALUES, max_size=5), NAMED)
def test_it_takes_and_refuses_the_same_arguments(values, named):
    assert facts(Quick, *values, **named) == facts(Plain, *values, **named)


@given(WHOLE, NAMED)
def test_it_is_replaced_alike(values, changes):
    plain = facts(dataclasses.replace, Plain(*values), **changes)
    assert facts(replace, Quick(*values), **changes) == plain
    assert facts(dataclasses.replace, Quick(*values), **changes) == plain


@given(WHOLE, WHOLE)
def test_it_compares_alike(first, second):
    assert (Quick(*first) == Quick(*second)) == (Plain(*first) == Plain(*second))
    assert Quick(*first) != Plain(*first)


@given(WHOLE)
def test_each_way_to_make_one_gives_the_same(values):
    fields = dict(zip(Plain.__match_args__, values, strict=False))
    for made in (unchecked(Quick, fields), copy.copy(Quick(*values))):
        assert facts(pickle.loads, pickle.dumps(made)) == facts(Plain, *values)


@given(st.sampled_from(["kind", "line", "unknown"]))
def test_it_is_frozen(name):
    record = Quick(1, 2)
    for change in (lambda: setattr(record, name, 3), lambda: delattr(record, name)):
        with suppress(dataclasses.FrozenInstanceError):
            change()
            raise AssertionError(f"{name} was changed")


def test_it_describes_itself_alike():
    def described(kind):
        defaults = [(one.name, one.default) for one in inspect.signature(kind).parameters.values()]
        return kind.__match_args__, defaults, [field.name for field in dataclasses.fields(kind)]

    assert described(Quick) == described(Plain)
