"""The official suite again, with every call made in the relational domain.

Each call runs with its concrete arguments. Short ones then run with symbols that the path condition pins to
those arguments, so that the simplifier, symbolic addresses and symbolic references are all exercised.
Every function and loop is translated to Python when it is first entered, in the concrete runs too.
"""

from contextlib import closing
from itertools import count

import pytest

import interp
from interp.machine import Machine
from interp.store import Global
from relse.check import Audience, Checker, Ending, Findings, Ledger, Oracle, Tally
from relse.explore.explorer import Explorer
from relse.explore.setting import Setting
from relse.options import Options
from relse.plan import Plan
from relse.problem import Problem
from relse.results import Trapped
from relse.solver import Solver
from relse.state import Path, PathCondition, Store
from relse.terms import Input, Origin, Precision, Terms, Valuation, Values
from relse.terms.references import OneOf, is_number
from relse.watchdog import Watchdog
from tests import outside
from tests.conformance import run_official
from tests.interp.forcing import force_translation

OPTIONS = Options(blank="zero", loops="unroll")
SHORT = 300  # steps
EVERY = 3  # Of the many short calls in one script, every third is made with symbols.


class OneRun(Explorer):
    """Follows the one path that some inputs take, and keeps how it ends."""

    def __init__(self, setting, inputs):
        parts = Findings(exact=True), Tally(), Audience(None)
        checker = Checker(
            setting.problem, setting.oracle, Ledger(setting.problem, setting.watchdog), *parts, coarse=False
        )
        super().__init__(setting, checker, *parts, pace=lambda waiting: None)
        self.inputs, self.references = inputs, setting.values.references

    def _advance(self, path, *where):
        if not path.condition.holds_in(self.inputs):  # Uninterpreted floats allow other paths.
            return False, []
        return super()._advance(path, *where)

    def end(self, path, ending, cause=None):
        if path.condition.holds_in(self.inputs):
            self.path, self.ending = path, ending
            self.message = cause and (cause.message if isinstance(cause, Trapped) else cause.error.message)

    def concrete(self, value):
        if isinstance(value, OneOf):
            cases = self.references.cases(value)
            return next(referent for condition, referent in cases if self.inputs.evaluate(condition))
        return self.inputs.evaluate(value) if is_number(value) else value


class RelationalInvoker:
    def __init__(self, solver):
        self.values, self.watchdog = (
            Values(Terms(), Precision.EXACT),
            Watchdog(OPTIONS.timeout, OPTIONS.memory_limit),
        )
        self.oracle = Oracle(self.values.terms, solver, self.watchdog)
        self.calls = count()

    def explore(self, function, args, symbolic):
        setting = Setting(
            Problem(function, (), OPTIONS), Plan(Precision.EXACT), self.values, self.oracle, self.watchdog
        )
        terms, inputs, args = self.values.terms, Valuation({}), list(args)
        condition = PathCondition.true(terms)
        condition.sample = inputs
        for index, type in enumerate(function.signature.params):
            if symbolic and is_number(args[index]):
                input = Input(f"l{index}_{type}", type.bits, False, Origin.ARGUMENT)
                inputs.values[input, None] = value = args[index]
                args[index] = terms.input(input)
                condition = condition.within(args[index], value, value)
        run = OneRun(setting, inputs)
        run.run(Path(Machine(run.domain), Store(setting.initial), condition), args)
        return run

    def __call__(self, function, args):
        runs = [self.explore(function, args, symbolic=False)]
        number = next(self.calls)
        if args and runs[0].path.machine.steps < SHORT and (number < 100 or number % EVERY == 0):
            runs.append(self.explore(function, args, symbolic=True))
        try:  # The concrete machine takes the store on to the next command.
            expected = interp.invoke(function, args)
        except (interp.Trap, interp.UncaughtException, interp.Exhaustion) as error:
            assert all(error.message in run.message for run in runs), [run.message for run in runs]
            raise
        for run in runs:
            assert run.ending is Ending.RETURNED
            results = list(map(run.concrete, run.path.machine.results))
            assert list(map(comparable, results)) == list(map(comparable, expected))
            check_store(run)
        return [
            result if is_number(result) else other for result, other in zip(results, expected, strict=True)
        ]


def comparable(value):
    """Each run makes its own objects, so references are compared by what they show."""
    return value if is_number(value) else repr(value).split()[0]


def check_store(run):
    """What the path wrote is what the concrete machine has now."""
    for cells, values in run.path.store.rows.items():
        if isinstance(cells, Global):
            assert comparable(run.concrete(values[0])) == comparable(cells.values[0])
    for memory, view in run.path.store.memories.items():
        assert run.concrete(view.size) == memory.size
        for address, (value, size, epoch) in view._cells(0, memory.size):
            if epoch == len(view.log):
                assert run.concrete(value).to_bytes(size, "little") == memory.read(address, size)


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_script(spec_suite, name, monkeypatch):
    force_translation(monkeypatch)
    with closing(Solver("z3")) as solver:
        assert run_official(spec_suite / name, RelationalInvoker(solver)).status == 0


@pytest.mark.parametrize("name", outside.PROPOSAL_SCRIPTS)
def test_proposal(name, monkeypatch):
    force_translation(monkeypatch)
    with closing(Solver("z3")) as solver:
        assert run_official(outside.proposal_script(name), RelationalInvoker(solver), "all").status == 0
