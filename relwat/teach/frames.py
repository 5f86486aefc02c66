"""An immutable shadow of the machine's frames, in which a value remembers how it was computed.

Terms are simplified as they are built, so this is the only place where `h − h` is not yet 0. Nothing is
computed here: every value is the one that the machine holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from interp.code import Code, Op
from interp.machine import Frame, Machine
from interp.store import Value

_DEEPEST = 6  # operators that are remembered on top of one another


class Traced(NamedTuple):
    value: Value
    type: object = None  # where it is known
    operator: str | None = None  # the instruction that made it from `operands`
    operands: tuple[Traced, ...] = ()
    depth: int = 0
    symbolic: bool = False  # there is more than constants among the operands, at any depth

    @property
    def bare(self) -> Traced:
        return Traced(self.value, self.type) if self.operator else self


class LocalsChain(NamedTuple):
    """A row as a chain of changes, because unoptimised functions have thousands of locals to copy."""

    base: tuple[Traced, ...]
    change: tuple[int, Traced, LocalsChain] | None = None  # an index, its value, and the row before
    changes: int = 0

    def get(self, index: int) -> Traced:
        row = self
        while row.change:
            changed, traced, row = row.change
            if changed == index:
                return traced
        return self.base[index]

    def set(self, index: int, traced: Traced) -> LocalsChain:
        row = LocalsChain(self.all()) if self.changes > 8 + len(self.base) // 16 else self
        return LocalsChain(row.base, (index, traced, row), row.changes + 1)

    def all(self) -> tuple[Traced, ...]:
        row, values, changes = self, list(self.base), []
        while row.change:
            changes.append(row.change)
            row = row.change[2]
        for index, traced, _ in reversed(changes):
            values[index] = traced
        return tuple(values)


class Activation(NamedTuple):
    """A frame, and through `caller` all below it. Once the run has ended, the stack holds its results."""

    code: Code
    pc: int
    stack: tuple[Traced, ...]
    locals: LocalsChain
    caller: Activation | None
    depth: int  # the number of frames, which is 0 at the end

    def operands(self, op: Op) -> tuple[Traced, ...]:
        return self.stack[len(self.stack) - op.arity :]


def capture(machine: Machine) -> Activation:
    """The frames of a running machine, with no history."""
    top = None
    for depth, frame in enumerate(machine.frames, 1):
        top = Activation(
            frame.code, frame.pc, tuple(map(Traced, frame.stack)), _locals(frame, ()), top, depth
        )
    assert top
    return top


def revised(before: Activation, machine: Machine) -> Activation:
    """The frames after the analysis has put names in place of some values of the top one."""
    frame, locals = machine.frame, before.locals
    for index, (traced, value) in enumerate(zip(before.locals.all(), frame.locals, strict=True)):
        if traced.value is not value:
            locals = locals.set(index, Traced(value, traced.type))
    stack = (traced._replace(value=value) for traced, value in zip(before.stack, frame.stack, strict=True))
    return before._replace(stack=tuple(stack), locals=locals)


def follow(before: Activation, op: Op, machine: Machine) -> Activation:
    """The frames of a machine that has just run `op`."""
    depth, frame = len(machine.frames), machine.frame
    rest, operands = before.stack[: len(before.stack) - op.arity], before.operands(op)
    if not depth:
        return before._replace(stack=_moved(machine.results, (), operands), depth=0)
    if depth < before.depth:
        caller = before
        while caller.caller and caller.depth > depth:
            caller = caller.caller
        return caller._replace(pc=frame.pc, stack=_moved(frame.stack, caller.stack, operands))
    if not frame.pc:  # No jump leads there, so this is a call.
        below = before._replace(pc=before.pc + 1, stack=rest) if depth > before.depth else before.caller
        args = operands[: len(frame.code.function.signature.params)]
        return Activation(frame.code, 0, (), _locals(frame, args), below, depth)
    locals = before.locals
    if op.rule.name in ("local-set", "local-tee"):
        locals = locals.set(op.args[0], _kept(operands[0]))
    if op.rule.results > 1:
        results = frame.stack[len(rest) :]
        stack = (*rest, *map(Traced, results, op.instr.opcode.results or ()))
    elif op.rule.results and not op.rule.name.startswith("br-on"):
        stack = (*rest, _result(op, operands, locals, frame.stack[-1]))
    else:
        source = before.stack if len(frame.stack) > len(rest) else rest
        stack = _moved(frame.stack, source, source)
    return Activation(before.code, frame.pc, stack, locals, before.caller, depth)


def _locals(frame: Frame, args: Sequence[Traced]) -> LocalsChain:
    fresh: dict[tuple[Value, object], Traced] = {}  # Most are 0, and can be one object.
    return LocalsChain(
        tuple(
            _kept(arg) if arg else fresh.setdefault((value, type), Traced(value, type))
            for value, type, arg in zip_longest(frame.locals, frame.code.local_types, args)
        )
    )


def _kept(traced: Traced) -> Traced:
    """What a local remembers. A counter should read 3, not ((0 + 1) + 1) + 1."""
    return traced if traced.symbolic else traced.bare


def _result(op: Op, operands: tuple[Traced, ...], locals: LocalsChain, value: Value) -> Traced:
    rule, opcode = op.rule.name, op.instr.opcode
    if rule in ("local-get", "local-tee"):
        local = locals.get(op.args[0])
        return local if local.value is value else Traced(value, local.type)
    if rule == "global-get":
        return Traced(value, op.args[0].type.value)
    result_type = operands[0].type if rule == "select" else opcode.results[0] if opcode.results else None
    if rule not in ("compute", "select"):
        return Traced(value, result_type)
    operands = tuple(operand if operand.depth < _DEEPEST else operand.bare for operand in operands)
    depth = 1 + max(operand.depth for operand in operands)
    symbolic = any(operand.symbolic or type(operand.value) is not int for operand in operands)
    return Traced(value, result_type, opcode.name, operands, depth, symbolic)


def _moved(values: Sequence[Value], bottom: Sequence[Traced], top: Sequence[Traced]) -> tuple[Traced, ...]:
    """A stack whose values come from the bottom of one stack and the top of another."""
    shift, stack = len(top) - len(values), []
    for i, value in enumerate(values):
        sources = [*bottom[i : i + 1], *([top[i + shift]] if i + shift >= 0 else ())]
        first, *others = [traced for traced in sources if traced.value is value] or [Traced(value)]
        stack.append(first.bare if others and others[0] is not first else first)
    return tuple(stack)
