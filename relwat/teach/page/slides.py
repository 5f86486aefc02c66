"""Turns steps into slides: all that the page shows of a step, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from relse.check import Check
from relse.terms.references import may_reveal
from relwat.results import Leak
from relwat.teach.frames import Traced
from relwat.teach.narration import NamedValue, Narrator
from relwat.teach.page.excerpts import Excerpts
from relwat.teach.page.memory_map import MemoryMap
from relwat.teach.recording import Fork, Step
from relwat.teach.remarks import remarks

Slide: TypeAlias = dict[str, Any]

_MOST_VALUES = 10  # of the stack, and of the locals
_MOST_GLOBALS = 4
_MOST_DEFINITIONS = 4


class Slides:
    """Is shown the steps of a path in order. Two concrete runs give a step each, an analysis one for both."""

    def __init__(self, narrator: Narrator, excerpts: Excerpts, steps: Sequence[Step]) -> None:
        self._narrator, self._excerpts = narrator, excerpts
        self._memory = MemoryMap(narrator.recording.function.instance.memories, steps, narrator.notation)
        self._used: dict[object, dict[int, None]] = {}  # for each function, the locals in order of last use

    def of(self, step: Step, twin: Step | None = None) -> Slide:
        narrator, right = self._narrator, twin or step
        host_code = narrator.recording.host_code
        caption = narrator.captions.of(step)
        changes = [narrator.changes(side) for side in dict.fromkeys((step, right))]
        said = [remark._asdict() for remark in remarks(step, narrator.notation)]
        return {
            "number": step.number,
            "rule": step.rule,
            "instruction": caption.instruction,
            "place": f"{caption.place.function}, {caption.words}",
            "source": self._excerpts.at(caption.location),
            "changes": changes if changes[0] != changes[-1] else changes[:1],
            "remarks": said,
            "own": step.is_instruction and step.before.top.code.function.instance not in host_code,
            "check": bool(step.each(Check)),
            "leak": bool(step.each(Leak)),
            "leakAt": next((self._excerpts.at(leak.location) for leak in step.each(Leak)), None),
            "forks": [fork.other.number for fork in step.each(Fork)],
            "stack": self._stack(step, right),
            "locals": self._locals(step, right),
            "globals": self._variables(
                narrator.globals(step, constants=False),
                narrator.globals(right, constants=False),
                _MOST_GLOBALS,
            ),
            "facts": narrator.facts(step.after, 8) if step.after.condition else None,
            "calls": narrator.calls(step.after, 3),
            "definitions": narrator.notation.definitions(_MOST_DEFINITIONS),
            "memory": self._memory_map(step, right),
        }

    def _memory_map(self, left: Step, right: Step) -> dict[str, Any]:
        picture = self._memory.at(left, right)
        self._narrator.notation.definitions(0)  # Its names should not crowd out those of the next step.
        return picture

    def _value(self, name: str, left: Traced, right: Traced, changed: bool) -> list[object]:
        text = self._narrator.notation.text
        texts = text(left.value, left.type), text(right.value, right.type, right=True)
        return [name, *texts, texts[0] != texts[1] or may_reveal(left.value), changed]

    def _stack(self, left: Step, right: Step) -> dict[str, Any]:
        """The top comes first. Runs that have parted are compared as far as both stacks go."""
        stack, old = left.after.top.stack, left.before.top.stack
        kept = (
            len(old) - left.op.arity
            if left.op and left.after.top.depth == left.before.top.depth
            else len(stack) - 1
        )
        heights = range(min(len(stack), len(right.after.top.stack)))[::-1][:_MOST_VALUES]
        rows = [
            self._value(
                "top" * (i == len(stack) - 1),
                stack[i],
                right.after.top.stack[i],
                i >= kept and stack is not old,
            )
            for i in heights
        ]
        return {"rows": rows, "more": len(stack) - len(rows)}

    def _locals(self, left: Step, right: Step) -> dict[str, Any]:
        """Of many, those that were used last."""
        code = left.after.top.code
        used = self._used.setdefault(code, dict.fromkeys(range(_MOST_VALUES)[::-1]))
        if left.op and left.rule.startswith("local-"):
            used.pop(left.op.args[0], None)
            used[left.op.args[0]] = None
            if len(used) > _MOST_VALUES:
                del used[next(iter(used))]
        indices = sorted(index for index in used if index < len(code.local_types))
        twin = right if right.after.top.code is code else left
        mine, others = (self._narrator.locals(side, indices) for side in (left, twin))
        return self._variables(mine, others, _MOST_VALUES) | {"more": len(code.local_types) - len(indices)}

    def _variables(self, left: list[NamedValue], right: list[NamedValue], most: int) -> dict[str, Any]:
        pairs = list(zip(left, right, strict=False))[:most]
        rows = [self._value(a.name, a.traced, b.traced, a.changed or b.changed) for a, b in pairs]
        return {"rows": rows, "more": len(left) - len(rows)}
