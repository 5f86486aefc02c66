"""The work on some suspects that share a clue: which guess comes next, and when enough has been spent."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush

from relse.options import Kind
from relse.witness.bench import Bench
from relse.witness.clues import Clue
from relse.witness.compare import Comparison, Difference
from relse.witness.guesses import Guess, Guesses
from relse.witness.hunts import hunts
from relse.witness.inputs import ALL_SET, ZEROS, Fill, Inputs

# In steps, or in work that takes as long
_PAST_A_SUMMARY = 100_000  # what a run may take at first, beyond the length of a path
_QUICK = 2_000_000  # besides the first pair and two more runs
_QUICK_AGAIN = 300_000  # besides the first pair, for suspects that earlier campaigns have not confirmed
_RESUMED = 40_000_000  # for runs that may be endless
_MOST_PAUSED = 12
_OTHERS = ALL_SET, ZEROS, Fill(3)
_SHARE = 12  # Each other kind of guess gets this fraction of what all the hunts get.


class Campaign:
    """Its runs listen for all open suspects, but it goes on only for its own `probes`."""

    def __init__(self, bench: Bench, clue: Clue, one_run: Inputs | None) -> None:
        self.probes: dict[int, None] = {}
        self.pairs: list[Guess] = []  # those of its leads
        self.longest = 0
        self.is_exhausted = False
        self.is_first = False  # It is the first for one of its suspects.
        self._bench, self._clue, self._suspects = bench, clue, bench.suspects
        self._guesses = Guesses(bench, clue, one_run, self.open, self._limit)
        self._quick = self._guesses.quick()
        self._spent: int | None = None  # on quick guesses after the first
        self._tried: dict[int, int] = {}  # by the hash of a pair, its limit
        self._paused: dict[Inputs, tuple[Comparison, int]] = {}  # by its left inputs, with its limit

    def open(self) -> list[int]:
        return [probe for probe in self.probes if probe in self._suspects]

    def _is_open(self) -> bool:
        return any(probe in self._suspects for probe in self.probes)

    def _limit(self) -> int:
        return 2 * self.longest + (_PAST_A_SUMMARY if self._clue.summarised else 1000)

    def quick(self) -> Iterator[Iterator[Difference]]:
        """Each item is the replay of one pair, which runs as its differences are taken."""
        replayer = self._bench.replayer
        while self.pairs and self._is_open():
            yield self._try(self.pairs.pop(0))
        for comparison, limit in list(self._paused.values())[:2]:
            if self.is_first and self._is_open() and 2 * limit < self._limit():
                yield self._run(comparison, self._limit())
        budget = _QUICK + 2 * self.longest if self.is_first else _QUICK_AGAIN
        while self._is_open() and (self._spent or 0) < budget:
            before = replayer.cost
            if not (guess := next(self._quick, None)):
                return
            yield self._try(guess)
            self._spent = 0 if self._spent is None else self._spent + replayer.cost - before

    def thorough(self, budget: int) -> Iterator[Iterator[Difference]]:
        self.is_exhausted, replayer = True, self._bench.replayer
        stop = replayer.cost + budget
        while self._is_open() and replayer.cost < stop and (guess := next(self._quick, None)):
            yield self._try(guess)
        if not self._is_open() or replayer.cost >= stop:
            return
        rare = hunts(self._bench, self._guesses, self.open, budget)
        turns = [(len(rare), map(self._try, hunt)) for hunt in rare]
        turns += [(_SHARE, map(self._try, guesses)) for guesses in self._guesses.thorough()]
        # Whichever has had least, for its weight, goes next.
        waiting = [
            (0, n, weight, iter(pairs)) for n, (weight, pairs) in enumerate([*turns, (1, self._resumed())])
        ]
        while waiting and self._is_open() and (before := replayer.cost) < stop:
            spent, number, weight, pairs = heappop(waiting)
            if pair := next(pairs, None):
                count = len(self._suspects)
                yield pair
                if len(self._suspects) < count:  # What is left is less likely to be real.
                    stop -= (stop - replayer.cost) // 2
                heappush(waiting, (spent + weight * (replayer.cost - before + 1), number, weight, pairs))

    def _resumed(self) -> Iterator[Iterator[Difference]]:
        """Any of the runs that have not ended may be endless, so all go on, twice as far each time."""
        replayer, spent = self._bench.replayer, 0
        while self._paused and spent < _RESUMED:
            order = {left: limit * rank for rank, (left, (_, limit)) in enumerate(self._paused.items(), 1)}
            comparison, limit = self._paused[min(order, key=order.__getitem__)]
            before = replayer.cost
            yield self._run(comparison, 2 * limit)
            if comparison.finished and any(probe in comparison.left.first_visits for probe in self.open()):
                left = comparison.inputs[0]  # It gets there, so other secrets are worth a run as long.
                yield from (self._try(self._guesses.filled(left, fill, 2 * limit)) for fill in _OTHERS)
            spent += replayer.cost - before + 1

    def _try(self, guess: Guess) -> Iterator[Difference]:
        pair, limit = hash(guess[:2]), guess.limit or self._limit()
        if self._tried.get(pair, -1) < limit and (
            comparison := self._bench.compare(guess.left, guess.right, self._suspects)
        ):
            self._tried[pair] = limit
            yield from self._run(comparison, limit, may_pause=guess.limit is None)

    def _run(self, comparison: Comparison, limit: int, may_pause: bool = True) -> Iterator[Difference]:
        left = comparison.inputs[0]
        resumed = left in self._paused and self._paused[left][0] is comparison
        if not comparison.left.has_heard(self._suspects):
            comparison = self._bench.compare(*comparison.inputs, self._suspects) or comparison
        to_end = any(Kind.ERASURE in kinds for kinds in self._suspects.values())
        yield from comparison.run(limit, self._suspects, to_end, last=not may_pause)
        if resumed and comparison.finished:
            del self._paused[left]
        elif resumed or (
            may_pause
            and not comparison.finished
            and left not in self._paused
            and len(self._paused) < _MOST_PAUSED
        ):
            self._paused[left] = comparison, limit
