"""Writes the Python for a function or a part of one, by running each rule against a stand-in for the machine.

There are no second semantics here. The stand-in passes what a rule asks of its domain on to the target,
and writes down what it asks of the machine. A rule that cannot be recorded is called by the written code.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from interp.code import Label, Loop, Op, Stretch, Transfer
from interp.domain import Handback
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, Function, WasmFunction
from interp.translate.flow import Flow
from interp.translate.target import Target
from interp.translate.writer import Expression, Operand, Writer

_TALLEST = 1000  # Writing an instruction takes time in proportion to the height of the stack.


class _Locals(list[Expression]):
    def __init__(self, w: Writer, names: Sequence[str]) -> None:
        super().__init__(map(Expression, names))
        self._w = w
        self.moved: tuple[Operand, Operand] | None = None  # the value that was just set, and its local

    def __setitem__(self, index: int, value: Operand) -> None:  # type: ignore[override]
        self._w.assign(self[index].text, value)
        self.moved = value, self[index]


class _Row:
    def __init__(self, w: Writer, target: Target, cells: Cells) -> None:
        self._w, self._target, self._cells = w, target, cells

    def __getitem__(self, index: int) -> Operand:
        return self._target.read(self._w, self._cells, index)

    def __setitem__(self, index: int, value: Operand) -> None:
        self._target.write(self._w, self._cells, index, value)


class Recorder:
    """Plays the machine, its frame and its domain, for a whole function or for a `part` of one.

    `link` gives the name by which to call a function.
    """

    def __init__(
        self, w: Writer, target: Target, part: Loop | Stretch | None, link: Callable[[WasmFunction], str]
    ) -> None:
        self.domain = self.frame = self
        code = w.code
        self.tail_calls = False  # whether the written function may return a list: a callee, and its arguments
        self.choices: list[dict[object, object]] = []  # see `_decide`
        self._w, self._target, self._code, self._part, self._link = w, target, code, part, link
        self._pc = 0
        self._condition: str | None = None  # of the branch that the current rule asked about
        self._outcome = True

        # A function takes its arguments. A part takes the locals and the stack of a frame at its start.
        names = [f"l{index}" for index in range(len(code.local_types))]
        self.locals = _Locals(w, names)
        given = len(names) if part else len(code.function.signature.params)
        first = code.ops[part.entry if part else 0]
        w.stack = [Expression(f"s{i}") for i in range(first.height + first.arity)]
        w.indent = ""
        w.emit(f"def translated({', '.join(['room', *names[:given], *map(str, w.stack)])}):")
        w.indent = " "
        w.emit("global spent")
        defaults: dict[Any, list[str]] = {}
        for name, default in zip(names[given:], code.defaults, strict=False):
            defaults.setdefault(default, []).append(name)
        for default, group in defaults.items():
            w.emit(f"{' = '.join(group)} = {w.constant(default) if default else default}")
        w.ints.update(defaults.get(0, ()))
        if not part:
            w.emit("if spent > due or room < 0: poll(room)")
        self._flow = Flow(w)

    def record(self) -> None:
        w, flow, ops = self._w, self._flow, self._code.ops
        start, end = (self._part.entry, self._part.end) if self._part else (0, len(ops))
        for self._pc in range(start, end):
            if self._pc in flow.stops or flow.is_deep:
                flow.arrive(self._pc)
            op = w.op = ops[self._pc]
            if not flow.live or (op.loop and op.loop.entry != self._pc):
                continue
            w.mark(self._pc)
            try:
                self._instruction(op)
            except Handback:
                flow.stop("raise Handback")
        if flow.live and self._part:
            self._exit(end, w.stack)
        flow.arrive(end)

    def _instruction(self, op: Op) -> None:
        w, rule = self._w, op.rule
        assert len(w.stack) == op.height + op.arity
        if len(w.stack) > _TALLEST or rule.transfer is Transfer.AWAY:
            raise Handback
        if op.loop:
            if op.loop is not self._part:
                self._target.before(w)
            self._flow.open_loop(op.loop)
            return
        self._target.before(w)
        operands = w.stack[op.height :]
        del w.stack[op.height :]
        w.pending += w.step
        if not rule.inline:
            self._call_rule(op, operands)
            return
        self.locals.moved = None
        result = rule.apply(self, *op.args, *operands)
        if self._condition is not None:  # A rule that branches is recorded for each outcome.
            self._outcome = False
            result = rule.apply(self, *op.args, *operands)
            self._condition, self._outcome = None, True
        if rule.results > 1:
            w.stack += result  # type: ignore[arg-type]
        elif result is not None:
            # A value that was just put in a local is read from there.
            moved = self.locals.moved
            w.stack.append(moved[1] if moved and moved[0] is result and type(result) is not int else result)

    def _call_rule(self, op: Op, operands: Sequence[Operand]) -> None:
        """Call a rule with the stand-in `m`, which notes where it sends control."""
        w, transfer = self._w, op.rule.transfer
        if transfer is not Transfer.JUMP and any(isinstance(arg, Label) for arg in op.args):
            raise Handback
        spelled = ", ".join(["m", *map(w.constant, op.args), *map(str, operands)])
        applied = f"{w.constant(op.rule.apply)}({spelled})"
        if prelude := self._target.prelude(w):
            applied = f"{prelude} or {applied}"
        if transfer is Transfer.NONE:
            if op.rule.results == 1:
                w.stack.append(w.bind(applied))
            else:
                w.emit(f"_results = {applied}")
                w.stack += [w.bind(f"_results[{i}]") for i in range(op.rule.results)]
        elif transfer is Transfer.JUMP:
            labels = list(dict.fromkeys([*op.args[0], op.args[1]]))
            numbers = w.constant({label: number for number, label in enumerate(labels)})
            self._decide(applied, f"{numbers}[m.label]", operands[-1])
            self._switch(labels, 0, len(labels))
        elif transfer is Transfer.CALL:
            self._decide(applied, "entry(m.callee)", operands[-1])
            self._call("_choice", operands[:-1], len(op.args[0].composite.results))
        else:
            self._check_return()
            self._decide(applied, "units[m.callee]", operands[-1])
            self._tail_call(operands[:-1])

    def _decide(self, applied: str, outcome: str, operand: Operand) -> None:
        """Set `_choice` to where a rule sends control. If the target has a key for that, it is kept."""
        w = self._w
        if key := self._target.choice(w, operand):
            self.choices.append(choices := dict[object, object]())
            kept = w.constant(choices)
            w.emit(f"try: _choice = {kept}[{key}]")
            w.emit(f"except LookupError: {applied}; _choice = {kept}[{key}] = {outcome}")
        else:
            w.emit(f"{applied}; _choice = {outcome}")

    def _switch(self, labels: Sequence[Label], first: int, stop: int) -> None:
        """Jump to the label whose number is in `_choice`, by halving the range that it is in."""
        w = self._w
        if stop - first == 1:
            self._jump_aside(labels[first])
            return
        middle, indent = (first + stop) // 2, w.indent
        for test, half in ((f"if _choice < {middle}:", (first, middle)), ("else:", (middle, stop))):
            w.emit(test)
            w.indent += " "
            self._switch(labels, *half)
            w.indent = indent

    # The machine

    def jump(self, label: Label) -> None:
        if self._condition is None:
            self._jump_aside(label)
        else:
            self._flow.begin_if(self._condition if self._outcome else f"not ({self._condition})")
            self._jump_aside(label)
            self._flow.begin_else()

    def _jump_aside(self, label: Label) -> None:
        """Write a jump, and leave the writer as it was for the paths that do not take it."""
        w, pc = self._w, label.pc
        saved = w.stack, w.pending, w.checkpoint, w.op
        stack = w.stack[: label.height] + w.stack[len(w.stack) - label.arity :]
        if self._part and not self._part.entry < pc < self._part.end:
            self._exit(pc, stack)
        elif pc > self._pc:
            self._flow.forward(pc, stack)
        else:
            w.op, w.stack = self._code.ops[pc], stack
            assert w.op.loop
            w.mark(pc)
            try:
                self._target.before(w)
                self._flow.back(w.op.loop, stack)
            except Handback:
                self._flow.stop("raise Handback")
        w.stack, w.pending, w.checkpoint, w.op = saved

    def _exit(self, pc: int, stack: list[Operand]) -> None:
        """Leave the part that is being translated."""
        self._w.stack = stack
        self._w.mark(pc)
        self._flow.stop("raise Handback")

    def call(self, callee: Function, args: Sequence[Operand]) -> None:
        if not isinstance(callee, WasmFunction):
            raise Handback
        self._call(self._link(callee), args, len(callee.signature.results))

    def _call(self, function: str, args: Sequence[Operand], results: int) -> None:
        w = self._w
        w.flush()
        call = f"{function}(room - 1, {', '.join(map(str, args))})"
        if results == 1:
            w.stack.append(w.bind(call))
        else:
            w.emit(f"_results = {call}" if results else call)
            w.stack += [w.bind(f"_results[{i}]") for i in range(results)]

    def tail_call(self, callee: Function, args: Sequence[Operand]) -> None:
        self._check_return()
        self._w.emit(f"_choice = units[{self._w.constant(callee)}]")
        self._tail_call(args)

    def _tail_call(self, args: Sequence[Operand]) -> None:
        self._w.flush()
        self._flow.stop(f"return [_choice, {', '.join(map(str, args))}]")
        self.tail_calls = True

    def leave(self, results: Sequence[Operand]) -> None:
        self._check_return()
        self._w.flush()
        self._flow.stop(f"return {', '.join(map(str, results))}")

    def _check_return(self) -> None:
        if self._part or self._target.watches_return(self._code.function):
            raise Handback

    # The domain

    def compute(self, operator: Operator, *operands: Operand) -> Operand:
        if type(operands[0]) is tuple:  # type: ignore[comparison-overlap]
            # The lanes of a shuffle are a constant, and so count as an int.
            self._w.ints.add(name := self._w.constant(operands[0]))
            operands = Expression(name), *operands[1:]
        return self._target.compute(self._w, operator, operands)

    def branch(self, condition: Operand) -> bool:
        self._condition = self._condition or self._target.branch(self._w, condition)
        return self._outcome

    def select(self, condition: Operand, first: Operand, second: Operand) -> Operand:
        return self._target.select(self._w, condition, first, second)

    def load(self, memory: Memory, address: Operand, offset: int, size: int) -> Operand:
        return self._target.load(self._w, memory, address, offset, size)

    def store(self, memory: Memory, address: Operand, offset: int, size: int, value: Operand) -> None:
        self._target.store(self._w, memory, address, offset, size, value)

    def contents(self, cells: Cells) -> _Row:
        return _Row(self._w, self._target, cells)

    mutable = contents
