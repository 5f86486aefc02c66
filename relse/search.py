"""The search for a witness: which inputs are replayed, and for how long.

A model of an exact path replays as it is. Under a loop summary, an uninterpreted float or OPAQUE it is only
a hint, so inputs like it are tried too.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Iterator
from itertools import chain

from relse.options import Kind
from relse.path import Path
from relse.replay import Divergence, Replayer
from relse.sampling import Pair, noise
from relse.terms import Key, Origin, Valuation

_LENGTHS = (100, 10_000, 2**64)  # for public arguments, as far as the path allows
_EAGER_STEPS = 200_000  # A summary that was only tried is given up after a short search.
_MOST_TRIES = 1000
_SHARE, _SECONDS = 10, 10.0  # Otherwise the search takes a tenth of the time that is left, up to this.


def find_divergence(path: Path, kind: Kind, pair: Pair) -> Divergence | None:
    guard, replayer = path.attempt.guard, Replayer(path, kind)
    most_steps, deadline = path.machine.steps, float("inf")
    if any(not summary.eager for summary in path.summarised):
        most_steps, deadline = sys.maxsize, guard.elapsed + min(guard.remaining / _SHARE, _SECONDS)
    elif path.summarised:
        most_steps += _EAGER_STEPS
    replays = deque(replayer.replay(inputs, most_steps) for inputs in _variations(path, pair))
    first_turns = len(replays)
    while replays and (first_turns > 0 or guard.elapsed < deadline):
        guard.check()
        first_turns -= 1
        outcome = next(replays[0], False)
        if isinstance(outcome, Divergence):
            return outcome
        if outcome is False:
            replays.popleft()
        elif path.summarised:  # Any of them may run for ever, so they take turns.
            replays.rotate(-1)
    return None


def hunt(path: Path, kind: Kind) -> Divergence | None:
    """Replay random secrets for a while. No solver inverts a hash, yet a byte of it soon takes any value."""
    guard, replayer, sample = path.attempt.guard, Replayer(path, kind), path.condition.sample
    deadline, assumed = guard.elapsed + min(guard.remaining / _SHARE, _SECONDS), _assumed(path, sample)
    for seed in range(_MOST_TRIES):
        left, right = (_scrambled(sample, assumed, {}, seed, side) for side in ("left", "right"))
        for outcome in chain(replayer.replay((left, right), path.machine.steps + _EAGER_STEPS), [None]):
            guard.check()
            if outcome or (seed and guard.elapsed > deadline):
                return outcome
    return None


def _assumed(path: Path, run: Valuation) -> set[Key]:
    return {key for fact in path.attempt.assumptions for key in run.inputs_of(fact)}


def _variations(path: Path, pair: Pair) -> Iterator[Pair]:
    left, right = pair
    if left is not right:
        yield pair
    assumed = _assumed(path, left)
    for change in _lengths(path, left):
        for seed in (0, 1):
            yield (
                _scrambled(left, assumed, change, seed, "left"),
                _scrambled(right, assumed, change, seed, "right"),
            )


def _lengths(path: Path, run: Valuation) -> list[dict[Key, int]]:
    """Changes to the public arguments, any of which may be what a loop counts up to."""
    keys = [key for key in run.values if key[0].origin is Origin.ARGUMENT and not key[0].secret]
    bounds = {key: path.condition.bounds(path.terms.input(key[0])) for key in keys}
    changes = [{key: run[key] for key in keys}]
    for length in _LENGTHS if path.summarised else ():
        change = {key: max(low, min(length, high)) for key, (low, high) in bounds.items()}
        changes += [change] if change not in changes else []
    return changes


def _scrambled(run: Valuation, assumed: set[Key], change: dict[Key, int], seed: int, side: str) -> Valuation:
    """A run with other secrets, but for those that assumptions speak of. With seed 0, the left ones are 0."""
    kept = {key: value for key, value in run.values.items() if not key[0].secret or key in assumed}
    secret = noise((seed, side)) if seed or side == "right" else lambda key: 0
    public = noise(seed) if seed else lambda key: 0
    return Valuation(kept | change, lambda key: secret(key) if key[0].secret else public(key))
