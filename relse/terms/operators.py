"""What the operators compute on terms.

Integer operators are exact. A float operator that rounds is an uninterpreted function, which allows more
behaviours than the real one; those that only move or flip bits are exact. Vector operators follow from
these, lane by lane.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from interp.errors import Trap
from interp.numerics import OPERATORS, SCALAR_WIDTHS, Operator, casts, vector_operators
from interp.numerics.vectors import Scalars
from interp.store import Value
from relse.terms.builder import Terms

Function = Callable[..., Value]

_FLOAT_TESTS = ("eq", "ne", "lt", "le", "gt", "ge")


class OperatorTable(dict[str, Function]):
    """Operators by name. The vector ones are derived from the others when the first is wanted."""

    def __init__(self, scalars: Scalars) -> None:
        self._scalars: Scalars | None = scalars

    def __missing__(self, name: str) -> Function:
        scalars, self._scalars = self._scalars, None
        if scalars is None:
            raise KeyError(name)
        self.update(vector_operators(scalars))
        return self[name]


class Operators:
    """The operators over one builder of terms. Each is total: `traps` says where it must not be applied."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.operators = OperatorTable(self)
        self.operators["fits"] = lambda a, n, size: terms.le(terms.add(a, n, 65), size)
        for bits in SCALAR_WIDTHS:
            self.operators |= {f"i{bits}.{name}": apply for name, apply in _integers(terms, bits).items()}
        for bits in (32, 64):
            self.operators |= {f"f{bits}.{name}": apply for name, apply in _signs(terms, bits).items()}
        self.operators |= casts(self.operators)
        for name, operator in OPERATORS.items():
            if name not in self.operators and name[:4] in ("f32.", "f64.", "i32.", "i64."):
                self.operators[name] = partial(self._float, total(operator))

    def extract(self, value: Value, low: int, bits: int) -> Value:
        return self.terms.extract(value, low, bits)

    def join(self, lanes: Sequence[Value], bits: int) -> Value:
        return self.terms.join(lanes, bits)

    def ite(self, condition: Value, then: Value, otherwise: Value) -> Value:
        return self.terms.ite(condition, then, otherwise)

    def _float(self, operator: Operator, *args: Value) -> Value:
        return self.terms.uninterpreted(operator, args, float_width(operator.name))

    def traps(self, operator: Operator, *operands: Value) -> list[tuple[Value, str]]:
        """When an operator that `may_trap` does so, as (condition, message)."""
        terms, name = self.terms, operator.name
        if "trunc" in name:
            return _truncation_traps(terms, operator, operands[0])
        (a, b), bits = operands, int(name[1:3])
        traps = [(terms.not_(b), "integer divide by zero")]
        if name.endswith("div_s"):
            traps.append(
                (terms.and_(terms.eq(a, 1 << (bits - 1)), terms.eq(b, 2**bits - 1)), "integer overflow")
            )
        return traps


def may_trap(name: str) -> bool:
    return name.partition(".")[2].startswith(("div_", "rem_", "trunc_f"))


def float_width(name: str) -> int:
    """The width of the result of an operator that takes or gives a float."""
    return 1 if name[4:] in _FLOAT_TESTS else int(name[1:3])


def total(operator: Operator) -> Operator:
    """The operator that gives 0 where this one traps."""

    def apply(*args: int) -> int:
        try:
            return operator.apply(*args)
        except Trap:
            return 0

    return Operator(operator.name, apply) if may_trap(operator.name) else operator


