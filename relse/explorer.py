"""Follow every feasible path, depth first unless told otherwise."""

from __future__ import annotations

import sys
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from interp.code import Loop
from interp.errors import Trap, UncaughtException
from interp.machine import Frame
from relse.attempt import Attempt, GiveUp, NeedsTerms, TermsUnneeded
from relse.blame import blame
from relse.findings import resume_searches
from relse.loops import Strategy
from relse.path import Path
from wat.errors import WasmError

_BURST = 200  # fused blocks or steps between looks at the clock


class Region(NamedTuple):
    """One entry into a loop: its operations, in the frame at a depth, and all that they call."""

    loop: Loop | None
    depth: int
    first: int
    end: int

    def contains(self, frames: list[Frame]) -> bool:
        # A frame that is calling already points past the call.
        above = len(frames) - self.depth
        return above >= 0 and self.first <= frames[self.depth - 1].pc < self.end + (above > 0)


_EVERYTHING = Region(None, 1, 0, sys.maxsize)


@dataclass
class Round:
    """What became of the paths through a loop's body."""

    back: list[Path] = field(default_factory=list)  # at its start again
    exits: list[Path] = field(default_factory=list)
    ended: int = 0  # trapped or given up


class Explorer:
    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.function = ""  # where it was last seen
        self._loops = Strategy(self)

    def run(self, path: Path) -> None:
        """Explore from a path that is about to run its first instruction."""
        self._explore(path, _EVERYTHING, False)

    def round(self, path: Path, loop: Loop, until_fork: bool = False) -> Round:
        """Explore a loop's body once, from its start; or, with `until_fork`, while there is just one path."""
        return self._explore(
            path, Region(loop, len(path.machine.frames), loop.entry + 1, loop.end), until_fork
        )

    def _explore(self, start: Path, region: Region, until_fork: bool) -> Round:
        outcome, pending = Round(), deque([start])
        breadth_first = self.attempt.options.breadth_first
        starting = region.loop is not None  # The start of the round is not also its end.
        while pending:
            path = pending.popleft() if breadth_first else pending.pop()
            older = len(pending)
            while True:
                frames = path.machine.frames
                if starting:
                    starting = False
                elif not region.contains(frames):
                    if region.loop:
                        outcome.exits.append(path)
                    else:
                        self.attempt.returns += 1
                        self.end(path, "returned")
                    break
                elif loop := path.machine.next_op.loop:
                    if frames[-1].pc == loop.entry:
                        exits = self._loops.enter(path, loop)
                        if exits is not None:
                            if not exits:
                                break
                            path = exits[0]
                            pending.extend(reversed(exits[1:]))
                            continue
                    elif loop is region.loop and len(frames) == region.depth:
                        if not until_fork or pending or outcome.back or outcome.exits or outcome.ended:
                            outcome.back.append(path)
                            break
                    elif len(pending) > older:
                        # What this round forked off goes first, or an endless loop would hide the rest.
                        pending.insert(older, path)
                        break
                alive, forks = self._advance(path, region)
                pending.extend(forks)
                if not alive:
                    outcome.ended += 1
                    break
                if forks and breadth_first:
                    pending.append(path)
                    break
        return outcome

    def _advance(self, path: Path, region: Region) -> tuple[bool, list[Path]]:
        """Run a path for a while. Say whether it is still alive, and what it forked off."""
        attempt, machine, alive = self.attempt, path.machine, False
        steps = machine.steps
        try:
            self._burst(path, region)
            alive = True
        except (Trap, UncaughtException) as trap:
            if not attempt.muted:
                attempt.traps[f"{machine.frame.location}: {trap.message}"] = None
            self.end(path, f"trapped: {trap.message}")
        except GiveUp as error:
            self.give_up(path, f"{machine.frame.location}: {error}")
        except WasmError as error:  # The call stack or the like is exhausted.
            self.give_up(path, f"{machine.frame.location}: {error.message}; bound the input that drives it")
        finally:
            attempt.steps += machine.steps - steps
            self.function = machine.frame.code.function.name
        attempt.guard.check()
        if attempt.searches and attempt.guard.elapsed > attempt.resume_at:
            resume_searches(attempt)
        if attempt.steps > attempt.coarsen_at:
            raise TermsUnneeded
        forks, attempt.forks = attempt.forks, []
        if forks:
            self._loops.forked(path)
        return alive, forks

    def _burst(self, path: Path, region: Region) -> None:
        """Run until a fork, a loop, or the edge of the region."""
        machine, listener, forks = path.machine, self.attempt.listener, self.attempt.forks
        if listener:
            listener.stepping(path)
            machine.step()
            listener.stepped(path)
            return
        frames, advance, (_, depth, first, end) = machine.frames, machine.advance, region
        for _ in range(_BURST):
            advance()
            # Spelled out, as calling `contains` and `next_op` here takes a fifth of the time.
            if forks or len(frames) < depth or not first <= frames[depth - 1].pc < end:
                return
            frame = machine.frame
            if frame.code.ops[frame.pc].loop:
                return

    def give_up(self, path: Path, reason: str) -> None:
        attempt = self.attempt
        if not attempt.muted:
            if attempt.problem.declassified and not attempt.plan.exact:
                raise NeedsTerms  # It may be a result that the function never has that leads here.
            if loop := blame(path):
                attempt.blamed.setdefault(None, loop)
            attempt.gaps.append(reason)
        self.end(path, f"given up: {reason}")

    def end(self, path: Path, how: str) -> None:
        if not self.attempt.muted:
            self.attempt.paths += 1
        if self.attempt.listener:
            self.attempt.listener.ended(path, how)
