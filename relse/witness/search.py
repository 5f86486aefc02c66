"""The search for witnesses: which inputs are replayed, and for how long.

A model of an exact path replays as it is. Under a loop summary, an uninterpreted float or an `Unknown` it is
only a hint, so inputs like it are tried too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice

from interp.errors import Exhaustion, Trap, UncaughtException
from interp.machine import Machine
from relse.problem import Problem
from relse.problem.sites import alarm_at
from relse.results import Alarm
from relse.terms import Key, Origin, Pair, Precision, Terms, Valuation, Values, noise
from relse.watchdog import Watchdog
from relse.witness.leads import Effort, Hint, Lead, OneRun
from relse.witness.record import responsible, witness
from relse.witness.replay import Replayer
from relse.witness.replay_domain import Exited, ReplayDomain
from wat.source import Location

_LENGTHS = (100, 10_000, 2**64)  # for public arguments, as far as the path allows
_PATTERNS = {0: 0, 2: -1, 4: 1}  # for public inputs, by seed; the other seeds give noise
_SOME_STEPS = 200_000  # past the length of the path


class Search:
    """It lasts for a whole analysis, and never tries the same thing twice."""

    def __init__(self, problem: Problem, watchdog: Watchdog) -> None:
        self._problem, self._watchdog = problem, watchdog
        self._assumptions = problem.assumptions(Values(Terms(), Precision.EXACT))
        self._leads: dict[Location, list[tuple[Lead, Iterator[Pair], Iterator[Pair]]]] = {}

    def add(self, lead: Lead) -> None:
        self._leads.setdefault(lead.site.location, []).append(
            (lead, self._variations(lead), self._hunt(lead))
        )

    def drop(self, location: Location) -> None:
        """An instruction is no longer a suspect."""
        self._leads.pop(location, None)

    def run(self, effort: Effort, longest: int) -> Iterator[Alarm]:
        """Give a leak for each suspect that runs confirm. No path so far has taken over `longest` steps."""
        for location, leads in list(self._leads.items()):
            for lead, quick, thorough in leads:
                replayer = Replayer(self._problem, self._watchdog, lead)
                most = longest + _SOME_STEPS * lead.hint.summarised
                more = islice(thorough, 2_000_000 // (most + 2000)) if effort is Effort.THOROUGH else ()
                pairs = (
                    pair for group in (quick, more) for pair in group if all(map(self._is_allowed, pair))
                )
                if found := next(filter(None, (replayer.replay(pair, most) for pair in pairs)), None):
                    self.drop(location)
                    sources = self._problem.sources(responsible(lead.value, found))
                    alarm = alarm_at(found.stack, lead.kind)
                    yield replace(alarm, sources=sources, witness=witness(self._problem, found))
                    break

    def returns(self, hints: Sequence[Hint]) -> bool:
        """Whether a concrete run is found that returns, or exits."""
        for hint in hints:
            sample = hint.condition.sample
            others = (self._scrambled((sample, sample), change, 1) for change in _lengths(hint, sample))
            for inputs in filter(self._is_allowed, [sample, *(run for pair in others for run in pair)]):
                run = ReplayDomain(self._problem, self._watchdog, inputs, hint.draws)
                machine = Machine(run)
                try:
                    machine.call(self._problem.function, run.args)
                    while machine.frames and machine.steps < 2 * hint.steps + _SOME_STEPS:
                        machine.advance()
                except Exited:
                    return True
                except (Trap, UncaughtException, Exhaustion):
                    continue
                if not machine.frames:
                    return True
        return False

    def one_run(self) -> OneRun | None:
        """The run that `Options.one_run` is about; None if no input is found that the assumptions allow."""
        return None

    def _is_allowed(self, inputs: Valuation) -> bool:
        return all(inputs.evaluate(fact) for fact in self._assumptions)

    def _variations(self, lead: Lead) -> Iterator[Pair]:
        sample = lead.hint.condition.sample
        if lead.pair:
            yield lead.pair
        for change in _lengths(lead.hint, sample):
            for seed in (0, 1):
                yield self._scrambled(lead.pair or (sample, sample), change, seed)

    def _hunt(self, lead: Lead) -> Iterator[Pair]:
        """Random inputs. No solver inverts a hash, yet a byte of it soon takes any value."""
        sample = lead.hint.condition.sample
        for seed, change in zip(range(2, 1000), cycle(_lengths(lead.hint, sample))):
            yield self._scrambled((sample, sample), change, seed)

    def _scrambled(self, pair: Pair, change: dict[Key, int], seed: int) -> Pair:
        """Runs with other secrets, but for assumed ones, and with a pattern in the free public inputs."""
        public = (lambda key: _PATTERNS[seed]) if seed in _PATTERNS else noise(seed)
        assumed = {key for fact in self._assumptions for key in pair[0].inputs_of(fact)}

        def run(old: Valuation, secret: Callable[[Key], int]) -> Valuation:
            kept = {key: value for key, value in old.values.items() if not key[0].secret or key in assumed}
            return Valuation(kept | change, lambda key: secret(key) if key[0].secret else public(key))

        # Zero against non-zero shows a branch that two random values would both take.
        left = noise((seed, "left")) if seed % 2 else lambda key: 0
        return run(pair[0], left), run(pair[1], noise((seed, "right")))


def _lengths(hint: Hint, run: Valuation) -> list[dict[Key, int]]:
    """Changes to the public arguments, any of which may be what a loop counts up to."""
    keys = [key for key in run.values if key[0].origin is Origin.ARGUMENT and not key[0].secret]
    bounds = {key: hint.condition.bounds(hint.condition.terms.input(key[0])) for key in keys}
    changes = [{key: run[key] for key in keys}]
    for length in _LENGTHS if hint.summarised else ():
        change = {key: max(low, min(length, high)) for key, (low, high) in bounds.items()}
        changes += [change] if change not in changes else []
    return changes
