"""Cheap guesses at inputs. A guess can show that something is possible, never that it is not."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TypeAlias

from relse.terms import Form, Key, Pair, Term, Valuation, noise, subterms, updated
from relse.terms.intervals import Interval

Slice: TypeAlias = Mapping[Term, Interval]

_SINGLE_CHANGES = 3
# A term that is a whole primitive deep takes longer to evaluate than the primitive takes to replay.
_DEPTH_IN_ALL, _FEWEST_TRIES = 50_000, 2


def satisfies(valuation: Valuation, ranges: Slice) -> bool:
    return all(low <= valuation.evaluate(term) <= high for term, (low, high) in ranges.items())


class Guesses:
    """Variations on a sample, in the inputs of one term and within their own intervals."""

    def __init__(self, sample: Valuation, term: Term, ranges: Slice) -> None:
        self._ranges = ranges
        self._term = term
        self._sample = sample
        self._limits = {self._key(atom): bounds for atom, bounds in ranges.items() if atom.form is Form.INPUT}
        self._keys = [self._key(atom) for atom in subterms([term]) if atom.form is Form.INPUT]

    def _key(self, atom: Term) -> Key:
        return atom.data, self._sample.evaluate(atom.args[0]) if atom.args else None

    def _interval(self, key: Key) -> Interval:
        return self._limits.get(key) or (0, (1 << key[0].width) - 1)

    def _clamp(self, key: Key, value: int) -> int:
        low, high = self._interval(key)
        return max(low, min(value, high))

    def _scatter(self, key: Key, seed: object) -> int:
        low, high = self._interval(key)
        return low + noise(seed)(key) % (high - low + 1)

    def runs(self) -> Iterator[Valuation]:
        """Inputs that satisfy the slice, nearest to the sample first."""
        sample = self._sample
        near = {key: self._clamp(key, sample[key]) for key in self._limits}
        changes: tuple[Callable[[Key], int], ...] = (
            lambda key: near.get(key, sample[key]),
            lambda key: self._clamp(key, 1),
            lambda key: self._clamp(key, 1 << key[0].width),
            lambda key: self._scatter(key, "run"),
        )
        for change in changes:
            guess = updated(sample, near | {key: change(key) for key in self._keys})
            if satisfies(guess, self._ranges):
                yield guess
        # Other facts may hold some of the inputs down, so each also gets to rise alone.
        for key in self._keys if 1 < len(self._keys) <= _SINGLE_CHANGES else ():
            guess = updated(sample, near | {key: self._clamp(key, 1 << key[0].width)})
            if satisfies(guess, self._ranges):
                yield guess

    def pairs(self) -> Iterator[Pair]:
        """Inputs that satisfy the slice and give the term different values, most alike first."""
        tries = (
            (left, updated(left, change)) for left in self.runs() for change in self._secret_changes(left)
        )
        for left, right in islice(tries, max(_DEPTH_IN_ALL // (self._term.depth + 1), _FEWEST_TRIES)):
            if right.evaluate(self._term) != left.evaluate(self._term) and satisfies(right, self._ranges):
                yield left, right

    def _secret_changes(self, left: Valuation) -> Iterator[dict[Key, int]]:
        secrets = [key for key in self._keys if key[0].secret]
        for key in secrets[:_SINGLE_CHANGES]:
            yield {key: self._clamp(key, left[key] + 1)}
        yield {key: self._clamp(key, left[key] ^ 1) for key in secrets}
        yield {key: self._scatter(key, "pair") for key in secrets}
        yield {key: self._clamp(key, 1 << key[0].width) for key in secrets}
        yield {key: self._clamp(key, 0) for key in secrets}
