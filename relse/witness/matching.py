"""Inputs that pass a comparison: no search finds the right tag, but a run computes it.

In the last stretch before a suspect, a replay follows which values are copies of input bytes. When it
compares such a copy with another value, it notes what those bytes would have to be to make the two equal.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TypeAlias

from interp.domain import Use
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Value
from relse.terms import Input, Key
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import Inputs, Read
from relse.witness.lanes import moved
from relse.witness.replay import Replayer, replay_to

_Byte: TypeAlias = tuple[Key, int]  # an input, and which of its bytes
_Flips: TypeAlias = Mapping[_Byte, int]  # the bits of input bytes that would make some comparisons equal
_Lanes: TypeAlias = Sequence[_Byte | None]  # for each byte of a value, the input byte that it changes with

_COMPARING = ("xor", "sub", "eq", "ne", "eqz")
_MIXING = ("mul", "rotl", "rotr")  # What goes through these is being hashed, and not checked.
_MOST_FLIPS = 256
_LONGEST_COPY = 2**16


class _Tracked(int):
    lanes: _Lanes
    flips: _Flips


def _tracked(value: int, lanes: _Lanes, flips: _Flips) -> int:
    if not (flips or any(lanes)):
        return int(value)
    result = _Tracked(value)
    result.lanes, result.flips = lanes if any(lanes) else (), flips
    return result


def _lanes(value: Value) -> _Lanes:
    return value.lanes if type(value) is _Tracked else ()


def _flips(*values: Value) -> _Flips:
    flips: dict[_Byte, int] = {}
    for value in values:
        if type(value) is _Tracked:
            flips |= value.flips
    return flips if len(flips) <= _MOST_FLIPS else {}


def _preference(value: Value) -> tuple[bool, bool, bool]:
    """Of the two sides of a comparison, the one to change is best an unchanged public input."""
    lanes = _lanes(value)
    return bool(lanes), any(lane and not lane[0][0].secret for lane in lanes), not _flips(value)


class _Matching(ReplayDomain):
    """Until `follow` is called it is a plain replay. From then on it has to be stepped."""

    _bytes: dict[tuple[Memory, int], tuple[int, _Byte | None, _Flips]] | None = None  # with the value of each

    def follow(self) -> None:
        self.tests: list[tuple[int | None, _Flips]] = []  # by probe: what each decision has rested on
        self._bytes, numbers = {}, {}
        for read in self.reads:
            if isinstance(read.value, int):
                numbers[read.value] = self._copy(read.input, read.value)
            else:
                self._note(read)
        for frame in self.machine.frames:
            frame.locals[:] = [numbers.get(value, value) if value else value for value in frame.locals]
        if not self.machine.steps and self.machine.frames:
            for index, arg in enumerate(self._problem.args):
                if isinstance(arg, Input):
                    self.machine.frame.locals[index] = self._copy(arg, self.supply.number(arg))

    def _copy(self, input: Input, value: int) -> int:
        return _tracked(value, [((input, None), lane) for lane in range(input.width // 8)], {})

    def _note(self, read: Read) -> None:
        assert self._bytes is not None and isinstance(read.value, bytes)
        for at, byte in enumerate(read.value[:_LONGEST_COPY], read.address or 0):
            self._bytes[read.input.owner, at] = byte, ((read.input, at), 0), {}

    def _number(self, input: Input) -> int:
        value = super()._number(input)
        return value if self._bytes is None else self._copy(input, value)

    def _content(self, input: Input, start: int, stop: int) -> bytes:
        content = super()._content(input, start, stop)
        if self._bytes is not None:
            self._note(self.reads[-1])
        return content

    def compute(self, operator: Operator, *operands: Value) -> Value:
        result = super().compute(operator, *operands)
        if _Tracked not in map(type, operands):
            return result
        self._test(*operands, decides=False)
        action, copy = operator.name.partition(".")[2], max(reversed(operands), key=_preference)
        if action in _COMPARING and _lanes(copy) and not (action == "sub" and copy.flips):
            difference = operands[0] ^ operands[-1] if len(operands) > 1 else operands[0]
            wrong = {lane: difference >> 8 * i & 255 for i, lane in enumerate(copy.lanes) if lane}
            return _tracked(result, copy.lanes if action == "xor" else (), wrong)
        flips = _flips(*operands)
        if action == "or" and not flips:  # as when a word is put together from bytes
            return _tracked(result, [a or b for a, b in zip_longest(*map(_lanes, operands))], {})
        lanes = moved(operator, operands, copy, _lanes(copy), None) or ()
        return _tracked(result, lanes, {} if action in _MIXING else flips)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        self._test(condition, decides=False)
        result = super().select(condition, first, second)
        return (
            _tracked(result, (), _flips(condition, result))
            if _flips(condition) and isinstance(result, int)
            else result
        )

    def branch(self, condition: Value) -> bool:
        self._test(condition)
        return super().branch(condition)

    def observe(self, use: Use, value: Value) -> None:
        self._test(value)
        super().observe(use, value)

    def _test(self, *values: Value, decides: bool = True) -> None:
        if (decides or self.probe is not None) and any((flips := _flips(*values)).values()):
            self.tests.append((self.probe, flips))

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        value = super().load(memory, address, offset, size)
        if self._bytes is None:
            return value
        self._test(address, decides=False)
        lanes: list[_Byte | None] = []
        flips: dict[_Byte, int] = {}
        for i in range(size):
            known = self._bytes.get((memory, address + offset + i))
            unchanged = known if known and known[0] == value >> 8 * i & 255 else (0, None, {})
            lanes.append(unchanged[1])
            flips |= unchanged[2]
        return _tracked(value, lanes, flips)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        super().store(memory, address, offset, size, value)
        if self._bytes is not None:
            self._test(address, decides=False)
            lanes, flips = [*_lanes(value), *[None] * size], _flips(value)
            for i in range(size):
                self._bytes[memory, address + offset + i] = value >> 8 * i & 255, lanes[i], flips

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        super().copy(memory, address, source, start, count)
        if self._bytes is not None:
            copied = [self._bytes.get((source, start + i)) for i in range(min(count, _LONGEST_COPY))]
            self._bytes |= {(memory, address + i): known or (0, None, {}) for i, known in enumerate(copied)}


def matching(replayer: Replayer, inputs: Inputs, probe: int, end: int, stretch: int) -> list[Inputs]:
    """Inputs for which a comparison in the stretch before step `end` is equal, that was not with these.

    It is the first one that reaches the probe; or else one of the last that decided where the run went.
    """
    replay = replay_to(replayer, _Matching, inputs, max(end - stretch, 0))
    replay.domain.follow()
    replay.step_to(end)
    tests = replay.domain.tests
    chosen = [flips for at, flips in tests if at == probe][:1] or [flips for _, flips in tests[:-4:-1]]
    found = []
    for flips in chosen:
        values: dict[Key, int] = {}
        for (key, lane), bits in flips.items():
            values[key] = values.get(key, inputs[key]) ^ bits << 8 * lane
        found.append(inputs.changed(values))
    return list(dict.fromkeys(found))
