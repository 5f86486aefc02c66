"""Records an analysis by listening to it.

The verdict never comes from here. The analysis has already run unwatched, and as it leaves the store alone,
it can run again: slowly, with a term for every value, and only for as long as there is room to record it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from interp.code import Loop, Op
from interp.memory import Memory
from interp.store import Global, Value, WasmFunction
from relse.analysis import analyse
from relse.check import Check, Ending, Listener, PathView, Stage
from relse.results import Alarm, Gap, Interrupted, Trapped
from relse.watchdog import LimitReached
from relwat.reports.wording import Wording
from relwat.results import Analysis
from relwat.teach.frames import capture
from relwat.teach.memories import PathMemories
from relwat.teach.recording import Access, Event, Fork, Infeasible, LoopStage, Recording, State, Trail
from relwat.teach.subject import Subject

_SECONDS = 30  # that a recording may take, on top of
_SLOWDOWN = 4  # times what the analysis took
_MEBIBYTES = 1024
_MOST_ATTEMPTS = 3
_CONFIRMED = "each suspect of the attempt before has a witness now"


def record_analysis(subject: Subject) -> list[Recording]:
    """A recording for each attempt that the analysis makes. Most make one."""
    request, options, analysis, _ = subject
    if not isinstance(request.function, WasmFunction):
        return []
    watcher = _Watcher(subject.title, request.function, analysis)
    limited = replace(
        options,
        timeout=min(options.timeout, _SECONDS + _SLOWDOWN * analysis.stats.seconds),
        memory_limit=min(options.memory_limit, _MEBIBYTES),
        dump_queries=None,
        # To decide on unrolling a loop again, it would be run once more, unseen, for each loop around it.
        loops=options.loops if analysis.stats.loops_summarised or not analysis.complete else "unroll",
    )
    again = analyse(request.problem(limited), listener=watcher)
    if Interrupted() in again.doubts and not watcher.satisfied:
        raise KeyboardInterrupt
    watcher.close(_CONFIRMED if again.complete else "it reached its limit of time or memory")
    return list(watcher.recordings)


class _Watcher(Listener):
    def __init__(self, title: str, function: WasmFunction, analysis: Analysis) -> None:
        self.recordings: deque[Recording] = deque(maxlen=_MOST_ATTEMPTS)
        self._title, self._function, self._analysis = title, function, analysis
        self._attempts = 0
        self.satisfied = False  # It has stopped the analysis itself.
        self._trails: dict[int, Trail] = {}
        self._op: Op | None = None  # the running instruction
        self._trail: Trail  # that it runs on
        self._events: list[Event] = []  # of that

    def started(self, path: PathView, args: Sequence[Value]) -> None:
        self.close("the attempt is abandoned")
        self._attempts += 1
        again = f", attempt {self._attempts}: with fewer loops summarised" * (self._attempts > 1)
        self._recording = recording = Recording(self._title + again, self._function, _state(path))
        recording.add(recording.root, "start", None, recording.root.state, ())
        self.recordings.append(recording)
        self._trails = {path.number: recording.root}
        self._machines = {path.number: path.machine}  # that each trail's state is a shadow of
        self._unseen = {leak.location for leak in self._analysis.leaks}

    def close(self, reason: str) -> None:
        """An attempt is over. If that was in the middle of a path, this is why."""
        if self._op and self._events:
            self._break_off(self._trail.state)
        self._op = None
        if not all(trail.end for trail in self._trails.values()):
            self._recording.stopped = self._recording.stopped or reason

    def _break_off(self, state: State) -> None:
        """Record the running instruction, which will not complete."""
        assert self._op
        self._recording.add(self._trail, self._op.rule.name, self._op, state, self._events)
        self._op = None

    def stepping(self, path: PathView) -> None:
        if not self._recording.keeping and not self._unseen:
            self._recording.stopped = "the run is long, and the analysis found no further leak"
            self.satisfied = True
            raise LimitReached(Interrupted())
        trail = self._trail = self._trails[path.number]
        if self._machines[path.number] is not path.machine:  # A summary was abandoned.
            self._machines[path.number], trail.state = path.machine, _state(path)
        self._op, self._events, self._memories = path.machine.next_op, [], trail.state.memories

    def stepped(self, path: PathView) -> None:
        op, trail = self._op, self._trail
        assert op
        memories = PathMemories(path.store.copy()) if op.rule.name == "memory-grow" else self._memories
        after = trail.state.after(op, path.machine, memories, path.condition)
        self._recording.add(trail, op.rule.name, op, after, self._events)
        self._op = None

    def checked(self, path: PathView, check: Check) -> None:
        if not self._repeating(path):
            self._events.append(check)

    def infeasible(self, path: PathView, condition: Value) -> None:
        if not self._repeating(path):
            self._events.append(Infeasible(condition))

    def _repeating(self, path: PathView) -> bool:
        """Whether a new path is running the instruction that forked, whose questions are answered."""
        return not self._trails[path.number].length

    def accessed(
        self, path: PathView, memory: Memory, address: Value, size: Value, value: Value, write: bool
    ) -> None:
        self._events.append(Access(memory, address, size, value, write))
        if not write:
            return
        assert self._op and isinstance(self._memories, PathMemories)
        if type(address) is int and self._op.instr.opcode.access:
            self._memories = self._memories.stored(path.store, memory, address, size, value)
        else:
            self._memories = PathMemories(path.store.copy())

    def forked(self, path: PathView, other: PathView, condition: Value) -> None:
        parent = self._trails[path.number]
        trail = Trail(
            other.number, parent.state, parent, parent.first + parent.length, path.terms.not_(condition)
        )
        self._trails[other.number], self._machines[other.number] = trail, other.machine
        self._events.append(Fork(condition, trail))

    def loop(self, path: PathView, loop: Loop, stage: Stage, facts: Sequence[str]) -> None:
        trail = self._trails[path.number]
        state = trail.state
        if stage is Stage.ASSUME:
            state = state._replace(condition=path.condition)
        elif stage is not Stage.ASSERT and path.machine.frames:
            state = _state(path)._replace(condition=state.condition)
        self._machines[path.number] = path.machine
        self._recording.add(trail, stage.value, loop.code.ops[loop.entry], state, [LoopStage(stage, facts)])

    def leaked(self, path: PathView, leak: Alarm) -> None:
        self._unseen.discard(leak.location)
        self._events.append(Wording().leak(leak))

    def ended(self, path: PathView, ending: Ending, cause: Trapped | Gap | None) -> None:
        how = str(ending)
        if cause:
            how += f": {cause.message if isinstance(cause, Trapped) else Wording().doubt(cause)}"
        trail = self._trails[path.number]
        if self._op:
            self._break_off(trail.state._replace(condition=path.condition))
        self._recording.end(trail, how)


def _state(path: PathView) -> State:
    written = {row: values[0] for row, values in path.store.rows.items() if isinstance(row, Global)}
    return State(capture(path.machine), PathMemories(path.store.copy()), written, path.condition)
