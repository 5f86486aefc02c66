"""Runs a path until the explorer has to look at it again."""

from __future__ import annotations

from collections.abc import Callable

from interp.code import Loop
from relse.check import Audience, Checker, Findings, Tally
from relse.explore.domain import RelationalDomain
from relse.explore.rounds import Region
from relse.explore.setting import Setting
from relse.state import Path

_BURST = 500  # steps between looks at the clock


class FastLane:
    """`wants` says whether the explorer has to see each entry into a loop, and each round of it."""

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
        self._forks, self._tally, self._wants = domain.decider.forks, tally, wants

    def run(self, path: Path, region: Region, horizon: Region | None, repeating: bool) -> None:
        """Run at least one instruction. Stop after a fork, outside either region, or at a loop that is wanted.

        The loop of `region` is wanted unless it is `repeating`, and so is each loop in the frame of `horizon`.
        """
        machine, forks, frames = path.machine, self._forks, path.machine.frames
        for _ in range(_BURST):
            self._tally.stepped += 1
            machine.step()
            if forks or not region.contains(frames) or (horizon and not horizon.contains(frames)):
                return
            if loop := machine.next_op.loop:
                if loop is region.loop and len(frames) == region.depth:
                    if not repeating:
                        return
                elif self._wants(loop) or (horizon and len(frames) == horizon.depth):
                    return
