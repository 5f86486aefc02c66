"""The typing rules of instructions that depend on the open blocks, the locals or their operands' types."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from wat.ast import BlockType, Catch, Instr
from wat.errors import InvalidError
from wat.instructions import OPCODES
from wat.opcode import Opcode
from wat.types import I32, AbstractHeap, FuncType, RefType, ValType
from wat.valid.context import defaultable, require
from wat.valid.signatures import signature, unpacked
from wat.valid.stack import Stack

# Blocks


def _block(kind: str, stack: Stack, t: BlockType) -> None:
    block_type = stack.context.block_type(t)
    stack.pop((*block_type.params, I32) if kind == "if" else block_type.params)
    stack.enter(kind, block_type)


def _else(stack: Stack) -> None:
    require(stack.frames[-1].kind == "if", "no if is open")
    stack.enter("else", stack.leave().type)


def _end(stack: Stack) -> None:
    frame = stack.leave()
    if frame.kind == "if" and frame.type.params != frame.type.results:
        stack.enter("missing else", frame.type)
        stack.leave()
    stack.push(*frame.type.results)


def _try_table(stack: Stack, t: BlockType, catches: tuple[Catch, ...]) -> None:
    for tag, with_ref, label in catches:
        caught = () if tag is None else stack.context.tag(tag).params
        if with_ref:
            caught += (RefType(False, AbstractHeap.EXN),)
        stack.context.require_match(caught, stack.label(label), f"what is caught for label {label}")
    _block("try_table", stack, t)


# Legacy exceptions


def _catch(stack: Stack, tag: int | None = None) -> None:
    require(stack.frames[-1].kind in ("try", "catch"), "no try is open")
    results = stack.leave().type.results
    caught = () if tag is None else stack.context.tag(tag).params
    stack.enter("catch_all" if tag is None else "catch", FuncType(caught, results))


def _delegate(stack: Stack, label: int) -> None:
    require(stack.frames[-1].kind == "try", "no try is open")
    _end(stack)
    stack.label(label)


def _rethrow(stack: Stack, label: int) -> None:
    stack.label(label)
    kind = stack.frames[-1 - label].kind
    require(kind in ("catch", "catch_all"), f"invalid rethrow label {label}: it must be that of a catch")
    stack.set_unreachable()


# Branches


def _jump(stack: Stack, operands: tuple[ValType, ...]) -> None:
    stack.pop(operands)
    stack.set_unreachable()


def _br_if(stack: Stack, label: int) -> None:
    carried = stack.label(label)
    stack.pop((*carried, I32))
    stack.push(*carried)


def _br_table(stack: Stack, labels: tuple[int, ...], default: int) -> None:
    expected = stack.label(default)
    for label, carried in {label: stack.label(label) for label in labels}.items():
        if len(carried) != len(expected):
            show = stack.context.show
            raise InvalidError(
                f"type mismatch: label {label} takes {show(carried)} but the default takes {show(expected)}"
            )
        stack.peek((*carried, I32))
    _jump(stack, (*expected, I32))


def _non_null(t: RefType) -> RefType:
    return RefType(False, t.heap) if t.nullable else t


def _br_on_null(stack: Stack, label: int) -> None:
    carried = stack.label(label)
    t = stack.pop_ref()
    stack.pop(carried)
    stack.push(*carried, _non_null(t))


def _branch_with(stack: Stack, label: int, t: RefType) -> None:
    """A conditional branch that carries a reference of type `t` above its other operands."""
    carried = stack.label(label)
    require(carried, f"type mismatch: label {label} must take a reference but takes []")
    stack.push(t)
    stack.pop(carried)
    stack.push(*carried[:-1])


def _br_on_non_null(stack: Stack, label: int) -> None:
    stack.label(label)
    _branch_with(stack, label, _non_null(stack.pop_ref()))


def _br_on_cast(on_failure: bool, stack: Stack, label: int, source: RefType, target: RefType) -> None:
    source, target = stack.context.close(source), stack.context.close(target)
    stack.context.require_match([target], [source], "the target of the cast")
    rest = _non_null(source) if target.nullable else source
    stack.pop([source])
    _branch_with(stack, label, rest if on_failure else target)
    stack.push(target if on_failure else rest)


def _return_call(call: str, stack: Stack, *args: int) -> None:
    params, results = signature(stack.context, Instr(OPCODES[call], args))
    stack.context.require_match(results, stack.results, "the callee's result")
    _jump(stack, tuple(params))


# Locals


def _local_get(stack: Stack, index: int) -> None:
    t = stack.locals[index]
    if not defaultable(t) and index >= len(stack.locals.params) and index not in stack.initialized:
        raise InvalidError(f"uninitialized local {index}: it cannot be null, so it must be set first")
    stack.operands.append(t)


def _local_set(stack: Stack, index: int) -> None:
    t = stack.locals[index]
    stack.pop([t])
    if not defaultable(t) and index not in stack.initialized:
        stack.initialized.add(index)
        stack.frames[-1].initialized.append(index)


def _local_tee(stack: Stack, index: int) -> None:
    _local_set(stack, index)
    stack.operands.append(stack.locals[index])


# Instructions that take operands of more than one type


def _select(stack: Stack, types: tuple[ValType, ...] | None) -> None:
    if types is not None:
        require(len(types) == 1, f"invalid result arity: select has one result, not {len(types)}")
        t = stack.context.close(types[0])
        stack.pop([t, t, I32])
        stack.push(t)
        return
    actual = stack.operands[-3:]
    choice = next((t for t in actual[:-1] if t is not None), None)
    if isinstance(choice, RefType):
        raise stack.mismatch("numbers or vectors, unless it has a (result …),", actual)
    stack.pop([choice or I32, choice or I32, I32])
    stack.push(choice)


def _ref_is_null(stack: Stack) -> None:
    stack.pop_ref()
    stack.push(I32)


def _convert(source: AbstractHeap, target: AbstractHeap, stack: Stack) -> None:
    stack.peek([RefType(True, source)])
    stack.push(RefType(stack.pop_ref().nullable, target))


def _array_new_fixed(stack: Stack, index: int, count: int) -> None:
    element = unpacked(stack.context.array_element(index))
    # The count may be in the billions, so build no list longer than the stack.
    if count > len(stack.operands) and not stack.frames[-1].unreachable:
        raise stack.mismatch(f"{count} times {stack.context.show([element])}", stack.operands)
    stack.pop([element] * min(count, len(stack.operands)))
    stack.push(RefType(False, stack.context.type(index)))


_RULES: dict[str, Callable[..., object]] = {
    "block": partial(_block, "block"),
    "loop": partial(_block, "loop"),
    "if": partial(_block, "if"),
    "else": _else,
    "end": _end,
    "try_table": _try_table,
    "try": partial(_block, "try"),
    "catch": _catch,
    "catch_all": _catch,
    "delegate": _delegate,
    "rethrow": _rethrow,
    "unreachable": Stack.set_unreachable,
    "br": lambda stack, label: _jump(stack, stack.label(label)),
    "br_if": _br_if,
    "br_table": _br_table,
    "br_on_null": _br_on_null,
    "br_on_non_null": _br_on_non_null,
    "br_on_cast": partial(_br_on_cast, False),
    "br_on_cast_fail": partial(_br_on_cast, True),
    "return": lambda stack: _jump(stack, stack.results),
    "return_call": partial(_return_call, "call"),
    "return_call_indirect": partial(_return_call, "call_indirect"),
    "return_call_ref": partial(_return_call, "call_ref"),
    "throw": lambda stack, tag: _jump(stack, stack.context.tag(tag).params),
    "throw_ref": lambda stack: _jump(stack, (RefType(True, AbstractHeap.EXN),)),
    "local.get": _local_get,
    "local.set": _local_set,
    "local.tee": _local_tee,
    "drop": Stack.pop_any,
    "select": _select,
    "ref.is_null": _ref_is_null,
    "ref.as_non_null": lambda stack: stack.push(_non_null(stack.pop_ref())),
    "any.convert_extern": partial(_convert, AbstractHeap.EXTERN, AbstractHeap.ANY),
    "extern.convert_any": partial(_convert, AbstractHeap.ANY, AbstractHeap.EXTERN),
    "array.new_fixed": _array_new_fixed,
}

STACK_RULES: dict[Opcode, Callable[..., object]] = {OPCODES[name]: rule for name, rule in _RULES.items()}
