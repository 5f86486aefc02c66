"""Rebuilds the machine's frames from the Python frames that an exception has passed through.

The traceback has each frame's line and variables. So translated code keeps no record of where it is.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import CodeType, TracebackType
from typing import Any

from interp.code import Code, Op
from interp.frame import Frame, Machine
from interp.store import Value, WasmFunction
from interp.translate.target import Translated
from interp.translate.writer import Writer


class Unit:
    """The translation of a function or a loop."""

    def __init__(self, code: Code, w: Writer, scope: dict[str, Any], tail_calls: bool) -> None:
        self.code = code
        self.tail_calls = tail_calls
        self._checkpoints = w.checkpoints
        self._readers: dict[int, CodeType] = {}  # by line, an expression for the stack
        self._names = [f"l{index}" for index in range(len(code.local_types))]
        exec(compile("\n".join(w.lines), "<translated>", "exec"), scope)
        self.body: Translated = scope.pop("translated")

    def run(self, room: int, *args: Value) -> Any:
        """Call the body, and then each function that is tail-called, without deepening Python's stack."""
        unit = self
        replaced: dict[Code, None] = {}
        result = unit.body(room, *args)
        while type(result) is list:
            replaced[unit.code] = None
            unit = result[0]
            result[0] = room
            result = unit.body(*result)
        return result

    def instruction(self, line: int) -> tuple[Code, Op]:
        return self.code, self.code.ops[self._checkpoints[line - 1][0]]

    def state(self, traceback: TracebackType) -> tuple[int, int, list[Value], list[Value]]:
        """Where a Python frame of this unit was, what it has not yet counted, its locals, and its stack."""
        line, variables = traceback.tb_lineno or 1, traceback.tb_frame.f_locals
        (pc, pending, spelled), stack = self._checkpoints[line - 1], []
        if spelled:
            if line not in self._readers:
                self._readers[line] = compile(f"[{', '.join(map(str, spelled))}]", "<stack>", "eval")
            stack = eval(self._readers[line], traceback.tb_frame.f_globals, variables)
        return pc, pending, [variables[name] for name in self._names], stack


def rebuild(machine: Machine, traceback: TracebackType | None, units: Mapping[int, Unit]) -> int:
    """Update the top frame, push those above it, and return what is pending in the last one."""
    pending, frames = 0, machine.frames
    for depth, (unit, entry, replaced) in enumerate(_activations(traceback, units)):
        try:
            pc, pending, locals, stack = unit.state(entry)
        except (KeyError, NameError):
            break  # Ctrl-C came before the variables were set.
        if depth:
            caller = machine.frame
            del caller.stack[caller.code.ops[caller.pc].height :]
            caller.pc += 1
        else:
            old = frames.pop()
            replaced = tuple(dict.fromkeys(old.replaced + replaced))
        frame = machine.frame = Frame(unit.code, locals, len(locals) + (frames[-1].slots if frames else 0))
        frame.pc, frame.stack, frame.replaced = pc, stack, replaced
        frames.append(frame)
    return pending


def _activations(
    traceback: TracebackType | None, units: Mapping[int, Unit]
) -> Iterator[tuple[Unit, TracebackType, tuple[WasmFunction, ...]]]:
    """The translated frames, outermost first, each with the functions that it has replaced."""
    replaced: tuple[WasmFunction, ...] = ()
    while traceback:
        python = traceback.tb_frame
        if python.f_code is Unit.run.__code__:
            replaced = tuple(code.function for code in python.f_locals.get("replaced", ()))
        elif unit := units.get(id(python.f_code)):
            yield unit, traceback, replaced
            replaced = ()
        traceback = traceback.tb_next
