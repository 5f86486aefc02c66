"""Turns differences into the alarms of leaks, with small witnesses and the secrets that reach them."""

from __future__ import annotations

from collections.abc import Iterable

from relse.problem.sites import alarm_at
from relse.results import Alarm, Leftover
from relse.terms import Key, Origin
from relse.witness.bench import Bench
from relse.witness.compare import Difference
from relse.witness.inputs import Inputs, values_of
from relse.witness.leftovers import together
from relse.witness.record import reads_before, witness
from relse.witness.shrink import shrink
from relse.witness.taint import Reach
from wat.record import replace

# In steps, for a whole analysis. The shrinking of one pair may use half of what is left.
_SHRINKING, _TRACING = 30_000_000, 6_000_000
_ALWAYS = 100  # Each pair gets at least this fraction of them.
_AMPLE_SECONDS = 30  # Under a shorter time limit, they shrink in proportion.


class Reporter:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._problem = bench, bench.problem
        share = min(bench.problem.options.timeout / _AMPLE_SECONDS, 1)
        self._shrinking, self._tracing = int(_SHRINKING * share), int(_TRACING * share)
        self._traced: dict[int, Reach] = {}  # by probe
        self._left: dict[int, tuple[Leftover, ...]] = {}  # A smaller witness leaves less than the first did.
        self.simplest: tuple[Inputs, Inputs] | None = None  # the last pair that shrinking has come to

    def polish(self, found: dict[int, Difference], keep_public: bool) -> None:
        """All the work that a leak can do without. The differences are those of one pair."""
        if not found:
            return
        replayer, before = self._bench.replayer, self._bench.replayer.cost
        self._left |= {probe: difference.leftovers for probe, difference in found.items()}
        if (first := next(iter(found.values())).inputs) != self.simplest:
            shrink(self._bench, found, max(self._shrinking // 2, _SHRINKING // _ALWAYS), keep_public)
            last = max(found.values(), key=lambda difference: difference.horizon).inputs
            self.simplest = self.simplest if last == first else last
        self._shrinking -= replayer.cost - before
        groups: dict[tuple[Inputs, Inputs], list[Difference]] = {}
        for difference in found.values():
            if difference.leftovers or len(_secrets_read(difference)) > 1:
                groups.setdefault(difference.inputs, []).append(difference)
        for pair, group in sorted(groups.items(), key=lambda item: -len(item[1])):
            for inputs in reversed(pair):  # What one run has left, the other may not have written.
                affordable = max(self._tracing, _TRACING // _ALWAYS)
                if group := [
                    one for one in group if one.probe not in self._traced and one.horizon < affordable
                ]:
                    self._tracing -= max(difference.horizon for difference in group)
                    traced = zip(group, self._bench.tracer.trace(inputs, group), strict=True)
                    self._traced |= {difference.probe: trace for difference, trace in traced if trace.secrets}

    def alarms(self, differences: Iterable[Difference]) -> list[Alarm]:
        return [self._alarm(difference) for difference in differences]

    def _alarm(self, difference: Difference) -> Alarm:
        keys, stack, left = self._traced.get(difference.probe) or Reach(
            _may_reach(difference), difference.stack
        )
        return replace(
            alarm_at(stack, difference.kind),
            sources=self._problem.sources(keys),
            witness=witness(self._problem, difference),
            leftovers=together([*difference.leftovers, *self._left.get(difference.probe, ()), *left]),
        )


def _secrets_read(difference: Difference) -> list[Key]:
    reads = [read for side in (0, 1) for read in reads_before(difference, side) if read.input.secret]
    return list(dict.fromkeys(key for key, _ in values_of(reads)))


def _may_reach(difference: Difference) -> list[Key]:
    """Without a trace: the secrets that the runs have read. Blank bytes count only if they must."""
    keys, (left, right) = _secrets_read(difference), difference.inputs
    declared = [key for key in keys if key[0].origin is not Origin.BLANK]
    return declared if any(left[key] != right[key] for key in declared) else keys
