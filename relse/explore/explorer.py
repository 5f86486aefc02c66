"""Follow every feasible path."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from itertools import permutations

from interp.code import Loop
from interp.errors import Exhaustion, Trap, UncaughtException
from interp.store import Value
from relse.check import Audience, Checker, Ending, Findings, Tally
from relse.explore.domain import RelationalDomain
from relse.explore.ending import check_remains
from relse.explore.fast import FastLane
from relse.explore.loops import Strategy
from relse.explore.rounds import Region, Round
from relse.explore.schedule import BreadthFirst, DepthFirst, InStep, Schedule
from relse.explore.setting import Excluded, Exit, GiveUp, NeedsNames, Setting
from relse.results import Exhausted, Gap, TooCoarse, Trapped
from relse.state import Path
from relse.state.join import Joiner
from relse.terms import Unknown
from wat.source import Location

_EVERYTHING = Region(None, 1, 0, sys.maxsize)
_FEW, _LATEST_FACTS = 4, 2  # paths at a join, and the facts of each that are tried on the others


class Explorer:
    """`pace` is called every so often, with the number of paths that are waiting. It may end the attempt."""

    def __init__(
        self,
        setting: Setting,
        checker: Checker,
        findings: Findings,
        tally: Tally,
        audience: Audience,
        pace: Callable[[int], None],
    ) -> None:
        self._setting, self._checker, self._findings = setting, checker, findings
        self._tally, self._audience, self._pace = tally, audience, pace
        self.domain = RelationalDomain(setting, checker, findings, tally, audience)
        self.joiner = Joiner(setting.values, setting.liveness, setting.plan.apart, setting.oracle.implies)
        self.named = 0  # how often an `Unknown` had to be given a name
        self.loops = Strategy(self, setting, tally, audience)
        self._fast = FastLane(self.domain, setting, checker, findings, tally, audience, self.loops.wants)

    def run(self, path: Path, args: Sequence[Value]) -> None:
        """Call the function, and explore from there."""
        self.domain.path = path
        try:
            path.machine.call(self._setting.problem.function, args)
        except GiveUp as error:
            return self._findings.gap(path, error.gap, error.about_values)
        except Exhaustion as error:
            return self._findings.gap(path, Exhausted(None, error.with_traceback(None)))
        except (Exit, Excluded, NeedsNames):
            pass  # The function is itself a primitive, and so there is no code to check.
        if self._audience.listener:
            self._audience.listener.started(path, args)
        self._explore(path, _EVERYTHING, False)

    def round(self, path: Path, loop: Loop, until_fork: bool = False) -> Round:
        return self._explore(
            path, Region(loop, len(path.machine.frames), loop.entry + 1, loop.end), until_fork
        )

    def _explore(self, start: Path, region: Region, until_fork: bool) -> Round:
        outcome, pending, forks_before = Round(), self._schedule(), self._tally.forks

        def goes_on(path: Path) -> bool:
            """Whether a path is still to be followed here. If not, put it with what has become of it."""
            frames = path.machine.frames
            if not region.contains(frames):
                outcome.exits.append(path) if region.loop else self._returned(path)
                return False
            is_back = region.loop and (len(frames), frames[-1].pc) == (region.depth, region.first)
            if is_back and (not until_fork or self._tally.forks > forks_before):
                outcome.back.append(path)
                return False
            return True

        if region.loop or goes_on(start):  # The start of a round is not also its end.
            pending.add(start)
        while len(pending):
            path, horizon = pending.take()
            loop = path.machine.next_op.loop
            own = loop is region.loop and len(path.machine.frames) == region.depth
            exits = self.loops.enter(path, loop) if loop and not own else None
            if exits is None:
                alive, forks = self._advance(
                    path, region, horizon, until_fork and self._tally.forks == forks_before
                )
                outcome.ended += not alive
                pending.add(path if alive and goes_on(path) else None, forks)
            for path in reversed([path for path in exits or () if goes_on(path)]):
                pending.add(path)
            self._pace(len(pending))
        return outcome

    def _schedule(self) -> Schedule:
        if self._setting.plan.joins:
            return InStep(self.join, self._setting.liveness)
        return BreadthFirst() if self._setting.problem.options.breadth_first else DepthFirst()

    def _advance(
        self, path: Path, region: Region, horizon: Region | None, repeating: bool
    ) -> tuple[bool, list[Path]]:
        """Run a path for a while. Say whether it is still alive, and what it forked off."""
        machine, tally, listener = path.machine, self._tally, self._audience.listener
        self.domain.path, steps, alive = path, machine.steps, True
        try:
            if listener:
                listener.stepping(path)
                tally.stepped += 1
                machine.step()
                listener.stepped(path)
            else:
                self._fast.run(path, region, horizon, repeating)
        except NeedsNames:
            alive = self._name_operands(path)
        except Exit:
            machine.frames.clear()
        except (Trap, UncaughtException, Exhaustion, Excluded, GiveUp) as error:
            alive = self._stop(path, error)
        finally:
            tally.steps, tally.longest = (
                tally.steps + machine.steps - steps,
                max(tally.longest, machine.steps),
            )
        forks = self.domain.decider.forks.copy()
        self.domain.decider.forks.clear()
        if forks:
            self.loops.forked(path)
        return alive, forks

    def _name_operands(self, path: Path) -> bool:
        """Take an instruction back, and name its `Unknown` operands, so that a condition can mention them."""
        machine, values = path.machine, self._setting.values
        if Unknown not in map(type, machine.operands):
            return self._stop(path, GiveUp(TooCoarse(self._location(path)), about_values=True))
        machine.operands = [values.named(operand) for operand in machine.operands]
        machine.unstep()
        frame = machine.frame
        # What the operands were computed from may be compared again, in the next round of a loop.
        values.name_narrow(frame.locals, self._setting.liveness.before(frame.code, frame.pc))
        self.named += 1
        return True

    # How paths end

    def join(self, paths: list[Path]) -> list[Path]:
        if len(paths) < 2 or not self._setting.plan.joins:
            return paths
        kept = []
        if len(paths) <= _FEW:
            for path, other in permutations(paths, 2):
                self._adopt_facts(path, other)
        for path, taker in self.joiner.join_all(paths):
            if taker is None:
                kept.append(path)
                continue
            if listener := self._audience.listener:
                listener.joined(taker, path)
            self.end(path, Ending.JOINED)
        return kept

    def _adopt_facts(self, path: Path, other: Path) -> None:
        """A join keeps only what both paths state. So state what another has just tested, if it follows.

        A compiler tests `n & 3` before the loop for the last few bytes, except where it knows that 0 < n < 4.
        """
        condition, oracle = path.condition, self._setting.oracle
        for fact in other.condition.latest_beyond(condition, _LATEST_FACTS):
            if not fact.secret and condition.speaks_of(fact) and oracle.implies(path.condition, fact):
                path.condition = path.condition.assume(fact) or path.condition

    def _returned(self, path: Path) -> None:
        check_remains(path, self._setting.problem.leakage, self._checker)
        self._findings.path_returned(path)
        self.end(path, Ending.RETURNED)

    def _stop(self, path: Path, error: Exception) -> bool:
        """End a path that does not return."""
        if self._audience.muted:
            return False
        if isinstance(error, Trap | UncaughtException):
            self.end(
                path, Ending.TRAPPED, self._findings.path_trapped(path, self._location(path), error.message)
            )
        elif isinstance(error, Exhaustion | GiveUp):
            error = (
                GiveUp(Exhausted(self._location(path), error.with_traceback(None)))
                if isinstance(error, Exhaustion)
                else error
            )
            self._findings.gap(path, error.gap, error.about_values)
            self.end(path, Ending.GIVEN_UP, error.gap)
        else:
            self.end(path, Ending.EXCLUDED)
        return False

    def _location(self, path: Path) -> Location:
        return self._setting.problem.site(path.machine.frames).location

    def end(self, path: Path, ending: Ending, cause: Trapped | Gap | None = None) -> None:
        if not self._audience.muted:
            self._tally.coverage.paths += 1
        if self._audience.listener:
            self._audience.listener.ended(path, ending, cause)
