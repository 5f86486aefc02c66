"""The search for witnesses. It lasts for a whole analysis, and does not try the same thing twice.

All its budgets count steps, so that its results do not depend on the machine that it runs on.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from relse.options import Kind, Options
from relse.problem import Problem
from relse.results import Alarm
from relse.watchdog import Watchdog
from relse.witness.alarms import Reporter
from relse.witness.bench import Bench
from relse.witness.campaign import Campaign
from relse.witness.clues import Clue, clue_from
from relse.witness.compare import Difference
from relse.witness.guesses import Guess
from relse.witness.inputs import Inputs, from_path
from relse.witness.leads import Effort, Hint, Lead, OneRun
from relse.witness.own_run import OwnRun, one_run, returns_by_itself
from relse.witness.replay import Ending
from relse.witness.returning import first_to_return, likely_to_return
from wat.source import Location

# In steps, for the default time limit. A longer limit raises them in proportion.
_THOROUGH = 170_000_000
_RETURNING = 60_000_000
_ONE_RUN = 1_000_000_000
_SHORT_RUN = 3_000_000  # For these, a pair that has shown other leaks is worth another try.
_THOROUGH_RUNS = 4  # however long they are


class Search:
    def __init__(self, problem: Problem, watchdog: Watchdog) -> None:
        self._problem, self._bench = problem, Bench(problem, watchdog)
        self._reporter = Reporter(self._bench)
        self._scale = max(problem.options.timeout / Options.timeout, 1)
        self._thorough = int(min(_THOROUGH * self._scale, 2**62))  # what is left of that budget
        self._suspects = self._bench.suspects
        self._new: dict[Clue, Campaign] = {}  # which have not run yet, and so can take more suspects
        self._campaigns: list[Campaign] = []
        self._followed: dict[tuple[int, Kind, Clue], Campaign] = {}
        self._own_run: OwnRun | None = None
        self._tried_own_run = False
        self._not_returning: set[Inputs] = set()

    @property
    def runs(self) -> int:
        """How many replays have been started."""
        return self._bench.replayer.runs

    def add(self, lead: Lead) -> None:
        probe, clue = self._bench.replayer.probes.add(lead.site), clue_from(self._problem, lead.hint)
        if self._one_run:
            clue = clue._replace(inputs=self._in_one_run(clue.inputs))
        is_new = probe not in self._suspects
        self._suspects.setdefault(probe, set()).add(lead.kind)
        if is_new or (probe, lead.kind, clue) not in self._followed:
            if clue not in self._new:
                self._new[clue] = Campaign(self._bench, clue, self._one_run)
            self._followed[probe, lead.kind, clue] = self._new[clue]
        campaign = self._followed[probe, lead.kind, clue]
        campaign.probes[probe] = None
        campaign.is_first |= is_new
        campaign.longest = max(campaign.longest, lead.hint.steps)
        if lead.pair:
            left, right = (self._in_one_run(from_path(run, lead.hint.draws)) for run in lead.pair)
            campaign.pairs.append(Guess(left, right))

    def _in_one_run(self, inputs: Inputs) -> Inputs:
        return (
            self._one_run.with_secrets(inputs.secret, inputs.given(secret=True)) if self._one_run else inputs
        )

    def drop(self, location: Location) -> None:
        """An instruction is no longer a suspect."""
        if (probe := self._bench.replayer.probes.of(location)) is not None:
            self._suspects.pop(probe, None)

    def run(self, effort: Effort, longest: int) -> Iterator[Alarm]:
        """Give a leak for each suspect that runs confirm. No path so far has taken over `longest` steps."""
        self._campaigns = [
            campaign for campaign in [*self._new.values(), *self._campaigns] if campaign.open()
        ]
        self._followed = {
            key: campaign for key, campaign in self._followed.items() if key[0] in self._suspects
        }
        new, self._new = set(self._new.values()), {}
        for campaign in sorted(self._campaigns, key=lambda campaign: not campaign.pairs):
            campaign.longest = max(campaign.longest, longest)
            if campaign in new and campaign.is_first and self._reporter.simplest and longest < _SHORT_RUN:
                campaign.pairs.append(Guess(*self._reporter.simplest))
            for pair in campaign.quick():
                yield from self._confirm(pair)
        if effort is Effort.THOROUGH:
            yield from self._exhaust()

    def _exhaust(self) -> Iterator[Alarm]:
        """The first campaigns for a suspect share what is left of the budget. Later ones get a little."""
        replayer = self._bench.replayer
        waiting = [campaign for campaign in self._campaigns if not campaign.is_exhausted]
        runs = _THOROUGH_RUNS * max((campaign.longest for campaign in waiting), default=0)
        while waiting := [campaign for campaign in waiting if campaign.open() and not campaign.is_exhausted]:
            peers = [campaign for campaign in waiting if campaign.is_first]
            budget = max(self._thorough, runs) if peers else self._thorough // 8
            peers, before = peers or waiting, replayer.cost
            for pair in peers[0].thorough(max(budget, _THOROUGH // 50) // len(peers)):
                yield from self._confirm(pair)
            self._thorough, runs = self._thorough - replayer.cost + before, runs - replayer.cost + before

    def _confirm(self, pair: Iterator[Difference]) -> Iterator[Alarm]:
        """Replay a pair. What it has shown is reported even if a limit or Ctrl-C then stops the work."""
        found: dict[int, Difference] = {}
        cost = None
        try:
            for difference in pair:
                found[difference.probe] = difference
                del self._suspects[difference.probe]
            cost = self._bench.replayer.cost
            self._reporter.polish(found, keep_public=self._one_run is not None)
        finally:
            self._bench.replayer.cost = cost or self._bench.replayer.cost  # Polishing has its own budget.
            yield from self._reporter.alarms(found.values())

    def returns(self, hints: Sequence[Hint]) -> bool:
        """Whether a concrete run is found that returns, or exits."""
        bench, clues = self._bench, list(dict.fromkeys(clue_from(self._problem, hint) for hint in hints))
        known = bench.replayer.returning
        if isinstance(known, Inputs) and bench.allowed.holds(known):
            return True
        if not clues:
            return False

        def untried() -> Iterator[Inputs]:
            for guess in likely_to_return(clues):
                inputs = bench.allowed.fit(guess, clues[0].inputs)
                if inputs and inputs not in self._not_returning:
                    self._not_returning.add(inputs)
                    yield inputs

        steps = 2 * max(hint.steps for hint in hints)
        budget = 2 * steps + int(min(_RETURNING * self._scale, 2**62))
        if first_to_return(map(bench.replayer.start, untried()), bench.replayer, steps, budget):
            return True
        worth_trying = not self._tried_own_run and any(hint.draws for hint in hints)
        self._tried_own_run |= worth_trying
        return worth_trying and returns_by_itself(bench, 2 * budget)

    def one_run(self) -> OneRun | None:
        """The run that `Options.one_run` is about; None if no input is found that the assumptions allow."""
        if not (run := one_run(self._bench, int(min(_ONE_RUN * self._scale, 2**62)))):
            return None
        self._own_run = run.domain
        return OneRun(run.domain.valuation, run.domain.revealed, run.ending is Ending.RETURNED)

    @property
    def _one_run(self) -> Inputs | None:
        return self._own_run.repeatable if self._own_run else None
