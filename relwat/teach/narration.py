"""Says what a recorded step changed, and what a state holds. Every view speaks through this."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from interp.store import Global, Value
from relwat.places import Places
from relwat.reports.terminal import count
from relwat.teach.captions import Captions, global_name, local_name
from relwat.teach.frames import Traced
from relwat.teach.notation import Notation, grouped
from relwat.teach.recording import Accessed, Joined, LoopStage, Recording, State, Step

_MOST_SHOWN = 6  # values in one change
_CONDITIONAL = ("if", "br-if", "br-on-null", "br-on-non-null", "br-on-cast", "br-on-cast-fail")


class NamedValue(NamedTuple):
    name: str
    traced: Traced
    changed: bool  # by the step


class Narrator:
    def __init__(self, recording: Recording, places: Places) -> None:
        self.recording = recording
        self.notation = Notation(recording.symbols, recording.buffers)
        self.captions = Captions(places)

    def pair(self, traced: Traced) -> str:
        return self.notation.pair(traced.value, traced.type)

    def changes(self, step: Step) -> list[str]:
        op, before, after = step.op, step.before.top, step.after.top
        if op is None:
            assumed = " ∧ ".join(self.facts(step.after))
            return self._arguments(step) + [f"pc ← {assumed}"] * bool(assumed)
        if step.each(LoopStage):
            return self._bindings([local for local in self.locals(step) if local.changed])
        if step.each(Joined):
            return self._widened(step)
        if after is before:  # It trapped, or the run has already returned.
            return []
        if not after.depth:
            return [
                " ".join(
                    ["finish", *(["with"] if after.stack else ()), *map(self.pair, after.stack[:_MOST_SHOWN])]
                )
            ]
        changes = [f"pop {op.arity}"] if op.arity else []
        if not after.pc:
            return [
                *changes,
                f"enter {self.captions.at(after.code, None).place.function}",
                *self._arguments(step),
            ]
        if step.rule in ("local-set", "local-tee"):
            changes.append(f"{local_name(after.code.function, op.args[0])} ← {self.pair(before.stack[-1])}")
        elif step.rule == "global-set":
            changes.append(f"{global_name(op.args[0])} ← {self.pair(before.stack[-1])}")
        changes += map(self._access, step.each(Accessed))
        return [*changes, *self._flow(step), *self._declassified(step)]

    def _declassified(self, step: Step) -> list[str]:
        """What a return or a call of the host has added to the path condition, other than by a fork."""
        old, new = step.before.condition, step.after.condition
        if not (old and new and step.rule in ("return", "call")) or old is new:
            return []
        known = set(old.facts())
        added = [self.notation.condition(fact) for fact in new.facts() if fact not in known]
        return [f"pc ← pc ∧ {fact}" for fact in added[:_MOST_SHOWN]]

    def _flow(self, step: Step) -> Iterator[str]:
        """What is pushed, and where control goes."""
        op, before, after = step.op, step.before.top, step.after.top
        assert op
        height = len(before.stack) - op.arity
        if after.depth < before.depth:
            yield f"back in {self.captions.at(after.code, None).place.function}"
            height = len(after.stack) - (op.arity if step.rule == "return" else 0)
        elif after.pc != before.pc + 1 and step.rule != "loop":
            target = self.captions.at(after.code, after.code.ops[after.pc])
            yield f"jump to {'the end' if target.instruction == 'end' else target.words}"
        elif step.rule in _CONDITIONAL:
            yield "go straight on"
        if pushed := after.stack[height:]:
            yield " ".join(
                ["push", *map(self.pair, pushed[:_MOST_SHOWN]), *"…" * (len(pushed) > _MOST_SHOWN)]
            )

    def _widened(self, step: Step) -> list[str]:
        """What a join has made of the variables, the stack and the path condition."""
        stacks = zip(step.before.top.stack, step.after.top.stack, strict=True)
        stack = [
            NamedValue(f"st[{i}]", new, _differ(old.value, new.value)) for i, (old, new) in enumerate(stacks)
        ]
        changed = [named for named in (*self.locals(step), *self.globals(step), *stack) if named.changed]
        return [*self._bindings(changed), f"pc ← {' ∧ '.join(self.facts(step.after)) or 'true'}"]

    def _bindings(self, variables: list[NamedValue]) -> list[str]:
        bindings = [f"{name} ← {self.pair(traced)}" for name, traced, _ in variables[:_MOST_SHOWN]]
        return bindings + [f"and {len(variables) - _MOST_SHOWN:,} more"] * (len(variables) > _MOST_SHOWN)

    def _access(self, access: Accessed) -> str:
        memory, address, size, value, write = access
        text, memories = self.notation.text, self.recording.function.instance.memories
        index = memories.index(memory) if memory in memories else 0
        if size == 1:
            span = text(address)
        elif type(address) is int and type(size) is int and size:
            span = f"{text(address)}..{text(address + size - 1)}"
        else:
            span = f"{text(address)}; {grouped(text(size))} bytes"
        place = f"μ{index or ''}[{span}]"
        if not write:
            return f"read {place}"
        return f"write {place}" if value is None else f"{place} ← {self.notation.pair(value)}"

    def locals(self, step: Step, indices: Iterable[int] | None = None) -> list[NamedValue]:
        before, after = step.before.top, step.after.top
        values = after.locals.all()
        same_frame = after.code is before.code and after.depth in (before.depth, 0)
        old = before.locals.all() if same_frame and after.locals is not before.locals else values
        return [
            NamedValue(local_name(after.code.function, i), values[i], _differ(old[i].value, values[i].value))
            for i in (range(len(values)) if indices is None else indices)
        ]

    def _arguments(self, step: Step) -> list[str]:
        return self._bindings(self.locals(step, range(len(step.after.top.code.function.signature.params))))

    def globals(self, step: Step, *, constants: bool = True) -> list[NamedValue]:
        """Those that were written come first."""
        initial = self.recording.initial_globals

        def variable(row: Global) -> NamedValue:
            old, new = (state.globals.get(row, initial.get(row)) for state in (step.before, step.after))
            return NamedValue(global_name(row), Traced(new, row.type.value), _differ(old, new))

        return [variable(row) for row in {**step.after.globals, **initial} if constants or row.type.mutable]

    def facts(self, state: State, most: int = 12) -> list[str]:
        """The path condition, or the newest part of it."""
        facts = state.condition.facts() if state.condition else ()
        earlier = [f"({count(len(facts) - most, 'earlier fact')})"] * (len(facts) > most)
        return earlier + [self.notation.condition(fact) for fact in facts[-most:]]

    def calls(self, state: State, most: int = 12) -> list[str]:
        """The functions that are waiting for the running one, innermost first."""
        calls: list[str] = []
        frame = state.top.caller
        while frame and len(calls) < most:
            caption = self.captions.at(frame.code, frame.code.ops[frame.pc - 1])
            calls.append(f"{caption.place.function}, {caption.words}")
            frame = frame.caller
        return calls + ([f"({count(frame.depth, 'more call')})"] if frame else [])


def _differ(old: Value, new: Value) -> bool:
    return old is not new and old != new
