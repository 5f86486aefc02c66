"""Prints a harness as a script: the same modules and the same driver."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from functools import partial

from interp.memory import Memory, PolicyRange
from relse.options import Kind, Options
from relse.ranges import Ranges
from relse.results import Doubt, Fenced, Interrupted
from relwat.harness.assembly import Instrs, const, expression, op
from relwat.harness.causes import SetupDoubt
from relwat.harness.driver import ENTRY, NOTHING, Driver
from relwat.harness.layout import Layout
from relwat.harness.printer import Printer
from relwat.harness.run import Harness, public_ranges
from relwat.script.runner import Runner
from relwat.script.stubs import missing
from relwat.session import Session
from wat import ast
from wat.ast import Level
from wat.errors import WasmError
from wat.record import replace
from wat.script import Clause, Declassify, DeclassifyAt, SymbExec
from wat.text.printer_script import print_script
from wat.types import I32, PAGE_SIZE

_MOST_SECONDS = 10  # for choosing the layout
_LARGEST_SETTLED = 2**26  # bytes


def script_of(harness: Harness, runner: Runner) -> str:
    """Only an analysis can tell which layout suits the code, so this makes one, for a short time."""
    options = runner.options
    layout = harness.layouts[0]
    doubts: list[Doubt]
    if len(harness.layouts) > 1 or harness.linked.variables.guesses:
        runner.options = replace(options, timeout=min(options.timeout, _MOST_SECONDS), dump_queries=None)
        trial = harness.settle()
        if Interrupted() in trial.conclusion.doubts:
            raise KeyboardInterrupt
        layout = trial.driver.layout
        doubts = [doubt for doubt in trial.conclusion.doubts if isinstance(doubt, SetupDoubt | Fenced)]
    else:
        doubts = list(harness.linked.doubts())
    closing = missing(NOTHING, "a set-up without doubt") if doubts else None
    driver = harness.driver(layout, closing=closing)
    shown = list(public_ranges(driver)) if options.observes(Kind.EXPLICIT) else []
    printer = Printer([*harness.linked.units, driver.unit], harness.linked.main, _policies(harness, shown))
    *commands, calls = printer.commands()
    settles = options.blank == "zero" and _can_settle(harness)
    if (memory := harness.linked.memory) and (body := _preparation(memory, layout, shown, settles)):
        commands.append(printer.starting(memory, body))
    words = shlex.join(["relwat", *_words(harness, options, settles), "FILE"])
    heading = [f"Written by `relwat check`. Run it with: {words}", *_differences(harness, driver, options)]
    if doubts:
        heading.append(
            "`relwat check` doubts this set-up, and says why. So the last call is to a missing function."
        )
    return "\n\n".join(
        ["\n".join(f";; {line}" for line in heading), *commands, calls, _analysis(harness, driver)]
    )


def _analysis(harness: Harness, driver: Driver) -> str:
    clauses: list[Clause] = [*driver.operands.assumptions]
    clauses += (Declassify(item.name, 0) for item in driver.declassified if item in driver.unit.externs)
    clauses += (DeclassifyAt(word.text, 0) for word in harness.job.declassified_at)
    return print_script(
        [SymbExec(None, ENTRY, tuple(driver.operands.symbols), tuple(clauses), 0)], binary=False
    )


def _policies(harness: Harness, shown: Sequence[PolicyRange]) -> tuple[ast.Policy, ...]:
    """The ranges of --secret and --public, and those that are `shown`, as fields of the driver."""
    memory = harness.linked.memory
    if memory is None:
        return ()
    ranges = [(level, start, start + size) for level, start, size, _ in harness.declared.values()]
    ranges = [item for item in ranges if item[2] <= memory.size] + [span[:3] for span in shown]

    def number(value: int) -> ast.Expr:
        return expression([const(memory.type.address, value)])

    return tuple(
        ast.Policy(level, 0, number(start), number(stop - 1), None, 0) for level, start, stop in ranges
    )


def _can_settle(harness: Harness) -> bool:
    """Whether writing every byte is a simple and cheap way to do what --blank zero does."""
    memories = {memory for unit in harness.linked.units for memory in unit.instance.memories}
    return all(memory is harness.linked.memory and memory.size <= _LARGEST_SETTLED for memory in memories)


def _preparation(memory: Memory, layout: Layout, shown: Sequence[PolicyRange], settles: bool) -> Instrs:
    body: Instrs = []
    number = partial(const, memory.type.address)
    if shown and layout.new_pages:  # A field needs its range to be there.
        added = layout.new_pages.stop * PAGE_SIZE - memory.size
        body += [number(added // PAGE_SIZE), op("memory.grow", 0), op("drop")]
    else:
        added = 0
    public = Ranges(span[1:3] for span in (*memory.policy, *shown) if span.level is Level.PUBLIC)
    for start, stop in Ranges([(0, memory.size + added)]) - public if settles else ():
        if start < memory.size:
            body += [
                number(start),
                number(start),
                number(min(stop, memory.size) - start),
                op("memory.copy", 0, 0),
            ]
        if (start := max(start, memory.size)) < stop:
            body += [number(start), const(I32, 0), number(stop - start), op("memory.fill", 0)]
    return body


def _words(harness: Harness, options: Options, settles: bool) -> Iterator[str]:
    yield from ("--observe", ",".join(sorted(options.observe))) if options.observe else ()
    yield from ("--loops", options.loops) if options.loops != Options.loops else ()
    yield from ("--blank", options.blank) if options.blank != Options.blank and not settles else ()
    yield from ("--one-run",) if options.one_run else ()
    try:
        for part in harness.linked.program.parts:
            Session(features="3.0").read_module(part.content, part.path)
    except WasmError:
        yield from ("--features", "all")


def _differences(harness: Harness, driver: Driver, options: Options) -> Iterator[str]:
    if driver.operands.buffers:
        yield (
            "It has one place for the buffers. After an edit, nothing checks that the code keeps away from "
            "it."
        )
        if options.observes(Kind.ERASURE):
            yield "Unlike there, a secret that is left in a zero or hex buffer is a leak here."
    if any(function not in driver.unit.externs for function in driver.declassified):
        yield "A function of a linked module that has reference types of its own is not declassified here."
    if harness.job.declassified_at:
        yield "A module that is printed in full has lost its offsets and lines, so name such places anew."
