"""Checks a function body or a constant expression, in one pass over its instructions."""

from __future__ import annotations

import sys

from wat.ast import Expr, Func, Instr
from wat.errors import InvalidError, WasmError
from wat.instructions import OPCODES
from wat.opcode import Opcode
from wat.source import Location, Source
from wat.types import NumType, ValType
from wat.valid.context import Context, Effect, require
from wat.valid.rules import STACK_RULES
from wat.valid.signatures import signature
from wat.valid.stack import Locals, Stack

_CONSTANT = frozenset(
    {
        *(f"{t}.const" for t in ("i32", "i64", "f32", "f64", "v128")),
        *(f"{t}.{operator}" for t in ("i32", "i64") for operator in ("add", "sub", "mul")),
        *("ref.null", "ref.func", "ref.i31", "any.convert_extern", "extern.convert_any", "global.get"),
        *("struct.new", "struct.new_default", "array.new", "array.new_default", "array.new_fixed"),
    }
)


def _top(count: int) -> slice:
    return slice(-count if count else sys.maxsize, None)


# How many values of its local's type each of these pops and pushes. A local of reference type may have to
# be set before it is read, so that is left to the rules.
_LOCAL_ACCESSES = {OPCODES["local.get"]: (0, 1), OPCODES["local.set"]: (1, 0), OPCODES["local.tee"]: (1, 1)}
_LOCAL_EFFECTS: dict[tuple[Opcode, ValType], Effect] = {
    (opcode, t): (_top(pops), [t] * pops, [t] * pushes)
    for opcode, (pops, pushes) in _LOCAL_ACCESSES.items()
    for t in NumType
}


def check_func(context: Context, func: Func, source: Source) -> None:
    params, results = context.func_type(func.type)
    locals_ = Locals(params, [(count, context.close(t)) for count, t in func.locals])
    _check_instrs(Stack(context, "function", results, locals_), func.body, source)


def check_constant(context: Context, expr: Expr, expected: ValType, source: Source) -> None:
    for index, (opcode, args) in enumerate(expr.instrs):
        try:
            if opcode.name not in _CONSTANT:
                raise InvalidError("constant expression required")
            if opcode.name == "global.get" and context.global_(args[0]).mutable:
                raise InvalidError(f"constant expression required: global {args[0]} is mutable")
        except InvalidError as error:
            raise _at_instr(error, expr, index, source) from None
        if opcode.name == "ref.func":
            context.refs.add(args[0])
    _check_instrs(Stack(context, "constant expression", (expected,), Locals((), ())), expr, source)


def _check_instrs(stack: Stack, expr: Expr, source: Source) -> None:
    effects: dict[Instr, Effect] = {}  # of the instructions that have one type throughout this code
    operands = stack.operands
    index = 0
    try:
        for index, instr in enumerate(expr.instrs):  # noqa: B007 (the handler needs the index)
            effect = effects.get(instr)
            if effect is None:
                effect = _effect(stack, instr)
                if effect is None:
                    _apply(stack, instr)
                    operands = stack.operands
                    continue
                effects[instr] = effect
            top, params, results = effect
            # Nearly all operands have exactly the expected types, which one comparison of lists shows.
            if operands[top] != params:
                stack.peek(params)
            operands[top] = results
    except WasmError as error:
        raise _at_instr(error, expr, index, source) from None
    require(len(stack.frames) == 1, "a block has no end")
    stack.check_results()


def _effect(stack: Stack, instr: Instr) -> Effect | None:
    """What an instruction does to the operands, if that is all it does and it pushes at most one."""
    opcode, context = instr.opcode, stack.context
    if opcode in _LOCAL_ACCESSES:
        return _LOCAL_EFFECTS.get((opcode, stack.locals[instr.args[0]]))
    if opcode in STACK_RULES:
        return None
    effect = context.effects.get(instr)
    if effect is None:
        params, results = signature(context, instr)
        effect = context.effects[instr] = _top(len(params)), list(params), results
    return effect if len(effect[2]) <= 1 else None


def _apply(stack: Stack, instr: Instr) -> None:
    if rule := STACK_RULES.get(instr.opcode):
        rule(stack, *instr.args)
    else:
        _, params, results = stack.context.effects[instr]
        stack.pop(params)
        stack.push(*results)


def _at_instr(error: WasmError, expr: Expr, index: int, source: Source) -> WasmError:
    name = expr.instrs[index].opcode.name
    message = error.message if name == "end" else f"{error.message} (in {name})"
    return type(error)(message, Location(source, expr.positions[index]))
