"""Two replayed runs as the plain data of a witness, and the way back from that data to a run."""

from __future__ import annotations

from collections.abc import Sequence

from interp.machine import Machine
from relse.options import Kind
from relse.problem import Problem
from relse.results import MemoryBytes, Run, Witness
from relse.terms import Input, Origin
from relse.watchdog import Watchdog
from relse.witness.compare import Difference
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import Read
from relse.witness.probes import Probes
from relse.witness.replay import Replayer, replay_to

_LONGEST_SHOWN = 16  # bytes of an observation


def reads_before(difference: Difference, side: int) -> list[Read]:
    """What a run has read by the time of the observation. An access shows its place before it reads."""
    stop = difference.horizon + (difference.kind not in (Kind.ADDRESS, Kind.SIZE, Kind.TRAP))
    return [read for read in difference.reads[side] if read.step < stop]


def witness(problem: Problem, difference: Difference) -> Witness:
    observed = _spelled_pair(*difference.observed)
    left, right = (_run(problem, reads_before(difference, side), observed[side]) for side in (0, 1))
    return Witness(left, right, difference.steps)


def _run(problem: Problem, reads: Sequence[Read], observed: str) -> Run:
    numbers = {read.input: read.value for read in reads if isinstance(read.value, int)}
    args = [numbers[arg] if isinstance(arg, Input) else arg for arg in problem.args]
    return Run(
        args=tuple(arg if type(arg) is int else repr(arg) for arg in args),
        memory=_memory(problem, reads),
        host_results=tuple(
            (input.label, value) for input, value in numbers.items() if input.origin is Origin.HOST
        ),
        observed=observed,
    )


def _draw(input: Input) -> str:
    return input.name if input.origin is Origin.MARK else ""


def _memory(problem: Problem, reads: Sequence[Read]) -> tuple[MemoryBytes, ...]:
    """The bytes that the run started with come first, and then each draw."""
    draws: dict[str, list[tuple[int, int, bytes]]] = {"": []}
    for _, input, address, value in reads:
        if isinstance(value, bytes):
            draws.setdefault(_draw(input), []).append(
                (problem.policy(input.owner).index, address or 0, value)
            )
    spans: list[tuple[int, int, bytearray, str]] = []
    for draw, pieces in draws.items():
        for memory, address, content in sorted(pieces):
            last = spans[-1] if spans else None
            if last and (last[0], last[1] + len(last[2]), last[3]) == (memory, address, draw):
                last[2].extend(content)
            else:
                spans.append((memory, address, bytearray(content), draw))
    return tuple(
        MemoryBytes(memory, address, bytes(content), draw) for memory, address, content, draw in spans
    )


def _spelled_pair(left: object, right: object) -> tuple[str, str]:
    if not (isinstance(left, bytes) and isinstance(right, bytes)):
        return _spelled(left), _spelled(right)
    start = 0
    if len(left) > _LONGEST_SHOWN:
        start = next((i for i, (a, b) in enumerate(zip(left, right, strict=False)) if a != b), 0)
    return left[start:][:_LONGEST_SHOWN].hex(" "), right[start:][:_LONGEST_SHOWN].hex(" ")


def _spelled(observed: object) -> str:
    if isinstance(observed, tuple):
        return ", ".join(map(_spelled, observed))
    return hex(observed) if isinstance(observed, int) else str(observed)


class _Recorded:
    """Supplies the inputs of a `Run`. One that the run never read is 0."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._results = problem, (value for _, value in run.host_results)
        self._args = {
            arg: value for arg, value in zip(problem.args, run.args, strict=True) if isinstance(arg, Input)
        }
        self._bytes = {
            (part.draw, part.memory, at): byte
            for part in run.memory
            for at, byte in enumerate(part.bytes, part.address)
        }
        self._given: dict[Input, int] = {}

    def number(self, input: Input) -> int:
        if input.origin is Origin.HOST and input not in self._given:
            self._given[input] = next(self._results, 0)
        return int(self._args[input]) if input in self._args else self._given[input]

    def content(self, input: Input, start: int, stop: int) -> bytes:
        place = _draw(input), self._problem.policy(input.owner).index
        return bytes(self._bytes.get((*place, at), 0) for at in range(start, stop))

    def has(self, input: Input, address: int) -> bool:
        return (_draw(input), self._problem.policy(input.owner).index, address) in self._bytes


def machine_at(problem: Problem, run: Run, steps: int, watchdog: Watchdog) -> Machine:
    """A machine that has done so many steps of a witness's run, and can be stepped on."""
    replayer = Replayer(problem, watchdog, Probes(problem))
    return replay_to(replayer, ReplayDomain, _Recorded(problem, run), steps).machine
