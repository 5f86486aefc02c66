"""The search for a witness: which inputs are replayed, and for how long.

A model of an exact path replays as it is. Under a loop summary, an uninterpreted float or OPAQUE it is only
a hint, so inputs like it are tried too.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import cycle

from relse.options import Kind
from relse.path import Path
from relse.replay import Divergence, Replayer
from relse.sampling import Pair, noise
from relse.terms import Key, Origin, Valuation

_LENGTHS = (100, 10_000, 2**64)  # for public arguments, as far as the path allows
_PATTERNS = {0: 0, 2: -1, 4: 1}  # for public inputs, by seed; the other seeds give noise
_SOME_STEPS = 200_000  # past the length of the path, for a search that has to be short
_TRIES_UNDER_SUMMARY = 100
_SECONDS = 0.5  # for each kind of search, before the analysis goes on


def find_divergence(path: Path, kind: Kind, pair: Pair) -> Divergence | None:
    """Replay a pair of inputs, and then some like it."""
    replayer, variations = Replayer(path, kind), _variations(path, pair)
    if any(not summary.eager for summary in path.summarised):
        search = LongSearch(path, replayer, variations)
        divergence = search.run(_SECONDS) or hunt(path, kind, _SECONDS, _TRIES_UNDER_SUMMARY)
        if not divergence and search.replays:
            path.attempt.searches.append((path.machine.frame.location, search))
        return divergence
    most_steps = path.machine.steps + (_SOME_STEPS if path.summarised else 0)
    return _one_by_one(path, replayer, variations, most_steps, math.inf)


def hunt(path: Path, kind: Kind, seconds: float, tries: int = 1000) -> Divergence | None:
    """Replay random inputs for a while. No solver inverts a hash, yet a byte of it soon takes any value."""
    sample, lengths = path.condition.sample, cycle(_lengths(path, path.condition.sample))
    assumed = _assumed(path, sample)
    if path.summarised:  # What the path says of public memory is about one round, so let all of it vary.
        sample = Valuation({key: sample[key] for key in assumed})
    pairs = (_scrambled((sample, sample), assumed, next(lengths), seed) for seed in range(tries))
    return _one_by_one(path, Replayer(path, kind), pairs, path.machine.steps + _SOME_STEPS, seconds)


def _one_by_one(
    path: Path, replayer: Replayer, pairs: Iterable[Pair], most_steps: int, seconds: float
) -> Divergence | None:
    guard = path.attempt.guard
    deadline = guard.elapsed + seconds
    for pair in pairs:
        guard.check()
        for outcome in replayer.replay(pair, most_steps):
            if outcome:
                return outcome
            guard.check()
        if guard.elapsed > deadline:
            break
    return None


class LongSearch:
    """Replays of a summarised path, which does not say how long they are. Any may be endless."""

    def __init__(self, path: Path, replayer: Replayer, pairs: Iterable[Pair]) -> None:
        self.attempt, self.kind = path.attempt, replayer.kind
        self.replays = [replayer.replay(pair, sys.maxsize) for pair in pairs]  # those not yet over

    def run(self, seconds: float) -> Divergence | None:
        """Let them take turns, each at least once."""
        guard = self.attempt.guard
        deadline = guard.elapsed + seconds
        while self.replays:
            for replay in self.replays.copy():
                guard.check()
                outcome = next(replay, False)
                if isinstance(outcome, Divergence):
                    return outcome
                if outcome is False:
                    self.replays.remove(replay)
            if guard.elapsed > deadline:
                break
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
            yield _scrambled(pair, assumed, change, seed)


def _lengths(path: Path, run: Valuation) -> list[dict[Key, int]]:
    """Changes to the public arguments, any of which may be what a loop counts up to."""
    keys = [key for key in run.values if key[0].origin is Origin.ARGUMENT and not key[0].secret]
    bounds = {key: path.condition.bounds(path.terms.input(key[0])) for key in keys}
    changes = [{key: run[key] for key in keys}]
    for length in _LENGTHS if path.summarised else ():
        change = {key: max(low, min(length, high)) for key, (low, high) in bounds.items()}
        changes += [change] if change not in changes else []
    return changes


def _scrambled(pair: Pair, assumed: set[Key], change: dict[Key, int], seed: int) -> Pair:
    """Runs with other secrets, but for assumed ones, and with a pattern in the free public inputs."""
    public = (lambda key: _PATTERNS[seed]) if seed in _PATTERNS else noise(seed)

    def run(old: Valuation, secret: Callable[[Key], int]) -> Valuation:
        kept = {key: value for key, value in old.values.items() if not key[0].secret or key in assumed}
        return Valuation(kept | change, lambda key: secret(key) if key[0].secret else public(key))

    # Zero against non-zero shows a branch that two random values would both take.
    left = noise((seed, "left")) if seed % 2 else lambda key: 0
    return run(pair[0], left), run(pair[1], noise((seed, "right")))
