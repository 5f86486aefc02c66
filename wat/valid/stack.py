"""The state of the validation algorithm within one function: operands, open blocks and locals."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

from wat import limits
from wat.errors import InvalidError, LimitError
from wat.matching import matches
from wat.types import DefType, FuncType, RefType, ValType
from wat.valid.context import Context, unknown

# Unreachable code may pop operands that nobody pushed. Their type, None, matches every type;
# once such an operand is known to be a reference it is BOTTOM_REF, which matches every reference type.
Operand: TypeAlias = ValType | None
BOTTOM_REF = RefType(False, DefType())


def _fits(operand: Operand, expected: ValType) -> bool:
    if operand is BOTTOM_REF:
        return isinstance(expected, RefType)
    return operand is None or matches(operand, expected)


class Locals(dict[int, ValType]):
    """The types of a function's locals, filled in on first use: a few bytes can declare thousands."""

    def __init__(self, params: Sequence[ValType], runs: Sequence[tuple[int, ValType]]) -> None:
        self.params = params
        self._runs = runs
        self._starts = list(accumulate((count for count, _ in runs), initial=len(params)))
        if self._starts[-1] > limits.LOCALS:
            raise LimitError(f"too many locals: {self._starts[-1]:,}, and the limit is {limits.LOCALS:,}")

    def __missing__(self, index: int) -> ValType:
        if index >= self._starts[-1]:
            raise unknown("local", index, self._starts[-1])
        run = bisect_right(self._starts, index) - 1
        t = self[index] = self.params[index] if run < 0 else self._runs[run][1]
        return t


class Frame:
    """An open block. Its operands are apart from those of the blocks around it."""

    __slots__ = ("base", "initialized", "kind", "operands", "type", "unreachable")

    def __init__(self, kind: str, block_type: FuncType, base: int = 0) -> None:
        self.kind = kind
        self.base = base  # how many operands the blocks around it hold
        self.type = block_type
        self.operands: list[Operand] = []
        self.unreachable = False
        self.initialized: list[int] = []  # the locals without a default that were first set in this block


class Stack:
    """The types of the operands at one point in the code, block by block."""

    def __init__(self, context: Context, kind: str, results: tuple[ValType, ...], locals_: Locals) -> None:
        self.context = context
        self.locals = locals_
        self.initialized: set[int] = set()
        self.results = results
        self.frames = [Frame(kind, FuncType((), results))]
        self.operands = self.frames[0].operands  # those of the innermost block

    def push(self, *types: Operand) -> None:
        self.operands += types
        # One instruction can push a thousand operands, so the size of the code is no useful bound.
        if self.frames[-1].base + len(self.operands) > limits.STACK_SLOTS:
            raise LimitError(f"more than {limits.STACK_SLOTS:,} operands are on the stack")

    def peek(self, expected: Sequence[ValType]) -> None:
        """Check that the topmost operands have the expected types."""
        actual = self.operands[-len(expected) :] if expected else []
        enough = len(actual) == len(expected) or self.frames[-1].unreachable
        if not (enough and all(map(_fits, reversed(actual), reversed(expected)))):
            raise self.mismatch(self.context.show(expected), actual)

    def pop(self, expected: Sequence[ValType]) -> None:
        if expected:
            if self.operands[-len(expected) :] != [*expected]:
                self.peek(expected)
            del self.operands[-len(expected) :]

    def pop_any(self) -> Operand:
        if self.operands:
            return self.operands.pop()
        if not self.frames[-1].unreachable:
            raise self.mismatch("a value", [])
        return None

    def pop_ref(self) -> RefType:
        if not self.operands and not self.frames[-1].unreachable:
            raise self.mismatch("a reference", [])
        operand = self.pop_any() or BOTTOM_REF
        if not isinstance(operand, RefType):
            raise self.mismatch("a reference", [operand])
        return operand

    def mismatch(
        self, expected: str, actual: Sequence[Operand], subject: str = "instruction"
    ) -> InvalidError:
        shown = self.context.show(actual)
        return InvalidError(f"type mismatch: {subject} requires {expected} but stack has {shown}")

    def label(self, depth: int) -> tuple[ValType, ...]:
        """The types that a branch to a label carries."""
        if depth >= len(self.frames):
            raise unknown("label", depth, len(self.frames))
        frame = self.frames[-1 - depth]
        return frame.type.params if frame.kind == "loop" else frame.type.results

    def set_unreachable(self) -> None:
        self.operands.clear()
        self.frames[-1].unreachable = True

    def enter(self, kind: str, block_type: FuncType) -> None:
        if len(self.frames) > limits.NESTING:
            raise LimitError(f"blocks are nested more than {limits.NESTING:,} deep")
        frame = Frame(kind, block_type, self.frames[-1].base + len(self.operands))
        self.frames.append(frame)
        self.operands = frame.operands
        self.push(*block_type.params)

    def check_results(self) -> None:
        """Check that the innermost block holds its results and nothing else."""
        frame = self.frames[-1]
        actual, expected = frame.operands, frame.type.results
        if actual == [*expected]:
            return
        missing = len(expected) - len(actual)
        right_count = missing == 0 or (missing > 0 and frame.unreachable)
        if not (right_count and all(map(_fits, reversed(actual), reversed(expected)))):
            subject = f"the end of the {frame.kind}"
            if frame.kind in (
                "try",
                "catch",
                "catch_all",
            ):  # The scripts of that proposal expect these words.
                subject = "block" if missing < 0 else "instruction"
            raise self.mismatch(self.context.show(expected), actual, subject)

    def leave(self) -> Frame:
        if len(self.frames) == 1:
            raise InvalidError("no block is open")
        self.check_results()
        frame = self.frames.pop()
        self.initialized.difference_update(frame.initialized)
        self.operands = self.frames[-1].operands
        return frame
