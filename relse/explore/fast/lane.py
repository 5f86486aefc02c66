"""The domain of the fast lane: what the relational domain does, wherever that takes no decision.

Each method either has the same result as its namesake there, or raises Handback before any effect.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NoReturn, TypeVar

from interp.code import Code, Op, Transfer
from interp.domain import Handback, Use
from interp.errors import Trap
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, Global, Value, WasmFunction
from relse.check import Audience, Checker, Findings
from relse.explore.accesses import MOST_EXPANDED
from relse.explore.domain import RelationalDomain, cannot_trap
from relse.explore.fast.layer import Fact, Layer, PathGround
from relse.explore.fast.profile import Profile, Seen
from relse.explore.setting import Setting
from relse.options import Kind
from relse.problem import Event, Site
from relse.state import Path, PathCondition
from relse.terms import Term, Unknown, is_secret
from relse.terms.operators import may_trap
from relse.terms.references import OneOf, is_number
from relse.terms.values import Bounds
from wat.record import NamedTuple

T = TypeVar("T")

A_TERM = 100  # the cost of computing with one, in translated steps
_MOST_RESULTS = 100_000
_SYMBOLIC = (Term, Unknown, OneOf)


class Exposure(NamedTuple):
    """What the leakage model says of an event."""

    shown: Kind | None
    noted: Kind | None


class _GlobalCell:
    """The row of a global, as a rule writes it."""

    def __init__(self, layer: Layer, variable: Global, writer: Site | None) -> None:
        self._layer, self._variable, self._writer = layer, variable, writer

    def __setitem__(self, index: int, value: Value) -> None:
        self._layer.set_global(self._variable, value, self._writer)


class Lane:
    path: Path
    ground: PathGround
    layer: Layer  # the top one
    new_calls: Callable[[], list[tuple[Code, Op]] | None]  # see `Translator.new_calls`

    def __init__(
        self,
        domain: RelationalDomain,
        setting: Setting,
        checker: Checker,
        findings: Findings,
        audience: Audience,
    ) -> None:
        self._domain, self._checker, self._findings, self._audience = domain, checker, findings, audience
        self.problem, self.values, self._terms = setting.problem, setting.values, setting.values.terms
        self._watchdog = setting.watchdog
        self._exposures: dict[Use | Event | str, Exposure] = {}
        self.profile = Profile()
        self.at: Site | None = None  # the instruction, when translated code calls and the frames are old
        # The checks made, by how they were settled: on constants, on public values, and at known leaks.
        self.concrete = self.public = self.reported = 0
        self.unrepeatable = 0  # how often an outcome has depended on more than the operands and the layer
        self.saved = 0  # the steps that remembered calls have skipped, less what remembering has cost
        self.with_terms = 0  # how often terms were computed with
        # Adding anything to a wholly secret word gives the same again, so a counter need not be a key.
        self._absorbing = {
            f"i{bits}.{name}": self.values.known.anything(bits, True)
            for bits in (32, 64)
            for name in ("add", "sub", "xor")
        }
        self._plain: set[str] = set()  # operators that are known to need no check
        self._results: dict[tuple[str, tuple[Value, ...]], Value] = {}  # of operators, on anything but terms
        self._sees_branches = self.exposure(Use.BRANCH).shown is not None
        self._sees_addresses = self.exposure(Use.ADDRESS).shown is not None
        self.keeps_writers = self.problem.leakage.shows(Event.END) is not None

    def open(self, path: Path) -> None:
        self.path, self.ground = path, PathGround(path, self.problem, self._findings)
        self.layer = Layer(self.ground)

    def exposure(self, event: Use | Event | str) -> Exposure:
        if event not in self._exposures:
            leakage = self.problem.leakage
            self._exposures[event] = Exposure(leakage.shows(event), leakage.noted(event))
        return self._exposures[event]

    def _site(self) -> Site:
        return self.at or self.problem.site(self.path.machine.frames)

    def _writer(self) -> Site | None:
        return self._site() if self.keeps_writers else None

    def _show(self, event: Use | Event | str, *values: Value) -> None:
        shown, noted = self._exposures.get(event) or self.exposure(event)
        if not (shown or noted):
            return
        secrets = sum(map(is_secret, values))
        if secrets and self._audience.muted:
            self.unrepeatable += 1
        elif secrets and noted:
            self._findings.unobserved.setdefault(noted, {})[self._site().location] = None
        elif secrets and shown and not self._checker.is_settled(self._site().location, shown):
            raise Handback
        elif secrets and self.problem.setup.wants_callers:
            self._note_callers()
        if shown:
            constants = [*map(type, values)].count(int)
            self.concrete += constants
            self.public += len(values) - constants - secrets
            self.reported += secrets

    def _note_callers(self) -> None:
        """A baseline wants each chain of calls through which a secret comes to a known leak."""
        self.unrepeatable += 1
        frames = self.path.machine.frames
        if self.at is None:
            self._findings.reached(self.problem.stack(frames))
        elif (calls := self.new_calls()) is not None:
            below = self.problem.stack(frames[:-1]) if len(frames) > 1 else []
            self._findings.reached([self.at, *(Site(*call) for call in calls), *below])

    # Control

    def branch(self, condition: Value) -> bool:
        if type(condition) is not int:
            raise Handback
        self.concrete += self._sees_branches
        return condition != 0

    def observe(self, use: Use, value: Value) -> None:
        if type(value) is not int and (type(value) in _SYMBOLIC or not self._is_plain(value)):
            raise Handback
        if use is Use.SIZE:
            self._watchdog.check()  # Each instruction that can take long has a size to observe.
        if not self.at or self.at.op.rule.transfer is Transfer.NONE:  # Translated code counts the others.
            self.concrete += self.exposure(use).shown is not None

    def _is_plain(self, reference: Value) -> bool:
        return type(self.values.references.number(reference)) is int

    def choose(self, use: Use, value: Value) -> Value:
        self.observe(use, value)
        return value

    def require(self, condition: Value, message: str) -> None:
        if type(condition) is not int or not condition:
            raise Handback

    # Values

    def compute(self, operator: Operator, *operands: Value) -> Value:
        name, types = operator.name, [*map(type, operands)]
        constant = Term not in types and Unknown not in types
        self.profile.note(Seen.INTS if constant else Seen.OTHERS)
        if name not in self._plain:
            self._expose(operator, operands, constant)
        if constant:
            return operator.apply(*operands)
        if (whole := self._absorbing.get(name)) in operands:
            return whole
        if Term not in types:
            result = self._results.get(key := (name, operands))
            if result is None:
                if len(self._results) >= _MOST_RESULTS:
                    self._results.clear()
                result = self._results[key] = self.values.apply(operator, operands)
            return result
        bounds = self._bounds()
        if (self.at.op if self.at else self.path.op).rule.name != "compute":
            return self.values.apply(operator, operands, bounds)
        return self.values.cut(self.values.apply(operator, self._beside_terms(operands), bounds), bounds)

    def _expose(self, operator: Operator, operands: Sequence[Value], constant: bool) -> None:
        """Make the checks that an operator needs."""
        name = operator.name
        if not may_trap(name):
            if not any(self.exposure(name)):
                self._plain.add(name)
        elif constant:
            try:
                operator.apply(*operands)
            except Trap:
                raise Handback from None
            self._show(Event.TRAP, 0)
        elif not (cannot_trap(operator, operands) and Unknown in map(type, operands)):
            raise Handback
        self._show(name, *operands)

    def _bounds(self) -> Bounds:
        """Computing with a term reads the path condition."""
        self.with_terms += 1
        condition: PathCondition = self.layer.facts[Fact.CONDITION]
        return condition.bounds

    def _beside_terms(self, operands: Sequence[Value]) -> Sequence[Value]:
        if Unknown not in map(type, operands):
            return operands
        named = self.values.beside_terms(operands)
        self.unrepeatable += Unknown not in map(type, named)  # It has been given a new symbol.
        return named

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        if type(condition) is int:
            self.profile.note(Seen.INTS)
            self._show(Event.SELECT, condition)
            return first if condition else second
        self.profile.note(Seen.OTHERS)
        if not is_number(first):
            raise Handback
        operands: Sequence[Value] = self._terms.truth(condition), first, second
        self._show(Event.SELECT, operands[0])
        if Term not in map(type, (condition, first, second)):
            return self._domain.either(*operands)
        operands = operands if type(operands[0]) is int else self._beside_terms(operands)
        return self.values.cut(self._domain.either(*operands), self._bounds())

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        if type(condition) is not int:
            raise Handback
        return first if condition else second

    # References and rows

    def inspect(self, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        if type(reference) is OneOf:
            raise Handback
        return function(reference)

    def contents(self, cells: Cells) -> Sequence[Value]:
        fact = self.layer.facts[cells]
        if type(cells) is Global:
            return (fact,)
        self.unrepeatable += fact  # The layer knows only that the row was written, not what with.
        return self.path.store.contents(cells)

    def mutable(self, cells: Cells) -> list[Value]:
        if type(cells) is not Global:
            raise Handback
        return _GlobalCell(self.layer, cells, self._writer())  # type: ignore[return-value]

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        if type(index) is not int or not isinstance(cells, Cells):
            raise Handback
        return self.contents(cells)[index : index + count]

    # Memory

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        if type(address) is not int:
            return self._look_up(memory, address, offset, size)
        value = self.layer.front(memory).words[size][address + offset]
        self.concrete += self._sees_addresses
        return value

    def _look_up(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        """A load at a secret address gives a secret, whatever the memory holds."""
        layer, memory_size = self.layer, self.memory_size(memory)
        if type(address) is not Unknown or not address.secret or type(memory_size) is not int:
            raise Handback
        self.profile.note(Seen.LOOK_UPS)
        start, stop = address.low + offset, address.high + offset + size
        if start + size > memory_size or (stop > memory_size and not layer.facts[Fact.APPROXIMATE]):
            raise Handback
        if (fences := self.problem.setup.fences.get(memory)) and start in fences:
            raise Handback
        self._show(Use.ADDRESS, address)
        self._findings.secret_read(memory, start, min(stop, memory_size))
        return self._terms.known.anything(8 * size, True)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        if type(address) is not int:
            raise Handback
        value = self._terms.extract(value, 0, 8 * size)
        self.layer.front(memory).store(address + offset, size, value, self._writer())
        self.concrete += self._sees_addresses

    def memory_size(self, memory: Memory) -> Value:
        return self.layer.facts[memory][0]

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        front, writer, terms = self.layer.front(memory), self._writer(), self._terms
        front.admit(address, count, MOST_EXPANDED)
        words = {size: terms.join([byte] * size, 8) for size in front.words}
        for start, size in front.pieces(address, count, usual=8):
            front.store(start, size, words[size], writer)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        front, origin, writer = self.layer.front(memory), self.layer.front(source), self._writer()
        front.admit(address, count, MOST_EXPANDED)
        words = [(at, size, origin.words[size][at]) for at, size in origin.pieces(start, count, usual=1)]
        for at, size, value in words:
            front.store(address + at - start, size, value, writer)

    # The boundary of the module, and what is too rare to be worth a second version

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        if function in self.problem.declassified:
            raise Handback
        return results

    def _hand_back(self, *args: object) -> NoReturn:
        raise Handback

    set = allocate = resize = write = call_host = _hand_back
