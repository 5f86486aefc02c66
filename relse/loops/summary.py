"""Cover all rounds of a loop with one: havoc what it changes, assume an invariant, and assert it again.

The invariant is found as in the Houdini algorithm. Rehearsals of the body weaken a strong guess until it is
inductive. Only then does a round count: its observations are checked, and its exits go on.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from interp.code import Loop
from interp.store import Value
from relse.events import Stage
from relse.loops.invariant import Invariant
from relse.loops.slots import Local, Parameter, Unsummarisable
from relse.path import Path, Summarised
from relse.terms import Term

if TYPE_CHECKING:
    from relse.explorer import Explorer

_MOST_ROUNDS = 60


class Summary(NamedTuple):
    exits: list[Path] | None  # None if the loop is still to be run
    invariant: tuple[str, ...] | None = None  # None if it does not repeat, or none was found
    failed: bool = False


def summarise(explorer: Explorer, entry: Path, loop: Loop, live: int, eager: bool) -> Summary:
    """Summarise a loop from a path that is about to enter it, and leave that path as it is."""
    attempt, invariant = entry.attempt, Invariant(entry, loop, live)
    try:
        # Where nobody knows yet whether the loop repeats, the first round counts if it is the only one.
        counts, before = eager and not attempt.listener, (attempt.paths, attempt.loops)
        with attempt.rehearsal(not counts):
            first = explorer.round(entry.clone(), loop)
        if not first.back:
            return Summary(first.exits if counts else None)
        attempt.paths, attempt.loops = before
        invariant.reshape(entry, first.back)
        inductive = False
        for _ in range(_MOST_ROUNDS):
            head = invariant.assume()
            head.summarised += (Summarised(loop, eager, head.condition.bounds(invariant.counter)[1]),)
            with attempt.rehearsal(not inductive):
                start = head.clone()
                _tell(start, loop, Stage.HAVOC, invariant)
                _tell(start, loop, Stage.ASSUME, invariant)
                outcome = explorer.round(start, loop)
            if invariant.reshape(head, outcome.back):
                inductive = False
            elif invariant.probing:
                invariant.propose(outcome.back)
            elif invariant.weaken(head, outcome.back):
                inductive = False
            elif not inductive and not attempt.muted:
                inductive = True
            else:
                for path in outcome.back:
                    _tell(path, loop, Stage.ASSERT, invariant)
                    explorer.end(path, "covered by the invariant")
                for path in outcome.exits:
                    _leave(path, entry, invariant)
                    _tell(path, loop, Stage.LEAVE, invariant)
                return Summary(outcome.exits, invariant.describe())
    except Unsummarisable:
        pass
    return Summary(None, failed=True)


def _tell(path: Path, loop: Loop, stage: Stage, invariant: Invariant) -> None:
    if listener := path.attempt.listener:
        listener.loop(
            path, loop, stage, invariant.forgets() if stage is Stage.HAVOC else invariant.describe()
        )


def _leave(path: Path, entry: Path, invariant: Invariant) -> None:
    """Where the exit fixes the number of rounds, make the variables concrete again."""

    def pinned(value: Value) -> Value:
        # Older symbols stay: an enclosing loop may have fixed them only for a first look.
        is_ours = type(value) is Term and value.born >= invariant.counter.born
        return path.condition.pinned(value) if is_ours else value

    path.guards, path.addressing = entry.guards, entry.addressing | path.addressing
    for frame in path.machine.frames[max(len(entry.machine.frames) - 2, 0) :]:
        frame.locals[:], frame.stack[:] = map(pinned, frame.locals), map(pinned, frame.stack)
    for slot in invariant.variables:
        if not isinstance(slot, Local | Parameter) and type(value := pinned(slot.get(path))) is int:
            slot.set(path, value)
