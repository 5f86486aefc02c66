"""Which secrets reach an observation: a replay in which each value carries the inputs that it came from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import zip_longest
from operator import itemgetter, or_
from typing import NamedTuple

from interp.domain import Handback, Use
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import I31, Global, Value
from interp.translate import Operand, Writer
from relse.options import Kind
from relse.problem import Action, Event, Primitive, Site
from relse.results import Leftover
from relse.terms import Input, Key
from relse.terms.operators import may_trap
from relse.witness.compare import Difference
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import Inputs
from relse.witness.lanes import moved
from relse.witness.leftovers import last_written
from relse.witness.replay import Replayer
from relse.witness.target import ReplayTarget

_MOST_LABELS = 4096  # Beyond so many, the bytes of a block share a label.
_BLOCK = 256
_SHIFTS = ("shl", "shr_u", "rotl", "rotr")


class _Tainted(int):
    """A taint is a set of labels, as the bits of an int. `lanes`, if it is known, has one for each byte."""

    taint: int
    lanes: Sequence[int] | None = None


def _with(value: int, taint: int) -> int:
    if not taint:
        return int(value)
    result = _Tainted(value)
    result.taint = taint
    return result


def _with_lanes(value: int, lanes: Sequence[int]) -> int:
    result = _with(value, reduce(or_, lanes, 0))
    if type(result) is _Tainted:
        result.lanes = lanes
    return result


def _taint(*values: Value) -> int:
    taint = 0
    for value in values:
        number = value.value if type(value) is I31 else value
        if type(number) is _Tainted:
            taint |= number.taint
    return taint


def _lanes(value: Value, size: int) -> Sequence[int]:
    if type(value) is not _Tainted:
        return [0] * size
    return [*value.lanes, *[0] * size][:size] if value.lanes else [value.taint] * size


def _apply(operator: Operator, *operands: Value) -> Value:
    result, taint, lanes = operator.apply(*operands), 0, False
    for operand in operands:
        if type(operand) is _Tainted:
            taint |= operand.taint
            lanes = lanes or operand.lanes is not None
    if (lanes or (taint and operator.name == "i32.and")) and (exact := _bytewise(operator, operands)):
        return _with_lanes(result, exact)
    return _with(result, taint)


def _bytewise(operator: Operator, operands: Sequence[Value]) -> Sequence[int] | None:
    tainted = [operand for operand in operands if type(operand) is _Tainted]
    action = operator.name[4:]
    if action in ("or", "xor") or (action == "and" and len(tainted) > 1):
        return [a | b for a, b in zip(*(_lanes(operand, 8) for operand in operands), strict=True)]
    if len(tainted) > 1:
        return None
    value, lanes = tainted[0], _lanes(tainted[0], 8)
    if action in _SHIFTS and value is operands[0] and operands[1] % 8:  # Each byte comes from two.
        counts = (operands[1] & -8, (operands[1] | 7) + 1)
        one, other = (moved(operator, (value, count), value, lanes, 0) or () for count in counts)
        return [a | b for a, b in zip_longest(one, other, fillvalue=0)]
    return moved(operator, operands, value, lanes, 0)


class _TaintTarget(ReplayTarget):
    """Only arithmetic on plain ints is spelled out. All else is left to the domain."""

    def branch(self, w: Writer, condition: Operand) -> str:
        return str(condition) if self._probe(w) is None else self._call(w, "branch", condition)

    def select(self, w: Writer, condition: Operand, first: Operand, second: Operand) -> Operand:
        return w.bind(self._call(w, "select", condition, first, second))

    def load(self, w: Writer, memory: Memory, address: Operand, offset: int, size: int) -> Operand:
        return w.bind(self._call(w, "load", w.constant(memory), address, offset, size))

    def store(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int, value: Operand
    ) -> None:
        w.emit(self._call(w, "store", w.constant(memory), address, offset, size, value))

    def compute(self, w: Writer, operator: Operator, operands: Sequence[Operand]) -> Operand:
        if self._probe(w) is not None and w.op.rule.name == "compute":
            return w.bind(self._call(w, "compute", w.constant(operator), *operands))
        if operator.formula and all(map(w.is_int, operands)):
            return super().compute(w, operator, operands)
        operands = [w.atom(operand) for operand in operands]
        slow = f"{w.constant(_apply)}({w.constant(operator)}, {', '.join(map(str, operands))})"
        if not operator.formula:
            return w.bind(slow)
        plain = " is ".join([*(f"type({operand})" for operand in operands if not w.is_int(operand)), "int"])
        return w.bind(f"({operator.formula.format(*operands)}) if {plain} else {slow}")


class _Tainting(ReplayDomain):
    def expect(self, steps: set[int]) -> None:
        """Say which steps are asked about, before the run starts."""
        self.reached: dict[int, dict[Kind | None, int]] = {step: {} for step in steps}
        self.tainted: dict[int, tuple[int, int, int]] = {}  # by probe: the first and last step, and all taint
        self.stacks: dict[int, list[Site]] = {}
        self.labels: list[list[Key]] = []
        self._blocks: dict[Key, int] = {}
        self._shadows: dict[Memory, dict[int, int]] = {}  # the taints of bytes
        self._scattered = 0  # the taint of the places of writes, which in another run may hit any byte

    def at(self, step: int, probe: int | None) -> None:
        self.step, self.probe = step, probe
        if probe is not None and step in self.reached:
            if self.translated:
                raise Handback
            frames = self.machine.frames
            frames[-1].pc += 1  # A site is the instruction that has just begun.
            self.stacks[step] = self._problem.stack(frames)
            frames[-1].pc -= 1

    def _enter(self, kind: Kind | None, value: object) -> None:
        """This run is compared with no other."""

    def _reach(self, event: Use | Event | str, taint: int) -> None:
        if (possible := taint or self._scattered) and self.probe is not None and self._shows(event):
            first, _, earlier = self.tainted.get(self.probe, (self.step, 0, 0))
            self.tainted[self.probe] = first, self.step, earlier | possible
        if (kinds := self.reached.get(self.step)) is not None:
            kind = self._shows(event)
            kinds[kind] = kinds.get(kind, 0) | taint

    def _label(self, input: Input, address: int | None) -> int:
        if not input.secret:
            return 0
        number = len(self.labels)
        if number > _MOST_LABELS:
            number = self._blocks.setdefault(
                (input._replace(name=input.label), (address or 0) // _BLOCK), number
            )
        if number == len(self.labels):
            self.labels.append([])
        self.labels[number].append((input, address))
        return 1 << number

    def keys(self, taint: int) -> list[Key]:
        bits = enumerate(reversed(f"{taint:b}"))
        return [key for number, bit in bits if bit == "1" for key in self.labels[number]]

    def in_memory(self, memory: Memory, start: int, stop: int) -> int:
        return reduce(or_, self._taken(memory, start, stop).values(), 0)

    def _taken(self, memory: Memory, start: int, stop: int) -> dict[int, int]:
        shadow = self._shadows.setdefault(memory, {})
        addresses = range(start, stop) if stop - start < len(shadow) else list(shadow)
        return {at: shadow[at] for at in addresses if start <= at < stop and shadow.get(at)}

    def _clear(self, memory: Memory, start: int, stop: int) -> None:
        for at in self._taken(memory, start, stop):
            del self._shadows[memory][at]

    def _number(self, input: Input) -> int:
        return _with(super()._number(input), self._label(input, None))

    def _content(self, input: Input, start: int, stop: int) -> bytes:
        shadow, last = self._shadows.setdefault(input.owner, {}), 0
        for at in range(start, stop):
            label = self._label(input, at)
            shadow[at] = last = last if label == last else label  # Equal taints share their room.
        return super()._content(input, start, stop)

    def _reveal(self, values: Sequence[Value]) -> Sequence[Value]:
        return [int(value) if type(value) is _Tainted else value for value in values]

    def compute(self, operator: Operator, *operands: Value) -> Value:
        self._reach(operator.name, _taint(*operands))
        if may_trap(operator.name):
            self._reach(Event.TRAP, _taint(*operands))
        return _apply(operator, *operands)

    def branch(self, condition: Value) -> bool:
        self._reach(Use.BRANCH, _taint(condition))
        return bool(condition)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        self._reach(Event.SELECT, _taint(condition))
        return self.either(condition, first, second)

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        result = first if condition else second
        if type(condition) is _Tainted and isinstance(result, int):
            return _with(result, _taint(condition, first, second))
        return result

    def observe(self, use: Use, value: Value) -> None:
        self._reach(use, _taint(value))

    def require(self, condition: Value, message: str) -> None:
        self._reach(Event.TRAP, _taint(condition))
        super().require(condition, message)

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        values, taint = super().get(cells, index, count), _taint(index)
        return [_with(v, taint | _taint(v)) if taint and isinstance(v, int) else v for v in values]

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        at, taint = address + offset, _taint(address)
        self._reach(Use.ADDRESS, taint)
        value, shadow = self.own(memory).load(at, size), self._shadows.setdefault(memory, {})
        lanes = [shadow.get(byte, 0) for byte in range(at, at + size)]
        if taint or (size > 2 and lanes.count(lanes[0]) == size):
            return _with(value, reduce(or_, lanes, taint))
        return _with_lanes(value, lanes)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        at, taint = address + offset, _taint(address)
        self._reach(Use.ADDRESS, taint)
        self._reach(Event.PUBLIC_WRITE, taint | _taint(value))
        self._scattered |= taint
        super().store(memory, address, offset, size, value)
        lanes = [taint | lane for lane in _lanes(value, size)] if taint else _lanes(value, size)
        self._shadows.setdefault(memory, {}).update(enumerate(lanes, at))

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        super().write(memory, address, data)
        self._clear(memory, address, address + len(data))

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        super().fill(memory, address, count, byte)
        self._clear(memory, address, address + count)
        self._scattered |= _taint(address, count)
        if taint := _taint(address, count, byte):
            self._reach(Event.PUBLIC_WRITE, taint)
            self._shadows[memory].update(dict.fromkeys(range(address, address + min(count, 2**20)), taint))

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        super().copy(memory, address, source, start, count)
        self._scattered |= _taint(address, count)
        taken, taint = self._taken(source, start, start + count), _taint(address, start)
        self._clear(memory, address, address + count)
        for at in range(start, start + min(count, 2**20)) if taint else taken:
            self._shadows[memory][at - start + address] = taint | taken.get(at, 0) if taint else taken[at]
        self._reach(Event.PUBLIC_WRITE, self.in_memory(memory, address, address + count))

    def _on_bytes(self, primitive: Primitive, memory: Memory, address: int, count: int) -> None:
        super()._on_bytes(primitive, memory, address, count)
        if primitive.action is Action.DECLASSIFY:
            self._clear(memory, address, address + count)
        elif self.probe is not None and primitive.action in (Action.ASSERT_PUBLIC, Action.FILL_SECRET):
            self._reach(Event.ASSERTION, self.in_memory(memory, address, address + count))

    def left_by(self, sites: Sequence[Site]) -> dict[int, tuple[int, list[Leftover]]]:
        """By probe, the tainted places that its instruction was the last to write, and their taint."""
        found: list[tuple[int, int, Leftover]] = []
        for memory in self.memories:
            for probe, spans in last_written(self._problem, sites, self, memory).items():
                taken = {at: taint for span in spans for at, taint in self._taken(memory, *span).items()}
                place = Leftover(self._problem.policy(memory).index, tuple((at, at + 1) for at in taken))
                found.append((probe, reduce(or_, taken.values(), 0), place))
        for row, (_, writer) in self.writes.items():
            if isinstance(row, Global) and writer is not None:
                found.append((writer, _taint(*self.rows[row]), Leftover(variable=row.name)))
        left: dict[int, tuple[int, list[Leftover]]] = {}
        for probe, taint, place in filter(itemgetter(1), found):
            others, places = left.get(probe, (0, []))
            left[probe] = others | taint, [*places, place]
        return left


class Reach(NamedTuple):
    """What a tainted run adds to a difference."""

    secrets: list[Key]
    stack: Sequence[Site]
    leftovers: Sequence[Leftover] = ()


class Tracer:
    def __init__(self, plain: Replayer) -> None:
        self._replayer = Replayer(plain.problem, plain.watchdog, plain.probes, _TaintTarget)

    def reached(self, inputs: Inputs, limit: int) -> dict[int, tuple[int, int, list[Key]]]:
        """By probe: the first and last step up to a limit at which secrets reach it, and which they are."""
        replay = self._replayer.start_in(_Tainting, inputs)
        domain = replay.domain
        domain.expect(set())
        replay.run(limit)
        return {
            probe: (first, min(last, limit), domain.keys(taint))
            for probe, (first, last, taint) in domain.tainted.items()
            if first <= limit
        }

    def trace(self, inputs: Inputs, differences: Sequence[Difference]) -> list[Reach]:
        """The inputs are those of one of the two runs that show all the differences."""
        replay = self._replayer.start_in(_Tainting, inputs)
        domain, found = replay.domain, []
        domain.expect({difference.steps for difference in differences})
        replay.run(max(difference.horizon for difference in differences))
        left = domain.left_by(self._replayer.probes.sites) if replay.ending else {}
        for difference in differences:
            kinds = domain.reached[difference.steps]
            taint, places = kinds.get(difference.kind) or reduce(or_, kinds.values(), 0), list[Leftover]()
            if difference.leftovers:
                taint, places = left.get(difference.probe, (0, []))
            found.append(
                Reach(domain.keys(taint), domain.stacks.get(difference.steps, difference.stack), places)
            )
        return found
