"""Checks a function body or a constant expression, in one pass over its instructions."""

from __future__ import annotations

from wat.ast import Expr, Func
from wat.errors import InvalidError, WasmError
from wat.source import Location, Source
from wat.types import ValType
from wat.valid.context import Context, require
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
    context = stack.context
    signatures = context.signatures
    index = 0
    try:
        for index, instr in enumerate(expr.instrs):  # noqa: B007 (the handler needs the index)
            if rule := STACK_RULES.get(instr.opcode):
                rule(stack, *instr.args)
                continue
            known = signatures.get(instr)
            if known is None:
                needs, gives = signature(context, instr)
                known = signatures[instr] = list(needs), gives
            params, results = known
            operands = stack.operands
            if params:
                # Nearly all operands have exactly the expected types, which one comparison of lists shows.
                if operands[-len(params) :] != params:
                    stack.peek(params)
                del operands[-len(params) :]
            if len(results) > 1:
                stack.push(*results)
            else:
                operands += results
    except WasmError as error:
        raise _at_instr(error, expr, index, source) from None
    require(len(stack.frames) == 1, "a block has no end")
    stack.check_results()


def _at_instr(error: WasmError, expr: Expr, index: int, source: Source) -> WasmError:
    name = expr.instrs[index].opcode.name
    message = error.message if name == "end" else f"{error.message} (in {name})"
    return type(error)(message, Location(source, expr.positions[index]))
