"""What is to be analysed: a function, its arguments as constants or inputs, and the clauses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from interp.numerics import OPERATORS
from interp.store import Function, Value
from relse.operators import Operators, may_trap
from relse.options import Options
from relse.stubs import Stub
from relse.terms import Input, Origin
from wat.ast import Level
from wat.script import Assume, Symbol


class Problem:
    def __init__(
        self,
        function: Function,
        args: Sequence[Value | Symbol],
        options: Options,
        assumptions: Sequence[Assume],
        declassified: Sequence[Function],
    ) -> None:
        self.function = function
        self.options = options
        self.declassified = frozenset(declassified)
        self._bare = 0
        self.args: list[Value | Input] = [self._named(arg) for arg in args]
        self._assumptions = [[self._named(item) for item in assume.code] for assume in assumptions]

    def _named(self, item: Value | Symbol) -> Value | Input:
        if not isinstance(item, Symbol):
            return item
        name = item.name
        if name in ("l", "h"):
            self._bare += 1
            name += f"#{self._bare}"
        return Input(name, item.type.bits, item.level is Level.SECRET, Origin.ARGUMENT)

    def gives_secrets(self, stub: Stub) -> bool:
        return stub.level is Level.SECRET and stub not in self.declassified

    def assumptions(self, operators: Operators) -> list[Value]:
        """A value for each `assume`, which is non-zero if its expression is, and does not trap."""
        return [_evaluate(code, operators) for code in self._assumptions]


def _evaluate(code: Sequence[Value], operators: Operators) -> Value:
    terms = operators.terms
    stack: list[Value] = []
    traps: list[Value] = []
    for item in code:
        if isinstance(item, Input):
            stack.append(terms.input(item))
        elif item.opcode.name.endswith(".const"):
            stack.append(item.args[0])
        elif item.opcode.name == "select":
            stack[-3:] = [terms.ite(stack[-1], stack[-3], stack[-2])]
        else:
            name, arity = item.opcode.name, len(item.opcode.params)
            if may_trap(name):
                traps += [condition for condition, _ in operators.traps(OPERATORS[name], *stack[-arity:])]
            stack[-arity:] = [operators.operators[name](*item.args, *stack[-arity:])]
    return reduce(terms.and_, map(terms.not_, traps), terms.truth(stack[0]))
