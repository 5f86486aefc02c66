"""The table that makes equal terms one object, and the inputs of an analysis."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from interp.store import Value
from relse.terms.intervals import interval, possible_ones, smear, static_bounds
from relse.terms.known_bits import KnownBits
from relse.terms.term import Form, Input, Origin, Tag, Term, inputs_in

_SUPPORT_BITS = 509
_FIXED_ORIGINS = (Origin.ARGUMENT, Origin.MEMORY, Origin.BLANK)


class Nodes:
    """Makes terms as they are given. `tick` is called now and then, and may raise to stop the work."""

    def __init__(self, tick: Callable[[], None] = lambda: None) -> None:
        self._table: dict[tuple[Any, ...], Value] = {}
        self._inputs: dict[Input, tuple[int, int]] = {}  # the support and birth of each
        self._mentioned: dict[Term, frozenset[Input]] = {}
        self.tick = tick
        self.known = KnownBits()

    @property
    def now(self) -> int:
        """Inputs made from here on are born at this time or later."""
        return len(self._table) + 1

    @property
    def supports_collide(self) -> bool:
        """Whether two inputs have the same bit in supports, so that terms may only seem to share one."""
        return len(self._inputs) > _SUPPORT_BITS

    def inputs_of(self, term: Term) -> frozenset[Input]:
        if term not in self._mentioned:
            self._mentioned[term] = frozenset(inputs_in([term]))
        return self._mentioned[term]

    def node(self, form: Tag, args: tuple[Value, ...], width: int, data: Any = None) -> Value:
        """The term of this form; or its value, if the bounds of the arguments leave only one."""
        key = (form, args, width, data)
        known = self._table.get(key)
        if known is not None:
            return known
        term = Term()
        term.form, term.args, term.width, term.data, term.id = form, args, width, data, self.now
        secret, depth, support, born = False, 0, 0, 0
        if form is Form.INPUT:
            secret, (support, born) = data.secret, self._register(data)
        for arg in args:
            if type(arg) is not int:
                secret |= arg.secret
                support |= arg.support
                depth, born = max(depth, arg.depth), max(born, arg.born)
        term.secret, term.depth, term.support, term.born = secret, depth + 1, support, born
        term.low, high = interval(term, [static_bounds(arg) for arg in args])
        term.ones = possible_ones(term) & smear(high)
        term.high = min(high, term.ones)
        result = self._table[key] = term.low if term.low == term.high else term
        if not term.id % 1024:
            self.tick()
        return result

    def _register(self, input: Input) -> tuple[int, int]:
        if input not in self._inputs:
            born = 0 if input.origin in _FIXED_ORIGINS else self.now
            self._inputs[input] = (1 << len(self._inputs) % _SUPPORT_BITS, born)
        return self._inputs[input]

    def input(self, input: Input, *address: Value) -> Term:
        """An input, applied to an address if it is a function."""
        term: Term = self.node(Form.INPUT, address, input.width, input)
        return term

    def fresh(self, name: str, width: int, secret: bool, origin: Origin, owner: object = None) -> Input:
        """An input that no term mentions yet."""
        input = Input(f"{name}#{len(self._inputs)}", width, secret, origin, owner)
        self._register(input)
        return input
