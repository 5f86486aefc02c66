"""Records and our named tuples behave as those of the standard library with the same body do."""

import copy
import dataclasses
import gc
import inspect
import pickle
import subprocess
import sys
import typing
from typing import ClassVar

import pytest

from tests.outside import ROOT
from wat.record import NamedTuple, record, replace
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


def observe_tuple(base):
    class Pair(base):
        first: int
        second: str = "x"

        @property
        def twice(self):
            return 2 * self.first

    pair = Pair._make([1, "y"])
    gc.collect()  # What is borrowed later must still be there.
    with pytest.raises(TypeError):
        Pair()
    with pytest.raises(AttributeError):
        pair.third = 1
    copies = [Pair(second="z", first=2), Pair(3), pair._replace(first=4), copy.deepcopy(pair)]
    return list(map(repr, copies)), pair, pair.second, pair.twice, pair._asdict(), Pair.__match_args__


def test_like_a_named_tuple():
    assert observe_tuple(NamedTuple) == observe_tuple(typing.NamedTuple)


def test_a_script_without_an_analysis_leaves_slow_modules_alone():
    program = (
        "import sys, relwat.cli; relwat.cli.main(['-e', '(module)', '--json', '-']); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert {"dataclasses", "inspect", "shutil", "relse.terms", "wat.binary"}.isdisjoint(loaded)
