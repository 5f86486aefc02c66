"""From a query to an SMT-LIB script, in the logic of bit vectors and uninterpreted functions.

Each term becomes one definition over the names of its arguments. So no formula is deep, however deep the
term, and what was encoded for one query serves all later ones. A term that mentions a secret has a second
definition for the right run; the others are shared.
"""

from __future__ import annotations

import re
import time
from collections.abc import Hashable, Iterator
from itertools import count
from types import SimpleNamespace
from typing import NamedTuple

from pysmt.environment import Environment
from pysmt.smtlib.printers import SmtPrinter

from interp.store import Value
from relse.solver.formulas import Formula, Formulas, Operand, arithmetic_width
from relse.solver.query import Query
from relse.solver.script import Read, Script
from relse.terms import Form, Input, Term, is_secret, subterms
from relse.terms.arithmetic import width_of

_ARGUMENT_BITS = 64  # of the functions: inputs that take an address, and float operators
_QUADRATIC = (Form.MUL, Form.DIV, Form.REM)


class Definition(NamedTuple):
    """A symbol, and the SMT-LIB command that introduces it."""

    symbol: Formula
    command: str
    size: int = 0  # roughly how many gates it takes
    uses: Definition | None = None  # the function that it applies


class Encoder:
    """Encodes the queries of one analysis, in a pySMT environment of its own."""

    def __init__(self) -> None:
        environment = Environment()
        self._smt, self._types = environment.formula_manager, environment.type_manager
        self._deadline = 0.0
        self._formulas = Formulas(self._smt, self._tick)
        self._terms: dict[tuple[Term, bool], Definition] = {}  # by term, and whether it is the right run's
        self._functions: dict[Hashable, Definition] = {}
        self._serial = count()
        self._printed: list[str] = []
        self._printer = SmtPrinter(SimpleNamespace(write=self._write))

    def encode(self, query: Query, deadline: float) -> Script:
        """Raises TimeoutError once `time.monotonic` passes the deadline."""
        self._deadline = deadline
        runs = (False,) if query.differs is None else (False, True)
        used: dict[str, Definition] = {}
        inputs: list[tuple[Term, bool]] = []
        for term in subterms([*query.facts, query.differs or 0]):
            self._tick()
            for right in runs[: 1 + term.secret]:
                definition = self._terms.get((term, right)) or self._define(term, right)
                if definition.uses:
                    used[definition.uses.command] = definition.uses
                used[definition.command] = definition
            if term.form is Form.INPUT:
                inputs += [(term, right) for right in runs]
        assertions = [*self._links(inputs, used), *self._claims(query, runs)]
        return Script(
            commands="".join(
                [*used, *(f"(assert {self._text(each)})\n" for each in dict.fromkeys(assertions))]
            ),
            has_functions=any(definition.uses for definition in used.values()),
            size=sum(definition.size for definition in used.values()),
            reads=[self._read(term, right) for term, right in inputs],
            two_runs=len(runs) == 2,
        )

    def _claims(self, query: Query, runs: tuple[bool, ...]) -> Iterator[Formula]:
        for fact in query.facts:
            for right in runs:
                yield self._formulas.nonzero(self._operand(fact, right), width_of(fact))
        if (value := query.differs) is not None:
            sides = [self._formulas.fit(self._operand(value, right), width_of(value)) for right in runs]
            yield self._smt.Not(self._smt.Equals(*sides))

    def _links(self, inputs: list[tuple[Term, bool]], used: dict[str, Definition]) -> Iterator[Formula]:
        """An input at a constant address is a plain variable, which solvers handle best.

        It is tied to the input's function only if the query also reads that at a symbolic address.
        """
        for term, right in inputs:
            function = self._functions.get((term.data, right and term.secret))
            if function and function.command in used and type(term.args[0]) is int:
                yield self._smt.Equals(self._operand(term, right), self._apply(function, term.args))

    def _read(self, term: Term, right: bool) -> Read:
        address = self._operand(term.args[0], right) if term.args else None
        if address is not None and type(address) is not int:
            address = address.symbol_name()
        return Read(right, term.data, address, self._operand(term, right).symbol_name())

    def _operand(self, value: Value, right: bool) -> Operand:
        return value if type(value) is int else self._terms[value, right and is_secret(value)].symbol

    def _define(self, term: Term, right: bool) -> Definition:
        args = [self._operand(arg, right) for arg in term.args]
        if term.form is Form.INPUT and all(type(arg) is int for arg in args):
            definition = self._declare(_label(term.data, right, *args), term.width, 0)
        else:
            body, function = self._body(term, args, right)
            symbol = self._smt.Symbol(f"t{next(self._serial)}", self._types.BVType(term.width))
            text = self._text(self._formulas.fit(body, term.width))
            command = f"(define-fun {symbol.symbol_name()} () (_ BitVec {term.width}) {text})\n"
            definition = Definition(symbol, command, _gates(term), function)
        self._terms[term, right] = definition
        return definition

    def _body(self, term: Term, args: list[Operand], right: bool) -> tuple[Formula, Definition | None]:
        if term.form is Form.LOOKUP:
            return self._lookup(term, args[0])
        key: Hashable
        if term.form is Form.INPUT:
            key, label = (term.data, right and term.data.secret), _label(term.data, right)
        elif term.form is Form.FLOAT:
            key, label = (term.data.name, term.width), term.data.name
        else:
            return self._formulas.meaning(term, args), None
        if key not in self._functions:
            self._functions[key] = self._declare(label, term.width, len(args))
        return self._apply(self._functions[key], args), self._functions[key]

    def _lookup(self, term: Term, address: Formula) -> tuple[Formula, Definition]:
        """The part of the table that the address can reach is defined once, as a function of the offset."""
        smt, fit = self._smt, self._formulas.fit
        start, content = _reachable(term)
        bits, width = width_of(len(content) - 1), arithmetic_width(width_of(term.args[0], len(content)))
        if content not in self._functions:
            index = smt.Symbol(f"index{bits}", self._types.BVType(bits))
            signature = self._types.FunctionType(self._types.BVType(8), [index.symbol_type()])
            symbol = smt.Symbol(f"table{next(self._serial)}", signature)
            text = self._text(self._formulas.table(index, content))
            command = (
                f"(define-fun {symbol.symbol_name()} ((index{bits} (_ BitVec {bits}))) (_ BitVec 8) {text})\n"
            )
            self._functions[content] = Definition(symbol, command)
        table, offset = self._functions[content], smt.BVSub(fit(address, width), fit(start, width))
        byte = smt.Function(table.symbol, [fit(offset, bits)])
        return smt.Ite(smt.BVULT(offset, fit(len(content), width)), byte, smt.BVZero(8)), table

    def _declare(self, label: str, width: int, arity: int) -> Definition:
        name = f"v{next(self._serial)}_{re.sub(r'[^A-Za-z0-9.]', '_', label)}"
        parameters = [self._types.BVType(_ARGUMENT_BITS)] * arity
        sort = self._types.FunctionType(self._types.BVType(width), parameters)
        signature = " ".join([f"(_ BitVec {_ARGUMENT_BITS})"] * arity)
        return Definition(
            self._smt.Symbol(name, sort), f"(declare-fun {name} ({signature}) (_ BitVec {width}))\n"
        )

    def _apply(self, function: Definition, args: Operand) -> Formula:
        return self._smt.Function(function.symbol, [self._formulas.fit(arg, _ARGUMENT_BITS) for arg in args])

    def _text(self, formula: Formula) -> str:
        self._printed.clear()
        self._printer.printer(formula)
        return "".join(self._printed)

    def _write(self, text: str) -> None:
        self._tick()
        self._printed.append(text)

    def _tick(self) -> None:
        if time.monotonic() > self._deadline:
            raise TimeoutError


def _label(input: Input, right: bool, *address: int) -> str:
    run = ["right"] if right and input.secret else []
    return "_".join([input.label[:40], *map(str, address), *run])


def _reachable(term: Term) -> tuple[int, bytes]:
    """The start and the bytes of the part of a table that a lookup can read."""
    (address,), (base, content) = term.args, term.data
    start = max(address.low, base)
    return start, content[start - base : address.high + 1 - base]


def _gates(term: Term) -> int:
    if term.form is Form.LOOKUP:
        return 8 * len(_reachable(term)[1])
    if term.form is Form.JOIN:
        return term.width
    width = max(term.width, width_of(0, *term.args))
    return width * (width if term.form in _QUADRATIC else len(term.args))
