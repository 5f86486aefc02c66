"""Fuse a hot run of instructions into one Python function.

There are no second semantics here. The ordinary rules are run once against a stand-in for the machine
and its domain, which writes down what they ask for instead of doing it. What disappears is the dispatch
and the traffic on the value stack.

A block never traps, forks or checks for a leak. Where an instruction would, the block restores the state
to just before it, and returns false so that the machine steps it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from interp.code import Code, Label, Op
from interp.domain import Handback
from interp.errors import Trap
from interp.numerics import Operator

if TYPE_CHECKING:
    from interp.machine import Frame, Machine

HOT = 50  # Fusing an instruction costs about as much as stepping it this often.
_LONGEST = 300

_TEMPLATE = """\
def block(m, frame):
    domain, L, S = m.domain.fused, frame.locals, frame.stack
    try:
{body}
    except (Handback, Trap):
        return hand_back(m, frame, locals())
"""


def fuse(code: Code, start: int) -> Callable[..., int] | None:
    """The block that starts at an operation, or None if that one cannot be fused."""
    if not code.ops[start].rule.fusable:
        return None
    recorder = _Recorder(start)
    while not recorder.ended:
        op = code.ops[recorder.pc]
        # A block stops at a loop, so that whoever drives the machine sees each round begin.
        if not op.rule.fusable or (recorder.pc > start and op.loop) or recorder.pc - start >= _LONGEST:
            recorder.exit(recorder.pc)
        else:
            recorder.record(op)
    return recorder.compile()


class _Name(str):
    """A variable of the block, standing for a value that is known only when the block runs."""


class _Row:
    """Stands in for a list: the locals, or the cells of a global."""

    def __init__(self, recorder: _Recorder, expression: str) -> None:
        self.recorder = recorder
        self.expression = expression
        self.known: dict[int, Any] = {}

    def __getitem__(self, index: int) -> Any:
        if index not in self.known:
            self.known[index] = self.recorder.bind(f"{self.expression}[{index}]")
        return self.known[index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.recorder.emit(f"{self.expression}[{index}] = {self.recorder.spell(value)}")
        self.known[index] = value


class _Recorder:
    """Plays the machine, its frame and its domain for the fusable rules."""

    def __init__(self, start: int) -> None:
        self.domain = self.frame = self
        self.locals = _Row(self, "L")
        self.start = self.pc = start
        self.stack: list[Any] = []  # values that belong on top of the frame's stack
        self.lines: list[str] = []
        self.constants: dict[str, Any] = {}
        self.before: tuple[int, list[Any]] = (start, [])  # the pc and stack before the current instruction
        self.checkpoints: dict[int, list[Any]] = {}
        self.condition: str | None = None
        self.outcome = True
        self.indent = ""
        self.ended = False

    def record(self, op: Op) -> None:
        while len(self.stack) < op.arity:
            self.stack.insert(0, self.bind("S.pop()"))
        self.before = (self.pc, self.stack.copy())
        operands = [self.stack.pop() for _ in range(op.arity)][::-1]
        self.pc += 1
        # A rule that branches is recorded for each outcome. The one that jumps becomes a side exit.
        for self.outcome in (True, False):
            result = op.rule.apply(self, *op.args, *operands)
            if self.condition is None:
                break
        self.condition = None
        if result is not None:
            self.stack.append(result)

    def compile(self) -> Callable[..., int]:
        start, checkpoints = self.start, self.checkpoints

        def hand_back(machine: Machine, frame: Frame, variables: dict[str, Any]) -> bool:
            frame.pc = variables["at"]
            frame.stack.extend(variables[v] if isinstance(v, _Name) else v for v in checkpoints[frame.pc])
            machine.steps += frame.pc - start
            return False

        scope = {**self.constants, "Handback": Handback, "Trap": Trap, "hand_back": hand_back}
        # A call or return may itself raise a Trap that is not to be retried, so it runs after the `try`.
        last = self.lines.pop()
        source = _TEMPLATE.format(body="\n".join(f"        {line}" for line in self.lines))
        exec(f"{source}    {last}", scope)
        block: Callable[..., int] = scope["block"]
        return block

    # Writing code. Only numbers and generated names are ever spelled out.

    def emit(self, line: str) -> None:
        self.lines.append(self.indent + line)

    def bind(self, expression: str) -> _Name:
        name = _Name(f"v{len(self.lines)}")
        self.emit(f"{name} = {expression}")
        return name

    def spell(self, *values: Any) -> str:
        return ", ".join(str(v) if isinstance(v, _Name | int) else self.constant(v) for v in values)

    def constant(self, value: Any) -> str:
        name = f"c{len(self.constants)}"
        self.constants[name] = value
        return name

    def checkpoint(self) -> None:
        """Make sure that the state before the current instruction can be restored."""
        pc, stack = self.before
        if pc not in self.checkpoints:
            self.checkpoints[pc] = stack
            self.emit(f"at = {pc}")

    def ask(self, method: str, *args: Any) -> _Name:
        self.checkpoint()
        return self.bind(f"domain.{method}({self.spell(*args)})")

    def exit(self, pc: int, then: str = "") -> None:
        for value in self.stack:
            self.emit(f"S.append({self.spell(value)})")
        self.emit(f"frame.pc = {pc}; m.steps += {self.pc - self.start}")
        self.emit(f"{then}return True")
        self.ended = not self.indent

    # The machine.

    def jump(self, label: Label) -> None:
        if self.condition is not None:
            self.emit(f"if {self.condition}:" if self.outcome else f"if not {self.condition}:")
            self.indent = "    "
        below = f"len(S) - {label.arity}" if label.arity else ""
        self.exit(label.pc, f"del S[{label.height}:{below}]; ")
        self.indent = ""

    def call(self, callee: Any, args: Sequence[Any]) -> None:
        self.exit(self.pc, f"m.operands = args = [{self.spell(*args)}]; m.call({self.spell(callee)}, args); ")

    def leave(self, results: Sequence[Any]) -> None:
        self.exit(self.pc, f"m.operands = results = [{self.spell(*results)}]; m.leave(results); ")

    # The domain.

    def compute(self, operator: Operator, *operands: Any) -> Any:
        """Ints are concrete in every domain, so the domain is asked only about other values."""
        self.checkpoint()
        spelled = self.spell(*operands)
        concrete = f"{self.constant(operator.apply)}({spelled})"
        tests = " and ".join(f"type({value}) is int" for value in operands if isinstance(value, _Name))
        if not tests:
            return self.bind(concrete)
        return self.bind(f"{concrete} if {tests} else domain.compute({self.constant(operator)}, {spelled})")

    def branch(self, condition: Any) -> bool:
        self.condition = self.condition or self.ask("branch", condition)
        return self.outcome

    def select(self, *args: Any) -> Any:
        return self.ask("select", *args)

    def load(self, *args: Any) -> Any:
        return self.ask("load", *args)

    def store(self, *args: Any) -> None:
        self.ask("store", *args)

    def contents(self, cells: Any) -> _Row:
        return _Row(self, f"domain.contents({self.spell(cells)})")

    def mutable(self, cells: Any) -> _Row:
        return _Row(self, f"domain.mutable({self.spell(cells)})")