def _truncation_traps(terms: Terms, operator: Operator, value: Value) -> list[tuple[Value, str]]:
    """Floats of one sign are ordered like their bit patterns, so each sign traps from some pattern on."""
    bits = int(operator.name[-4:-2])
    sign = 1 << (bits - 1)

    def first_to_trap(base: int) -> int:
        fits, traps = 0, sign - 1
        while traps - fits > 1:
            middle = (fits + traps) // 2
            try:
                operator.apply(base | middle)
                fits = middle
            except Trap:
                traps = middle
        return traps

    magnitude = terms.extract(value, 0, bits - 1)
    infinity = sign - (1 << (23 if bits == 32 else 52))
    limit = terms.ite(terms.shr(value, bits - 1), first_to_trap(sign), first_to_trap(0))
    return [
        (terms.lt(infinity, magnitude), "invalid conversion to integer"),
        (terms.le(limit, magnitude), "integer overflow"),
    ]


def _signs(t: Terms, bits: int) -> dict[str, Function]:
    sign = 1 << (bits - 1)
    return {
        "abs": lambda a: t.and_(a, sign - 1),
        "neg": lambda a: t.xor(a, sign),
        "copysign": lambda a, b: t.or_(t.and_(a, sign - 1), t.and_(b, sign)),
    }


def _integers(t: Terms, bits: int) -> dict[str, Function]:
    def count(amount: Value) -> Value:
        return t.and_(amount, bits - 1)

    def negative(a: Value) -> Value:
        return t.shr(a, bits - 1)

    def negate_if(condition: Value, a: Value) -> Value:
        return t.ite(condition, t.sub(0, a, bits), a)

    def magnitude(a: Value) -> Value:
        return negate_if(negative(a), a)

    def shr_s(a: Value, amount: Value) -> Value:
        amount = count(amount)
        if type(amount) is int:
            return t.extend(t.shr(a, amount), bits - amount, bits)
        return t.extract(t.shr(t.extend(a, bits, 2 * bits), amount), 0, bits)

    def rotl(a: Value, amount: Value) -> Value:
        return t.or_(t.shl(a, count(amount), bits), t.shr(a, count(t.sub(0, amount, bits))))

    def popcnt(a: Value) -> Value:
        return t.sum([(1, t.extract(a, bit, 1)) for bit in range(bits)], 8)

    def clz(a: Value) -> Value:
        return t.pick(a, [((1 << length) >> 1, bits - length) for length in range(bits + 1)])

    def ctz(a: Value) -> Value:
        lowest = t.and_(a, t.sub(0, a, bits))
        return t.pick(lowest, [(0, bits), *((1 << bit, bit) for bit in range(bits))])

    return {
        "add": partial(t.add, width=bits),
        "sub": partial(t.sub, width=bits),
        "mul": partial(t.mul, width=bits),
        "div_u": t.div,
        "rem_u": t.rem,
        "div_s": lambda a, b: negate_if(t.xor(negative(a), negative(b)), t.div(magnitude(a), magnitude(b))),
        "rem_s": lambda a, b: negate_if(negative(a), t.rem(magnitude(a), magnitude(b))),
        "and": t.and_,
        "or": t.or_,
        "xor": t.xor,
        "shl": lambda a, b: t.shl(a, count(b), bits),
        "shr_u": lambda a, b: t.shr(a, count(b)),
        "shr_s": shr_s,
        "rotl": rotl,
        "rotr": lambda a, b: rotl(a, t.sub(0, b, bits)),
        "clz": clz,
        "ctz": ctz,
        "popcnt": popcnt,
        "eqz": t.not_,
        "eq": t.eq,
        "ne": lambda a, b: t.not_(t.eq(a, b)),
        "lt_u": t.lt,
        "le_u": t.le,
        "gt_u": lambda a, b: t.lt(b, a),
        "ge_u": lambda a, b: t.le(b, a),
        "lt_s": lambda a, b: t.signed_lt(a, b, bits),
        "le_s": lambda a, b: t.not_(t.signed_lt(b, a, bits)),
        "gt_s": lambda a, b: t.signed_lt(b, a, bits),
        "ge_s": lambda a, b: t.not_(t.signed_lt(a, b, bits)),
        **{f"extend{size}_s": partial(t.extend, bits=size, width=bits) for size in (8, 16, 32)},
    }
