"""Turns jumps into Python's control flow, which has no `goto` and limits how deeply statements nest.

A loop becomes `while True`. A jump forward sets the variable `to` to its destination and falls out of
the `if` that it is in; any code on its way is guarded by `if to <= ...`. So blocks need no nesting at all.
Wherever paths meet, the stack is in the variables s0, s1, and so on.
"""

from __future__ import annotations

from interp.code import Loop
from interp.domain import Handback
from interp.translate.writer import Expression, Operand, Writer

_MOST_LOOPS = 16  # Python allows 20 nested blocks, and a target may write `try`.
_MOST_INDENTS = 30  # It allows 100 indents. Beyond this many, each further loop takes three at most.
_REPEAT = 10**9  # `to` is this much more than a loop's entry on the way to its next round


class _Jump:
    """A jump whose destination has not been reached yet."""

    def __init__(self, to: int, line: int, level: int) -> None:
        self.to = to
        self.line = line  # where it sets `to`, if that turns out to be needed
        self.level = level  # how many loops are still around it, plus one


class _Join:
    """What all paths to a destination agree on."""

    def __init__(self, pending: int, height: int, ints: set[str]) -> None:
        self.pending = pending
        self.height = height
        self.ints = ints


class _Level:
    """The function or an open loop."""

    def __init__(self, loop: Loop | None, reset: int) -> None:
        self.loop = loop
        self.reset = reset  # the line that sets `to` to 0, if that turns out to be needed
        self.branches: list[int] = []  # the first lines of the open `if` and `else` bodies


