"""The inputs of one concrete run: a few that are given, and a rule for all the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from random import Random
from typing import NamedTuple, Protocol

from interp.memory import Memory
from relse.problem import Draw
from relse.terms import Input, Key, Origin, Valuation

_BLOCK = 1024  # bytes of noise that are made at once


@lru_cache(maxsize=1024)
def _noise(seed: int, name: str, block: int) -> bytes:
    return Random(f"{seed} {name} {block}").randbytes(_BLOCK)


class Fill(NamedTuple):
    """A rule for inputs: the bits of a `mask`, taken from the noise of a `seed`, or else all set."""

    seed: int | None = None
    mask: int = -1

    def number(self, input: Input) -> int:
        bits = -1 if self.seed is None else int.from_bytes(_noise(self.seed, input.name, 0)[:16], "little")
        return bits & self.mask & (1 << input.width) - 1

    def content(self, input: Input, start: int, stop: int) -> bytes:
        if self.seed is None:
            return bytes([self.mask & 255]) * (stop - start)
        first, skip = divmod(start, _BLOCK)
        blocks = [_noise(self.seed, input.name, block) for block in range(first, -(-stop // _BLOCK))]
        noise = b"".join(blocks)[skip : skip + stop - start]
        return noise if self.mask == -1 else bytes(byte & self.mask for byte in noise)


ZEROS, ONES, ALL_SET = Fill(mask=0), Fill(mask=1), Fill()


class Supply(Protocol):
    """Where a run gets its inputs from, when it first reads them."""

    def number(self, input: Input) -> int: ...

    def content(self, input: Input, start: int, stop: int) -> bytes: ...

    def has(self, input: Input, address: int) -> bool:
        """Whether a held public byte is to be drawn. If not, it keeps what the program wrote."""


class Inputs:
    """Immutable. Two that are equal give the same run."""

    def __init__(self, values: Mapping[Key, int], public: Fill = ZEROS, secret: Fill = ZEROS) -> None:
        self.values, self.public, self.secret = values, public, secret
        self._named = {input for input, _ in values}
        self._hash = hash((frozenset(values.items()), public, secret))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inputs):
            return False
        return (self.public, self.secret, self.values) == (other.public, other.secret, other.values)

    def __getitem__(self, key: Key) -> int:
        input, address = key
        return self.number(input) if address is None else self.content(input, address, address + 1)[0]

    def number(self, input: Input) -> int:
        value = self.values.get((input, None))
        return (self.secret if input.secret else self.public).number(input) if value is None else value

    def content(self, input: Input, start: int, stop: int) -> bytes:
        filled = (self.secret if input.secret else self.public).content(input, start, stop)
        if input not in self._named:
            return filled
        return bytes(self.values.get((input, at), byte) for at, byte in enumerate(filled, start))

    def has(self, input: Input, address: int) -> bool:
        return self.public != ZEROS or (input, address) in self.values

    def given(self, secret: bool) -> dict[Key, int]:
        return {key: value for key, value in self.values.items() if key[0].secret == secret}

    def changed(self, values: Mapping[Key, int]) -> Inputs:
        return Inputs({**self.values, **values}, self.public, self.secret)

    def with_secrets(self, fill: Fill, values: Mapping[Key, int] | None = None) -> Inputs:
        """The same public inputs, and other secrets."""
        return Inputs({**self.given(secret=False), **(values or {})}, self.public, fill)


class Read(NamedTuple):
    """A run has used an input for the first time: a number, or some bytes from an address on."""

    step: int
    input: Input
    address: int | None
    value: int | bytes


def values_of(reads: Iterable[Read]) -> Iterator[tuple[Key, int]]:
    for _, input, address, value in reads:
        if isinstance(value, int):
            yield (input, None), value
        else:
            yield from (((input, at), byte) for at, byte in enumerate(value, address or 0))


class DrawNames:
    """Names what the host gives to a run by its order, so that all runs use the same names."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next(self, name: str, width: int, secret: bool, memory: Memory | None) -> Input:
        number = self._counts[name]
        self._counts[name] += 1
        return Input(f"{name}#{number}", width, secret, Origin.MARK if memory else Origin.HOST, memory)


def from_path(valuation: Valuation, last: Draw | None) -> Inputs:
    """The real inputs in a valuation of a path's terms, which has made the draws up to `last`."""
    draws, values = [], {}
    while last:
        draws.append(last)
        last = last.previous
    names, renamed, masks = DrawNames(), {}, {}
    for draw in reversed(draws):
        for input in filter(None, draw.inputs):
            if input.origin is Origin.AUXILIARY:
                masks[draw.inputs[0]] = input
            else:
                renamed[input] = names.next(draw.function.name, input.width, input.secret, input.owner)
    for (input, address), value in valuation.values.items():
        if input in renamed:
            if input not in masks or valuation.values.get((masks[input], address)):
                values[renamed[input], address] = value
        elif value and input.origin in (Origin.ARGUMENT, Origin.MEMORY, Origin.BLANK):
            values[input, address] = value
    return Inputs(values)
