"""Runs a path in the fast lane, and gives the relational domain only the instructions that need it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import cast

from interp.code import Code, Loop, Op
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
        frames, profile, step, deepest, stepped = (
            machine.frames,
            lane.profile,
            machine.step,
            bounds.deepest,
            0,
        )
        lane.open(path)
        machine.domain = cast(Domain, lane)
        op, concrete = machine.next_op, 0
        try:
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
            return True
        finally:
            machine.domain = self._domain
            lane.layer.close()
            self._count(stepped)

    def _enter(self, bounds: _Bounds, stepped: int) -> bool:
        """At the start of a function or the head of a loop: run translated code, if there is any."""
        lane, machine = self._lane, self._lane.path.machine
        if self._tally.stepped + stepped < WARM_UP or not bounds.holds_unit(machine.frames):
            return False
        if self._translator is None:
            from relse.explore.fast.target import LaneTarget  # A small analysis starts sooner without it.

            self._translator = LaneTarget(lane, self._wants).translator
        # The instruction at which translated code last stopped has been stepped by now.
        if self._stopped_at and lane.profile.was_surprise(*self._stopped_at):
            self._translator.forget(self._stopped_at[0])
        entered = self._translator.enter(machine, poll=self._poll)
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

    def holds_unit(self, frames: list[Frame]) -> bool:
        """Whether all of the function or loop that starts here is within bounds."""
        depth, frame = len(frames), frames[-1]
        loop = frame.code.ops[frame.pc].loop
        if loop and self._stops_at(loop, depth):
            return False
        end = loop.end if loop and frame.pc else sys.maxsize
        return all(depth > region.depth or end <= region.end for region in self._regions)