class Flow:
    def __init__(self, w: Writer) -> None:
        self.w = w
        self.live = True  # whether control can get to the next line from the one before
        self.stops: set[int] = set()  # where `arrive` has something to do,
        self.is_deep = False  # unless it has to undo some indents at once
        self._jumps: list[_Jump] = []
        self._joins: dict[int, _Join] = {}
        self._levels = [_Level(None, self._placeholder())]

    def arrive(self, pc: int) -> None:
        """Go on to the instruction at `pc`, where loops may end and paths may meet."""
        w, self.is_deep = self.w, False
        while (loop := self._levels[-1].loop) and loop.end == pc:
            self._close_loop(pc)
        branches = self._levels[-1].branches
        if pc in self._joins:
            if self.live:
                w.mark(pc)
                self._meet(pc, w.stack)
            self._close_branches(min(jump.line for jump in self._jumps if jump.to == pc))
            self._jumps = [jump for jump in self._jumps if jump.to != pc]
            join = self._joins.pop(pc)
            w.pending, w.ints, self.live = join.pending, join.ints, True
            w.stack = [Expression(f"s{i}") for i in range(join.height)]
        elif self.live and len(w.indent) > _MOST_INDENTS and len(branches) > 1:
            self._close_branches(-1)
        else:
            return
        w.mark(pc)
        start = branches[-1] if branches else -1
        if passing := [jump for jump in self._passing() if jump.line >= start]:
            self._test(f"if to <= {pc}:", passing)
            self._open_branch()

    # Conditions

    def begin_if(self, condition: str) -> None:
        self.w.emit(f"if {condition}:")
        self.w.indent += " "

    def begin_else(self) -> None:
        """End an `if` whose body has jumped. All that follows is its `else`."""
        w = self.w
        w.indent, self.live = w.indent[:-1], True
        if w.lines[-1].lstrip().partition(" ")[0] not in ("break", "continue", "raise"):
            w.emit("else:")
            self._open_branch()

    # Jumps

    def forward(self, pc: int, stack: list[Operand]) -> None:
        self._meet(pc, stack)
        loop = self._levels[-1].loop
        self._depart(pc, leaves=loop is not None and pc >= loop.end)

    def back(self, loop: Loop, stack: list[Operand]) -> None:
        """Jump to the next round. This is where a run that is due is polled."""
        w = self.w
        self._move(stack)
        w.flush()
        w.stack = [Expression(f"s{i}") for i in range(len(stack))]
        w.mark(loop.entry + 1)
        w.emit("if spent > due: poll()")
        if loop is self._levels[-1].loop:
            self.stop("continue")
        else:
            self._depart(_REPEAT + loop.entry, leaves=True)

    def stop(self, statement: str) -> None:
        """Write a statement that control does not get past."""
        self.w.emit(statement)
        self.live = False

    # Loops

    def open_loop(self, loop: Loop) -> None:
        """Begin the body, with one step pending: that of `loop` in the first round, or else of `repeat`."""
        if len(self._levels) > _MOST_LOOPS:
            raise Handback
        w = self.w
        self._move(w.stack)
        w.flush()
        w.stack, w.ints = [Expression(f"s{i}") for i in range(len(w.stack))], set()
        w.mark(loop.entry)
        w.emit("while True:")
        self.stops.add(loop.end)
        w.indent += " "
        self._levels.append(_Level(loop, self._placeholder()))
        w.pending = w.step
        w.loops += 1

    def _close_loop(self, pc: int) -> None:
        w = self.w
        if self.live:
            w.mark(pc)
            self.forward(pc, w.stack)
        self._close_branches(-1)
        w.emit("break")
        for jump in self._passing():
            jump.level -= 1
        first = self._levels.pop().reset
        w.loops -= 1
        w.indent = w.indent[:-1]
        if outer := self._levels[-1].loop:
            again = _REPEAT + outer.entry
            if repeating := [jump for jump in self._jumps if jump.to == again]:
                self._test(f"if to == {again}: continue", repeating)
                self._jumps = [jump for jump in self._jumps if jump.to != again]
            if leaving := [jump for jump in self._passing() if jump.line > first and jump.to >= outer.end]:
                self._test(f"if to >= {outer.end}: break", leaving)
                for jump in leaving:
                    jump.level -= 1

    # The pieces

    def _meet(self, pc: int, stack: list[Operand]) -> None:
        """Bring this path into the form that all paths to `pc` have."""
        w = self.w
        ints = {name for name in w.ints if name[0] == "l"}
        ints.update(f"s{i}" for i, value in enumerate(stack) if w.is_int(value))
        join = self._joins.setdefault(pc, _Join(w.pending, len(stack), ints))
        join.ints &= ints
        self.stops.add(pc)
        self._move(stack)
        w.flush(keep=join.pending)

    def _move(self, stack: list[Operand]) -> None:
        if moves := {f"s{i}": str(value) for i, value in enumerate(stack) if str(value) != f"s{i}"}:
            self.w.emit(f"{', '.join(moves)} = {', '.join(moves.values())}")

    def _depart(self, to: int, leaves: bool) -> None:
        self._jumps.append(_Jump(to, self._placeholder(), len(self._levels) - leaves))
        self.live = False
        if leaves:
            self.w.emit("break")

    def _passing(self) -> list[_Jump]:
        """The jumps that have not left the innermost loop, and started in it."""
        return [jump for jump in self._jumps if jump.level == len(self._levels)]

    def _test(self, statement: str, jumps: list[_Jump]) -> None:
        """Write a test of `to`, which some jumps now have to set."""
        for jump in jumps:
            self._fill(jump.line, f"to = {jump.to}")
        for level in self._levels:
            self._fill(level.reset, "to = 0")
        self.w.emit(statement)

    def _placeholder(self) -> int:
        self.w.emit("pass")
        return len(self.w.lines) - 1

    def _fill(self, line: int, statement: str) -> None:
        self.w.lines[line] = self.w.lines[line].replace("pass", statement)

    def _open_branch(self) -> None:
        self.w.indent += " "
        self.is_deep = len(self.w.indent) > _MOST_INDENTS
        self._levels[-1].branches.append(len(self.w.lines))

    def _close_branches(self, line: int) -> None:
        """Close the bodies that began after a line."""
        w, branches = self.w, self._levels[-1].branches
        while branches and branches[-1] > line:
            if branches.pop() == len(w.lines):
                w.emit("pass")
            w.indent = w.indent[:-1]
