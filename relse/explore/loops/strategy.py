"""What to do at the head of a loop: unroll it, or summarise it."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

from interp.code import Code, Loop
from relse.check import SHALLOW, Audience, Tally
from relse.check.blame import forgotten_in
from relse.explore.rounds import Rounds
from relse.explore.setting import Setting
from relse.plan import Blame, Cause, Refine
from relse.results import LoopReport
from relse.state import Path
from wat.record import NamedTuple

if TYPE_CHECKING:
    from relse.explore.loops.summary import Summariser

_DEEPEST = 30  # Loops nested deeper than this, as in a recursion, are unrolled.
_FORKING_ROUNDS = 2  # More rounds that fork than this show a symbolic trip count, or paths that multiply.
_TRAPPING_ROUNDS = 64  # the same, for forks that only lead to a trap
JOINING_ROUNDS = 16  # After so many rounds whose paths have met again, a summary is tried, as it is cheaper.
_MOST_FAILURES = 2
_MOST_FORKS_AFTER = 100  # on what an eager summary has forgotten, before that summary is given up


class _Trial(NamedTuple):
    exits: list[Path] | None  # None if unrolling was given up,
    eager: bool = False  # although it might have gone on


class Strategy:
    def __init__(self, explorer: Rounds, setting: Setting, tally: Tally, audience: Audience) -> None:
        self._explorer, self._setting, self._tally, self._audience = explorer, setting, tally, audience
        self._plan, self._mode = setting.plan, setting.problem.options.loops
        self.plain_rounds = 0  # of loops that fork, and may not be summarised
        self._open: list[Loop] = []
        self._calm: set[Loop] = set()  # those that have been run, and have not forked since
        self._restless: set[Loop] = set()  # those that could not be unrolled on an earlier entry
        self._loops: dict[Code, list[Loop]] = {}
        self._failures: Counter[Loop] = Counter()
        self._forks_after: Counter[Loop] = Counter()

    def wants(self, loop: Loop) -> bool:
        """Whether a path has to stop at a loop. If not, it is run like other code until it forks."""
        return loop not in self._calm

    def enter(self, path: Path, loop: Loop) -> list[Path] | None:
        """The paths that leave a loop; or None, if the caller is to run it. The path may be in any round."""
        watched, first = self._audience.listener is not None, path.machine.frame.pc == loop.entry
        self._report(loop, None)
        plain = (
            self._mode == "unroll" or loop in self._plan.unrolled or self._failures[loop] >= _MOST_FAILURES
        )
        if plain and first:
            self._calm.add(loop)
        self.plain_rounds += plain and self.wants(loop)
        if plain or len(self._open) >= _DEEPEST or (watched and not first):
            return None
        self._open.append(loop)
        try:
            if self._mode == "invariant" and loop not in self._plan.reluctant:
                return self._summarise(path, loop, eager=True)
            if loop in self._restless and self._is_hasty(loop) and not watched:
                exits = self._summarise(path, loop, eager=True, again=True)
                if exits is not None:
                    return exits
            # The trial is the real thing if it works out, except for a watcher, who must not see it fail.
            with self._audience.rehearsal(self._tally, watched):
                trial = self._try_unrolling(path.fork(), loop)
            if trial.exits is None:
                return self._summarise(path, loop, trial.eager)
            return None if watched else trial.exits
        finally:
            self._open.pop()

    def _is_hasty(self, loop: Loop) -> bool:
        """Whether a loop may be summarised to save time, although it might be unrolled."""
        return self._plan.joins and loop not in self._plan.reluctant

    def _try_unrolling(self, path: Path, loop: Loop) -> _Trial:
        """Unroll a loop, unless it keeps forking."""
        before = self._tally.coverage.copy()
        if (
            not self._audience.muted
        ):  # The report of a loop that is first met in a rehearsal is still to come.
            self._calm.add(loop)
        exits: list[Path] = []
        heads, forking, trapping, joining = [path], 0, 0, 0
        while heads:
            # An approximate path may have passed an exit that every real run takes, and then never end.
            head = heads.pop()
            doubtful = bool(exits) and head.approximate and self._is_hasty(loop)
            outcome = self._explorer.round(head, loop, until_fork=not doubtful)
            back = self._explorer.join(outcome.back)
            heads += back
            exits += outcome.exits
            if back:
                forking += len(back) + len(outcome.exits) > 1
                trapping += outcome.ended > 0
                joining += 1
                must = forking > _FORKING_ROUNDS or trapping > _TRAPPING_ROUNDS
                may = doubtful or (not trapping and self._is_hasty(loop))
                if must or (may and joining > JOINING_ROUNDS):
                    self._tally.coverage = before
                    self._restless |= {loop} if must else set()
                    return _Trial(None, eager=not must)
        return _Trial(exits)

    @cached_property
    def _summariser(self) -> Summariser:
        from relse.explore.loops.summary import Summariser  # Most analyses start sooner without it.

        return Summariser(self._explorer, self._setting, self._tally, self._audience)

    def _summarise(self, path: Path, loop: Loop, eager: bool, again: bool = False) -> list[Path] | None:
        self._calm.discard(loop)
        summary = self._summariser.run(path, loop, eager, again)
        self._failures[loop] += summary.failed
        self._report(loop, summary.invariant)
        return summary.exits

    def _report(self, loop: Loop, invariant: tuple[str, ...] | None) -> None:
        if self._audience.muted or loop.code.function.instance in self._setting.problem.setup.host_code:
            return
        location, reports = loop.location, self._tally.coverage.loops
        known = reports.get(location)
        if not known or (invariant is not None and not known.summarised):
            reports[location] = LoopReport(
                loop.code.function.name, location, invariant is not None, invariant or ()
            )

    def forked(self, path: Path) -> None:
        """The loops around a fork need a look. So does an eager summary, if paths multiply after it."""
        for frame in path.machine.frames[-_DEEPEST:]:
            if frame.code not in self._loops:
                self._loops[frame.code] = list(dict.fromkeys(op.loop for op in frame.code.ops if op.loop))
            self._calm.difference_update(
                loop for loop in self._loops[frame.code] if loop.entry < frame.pc <= loop.end
            )
        eager = {summary.loop for summary in path.summarised if summary.eager}.difference(
            self._open, self._restless
        )
        if eager and path.forked_on.depth <= SHALLOW:
            for loop in eager & {input.owner for input in forgotten_in([path.forked_on])}:
                self._forks_after[loop] += 1
                if self._forks_after[loop] > _MOST_FORKS_AFTER:
                    raise Refine(Cause.RUNAWAY, Blame(eager=frozenset([loop])))
