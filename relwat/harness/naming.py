"""Words the conclusion about a driver as one about the user's calls, in the user's names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from relse import results as typed
from relse.ranges import Ranges
from relse.results import Alarm, Basis, Conclusion, Doubt, Note, Premise, Run, Source, Supplier
from relwat.harness import causes, syntax, wasi
from relwat.harness.driver import Driver
from relwat.harness.linking import Linked
from relwat.harness.parameters import parameters
from relwat.harness.ranges import Declared
from relwat.harness.values import Role
from relwat.outcomes import Buffer, Outcome, Spelling
from relwat.places import Places
from relwat.reports.assumptions import Bounded
from relwat.reports.terminal import count
from relwat.reports.wording import Wording
from relwat.results import Leak
from wat.errors import WasmError
from wat.record import replace
from wat.script import Symbol
from wat.source import Location
from wat.types import ExternKind

_OWN_ADDRESSES = "pass addresses that the module provides, with --fill or --secret"


class CallWording(Wording):
    def __init__(
        self,
        linked: Linked,
        driver: Driver,
        declared: Mapping[syntax.Span, Declared],
        conclusion: Conclusion,
        places: Places,
    ) -> None:
        super().__init__(places, Spelling.OPTION)
        self._linked, self._driver, self._declared, self._conclusion = linked, driver, declared, conclusion

    def outcome(self, entry: str, where: Location, is_watched: bool) -> Outcome:
        found, own = self._conclusion, {part.module.source for part in self._linked.program.parts}
        loops = tuple(loop for loop in found.loops if loop.location.source in own)
        summarised = sum(loop.summarised for loop in loops)
        stats = replace(found.stats, loops_summarised=summarised, loops_unrolled=len(loops) - summarised)
        premises = tuple(self._premises())
        analysis = self.analysis(entry, replace(found, loops=loops, stats=stats, premises=premises))
        if not (found.leaks or found.suspects or is_watched):  # Finding names may take reading DWARF.
            return Outcome(analysis, where, (), spelling=self.spelling)
        calls = enumerate(self._driver.calls)
        roles = [Role(None, number, index) for number, call in calls for index in range(len(call.args))]
        labels = tuple(map(self._name, [*roles, *self._globals.values()]))
        stubs = frozenset(self._linked.functions.filling)
        return Outcome(
            analysis, where, labels, buffers=self._buffers, spelling=self.spelling, filling_stubs=stubs
        )

    def _premises(self) -> Iterator[Premise]:
        for symbol, bounds in self._driver.operands.bounds.items():
            yield Bounded(Basis.CONDITION, self._name(self._driver.operands.symbols[symbol]), None, 1, bounds)
        names = {function.name: name for function, name in self._driver.declassified.items()}
        own = {part.module.source for part in self._linked.program.parts}
        for premise in self._conclusion.premises:
            if premise.basis is Basis.STUB and premise.name in wasi.INNER_STUBS:
                continue
            if premise.basis is Basis.RESULT:
                yield replace(premise, name=names.get(premise.name, premise.name))
            elif premise.basis is Basis.STUB and premise.location and premise.location.source not in own:
                yield replace(premise, location=None)  # The module only exports its import again.
            else:
                yield premise

    # Names

    @cached_property
    def _globals(self) -> dict[Symbol, Role]:
        """The imported globals that may hold any value, as far as the code uses them."""
        read = {
            item.variable.name for item in self._linked.variables.open if self._linked.is_read(item.variable)
        }
        symbols = self._driver.operands.symbols
        return {symbol: role for symbol, role in symbols.items() if role.call is None and role.name in read}

    def _name(self, role: Role) -> str:
        """The user's name, or else the parameter's, with its call where there are several."""
        if role.name or role.call is None:
            return role.name or ""
        calls = self._driver.calls
        call = calls[role.call]
        name = parameters(self._linked.program.main, call.function, self.places)[role.parameter].name
        name = name or f"arg{role.parameter}"
        if len(calls) == 1:
            return name
        alike = [number for number, other in enumerate(calls) if other.export == call.export]
        return f"{call.export}{f'#{alike.index(role.call) + 1}' * (len(alike) > 1)}.{name}"

    @cached_property
    def _buffers(self) -> tuple[Buffer, ...]:
        driver = self._driver
        buffers = [
            Buffer(self._name(role), _kind(buffer), address, buffer.size, driver.layout.slack, marks)
            for (buffer, address, role), marks in zip(
                driver.operands.buffers, driver.buffer_marks, strict=True
            )
        ]
        spans = {mark.name: mark.addresses[0] for mark in reversed(self._conclusion.marks)}
        for name, buffer, marks in driver.fills:
            start, stop = spans.get(marks[0], (0, -1))
            if stop - start == buffer.pieces[0].size:  # Otherwise the address may be any of several.
                buffers.append(Buffer(name, _kind(buffer), start, buffer.size, marks=marks))
        for level, start, size, variable in self._declared.values():
            buffers += [Buffer(variable, level.value, start, size)] if variable else []
        return tuple(buffers)

    def source(self, source: Source) -> Iterator[str]:
        if source.supplier is Supplier.ARGUMENT:
            role = next(
                role for symbol, role in self._driver.operands.symbols.items() if symbol.name == source.name
            )
            yield f"{'global' if role.call is None else 'argument'} {self._name(role)}"
        elif source.memory or not (source.supplier is Supplier.RANGE or source.name in self._driver.marks):
            yield from super().source(source)
        else:
            yield from self._bytes(source)

    def _bytes(self, source: Source) -> Iterator[str]:
        """Bytes that the user has made secret."""
        left = Ranges(source.addresses)
        for buffer in Buffer.among(self._buffers, source.name):
            own = left & Ranges([(buffer.address, buffer.address + buffer.size + buffer.margin)])
            left -= own
            for start, stop in own:
                end = buffer.address + buffer.size
                if (start, stop) == (start, end + buffer.margin) and start <= end:  # all that was marked
                    yield buffer.slice(start, end - 1) if start < end else buffer.name
                else:
                    past = f" (past the end of its {buffer.size} bytes)" * (stop > end)
                    yield buffer.slice(start, stop - 1) + past
        if left:
            yield from super().source(Source(Supplier.RANGE, "", 0, tuple(left)))

    def leak(self, alarm: Alarm) -> Leak:
        assert alarm.witness
        witness = replace(
            alarm.witness, left=self._run(alarm.witness.left), right=self._run(alarm.witness.right)
        )
        return super().leak(replace(alarm, witness=witness))

    def _run(self, run: Run) -> Run:
        """The arguments of all calls, in order, and then the imported globals."""
        drawn = dict(zip(self._driver.operands.symbols, run.args, strict=True))
        known = [*(arg.known for call in self._driver.calls for arg in call.args), *self._globals]
        return replace(run, args=tuple(drawn[item] if isinstance(item, Symbol) else item for item in known))

    # Sentences

    def place(self, location: Location) -> str:
        if step := self._driver.step_at(location):
            option = syntax.first_word(step).where.source
            return f"{option.name} '{option.text}'"
        return "the set-up" if location.source is self._driver.source else super().place(location)

    def trap(self, trap: typed.Trapped) -> str:
        """A trap in a stand-in is reported at its call, so this says whose it is."""
        name = self._linked.stand_in_called_at(trap.location)
        if name and self._wasi_name(name) == "proc_exit":
            return f"{self.place(trap.location)}: the program exits with a failure, or before the last call"
        return f"{self.place(trap.location)}, in {name}: {trap.message}" if name else super().trap(trap)

    def misuse(self, gap: typed.BadRange) -> WasmError | None:
        step = self._driver.step_at(gap.location)
        if step and not isinstance(step, syntax.Call):
            has = f"its memory has {gap.size or 0:,} bytes at that point"
            where = f"{count(gap.length, 'byte')} at address {gap.address}"
            return syntax.first_word(step).error(
                f"this range does not lie in {self._linked.program.main.path}: it can be {where}, and {has}"
            )
        return super().misuse(gap)

    def doubt(self, doubt: Doubt) -> str:
        match doubt:
            case causes.Overlap(first, second, (start, stop)):
                cure = "give each module a base of its own, as in --stub NAME:data_start=256"
                return f"the data of {first} and {second} overlap at {Ranges([(start, stop)])}; {cure}"
            case causes.Guessed(name, ExternKind.TABLE):
                return (
                    f"the code uses the imported table {name}, which was taken to be empty; "
                    "supply it with --link"
                )
            case causes.Guessed(name, _, is_reference=True):
                return (
                    f"the code uses the imported global {name}, which was taken to be null; "
                    "supply it with --link"
                )
            case causes.Guessed(name):
                return (
                    f"instantiation needs the imported global {name}, which was taken to be 0; "
                    f"set it with --stub {name}=NUMBER"
                )
            case causes.Crowded(location, address):
                return self.doubt(typed.Fenced(location, address))
            case causes.PlacementMatters((here, there)):
                first = self._buffers[0].name
                return (
                    f"the code behaves differently if {first} is at address {there} and not at {here}, so it "
                    f"tests, masks or overwrites its buffers; {_OWN_ADDRESSES}"
                )
        return super().doubt(doubt)

    def gap(self, gap: typed.Gap) -> str:
        match gap:
            case typed.Fenced(location, _) if self._driver.step_at(location):
                return (
                    "the module has grown its memory over the pages that were meant for buffers; "
                    f"{_OWN_ADDRESSES}"
                )
            case typed.Fenced(_, address):
                return (
                    f"the code accesses address {address}, beside the buffers, so it may also reach them by "
                    "other "
                    f"means than its pointers; check their sizes, or {_OWN_ADDRESSES}"
                )
            case typed.HandedSecret(_, function) if name := self._wasi_name(function.name):
                return (
                    f"{name} is handed a secret; declassify it first, or allow that with --stub "
                    f"{name}=trusted"
                )
        return super().gap(gap)

    def _wasi_name(self, stub: str) -> str | None:
        namespace, _, name = stub.rpartition(".")
        return name if namespace in wasi.NAMESPACES or stub in wasi.INNER_STUBS else None

    def note(self, note: Note) -> str:
        match note:
            case causes.AnyGlobal(name):
                return f"the imported global {name} may be any public value; --stub {name}=0 sets it"
            case causes.BlindStubs(names):
                return f"stubs do not follow pointers, to read or to write: {', '.join(names)}"
        return super().note(note)


def _kind(buffer: syntax.Buffer) -> str:
    return "+".join(piece.word.text for piece in buffer.pieces)
