"""Rules that make, test, cast and branch on references."""

from __future__ import annotations

from interp.code import Label
from interp.frame import Machine
from interp.numerics import OPERATORS
from interp.rules.definition import RuleSet, is_null, non_null, without_null
from interp.store import I31, NULL, Function, Value, has_type
from wat.types import RefType

rules = RuleSet()

_AND, _EQ, _SHL, _SHR_S = (OPERATORS[f"i32.{name}"] for name in ("and", "eq", "shl", "shr_s"))


@rules.define("ref.null", results=1)
def ref_null(m: Machine, heap: object) -> Value:
    return NULL


@rules.define("ref.func", results=1)
def ref_func(m: Machine, function: Function) -> Value:
    return function


@rules.define("any.convert_extern", "extern.convert_any", results=1)
def convert(m: Machine, reference: Value) -> Value:
    return reference


@rules.define("ref.is_null", results=1)
def ref_is_null(m: Machine, reference: Value) -> Value:
    return is_null(m, reference)


@rules.define("ref.as_non_null", results=1)
def ref_as_non_null(m: Machine, reference: Value) -> Value:
    return non_null(m, reference, "null reference")


@rules.define("ref.eq", results=1)
def ref_eq(m: Machine, first: Value, second: Value) -> Value:
    def same(a: Value, b: Value) -> Value:
        if isinstance(a, I31) and isinstance(b, I31):
            return m.domain.compute(_EQ, a.value, b.value)
        return int(a is b)

    return m.domain.inspect(first, lambda a: m.domain.inspect(second, lambda b: same(a, b)))


@rules.define("ref.test", results=1)
def ref_test(m: Machine, type: RefType, reference: Value) -> Value:
    return m.domain.inspect(reference, lambda referent: int(has_type(referent, type)))


def _narrowed(m: Machine, type: RefType, reference: Value, belongs: bool) -> Value:
    """A reference that is known to belong to a type, or known not to."""
    return m.domain.inspect(
        reference, lambda referent: referent if has_type(referent, type) == belongs else None
    )


@rules.define("ref.cast", results=1)
def ref_cast(m: Machine, type: RefType, reference: Value) -> Value:
    m.domain.require(ref_test(m, type, reference), "cast failure")
    return _narrowed(m, type, reference, True)


@rules.define("br_on_null", results=1)
def br_on_null(m: Machine, label: Label, reference: Value) -> None:
    if m.domain.branch(is_null(m, reference)):
        m.jump(label)
    else:
        m.frame.stack.append(without_null(m, reference))


@rules.define("br_on_non_null")
def br_on_non_null(m: Machine, label: Label, reference: Value) -> None:
    if m.domain.branch(m.domain.inspect(reference, lambda referent: int(referent is not NULL))):
        m.frame.stack.append(without_null(m, reference))
        m.jump(label)


@rules.define("br_on_cast", results=1)
def br_on_cast(m: Machine, label: Label, source: RefType, type: RefType, reference: Value) -> None:
    belongs = m.domain.branch(ref_test(m, type, reference))
    m.frame.stack.append(_narrowed(m, type, reference, belongs))
    if belongs:
        m.jump(label)


@rules.define("br_on_cast_fail", results=1)
def br_on_cast_fail(m: Machine, label: Label, source: RefType, type: RefType, reference: Value) -> None:
    fails = m.domain.branch(m.domain.compute(_EQ, ref_test(m, type, reference), 0))
    m.frame.stack.append(_narrowed(m, type, reference, not fails))
    if fails:
        m.jump(label)


@rules.define("ref.i31", results=1)
def ref_i31(m: Machine, value: Value) -> Value:
    return I31(m.domain.compute(_AND, value, 2**31 - 1))


@rules.define("i31.get_u", results=1)
def i31_get_u(m: Machine, reference: Value) -> Value:
    return m.domain.inspect(non_null(m, reference, "null i31 reference"), lambda i31: i31.value)


@rules.define("i31.get_s", results=1)
def i31_get_s(m: Machine, reference: Value) -> Value:
    return m.domain.compute(_SHR_S, m.domain.compute(_SHL, i31_get_u(m, reference), 1), 1)
