"""The `spectest` host module, which every script can import from."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial

from interp.memory import Memory
from interp.numerics import FORMATS
from interp.store import NULL, Extern, Global, Table, Value
from relwat.script.values import Typed, show
from wat.matching import func_type
from wat.types import (
    F32,
    F64,
    FUNCREF,
    I32,
    I64,
    FuncType,
    GlobalType,
    Limits,
    MemoryType,
    NumType,
    TableType,
)

_PRINTED = ((), (I32,), (I64,), (F32,), (F64,), (I32, F32), (F64, F64))


class Spectest(Mapping[str, Extern]):
    """The exports of a new instance. Most scripts import none, so they are made on first use."""

    def __init__(self, print_line: Callable[[str], None]) -> None:
        self._exports = cache(partial(_exports, print_line))

    def __getitem__(self, name: str) -> Extern:
        return self._exports()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._exports())

    def __len__(self) -> int:
        return len(self._exports())


def _exports(print_line: Callable[[str], None]) -> dict[str, Extern]:
    exports: dict[str, Extern] = {"memory": Memory(MemoryType(I32, Limits(1, 2)))}
    exports["shared_memory"] = Memory(MemoryType(I32, Limits(1, 2), shared=True))
    for name, address in (("table", I32), ("table64", I64)):
        exports[name] = Table(TableType(address, Limits(10, 20), FUNCREF), [NULL] * 10)
    for type in (I32, I64, F32, F64):
        value = 666 if type in (I32, I64) else FORMATS[type.bits].encode(666.6)
        exports[f"global_{type}"] = Global(GlobalType(False, type), value, f"spectest.global_{type}")
    for params in _PRINTED:
        name = "_".join(["print", *map(str, params)])
        exports[name] = _printer(f"spectest.{name}", params, print_line)
    return exports


def _printer(name: str, params: tuple[NumType, ...], print_line: Callable[[str], None]) -> Extern:
    from relse.problem import Stub  # It brings much of the analysis with it.

    def run(*args: Value) -> list[Value]:
        for arg in map(Typed, params, args):
            print_line(show([arg]))
        return []

    return Stub(func_type(FuncType(params, ())), name, run=run)
