"""A record behaves as the frozen dataclass with the same body does."""

import copy
import dataclasses
import inspect
import pickle
from typing import ClassVar

import pytest

from wat.record import record, replace
from wat.source import Location


def observe(decorator):
    @decorator
    class Base:
        first: int
        second: tuple = ()
        shared: ClassVar[int] = 3

        def __post_init__(self):
            if self.first < 0:
                raise ValueError

    @decorator
    class Derived(Base):
        third: str = "x"

    base, derived = Base(first=1), Derived(first=1, third="y")
    for wrong, error in [
        (lambda: Base(), TypeError),
        (lambda: Base(first=1, shared=2), TypeError),
        (lambda: Derived(first=-1), ValueError),
        (lambda: setattr(base, "first", 2), dataclasses.FrozenInstanceError),
        (lambda: delattr(base, "first"), dataclasses.FrozenInstanceError),
    ]:
        with pytest.raises(error):
            wrong()
    return [
        repr(derived),
        (base == Base(first=1), base == Base(first=2), base == Derived(first=1), base == (1, ())),
        len({base, copy.copy(base), derived}),
        Derived.__match_args__,
        [(p.name, p.kind, p.default) for p in inspect.signature(Derived).parameters.values()],
        [(f.name, f.default, f.kw_only) for f in dataclasses.fields(derived)],
        dataclasses.asdict(dataclasses.replace(derived, second=(base,))),
    ]


@pytest.mark.parametrize("options", [{}, {"eq": False}, {"kw_only": True}])
def test_like_a_dataclass(options):
    assert observe(record(**options)) == observe(dataclasses.dataclass(frozen=True, **options))


def test_replace_and_pickle():
    assert pickle.loads(pickle.dumps(replace(Location("source", 1), at=2))) == Location("source", 2)
    with pytest.raises(TypeError):
        replace(Location("source", 1), line=2)


@pytest.mark.parametrize("default", [[], dataclasses.field(default=1)])
def test_a_default_that_needs_a_dataclass_is_refused(default):
    with pytest.raises(TypeError, match="plain, immutable values"):
        record(type("Wrong", (), {"__annotations__": {"x": "object"}, "x": default}))
