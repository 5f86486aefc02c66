"""Rules for constants, operators, locals, globals and the stack."""

from __future__ import annotations

from interp.frame import Machine
from interp.numerics import Operator
from interp.rules.definition import RuleSet
from interp.store import Global, Value

rules = RuleSet()


@rules.define("i32.const", "i64.const", "f32.const", "f64.const", "v128.const", results=1, inline=True)
def const(m: Machine, value: int) -> Value:
    return value


@rules.define("operator", results=1, inline=True)
def compute(m: Machine, operator: Operator, *operands: Value) -> Value:
    """Every numeric and vector instruction. A lane index, if any, leads the operands."""
    return m.domain.compute(operator, *operands)


@rules.define("drop", inline=True)
def drop(m: Machine, value: Value) -> None:
    """The operand is already off the stack."""


@rules.define("select", results=1, inline=True)
def select(m: Machine, types: object, first: Value, second: Value, condition: Value) -> Value:
    return m.domain.select(condition, first, second)


@rules.define("local.get", results=1, inline=True)
def local_get(m: Machine, index: int) -> Value:
    return m.frame.locals[index]


@rules.define("local.set", inline=True)
def local_set(m: Machine, index: int, value: Value) -> None:
    m.frame.locals[index] = value


@rules.define("local.tee", results=1, inline=True)
def local_tee(m: Machine, index: int, value: Value) -> Value:
    m.frame.locals[index] = value
    return value


@rules.define("global.get", results=1, inline=True)
def global_get(m: Machine, variable: Global) -> Value:
    return m.domain.contents(variable)[0]


@rules.define("global.set", inline=True)
def global_set(m: Machine, variable: Global, value: Value) -> None:
    m.domain.mutable(variable)[0] = value
