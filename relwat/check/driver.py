"""Writes the driver: a module whose one function makes the user's calls in order, and the analysis of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relwat.check import syntax, wasi
from relwat.check.imports import Host
from relwat.check.memory import SharedMemory
from relwat.check.parts import Part, Program
from relwat.check.syntax import Call, Declassify, Fill, Span, Step, Word
from relwat.check.text import const, form, imported, overwriting
from relwat.check.values import Slot, Value, Values
from relwat.debug.names import readable
from relwat.reports.terminal import count, printable
from relwat.script.errors import choices, quoted
from wat.ast import Level
from wat.text.printer_atoms import byte_strings, identifier, string, value_type
from wat.types import PAGE_SIZE, ExternKind

# What a host calls before anything else: the first of each group that is exported.
_INITIALISERS = (("__wasm_apply_data_relocs",), ("_initialize", "__wasm_call_ctors"))
OVERRUN = PAGE_SIZE // 2  # how far past its end an access still counts as one to a buffer
_REVEAL, _REVEAL_BYTES = "relwat.reveal", "relwat.reveal_bytes"


class Made(NamedTuple):
    """A call that the driver makes for the user."""

    export: str
    function: int
    args: list[Value]


class Marked(NamedTuple):
    """Bytes that --secret or --public has named."""

    level: Level
    start: int
    length: int
    name: str | None


class Driver:
    def __init__(
        self, program: Program, memory: SharedMemory, host: Host, steps: Sequence[Step], spans: Sequence[Span]
    ) -> None:
        self._program, self._main, self._memory = program, program.main, memory
        self._imports: dict[str, None] = {}
        self._locals: list[str] = []
        self._declassified: dict[str, None] = {}
        self._exits = "proc_exit" in host.functions.wasi.used
        self.values = Values(self._main, memory, host.memory_bases.get(self._main, 0))
        self.calls: list[Made] = []
        self.marked = [self._mark(span) for span in spans if span.length]
        self._body = [*self._set_globals(host), *self._initialise(steps)]
        last = [step for step in steps if isinstance(step, Call)][-1]
        for step in steps:
            self._body += self._step(step, step is last)
        if self.marked or self.values.buffers:
            self._use_memory()

    def _use_memory(self) -> None:
        self._imports[self._memory.field()] = None

    def _number(self, number: int) -> str:
        return const(self._memory.address, number)

    def _import(self, part: Part, export: str, function: int) -> str:
        """Import a function, and give the name that it has in the driver."""
        name = export if part is self._main else f"{part.name}.{export}"
        type = part.function_types[function]
        use = part.type_use(type) if part is self._main else part.spelled(type)
        self._imports[imported(part.alias, export, f"func {identifier(name)} {use}")] = None
        return name

    def _mark(self, span: Span) -> Marked:
        memory, word = self._memory, span.start.word
        start = self.values.evaluate(span.start, memory.address, Slot(None)).known
        assert isinstance(start, int)
        if start + span.length > memory.size and not (
            start in memory.far and start + span.length in memory.far
        ):
            has = f"its memory has {memory.size:,} bytes" if memory.exists else "it has no memory"
            raise word.error(f"this range does not lie in {self._main.path}: {has}")
        return Marked(
            span.level, start, span.length, word.text if isinstance(span.start, syntax.Use) else None
        )

    # Before the calls

    def _set_globals(self, host: Host) -> Iterator[str]:
        for alias, entry, type, level in host.unknowns:
            name = f"{entry.module}.{entry.name}"
            self._imports[imported(alias, entry.name, f"global {identifier(name)} (mut {type})")] = None
            yield f"(global.set {identifier(name)} {self.values.symbol(level, type, Slot(name)).code})"

    def _initialise(self, steps: Sequence[Step]) -> Iterator[str]:
        """This is analysed too, start functions included: it may draw random bytes or expand a secret key."""
        called = {step.word.text for step in steps if isinstance(step, Call)}
        if "_start" in called:  # A command runs its constructors itself.
            called.add("__wasm_call_ctors")
        calls = []
        for part in self._program.parts:
            exports, chosen = part.exported(ExternKind.FUNC), []
            if start := part.module.start:
                part.adapt("the driver calls its start function", start=None)
                chosen.append((part.export_function(start.func), start.func))
            for group in _INITIALISERS:
                if not (part is self._main and called.intersection(group)):
                    chosen += [(name, exports[name]) for name in group if name in exports][:1]
            for name, function in chosen:
                if part.signature(part.function_types[function]) == ((), ()):
                    calls.append(f"(call {identifier(self._import(part, name, function))})")
        copies = [
            (
                self._number(self._memory.reserve(length, self._main.module.locate(0))),
                self._number(start),
                length,
            )
            for level, start, length, _ in self.marked
            if calls and level is Level.SECRET
        ]
        if copies:
            yield ";; A secret range stays secret, even if initialisation writes to it."
        yield from (
            f"(memory.copy {spare} {start} {self._number(length)})" for spare, start, length in copies
        )
        yield from calls
        yield from (
            f"(memory.copy {start} {spare} {self._number(length)})" for spare, start, length in copies
        )

    # The steps

    def _step(self, step: Step, last: bool) -> Iterator[str]:
        source = (step.target if isinstance(step, Fill) else step).word.where.source
        if isinstance(step, Call):
            lines = self._call(step, last)
        else:
            lines = self._fill(step) if isinstance(step, Fill) else self._declassify(step)
        if lines:
            yield printable(f";; {source.name} {source.text}")
        yield from lines

    def _call(self, call: Call, last: bool) -> list[str]:
        word, exports = call.word, self._main.exported(ExternKind.FUNC)
        if word.text not in exports:
            if other := self._main.exports.get(word.text):
                raise word.error(f"export {quoted(word.text)} is a {other.kind}, not a function")
            raise word.error(f"unknown function export {quoted(word.text)}{choices(word.text, exports)}")
        function = exports[word.text]
        params, results = self._main.signature(self._main.function_types[function])
        if len(call.args) != len(params):
            takes = f"{count(len(params), 'argument')} ({', '.join(map(value_type, params))})".removesuffix(
                " ()"
            )
            spot = call.args[len(params)].word if len(call.args) > len(params) else call.closing
            raise spot.error(f"{word.text} takes {takes}, not {len(call.args)}")
        if call.results and len(call.results) != len(results):
            raise call.results[0].error(
                f"{word.text} has {count(len(results), 'result')}, not {len(call.results)}"
            )
        args = [
            self.values.evaluate(arg, type, Slot(None, len(self.calls), index))
            for index, (arg, type) in enumerate(zip(call.args, params, strict=True))
        ]
        self.calls.append(Made(word.text, function, args))
        callee = identifier(self._import(self._main, word.text, function))
        lines = [f"(call {' '.join([callee, *(arg.code for arg in args)])})"]
        for name, type in reversed(list(zip(call.results, results, strict=False))):
            local = self.values.result(name, type)
            self._locals.append(f"(local {local} {value_type(type)})")
            lines.append(f"(local.set {local})")
        lines += ["(drop)"] * (len(results) - len(call.results))
        if last and self._exits:  # An exit before the last call is a failure: the rest was not analysed.
            self._imports[imported(wasi.ALIAS, "exit", "tag $relwat.exit")] = None
            return [form("try_table (catch $relwat.exit 0)", lines)]
        return lines

    def _fill(self, fill: Fill) -> list[str]:
        address, name = self._memory.address, fill.target.word.text
        if isinstance(fill.target, syntax.Use) and fill.target.offset:
            name = f"({name}+{fill.target.offset})"
        target = self.values.evaluate(fill.target, address, Slot(None))
        source = self.values.evaluate(fill.buffer, address, Slot(name))
        return [f"(memory.copy {target.code} {source.code} {self._number(fill.buffer.size)})"]

    def _declassify(self, step: Declassify) -> list[str]:
        word, address = step.word, self._memory.address
        if step.length is None and word.text not in self.values.names:
            for part, function in self._functions_named(word):
                self._declassified[self._import(part, part.export_function(function), function)] = None
            return []
        if not self._memory.exists:
            raise word.error(f"{self._main.path} has no memory; to declassify a result, name its function")
        argument = syntax.Constant(word) if word.text[0].isdigit() else syntax.Use(word)
        start = self.values.evaluate(argument, address, Slot(None))
        if step.length:
            length = self.values.evaluate(step.length, address, Slot(None)).code
        elif start.buffer:
            length = self._number(start.buffer.size)
        else:
            advice = f"write {word.text}+LENGTH for the bytes there, or name a function for its results"
            raise word.error(f"`{word.text}` is not a buffer: {advice}")
        self._use_memory()
        self._declassified[_REVEAL] = None
        return [f"(call ${_REVEAL_BYTES} {start.code} {length})"]

    def _functions_named(self, word: Word) -> list[tuple[Part, int]]:
        """An export, or else the functions of any module that are named or imported so."""
        if word.text in (exports := self._main.exported(ExternKind.FUNC)):
            return [(self._main, exports[word.text])]
        named: dict[str, dict[tuple[Part, int], None]] = {name: {} for name in (*exports, *self.values.names)}
        for part in self._program.parts:
            names = [(index, name) for name, index in part.exported(ExternKind.FUNC).items()]
            for index, entry in enumerate(part.imports(ExternKind.FUNC)):
                names += [(index, entry.name), (index, f"{entry.module}.{entry.name}")]
            for index, name in part.module.names.funcs.items():
                names += [(index, name), (index, readable(name))] * (index < len(part.function_types))
            for index, name in names:
                named.setdefault(name, {})[part, index] = None
        if not named.get(word.text):
            problem = f"no function, and no buffer of an earlier call, is named {quoted(word.text)}"
            raise word.error(
                f"{problem} (a function that was inlined has no name){choices(word.text, named)}"
            )
        return list(named[word.text])

    # The text

    def commands(self) -> list[str]:
        symbols = self.values.symbols
        params = "".join(f" (param ${symbol.name} {symbol.type})" for symbol in symbols)
        fields = [*self._main.type_fields, *self._imports, *self._policy()]
        if _REVEAL in self._declassified:
            word, byte = (f"(call ${_REVEAL} (i64.{load} (local.get $at)))" for load in ("load", "load8_u"))
            fields.append(f"(func ${_REVEAL} (param i64) (result i64) (local.get 0))")
            fields.append(overwriting(f"${_REVEAL_BYTES}", self._memory.address, word, byte))
        body = [*self._locals, *self._body]
        fields.append(form(f'func (export "relwat.check"){params}', body))
        analysis = [f"({symbol.type}.sconst {symbol.name})" for symbol in symbols]
        analysis += [f"(assume {fact})" for symbol in symbols for fact in symbol.assumptions]
        analysis += [f"(declassify {string(name)})" for name in self._declassified]
        return [f";; The calls.\n{form('module', fields)}", form('symb_exec "relwat.check"', analysis)]

    def _policy(self) -> Iterator[str]:
        ranges = [(level.value, start, length) for level, start, length, _ in self.marked]
        zeroing = []
        for kind, address, size, content, _ in self.values.buffers:
            if kind == "hex":
                yield form(f"data {self._number(address)}", byte_strings(content, 98))
            elif kind == "zero":
                zeroing.append(f"(memory.fill {self._number(address)} (i32.const 0) {self._number(size)})")
            else:  # What follows a secret is secret too, or a size that is too small would go unnoticed.
                ranges.append((kind, address, size + OVERRUN * (kind == "secret")))
        for kind, start, length in ranges:
            if length:
                yield f"({kind} {self._number(start)} {self._number(start + length - 1)})"
        if zeroing:
            yield from (form("func $relwat.zero", zeroing), "(start $relwat.zero)")
