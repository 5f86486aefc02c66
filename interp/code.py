"""Lowered code: a flat list of operations whose immediates and jump targets are resolved."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from interp.store import Tag, Value, WasmFunction, default_value
from wat.ast import Instr
from wat.record import NamedTuple
from wat.source import Location
from wat.types import ValType


class Transfer(Enum):
    """Where a rule that cannot be recorded sends control."""

    NONE = auto()
    AWAY = auto()  # always to a handler, or to a trap
    JUMP = auto()  # to one of a list of labels, or to a default
    CALL = auto()  # to a function of a given type
    TAIL_CALL = auto()


class Rule(NamedTuple):
    """The meaning of an instruction: a function of the machine, the immediates, and the operands."""

    name: str
    apply: Callable[..., Value | None]  # returns the value to push, if any, or a tuple of several
    results: int  # how many values it pushes when control goes on to the next instruction
    inline: bool  # It needs only the `Core` of a domain, so translated code can spell it out.
    transfer: Transfer


class Label:
    """A place to jump to. The top `arity` values go along, to lie at `height` on the frame's stack."""

    __slots__ = ("arity", "height", "pc")

    def __init__(self, height: int, arity: int, pc: int = -1) -> None:
        self.height = height
        self.arity = arity
        self.pc = pc


class Handler(NamedTuple):
    """The clauses of a `try_table`, each (tag or None for all, whether it takes a reference, label)."""

    clauses: tuple[tuple[Tag | None, bool, Label], ...]
    outer: Handler | None


class Loop:
    """A `loop` is lowered to two operations and then its body.

    The one at `entry` runs on entering. Jumps back go to the one after it, so that a domain can tell the
    first round from the others.
    """

    __slots__ = ("code", "end", "entry", "params")

    def __init__(self, code: Code, entry: int, params: tuple[ValType, ...]) -> None:
        self.code = code
        self.entry = entry
        self.end = entry  # the first operation after the body, once that is lowered
        self.params = params

    @property
    def location(self) -> Location:
        return self.code.locate(self.code.ops[self.entry])


class Stretch(NamedTuple):
    """The operations from `entry` to just before `end`, none of which belongs to a `loop` instruction."""

    code: Code
    entry: int
    end: int


class Op:
    """One instruction at one place."""

    __slots__ = ("args", "arity", "handler", "height", "index", "instr", "loop", "rule")

    def __init__(
        self, rule: Rule, args: tuple[Any, ...], arity: int, instr: Instr, index: int, handler: Handler | None
    ) -> None:
        self.rule = rule
        self.args = args
        self.arity = arity  # how many operands it pops
        self.instr = instr
        self.index = index  # of the instruction in the function's syntax
        self.handler = handler
        self.height = 0  # of the frame's stack once the operands are popped
        self.loop: Loop | None = None  # set on the two operations of a `loop`


class Code:
    """The lowered body of a function."""

    __slots__ = ("defaults", "function", "local_types", "ops")

    def __init__(self, function: WasmFunction, declared: list[ValType]) -> None:
        self.function = function
        self.local_types = [*function.signature.params, *declared]
        self.defaults = [default_value(type) for type in declared]
        self.ops: list[Op] = []

    def locate(self, op: Op) -> Location:
        """Where an operation stands in the source. The return at a function's end stands at its start."""
        syntax = self.function.syntax
        at = syntax.body.positions[op.index] if op.index < len(syntax.body.instrs) else syntax.at
        return self.function.instance.module.locate(at)
