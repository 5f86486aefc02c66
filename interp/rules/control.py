"""Rules for blocks, branches, calls and exceptions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from interp.code import Label, Transfer
from interp.domain import Use
from interp.errors import Trap
from interp.frame import Machine
from interp.numerics import OPERATORS
from interp.rules.definition import FITS, RuleSet, non_null
from interp.store import NULL, Exn, Function, Table, Tag, Value
from wat.matching import heap_matches
from wat.types import DefType

rules = RuleSet()

_LESS = OPERATORS["i32.lt_u"]


@rules.define("nop", inline=True)
def nop(m: Machine) -> None:
    """Nothing happens."""


@rules.define("block", "try_table", inline=True)
def block(m: Machine) -> None:
    """Nothing happens: labels and handlers were resolved when the function was lowered."""


@rules.define("loop", inline=True)
def loop(m: Machine, body: Label) -> None:
    m.jump(body)


@rules.define("repeat", inline=True)
def repeat(m: Machine) -> None:
    """A jump back to a `loop` lands here, just before the body."""


@rules.define("unreachable", transfer=Transfer.AWAY)
def unreachable(m: Machine) -> None:
    raise Trap("unreachable")


@rules.define("if", inline=True)
def if_(m: Machine, otherwise: Label, condition: Value) -> None:
    if not m.domain.branch(condition):
        m.jump(otherwise)


@rules.define("br", "else", inline=True)
def br(m: Machine, label: Label) -> None:
    m.jump(label)


@rules.define("br_if", inline=True)
def br_if(m: Machine, label: Label, condition: Value) -> None:
    if m.domain.branch(condition):
        m.jump(label)


@rules.define("br_table", transfer=Transfer.JUMP)
def br_table(m: Machine, labels: Sequence[Label], default: Label, index: Value) -> None:
    clamped = m.domain.either(m.domain.compute(_LESS, index, len(labels)), index, len(labels))
    chosen = m.domain.choose(Use.BRANCH, clamped)
    m.jump(labels[chosen] if chosen < len(labels) else default)


@rules.define("return", inline=True)
def return_(m: Machine, *results: Value) -> None:
    m.leave(results)


def _from_table(m: Machine, type: DefType, table: Table, index: Value) -> Function:
    m.domain.observe(Use.CALL, index)
    entries = m.domain.contents(table)
    m.domain.require(m.domain.compute(FITS, index, 1, len(entries)), "undefined element")
    index = m.domain.choose(Use.CALL, index)
    callee: Function = m.domain.choose(Use.CALL, entries[index])
    if not isinstance(callee, Function):
        raise Trap(f"uninitialized element {index}")
    if callee.type is not type and not heap_matches(callee.type, type):
        raise Trap(f"indirect call type mismatch: {callee.name} has type {callee.signature}")
    return callee


def _from_reference(m: Machine, reference: Value) -> Function:
    callee: Function = m.domain.choose(Use.CALL, reference)
    if callee is NULL:  # type: ignore[comparison-overlap]
        raise Trap("null function reference")
    return callee


@rules.define("call", inline=True)
def call(m: Machine, callee: Function, *args: Value) -> None:
    m.call(callee, args)


@rules.define("call_indirect", transfer=Transfer.CALL)
def call_indirect(m: Machine, type: DefType, table: Table, *operands: Value) -> None:
    m.call(_from_table(m, type, table, operands[-1]), operands[:-1])


@rules.define("call_ref", transfer=Transfer.CALL)
def call_ref(m: Machine, type: DefType, *operands: Value) -> None:
    m.call(_from_reference(m, operands[-1]), operands[:-1])


@rules.define("return_call", inline=True)
def return_call(m: Machine, callee: Function, *args: Value) -> None:
    m.tail_call(callee, args)


@rules.define("return_call_indirect", transfer=Transfer.TAIL_CALL)
def return_call_indirect(m: Machine, type: DefType, table: Table, *operands: Value) -> None:
    m.tail_call(_from_table(m, type, table, operands[-1]), operands[:-1])


@rules.define("return_call_ref", transfer=Transfer.TAIL_CALL)
def return_call_ref(m: Machine, type: DefType, *operands: Value) -> None:
    m.tail_call(_from_reference(m, operands[-1]), operands[:-1])


@rules.define("throw", transfer=Transfer.AWAY)
def throw(m: Machine, tag: Tag, *values: Value) -> None:
    m.throw(tag, values, m.domain.allocate(Exn(tag, values)))


@rules.define("throw_ref", transfer=Transfer.AWAY)
def throw_ref(m: Machine, reference: Value) -> None:
    """The tag decides where control goes, so it is observed like a branch."""
    exception = non_null(m, reference, "null exception reference")
    tag = m.domain.choose(Use.BRANCH, m.domain.inspect(exception, lambda exn: exn.tag))
    exception = m.domain.inspect(exception, lambda exn: exn if exn.tag is tag else None)

    def payload(index: int, exn: Exn) -> Value:
        return exn.values[index]

    m.throw(
        tag, [m.domain.inspect(exception, partial(payload, i)) for i in range(len(tag.params))], exception
    )
