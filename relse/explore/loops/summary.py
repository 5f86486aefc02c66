"""Cover all rounds of a loop with one: havoc what it changes, assume an invariant, and assert it again.

The invariant is found as in the Houdini algorithm. Rehearsals of the body weaken a strong guess until it is
inductive. Only then does a round count: its observations are checked, and its exits go on.
"""

from __future__ import annotations

from collections import defaultdict

from interp.code import Loop
from interp.store import Value
from relse.check import Audience, Ending, Stage, Tally
from relse.explore.loops.invariant import Guess, Invariant
from relse.explore.loops.slots import Local, Parameter, Unsummarisable
from relse.explore.rounds import Round, Rounds
from relse.explore.setting import Setting
from relse.state import Path, Summarised
from relse.terms import Term, is_secret
from relse.terms.arithmetic import high_of
from wat.record import NamedTuple

_MOST_ROUNDS = 60


class Summary(NamedTuple):
    exits: list[Path] | None  # None if the loop is still to be run
    invariant: tuple[str, ...] | None = None  # None if it does not repeat, or none was found
    failed: bool = False


class Summariser:
    def __init__(self, explorer: Rounds, setting: Setting, tally: Tally, audience: Audience) -> None:
        self._explorer, self._setting, self._tally, self._audience = explorer, setting, tally, audience
        self._refuted: defaultdict[Loop, set[Guess]] = defaultdict(set)
        self._rehearsals: dict[Loop, int] = {}  # how many rounds the last invariant took to become inductive

    def run(self, path: Path, loop: Loop, eager: bool, again: bool) -> Summary:
        """Summarise a loop from a path that is at its head, and leave that path as it is.

        If it is summarised `again`, only because it was before, guesses that failed then are not tried. And
        it is left to be unrolled if its first round has only one outcome this time.
        """
        entry, live = path.fork(), self._setting.liveness.before(loop.code, loop.entry + 1)
        # A bound that the loop compares with has to be the same value in each round.
        self._setting.values.name_narrow(entry.machine.frame.locals, live)
        invariant = Invariant(self._setting, entry, loop, live, self._refuted[loop] if again else ())
        try:
            # Where nobody knows yet whether the loop repeats, the first round counts if it is the only one.
            counts, before = eager and not self._audience.listener, self._tally.coverage.copy()
            with self._audience.rehearsal(self._tally, not counts):
                first = self._explorer.round(entry.fork(), loop)
            if not first.back:
                return Summary(first.exits if counts else None)
            self._tally.coverage = before
            if again and len(first.back) + len(first.exits) == 1:
                return Summary(None)
            invariant.reshape(entry, first.back)
            outcome = self._find(invariant, loop, eager, again)
        except Unsummarisable:
            return Summary(None, failed=True)
        self._refuted[loop] |= invariant.refuted
        for back in outcome.back:
            self._tell(back, loop, Stage.ASSERT, invariant)
            self._explorer.end(back, Ending.COVERED)
        for exit in outcome.exits:
            _leave(exit, entry, invariant)
            self._tell(exit, loop, Stage.LEAVE, invariant)
        return Summary(outcome.exits, invariant.describe())

    def _find(self, invariant: Invariant, loop: Loop, eager: bool, again: bool) -> Round:
        """Weaken the invariant until it is inductive, and give the round that counts."""
        inductive = False
        for number in range(_MOST_ROUNDS):
            # The last search for this loop says which round will do. If it does not, it has only raised
            # suspects too early.
            counts = inductive or (again and number == self._rehearsals.get(loop))
            head, before = invariant.assume(), self._tally.coverage.copy()
            head.summarised += (Summarised(loop, eager, head.condition.bounds(invariant.counter)[1]),)
            with self._audience.rehearsal(self._tally, not counts):
                start = head.fork()
                self._tell(start, loop, Stage.HAVOC, invariant)
                self._tell(start, loop, Stage.ASSUME, invariant)
                outcome = self._explorer.round(start, loop)
            if invariant.reshape(head, outcome.back):
                inductive = False
            elif invariant.probing:
                invariant.propose(outcome.back)
            elif invariant.weaken(head, outcome.back):
                inductive = False
            elif counts or self._audience.muted:
                self._rehearsals[loop] = number - inductive
                return outcome
            else:
                inductive = True
            self._tally.coverage = before
        raise Unsummarisable

    def _tell(self, path: Path, loop: Loop, stage: Stage, invariant: Invariant) -> None:
        if listener := self._audience.listener:
            listener.loop(
                path, loop, stage, invariant.forgets() if stage is Stage.HAVOC else invariant.describe()
            )


def _leave(path: Path, entry: Path, invariant: Invariant) -> None:
    """Where the exit fixes the number of rounds, say what the variables are without it."""

    def is_ours(value: Value) -> bool:
        return type(value) is Term and value.born >= invariant.counter.born

    terms = path.terms
    equations = [(new, old) for new, old in path.condition.equations() if is_ours(new) and not is_ours(old)]

    def pinned(value: Value) -> Value:
        # Older symbols stay: an enclosing loop may have fixed them only for a first look.
        if not is_ours(value) or type(value := path.condition.pinned(value)) is int:
            return value
        for new, old in equations if value.high < 2**64 else ():
            solved = terms.sum([(1, value), (-1, new), (1, old)], 32 if value.high < 2**32 else 64)
            if not is_ours(solved) and not is_secret(solved):
                return solved
        return value

    path.guards, path.addressing = entry.guards, entry.addressing | path.addressing
    for variable in invariant.variables.values():
        # An enclosing loop has to bound what the addresses in this one start from.
        if variable.symbol and variable.symbol.support & path.addressing and type(variable.initial) is Term:
            path.addressing |= variable.initial.support
    path.some_guards, path.left_at = entry.some_guards, invariant.counter.born
    for frame in path.machine.frames[max(len(entry.machine.frames) - 2, 0) :]:
        frame.locals[:], frame.stack[:] = map(pinned, frame.locals), map(pinned, frame.stack)
    for slot in invariant.variables:
        if not isinstance(slot, Local | Parameter):
            value = pinned(before := slot.get(path))
            if type(value) is int or (value is not before and not high_of(value) >> slot.width):
                slot.set(path, value)
