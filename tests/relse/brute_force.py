"""The leaks of a generated program by definition: run all its inputs, and compare all pairs of traces."""

from itertools import combinations, product

import interp
from interp.concrete import ConcreteDomain
from interp.domain import Use
from tests.relse.programs import MOST_H, MOST_L, PUBLIC_BYTE, SECRET_BYTE
from tests.relse.wide_programs import DECLASSIFIED
from wat.ast import Level
from wat.source import Source
from wat.text import parse_module
from wat.valid import validate

_OPERATOR_KINDS = {"div_u": "division", "rem_u": "division", "mul": "multiply"}


class Tracer(ConcreteDomain):
    """Notes (line, whether it decides the path, what was observed)."""

    def __init__(self, instance, kinds):
        super().__init__()
        self.machine = interp.Machine(self)
        self.instance = instance
        self.kinds = kinds
        self.trace = []
        # What the runs call a reference, as each has an instance of its own.
        references = [*instance.funcs, *(variable.values[0] for variable in instance.globals)]
        self.names = {reference: index for index, reference in enumerate(references)}

    def note(self, decides, observed):
        self.trace.append((self.machine.frame.location.line, decides, observed))

    def branch(self, condition):
        self.note(True, bool(condition))
        return bool(condition)

    def observe(self, use, value):
        self.note(use in (Use.BRANCH, Use.CALL), value if isinstance(value, int) else self.names.get(value))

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
        for span in memory.policy if "explicit" in self.kinds else ():
            if span.level is Level.PUBLIC:
                reached = range(max(address, span.start), min(address + count, span.stop))
                self.note(False, tuple(memory.load(byte, 1) for byte in reached))

    def returning(self, function, results):
        if function is self.instance.exports.get(DECLASSIFIED):
            self.trace.append((None, True, tuple(results)))  # Runs that differ here are no pair.
        return results


def run(module, secrets, publics, kinds):
    """The trace of one run, and whether it returned."""
    instance = interp.instantiate(module, None)
    instance.memories[0].store(SECRET_BYTE, 1, secrets[1])
    instance.memories[0].store(PUBLIC_BYTE, 1, publics[1])
    tracer = Tracer(instance, kinds)
    tracer.machine.call(instance.exports["main"], [secrets[0], publics[0]])
    try:
        while tracer.machine.frames:
            tracer.machine.step()
    except (interp.Trap, interp.UncaughtException):
        return tuple(tracer.trace), False
    return tuple(tracer.trace), True


def leaks_of(text, kinds):
    """The lines that leak, and whether any run returns."""
    module = parse_module(Source("program", text))
    validate(module)
    lines, returns = set(), False
    for publics in product(range(MOST_L + 1), range(2)):
        runs = {run(module, secrets, publics, kinds) for secrets in product(range(MOST_H + 1), range(2))}
        returns |= any(returned for _, returned in runs)
        for (left, _), (right, _) in combinations(runs, 2):
            for one, other in zip(left, right, strict=False):
                if one != other:
                    lines.add(one[0])
                    if one[1]:
                        break
    return lines - {None}, returns
