"""Records an analysis by listening to it.

The verdict never comes from here. The analysis has already run unwatched, and as it leaves the store alone,
it can run again: one step at a time, and only for as long as there is room to record it. That run follows
the exact rules, with a term for every value, unless the coarse analysis itself is to be shown.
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
from relwat.teach.frames import Traced, capture, revised
from relwat.teach.recording import (
    Accessed,
    Fork,
    Happening,
    Infeasible,
    Joined,
    LoopStage,
    Named,
    Recording,
    State,
    Trail,
)
from relwat.teach.snapshots import PathSnapshot
from relwat.teach.subject import Subject
from wat.script import Symbol

JOIN, FINISH = "join", "finish"  # the rules that are neither an instruction nor a stage of a loop

_SECONDS = 30  # that a recording may take, on top of
_SLOWDOWN = 4  # times what the analysis took
_MEBIBYTES = 1024
_MOST_ATTEMPTS = 3
_CONFIRMED = "each suspect of the attempt before has a witness now"


def record_analysis(subject: Subject, coarse: bool) -> list[Recording]:
    """A recording for each attempt that the analysis makes. Most make one."""
    request, options, analysis, _ = subject
    if not isinstance(request.function, WasmFunction):
        return []
    watcher = _Watcher(subject, request.function, coarse)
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
    def __init__(self, subject: Subject, function: WasmFunction, coarse: bool) -> None:
        self.coarse = coarse
        self.recordings: deque[Recording] = deque(maxlen=_MOST_ATTEMPTS)
        self._subject, self._function = subject, function
        self._attempts = 0
        self.satisfied = False  # It has stopped the analysis itself.
        self._trails: dict[int, Trail] = {}
        self._op: Op | None = None  # the running instruction
        self._trail: Trail  # that it runs on
        self._events: list[Happening] = []  # of that, or of the end of the run
        self._again = False  # It is being run for the second time.

    def started(self, path: PathView, args: Sequence[Value]) -> None:
        self.close("the attempt is abandoned")
        self._attempts += 1
        again = f", attempt {self._attempts}: with fewer approximations" * (self._attempts > 1)
        self._recording = recording = Recording(self._subject.title + again, self._function, _state(path))
        buffers = self._subject.outcome.buffers
        recording.buffers = {label: one.address for one in buffers for label in (one.name, *one.marks)}
        recording.host_code = self._subject.request.setup.host_code
        for given, value in zip(self._subject.request.args, args, strict=True):
            if isinstance(given, Symbol):
                recording.symbols.setdefault(given.name, Traced(value, given.type))
        recording.add(recording.root, "start", None, recording.root.state, ())
        self.recordings.append(recording)
        self._trails = {path.number: recording.root}
        self._machines = {path.number: path.machine}  # that each trail's state is a shadow of
        self._unseen = {leak.location for leak in self._subject.analysis.leaks}

    def close(self, reason: str) -> None:
        """An attempt is over. If that was in the middle of a path, this is why."""
        if self._op and self._events:
            self._break_off(self._trail.state)
        self._op, self._events = None, []
        if not all(trail.end for trail in self._trails.values()):
            self._recording.stopped = self._recording.stopped or reason

    def _break_off(self, state: State) -> None:
        """Record the running instruction, which will not complete."""
        assert self._op
        self._recording.add(self._trail, self._op.rule.name, self._op, state, self._events)
        self._op, self._events = None, []

    def stepping(self, path: PathView) -> None:
        if not self._recording.keeping and not self._unseen:
            self._recording.stopped = "the run is long, and the analysis found no further leak"
            self.satisfied = True
            raise LimitReached(Interrupted())
        trail = self._trails[path.number]
        self._again = self._op is not None and trail is self._trail
        if self._again:  # Its operands needed names. What it has checked so far stands.
            old = trail.state.top
            trail.state = trail.state._replace(top=revised(old, path.machine))
            pairs = zip(old.stack, trail.state.top.stack, strict=True)
            self._events += [Named(a.value, b.value) for a, b in pairs if a.value is not b.value]
            return
        self._trail = trail
        if self._machines[path.number] is not path.machine:  # A summary was abandoned.
            self._machines[path.number], trail.state = path.machine, _state(path)
        self._op, self._events, self._memories = path.machine.next_op, [], trail.state.memories

    def stepped(self, path: PathView) -> None:
        op, trail = self._op, self._trail
        assert op
        memories = self._memories
        if op.rule.name == "memory-grow" or _called_host(op, path):  # These tell of no access.
            memories = PathSnapshot(path.store.copy())
        after = trail.state.after(op, path.machine, memories, path.condition)
        self._recording.add(trail, op.rule.name, op, after, self._events)
        self._op, self._events = None, []

    def checked(self, path: PathView, check: Check) -> None:
        made = self._again and any(isinstance(old, Check) and old.kind is check.kind for old in self._events)
        if not (made or self._repeating(path)):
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
        self._events.append(Accessed(memory, address, size, value, write))
        if not write:
            return
        assert self._op and isinstance(self._memories, PathSnapshot)
        if type(address) is int and self._op.instr.opcode.access:
            self._memories = self._memories.stored(path.store, memory, address, size, value)
        else:
            self._memories = PathSnapshot(path.store.copy())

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

    def joined(self, path: PathView, other: PathView) -> None:
        trail, taken = self._trails[path.number], self._trails[other.number]
        self._machines[path.number] = path.machine
        self._recording.add(trail, JOIN, path.machine.next_op, _state(path), [Joined(taken)])
        self._taker = trail

    def leaked(self, path: PathView, leak: Alarm) -> None:
        self._unseen.discard(leak.location)
        self._events.append(Wording().leak(leak))

    def ended(self, path: PathView, ending: Ending, cause: Trapped | Gap | None) -> None:
        how = str(ending)
        if ending is Ending.JOINED:
            how = f"joined with path {self._taker.number}"
        elif cause:
            how += f": {cause.message if isinstance(cause, Trapped) else Wording().doubt(cause)}"
        trail = self._trails[path.number]
        if self._op:
            self._break_off(trail.state._replace(condition=path.condition))
        elif self._events:  # What the run leaves in the store has been checked.
            self._recording.add(trail, FINISH, trail.state.top.code.ops[-1], trail.state, self._events)
            self._events = []
        self._recording.end(trail, how)


def _called_host(op: Op, path: PathView) -> bool:
    """Whether the instruction that has just run was a call that entered no function."""
    return "call" in op.rule.name and (not path.machine.frames or path.machine.frame.pc > 0)


def _state(path: PathView) -> State:
    written = {row: values[0] for row, values in path.store.rows.items() if isinstance(row, Global)}
    return State(capture(path.machine), PathSnapshot(path.store.copy()), written, path.condition)
