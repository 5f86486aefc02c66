"""How a replay's hot code is translated. At a probe, it calls the domain as a step would."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from textwrap import indent
from typing import Any

from interp.domain import Domain, Handback
from interp.frame import Machine
from interp.memory import WORD_SIZES, Memory
from interp.numerics import Operator
from interp.store import Cells, WasmFunction
from interp.translate import Operand, Target, Writer
from relse.problem import Event, Problem
from relse.terms.operators import may_trap
from relse.witness.domain import ReplayDomain
from relse.witness.probes import Probes
from wat.types import PAGE_SIZE

_Views = dict[int, tuple[memoryview, memoryview]]


class ReplayTarget(Target):
    step_cost = 2
    _domain: ReplayDomain

    def __init__(self, problem: Problem, probes: Probes) -> None:
        self._problem, self._probes = problem, probes
        self._erasure = problem.leakage.shows(Event.END)
        # By memory and word size, the running replay's pages as arrays of words, each with its `ready` marks.
        # The key is `address | PAGE_SIZE - size`, which tells the page and the alignment.
        self._views: dict[tuple[Memory, int], _Views] = {}
        self._viewed: ReplayDomain | None = None

    # While the code runs

    def begin(self, machine: Machine, scope: dict[str, Any]) -> Domain:
        domain = machine.domain
        assert isinstance(domain, ReplayDomain)
        if domain is not self._viewed or domain.holds:
            for views in self._views.values():
                views.clear()
        self._domain = self._viewed = domain
        domain.translated = True
        scope.update(_domain=domain, _route=domain.log.route.append, _rows=domain.rows, _writes=domain.writes)
        scope.update(_heard=domain.log.heard, _load=self._load, _store=self._store)
        return domain

    def end(self, machine: Machine) -> None:
        self._domain.translated = False
        self._domain.log.take_back(machine.steps)

    def _load(self, memory: Memory, at: int, size: int, step: int) -> int:
        self._domain.at(step, None)
        value: int = self._domain.load(memory, at, 0, size)
        self._view(memory, at, size)
        return value

    def _store(self, memory: Memory, at: int, size: int, value: int, step: int) -> None:
        self._domain.at(step, None)
        self._domain.store(memory, at, 0, size, value)
        self._view(memory, at, size)

    def _view(self, memory: Memory, at: int, size: int) -> None:
        domain, views, key = self._domain, self._views.get((memory, size)), at | PAGE_SIZE - size
        domain.work += 60
        if views is None or key in views or sys.byteorder != "little":
            return
        own, base = domain.own(memory), at & -PAGE_SIZE
        # The domain has to see each write to held bytes.
        held = any(start < base + PAGE_SIZE and base < stop for *_, start, stop in domain.holds)
        if base + PAGE_SIZE <= own.size and not held:
            start = at % size
            stop = start + (PAGE_SIZE - start) // size * size
            data, ready = (memoryview(half)[start:stop] for half in own.page(at // PAGE_SIZE))
            views[key] = data.cast(WORD_SIZES[size]), ready.cast(WORD_SIZES[size])

    # While the code is written

    def _probe(self, w: Writer) -> int | None:
        return self._probes.table(w.code).get(w.op.index)

    def _call(self, w: Writer, method: str, *args: object) -> str:
        """Source text for a call of the domain, as a step would make it. The call of `at` gives None."""
        return f"(_domain.at({w.steps()}, {self._probe(w)}) or _domain.{method}({', '.join(map(str, args))}))"

    def _ask(self, w: Writer, method: str, *args: object) -> None:
        """If the instruction has a probe that the run hears, show the domain what it is about to do."""
        if (probe := self._probe(w)) is not None:
            w.emit(f"if {probe} in _heard: {self._call(w, method, *args)}")

    def before(self, w: Writer) -> None:
        # Code of the host needs the frames to find its probe. A wait logs a branch before it may fail.
        if self._probes.is_host(w.code) or w.op.rule.name == "atomic-wait":
            raise Handback
        if not w.op.rule.inline:
            w.emit(f"_domain.at({w.steps()}, {self._probe(w)})")

    def watches_return(self, function: WasmFunction) -> bool:
        return function in self._problem.declassified

    def compute(self, w: Writer, operator: Operator, operands: Sequence[Operand]) -> Operand:
        if self._problem.leakage.shows(operator.name) or may_trap(operator.name):
            self._ask(w, "compute", w.constant(operator), *operands)
        return super().compute(w, operator, operands)

    def branch(self, w: Writer, condition: Operand) -> str:
        plain = f"(not _route(1) if {condition} else _route(0))"  # Appending gives None.
        if (probe := self._probe(w)) is None:
            return plain
        return f"({self._call(w, 'branch', condition)} if {probe} in _heard else {plain})"

    def select(self, w: Writer, condition: Operand, first: Operand, second: Operand) -> Operand:
        self._ask(w, "select", condition, first, second)
        return super().select(w, condition, first, second)

    def load(self, w: Writer, memory: Memory, address: Operand, offset: int, size: int) -> Operand:
        if size not in WORD_SIZES:
            return w.bind(self._call(w, "load", w.constant(memory), address, offset, size), is_int=True)
        at, words, ready = self._word(w, memory, address, offset, size)
        self._ask(w, "locate", at)
        slow = f"_load({w.constant(memory)}, {at}, {size}, {w.steps()})"
        fast = f"{words}; @ = _words[_i] if {ready} else {slow}"
        return w.bind_by(f"try: {fast}\nexcept LookupError: @ = {slow}", is_int=True)

    def store(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int, value: Operand
    ) -> None:
        if size not in WORD_SIZES:
            w.emit(self._call(w, "store", w.constant(memory), address, offset, size, value))
            return
        value = w.atom(value)
        at, words, ready = self._word(w, memory, address, offset, size)
        slow = f"_store({w.constant(memory)}, {at}, {size}, {value}, {w.steps()})"
        fast = f"if {ready}: _words[_i] = {value} & {256**size - 1}"
        lines = f"try:\n {words}\n {fast}\n else: {slow}\nexcept LookupError: {slow}"
        if self._erasure:
            lines += f"\n_writes[{w.constant(memory)}, {at}, {size}] = {w.steps()}, None"
        if self._probe(w) is not None:
            self._ask(w, "store", w.constant(memory), at, 0, size, value)
            lines = "else:\n" + indent(lines, " ")
        w.emit(lines)

    def _word(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int
    ) -> tuple[Operand, str, str]:
        """The effective address, a statement that finds its page, and a test that the word is ready."""
        if isinstance(address, int):
            at: Operand = address + offset
        else:
            at = w.bind(f"{address} + {offset}") if offset else w.atom(address)
        views, shift = w.constant(self._views.setdefault((memory, size), {})), size.bit_length() - 1
        index = f"({at} & {PAGE_SIZE - 1}) >> {shift}" if shift else f"{at} & {PAGE_SIZE - 1}"
        page = f"_words, _ready = {views}[{at} | {PAGE_SIZE - size}]"
        return at, page, f"_ready[_i := {index}] == {256**size - 1}"

    def read(self, w: Writer, cells: Cells, index: int) -> Operand:
        return w.bind(f"_rows[{w.constant(cells)}][{index}]")

    def write(self, w: Writer, cells: Cells, index: int, value: Operand) -> None:
        row = self._call(w, "mutable", w.constant(cells)) if self._erasure else f"_rows[{w.constant(cells)}]"
        w.emit(f"{row}[{index}] = {value}")
