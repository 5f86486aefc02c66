"""Joins the modules and what is generated around them into one script, and runs or prints it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from relse.options import Options
from relse.ranges import Ranges
from relwat.check.driver import Driver
from relwat.check.imports import Host
from relwat.check.memory import SharedMemory
from relwat.check.parts import Part, Program
from relwat.check.retell import Narrator
from relwat.check.syntax import Setting, Span, Step
from relwat.check.text import const, form, registered
from relwat.reports.terminal import printable
from relwat.script.analyses import prepare
from relwat.session import Session
from wat.ast import Level
from wat.script import SymbExec
from wat.source import Location, Source
from wat.text import parse_script
from wat.text.printer import print_module
from wat.text.printer_atoms import identifier, string
from wat.types import ExternKind

_LARGEST_SETTLED = 2**26  # bytes


class Job(NamedTuple):
    """What the options ask for."""

    path: str
    steps: Sequence[Step]
    spans: Sequence[Span]
    stubs: Sequence[Setting]
    links: Sequence[Setting]


class Plan:
    def __init__(self, job: Job, session: Session) -> None:
        self._session = session
        self._program = Program(session, job.path, job.links)
        self._memory = SharedMemory(self._program)
        self._host = Host(self._program, self._memory, job.stubs)
        self._driver = Driver(self._program, self._memory, self._host, job.steps, job.spans)

    def _pieces(self) -> Iterator[str | Part]:
        """Generated commands and modules in their order, up to the driver. This adapts the modules."""
        before, after = self._memory.arrange()
        yield from (*before, *self._host.functions.wasi.commands())
        for part in self._program.parts:
            yield from self._host.commands[part]
            yield part
            yield f"(register {string(part.alias)})"
        yield from after

    def run(self) -> None:
        """Modules are linked as they were read, not from the script's text, which would lose their places."""
        session = self._session
        runner, generated = session.runner, list[Source]()
        *driver, analysis = self._driver.commands()
        for piece in (*self._pieces(), *driver):
            if isinstance(piece, Part):
                runner.environment.instances.bind(piece.alias, runner.link(piece.module))
            else:
                generated.append(Source(f"<generated {len(generated) + 1}>", piece))
                session.run_script(parse_script(generated[-1]))
        script = parse_script(Source("<generated>", analysis))
        (command,) = script.commands
        assert isinstance(command, SymbExec)
        request = prepare(command, runner.environment.instance(None), Location(script.source, 0))
        narrator = Narrator(self._program, self._host, self._driver, generated, session.report.places)
        entry = ", ".join(dict.fromkeys(call.export for call in self._driver.calls))
        main = self._program.main.module
        runner.analyse(request._replace(entry=entry, retell=narrator.retell), main.locate(main.at))

    def script(self) -> str:
        options = self._session.runner.options
        settling = self._settling() if options.blank == "zero" else []
        words = ["--observe", ",".join(sorted(options.observe))] if options.observe else []
        words += ["--loops", options.loops] if options.loops != Options.loops else []
        words += ["--blank", options.blank] if options.blank != Options.blank and not settling else []
        heading = f";; Written by `relwat check`. Run it with: {shlex.join(['relwat', *words, 'FILE'])}"
        text = heading
        for piece in (*self._pieces(), *settling, *self._driver.commands()):
            command = _definition(piece) if isinstance(piece, Part) else piece
            text += ("\n" if command.startswith("(register") else "\n\n") + command
        return text + "\n"

    def _settling(self) -> list[str]:
        """A module that does what --blank zero does by writing every byte, if that is simple and cheap."""
        memory, parts, number = self._memory, self._program.parts, self._memory.address
        alone = all(len(part.types(ExternKind.MEMORY)) == len(memory.indices[part]) for part in parts)
        if not (memory.exists and alone) or any(part.module.policies for part in parts):
            return []
        public = [(b.address, b.address + b.size) for b in self._driver.values.buffers if b.kind == "public"]
        public += [(m.start, m.start + m.length) for m in self._driver.marked if m.level is Level.PUBLIC]
        ranges = Ranges([(0, memory.size), (memory.far.start, memory.far.stop)]) - Ranges(public)
        if sum(stop - start for start, stop in ranges) > _LARGEST_SETTLED:
            return []
        body = [
            f"(memory.copy {const(number, a)} {const(number, a)} {const(number, b - a)})" for a, b in ranges
        ]
        if memory.far:
            heap = const(number, memory.size), const(number, memory.far.start - memory.size)
            body.append(f"(memory.fill {heap[0]} (i32.const 0) {heap[1]})")
        fields = [memory.field(), form("func $settle", body), "(start $settle)"]
        return [registered("A script takes blank bytes for secrets. Written, they are plain zeros.", fields)]


def _definition(part: Part) -> str:
    name = identifier(part.alias)
    if not (part.adaptations or part.piped):
        return f"(input {name} {string(part.path)})"
    module = replace(part.module, names=part.module.names._replace(module=part.alias))
    changes = f", adapted: {'; '.join(part.adaptations)}" if part.adaptations else ""
    return printable(f";; {module.source.name}{changes}.") + f"\n{print_module(module).rstrip()}"
