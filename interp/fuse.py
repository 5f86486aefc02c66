"""Fuse a hot run of instructions into one Python function.

There are no second semantics here. The ordinary rules are run once against a stand-in for the machine
and its domain, which writes down what they ask for instead of doing it. What disappears is the dispatch
and the traffic on the value stack.

A block never traps, forks or checks for a leak. Where an instruction would, the block restores the state
to just before it, and returns false so that the machine steps it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from interp.code import Code, Label, Op
from interp.domain import Handback
from interp.errors import Trap
from interp.frame import Frame, Machine
from interp.numerics import Operator

HOT = 30  # Fusing an instruction takes about 20 µs, and stepping it 0.7 µs.
_LONGEST = 300

_PROLOGUE = {"domain": "m.domain.fused", "L": "frame.locals", "S": "frame.stack"}
_TEMPLATE = """\
def block(m, frame):
    {prologue}
    try:
{body}
    except (Handback, Trap):
        return hand_back(m, frame, locals())
"""


def fuse(code: Code, start: int, stop: int = -1) -> Callable[..., int] | None:
    """The block that starts at an operation, or None if that one cannot be fused. It never runs `stop`."""
    if not code.ops[start].rule.fusable:
        return None
    recorder = _Recorder(code.ops[start], start)
    while not recorder.ended:
        op = code.ops[recorder.pc]
        # A block stops at a loop, so that whoever drives the machine sees each round begin.
        barrier = recorder.steps and (op.loop or recorder.pc == stop)
        if barrier or not op.rule.fusable or recorder.steps >= _LONGEST:
            recorder.exit(recorder.pc)
        else:
            recorder.record(op)
    return recorder.compile()


class _Name(str):
    """A variable of the block, standing for a value that is known only when the block runs."""


class _State(NamedTuple):
    """Where a block has got to."""

    pc: int
    steps: int
    stack: list[Any]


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

    def __init__(self, op: Op, start: int) -> None:
        self.domain = self.frame = self
        self.locals = _Row(self, "L")
        self.op = op
        self.pc = start
        self.steps = 0
        self.stack: list[Any] = []  # values that belong on top of the frame's stack
        self.lines: list[str] = []
        self.constants: dict[str, Any] = {}
        self.before = _State(start, 0, [])  # the current instruction
        self.checkpoints: list[_State] = []
        self.condition: str | None = None
        self.outcome = True
        self.indent = ""
        self.ended = False

    def record(self, op: Op) -> None:
        while len(self.stack) < op.arity:
            self.stack.insert(0, self.bind("S.pop()"))
        self.op, self.before = op, _State(self.pc, self.steps, self.stack.copy())
        operands = [self.stack.pop() for _ in range(op.arity)][::-1]
        self.pc += 1
        self.steps += 1
        # A rule that branches is recorded for each outcome. The one that jumps becomes a side exit.
        for self.outcome in (True, False):
            result = op.rule.apply(self, *op.args, *operands)
            if self.condition is None:
                break
        self.condition = None
        if result is not None:
            self.stack += result if op.rule.results > 1 else [result]

    def compile(self) -> Callable[..., int]:
        checkpoints = self.checkpoints

        def hand_back(machine: Machine, frame: Frame, variables: dict[str, Any]) -> bool:
            frame.pc, steps, stack = checkpoints[variables["at"]]
            frame.stack.extend(variables[v] if isinstance(v, _Name) else v for v in stack)
            machine.steps += steps
            return False

        scope = {**self.constants, "Handback": Handback, "Trap": Trap, "hand_back": hand_back}
        # A call or return may itself raise a Trap that is not to be retried, so it runs after the `try`.
        last = self.lines.pop()
        body = "\n".join(f"        {line}" for line in self.lines)
        prologue = "; ".join(f"{name} = {value}" for name, value in _PROLOGUE.items() if name in body + last)
        exec(f"{_TEMPLATE.format(prologue=prologue, body=body)}    {last}", scope)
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
        if not self.checkpoints or self.checkpoints[-1] is not self.before:
            self.emit(f"at = {len(self.checkpoints)}")
            self.checkpoints.append(self.before)

    def ask(self, method: str, *args: Any) -> _Name:
        self.checkpoint()
        return self.bind(f"domain.{method}({self.spell(*args)})")

    def exit(self, pc: int, then: str = "") -> None:
        for value in self.stack:
            self.emit(f"S.append({self.spell(value)})")
        self.emit(f"frame.pc = {pc}; m.steps += {self.steps}")
        self.emit(f"{then}return True")
        self.ended = not self.indent

    # The machine.

    def jump(self, label: Label) -> None:
        drops_values = self.op.height != label.height + label.arity
        if self.condition is None and label.pc >= self.pc and not (drops_values or self.op.loop):
            self.pc = label.pc  # The block goes on at the target.
            return
        if self.condition is not None:
            self.emit(f"if {self.condition}:" if self.outcome else f"if not {self.condition}:")
            self.indent = "    "
        below = f"len(S) - {label.arity}" if label.arity else ""
        self.exit(label.pc, f"del S[{label.height}:{below}]; " if drops_values else "")
        self.indent = ""

    def call(self, callee: Any, args: Sequence[Any], method: str = "call") -> None:
        then = f"m.operands = args = [{self.spell(*args)}]; m.{method}({self.spell(callee)}, args); "
        self.exit(self.pc, then)

    def tail_call(self, callee: Any, args: Sequence[Any]) -> None:
        self.call(callee, args, "tail_call")

    def leave(self, results: Sequence[Any]) -> None:
        self.exit(self.pc, f"m.operands = results = [{self.spell(*results)}]; m.leave(results); ")

    # The domain.

    def compute(self, operator: Operator, *operands: Any) -> Any:
        """Ints are concrete in every domain, so the domain is asked only about other values."""
        self.checkpoint()
        spelled = self.spell(*operands)
        if operator.formula:
            concrete = f"({operator.formula.format(*map(self.spell, operands))})"
        else:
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
