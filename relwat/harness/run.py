"""Sets up a job as a host would, analyses it, and adds the result to a session's report."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate

from interp.memory import PolicyRange
from interp.store import Function, WasmFunction
from relse.options import Kind
from relse.problem import Setup
from relse.ranges import Ranges
from relse.results import Basis, Conclusion, Note, Source, Supplier, TimeLimit, Unread, Verdict
from relwat.harness.assembly import op
from relwat.harness.driver import Driver
from relwat.harness.job import Job
from relwat.harness.layout import NO_BUFFERS, Layout, layouts
from relwat.harness.linking import Linked
from relwat.harness.naming import CallWording
from relwat.harness.parts import Program
from relwat.harness.placement import Placement, Trial
from relwat.harness.ranges import declare
from relwat.harness.syntax import Fill, Load
from relwat.harness.values import Operands
from relwat.reports.terminal import count
from relwat.results import Analysis
from relwat.script.analyses import Request, branches_at
from relwat.session import Session
from wat.ast import Level
from wat.errors import WasmError
from wat.record import replace
from wat.script import Symbol
from wat.source import Location

_MOMENT = 0.001  # seconds


class Harness:
    def __init__(self, job: Job, session: Session) -> None:
        self.job, self._runner, self._places = job, session.runner, session.report.places
        self.linked = Linked(Program(session, job.path, job.links), job.stubs)
        self.declared = declare(job, self.linked)
        self._policy = list(self.linked.memory.policy) if self.linked.memory else []
        modules = [part.module for part in self.linked.program.parts]
        self._declassified_at: dict[Location, str] = {}
        for word in job.declassified_at:
            self._declassified_at |= branches_at(word.text, modules, self._places, word.where)
        self.layouts = self._layouts()
        self._started: float | None = None

    def _layouts(self) -> list[Layout]:
        buffers, memory = self.job.buffers, self.linked.memory
        if not buffers:
            return [NO_BUFFERS]
        if memory is None:
            raise buffers[0].word.error(f"{self.job.path} has no memory to put this in")
        sizes = [buffer.size for buffer in buffers]
        occupied, borders = self.linked.occupied(memory) | self._filled(), self.linked.borders()
        if found := layouts(memory, occupied, borders, sizes):
            return found
        first = next(n for n in range(len(sizes)) if not layouts(memory, occupied, borders, sizes[: n + 1]))
        cause = f"there is no room for {count(sizes[first], 'more byte')} in the memory, even if it grows"
        raise buffers[first].word.error(f"{cause}; use the module's own memory, with --secret or --fill")

    def _filled(self) -> Iterator[tuple[int, int]]:
        """What --fill writes at fixed addresses of the module's own."""
        operands = Operands(self.linked, NO_BUFFERS)
        for step in self.job.steps:
            if isinstance(step, Fill) and not isinstance(step.target, Load):
                with suppress(WasmError):  # Any other name gets its value from a call.
                    if isinstance(start := operands.address(step.target).known, int):
                        yield start, start + step.buffer.size

    def driver(self, layout: Layout, copies: Layout | None = None, closing: Function | None = None) -> Driver:
        return Driver(self.job, self.linked, self.declared, layout, copies, closing)

    def request(self, driver: Driver) -> Request:
        """The analysis of a driver. It holds until the next request is made."""
        operands, memory, layout = driver.operands, self.linked.memory, driver.layout
        setup = Setup(operands.assumptions, list(driver.declassified), self._declassified_at)
        setup = setup._replace(host_code=frozenset((driver.unit.instance, *self.linked.stand_ins)))
        if memory and operands.buffers:
            owned = Ranges(
                (placed.address, placed.address + placed.buffer.size) for placed in operands.buffers
            )
            setup = setup._replace(
                owned={memory: owned}, fences={memory: layout.fences} if layout.fences else {}
            )
            if self._runner.options.observes(Kind.EXPLICIT):
                memory.policy[:] = [*self._policy, *public_ranges(driver)]
        entry = ", ".join(dict.fromkeys(call.export for call in driver.calls))
        return Request(entry, driver.function, list(operands.symbols), setup, is_harness=True)

    def settle(self) -> Trial:
        """Analyse the calls, with the doubts about their set-up."""
        trial = Placement(self._attempt, self.linked.asks_for_size).settle(self.layouts)
        return trial.doubting(*self.linked.doubts())

    def run(self) -> Analysis:
        self._runner.observer.traced(f"Analysing the calls into {self.job.path}")
        driver, conclusion = self.settle()
        assert self._started is not None
        stats = replace(conclusion.stats, seconds=time.monotonic() - self._started)
        conclusion = replace(
            conclusion, notes=(*conclusion.notes, *self._notes(driver, conclusion)), stats=stats
        )
        wording, main = (
            CallWording(self.linked, driver, self.declared, conclusion, self._places),
            self.linked.main,
        )
        request = self.request(driver)
        outcome = wording.outcome(request.entry, main.module.locate(main.module.at), bool(self._runner.show))
        return self._runner.record(request, conclusion, outcome, wording)

    def _attempt(self, layout: Layout, copies: Layout | None) -> Trial:
        """All attempts share the time limit, and only the first writes its queries."""
        driver, options = self.driver(layout, copies), self._runner.options
        limit = options.timeout
        if self._started is None:
            self._started = time.monotonic()
        else:
            left = max(limit - (time.monotonic() - self._started), _MOMENT)
            options = replace(options, timeout=left, dump_queries=None)
        found = self._runner.conclude(self.request(driver), options)
        doubts = tuple(TimeLimit(limit) if isinstance(doubt, TimeLimit) else doubt for doubt in found.doubts)
        return Trial(driver, replace(found, doubts=doubts))

    def _notes(self, driver: Driver, conclusion: Conclusion) -> Iterator[Note]:
        if conclusion.verdict is Verdict.VERIFIED and (ignored := tuple(self._ignored_arguments(driver))):
            yield Unread(ignored)
        yield from self.linked.notes({item.name for item in conclusion.premises if item.basis is Basis.STUB})

    def _ignored_arguments(self, driver: Driver) -> Iterator[Source]:
        """The secret numbers that the driver only passes to parameters which are never read."""
        passed = Counter(
            instr.args[0] for instr in driver.function.syntax.body.instrs if instr.opcode.name == "local.get"
        )
        symbols = list(driver.operands.symbols)
        for call in driver.calls:
            if isinstance(function := self.linked.main.funcs[call.function], WasmFunction):
                for position, arg in enumerate(call.args):
                    if (
                        isinstance(arg.known, Symbol)
                        and op("local.get", position) not in function.syntax.body.instrs
                    ):
                        passed[symbols.index(arg.known)] -= 1
        for index, symbol in enumerate(symbols):
            if symbol.level is Level.SECRET and not passed[index]:
                yield Source(Supplier.ARGUMENT, symbol.name)


def public_ranges(driver: Driver) -> Iterator[PolicyRange]:
    """A secret that is written to one of these is an explicit leak."""
    for buffer, address, _ in driver.operands.buffers:
        for piece, stop in zip(buffer.pieces, accumulate(piece.size for piece in buffer.pieces), strict=True):
            if piece.word.text == "public" and piece.size:
                yield PolicyRange(Level.PUBLIC, address + stop - piece.size, address + stop, True)
