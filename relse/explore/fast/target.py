"""Writes hot code for the fast lane.

Ints are computed as in the concrete domain, and other values are looked up in tables. Where an operand has
to be an int, or always was one, the code just uses it as one: `+x` raises TypeError for anything else,
and that hands back. It costs a third of `type(x) is int`, and far less to compile.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

from interp.code import Code, Loop, Transfer
from interp.domain import Domain, Handback, Use
from interp.frame import Machine
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, Global, Value, WasmFunction
from interp.translate import Expression, Operand, Target, Translator, Writer
from interp.translate.target import Translated, fills_word
from relse.explore.fast.front import SIZES
from relse.explore.fast.lane import Lane
from relse.explore.fast.layer import Layer
from relse.explore.fast.profile import Seen
from relse.explore.fast.remembered import Memo
from relse.explore.fast.tables import Table, Tables
from relse.problem import Event, Site
from relse.terms.operators import may_trap

# In a function with fewer instructions, code is written to run quickly, and otherwise to compile quickly.
_SHORT = 2000


class LaneTarget(Target):
    counts_checks = True
    step_cost = 7

    def __init__(self, lane: Lane, wants: Callable[[Loop], bool]) -> None:
        self._lane, self._wants, self._profile = lane, wants, lane.profile
        self._tables = Tables(lane)
        self._by_key: dict[object, Table] = {}
        self._memories: dict[Memory, int] = {}  # those that translated code uses, numbered
        self._names: list[dict[int, tuple[str, str, str]]] = []  # for each, the globals of its front by size
        self._calm: set[Loop] = set()  # loops that need not be stopped at, as far as this entry has asked
        self._before_rule = (-1, 0)  # the steps and checks when a rule was last called
        self.translator = Translator(self)
        lane.new_calls = self.translator.new_calls
        self._scope = self.translator.scope
        self._scope.update(
            _calm=self._calm, _pass=self._pass, _rule=self._rule, _at=self._at, _load=self._load
        )
        self._memo = Memo(lane, self.translator, self._use)

    # While the code runs

    def begin(self, machine: Machine, scope: dict[str, Any]) -> Domain:
        self._calm.clear()
        self._before_rule, self._profile.op = (-1, 0), None
        self._use(self._lane.layer)
        return cast(Domain, self._lane)

    def end(self, machine: Machine) -> None:
        self._lane.at = None
        if self._before_rule[0] == machine.steps:  # That rule handed back, and will count its checks again.
            self._lane.concrete = self._before_rule[1]

    def is_handback(self, error: BaseException) -> bool:
        traceback = error.__traceback__
        while traceback and traceback.tb_next:
            traceback = traceback.tb_next
        return type(error) is TypeError and bool(traceback and traceback.tb_frame.f_globals is self._scope)

    def _use(self, layer: Layer) -> None:
        """Make a layer the top one, and point the globals of translated code at it."""
        scope, self._lane.layer = self._scope, layer
        scope["_facts"], scope["_writers"] = layer.facts, layer.writers
        for memory, number in self._memories.items():
            front = layer.front(memory)
            scope[f"_store{number}"] = front.store
            for size, (words, owned, written) in self._names[number].items():
                scope[words], scope[owned] = front.words[size], front.owned[size]
                scope[written] = front.written[size]

    def _pass(self, loop: Loop) -> None:
        if self._wants(loop):
            raise Handback
        self._calm.add(loop)

    def _rule(self, site: Site, steps: int) -> None:
        self._lane.at, self._before_rule = site, (steps, self._lane.concrete)

    def _at(self, site: Site, method: Callable[..., Value], *args: Value) -> Value:
        """Call the lane for an instruction."""
        self._lane.at = site
        return method(*args)

    def _load(self, site: Site, memory: Memory, address: Value, offset: int, size: int) -> Value:
        """A load whose address may be secret. bcrypt makes millions, at a few descriptions of an address."""
        lane = self._lane
        known = lane.layer.look_ups
        if value := known.get((site.op, address)):
            lane.reported += 1
            return value
        lane.at, reported, unrepeatable = site, lane.reported, lane.unrepeatable
        value = lane.load(memory, address, offset, size)
        if lane.reported > reported and lane.unrepeatable == unrepeatable:
            known[site.op, address] = value
        return value

    # While the code is written

    def before(self, w: Writer) -> None:
        op = w.op
        if w.code.function.instance in self._lane.problem.setup.host_code:
            raise Handback  # What happens here belongs to the caller, which only the frames can tell.
        if op.loop and w.code.ops[op.loop.entry] is op:
            w.emit(f"if {w.constant(op.loop)} not in _calm: _pass({w.constant(op.loop)})")

    def prelude(self, w: Writer) -> str:
        return f"_rule({self._site(w)}, {w.steps()})"

    def choice(self, w: Writer, operand: Operand) -> str:
        """The rule is seldom called, so the checks that it makes are counted here."""
        immediates = w.op.args
        if w.op.rule.transfer is Transfer.JUMP:
            self._count(w, Use.BRANCH)
            return f"min(+{operand}, {len(immediates[0])})"
        self._count(w, Use.CALL)
        if len(immediates) == 1:
            return str(operand)
        self._count(w, Use.CALL)
        self._count(w, Use.CALL)
        return f"m.domain.contents({w.constant(immediates[1])})[+{operand}]"

    def watches_return(self, function: WasmFunction) -> bool:
        return function in self._lane.problem.declassified

    def wrap(self, code: Code, translated: Translated) -> Translated:
        return self._memo.wrap(code, translated) if self._lane.values.coarse else translated

    def compute(self, w: Writer, operator: Operator, operands: Sequence[Operand]) -> Operand:
        lane, traps = self._lane, may_trap(operator.name)
        shown, noted = lane.exposure(operator.name)
        if operator.formula == "{0}" and not (shown or noted):
            return operands[0]
        if self._expects_ints(w, operands):
            for _ in operands if shown else ():
                w.count_check()
            if traps:
                self._count(w, Event.TRAP)
            return super().compute(w, operator, operands)
        function = partial(lane.compute, operator)
        if shown or traps:
            return w.bind(self._call(w, function, operands))
        key = w.op if noted else (operator.name, w.op.rule.name)
        if self._expects_others(w):
            return self._look_up(w, key, function, operands)
        operands = [w.atom(operand) for operand in operands]
        if operator.formula:
            concrete = operator.formula.format(*operands)
        else:
            concrete = f"{w.constant(operator.apply)}({', '.join(map(str, operands))})"
        return self._look_up(w, key, function, operands, _if_ints(w, concrete, operands))

    def branch(self, w: Writer, condition: Operand) -> str:
        self._count(w, Use.BRANCH)
        return self._as_int(w, condition)

    def select(self, w: Writer, condition: Operand, first: Operand, second: Operand) -> Operand:
        operands = condition, first, second
        if self._expects_ints(w, [condition]):
            self._count(w, Event.SELECT)
            return super().select(w, *operands)
        if self._lane.exposure(Event.SELECT).shown:
            return w.bind(self._call(w, self._lane.select, operands))
        ints = (
            ""
            if self._expects_others(w)
            else _if_ints(w, f"{first} if {condition} else {second}", [condition])
        )
        return self._look_up(w, w.op, self._lane.select, operands, ints)

    def load(self, w: Writer, memory: Memory, address: Operand, offset: int, size: int) -> Operand:
        words = self._names[self._number(memory)][size][0]
        if w.is_int(address) or not self._profile.expect(w.code, w.op) & Seen.LOOK_UPS:
            if not w.is_int(address):
                self._profile.assume(w.op)
            self._count(w, Use.ADDRESS)
            return w.bind(f"{words}[{self._as_int(w, address, offset)}]")
        place = f"{self._site(w)}, {w.constant(memory)}, {address}, {offset}, {size}"
        return w.bind(f"_load({place})")

    def store(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int, value: Operand
    ) -> None:
        number = self._number(memory)
        words, owned, written = self._names[number][size]
        if not fills_word(w.op, size):
            value = self._narrow(w, value, size)
        value, at = w.atom(value), self._as_int(w, address, offset)
        writer = self._site(w) if self._lane.keeps_writers else None
        note = f"; {written}[_a] = {writer}" if writer else ""
        self._count(w, Use.ADDRESS)
        if len(w.code.ops) >= _SHORT:
            w.emit(f"_store{number}({at}, {size}, {value}{f', {writer}' if writer else ''})")
            return
        w.emit(f"if (_a := {at}) in {owned}: {words}[_a] = {value}{note}")
        w.emit(f"else: _store{number}(_a, {size}, {value}{f', {writer}' if writer else ''})")

    def read(self, w: Writer, cells: Cells, index: int) -> Operand:
        if isinstance(cells, Global) and not cells.type.mutable and type(cells.values[0]) is int:
            return cells.values[0]
        return w.bind(f"_facts[{w.constant(cells)}]")

    def write(self, w: Writer, cells: Cells, index: int, value: Operand) -> None:
        w.emit(f"_facts[{w.constant(cells)}] = {value}")
        if self._lane.keeps_writers:
            w.emit(f"_writers[{w.constant(cells)}] = {self._site(w)}")

    # The pieces

    def _site(self, w: Writer) -> str:
        return w.constant(Site(w.code, w.op))

    def _count(self, w: Writer, event: Use | Event) -> None:
        if self._lane.exposure(event).shown:
            w.count_check()

    def _number(self, memory: Memory) -> int:
        if memory not in self._memories:
            number = self._memories[memory] = len(self._memories)
            self._names.append({n: (f"_w{n}_{number}", f"_o{n}_{number}", f"_b{n}_{number}") for n in SIZES})
            self._use(self._lane.layer)
        return self._memories[memory]

    def _as_int(self, w: Writer, value: Operand, plus: int = 0) -> str:
        """Text that hands back unless a value is an int. It has to be written next."""
        known = w.is_int(value)
        if not known:
            w.ints.add(str(value))
        return f"{value} + {plus}" if plus else f"{'' if known else '+'}{value}"

    def _expects_ints(self, w: Writer, operands: Sequence[Operand]) -> bool:
        """Whether operands are ints. If they always have been, the code makes sure that they are."""
        unsure = [operand for operand in operands if not w.is_int(operand)]
        if unsure:
            if self._profile.expect(w.code, w.op) != Seen.INTS:
                return False
            self._profile.assume(w.op)
            w.emit("; ".join(self._as_int(w, operand) for operand in unsure))
        return True

    def _expects_others(self, w: Writer) -> bool:
        """Whether a table alone will do. It is right for ints too, but they would soon fill it."""
        expected = self._profile.expect(w.code, w.op) == Seen.OTHERS and self._lane.values.coarse
        if expected:
            self._profile.assume(w.op)
        return expected

    def _call(self, w: Writer, function: Callable[..., Value], operands: Sequence[Operand]) -> str:
        return f"_at({self._site(w)}, {w.constant(function)}, {', '.join(map(str, operands))})"

    def _look_up(
        self,
        w: Writer,
        key: object,
        function: Callable[..., Value],
        operands: Sequence[Operand],
        ints: str = "",
    ) -> Operand:
        """The result of a function, from the table that it has under a key. `ints` comes before that."""
        if not self._lane.values.coarse:  # Terms do not repeat.
            return w.bind(ints + self._call(w, function, operands))
        constants = tuple([operand if type(operand) is int else None for operand in operands])
        table = self._by_key.get((key, constants))
        if table is None:
            at_site = partial(self._at, Site(w.code, w.op), function)
            table = self._by_key[key, constants] = Table(self._tables, at_site, constants)
        if w.loops and len(w.code.ops) < _SHORT:
            given = [str(w.atom(operand)) for operand in operands if type(operand) is not int]
            found = f"{ints}{w.constant(table.plain)}[{']['.join(given)}]"
            return w.bind_by(
                f"try: @ = {found}\nexcept KeyError: @ = {w.constant(table)}.find({', '.join(given)})"
            )
        given = [operand.text for operand in operands if type(operand) is Expression]
        return w.bind(f"{ints}{w.constant(table.filling)}[{']['.join(given)}]")

    def _narrow(self, w: Writer, value: Operand, size: int) -> Operand:
        """The low bytes of a value."""
        masked = f"{value} & {256**size - 1}"
        if w.is_int(value):
            return w.pure(masked, [value])
        extract = self._lane.values.terms.extract
        return self._look_up(w, "extract", extract, [value, 0, 8 * size], _if_ints(w, masked, [value]))


def _if_ints(w: Writer, text: str, operands: Sequence[Operand]) -> str:
    """The start of an expression that is `text` if the operands are ints."""
    names = dict.fromkeys(str(operand) for operand in operands if not w.is_int(operand))
    return f"({text}) if {' and '.join(f'type({name}) is int' for name in names)} else "
