"""Remembers what a call did, and does just that when the function meets the same values again.

A coarse value says only which bits are secret, so the thousandth multiplication in a field usually gets
the same values as the tenth. A call is recorded over a fresh layer. All that it can read comes through
that layer, and so the layer's reads and the arguments are a complete key.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from interp.code import Code
from interp.domain import Handback
from interp.memory import Memory
from interp.store import Global, Value
from interp.translate import Translator
from interp.translate.target import Translated
from relse.explore.fast.lane import A_TERM, Lane
from relse.explore.fast.layer import Layer
from relse.problem import Site
from wat.record import NamedTuple

# Costs are in translated steps, so that what is remembered is the same in every run.
SMALLEST = 150  # A function that takes less is called directly.
ALLOWANCE = 30_000  # what may be lost on a function before it has ever paid
_TO_RECORD, _TO_RECORD_A_WORD = 600, 80
_TO_REPLAY, _TO_REPLAY_A_WORD = 80, 2
_SHARE = 16  # One part in so many of a function's own cost may go to the next try, and less to later ones.

_MOST_WORDS = 400_000  # in all that is remembered
_MOST_ARGUMENTS = 4096  # different ones, for each function
_MOST_FOOTPRINTS = 4  # for the same arguments


class Reads(NamedTuple):
    """Where a call read."""

    facts: tuple[object, ...]
    words: tuple[tuple[Memory, int, tuple[int, ...]], ...]  # addresses, by memory and size


class Writes(NamedTuple):
    """The words of one size that a call left in one memory."""

    memory: Memory
    size: int
    addresses: frozenset[int]
    values: dict[int, Value]
    writers: dict[int, Site | None]


class Effect(NamedTuple):
    result: Any
    variables: list[tuple[Global, Value, Site | None]]
    words: list[Writes]
    counts: tuple[int, ...]  # the steps and the checks
    cost: int  # of running the call
    size: int  # how many words it read and wrote


class Footprint:
    """The calls that read the same places, by what they found there."""

    def __init__(self, reads: Reads) -> None:
        self.reads = reads
        self.size = sum(len(addresses) for _, _, addresses in reads.words)
        self.effects: dict[tuple[Any, ...], Effect] = {}
        self._facts = itemgetter(*reads.facts) if reads.facts else None
        self._words = [(memory, size, itemgetter(*addresses)) for memory, size, addresses in reads.words]

    def key(self, layer: Layer) -> tuple[Any, ...]:
        words = [get(layer.front(memory).words[size]) for memory, size, get in self._words]
        return self._facts and self._facts(layer.facts), *words

    def recorded_key(self, layer: Layer) -> tuple[Any, ...]:
        words = [get(layer.fronts[memory].read[size]) for memory, size, get in self._words]
        return self._facts and self._facts(layer.facts.read), *words


class Memo:
    """What the remembered functions share. `use` makes a layer the top one."""

    def __init__(self, lane: Lane, translator: Translator, use: Callable[[Layer], None]) -> None:
        self.lane, self.translator, self.use = lane, translator, use
        self.functions: dict[Code, Remembered] = {}
        self._words = 0

    def wrap(self, code: Code, translated: Translated) -> Translated:
        if code not in self.functions:
            self.functions[code] = Remembered(self, code)
        function = self.functions[code]
        function.run = translated
        return function.call if function.wanted else translated

    def clock(self) -> int:
        """The cost so far."""
        return self.translator.progress()[0] - self.lane.saved + A_TERM * self.lane.with_terms

    def counts(self) -> tuple[int, ...]:
        lane = self.lane
        return *self.translator.progress(), lane.concrete, lane.public, lane.reported

    def make_room(self, words: int) -> None:
        self._words += words
        if self._words > _MOST_WORDS:
            self._words = 0
            for function in self.functions.values():
                function.footprints.clear()


class Remembered:
    """One function. It keeps an account of what remembering has saved, and goes on only while that pays."""

    run: Translated

    def __init__(self, memo: Memo, code: Code) -> None:
        self._memo, self._code = memo, code
        self.wanted = True
        self.footprints: dict[tuple[Value, ...], list[Footprint]] = {}  # by the arguments
        self._balance = ALLOWANCE
        self._running = False
        self._calls = self._records = self._cost = 0  # since the last one that was replayed

    def call(self, room: int, *args: Value) -> Any:
        if self._running:  # A replay takes no frames, so a recursion could pass the limit on their number.
            self._give_up()
        if not self.wanted:
            return self.run(room, *args)
        footprints = self.footprints.get(args) if self._balance > 0 else None
        if footprints and (effect := self._find(footprints)):
            return self.replay(effect, room, args)
        start, self._running = self._memo.clock(), True
        try:
            if footprints is not None:
                self._records += 1
                return self.record(footprints, room, args).result
            if len(self.footprints) >= _MOST_ARGUMENTS:
                self.footprints.clear()
            self.footprints.setdefault(args, [])  # Only arguments that come again are worth a record.
            return self.run(room, *args)
        finally:
            self._running = False
            self._account(self._memo.clock() - start)

    def _account(self, cost: int) -> None:
        self._calls += 1
        self._cost += cost
        self._balance += cost // (_SHARE * (1 + self._records))
        # The more calls there have been in vain, the longer they have to be to be worth watching.
        if self._calls >= 2 and self._cost < self._calls * SMALLEST * (1 + min(self._calls // 100, 10)):
            self._give_up()

    def _give_up(self) -> None:
        self.wanted = False
        self._memo.translator.wrap_again(self._code)

    def _spend(self, cost: int) -> None:
        self._balance -= cost
        self._memo.lane.saved -= cost

    def _find(self, footprints: list[Footprint]) -> Effect | None:
        lane = self._memo.lane
        lane.ground.guessing = True
        try:
            for footprint in footprints:
                self._spend(_TO_REPLAY + _TO_REPLAY_A_WORD * footprint.size)
                if effect := footprint.effects.get(footprint.key(lane.layer)):
                    return effect
        except Handback:
            pass  # The footprint has a place that this call must not read.
        finally:
            lane.ground.guessing = False
        return None

    def replay(self, effect: Effect, room: int, args: tuple[Value, ...]) -> Any:
        memo, lane = self._memo, self._memo.lane
        layer = lane.layer
        for memory, size, addresses, values, writers in effect.words:
            front = layer.front(memory)
            if not addresses <= front.owned[size]:
                for address in addresses - front.owned[size]:
                    front.store(address, size, values[address])
            front.words[size].update(values)
            if lane.keeps_writers:
                front.written[size].update(writers)
        for written in effect.variables:
            layer.set_global(*written)
        steps, checks, concrete, public, reported = effect.counts
        memo.translator.skip(steps, checks)
        lane.concrete += concrete
        lane.public += public
        lane.reported += reported
        lane.saved += steps
        self.credit(effect)
        return effect.result

    def credit(self, effect: Effect) -> None:
        self._balance += effect.cost
        self._calls = self._records = self._cost = 0

    def record(self, footprints: list[Footprint], room: int, args: tuple[Value, ...]) -> Effect:
        memo, lane = self._memo, self._memo.lane
        start, counts, unrepeatable, below = memo.clock(), memo.counts(), lane.unrepeatable, lane.layer
        memo.use(layer := Layer(below))
        try:
            result = self.run(room, *args)
            counts = tuple(after - before for before, after in zip(counts, memo.counts(), strict=True))
            for front in layer.fronts.values():
                front.fit_backing()
            reads, words = _reads(layer), _writes(layer)
            footprint = next((old for old in footprints if old.reads == reads), None) or Footprint(reads)
            size = footprint.size + sum(len(writes.addresses) for writes in words)
            effect = Effect(result, layer.written_globals(), words, counts, memo.clock() - start, size)
            if lane.unrepeatable == unrepeatable:
                memo.make_room(size + 20)
                footprint.effects[footprint.recorded_key(layer)] = effect
                footprints[:] = [footprint, *(old for old in footprints if old is not footprint)]
                del footprints[_MOST_FOOTPRINTS:]
            self._spend(_TO_RECORD_A_WORD * size)
            return effect
        finally:
            self._spend(_TO_RECORD)
            layer.close()
            memo.use(below)


def _reads(layer: Layer) -> Reads:
    words = tuple(
        (memory, size, tuple(read))
        for memory, front in layer.fronts.items()
        for size, read in front.read.items()
        if read
    )
    return Reads(tuple(layer.facts.read), words)


def _writes(layer: Layer) -> list[Writes]:
    return [
        Writes(memory, size, frozenset(written), {at: front.words[size][at] for at in written}, written)
        for memory, front in layer.fronts.items()
        for size, written in front.written.items()
        if written
    ]
