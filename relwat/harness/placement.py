"""Analyses the calls in one layout of the buffers after another, until the result does not depend on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from relse.ranges import Ranges
from relse.results import (
    Conclusion,
    Doubt,
    Fenced,
    Gap,
    Interrupted,
    NoReturn,
    TimeLimit,
    Unread,
    Untouched,
    Verdict,
)
from relwat.harness.causes import Crowded, PlacementMatters
from relwat.harness.driver import Driver
from relwat.harness.layout import Layout
from wat.record import NamedTuple, replace

# An analysis of so few steps is repeated in every other layout.
_TINY, _FEW_QUERIES = 10_000, 20
# With buffers in added pages, it is repeated in one other layout up to so many steps.
_SHORT, _SHORT_IF_SIZED = 200_000, 1_000_000


class Trial(NamedTuple):
    driver: Driver
    conclusion: Conclusion

    @property
    def fence(self) -> Fenced | None:
        return next((doubt for doubt in self.conclusion.doubts if isinstance(doubt, Fenced)), None)

    @property
    def stops(self) -> list[Doubt]:
        """The doubts after which no further analysis can be made."""
        return [doubt for doubt in self.conclusion.doubts if isinstance(doubt, TimeLimit | Interrupted)]

    @property
    def ignores_secrets(self) -> bool:
        """Whether it is a proof that has left a secret unread, perhaps because of the secret's address."""
        return any(isinstance(note, Unread | Untouched) for note in self.conclusion.notes)

    @property
    def leaks(self) -> set[str]:
        return {str(leak.location) for leak in self.conclusion.leaks}

    @property
    def troubles(self) -> set[object]:
        """All that speaks against a proof, in a form that does not depend on the layout."""
        found = self.conclusion
        alarms = {(alarm.kind, str(alarm.location)) for alarm in (*found.leaks, *found.suspects)}
        gaps = {str(doubt.location) for doubt in found.doubts if isinstance(doubt, Gap)}
        return {*alarms, *gaps, *(NoReturn for doubt in found.doubts if isinstance(doubt, NoReturn))}

    def doubting(self, *doubts: Doubt) -> Trial:
        found = self.conclusion
        verdict = Verdict.UNKNOWN if doubts and found.verdict is Verdict.VERIFIED else found.verdict
        return self._replace(conclusion=replace(found, verdict=verdict, doubts=(*doubts, *found.doubts)))


class Placement:
    """`attempt` analyses a layout. If it is given a second one, it puts copies of the buffers there too."""

    def __init__(
        self, attempt: Callable[[Layout, Layout | None], Trial], asks_for_size: Callable[[], bool]
    ) -> None:
        self._attempt, self._asks_for_size = attempt, asks_for_size

    def settle(self, layouts: Sequence[Layout]) -> Trial:
        """The result in the first layout whose fences the code keeps away from."""
        fenced: list[Trial] = []
        for index, layout in enumerate(layouts):
            trial = self._attempt(layout, None)
            if not trial.fence:
                return self._confirmed(trial, layouts[index + 1 :], fenced)
            fenced.append(trial)
            if trial.stops:
                return trial
        # The leaks beyond the fences are still worth finding.
        return self._attempt(layouts[0]._replace(fences=Ranges()), None).doubting(_crowded(fenced[0]))

    def _confirmed(self, trial: Trial, others: Sequence[Layout], fenced: list[Trial]) -> Trial:
        """Compare a result with those in other layouts, since code can refuse, mask or overwrite a buffer."""
        stats, layout = trial.conclusion.stats, trial.driver.layout
        if not trial.conclusion.complete or self._is_exempt(trial):
            return trial
        is_alone = True
        for other in sorted(others, key=lambda other: not other.is_inside):
            second = self._attempt(other, None)
            if second.fence and not second.stops:
                fenced.append(second)
                if not trial.ignores_secrets:
                    continue
                second = self._attempt(other._replace(fences=Ranges()), None)
            else:
                is_alone = False
            if second.stops:
                return trial.doubting(*second.stops)
            if news := second.troubles - trial.troubles:
                # Code that merely reads wide areas of its own memory finds the copies too.
                if not other.is_inside or news - self._attempt(layout, other).troubles:
                    return _disagreement(trial, second)
            elif not is_alone and (stats.steps > _TINY or stats.queries > _FEW_QUERIES):
                break
        for second in fenced:  # In added pages, what leaks before the code comes to a fence is real.
            if not second.driver.layout.is_inside and second.leaks - trial.leaks:
                return _disagreement(trial, second)
        if layout.is_inside and fenced and trial.leaks:  # One leak may hide another that is found elsewhere.
            second = self._attempt(fenced[0].driver.layout._replace(fences=Ranges()), None)
            if second.leaks - trial.leaks:
                return trial.doubting(_matters(trial, second))
        if is_alone and layout.is_inside and fenced:
            return trial.doubting(_crowded(fenced[0]))
        return trial

    def _is_exempt(self, trial: Trial) -> bool:
        """Whether a run is too long to repeat, and has its buffers in added pages.

        No constant address leads there, an allocator meets a fence on its way, and a refusal or a mask would
        have left a secret unread.
        """
        steps = trial.conclusion.stats.steps
        is_long = steps > _SHORT_IF_SIZED or (steps > _SHORT and not self._asks_for_size())
        return is_long and not (trial.driver.layout.is_inside or trial.ignores_secrets)


def _crowded(trial: Trial) -> Crowded:
    assert trial.fence
    return Crowded(trial.fence.location, trial.fence.address)


def _disagreement(first: Trial, second: Trial) -> Trial:
    if len(second.conclusion.leaks) > len(first.conclusion.leaks):
        first, second = second, first
    return first.doubting(_matters(first, second))


def _matters(reported: Trial, other: Trial) -> PlacementMatters:
    return PlacementMatters((reported.driver.layout.addresses[0], other.driver.layout.addresses[0]))
