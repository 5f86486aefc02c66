"""The check behind every observation: can the two runs differ in it?"""

from __future__ import annotations

from collections.abc import Iterable

from interp.store import Value
from relse.check.events import Audience, Check
from relse.check.findings import Findings, hint_from
from relse.check.ledger import Ledger
from relse.check.oracle import Oracle
from relse.check.tally import Settled, Tally
from relse.options import Kind
from relse.plan import Blame
from relse.problem import Problem, Site
from relse.problem.sites import alarm_at
from relse.results import NoTerm, NotReplayed, SolverGaveUp, Unconfirmed, WeakInvariant
from relse.solver import UNSAT, GaveUp, Model
from relse.state import Path
from relse.terms import Form, Input, Pair, Term, Unknown, is_secret, subterms, updated
from relse.witness import Effort, Hint, Lead
from wat.record import replace
from wat.source import Location

_MOST_DOUBTS = 4  # An instruction that has failed to replay so often stays a suspect.


class Checker:
    """A `coarse` checker asks no solver: any secret that is observed is a suspect, for runs to settle."""

    def __init__(
        self,
        problem: Problem,
        oracle: Oracle,
        ledger: Ledger,
        findings: Findings,
        tally: Tally,
        audience: Audience,
        coarse: bool,
    ) -> None:
        self._problem, self._oracle, self._ledger, self._coarse = problem, oracle, ledger, coarse
        self._findings, self._tally, self._audience = findings, tally, audience
        self._hopeless: set[tuple[Location, Kind]] = set()  # suspects that this attempt can do no more about
        self._shown: set[Location] = set()  # leaks that the listener has seen found

    def check(self, path: Path, kind: Kind, value: Value, site: Site | None = None) -> None:
        """Settle an observation by the cheapest step that can. Its `site` is by default the present one."""
        if self._audience.muted:
            return
        if type(value) is int and not self._audience.listener:  # By far the commonest case.
            self._tally.concrete_checks += 1
            return
        if not is_secret(value):
            return self._settle(path, kind, value, Settled.CONCRETE if type(value) is int else Settled.PUBLIC)
        stack = [site] if site else self._problem.stack(path.machine.frames)
        if self._problem.setup.wants_callers:
            self._findings.reached(stack)
        if self.is_settled(stack[0].location, kind):
            return self._settle(path, kind, value, Settled.REPORTED)
        if self._coarse or type(value) is Unknown:
            self._settle(path, kind, value, Settled.SUSPECTED)
            return self._suspect(path, stack, kind, value, NoTerm())
        if type(path.condition.pinned(value)) is int:
            return self._settle(path, kind, value, Settled.RANGES)
        if pair := self._oracle.guess_difference(path.condition, value):
            self._settle(path, kind, value, Settled.SAMPLING, pair)
            return self._suspect(path, stack, kind, value, None, pair)
        return self._solve(path, stack, kind, value)

    def _solve(self, path: Path, stack: list[Site], kind: Kind, value: Term) -> None:
        self._ledger.settling = stack[0].location
        answer = self._oracle.solve_difference(path.condition, value)
        self._ledger.settling = None
        if answer is UNSAT:
            return self._settle(path, kind, value, Settled.SOLVER)
        if isinstance(answer, GaveUp):
            self._settle(path, kind, value, Settled.UNSETTLED)
            return self._suspect(path, stack, kind, value, SolverGaveUp(answer.reason))
        assert isinstance(answer, Model)
        pair = updated(path.condition.sample, answer.left), updated(path.condition.sample, answer.right)
        self._settle(path, kind, value, Settled.SOLVER, pair)
        return self._suspect(path, stack, kind, value, None, pair)

    def is_settled(self, location: Location, kind: Kind) -> bool:
        """Whether another secret at an instruction would tell this attempt nothing new."""
        if (location, kind) in self._hopeless:
            return True
        if self._audience.watcher:  # Whoever watches wants to see each thing found, in each attempt.
            return location in self._shown
        return location in self._ledger.leaks or self._ledger.is_cleared(location)

    def has_given_up(self, locations: Iterable[Location]) -> bool:
        """Whether this attempt can neither clear nor confirm any of these suspects."""
        return {location for location, _ in self._hopeless}.issuperset(locations)

    def is_alarmed(self, location: Location) -> bool:
        return location in self._ledger.leaks or location in self._findings.blamed

    def note(self, path: Path, kind: Kind, value: Value) -> None:
        """Remember that a secret reaches an instruction that a stricter attacker would observe."""
        if is_secret(value) and not self._audience.muted:
            location = self._problem.site(path.machine.frames).location
            self._findings.unobserved.setdefault(kind, {})[location] = None

    def _settle(
        self, path: Path, kind: Kind, value: Value, settled: Settled, pair: Pair | None = None
    ) -> None:
        self._tally.settled[settled] += 1
        if listener := self._audience.listener:
            model = Model(*(run.inputs_of(value) for run in pair)) if pair else None
            listener.checked(path, Check(kind, value, settled, model))

    def _suspect(
        self,
        path: Path,
        stack: list[Site],
        kind: Kind,
        value: Value,
        why: Unconfirmed | None,
        pair: Pair | None = None,
    ) -> None:
        """Keep what could not be ruled out. A pair of inputs that may show it is replayed at once."""
        ledger, findings, location = self._ledger, self._findings, stack[0].location
        blamed = findings.blame(path, [value])
        if isinstance(why, SolverGaveUp):
            blamed |= Blame(solver=self._oracle.deserves_patience(value))
        findings.suspect(location, kind, blamed)
        if not pair or findings.suspected[location, kind] >= _MOST_DOUBTS:
            self._hopeless.add((location, kind))
        keys = path.condition.sample.inputs_of(value) if type(value) is Term else {}
        alarm = replace(
            alarm_at(stack, kind),
            sources=self._problem.sources(keys),
            unconfirmed=why or _unreplayed(path, value, blamed),
        )
        ledger.suspect(alarm, Lead(stack[0], kind, self._hint(path), value, pair))
        listener = self._audience.listener
        if pair or listener:
            ledger.confirm(Effort.QUICK, max(self._tally.longest, path.machine.steps))
        if listener and location in ledger.leaks:
            self._shown.add(location)
            listener.leaked(path, ledger.leaks[location])
        ledger.stop_if_settled()

    def _hint(self, path: Path) -> Hint:
        """Past an invariant, a solver may pick a length that no replay gets through. So find the least."""
        condition = path.condition
        for arg in self._problem.args if path.summarised and not self._coarse else ():
            if isinstance(arg, Input) and not arg.secret:
                condition = self._oracle.tighten(condition, condition.terms.input(arg), arg)
        return hint_from(path)._replace(condition=condition)


def _unreplayed(path: Path, value: Value, blamed: Blame) -> Unconfirmed:
    """Why a pair of inputs that differ in a term may show nothing when they are run."""
    if loops := blamed.loops or blamed.eager:
        return WeakInvariant(min((loop.location for loop in loops), key=lambda location: location.at))
    return NotReplayed(any(term.form is Form.FLOAT for term in subterms([value, *path.condition.facts()])))
