"""Declassification: going on with only those pairs of runs that agree on a value."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from interp.store import I31, Function, Value
from relse.check import Audience, Tally
from relse.check.tally import Applied
from relse.explore.setting import Setting
from relse.results import Basis
from relse.state import Path
from relse.terms import Origin, Term, is_secret, updated
from relse.terms.references import OneOf, is_number
from wat.source import Location


class Declassifier:
    def __init__(self, setting: Setting, tally: Tally, audience: Audience) -> None:
        self._problem, self._values, self._one_run = setting.problem, setting.values, setting.one_run
        self._tally, self._audience = tally, audience

    def count(self, basis: Basis, name: str, location: Location | None = None) -> None:
        """Note that the result rests on a premise once more."""
        if not self._audience.muted:
            self._tally.coverage.applied[Applied(basis, name, location)] += 1

    def recorded(self, path: Path, count: Value) -> Sequence[Value] | None:
        """If only one run is to be covered: the `count` values that this instruction revealed in it."""
        if not (self._one_run and path.machine.frames):
            return None
        location = self._problem.site(path.machine.frames).location
        values = self._one_run.revealed.get((path.machine.steps, location)) if path.counted else None
        values = self._invariable.get(location) if values is None else values
        return values if values is not None and len(values) == count else None

    @cached_property
    def _invariable(self) -> dict[Location, Sequence[Value] | None]:
        """What an instruction revealed each time. It also serves paths that a leak has put out of step."""
        assert self._one_run
        found: dict[Location, Sequence[Value] | None] = {}
        for (_, location), values in self._one_run.revealed.items() if self._one_run.returned else ():
            if found.setdefault(location, values) != values:
                found[location] = None
        return found

    def is_public_branch(self, path: Path, outcome: Value) -> bool:
        """Whether the outcome of the running branch is declassified. In one run, that also decides it."""
        places = self._problem.setup.declassified_at
        if not (places and is_secret(outcome)):
            return False
        location = self._problem.site(path.machine.frames).location
        if location not in places:
            return False
        if type(path.condition.pinned(outcome)) is not int:  # Else this is the other side of its fork.
            self.count(Basis.BRANCH, places[location], location)
        if (recorded := self.recorded(path, 1)) and type(recorded[0]) is int:
            self._equate(path, outcome, recorded[0])
        return True

    def results(self, path: Path, function: Function, results: Sequence[Value]) -> Sequence[Value]:
        self.count(Basis.RESULT, function.name)
        recorded = self.recorded(path, len(results)) or [None] * len(results)
        return [self.value(path, function.name, *pair) for pair in zip(results, recorded, strict=True)]

    def value(self, path: Path, name: str, value: Value, recorded: Value = None, named: bool = True) -> Value:
        """The public value that both runs have. Without `named`, an `Unknown` will do for it."""
        if isinstance(value, I31):
            return I31(self.value(path, name, value.value))
        if isinstance(value, OneOf):
            return self._choice(path, name, value)
        if is_number(value) and type(recorded) is int:
            self._equate(path, value, recorded)
            return recorded
        if not is_secret(value):
            return value
        values, terms = self._values, self._values.terms
        if values.coarse or type(value) is not Term:
            blurred = values.known.reveal(values.blur(value, path.condition.bounds))
            return values.named(blurred, name) if named else blurred
        public = terms.input(terms.fresh(name, value.width, False, Origin.AUXILIARY))
        sample = updated(path.condition.sample, {(public.data, None): path.condition.sample.evaluate(value)})
        self._equate(path, value, public)
        path.condition.sample = sample
        return public

    def _equate(self, path: Path, value: Value, public: Value) -> None:
        if type(value) is Term:
            path.condition = path.condition.assume(path.terms.eq(public, value)) or path.condition

    def _choice(self, path: Path, name: str, choice: OneOf) -> Value:
        """Two i31 references with one value are the same result, so which of them it was stays secret."""
        domain = path.machine.domain
        number = domain.inspect(choice, lambda referent: referent.value if isinstance(referent, I31) else 0)
        scalar = self.value(path, name, I31(number))
        merged = domain.inspect(choice, lambda referent: scalar if isinstance(referent, I31) else referent)
        if not isinstance(merged, OneOf):
            return merged
        selector = self.value(path, name, merged.selector)
        return self._values.references.one_of(selector, merged.referents)
