"""Rules for wide arithmetic. A 128-bit number is two i64 values on the stack, the low half first."""

from __future__ import annotations

from interp.frame import Machine
from interp.numerics import OPERATORS
from interp.rules.definition import RuleSet
from interp.store import Value

rules = RuleSet()

_ADD, _SUB, _LESS = (OPERATORS[f"i64.{name}"] for name in ("add", "sub", "lt_u"))
_MUL, _AND, _SHL, _SHR_S, _SHR_U = (
    OPERATORS[f"i128.{name}"] for name in ("mul", "and", "shl", "shr_s", "shr_u")
)


@rules.define("i64.add128", results=2, inline=True)
def add128(m: Machine, a_low: Value, a_high: Value, b_low: Value, b_high: Value) -> tuple[Value, Value]:
    compute = m.domain.compute
    low = compute(_ADD, a_low, b_low)
    carry = compute(_LESS, low, a_low)
    return low, compute(_ADD, compute(_ADD, a_high, b_high), carry)


@rules.define("i64.sub128", results=2, inline=True)
def sub128(m: Machine, a_low: Value, a_high: Value, b_low: Value, b_high: Value) -> tuple[Value, Value]:
    compute = m.domain.compute
    borrow = compute(_LESS, a_low, b_low)
    return compute(_SUB, a_low, b_low), compute(_SUB, compute(_SUB, a_high, b_high), borrow)


@rules.define("i64.mul_wide_u", results=2, inline=True)
def mul_wide_u(m: Machine, a: Value, b: Value) -> tuple[Value, Value]:
    compute = m.domain.compute
    product = compute(_MUL, a, b)
    return compute(_AND, product, 2**64 - 1), compute(_SHR_U, product, 64)


@rules.define("i64.mul_wide_s", results=2, inline=True)
def mul_wide_s(m: Machine, a: Value, b: Value) -> tuple[Value, Value]:
    """Once both signs are extended to 128 bits, the product has the same bits signed or unsigned."""
    compute = m.domain.compute
    return mul_wide_u(m, *(compute(_SHR_S, compute(_SHL, value, 64), 64) for value in (a, b)))
