"""The simplifier's rules for conditions and choices, which complete the builder of terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from interp.numerics import Operator
from interp.store import Value
from relse.terms.arithmetic import high_of, is_form, width_of
from relse.terms.bitwise import Bitwise, ordered
from relse.terms.term import Form, Term, subterms
from relse.terms.unknown import Unknown


class Terms(Bitwise):
    """Builds simplified terms. Each method takes and gives terms or ints; a condition is 0 or 1.

    The methods that memory and choices need also take an `Unknown`, and then give one.
    """

    def eq(self, a: Value, b: Value) -> Value:
        a, b = ordered(a, b)
        if a is b or type(a) is int:
            return int(a == b)
        if type(b) is int:
            return self._eq_constant(a, b)
        for side in (a, b):
            if side.form is Form.SUM and width_of(a, b) <= side.width:
                difference = self.sub(a, b, side.width)
                if type(difference) is int:
                    return int(not difference)
        return self.node(Form.EQ, (a, b), 1)

    def _eq_constant(self, a: Term, b: int) -> Value:
        if b & ~a.ones:
            return 0
        if a.high == 1 and b == 1:
            return a
        if a.form is Form.EQ and a.args[1] == 0 and high_of(a.args[0]) == 1:  # A double negation.
            return a.args[0]
        if a.form is Form.ITE and type(a.args[1]) is int and type(a.args[2]) is int:
            return self.ite(a.args[0], int(a.args[1] == b), int(a.args[2] == b))
        if a.form is Form.SUM and len(a.args) == 1 and width_of(a.args[0]) <= a.width:
            (constant, (coefficient,)), modulus = a.data, 1 << a.width
            if coefficient in (1, modulus - 1):
                return self.eq(a.args[0], (b - constant) * coefficient % modulus)
        return self.node(Form.EQ, (a, b), 1)

    def not_(self, value: Value) -> Value:
        return self.eq(value, 0)

    def truth(self, value: Value) -> Value:
        """1 if a value is non-zero, else 0."""
        if type(value) is Unknown:
            return self.known.truth(value)
        return value if high_of(value) <= 1 else self.not_(self.not_(value))

    def lt(self, a: Value, b: Value) -> Value:
        if a is b:
            return 0
        if b == 1 or a == 0:
            return self.not_(a) if b == 1 else self.truth(b)
        if is_form(a, Form.SUM) and type(b) is Term and width_of(b) <= a.width:
            step = self.sub(a, b, a.width)
            if type(step) is int:  # b + step < b is how code tests for a carry.
                return self.lt(a, step)
        return self.node(Form.LT, (a, b), 1)

    def le(self, a: Value, b: Value) -> Value:
        return self.not_(self.lt(b, a))

    def signed_lt(self, a: Value, b: Value, width: int) -> Value:
        """Adding 2^(width-1) to both sides turns the signed order into the unsigned one."""
        if not (high_of(a) | high_of(b)) >> (width - 1):
            return self.lt(a, b)
        biased = tuple(self.add(side, 1 << (width - 1), width) for side in (a, b))
        return 0 if a is b else self.node(Form.LT, biased, 1, width)

    def ite(self, condition: Value, then: Value, otherwise: Value) -> Value:
        """`then` if the condition is non-zero, else `otherwise`."""
        if type(condition) is int:
            return then if condition else otherwise
        if then == otherwise and type(then) is not Unknown:
            return then
        if Unknown in (type(condition), type(then), type(otherwise)):
            return self.known.ite(condition, then, otherwise)
        condition = self.truth(condition)
        if type(condition) is int:
            return self.ite(condition, then, otherwise)
        if (then, otherwise) in ((1, 0), (0, 1)):
            return condition if then else self.not_(condition)
        return self.node(Form.ITE, (condition, then, otherwise), width_of(then, otherwise))

    def pick(self, index: Value, cases: Sequence[tuple[int, Value]]) -> Value:
        """The value of the last (start, value) case that starts at or before the index, else the first."""
        cases = [case for i, case in enumerate(cases) if not i or case[1] != cases[i - 1][1]]
        starts, values = zip(*cases, strict=True)
        if type(index) is int:
            return values[sum(start <= index for start in starts[1:])]
        if len(values) == 1 and type(values[0]) is not Unknown:
            return values[0]
        if Unknown in map(type, (index, *values)):
            return self.known.one_of(values, index.secret)
        return self.node(Form.PICK, (index, *values), width_of(*values), starts[1:])

    def lookup(self, address: Value, base: int, content: bytes) -> Value:
        """A byte of some constant memory that starts at `base`."""
        return self.node(Form.LOOKUP, (address,), 8, (base, content))

    def uninterpreted(self, operator: Operator, args: Sequence[Value], width: int) -> Value:
        if all(type(arg) is int for arg in args):
            return operator.apply(*args)
        return self.node(Form.FLOAT, tuple(args), width, operator)

    def substitute(self, value: Value, replacements: Mapping[Term, Value]) -> Value:
        """Replace some terms throughout a value, and simplify again.

        Earlier simplifications relied on the bounds and bits of each term, so its replacement must keep to
        them. For an input, that only means being no wider.
        """
        new = dict(replacements)
        for term in subterms([value], skip=replacements):
            if any(arg in new for arg in term.args):
                new[term] = self._rebuild(term, [new.get(arg, arg) for arg in term.args])
        return new.get(value, value)

    def _rebuild(self, term: Term, args: list[Value]) -> Value:
        match term.form:
            case Form.SUM:
                constant, coefficients = term.data
                return self.sum([(constant, 1), *zip(coefficients, args, strict=True)], term.width)
            case Form.MUL:
                return self.mul(args[0], args[1], term.width)
            case Form.SHL:
                return self.shl(args[0], args[1], term.width)
            case Form.EXTEND:
                return self.extend(args[0], term.data, term.width)
            case Form.JOIN:  # A rebuilt lane still fits, but its bounds may no longer show that.
                return self.join([self.extract(lane, 0, term.data) for lane in args], term.data)
            case Form.PICK:
                return self.pick(args[0], list(zip((0, *term.data), args[1:], strict=True)))
            case Form.FLOAT:
                return self.uninterpreted(term.data, args, term.width)
            case Form.INPUT | Form.LOOKUP:
                return self.node(term.form, tuple(args), term.width, term.data)
        name = term.form.name.lower()
        return getattr(self, f"{name}_" if name in ("and", "or") else name)(*args)
