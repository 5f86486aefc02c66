"""The symbolic arguments of the Python API."""

from __future__ import annotations

from collections.abc import Sequence

from interp.store import Value
from relwat.embedding import to_machine
from wat.ast import Instr, Level
from wat.instructions import OPCODES
from wat.record import record
from wat.script import Assume, Symbol
from wat.types import I32, I64, NumType, ValType


@record(eq=False)
class Input:
    """An argument that stands for any value. Passing one object twice passes the same value."""

    level: Level
    bounds: tuple[int, int] | None


def secret(low: int | None = None, high: int | None = None) -> Input:
    """An argument that may differ between the two runs, optionally within inclusive bounds."""
    return Input(Level.SECRET, _bounds(low, high))


def public(low: int | None = None, high: int | None = None) -> Input:
    """An argument that is the same in both runs, optionally within inclusive bounds."""
    return Input(Level.PUBLIC, _bounds(low, high))


def _bounds(low: int | None, high: int | None) -> tuple[int, int] | None:
    if low is None and high is None:
        return None
    if low is None or high is None or low > high:
        raise ValueError(f"give both bounds, the lower one first; not {low} and {high}")
    return low, high


def symbolic_arguments(
    types: Sequence[ValType], args: Sequence[object]
) -> tuple[list[Value | Symbol], list[Assume]]:
    """The arguments of an analysis, and the assumptions that keep them within their bounds."""
    symbols: dict[Input, Symbol] = {}
    values: list[Value | Symbol] = []
    for index, (type, arg) in enumerate(zip(types, args, strict=True)):
        if not isinstance(arg, Input):
            values.append(to_machine(type, arg, f"argument {index}"))
            continue
        if not isinstance(type, NumType) or (arg.bounds and type not in (I32, I64)):
            raise TypeError(
                f"argument {index} is {type}, so it cannot be a {'bounded ' * bool(arg.bounds)}symbol"
            )
        name = f"{'h' if arg.level is Level.SECRET else 'l'}{index}"
        values.append(symbols.setdefault(arg, Symbol(type, name, arg.level, 0)))
        if symbols[arg].type is not type:
            raise TypeError(
                f"argument {index} is {type}, but the same symbol is {symbols[arg].type} before it"
            )
    return values, [
        fact for arg, symbol in symbols.items() if arg.bounds for fact in within(symbol, *arg.bounds)
    ]


def within(symbol: Symbol, low: int, high: int) -> list[Assume]:
    """The assumptions that keep an integer within bounds. They are signed if the lower one is negative."""
    type = symbol.type
    if low < 0 and high >= 2 ** (type.bits - 1):
        raise ValueError(f"the bounds {low} and {high} do not fit in a signed {type}")
    first, last = (Instr(OPCODES[f"{type}.const"], (to_machine(type, n, "a bound"),)) for n in (low, high))
    at_most = Instr(OPCODES[f"{type}.le_{'s' if low < 0 else 'u'}"])
    return [Assume((first, symbol, at_most), 0)] * bool(low) + [Assume((symbol, last, at_most), 0)]
