"""The meaning of terms: their values in one run, given values for the inputs."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Callable, Mapping
from typing import TypeAlias

from interp.numerics import signed
from interp.store import Value
from relse.terms.term import Form, Key, Tag, Term, subterms

_RECURSION = 30
_PLAIN: Mapping[Tag, Callable[..., int]] = {
    Form.DIV: lambda a, b: a // b if b else 0,
    Form.REM: lambda a, b: a % b if b else a,
    Form.AND: operator.and_,
    Form.OR: operator.or_,
    Form.XOR: operator.xor,
    Form.SHR: operator.rshift,
    Form.EQ: lambda a, b: int(a == b),
    Form.LT: lambda a, b: int(a < b),
    Form.ITE: lambda a, b, c: b if a else c,
}


class Valuation:
    """Values for the inputs of one run. `fill` makes up those that are not given, which are then kept."""

    def __init__(self, values: Mapping[Key, int], fill: Callable[[Key], int] = lambda key: 0) -> None:
        self.values: dict[Key, int] = dict(values)
        self._fill = fill
        self._known: dict[Term, int] = {}

    def __getitem__(self, key: Key) -> int:
        if key not in self.values:
            self.values[key] = self._fill(key) & ((1 << key[0].width) - 1)
        return self.values[key]

    def evaluate(self, value: Value) -> int:
        if type(value) is int:
            return value
        known = self._known
        if value not in known:
            # Recursion is quicker, but a deep term would exhaust Python's stack.
            for term in [value] if value.depth < _RECURSION else subterms([value], skip=known):
                known[term] = self._apply(term, list(map(self.evaluate, term.args)))
        return known[value]

    def inputs_of(self, value: Value) -> dict[Key, int]:
        """The inputs that a value reads, with their values."""
        reader = Valuation({}, self.__getitem__)
        reader.evaluate(value)
        return reader.values

    def _apply(self, term: Term, args: list[int]) -> int:
        modulus = 1 << term.width
        match term.form:
            case Form.SUM:
                return int(term.data[0] + sum(map(operator.mul, term.data[1], args))) % modulus
            case Form.INPUT:
                return self[term.data, args[0] if args else None]
            case Form.MUL:
                return args[0] * args[1] % modulus
            case Form.SHL:
                return (args[0] << min(args[1], term.width)) % modulus
            case Form.EXTEND:
                return signed(args[0], term.data) % modulus
            case Form.JOIN:
                return sum(lane << i * int(term.data) for i, lane in enumerate(args))
            case Form.PICK:
                return args[1 + bisect_right(term.data, args[0])]
            case Form.LOOKUP:
                base, content = term.data
                return int(content[args[0] - base]) if 0 <= args[0] - base < len(content) else 0
            case Form.FLOAT:
                return int(term.data.apply(*args))
        return _PLAIN[term.form](*args)


Pair: TypeAlias = tuple[Valuation, Valuation]  # the inputs of the left and the right run


def noise(seed: object) -> Callable[[Key], int]:
    """Values that look random, and depend only on the seed and the input."""
    from random import Random  # A small analysis starts sooner without it.

    return lambda key: Random(f"{seed} {key[0].name} {key[1]}").getrandbits(key[0].width)


def updated(valuation: Valuation, values: Mapping[Key, int]) -> Valuation:
    return Valuation({**valuation.values, **values})
