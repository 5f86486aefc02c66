"""One concrete run, which can be stopped and resumed, and what all the runs of a search share."""

from __future__ import annotations

from enum import Enum, auto
from functools import partial
from typing import Generic, TypeVar

from interp.errors import Exhaustion, Trap, UncaughtException
from interp.memory import Memory
from interp.translate import Translator
from relse.problem import Problem
from relse.ranges import Ranges
from relse.watchdog import Watchdog
from relse.witness.domain import Excluded, Exited, ReplayDomain
from relse.witness.inputs import Supply
from relse.witness.memory import Original
from relse.witness.probes import Probes
from relse.witness.target import ReplayTarget

D = TypeVar("D", bound=ReplayDomain)

# Costs, in about the time of one translated step. Unlike the clock, they are the same on each run.
_START, _PAGE, _SINGLE_STEP = 2000, 500, 40
_CHECK_STEPS = 2048


class Ending(Enum):
    RETURNED = auto()  # or exited
    TRAPPED = auto()
    OTHER = auto()


class Replayer:
    """Keeps the translations from one run to the next, and counts what the runs have cost."""

    def __init__(
        self, problem: Problem, watchdog: Watchdog, probes: Probes, target: type[ReplayTarget] = ReplayTarget
    ) -> None:
        self.problem, self.watchdog, self.probes = problem, watchdog, probes
        self.translator = Translator(target(problem, probes))
        self.cost = 0
        self.runs = 0
        self.returning: Supply | None = None  # the inputs of the last run that returned
        self._version = probes.version
        self._originals: dict[tuple[Memory, bool], Original] = {}

    def update(self) -> None:
        """Drop the translations that lack a probe."""
        for code in dict.fromkeys(self.probes.changed[self._version :]):
            self.translator.forget(code)
        self._version = self.probes.version

    def start(self, supply: Supply) -> Replay[ReplayDomain]:
        return self.start_in(ReplayDomain, supply)

    def start_in(self, domain: type[D], supply: Supply) -> Replay[D]:
        self.cost, self.runs = self.cost + _START, self.runs + 1
        return Replay(
            self, domain(self.problem, self.watchdog, supply, partial(self._original, domain.keeps_own_bytes))
        )

    def _original(self, only_written: bool, memory: Memory) -> Original:
        if (memory, only_written) not in self._originals:
            fences = self.problem.setup.fences.get(memory, Ranges())
            self._originals[memory, only_written] = Original(
                self.problem.policy(memory), fences, only_written
            )
        return self._originals[memory, only_written]


class Replay(Generic[D]):
    def __init__(self, replayer: Replayer, domain: D) -> None:
        self.domain, self.machine = domain, domain.machine
        self.ending: Ending | None = None
        self._replayer = replayer
        self._started = False
        self._charged = 0

    def run(self, until: int) -> None:
        """Go on to the end, or to the first call or repeat of a loop after `until` steps."""
        self._go(until, exact=False)

    def step_to(self, steps: int) -> None:
        """Go on in single steps, until just so many are done."""
        self._go(steps, exact=True)

    def _go(self, until: int, exact: bool) -> None:
        if self.ending:
            return
        self._replayer.update()
        try:
            if not self._started:
                self._started = True
                self.domain.start()
            self._advance(until, exact)
            self.ending = None if self.machine.frames else Ending.RETURNED
        except Exited:
            self.ending = Ending.RETURNED
        except Trap:
            self.ending = Ending.TRAPPED
        except (UncaughtException, Exhaustion, Excluded):
            self.ending = Ending.OTHER
        if self.ending is Ending.RETURNED:
            self._replayer.returning = self.domain.supply
        pages = sum(len(memory.pages) for memory in self.domain.memories.values())
        cost = self.machine.steps + self.domain.work + _PAGE * pages
        self._replayer.cost, self._charged = self._replayer.cost + cost - self._charged, cost

    def _advance(self, until: int, exact: bool) -> None:
        machine, domain, replayer = self.machine, self.domain, self._replayer
        frames, enter, check = machine.frames, replayer.translator.enter, replayer.watchdog.check
        probe_at, due = replayer.probes.at, 0
        while frames:
            frame = machine.frame
            op = frame.code.ops[frame.pc]
            if machine.steps >= due:
                due = machine.steps + _CHECK_STEPS
                check()
            if exact:
                if machine.steps >= until:
                    return
            elif op.loop or not frame.pc:
                # Translated code does not stop on its way into a loop, so this must not either.
                if machine.steps > until and not (frame.pc and op.loop and op.loop.entry == frame.pc):
                    return
                if enter(machine, until, check):
                    continue
            domain.at(machine.steps, probe_at(frames, op))
            domain.work += _SINGLE_STEP
            machine.step()


def replay_to(replayer: Replayer, domain: type[D], supply: Supply, steps: int) -> Replay[D]:
    """A run that has done just so many steps, unless it ends sooner."""
    margin = 2000
    while True:
        replay = replayer.start_in(domain, supply)
        if margin < steps:
            replay.run(steps - margin)
        if replay.machine.steps <= steps:
            replay.step_to(steps)
            return replay
        margin *= 16  # Translated code stops only at calls and loops, and there was none in the margin.
