"""The activation of a function, and what a rule may ask of the machine that runs it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from interp.code import Code, Label
from interp.domain import Domain
from interp.store import Function, Tag, Value, WasmFunction
from wat.source import Location


class Frame:
    """The activation of a function. While an instruction runs, `pc` already points past it."""

    __slots__ = ("code", "locals", "pc", "replaced", "slots", "stack")

    def __init__(self, code: Code, locals: list[Value], slots: int) -> None:
        self.code = code
        self.locals = locals
        self.stack: list[Value] = []
        self.pc = 0
        self.slots = slots  # the number of locals in this frame and all below it
        self.replaced: tuple[WasmFunction, ...] = ()  # those that tail-called this one, and return with it

    def copy(self) -> Frame:
        twin = Frame(self.code, self.locals.copy(), self.slots)
        twin.stack, twin.pc, twin.replaced = self.stack.copy(), self.pc, self.replaced
        return twin

    @property
    def location(self) -> Location:
        """Where the instruction stands that this frame ran last."""
        return self.code.locate(self.code.ops[max(self.pc - 1, 0)])


class Machine(Protocol):
    """The machine as its rules and the translator see it. `interp.machine` has the real one."""

    domain: Domain
    frame: Frame
    frames: list[Frame]
    steps: int

    def step(self) -> None: ...

    def jump(self, label: Label) -> None: ...

    def call(self, callee: Function, args: Sequence[Value]) -> None: ...

    def tail_call(self, callee: Function, args: Sequence[Value]) -> None: ...

    def leave(self, results: Sequence[Value]) -> None: ...

    def throw(self, tag: Tag, values: Sequence[Value], exception: Value) -> None: ...
