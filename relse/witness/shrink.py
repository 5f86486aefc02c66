"""Makes witnesses small: few inputs that differ, and zeros elsewhere.

Leaks that one pair of runs shows form a group, and each simpler pair is tried for all of them at once. Those
that it still shows move on to it, and the others go on as a group of their own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from relse.terms import Key, Origin
from relse.witness.bench import Bench
from relse.witness.compare import Difference
from relse.witness.inputs import ZEROS, Inputs, values_of

_Values: TypeAlias = Mapping[Key, int]
_Pair: TypeAlias = tuple[_Values, _Values]  # Both have the same keys.
_Change: TypeAlias = Callable[[_Values, _Values, Sequence[Key]], _Pair]

_FEW = 4  # So few differing inputs are each given small values.
_MOST_FAILURES = 12  # in a row, after which a phase is given up


def _equal(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    return left, {**right, **{key: left[key] for key in keys}}


def _zero(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    zeros = {key: 0 for key in keys if left[key] == right[key]}
    return {**left, **zeros}, {**right, **zeros}


def _only(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    return left, {**left, **{key: right[key] for key in keys}}


def _only_from_right(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    """If the right run is the rare one, it is the one to keep."""
    return _only(right, left, keys)[::-1]


def _alone(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    zeros = dict.fromkeys(left, 0)
    return zeros, zeros | {key: right[key] or left[key] for key in keys}


def _zero_and_one(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    keys = [key for key in keys if left[key] != right[key]]
    return {**left, **dict.fromkeys(keys, 0)}, {**right, **dict.fromkeys(keys, 1)}


def _zero_left(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    return {**left, **{key: 0 for key in keys if right[key] and left[key] != right[key]}}, right


def _zero_right(left: _Values, right: _Values, keys: Sequence[Key]) -> _Pair:
    return _zero_left(right, left, keys)[::-1]


class _Move(NamedTuple):
    change: _Change
    keys: Sequence[Key]


class _Group(NamedTuple):
    probes: frozenset[int]
    pair: _Pair
    moves: Sequence[_Move]  # of the current phase
    phase: int
    failures: int


def _differing(pair: _Pair) -> list[Key]:
    """Bytes that only count as secret because they are blank come last, as they matter least often."""
    keys = [key for key, value in pair[0].items() if value != pair[1][key]]
    return sorted(keys, key=lambda key: key[0].origin is Origin.BLANK)


def _halves(move: _Move) -> list[_Move]:
    middle = len(move.keys) // 2
    if not middle or move.change not in (_equal, _zero):
        return []
    return [move._replace(keys=move.keys[middle:]), move._replace(keys=move.keys[:middle])]


def _lucky_moves(pair: _Pair) -> list[_Move]:
    """Most secrets that are observed have been mixed, so that any one input will do."""
    keys = _differing(pair)
    return [_Move(_alone, keys[:1]), _Move(_only, keys[:1]), _Move(_only_from_right, keys[:1])]


def _fewer_differences(pair: _Pair) -> list[_Move]:
    return [_Move(_equal, _differing(pair))]


def _more_zeros(pair: _Pair) -> list[_Move]:
    keys = [key for key, value in pair[0].items() if value and value == pair[1][key]]
    kinds = [[key for key in keys if key[0].secret == secret] for secret in (False, True)]
    return [_Move(_zero, keys) for keys in kinds if keys]


def _small_values(pair: _Pair) -> list[_Move]:
    keys = _differing(pair)
    changes = _zero_and_one, _zero_left, _zero_right
    return [_Move(change, [key]) for key in keys for change in changes] if len(keys) <= _FEW else []


_PHASES = _lucky_moves, _fewer_differences, _more_zeros, _small_values


def shrink(bench: Bench, found: dict[int, Difference], budget: int, keep_public: bool) -> None:
    """Replace differences, which one pair has shown, with those of simpler pairs. It may be interrupted."""
    first, horizon = next(iter(found.values())), max(difference.horizon for difference in found.values())
    if 2 * horizon > budget:
        return
    reads = [read for reads in first.reads for read in reads if read.step <= horizon]
    keys = [key for key, _ in values_of(reads) if key[0].secret or not keep_public]
    left, right = ({key: inputs[key] for key in keys} for inputs in first.inputs)
    public = first.inputs[0].with_secrets(ZEROS) if keep_public else Inputs({})
    groups, stop = [_Group(frozenset(found), (left, right), (), 0, 0)], bench.replayer.cost + budget
    while groups and bench.replayer.cost < stop:
        groups.sort(key=lambda group: len(group.probes))
        probes, pair, moves, phase, failures = groups.pop()
        if not moves or failures > _MOST_FAILURES:
            if phase < len(_PHASES):
                groups.append(_Group(probes, pair, _PHASES[phase](pair), phase + 1, 0))
            continue
        move, *rest = moves
        simpler = move.change(*pair, move.keys)
        bench.replayer.cost += 10 * len(left)
        if simpler == pair:
            groups.append(_Group(probes, pair, rest, phase, failures))
            continue
        shown = _try(bench, found, probes, public.changed(simpler[0]), public.changed(simpler[1]))
        if probes - shown:
            groups.append(_Group(probes - shown, pair, rest + _halves(move), phase, failures + 1))
        if shown:
            groups.append(_Group(shown, simpler, rest, phase, 0))


def _try(
    bench: Bench, found: dict[int, Difference], probes: frozenset[int], left: Inputs, right: Inputs
) -> frozenset[int]:
    """Keep the differences that a pair shows, if they are of the kinds that were found first."""
    comparison, wanted, shown = bench.compare(left, right, probes), set(probes), set()
    limit = max(found[probe].horizon for probe in probes)
    to_end = any(found[probe].leftovers for probe in probes)
    for difference in comparison.run(limit, wanted, to_end, last=True) if comparison else ():
        wanted.discard(difference.probe)
        if difference.kind is found[difference.probe].kind:
            found[difference.probe] = difference
            shown.add(difference.probe)
    return frozenset(shown)
