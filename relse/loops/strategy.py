"""What to do on entering a loop: unroll it, or summarise it."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from interp.code import Code, Loop
from relse.attempt import TooEager
from relse.blame import forgotten_in
from relse.loops.liveness import live_locals
from relse.oracle import SHALLOW
from relse.path import Path
from relse.results import LoopReport

if TYPE_CHECKING:
    from relse.explorer import Explorer

_DEEPEST = 30  # Loops nested deeper than this, as in a recursion, are unrolled.
_FORKING_ROUNDS = 2  # More rounds that fork than this show a symbolic trip count, or paths that multiply.
_TRAPPING_ROUNDS = 64  # the same, for forks that only lead to a trap
_MOST_FAILURES = 2
_MOST_FORKS_AFTER = 100  # on what an eager summary has forgotten, before that summary is given up


class Strategy:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._attempt = explorer.attempt
        self._open: list[Loop] = []
        self._live: dict[Code, list[int]] = {}
        self._failures: Counter[Loop] = Counter()
        self._forks_after: Counter[Loop] = Counter()

    def enter(self, path: Path, loop: Loop) -> list[Path] | None:
        """The paths that leave a loop; or None, if the caller is to run it like any other code."""
        attempt, mode = self._attempt, self._attempt.options.loops
        self._report(loop, None)
        if mode == "unroll" or loop in attempt.plan.unrolled:
            return None
        if len(self._open) >= _DEEPEST or self._failures[loop] >= _MOST_FAILURES:
            return None
        self._open.append(loop)
        try:
            if mode == "invariant" and loop not in attempt.plan.reluctant:
                return self._summarise(path, loop, eager=True)
            # The trial is the real thing if it works out, except for a watcher, who must not see it fail.
            watched = attempt.listener is not None
            with attempt.rehearsal(watched):
                exits = self._try_unrolling(path.clone(), loop)
            if exits is None:
                return self._summarise(path, loop, eager=False)
            return None if watched else exits
        finally:
            self._open.pop()

    def _try_unrolling(self, path: Path, loop: Loop) -> list[Path] | None:
        """Unroll a loop, unless it keeps forking."""
        attempt = self._attempt
        before = attempt.paths, attempt.loops
        heads, exits, forking, trapping = [path], [], 0, 0
        while heads:
            outcome = self._explorer.round(heads.pop(), loop, until_fork=True)
            heads += outcome.back
            exits += outcome.exits
            if outcome.back:
                forking += len(outcome.back) + len(outcome.exits) > 1
                trapping += outcome.ended > 0
                if forking > _FORKING_ROUNDS or trapping > _TRAPPING_ROUNDS:
                    attempt.paths, attempt.loops = before
                    return None
        return exits

    def _summarise(self, path: Path, loop: Loop, eager: bool) -> list[Path] | None:
        from relse.loops.summary import summarise  # Most analyses never need it, and start sooner without.

        if loop.code not in self._live:
            self._live[loop.code] = live_locals(loop.code)
        summary = summarise(self._explorer, path, loop, self._live[loop.code][loop.entry + 1], eager)
        self._failures[loop] += summary.failed
        self._report(loop, summary.invariant)
        return summary.exits

    def _report(self, loop: Loop, invariant: tuple[str, ...] | None) -> None:
        attempt = self._attempt
        if attempt.muted:
            return
        location = loop.location
        known = attempt.loops.get(location)
        if not known or (invariant is not None and not known.summarised):
            report = LoopReport(loop.code.function.name, location, invariant is not None, invariant or ())
            attempt.loops = attempt.loops | {location: report}  # A failed trial puts the old one back.

    def forked(self, path: Path) -> None:
        """Notice when paths multiply only because a summary that was not needed forgot some value."""
        eager = {summary.loop for summary in path.summarised if summary.eager}.difference(self._open)
        if eager and path.forked_on.depth <= SHALLOW:
            for loop in eager & {input.owner for input in forgotten_in([path.forked_on])}:
                self._forks_after[loop] += 1
                if self._forks_after[loop] > _MOST_FORKS_AFTER:
                    raise TooEager(frozenset([loop]))
