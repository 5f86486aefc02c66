"""Writes the statements of one Python function, and keeps the value stack as expressions.

Only numbers and generated names are ever spelled out, so nothing that a module says can become code.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from interp.code import Code, Op

_DEEPEST = 10  # Python's parser limits how deeply an expression may nest.


class Expression:
    """Source text for a value. It has no effect and cannot fail, so it may be evaluated late or twice."""

    __slots__ = ("depth", "reads", "text")

    def __init__(self, text: str, reads: tuple[str, ...] | None = None, depth: int = 0) -> None:
        self.text = text
        self.reads = (text,) if reads is None else reads  # the variables in it
        self.depth = depth  # 0 for a variable

    def __str__(self) -> str:
        return self.text


Operand: TypeAlias = Expression | int


def unmasked(value: Operand, bits: int) -> str:
    """Text with the same low bits as a value, and any others, for a use that masks it anyway."""
    text, mask = str(value), f" & {(1 << bits) - 1})"
    return f"{text.removesuffix(mask)})" if text.endswith(mask) else text


# The state of the frame, should a line raise an exception: its `pc`, what is not yet counted in `spent`,
# and its stack. A named tuple would add a tenth to the time of translating.
Checkpoint: TypeAlias = tuple[int, int, tuple[Operand, ...]]


class Namespace(dict[int, str]):
    """The globals that all translations for one target share, and the names of the objects in them."""

    def __init__(self) -> None:
        self.scope: dict[str, Any] = {}

    def name(self, value: object) -> str:
        if id(value) not in self:
            self[id(value)] = name = f"c{len(self)}"
            self.scope[name] = value
        return self[id(value)]


class Writer:
    """What a target writes with. Scratch variables of its own may have any name that starts with `_`."""

    op: Op  # the instruction that is being translated

    def __init__(self, code: Code, names: Namespace, step: int) -> None:
        self.code = code
        self.constant = names.name  # gives the name by which the code can refer to an object
        self.step = step  # what one step adds to `spent`; see `count_check`
        self.lines: list[str] = []
        self.checkpoints: list[Checkpoint] = []  # one for each line
        self.checkpoint: Checkpoint = 0, 0, ()
        self.indent = " "
        self.stack: list[Operand] = []
        self.pending = 0
        self.loops = 0  # how many are open
        self.ints: set[str] = set()  # the variables that a target has found to hold ints at this point
        self._taken = 0  # The current instruction may be using the temporaries below this number.
        self._last: tuple[Expression, int, str] | None = None  # the latest `bind`: result, end, and template

    # For targets

    def emit(self, text: str) -> None:
        """Write statements. If they raise Handback or a trap, they must not have had an effect."""
        for line in text.split("\n"):
            self.lines.append(self.indent + line)
            self.checkpoints.append(self.checkpoint)

    def bind(self, text: str, is_int: bool = False) -> Expression:
        """Evaluate an expression here and now."""
        return self.bind_by(f"@ = {text}", is_int)

    def bind_by(self, statements: str, is_int: bool = False) -> Expression:
        """Like `bind`, for statements that end by assigning the value to `@`."""
        result = Expression(self._temporary())
        self.emit(statements.replace("@", result.text))
        self._last = result, len(self.lines), statements
        self._note(result.text, is_int)
        return result

    def pure(self, text: str, operands: Iterable[Operand]) -> Expression:
        """An int that is computed from operands where it is used. See `Expression` for the conditions."""
        reads: tuple[str, ...] = ()
        depth = 0
        for operand in operands:
            if isinstance(operand, Expression):
                reads += operand.reads
                depth = max(depth, operand.depth)
        if depth >= _DEEPEST:
            return self.bind(text, is_int=True)
        return Expression(f"({text})", reads, depth + 1)

    def atom(self, value: Operand) -> Operand:
        """The same value as a number or a variable, which costs nothing to mention twice."""
        return self.bind(value.text, is_int=True) if isinstance(value, Expression) and value.depth else value

    def is_int(self, value: Operand) -> bool:
        return isinstance(value, int) or value.depth > 0 or value.text in self.ints

    def count_check(self) -> None:
        """Add one to `Translator.checks` once this instruction is done, at no cost to the running code."""
        self.pending += 1

    def steps(self) -> str:
        """Source text for the machine's `steps` before the current instruction."""
        return f"(counted + (spent + {self.checkpoint[1]}) // {self.step})"

    # For the recorder

    def mark(self, pc: int) -> None:
        """From here on, an exception leaves the frame in the present state, about to run `pc`."""
        self.checkpoint = pc, self.pending, tuple(self.stack)
        self._taken = 0

    def flush(self, keep: int = 0) -> None:
        """Count what is pending, apart from `keep`."""
        if amount := self.pending - keep:
            self.emit(f"spent += {amount}")
            pc, pending, stack = self.checkpoint
            self.pending, self.checkpoint = keep, (pc, pending - amount, stack)

    def assign(self, name: str, value: Operand) -> None:
        """Set a local. What the stack still reads from it is evaluated first."""
        is_int, stack = self.is_int(value), self.stack
        for position, entry in enumerate(stack):
            if isinstance(entry, Expression) and name in entry.reads:
                stack[position] = self.bind(entry.text, self.is_int(entry))
        last, self._last = self._last, None
        if (
            last
            and last[0] is value
            and last[1] == len(self.lines)
            and not self._is_read(last[0].text, stack)
        ):
            # The statement that made the value assigns it straight to the local.
            lines = last[2].replace("@", name).split("\n")
            self.lines[-len(lines) :] = [self.indent + line for line in lines]
        else:
            self.emit(f"{name} = {value}")
        self._note(name, is_int)

    def _note(self, name: str, is_int: bool) -> None:
        (self.ints.add if is_int else self.ints.discard)(name)

    def _is_read(self, name: str, stack: Sequence[Operand]) -> bool:
        for entry in stack:  # noqa: SIM110  (`any` takes three times as long)
            if type(entry) is Expression and name in entry.reads:
                return True
        return False

    def _temporary(self) -> str:
        while self._is_read(name := f"v{self._taken}", self.checkpoint[2]):
            self._taken += 1
        self._taken += 1
        return name
