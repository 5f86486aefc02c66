"""The leaks of a generated program by definition: run all its inputs, and compare all pairs of traces."""

from itertools import combinations, product
from typing import NamedTuple

import interp
from interp.concrete import ConcreteDomain
from interp.domain import Use
from interp.store import Global
from relse.problem import Action, Primitive
from tests.relse.programs import MOST_H, MOST_L, PUBLIC_BYTE, SECRET_BYTE
from tests.relse.wide_programs import DECLASSIFIED
from wat.ast import Level
from wat.matching import define_types
from wat.source import Source
from wat.text import parse_module
from wat.valid import validate

_OPERATOR_KINDS = {"div_u": "division", "rem_u": "division", "mul": "multiply"}
_OPERATOR_KINDS |= dict.fromkeys(("clz", "ctz", "popcnt"), "count")


_LONGEST = 3000  # steps


class TooLong(Exception):
    """Running all inputs of the program would take too long."""


class Excluded(Exception):
    """The run breaks an assumption."""


def parse(text):
    module = parse_module(Source("program", text))
    validate(module)
    return module


def instantiate(module):
    """Each import is the primitive of its name."""
    types = define_types(module.types)
    return interp.instantiate(
        module, lambda entry: Primitive(types[entry.type], entry.name, Action[entry.name.upper()])
    )


class Tracer(ConcreteDomain):
    """Notes (line, whether it decides the path, what was observed)."""

    def __init__(self, instance, kinds, public_lines, lines):
        self.lines = lines  # of the instructions, shared by all runs of the module
        super().__init__()
        self.machine = interp.Machine(self)
        self.instance = instance
        self.kinds = kinds
        self.public_lines = public_lines  # where the outcome of a branch is declassified
        self.trace = []
        self.writers = {}  # the line that last wrote each byte and global
        # What the runs call a reference, as each has an instance of its own.
        references = [*instance.funcs, *(variable.values[0] for variable in instance.globals)]
        self.names = {reference: index for index, reference in enumerate(references)}

    def line(self):
        frame = self.machine.frame
        key = frame.code.function.index, frame.pc
        if key not in self.lines:
            self.lines[key] = frame.location.line
        return self.lines[key]

    def note(self, decides, observed):
        self.trace.append((self.line(), decides, observed))

    def note_branch(self, outcome):
        line = self.line()
        self.trace.append((None if line in self.public_lines else line, True, outcome))

    def call_host(self, function, args):
        if function.action is Action.ASSUME:
            self.trace.append((None, True, bool(args[0])))
            if not args[0]:
                raise Excluded
            return ()
        self.note(False, tuple(args))
        content = self.instance.memories[0].read(*args)
        if function.action is Action.DECLASSIFY:
            self.trace.append((None, True, content))
        else:
            self.note(False, content)
        return ()

    def mutable(self, cells):
        if isinstance(cells, Global):
            self.writers[self.instance.globals.index(cells)] = self.line()
        return super().mutable(cells)

    def branch(self, condition):
        self.note_branch(bool(condition))
        return bool(condition)

    def observe(self, use, value):
        value = value if isinstance(value, int) else self.names.get(value)
        self.note_branch(value) if use is Use.BRANCH else self.note(use is Use.CALL, value)

    def choose(self, use, value):
        self.observe(use, value)
        return value

    def select(self, condition, first, second):
        if "select" in self.kinds:
            self.note(False, bool(condition))
        return super().select(condition, first, second)

    def compute(self, operator, *operands):
        if _OPERATOR_KINDS.get(operator.name.partition(".")[2]) in self.kinds:
            self.note(False, operands)
        if operator.name == "i32.div_u":
            self.note(True, operands[1] == 0)
        return super().compute(operator, *operands)

    def require(self, condition, message):
        self.note(True, bool(condition))
        super().require(condition, message)

    def load(self, memory, address, offset, size):
        self.note(False, address)
        self.note(True, address + offset + size <= memory.size)
        return super().load(memory, address, offset, size)

    def store(self, memory, address, offset, size, value):
        self.note(False, address)
        super().store(memory, address, offset, size, value)
        self.written(memory, address + offset, size)

    def fill(self, memory, address, count, byte):
        super().fill(memory, address, count, byte)
        self.written(memory, address, count)

    def copy(self, memory, address, source, start, count):
        super().copy(memory, address, source, start, count)
        self.written(memory, address, count)

    def written(self, memory, address, count):
        number, line = self.instance.memories.index(memory), self.line()
        self.writers |= {(number, byte): line for byte in range(address, address + count)}
        for span in memory.policy if "explicit" in self.kinds else ():
            if span.level is Level.PUBLIC:
                reached = range(max(address, span.start), min(address + count, span.stop))
                self.note(False, tuple(memory.load(byte, 1) for byte in reached))

    def returning(self, function, results):
        if function is self.instance.exports.get(DECLASSIFIED):
            self.trace.append((None, True, tuple(results)))  # Runs that differ here are no pair.
        return results


class Run(NamedTuple):
    trace: tuple
    returned: bool
    remains: frozenset  # (a byte or a global, its value, its last writer), apart from declared ranges


def run(module, secrets, publics, *watch):
    instance = instantiate(module)
    instance.memories[0].store(SECRET_BYTE, 1, secrets[1])
    instance.memories[0].store(PUBLIC_BYTE, 1, publics[1])
    tracer = Tracer(instance, *watch)
    tracer.machine.call(instance.exports["main"], [secrets[0], publics[0]])
    try:
        while tracer.machine.frames:
            tracer.machine.step()
            if tracer.machine.steps > _LONGEST:
                raise TooLong
    except (interp.Trap, interp.UncaughtException, Excluded):
        return Run(tuple(tracer.trace), False, frozenset())
    remains = ((place, value_at(instance, place), line) for place, line in tracer.writers.items())
    return Run(tuple(tracer.trace), True, frozenset(remains if "erasure" in tracer.kinds else ()))


def value_at(instance, place):
    if isinstance(place, int):
        return instance.globals[place].values[0]
    memory = instance.memories[place[0]]
    return (
        None
        if any(span.start <= place[1] < span.stop for span in memory.policy)
        else memory.load(place[1], 1)
    )


class Truth(NamedTuple):
    lines: set  # that leak while the program runs
    leftovers: set  # for each thing that can differ at the end, the lines that last wrote it in the two runs
    returns: bool


def leaks_of(text, kinds, public_lines=()):
    module, watch = parse(text), (kinds, public_lines, {})
    initial, lines, leftovers, returns = instantiate(module), set(), set(), False
    for publics in product(range(MOST_L + 1), range(2)):
        inputs = product(range(MOST_H + 1), range(2))
        runs = {run(module, secrets, publics, *watch) for secrets in inputs}
        returns |= any(one.returned for one in runs)
        for left, right in combinations(runs, 2):
            for one, other in zip(left.trace, right.trace, strict=False):
                if one != other:
                    lines.add(one[0])
                    if one[1]:
                        break
            else:
                ends = [{place: rest for place, *rest in side.remains} for side in (left, right)]
                for place in ends[0].keys() | ends[1].keys() if left.returned and right.returned else ():
                    (a, first), (b, second) = (
                        end.get(place, (value_at(initial, place), None)) for end in ends
                    )
                    leftovers |= {frozenset({first, second} - {None})} if a != b else set()
    return Truth(lines - {None}, leftovers, returns)
