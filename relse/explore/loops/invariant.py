"""A candidate invariant: a description of both runs at the start of round k, for any k.

Every candidate holds on entry, where k is 0. Each method that is shown a round weakens the candidate until
that round keeps it, and says whether it had to. So one that no method changes is inductive.
"""

from __future__ import annotations

import sys
from collections.abc import Container, Sequence
from itertools import islice
from typing import TypeAlias

from interp.code import Loop
from interp.memory import Memory
from interp.store import Value
from relse.explore.loops.candidates import candidates, comparison_in
from relse.explore.loops.regions import Regions
from relse.explore.loops.slots import MemoryWord, Slot, Unsummarisable, changed_slots
from relse.explore.loops.variables import Shape, Shaper, Variable
from relse.explore.loops.windows import Bindings
from relse.explore.setting import Setting
from relse.state import Path
from relse.terms import Origin, Term, Unknown, updated
from relse.terms.printer import show

# A guessed fact, by its position among all guesses and their number. It means much the same on another entry.
Guess: TypeAlias = tuple[int, int]

_MOST_VARIABLES = 5000
_MOST_NAMED = 8


class Invariant:
    def __init__(
        self, setting: Setting, entry: Path, loop: Loop, live: int, unpromising: Container[Guess] = ()
    ) -> None:
        self._setting, self._unpromising = setting, unpromising
        self._numbers: dict[Term, Guess] = {}
        self.refuted: set[Guess] = set()  # those that held on entry, but that a round did not keep
        self._entry, self._loop, self._live = entry, loop, live
        self._terms, self._oracle = entry.terms, setting.oracle
        self._objects = len(setting.allocated)
        self.counter = entry.terms.input(entry.terms.fresh("k", 64, False, Origin.LOOP, loop))
        self._shaper = Shaper(setting.values, setting.oracle, entry, self.counter)
        self._writers = entry.store.writers and entry.store.writers.copy()  # of all rounds so far
        self.variables: dict[Slot, Variable] = {}  # Any other slot is unchanged.
        self._facts: list[Term] = []  # about the counter and the public variables
        self._regions: dict[Memory, Regions] = {}
        self._tried: set[Value] = set()
        self._dropped: set[Slot] = set()
        self.probing = True  # Facts are yet to be guessed, from a look at the first rounds.

    def assume(self) -> Path:
        """The state at the start of round k."""
        head, terms = self._entry.fork(), self._terms
        head.guards, head.addressing, head.approximate, head.counted = (), 0, True, False
        head.some_guards, head.left_at = (), sys.maxsize
        head.store.writers = self._writers and self._writers.copy()
        on_entry = self._on_entry()
        facts: list[Value] = list(self._facts)
        if self.probing:  # Left free, they would reach all memory and spoil every guess.
            facts = [terms.le(self.counter, 1), *(terms.eq(*pair) for pair in list(on_entry.items())[1:])]
        sample = head.condition.sample
        sample = updated(
            sample, {(term.data, None): sample.evaluate(value) for term, value in on_entry.items()}
        )
        for fact in facts:
            head.condition = head.condition.assume(fact) or head.condition
        if head.condition is not self._entry.condition:
            head.condition.sample = sample
        for regions in self._regions.values():
            regions.forget(head)
        # Words may overlap. The one that says more goes on top.
        for variable in sorted(self.variables.values(), key=lambda variable: -variable.shape.value):
            variable.slot.set(head, variable.value)
        return head

    def _on_entry(self) -> dict[Term, Value]:
        return {self.counter: 0} | {v.symbol: v.initial for v in self.variables.values() if v.symbol}

    def reshape(self, head: Path, back: Sequence[Path]) -> bool:
        """Take in the slots that have changed, and weaken those whose shape does not hold."""
        if any(path.holds != head.holds for path in back):
            raise Unsummarisable
        made = set(islice(self._setting.allocated, self._objects, None))
        changes = [list(changed_slots(self._loop, self._live, made, head, path)) for path in back]
        if self.probing:
            self._drop_stale_words({slot for slots in changes for slot in slots})
        new = self._weaker_shapes(back)
        # A wrong stride describes states that never occur, so the round's other damage may not be real.
        if real := {slot: v for slot, v in new.items() if v.shape is Shape.PUBLIC and not self.probing}:
            new = real
        else:
            for path, slots in zip(back, changes, strict=True):
                for slot in slots:
                    if slot not in self.variables and slot not in new and not self._is_forgotten(slot):
                        new[slot] = self._shaper.first_guess(slot, head, path, back)
        if any(v.shape is Shape.STRIDE or v.symbol or self._says_something(v.slot) for v in new.values()):
            # What was concluded from the old shapes may be too much or too little.
            self.probing, self._regions = True, {}
            self._tried.difference_update(self._facts)
            self._facts = []
        self.variables |= new
        if len(self.variables) > _MOST_VARIABLES:
            raise Unsummarisable
        return bool(new)

    def _weaker_shapes(self, back: Sequence[Path]) -> dict[Slot, Variable]:
        return {
            slot: self._shaper.weaker(variable, back)
            for slot, variable in self.variables.items()
            if not all(self._shaper.holds(variable, path) for path in back)
        }

    def _drop_stale_words(self, changed: set[Slot]) -> None:
        """A word that only the first round stored at a concrete address is really part of a buffer."""
        stale = {slot for slot in self.variables if isinstance(slot, MemoryWord)} - changed - self._dropped
        self._dropped |= stale
        for slot in stale:
            del self.variables[slot]

    def _is_forgotten(self, slot: Slot) -> bool:
        if not isinstance(slot, MemoryWord) or slot.memory not in self._regions:
            return False
        return self._regions[slot.memory].secret.covers(slot.address, slot.address + slot.size)

    def _says_something(self, slot: Slot) -> bool:
        """Whether the facts and regions may rest on the present shape of a slot."""
        old = self.variables.get(slot)
        if old is None or old.symbol is None:
            return old is not None and old.shape is Shape.STRIDE
        return any(fact.support & old.symbol.support for fact in self._facts)

    def propose(self, back: Sequence[Path]) -> None:
        """Guess facts, and keep those that hold on entry."""
        on_entry, condition = self._on_entry(), self._entry.condition
        self._name_following(back)
        guesses = list(
            candidates(self._oracle, self._entry, self.counter, list(self.variables.values()), back)
        )
        for position, fact in enumerate(guesses):
            number = position, len(guesses)
            if type(fact) is Term and fact not in self._tried:
                self._tried.add(fact)
                self._numbers[fact] = number
                if number not in self._unpromising and self._oracle.implies(
                    condition, self._terms.substitute(fact, on_entry)
                ):
                    self._facts.append(fact)
        self.probing = False

    def _name_following(self, back: Sequence[Path]) -> None:
        """Facts are terms, so the value that a variable has for the next round must be one too."""
        for path in back:
            for slot, variable in self.variables.items():
                if variable.symbol and type(value := slot.get(path)) is Unknown:
                    slot.set(path, self._setting.values.named(value))

    def weaken(self, head: Path, back: Sequence[Path]) -> bool:
        """Drop the facts that the round does not keep, and forget the memory that it writes."""
        before, grown = self._facts, False
        self._name_following(back)
        for path in back:
            if self._writers and path.store.writers:
                grown |= self._writers.include(path.store.writers)
            following = {self.counter: self._terms.add(self.counter, 1, 64)}
            following |= {v.symbol: v.slot.get(path) for v in self.variables.values() if v.symbol}
            self._facts = [
                fact
                for fact in self._facts
                if self._oracle.implies(path.condition, self._terms.substitute(fact, following))
            ]
            for memory in path.store.memories:
                if memory not in self._regions:
                    self._regions[memory] = Regions(self._setting, self._entry, self.counter, memory)
                grown |= self._regions[memory].cover(head, path, Bindings(self._on_entry(), following))
        self.refuted.update(self._numbers[fact] for fact in before if fact not in self._facts)
        return grown or len(self._facts) < len(before)

    def forgets(self) -> tuple[str, ...]:
        """In words, what it says of the things that the loop changes."""
        by_shape = {shape: [v for v in self.variables.values() if v.shape is shape] for shape in Shape}
        lines = [f"{v.slot.name} = {show(v.value)}" for v in by_shape[Shape.STRIDE]]
        for shape, words in ((Shape.PUBLIC, "the same in both runs"), (Shape.SECRET, "may differ")):
            if names := [variable.slot.name for variable in by_shape[shape]]:
                more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
                lines.append(f"{', '.join(names[:_MOST_NAMED])}{more}: {words}")
        return (*lines, *(line for regions in self._regions.values() for line in regions.describe()))

    def describe(self) -> tuple[str, ...]:
        # Of the constant bounds on the counter, the tightest says it all.
        bounds = [fact for fact in self._facts if _bound_on(self.counter, fact) is not None]
        weaker = sorted(bounds, key=lambda fact: _bound_on(self.counter, fact) or 0)[1:]
        facts = [_in_words(fact) for fact in self._facts if fact not in weaker]
        return ("k rounds have run", *facts, *self.forgets(), "all else is as on entry")


def _bound_on(counter: Term, fact: Term) -> int | None:
    match comparison_in(fact):
        case ("<=", term, int(bound)) if term is counter:
            return bound
    return None


def _in_words(fact: Term) -> str:
    match comparison_in(fact):
        case ("<=", smaller, larger):
            return f"{show(smaller, depth=8)} ≤ {show(larger, depth=8)}"
    return show(fact, depth=8)
