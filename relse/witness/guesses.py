"""Which pairs of inputs are worth replaying for some suspects, the likeliest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from relse.terms import Key, Origin
from relse.witness.bench import Bench
from relse.witness.clues import Clue
from relse.witness.compare import Trace
from relse.witness.inputs import ALL_SET, ONES, ZEROS, Fill, Inputs, values_of
from relse.witness.matching import matching

_LONG_RUN = 3_000_000  # Only a few such runs are affordable, and zeros too often cancel a secret.
_NEAR, _FAR = 10_000, 200_000  # steps before a suspect in which comparisons are looked for
_MOST_GATES = 40  # comparisons in a row, as in a `memcmp` that stops at the first difference
_MOST_SOURCES = 8
_MOST_BYTES = 128


class Guess(NamedTuple):
    left: Inputs
    right: Inputs
    limit: int | None = None  # if fewer steps will do than a whole run may take


class Guesses:
    """`suspects` gives the probes that are still open, and `limit` the most steps that a run is worth."""

    def __init__(
        self,
        bench: Bench,
        clue: Clue,
        one_run: Inputs | None,
        suspects: Callable[[], Sequence[int]],
        limit: Callable[[], int],
    ) -> None:
        self._bench, self._clue, self._suspects, self._limit = bench, clue, suspects, limit
        self._fixed = one_run is not None  # The public inputs are those of that run.
        self._plain = one_run.with_secrets(ZEROS, clue.inputs.given(secret=True)) if one_run else clue.inputs
        self._busy = one_run or self._noisy(self._plain)
        self.lefts = [self._plain, self._busy]

    def _noisy(self, inputs: Inputs, seed: int = 1, public: Fill | None = None) -> Inputs:
        """Noise for the secrets, and for the public inputs that are free. An argument stays as it is."""
        args = {key: inputs[key] for key, _, _ in self._clue.bounds}
        return self._fit(Inputs(inputs.given(secret=False) | args, public or Fill(seed), Fill(seed)))

    def _fit(self, inputs: Inputs) -> Inputs:
        return self._bench.allowed.fit(inputs, self._plain) or inputs

    def against(self, left: Inputs, right: Inputs, limit: int | None = None) -> Guess:
        right = left.with_secrets(right.secret, right.given(secret=True))
        return Guess(left, self._bench.allowed.fit(right, left, only_secrets=True) or right, limit)

    def filled(self, left: Inputs, fill: Fill, limit: int | None = None) -> Guess:
        return self.against(left, left.with_secrets(fill), limit)

    def survey(self, left: Inputs) -> Trace:
        return self._bench.survey(left, self._limit())

    def secrets(self, left: Inputs) -> list[Key]:
        """The secrets that a run reads in time to reach a suspect. Blank bytes come last."""
        trace = self.survey(left)
        last = max((trace.last_visits.get(probe, -1) for probe in self._suspects()), default=-1)
        reads = [read for read in trace.replay.domain.reads if read.input.secret and 0 <= last >= read.step]
        return [
            key for key, _ in values_of(sorted(reads, key=lambda read: read.input.origin is Origin.BLANK))
        ]

    # The few guesses that confirm most leaks

    def quick(self) -> Iterator[Guess]:
        plain, busy = self._plain, self._busy
        if self._limit() > 2 * _LONG_RUN:
            self.lefts.reverse()
            yield from (self.filled(busy, Fill(seed)) for seed in range(2, 7))
        yield self.filled(plain, Fill(2))  # Two random values would both take a branch on zero.
        yield self.against(plain, Inputs(plain.values, secret=Fill(2)))
        yield from (self.filled(busy, fill) for fill in (Fill(2), Fill(3)))
        if self._clue.summarised:
            yield from self.longer()
        yield from (self.filled(plain, fill) for fill in (ONES, ALL_SET))
        yield from (self.filled(busy, fill) for fill in (ZEROS, Fill(4), Fill(5)))
        for left in self.lefts:
            yield from self._one_source(left)
        yield from self._matched(_NEAR)

    def longer(self) -> Iterator[Guess]:
        for inputs in () if self._fixed else map(self._fit, self._clue.longer()):
            yield self.filled(inputs, Fill(2))
            yield self.filled(self._noisy(inputs), Fill(2))

    def _one_source(self, left: Inputs) -> Iterator[Guess]:
        """Both runs have to agree on what is declassified, which they often do if only one secret differs."""
        sources: list[list[Key]] = []
        secrets, starts = self.secrets(left), self._range_starts()
        for input, address in sorted(secrets, key=lambda key: (key[0].name, key[1] or 0)):
            if not (address and sources and sources[-1][-1] == (input, address - 1)) or address in starts:
                sources.append([])
            sources[-1].append((input, address))
        noise = Inputs({}, secret=Fill(7))
        for keys in sources[:_MOST_SOURCES] if len(sources) > 1 else ():
            yield self.against(left, left.changed({key: noise[key] for key in keys}))
        for key in dict.fromkeys(secrets[:1] + secrets[-1:]):
            yield self.against(left, left.changed({key: left[key] ^ 1}))

    def _range_starts(self) -> set[int]:
        return {span.start for memory in self._bench.problem.policies for span in memory.policy}

    def _matched(self, stretch: int) -> Iterator[Guess]:
        """Inputs that are copied from what a comparison saw. A run that passes one may come to another."""
        ends = set()
        for start in self.lefts:
            for probe in self._suspects():
                pending, seen = [start], {start}
                while pending and len(seen) <= _MOST_GATES and probe in self._suspects():
                    left = pending.pop()
                    trace = self.survey(left)
                    end = trace.first_visits.get(probe, trace.replay.machine.steps) + 1
                    if (left, end) in ends or (stretch > _NEAR >= end):
                        continue
                    ends.add((left, end))
                    for passing in reversed(matching(self._bench.replayer, left, probe, end, stretch)):
                        if passing not in seen and self._keeps_public(passing, left):
                            seen.add(passing)
                            pending.append(passing)
                            yield from self._after_match(passing, left)

    def _keeps_public(self, one: Inputs, other: Inputs) -> bool:
        return not self._fixed or one.given(secret=False) == other.given(secret=False)

    def _after_match(self, passing: Inputs, failing: Inputs) -> Iterator[Guess]:
        yield self.against(passing, failing)
        yield self.filled(passing, Fill(2))
        yield from self._one_source(passing)

    # All the rest. A search takes turns between these.

    def thorough(self) -> list[Iterator[Guess]]:
        return [self._systematic(), self._other_publics()]

    def _systematic(self) -> Iterator[Guess]:
        yield from self.longer()
        yield from self._matched(_FAR)
        for left in self.lefts:
            secrets = self.secrets(left)
            for key in secrets[:: len(secrets) // _MOST_BYTES + 1]:
                for bits in (1, 1 << key[0].width - 1):
                    yield self.against(left, left.changed({key: left[key] ^ bits}))

    def _other_publics(self) -> Iterator[Guess]:
        fills = [ONES, ALL_SET, *(Fill(seed, mask) for seed in range(8, 14) for mask in (-1, 3, 63))]
        for seed, fill in enumerate(() if self._fixed else fills, 20):
            for left in (self._noisy(self._plain, seed, fill), self._fit(Inputs({}, fill, Fill(seed)))):
                yield self.filled(left, ZEROS if seed % 2 else Fill(2))
