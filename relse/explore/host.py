"""Calls of the host: stubs, and the primitives with which a program or a harness speaks to the analysis."""

from __future__ import annotations

from collections.abc import Sequence

from interp.domain import Use
from interp.memory import Memory
from interp.store import HostFunction, Value
from relse.check import Audience, Checker, Findings
from relse.explore.accesses import MOST_EXPANDED
from relse.explore.decisions import needs_term, rely_on
from relse.explore.declassification import Declassifier
from relse.explore.effects import Effects
from relse.explore.pointers import Pointers
from relse.explore.setting import Excluded, Exit, GiveUp, Setting
from relse.problem import Action, Draw, Event, Primitive, Stub
from relse.results import BadRange, Basis, HandedSecret, Trusted, Unmodelled
from relse.state import Hold, Path
from relse.state.memory import EXACT, Forgotten, Pointer, RelationalMemory
from relse.terms import Origin, Term, is_secret
from relse.terms.references import is_number, may_reveal
from wat.source import Location
from wat.types import NumType

_MOST_NAMED = 8  # So few declassified bytes are a flag or a length, and keep their identity.
_MOST_SINGLED_OUT = 256


class Host:
    def __init__(
        self,
        setting: Setting,
        checker: Checker,
        findings: Findings,
        audience: Audience,
        pointers: Pointers,
        effects: Effects,
        declassifier: Declassifier,
    ) -> None:
        self._problem, self._values, self._oracle = setting.problem, setting.values, setting.oracle
        self._checker, self._findings, self._audience = checker, findings, audience
        self._pointers, self._effects, self._declassifier = pointers, effects, declassifier

    def call(self, path: Path, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        if isinstance(function, Primitive):
            self._primitive(path, function, args)
            return function.zeros()
        if not isinstance(function, Stub):
            raise GiveUp(Unmodelled(self._location(path), function))
        if any(self._exposes(path, arg) for arg in args):
            if not function.trusted:
                raise GiveUp(HandedSecret(self._location(path), function), about_values=True)
            if not self._audience.muted:
                self._findings.notes[Trusted(function.name)] = None
        self._declassifier.count(Basis.STUB, function.name, self._location(path))
        if function in self._problem.declassified:
            self._declassifier.count(Basis.RESULT, function.name)
        return self._results(path, function)

    def _results(self, path: Path, stub: Stub) -> Sequence[Value]:
        secret, types = self._problem.gives_secrets(stub), stub.signature.results
        if not secret and (recorded := self._declassifier.recorded(path, len(types))):
            return recorded
        inputs = tuple(
            path.terms.fresh(stub.name, type.bits, secret, Origin.HOST)
            if stub.level and isinstance(type, NumType)
            else None
            for type in types
        )
        path.draws = Draw(stub, inputs, path.draws)
        self._findings.touched |= secret and any(inputs)
        zeros = stub.zeros()
        return [
            self._values.input(input) if input else zero for input, zero in zip(inputs, zeros, strict=True)
        ]

    def _exposes(self, path: Path, value: Value) -> bool:
        return not self._oracle.agree(path.condition, value) if is_number(value) else may_reveal(value)

    def _location(self, path: Path) -> Location | None:
        return self._problem.site(path.machine.frames).location if path.machine.frames else None

    # Primitives

    def _primitive(self, path: Path, primitive: Primitive, args: Sequence[Value]) -> None:
        match primitive.action:
            case Action.EXIT:
                raise Exit
            case Action.RELEASE:
                path.holds = ()
            case Action.ASSUME:
                self._assume(path, primitive, needs_term(args[0]))
            case _:
                memory, at, count, stop = self._range(path, primitive, *map(needs_term, args[:2]))
                if at.low < stop:
                    self._on_bytes(path, primitive, memory, at, count, stop)

    def _assume(self, path: Path, primitive: Primitive, condition: Value) -> None:
        self._declassifier.count(Basis.CONDITION, primitive.name, self._location(path))
        if type(condition) is Term:
            rely_on(path, condition)
        stronger = self._oracle.given(path.condition, condition)
        if stronger is None:
            raise Excluded
        path.condition = stronger

    def _range(
        self, path: Path, primitive: Primitive, address: Value, count: Value
    ) -> tuple[Memory, Pointer, Value, int]:
        """The host may take time that depends on where the bytes are, and how many. All must be in bounds."""
        terms, memory = path.terms, self._problem.memory_of(primitive, path.machine.frames)
        if memory is None:
            raise GiveUp(BadRange(self._location(path), primitive, 0, 0, None))
        view = path.store.memories[memory]
        for use, value in ((Use.SIZE, count), (Use.ADDRESS, address)):
            if kind := self._problem.leakage.shows(use):
                self._checker.check(path, kind, value)
        beyond = terms.lt(view.size, terms.add(address, count, EXACT))
        if wrong := self._oracle.given(path.condition, beyond):
            numbers = map(wrong.sample.evaluate, (address, count, view.size))
            raise GiveUp(
                BadRange(self._location(path), primitive, *numbers), about_values=type(beyond) is Term
            )
        at, count, last = self._pointers.locate_range(path, view, address, count)
        return memory, at, count, last + 1

    def _on_bytes(
        self, path: Path, primitive: Primitive, memory: Memory, at: Pointer, count: Value, stop: int
    ) -> None:
        view = path.store.memories[memory]
        match primitive.action:
            case Action.DECLASSIFY:
                self._declassifier.count(Basis.BYTES, primitive.name, self._location(path))
                self._effects.took(path, memory, at, count, stop, view.may_differ(at.low, stop - 1))
                self._declassify(path, primitive, view, at, count, stop)
            case Action.ASSERT_PUBLIC:
                kind = self._problem.leakage.shows(Event.ASSERTION)
                for value in _secrets_in(view, at, count, stop) or [0] if kind else ():
                    assert kind
                    self._checker.check(path, kind, value)
            case Action.OUTPUT:
                if any(self._exposes(path, value) for value in _secrets_in(view, at, count, stop)):
                    raise GiveUp(HandedSecret(self._location(path), primitive), about_values=True)
            case Action.HOLD_SECRET | Action.HOLD_PUBLIC:
                path.holds += (Hold(primitive, memory, at.low, stop),)
            case _:
                self._mark(path, primitive, memory, at, count, stop)

    def _mark(
        self, path: Path, primitive: Primitive, memory: Memory, at: Pointer, count: Value, stop: int
    ) -> None:
        view, concrete = path.store.memories[memory], at.low == at.high and type(count) is int
        public = primitive.action is Action.PUBLIC
        if public and at.low == at.high and (recorded := self._declassifier.recorded(path, count)):
            for offset, byte in enumerate(recorded):
                view.store(at.low + offset, 1, byte)
        else:
            self._effects.draw(path, primitive, memory, at, count, stop)
        if not self._audience.muted:
            self._findings.marked[primitive.name, memory, (at.low, stop)] = not public
        if primitive.action is Action.FILL_SECRET:
            self._effects.before_bytes(path, view, at, count, stop - 1, path.terms.known.anything(8, True))
            self._effects.wrote(path, memory, at, count, stop, None, secret=True)
            return
        if (writers := path.store.writers) and concrete:
            writers.declare(memory, at.low, stop)
        if listener := self._audience.listener:
            listener.accessed(path, memory, at.address, count, None, True)

    def _declassify(
        self, path: Path, primitive: Primitive, view: RelationalMemory, at: Pointer, count: Value, stop: int
    ) -> None:
        if at.low < at.high or type(count) is not int or count > MOST_EXPANDED:
            return self._declassify_somewhere(path, primitive, view, at, count, stop)
        recorded = self._declassifier.recorded(path, count)
        for offset, size, value in view.pieces(at.low, count):
            known = recorded and int.from_bytes(bytes(recorded[offset : offset + size]), "little")
            public = self._declassifier.value(path, primitive.name, value, known, named=count <= _MOST_NAMED)
            if public is not value:
                view.store(at.low + offset, size, public)

    def _declassify_somewhere(
        self, path: Path, primitive: Primitive, view: RelationalMemory, at: Pointer, count: Value, stop: int
    ) -> None:
        """Each byte in reach is public if the range holds it. Failing that, any public bytes cover it."""
        terms = path.terms
        if (
            self._values.coarse
            or stop - at.low > _MOST_SINGLED_OUT
            or is_secret(at.address)
            or is_secret(count)
        ):
            input = terms.fresh(primitive.name, 8, False, Origin.AUXILIARY)
            return view.append(Forgotten(at.address, count, at.low, stop - 1, input))
        for address in range(at.low, stop):
            if is_secret(byte := view.load(address, 1)):
                inside = terms.lt(terms.sub(address, at.address, view.width), count)
                public = self._declassifier.value(path, primitive.name, terms.ite(inside, byte, 0))
                view.store(address, 1, terms.ite(inside, public, self._values.named(byte)))


def _secrets_in(view: RelationalMemory, at: Pointer, count: Value, stop: int) -> list[Value]:
    """Values that are the same in both runs just if some bytes are."""
    terms = view.initial.terms
    if not view.may_differ(at.low, stop - 1):
        return []
    if at.low == at.high and type(count) is int and count <= MOST_EXPANDED:
        return [value for _, _, value in view.pieces(at.low, count) if is_secret(value)]
    offset = terms.input(terms.fresh("i", view.width, False, Origin.AUXILIARY))
    anywhere = Pointer(terms.add(at.address, offset, view.width), at.low, stop - 1, view.width)
    return [terms.ite(terms.lt(offset, count), view.read(anywhere, 1), 0)]
