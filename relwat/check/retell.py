"""Retells the analysis of the driver as one of the user's calls: with their names, and no generated code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from relse.results import Run, Verdict
from relwat.check.driver import OVERRUN, Driver
from relwat.check.imports import Host
from relwat.check.parameters import parameters
from relwat.check.parts import Program
from relwat.check.values import Slot, Symbol
from relwat.places import Places
from relwat.report import Buffer, Outcome
from relwat.results import Finding, Leak, Suspect
from wat.source import Location, Source

F = TypeVar("F", bound=Finding)

_BYTES = re.compile(r"secret bytes ([\d., …]+)")
_HANDED = re.compile(r"in (fd_write|proc_exit): the host function \1 is handed a secret, and may leak it")


class Narrator:
    def __init__(
        self, program: Program, host: Host, driver: Driver, generated: Sequence[Source], places: Places
    ) -> None:
        self._program, self._host, self._driver = program, host, driver
        self._generated, self._places = generated, places

    def retell(self, outcome: Outcome) -> Outcome:
        analysis = outcome.analysis
        loops = tuple(loop for loop in analysis.loops if loop.location.source not in self._generated)
        summarised = sum(loop.summarised for loop in loops)
        analysis = replace(
            analysis,
            reason=analysis.reason and self._sentence(analysis.reason),
            leaks=tuple(map(self._leak, analysis.leaks)),
            suspects=tuple(map(self._suspect, analysis.suspects)),
            notes=(*map(self._sentence, analysis.notes), *self._notes(analysis.verdict)),
            loops=loops,
            stats=replace(
                analysis.stats, loops_summarised=summarised, loops_unrolled=len(loops) - summarised
            ),
        )
        if not (analysis.leaks or analysis.suspects):  # Names may take reading DWARF, and nothing needs them.
            return replace(outcome, analysis=analysis, labels=())
        labels = [self._name(Slot(None, *position)) for position in self._positions()]
        labels += [self._name(symbol.slot) for symbol in self._globals()]
        return replace(outcome, analysis=analysis, labels=tuple(labels), buffers=self._buffers)

    @cached_property
    def _may_refuse_buffers(self) -> bool:
        return bool(self._driver.values.buffers) and any(
            part.measures_memory() for part in self._program.parts
        )

    def _notes(self, verdict: Verdict) -> Iterator[str]:
        yield from self._host.notes
        if verdict is Verdict.VERIFIED and self._may_refuse_buffers:
            yield (
                "the module asks for memory.size, and buffers lie beyond it; if it checks its pointers, only "
                "the refusal was analysed, so pass addresses in its own memory"
            )
        if blind := self._host.functions.blind:
            yield f"stubs do not follow pointers, to read or to write: {', '.join(blind)}"

    # Names

    def _positions(self) -> Iterator[tuple[int, int]]:
        calls = enumerate(self._driver.calls)
        return ((number, index) for number, call in calls for index in range(len(call.args)))

    def _globals(self) -> list[Symbol]:
        return [symbol for symbol in self._driver.values.symbols if symbol.slot.call is None]

    def _name(self, slot: Slot) -> str:
        """The user's name, or else the parameter's, with its call where there are several."""
        if slot.name or slot.call is None:
            return slot.name or ""
        calls = self._driver.calls
        call = calls[slot.call]
        name = parameters(self._program.main, call.function, self._places)[slot.parameter].name
        name = name or f"arg{slot.parameter}"
        if len(calls) == 1:
            return name
        alike = [number for number, other in enumerate(calls) if other.export == call.export]
        return f"{call.export}{f'#{alike.index(slot.call) + 1}' * (len(alike) > 1)}.{name}"

    @cached_property
    def _buffers(self) -> tuple[Buffer, ...]:
        made = [
            Buffer(self._name(slot), kind, address, size, OVERRUN)
            for kind, address, size, _, slot in self._driver.values.buffers
        ]
        marked = [
            Buffer(name, level.value, start, size) for level, start, size, name in self._driver.marked if name
        ]
        return *made, *marked

    def _secret(self, words: str) -> Iterator[str]:
        for symbol in self._driver.values.symbols:
            if words == f"argument {symbol.name}":
                yield f"{'global' if symbol.slot.call is None else 'argument'} {self._name(symbol.slot)}"
                return
        if not (match := _BYTES.fullmatch(words)):
            yield words
            return
        for piece in match[1].split(", "):
            first, _, last = piece.partition("..")
            if not first.isdigit():
                yield piece
                continue
            start, end = int(first), int(last or first)
            buffer = next(
                (buffer for buffer in self._buffers if buffer.holds(start) and buffer.holds(end)), None
            )
            if buffer is None:
                yield f"secret bytes {piece}"
            elif end < buffer.address + buffer.size:
                yield buffer.slice(start, end)
            else:
                yield f"{buffer.slice(start, end)} (past the end of its {buffer.size} bytes)"

    # Findings

    def _finding(self, finding: F) -> F:
        """A leak in a stand-in for the host is shown at the call of it."""
        stack = tuple(call for call in finding.call_stack if call.location.source not in self._generated)
        secrets = tuple(name for words in finding.secrets for name in self._secret(words))
        finding = replace(finding, secrets=secrets, call_stack=stack or finding.call_stack[:1])
        if stack and stack[0].location != finding.location:
            where = stack[0].location
            instruction, index = self._instruction(where)
            return replace(
                finding,
                function=stack[0].function,
                location=where,
                instruction=instruction,
                instruction_index=index,
            )
        return finding

    def _instruction(self, where: Location) -> tuple[str, int]:
        module = self._places.module(where)
        assert module
        func = max((func for func in module.funcs if func.at <= where.at), key=lambda func: func.at)
        index = list(func.body.positions).index(where.at)
        return func.body.instrs[index].opcode.name, index

    def _leak(self, leak: Leak) -> Leak:
        witness = replace(
            leak.witness, left=self._run(leak.witness.left), right=self._run(leak.witness.right)
        )
        return replace(self._finding(leak), witness=witness)

    def _suspect(self, suspect: Suspect) -> Suspect:
        return replace(self._finding(suspect), reason=self._sentence(suspect.reason))

    def _run(self, run: Run) -> Run:
        """The arguments of all calls, in order, and then the imported globals."""
        drawn = dict(zip(self._driver.values.symbols, run.args, strict=True))
        known = [*(arg.known for call in self._driver.calls for arg in call.args), *self._globals()]
        return replace(run, args=tuple(drawn[item] if isinstance(item, Symbol) else item for item in known))

    # Sentences

    def _sentence(self, text: str) -> str:
        """Turn places in binaries into those in their source, and places in generated code into names."""
        for part in self._program.parts:
            source = part.module.source
            for offset in set(re.findall(rf"(?<!\S){re.escape(source.name)}:(0x[0-9a-f]+)", text)):
                where = Location(source, int(offset, 16))
                text = re.sub(
                    rf"(?<!\S){re.escape(str(where))}\b", self._place(where).replace("\\", r"\\"), text
                )
        text = re.sub(r"(?:at )?<generated (\d+)>:(\d+):\d+", self._stand_in, text)
        return _HANDED.sub(
            r"\1 is handed a secret; declassify it first, or allow that with --stub \1=trusted", text
        )

    def _place(self, where: Location) -> str:
        return str(self._places.find(where))

    def _stand_in(self, match: re.Match[str]) -> str:
        lines = (self._generated[int(match[1]) - 1].text or "").split("\n")[: int(match[2])]
        names = re.findall(r'^ *\(func \$?("[^"]*"|\S+)', "\n".join(lines), re.MULTILINE)
        return "in the calls" if not names or names[-1].startswith(("(", "relwat.")) else f"in {names[-1]}"
