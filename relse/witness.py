"""Two replayed runs, as the plain data and the words of a report."""

from __future__ import annotations

from collections.abc import Iterable

from relse.attempt import Attempt
from relse.ranges import Ranges
from relse.replay import Divergence
from relse.replay_domain import ReplayDomain
from relse.results import MemoryBytes, Run, Witness
from relse.terms import Input, Key, Origin

BLANK_WORDS = "blank bytes"
_MOST_RANGES = 6


def witness(attempt: Attempt, divergence: Divergence) -> Witness:
    left, right = (_run(attempt, *side) for side in zip(divergence.runs, divergence.observed, strict=True))
    return Witness(left, right, divergence.steps)


def _run(attempt: Attempt, run: ReplayDomain, observed: object) -> Run:
    memories: dict[int, dict[int, int]] = {}
    for (input, address), value in run.read.items():
        if address is not None:
            memories.setdefault(attempt.memories[input.owner].index, {})[address] = value
    return Run(
        args=tuple(arg if type(arg) is int else repr(arg) for arg in run.args),
        memory=tuple(
            MemoryBytes(index, start, bytes(content[address] for address in range(start, stop)))
            for index, content in sorted(memories.items())
            for start, stop in Ranges((address, address + 1) for address in content)
        ),
        host_results=tuple(
            (_shown(input), value) for (input, _), value in run.read.items() if input.origin is Origin.HOST
        ),
        observed=_spelled(observed),
    )


def _spelled(observed: object) -> str:
    if isinstance(observed, tuple):
        return ", ".join(map(_spelled, observed))
    return hex(observed) if isinstance(observed, int) else str(observed)


def _shown(input: Input) -> str:
    return input.name.rpartition("#")[0] or input.name


def secrets_in_words(attempt: Attempt, keys: Iterable[Key]) -> tuple[str, ...]:
    addresses: dict[Input, list[int | None]] = {}
    for input, address in keys:
        if input.secret:
            addresses.setdefault(input, []).append(address)
    return tuple(dict.fromkeys(_in_words(attempt, *item) for item in addresses.items()))


def _in_words(attempt: Attempt, input: Input, addresses: list[int | None]) -> str:
    match input.origin:
        case Origin.ARGUMENT:
            return f"argument {_shown(input)}"
        case Origin.HOST:
            return f"a result of {_shown(input)}"
        case Origin.LOOP:
            return f"what a loop leaves in {_shown(input)}"
    ranges = list(Ranges((address, address + 1) for address in addresses if address is not None))
    where = str(Ranges(ranges[:_MOST_RANGES])) + (", …" if len(ranges) > _MOST_RANGES else "")
    if index := attempt.memories[input.owner].index:
        where += f" of memory {index}"
    if input.origin is Origin.BLANK:
        return f"{BLANK_WORDS} {where}, which count as secret because no range covers them"
    return f"secret bytes {where}"
