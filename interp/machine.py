"""The small-step machine: a stack of frames, and the step that applies one rule to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.code import Label, Op
from interp.concrete import ConcreteDomain
from interp.domain import Domain
from interp.errors import Exhaustion, UncaughtException
from interp.frame import Frame
from interp.lower import lower
from interp.store import Function, HostFunction, Tag, Value, WasmFunction
from interp.translate import ConcreteTarget, Translator
from wat import limits
from wat.errors import WasmError

__all__ = ["Frame", "Machine", "invoke"]


class Machine:
    """The state of one run. It is plain data, so it can be stepped, shown and copied."""

    __slots__ = ("domain", "frame", "frames", "operands", "results", "steps")

    frame: Frame  # the top of `frames`

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.frames: list[Frame] = []  # empty once the run has ended
        self.operands: Sequence[Value] = ()  # of the instruction that is running
        self.results: Sequence[Value] = ()
        self.steps = 0

    def copy(self, domain: Domain) -> Machine:
        twin = Machine(domain)
        twin.frames = [frame.copy() for frame in self.frames]
        if twin.frames:
            twin.frame = twin.frames[-1]
        twin.operands, twin.results, twin.steps = self.operands, self.results, self.steps
        return twin

    @property
    def next_op(self) -> Op:
        return self.frame.code.ops[self.frame.pc]

    def step(self) -> None:
        """Run exactly one instruction."""
        frame = self.frame
        op = frame.code.ops[frame.pc]
        frame.pc += 1
        self.steps += 1
        stack = frame.stack
        if op.arity:
            self.operands = stack[-op.arity :]
            del stack[-op.arity :]
        else:
            self.operands = ()
        result = op.rule.apply(self, *op.args, *self.operands)
        if result is not None:
            if op.rule.results > 1:
                stack += result
            else:
                stack.append(result)

    def unstep(self) -> None:
        """Go back to just before the running instruction, which must not have had an effect yet."""
        self.frame.pc -= 1
        self.frame.stack.extend(self.operands)
        self.steps -= 1

    def run(self, poll: Callable[[], None] | None = None) -> Sequence[Value]:
        """Run to the end. An error is given the location of the instruction that caused it.

        In the concrete domain, hot code is translated, and `poll` is called every so often.
        """
        try:
            if self.frames and type(self.domain) is ConcreteDomain:
                instance = self.frame.code.function.instance
                instance.translator = instance.translator or Translator(ConcreteTarget())
                instance.translator.run(self, poll=poll)
            while self.frames:
                self.step()
        except WasmError as error:
            error.location = error.location or self.frame.location
            raise
        return self.results

    # What rules do to the flow of control.

    def jump(self, label: Label) -> None:
        frame = self.frame
        del frame.stack[label.height : len(frame.stack) - label.arity]
        frame.pc = label.pc

    def call(self, callee: Function, args: Sequence[Value]) -> None:
        frames = self.frames
        if type(callee) is not WasmFunction:
            assert isinstance(callee, HostFunction)
            results = self.domain.call_host(callee, args)
            if frames:
                self.frame.stack += results
            else:
                self.results = results
            return
        code = callee.code or lower(callee)
        locals = [*args, *code.defaults]
        slots = len(locals) + (self.frame.slots if frames else 0)
        if len(frames) >= limits.CALL_DEPTH or slots > limits.STACK_SLOTS:
            raise Exhaustion("call stack exhausted")
        self.frame = Frame(code, locals, slots)
        frames.append(self.frame)

    def tail_call(self, callee: Function, args: Sequence[Value]) -> None:
        if type(callee) is not WasmFunction:
            assert isinstance(callee, HostFunction)
            self.leave(self.domain.call_host(callee, args))
            return
        caller = self.frames.pop()
        if self.frames:
            self.frame = self.frames[-1]
        self.call(callee, args)
        function, replaced = caller.code.function, caller.replaced
        self.frame.replaced = replaced if function in replaced else (*replaced, function)

    def leave(self, results: Sequence[Value]) -> None:
        frame = self.frame
        results = self.domain.returning(frame.code.function, results)
        for function in frame.replaced:
            results = self.domain.returning(function, results)
        frames = self.frames
        frames.pop()
        if frames:
            self.frame = caller = frames[-1]
            caller.stack += results
        else:
            self.results = results

    def throw(self, tag: Tag, values: Sequence[Value], exception: Value) -> None:
        """Unwind to the innermost clause that catches the tag."""
        for depth in reversed(range(len(self.frames))):
            frame = self.frames[depth]
            handler = frame.code.ops[frame.pc - 1].handler
            while handler:
                for caught, with_ref, label in handler.clauses:
                    if caught is None or caught is tag:
                        del self.frames[depth + 1 :]
                        self.frame = frame
                        frame.stack.extend(values if caught else ())
                        frame.stack.extend([exception] if with_ref else ())
                        self.jump(label)
                        return
                handler = handler.outer
        raise UncaughtException("no handler catches the exception thrown here")


def invoke(
    function: Function, args: Sequence[Value], poll: Callable[[], None] | None = None
) -> Sequence[Value]:
    """Call a function concretely, with arguments of the right types."""
    machine = Machine(ConcreteDomain())
    machine.call(function, args)
    return machine.run(poll)
