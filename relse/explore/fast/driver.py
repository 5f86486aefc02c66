"""Runs a path in the fast lane, and gives the relational domain only the instructions that need it."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import cast

from interp.code import Code, Loop, Op, Stretch
from interp.domain import Domain, Handback
from interp.frame import Frame
from interp.translate import Translator
from relse.check import Audience, Checker, Findings, Settled, Tally
from relse.explore.domain import RelationalDomain
from relse.explore.fast.lane import A_TERM, Lane
from relse.explore.rounds import Region
from relse.explore.setting import Setting
from relse.state import Path

WARM_UP = 1000  # single steps in an attempt, before anything is translated
RESUMED = 2  # By this time, the first run has shown where a stretch has to end.
SHORTEST, _LONGEST = 40, 5000  # instructions in a stretch

# A run stops after about a tenth of a second, so that the explorer can look at its budgets.
_BURST = 4_000_000  # in translated steps
_A_STEP = 50  # what a single step costs in those
_MOST_DECIDED = 200  # steps of the relational domain
_PATIENCE = 10  # It may take so many times as long, to finish a call that is to be remembered.


class FastLane:
    """`wants` says whether the explorer has to see a loop."""

    def __init__(
        self,
        domain: RelationalDomain,
        setting: Setting,
        checker: Checker,
        findings: Findings,
        tally: Tally,
        audience: Audience,
        wants: Callable[[Loop], bool],
    ) -> None:
        self._domain, self._tally, self._audience, self._wants = domain, tally, audience, wants
        self._watchdog = setting.watchdog
        self._due = 0  # the cost at which this run is to stop
        self._lane = Lane(domain, setting, checker, findings, audience)
        self._decided: set[Op] = set()  # the instructions that have needed the relational domain
        self._resumed: Counter[Op] = Counter()  # how often the lane has taken over at each
        self._stretches: dict[Op, Stretch | None] = {}
        self._stopped_at: tuple[Code, Op] | None = None
        self._translator: Translator | None = None

    def run(self, path: Path, region: Region, horizon: Region | None, repeating: bool) -> None:
        """Run at least one instruction, and stop at a fork, a loop that is wanted, or the edge of a region.

        The head of the region's own loop is such an edge, unless it is `repeating`.
        """
        machine, forks = path.machine, self._domain.decider.forks
        bounds = _Bounds(region, horizon, repeating, self._wants)
        self._due = self._cost(path) + _BURST
        for _ in range(_MOST_DECIDED):
            if not self._run_in_lane(path, bounds):
                return
            self._tally.stepped += 1
            machine.step()
            if forks or bounds.stops(machine.frames):
                return

    def _run_in_lane(self, path: Path, bounds: _Bounds) -> bool:
        """Say whether the run has stopped at an instruction that needs the relational domain."""
        machine, lane = path.machine, self._lane
        frames, profile, step, deepest = machine.frames, lane.profile, machine.step, bounds.deepest
        lane.open(path)
        machine.domain = cast(Domain, lane)
        op, concrete, stepped = machine.next_op, 0, 0
        try:
            if (stretch := self._stretch(machine.frame)) and self._enter(bounds, 0, stretch):
                if bounds.stops(frames):
                    return False
                op = machine.next_op
            while stepped < _BURST // _A_STEP:
                if (op.loop or not machine.frame.pc) and self._enter(bounds, stepped):
                    if bounds.stops(frames) or self._cost(path) > self._due:
                        break
                    op = machine.next_op
                    continue
                profile.op, concrete = op, lane.concrete
                step()
                stepped += 1
                if len(frames) <= deepest and bounds.stops(frames):
                    break
                frame = machine.frame
                op = frame.code.ops[frame.pc]
                if op.loop and bounds.stops(frames):
                    break
            return False
        except Handback:
            machine.unstep()
            lane.concrete = concrete
            self._decided.add(op)
            return True
        finally:
            machine.domain = self._domain
            lane.layer.close()
            self._count(stepped)

    def _stretch(self, frame: Frame) -> Stretch | None:
        """From the middle of a function, up to where the relational domain or the explorer is needed next."""
        code, start = frame.code, frame.pc
        op = code.ops[start]
        self._resumed[op] += 1
        if not start or op.loop or self._resumed[op] < RESUMED:
            return None
        if op not in self._stretches:
            ends = {other.loop.end for other in code.ops[max(start - _LONGEST, 0) : start] if other.loop}
            end, last = start + 1, min(start + _LONGEST, len(code.ops))
            while end < last and not (end in ends or code.ops[end].loop or code.ops[end] in self._decided):
                end += 1
            self._stretches[op] = Stretch(code, start, end) if end - start >= SHORTEST else None
        return self._stretches[op]

    def _enter(self, bounds: _Bounds, stepped: int, stretch: Stretch | None = None) -> bool:
        """Run any translation of a stretch, or else of the function or loop that starts here."""
        lane, machine = self._lane, self._lane.path.machine
        if self._tally.stepped + stepped < WARM_UP or not bounds.holds(machine.frames, stretch):
            return False
        if self._translator is None:
            from relse.explore.fast.target import LaneTarget  # A small analysis starts sooner without it.

            self._translator = LaneTarget(lane, self._wants).translator
        # The instruction at which translated code last stopped has been stepped by now.
        if self._stopped_at and lane.profile.was_surprise(*self._stopped_at):
            self._translator.forget(self._stopped_at[0])
        enter = partial(self._translator.enter_at, stretch) if stretch else self._translator.enter
        entered = enter(machine, poll=self._poll)
        self._stopped_at = (machine.frame.code, machine.next_op) if machine.frames else None
        return entered

    def _cost(self, path: Path) -> int:
        return path.machine.steps - self._lane.saved + A_TERM * self._lane.with_terms

    def _poll(self) -> None:
        lane = self._lane
        recording = lane.layer.ground is not lane.ground
        if self._cost(lane.path) > self._due + recording * _PATIENCE * _BURST:
            raise Handback
        if self._watchdog.remaining < 0:
            self._watchdog.check()

    def _count(self, stepped: int) -> None:
        tally, lane = self._tally, self._lane
        if self._translator:
            lane.concrete += self._translator.checks
            self._translator.checks = 0
        tally.stepped += stepped
        if not self._audience.muted:
            tally.concrete_checks += lane.concrete
            for settled, count in ((Settled.PUBLIC, lane.public), (Settled.REPORTED, lane.reported)):
                if count:
                    tally.settled[settled] += count
        lane.concrete = lane.public = lane.reported = 0


class _Bounds:
    """Where a run has to stop."""

    def __init__(
        self, region: Region, horizon: Region | None, repeating: bool, wants: Callable[[Loop], bool]
    ) -> None:
        self._regions = [region, horizon] if horizon else [region]
        self.deepest = max(region.depth for region in self._regions)
        self._region, self._horizon, self._repeating, self._wants = region, horizon, repeating, wants

    def stops(self, frames: list[Frame]) -> bool:
        if len(frames) <= self.deepest:
            for region in self._regions:
                if not region.contains(frames):
                    return True
        frame = frames[-1]
        loop = frame.code.ops[frame.pc].loop
        return loop is not None and self._stops_at(loop, len(frames))

    def _stops_at(self, loop: Loop, depth: int) -> bool:
        if loop is self._region.loop and depth == self._region.depth:
            return not self._repeating
        return self._wants(loop) or (self._horizon is not None and depth == self._horizon.depth)

    def holds(self, frames: list[Frame], stretch: Stretch | None) -> bool:
        """Whether all of a stretch, or of the function or loop that starts here, is within bounds."""
        depth, frame = len(frames), frames[-1]
        loop = frame.code.ops[frame.pc].loop
        if loop and self._stops_at(loop, depth):
            return False
        end = stretch.end if stretch else loop.end if loop and frame.pc else sys.maxsize
        return all(depth > region.depth or end <= region.end for region in self._regions)
