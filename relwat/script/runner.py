"""Runs the commands that define, link, call and analyse modules, and the assertions about them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import interp
from interp.concrete import ConcreteDomain
from interp.machine import Machine
from interp.store import Function, Global, Instance, Value
from relse.options import Options
from relse.results import Conclusion, Progress
from relwat.observer import Observer
from relwat.outcomes import Diagnostic, Outcome, Spelling
from relwat.places import Places
from relwat.report import Report
from relwat.results import Analysis
from relwat.script import assertions
from relwat.script.definitions import KNOWN_CUSTOMS, CustomChecks, located_in_script, read_definition
from relwat.script.environment import Environment, cannot_run, export
from relwat.script.errors import quoted
from relwat.script.spectest import Spectest
from relwat.script.values import Typed, arguments, show
from wat import script
from wat.ast import Module
from wat.errors import InvalidError
from wat.features import STANDARD
from wat.record import replace
from wat.script import Command, Failure
from wat.source import Location
from wat.valid import validate

if TYPE_CHECKING:
    from relwat.reports.baseline import Baseline
    from relwat.reports.wording import Wording
    from relwat.script.analyses import Request

Invoker = Callable[[Function, Sequence[Value]], Sequence[Value]]


class Runner:
    """The state of a script. Its methods raise WasmError; `relwat.session` turns those into a report."""

    def __init__(self, options: Options, observer: Observer, report: Report) -> None:
        self.options = options
        self.observer = observer
        self.report = report
        self.environment = Environment()
        self.environment.registry["spectest"] = Spectest(observer.printed)
        self.unchecked = False
        self.features = STANDARD
        self.custom_checks = CustomChecks()
        self.baseline: Baseline | None = None
        self.writes_baseline = False
        self.invoke: Invoker = self.run_concretely  # runs `invoke` commands and start functions
        self.show: Callable[[Request, Analysis, Outcome], None] | None = None  # the teaching views

    def run_concretely(self, function: Function, args: Sequence[Value]) -> Sequence[Value]:
        """Like `interp.invoke`, but a long run reports its progress."""
        machine = Machine(ConcreteDomain())

        def poll() -> None:
            name = machine.frame.code.function.name
            self.observer.progressed(Progress(steps=machine.steps, paths=1, queries=0, function=name))

        machine.call(function, args)
        return machine.run(poll)

    def define(self, command: script.DefineModule, where: Location) -> None:
        self.observer.traced("Defining a module")
        with located_in_script(where):
            module = read_definition(command, where, self.features)
            if not self.unchecked:
                validate(module)
                self.custom_checks.apply(module)
        if not self.unchecked:
            self.observer.defined(module, command.name)
        self.environment.modules.bind(command.name, module)
        self.environment.scripts.bind(command.name, (command,))

    def link(self, module: Module) -> Instance:
        """Instantiate a valid module."""
        self.observer.traced("Instantiating")
        self.report.places.add(module)
        return interp.instantiate(module, partial(self.environment.resolve, module), self.invoke)

    def instantiate(self, name: str | None, definition: str | None) -> None:
        module = self.environment.modules[definition]
        try:
            if self.unchecked:
                validate(module)
        except InvalidError as error:
            if module.start:
                raise cannot_run(error) from None
            self.environment.instances.bind(name, error)
        else:
            self.environment.instances.bind(name, self.link(module))

    def act(self, action: script.Action) -> list[Typed]:
        instance = self.environment.instance(action.module)
        if isinstance(action, script.Get):
            self.observer.traced(f"Getting global {quoted(action.export)}")
            variable = export(instance, action.export, Global)
            return [Typed(variable.type.value, variable.values[0])]
        self.observer.traced(f"Invoking function {quoted(action.export)}")
        function = export(instance, action.export, Function)
        results = self.invoke(function, arguments(function, action.export, action.args))
        return list(map(Typed, function.signature.results, results))

    def analyse(
        self,
        request: Request,
        where: Location | None,
        expects: Callable[[Analysis], bool] | None = None,
        spelling: Spelling = Spelling.CLAUSE,
    ) -> Analysis:
        from relwat.reports.wording import Wording

        self.observer.traced(f"Analysing function {quoted(request.entry)}")
        conclusion = self.conclude(request, self.options)
        wording = Wording(self.report.places, spelling)
        analysis = wording.analysis(request.entry, conclusion, request.setup.assumptions)
        expected = bool(expects and expects(analysis))
        outcome = Outcome(analysis, where, request.labels(), expected, spelling=spelling)
        return self.record(request, conclusion, outcome, wording)

    def conclude(self, request: Request, options: Options) -> Conclusion:
        """Analyse, and report nothing. Listing the callers of a leak takes time, so it is for baselines."""
        from relse.analysis import analyse

        setup = request.setup._replace(wants_callers=self.writes_baseline or self.baseline is not None)
        return analyse(request._replace(setup=setup).problem(options), progress=self.observer.progressed)

    def record(
        self, request: Request, conclusion: Conclusion, outcome: Outcome, wording: Wording
    ) -> Analysis:
        """Report an analysis. An error or Ctrl-C is raised once what was found is in the report."""
        analysis, places = outcome.analysis, self.report.places
        error = wording.error(conclusion)
        if error and not (analysis.leaks or analysis.interrupted):
            raise error
        if self.baseline:
            outcome = replace(outcome, accepted=self.baseline.accepted(analysis, places))
        analysis._show_with(partial(_html, outcome, places))
        self.report.outcomes.append(outcome)
        self.report.interrupted |= analysis.interrupted
        try:
            if (
                self.show
            ):  # The views run the function again, so they need its own arguments in the witnesses.
                leaks = tuple(
                    replace(leak, witness=alarm.witness)
                    for leak, alarm in zip(analysis.leaks, conclusion.leaks, strict=True)
                )
                self.show(request, replace(analysis, leaks=leaks), outcome)
        finally:
            self.observer.analysed(outcome)
        for advice in places.advice(finding.location for finding in (*analysis.leaks, *analysis.suspects)):
            self.report.warnings.append(Diagnostic("warning", advice))
            self.observer.diagnosed(self.report.warnings[-1])
        if analysis.interrupted:
            raise KeyboardInterrupt
        if error:
            raise error
        return analysis

    def execute(self, command: Command, where: Location) -> None:
        """Do what a command does beyond defining a module. A dry run leaves this out."""
        match command:
            case script.DefineModule(name, _, instantiate=True):
                self.instantiate(name, None)
            case script.Instantiate(name, definition):
                self.instantiate(name, definition)
            case script.Register(alias, module):
                self.observer.traced(f"Registering module {quoted(alias)}")
                self.environment.registry[alias] = self.environment.instance(module).exports
            case script.Invoke() | script.Get():
                if results := self.act(command):
                    self.observer.printed(show(results))
            case script.SymbExec():
                self.analyse(self._request(command, where), where)
            case script.AssertReturn(action, expected):
                assertions.check_results(partial(self.act, action), expected)
            case script.AssertFails():
                self.observer.traced(f"Checking {command.failure.value}")
                assertions.check_failure(partial(self._attempt, command, where), command)
            case script.AssertConstantTime(subject):
                assertions.check_constant_time(self.analyse(self._request(subject, where), where))
            case script.AssertLeak(subject, kind):
                assertions.check_kind(kind)
                expects = partial(assertions.leaks_as_expected, kind=kind)
                analysis = self.analyse(self._request(subject, where), where, expects)
                assertions.check_leak(analysis, kind, self.options)

    def _request(self, command: script.SymbExec, where: Location) -> Request:
        from relwat.script.analyses import prepare

        return prepare(command, self.environment.instance(command.module), where, self.report.places)

    def _attempt(self, assertion: script.AssertFails, where: Location) -> None:
        """Take an assertion's subject as far as the phase that should fail. No name is bound."""
        subject = assertion.subject
        if isinstance(subject, script.Invoke | script.Get):
            self.act(subject)
            return
        if isinstance(subject, script.Instantiate):
            module = self.environment.modules[subject.definition]
        else:
            module = read_definition(subject, where, self.features)
        if assertion.failure in (Failure.MALFORMED_CUSTOM, Failure.INVALID_CUSTOM):
            CustomChecks(frozenset(KNOWN_CUSTOMS)).apply(module)
        if not assertion.failure.in_reading:
            validate(module)
            if assertion.failure not in (Failure.INVALID, Failure.INVALID_CUSTOM):
                self.link(module)


def _html(outcome: Outcome, places: Places) -> str:
    from relwat.reports.html import lines_html
    from relwat.reports.text import outcome_lines

    return lines_html(outcome_lines(outcome, places))
