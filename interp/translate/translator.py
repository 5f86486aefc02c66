"""Decides what is hot, and runs its translation in place of single steps."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence

from interp.code import Code, Label, Loop, Op
from interp.domain import Domain, Handback
from interp.frame import Machine
from interp.store import Function, Value
from interp.translate.library import Library, Place
from interp.translate.target import Target
from interp.translate.unwind import rebuild
from wat import limits
from wat.errors import WasmError

HOT = 20  # Calls or rounds before code is translated, which costs as much as stepping it so many times.
POLL_STEPS = 50_000
WORTHWHILE = 25  # Entering and leaving translated code costs as much as this many steps.

_LONG_LOOP = 500  # It heats more slowly, since it is translated again with its function, often soon after.
_ROOM = 100  # translated frames on Python's stack
_STEP_WITH_CHECKS = 2**32  # `spent` holds steps in its high bits and checks in its low ones


class _StandIn:
    """The machine, for a rule that translated code calls."""

    domain: Domain

    def jump(self, label: Label) -> None:
        self.label = label

    def call(self, callee: Function, args: Sequence[Value]) -> None:
        self.callee, self.args = callee, args

    tail_call = call


class Translator:
    """The translations for one target. Any number of machines can take turns to use them."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.checks = 0  # see `Writer.count_check`
        self._step = _STEP_WITH_CHECKS if target.counts_checks else 1
        self._heat: dict[Place, int] = {}
        self._library = library = Library(target, self._step)
        self.wrap_again = library.wrap_again
        self._chains: set[object] = set()  # see `new_calls`
        self._stand_in = _StandIn()
        self.scope = library.scope
        self.scope.update(m=self._stand_in, poll=self._poll)
        self._running: tuple[Machine, int, Callable[[], None] | None] | None = None

    def run(self, machine: Machine, until: int = sys.maxsize, poll: Callable[[], None] | None = None) -> None:
        """Run to the end, or to the first call or round of a loop at which `until` steps have been passed."""
        frames, step, due = machine.frames, machine.step, machine.steps + POLL_STEPS
        while frames:
            frame = machine.frame
            if not frame.pc or frame.code.ops[frame.pc].loop:
                if machine.steps > until:
                    return
                if poll and machine.steps > due:
                    due = machine.steps + POLL_STEPS
                    poll()
                if self.enter(machine, until, poll):
                    continue
            step()

    def enter(
        self, machine: Machine, until: int = sys.maxsize, poll: Callable[[], None] | None = None
    ) -> bool:
        """Run translated code, if the machine is at the start of a hot function or the head of a hot loop.

        Return whether it did any steps; if not, the driver does one. The code stops when it has left that
        function or loop, when it hands back, or as `run` does at `until`. It calls `poll` every so often,
        with `machine.steps` up to date. That may raise an exception, such as Handback.
        """
        frame = machine.frame
        place = frame.code.ops[frame.pc].loop if frame.pc else frame.code
        return place is not None and self.enter_at(place, machine, until, poll)

    def enter_at(
        self, place: Place, machine: Machine, until: int = sys.maxsize, poll: Callable[[], None] | None = None
    ) -> bool:
        """Like `enter`, for a place that starts at the machine's next instruction. It may be a stretch."""
        if self._running:
            return False
        frame, warmth = machine.frame, self.target.step_cost
        code = frame.code
        if type(place) is Loop and place.end - place.entry > _LONG_LOOP:
            warmth = -(-warmth // 4)
        heat = self._heat[place] = self._heat.get(place, 0) + warmth
        if heat < HOT:
            return False
        if place is code:
            count = len(code.function.signature.params)
            if frame.locals[count:] != code.defaults or any(map(self.target.watches_return, frame.replaced)):
                return False
            args = frame.locals[:count]
        else:
            args = frame.locals + frame.stack
        room = min(
            _ROOM,
            limits.CALL_DEPTH - len(machine.frames),
            (limits.STACK_SLOTS - frame.slots) // (limits.LOCALS + limits.ARITY),
        )
        steps, depth = machine.steps, len(machine.frames)
        if room > 0:
            self._execute(place, room - 1, args, machine, until, poll)
        # Code that stops early is left to cool. Each frame and local that is rebuilt adds to its cost.
        rebuilt = max(len(machine.frames) - depth, 0) * WORTHWHILE // 3
        rebuilt += max(machine.frame.slots - frame.slots, 0) // 8
        loss = WORTHWHILE + rebuilt - (machine.steps - steps)
        if loss > 0:
            self._heat[place] = heat - loss
        return machine.steps > steps

    def forget(self, code: Code) -> None:
        """Drop the translations of a function and its loops, as the target would now write them otherwise."""
        for place in self._library.forget(code):
            self._heat[place] = 0

    def progress(self) -> tuple[int, int]:
        """For the wrapper of a function: the machine's steps and `checks`, as they stand."""
        steps, checks = divmod(self.scope["spent"], self._step)
        return self.scope["counted"] + steps, self.checks + checks

    def new_calls(self) -> list[tuple[Code, Op]] | None:
        """For what translated code calls: the calls in translated code that lead there, innermost first.

        The answer is None if it was asked from the same place, through the same calls, in this entry.
        """
        python, chain = sys._getframe(1), []
        while python.f_back and python.f_code is not Translator._execute.__code__:
            if python.f_globals is self.scope:
                chain.append(python)
            python = python.f_back
        key = tuple([(id(python.f_code), python.f_lasti) for python in chain])
        if key in self._chains:
            return None
        self._chains.add(key)
        return [
            self._library.by_python[id(python.f_code)].instruction(python.f_lineno) for python in chain[1:]
        ]

    def skip(self, steps: int, checks: int) -> None:
        """For a wrapper that has done the work of a function in some other way: count it."""
        assert self._running
        self._running[0].steps += steps
        self.scope["counted"] += steps
        self.checks += checks

    # Running

    def _execute(
        self,
        place: Place,
        room: int,
        args: list[Value],
        machine: Machine,
        until: int,
        poll: Callable[[], None] | None,
    ) -> None:
        scope, frame, library = self.scope, machine.frame, self._library
        self._stand_in.domain = self.target.begin(machine, scope)
        self._running = machine, until, poll
        scope["spent"] = 0
        self._chains.clear()
        self._count()
        try:
            function = frame.code.function
            result = (library.entry(function) if place is frame.code else library.unit(place).body)(
                room, *args
            )
        except BaseException as error:
            scope["spent"] += rebuild(machine, error.__traceback__, self._library.by_python)
            if not isinstance(error, Handback | WasmError) and not self.target.is_handback(error):
                raise
            return
        finally:
            self._count()
            self._running = None
            self.target.end(machine)
        count = len(function.signature.results)
        machine.leave((result,) if count == 1 else result or ())

    def _count(self) -> None:
        """Move what the code has spent to the machine, and say when the next poll is due."""
        assert self._running
        (machine, until, _), scope = self._running, self.scope
        steps, checks = divmod(scope["spent"], self._step)
        machine.steps += steps
        self.checks += checks
        scope["spent"], scope["counted"] = 0, machine.steps
        scope["due"] = (min(POLL_STEPS, until - machine.steps) + 1) * self._step - 1

    def _poll(self, room: int = 0) -> None:
        assert self._running
        machine, until, poll = self._running
        self._count()
        if room < 0 or machine.steps > until:
            raise Handback
        if poll:
            poll()
