"""Turns the steps of a job into the driver: one function that does all that the host does, in order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

from interp.store import Function, WasmFunction
from relse.problem import Action, Primitive
from relse.ranges import Ranges
from relwat.harness import syntax
from relwat.harness.assembly import Assembly, Instrs, Unit, const, on_bytes, op
from relwat.harness.job import Job
from relwat.harness.layout import Layout
from relwat.harness.linking import Linked
from relwat.harness.names import export_named, functions_named
from relwat.harness.ranges import Declared, held
from relwat.harness.syntax import Call, Declassify, Fill, Span, Step
from relwat.harness.values import Local, Operand, Operands, Placed, Role
from relwat.reports.terminal import count, printable
from wat.ast import Data, Expr, Func, Instr, Level, MemArg
from wat.matching import func_type
from wat.record import NamedTuple
from wat.source import Location, Source
from wat.text.printer_atoms import value_type
from wat.types import I32, PAGE_SIZE, FuncType, NumType

ENTRY = "relwat.check"
# What a host calls before anything else: the first of each group that is exported.
_INITIALISERS = (("__wasm_apply_data_relocs",), ("_initialize", "__wasm_call_ctors"))
_MARKS = {Level.SECRET: Action.SECRET, Level.PUBLIC: Action.PUBLIC}
_HOLDS = {Level.SECRET: Action.HOLD_SECRET, Level.PUBLIC: Action.HOLD_PUBLIC}
NOTHING = func_type(FuncType((), ()))


class Made(NamedTuple):
    """A call that the driver makes for the user."""

    export: str
    function: int
    args: list[Operand]


class Filled(NamedTuple):
    """What --fill writes. `marks` has the name of the primitive for each piece."""

    name: str
    buffer: syntax.Buffer
    marks: tuple[str, ...]


class Driver:
    """Its source is the list of the steps, one to a line, so that a place in it leads to an option.

    With `copies`, each buffer is also written to its address in that layout, which no call is told.
    `closing` is called after the last step.
    """

    def __init__(
        self,
        job: Job,
        linked: Linked,
        declared: Mapping[Span, Declared],
        layout: Layout,
        copies: Layout | None,
        closing: Function | None,
    ) -> None:
        self._linked, self._main, self._declared, self.layout = linked, linked.program.main, declared, layout
        self._memory, self._copies = linked.memory, copies
        self._address = self._memory.type.address if self._memory else I32
        words = [syntax.first_word(step).where.source for step in job.steps]
        lines = [f"{self._main.path} is set up", *(f"{word.name} {word.text}" for word in words)]
        lines = [printable(line.replace("\n", " ")) for line in lines]
        self.source = Source("<calls>", "\n".join(lines))
        self._assembly = Assembly(self.source, self._main.module)
        if self._memory:
            self._assembly.imported(self._memory)
        self._body: list[tuple[Instr, int]] = []
        self._at = 0  # where the line of the current step starts
        self._steps: dict[int, Step] = {}
        self.operands = Operands(linked, layout)
        self.calls: list[Made] = []
        self.fills: list[Filled] = []
        self.buffer_marks: list[tuple[str, ...]] = []  # for each buffer, as in `Filled`
        self.marks: set[str] = set()  # the names of the primitives that it calls
        self.declassified: dict[Function, str] = {}  # with the user's name for each
        self._initialise(job)
        for step, before in zip(job.steps, lines, strict=False):
            self._at += len(before) + 1
            self._steps[self._at] = step
            self._step(step, job.calls[-1])
        if closing:
            self._emit_call(closing)
        self.function, self.unit = self._finish()

    def step_at(self, location: Location | None) -> Step | None:
        return self._steps.get(location.at) if location and location.source is self.source else None

    def _emit(self, *instrs: Instr) -> None:
        self._body += ((instr, self._at) for instr in instrs)

    def _emit_call(self, function: Function, *args: Instrs) -> None:
        self._emit(*self._assembly.call(function, *args))

    def _number(self, number: int) -> Instrs:
        return [const(self._address, number)]

    def _on_bytes(self, action: Action, name: str, start: Instrs, length: Instrs) -> None:
        assert self._memory
        self.marks.add(name)
        self._emit_call(on_bytes(action, name, self._memory), start, length)

    def _finish(self) -> tuple[WasmFunction, Unit]:
        params = tuple(symbol.type for symbol in self.operands.symbols)

        def resolved(instr: Instr) -> Instr:
            if not (instr.args and isinstance(local := instr.args[0], Local)):
                return instr
            return instr._replace(args=(local.number + len(params) * (not local.is_parameter),))

        body = Expr([resolved(instr) for instr, _ in self._body], [at for _, at in self._body])
        locals = tuple((1, type) for type in self.operands.locals)
        self._assembly.funcs.append(Func(self._assembly.type(FuncType(params, ())), locals, body, 0))
        return self._assembly.finish(ENTRY, "The calls.")

    # Before the calls. This is analysed too, since it may draw random bytes or expand a secret key.

    def _initialise(self, job: Job) -> None:
        for variable, level, _ in self._linked.variables.open:
            assert isinstance(variable.type.value, NumType)
            value = self.operands.symbol(level, variable.type.value, Role(variable.name))
            self._emit(*value.code, op("global.set", self._assembly.imported(variable)))
        called = {self._linked.main.exports.get(call.word.text) for call in job.calls}
        if any(call.word.text == "_start" for call in job.calls):  # A command runs its constructors itself.
            called.add(self._linked.main.exports.get("__wasm_call_ctors"))
        functions = list(self._linked.starts)
        for instance in self._linked.instances.values():
            for group in _INITIALISERS:
                offered = [instance.exports[name] for name in group if name in instance.exports]
                if offered and not called.intersection(offered):
                    first = offered[0]
                    if isinstance(first, Function) and first.signature == ((), ()) and first not in functions:
                        functions.append(first)
        if functions:
            with self._holding():
                for function in functions:
                    self._emit_call(function)

    def _is_initialiser(self, function: Function) -> bool:
        names = ("_start", *(name for group in _INITIALISERS for name in group))
        return any(self._linked.main.exports.get(name) is function for name in names)

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """Whatever the code in between writes to a declared range gets the level of that range."""
        ranges = list(held(self._linked))
        for memory, level, start, stop in ranges:
            numbers = ([const(memory.type.address, number)] for number in (start, stop - start))
            self.marks.add(f"--{level.value}")
            self._emit_call(on_bytes(_HOLDS[level], f"--{level.value}", memory), *numbers)
        yield
        if ranges:
            self._emit_call(Primitive(NOTHING, "release", Action.RELEASE))

    # The steps

    def _step(self, step: Step, last: Call) -> None:
        match step:
            case Call():
                self._call(step, step is last)
            case Fill(target, buffer):
                name = syntax.spelled(target)
                name = f"({name})" if isinstance(target, syntax.Use) and target.offset else name
                marks = self._write(
                    buffer, self.operands.address(target).code, f"{name}, step {len(self._steps)}"
                )
                self.fills.append(Filled(name, buffer, marks))
            case Declassify():
                self._declassify(step)
            case Span(level) if step in self._declared and self.calls and not self._has_called(last):
                for start, stop in self._range_of(self._declared[step]):
                    self._on_bytes(
                        _MARKS[level], f"--{level.value}", self._number(start), self._number(stop - start)
                    )

    def _has_called(self, call: Call) -> bool:
        return any(step is call for step in self._steps.values())

    def _range_of(self, declared: Declared) -> Ranges:
        """Where ranges of both levels overlap, the bytes are secret."""
        own = Ranges([(declared.start, declared.start + declared.length)])
        if declared.level is Level.SECRET:
            return own
        assert self._memory
        return own - Ranges(
            (span.start, span.stop) for span in self._memory.policy if span.level is Level.SECRET
        )

    def _call(self, call: Call, is_last: bool) -> None:
        word, index = call.word, export_named(self._main, call.word)
        params, results = self._main.signature_of(index)
        if len(call.args) != len(params):
            takes = f"{count(len(params), 'argument')} ({', '.join(map(value_type, params))})"
            spot = call.args[len(params)].word if len(call.args) > len(params) else call.closing
            raise spot.error(f"{word.text} takes {takes.removesuffix(' ()')}, not {len(call.args)}")
        if call.results and len(call.results) != len(results):
            has = count(len(results), "result")
            raise call.results[0].error(f"{word.text} has {has}, not {len(call.results)}")
        old = len(self.operands.buffers)
        args = [
            self.operands.evaluate(arg, type, Role(None, len(self.calls), position))
            for position, (arg, type) in enumerate(zip(call.args, params, strict=True))
        ]
        self.calls.append(Made(word.text, index, args))
        for placed in self.operands.buffers[old:]:
            self._supply(placed)
        if is_last and (flag := self._linked.functions.wasi.last_call):
            self._emit(const(I32, 1), op("global.set", self._assembly.imported(flag)))
        function = self._linked.main.funcs[index]
        with self._holding() if self._is_initialiser(function) else nullcontext():
            self._emit_call(function, *(arg.code for arg in args))
        for name, type in reversed(list(zip(call.results, results, strict=False))):
            self._emit(op("local.set", self.operands.result(name, type)))
        self._emit(*[op("drop")] * (len(results) - len(call.results)))

    def _supply(self, placed: Placed) -> None:
        """Write a buffer just before the first call that is given it."""
        if placed is self.operands.buffers[0] and self.layout.new_pages:
            self._grow(self.layout.new_pages)
        index, name = self.operands.buffers.index(placed), placed.role.name or f"arg{placed.role.parameter}"
        for layout in filter(None, (self._copies, self.layout)):
            marks = self._write(placed.buffer, self._number(layout.addresses[index]), name, layout.slack)
        self.buffer_marks.append(marks)

    def _grow(self, pages: range) -> None:
        """If the module has taken some of these pages by now, touch their fence, which rejects the layout."""
        type, size = self._address, op("memory.size", 0)
        self._emit(size, *self._number(pages.start), op(f"{type}.gt_u"), op("if", None))
        self._emit(
            *self._number(pages.start * PAGE_SIZE), op("i32.load", MemArg(0, 0, 0)), op("drop"), op("end")
        )
        self._emit(*self._number(pages.stop), size, op(f"{type}.sub"), op("memory.grow", 0), op("drop"))

    def _write(self, buffer: syntax.Buffer, start: Instrs, name: str, slack: int = 0) -> tuple[str, ...]:
        """What follows a secret is secret too, as far as the slack, or too small a size would hide a leak."""
        offset, marks = 0, []
        for piece in buffer.pieces:
            kind, size = piece.word.text, piece.size
            at = [*start, *self._number(offset), op(f"{self._address}.add")] if offset else start
            marks.append(f"{name}+{offset}" if offset else name)
            if size >> self._address.bits:
                raise piece.word.error(f"there is no room for {count(size, 'byte')} in the address space")
            if kind == "secret":
                length = size + slack * (piece is buffer.pieces[-1])
                self._on_bytes(Action.SECRET, marks[-1], at, self._number(length))
            elif (
                kind == "public" or not slack
            ):  # The mark also checks the range, and makes it the caller's own.
                self._on_bytes(Action.PUBLIC, marks[-1], at, self._number(size))
            if kind == "zero":
                self._emit(*at, const(I32, 0), *self._number(size), op("memory.fill", 0))
            elif kind == "hex":
                self._emit(
                    *at, const(I32, 0), const(I32, size), op("memory.init", len(self._assembly.datas), 0)
                )
                self._assembly.datas.append(Data(piece.content, None, self._at))
            offset += size
        return tuple(marks)

    def _declassify(self, step: Declassify) -> None:
        word = step.word
        if step.length is None and word.text not in self.operands.names:
            for function in functions_named(self._linked, word, self.operands.names):
                self.declassified[function] = word.text
                if self._assembly.can_import(function):  # A printed script can name it then.
                    self._assembly.imported(function)
            return
        if not self._memory:
            raise word.error(f"{self._main.path} has no memory; to declassify a result, name its function")
        start = self.operands.address(syntax.Constant(word) if word.text[0].isdigit() else syntax.Use(word))
        if step.length:
            length = self.operands.address(step.length).code
        elif start.placed:
            length = self._number(start.placed.buffer.size)
        else:
            advice = f"write {word.text}+LENGTH for the bytes there, or name a function for its results"
            raise word.error(f"`{word.text}` is not a buffer: {advice}")
        self._on_bytes(Action.DECLASSIFY, f"--declassify {word.where.source.text}", start.code, length)
