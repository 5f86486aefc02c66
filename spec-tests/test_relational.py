"""The official suite again, with every call made in the relational domain.

Each call runs with its concrete arguments. Short ones then run with symbols that the path condition pins to
those arguments, so that the simplifier, symbolic addresses and symbolic references are all exercised.
"""

from contextlib import closing
from itertools import count

import pytest

import interp
from interp.store import Global
from relse.attempt import Attempt, Plan
from relse.domain import RelationalDomain
from relse.explorer import Explorer
from relse.guard import Guard
from relse.options import Options
from relse.problem import Problem
from relse.references import OneOf, is_number
from relse.solver import Solver
from relse.terms import Input, Origin, Valuation
from tests import outside
from tests.conformance import run_official

OPTIONS = Options(blank="zero", loops="unroll")
SHORT = 300  # steps
EVERY = 3  # Of the many short calls in one script, every third is made with symbols.


class OneRun(Explorer):
    """Follows the one path that some inputs take, and keeps how it ends."""

    def __init__(self, attempt, inputs):
        super().__init__(attempt)
        self.inputs = inputs

    def _advance(self, path, region):
        if not all(map(self.inputs.evaluate, path.facts)):  # Uninterpreted floats allow other paths.
            return False, []
        return super()._advance(path, region)

    def end(self, path, how):
        if all(map(self.inputs.evaluate, path.facts)):
            self.path, self.how = path, how

    def concrete(self, value):
        if isinstance(value, OneOf):
            cases = self.attempt.references.cases(value)
            return next(referent for condition, referent in cases if self.inputs.evaluate(condition))
        return self.inputs.evaluate(value) if is_number(value) else value


class RelationalInvoker:
    def __init__(self, solver):
        self.attempt = Attempt(
            Problem(None, (), OPTIONS, (), ()), Plan(True), solver, Guard(OPTIONS), None, None
        )
        self.calls = count()

    def explore(self, function, args, symbolic):
        attempt, inputs = self.attempt, Valuation({})
        attempt.memories.clear()
        path, args = RelationalDomain(attempt), list(args)
        path.condition.sample = inputs
        for index, type in enumerate(function.signature.params):
            if symbolic and is_number(args[index]):
                input = Input(f"l{index}_{type}", type.bits, False, Origin.ARGUMENT)
                inputs.values[input, None] = value = args[index]
                args[index] = attempt.terms.input(input)
                path.condition = path.condition.within(args[index], value, value)
        run = OneRun(attempt, inputs)
        path.machine.call(function, args)
        run.run(path)
        return run

    def __call__(self, function, args):
        runs = [self.explore(function, args, symbolic=False)]
        number = next(self.calls)
        if args and runs[0].path.machine.steps < SHORT and (number < 100 or number % EVERY == 0):
            runs.append(self.explore(function, args, symbolic=True))
        try:  # The concrete machine takes the store on to the next command.
            expected = interp.invoke(function, args)
        except (interp.Trap, interp.UncaughtException, interp.Exhaustion) as error:
            assert all(error.message in run.how for run in runs), [run.how for run in runs]
            raise
        for run in runs:
            assert run.how == "returned"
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
    for cells, values in run.path.state.rows.items():
        if isinstance(cells, Global):
            assert comparable(run.concrete(values[0])) == comparable(cells.values[0])
    for memory, view in run.path.state.memories.items():
        assert run.concrete(view.size) == memory.size
        for address, (value, size, epoch) in view._cells(0, memory.size):
            if epoch == len(view.log):
                assert run.concrete(value).to_bytes(size, "little") == memory.read(address, size)


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_script(spec_suite, name):
    with closing(Solver("z3")) as solver:
        assert run_official(spec_suite / name, RelationalInvoker(solver)).status == 0


@pytest.mark.parametrize("name", outside.PROPOSAL_SCRIPTS)
def test_proposal(name):
    with closing(Solver("z3")) as solver:
        assert run_official(outside.proposal_script(name), RelationalInvoker(solver), "all").status == 0
