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
from relse.witness.returning import first_to_return, likely_to_return, one_run
from wat.source import Location

# In steps, for the default time limit. A longer limit raises them in proportion.
_THOROUGH = 150_000_000
_RETURNING = 60_000_000
_ONE_RUN = 1_000_000_000
_THOROUGH_RUNS = 4  # however long they are


class Search:
    def __init__(self, problem: Problem, watchdog: Watchdog) -> None:
        self._problem, self._bench = problem, Bench(problem, watchdog)
        self._reporter = Reporter(self._bench)
        self._scale = max(problem.options.timeout / Options.timeout, 1)
        self._thorough = int(min(_THOROUGH * self._scale, 2**62))  # what is left of that budget
        self._suspects: dict[int, set[Kind]] = {}  # by probe
        self._new: dict[Clue, Campaign] = {}  # which have not run yet, and so can take more suspects
        self._campaigns: list[Campaign] = []
        self._followed: dict[tuple[int, Kind, Clue], Campaign] = {}
        self._one_run: Inputs | None = None
        self._not_returning: set[Inputs] = set()

    @property
    def runs(self) -> int:
        """How many replays have been started."""
        return self._bench.replayer.runs

    def add(self, lead: Lead) -> None:
        probe, clue = self._bench.replayer.watch(lead.site), clue_from(self._problem, lead.hint)
        if self._one_run:
            clue = clue._replace(inputs=self._in_one_run(clue.inputs))
        self._suspects.setdefault(probe, set()).add(lead.kind)
        if not (campaign := self._followed.get((probe, lead.kind, clue))) or lead.pair:
            if clue not in self._new:
                self._new[clue] = Campaign(self._bench, clue, self._one_run, self._suspects)
            campaign = campaign or self._new[clue]
            self._followed[probe, lead.kind, clue] = campaign
        campaign.probes[probe] = None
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
        self._new.clear()
        for campaign in sorted(self._campaigns, key=lambda campaign: not campaign.pairs):
            campaign.longest = max(campaign.longest, longest)
            for pair in campaign.quick():
                yield from self._confirm(pair)
        if effort is Effort.THOROUGH:
            waiting = [campaign for campaign in self._campaigns if not campaign.is_exhausted]
            extra = _THOROUGH_RUNS * longest
            while waiting := [
                campaign for campaign in waiting if campaign.open() and not campaign.is_exhausted
            ]:
                before = self._bench.replayer.cost
                for pair in waiting[0].thorough(max(self._thorough, extra, _THOROUGH // 50) // len(waiting)):
                    yield from self._confirm(pair)
                spent = self._bench.replayer.cost - before
                self._thorough, extra = self._thorough - spent, extra - spent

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
        return bool(first_to_return(map(bench.replayer.start, untried()), bench.replayer, steps, budget))

    def one_run(self) -> OneRun | None:
        """The run that `Options.one_run` is about; None if no input is found that the assumptions allow."""
        run, self._one_run = one_run(self._bench, int(min(_ONE_RUN * self._scale, 2**62))) or (None, None)
        return run
