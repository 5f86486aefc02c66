"""Puts the events of a step into words: its checks, forks, loop stages and end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from relse.check import Check, Settled, Stage
from relse.options import Kind
from relse.results import Run
from relse.solver import Model
from relse.terms import Key, Origin, Term, Unknown, Valuation, is_secret
from relse.terms.printer import show, show_symbol
from relwat.results import Leak
from relwat.teach.frames import Traced
from relwat.teach.notation import Notation, clip, grouped
from relwat.teach.recording import End, Fork, Infeasible, Joined, LoopStage, Named, Step

_MOST_FACTS, _MOST_INPUTS = 6, 3
_WORTH_REPEATING = 24  # characters
_LOOSER_THAN_A_SUM = "=≠<>≤≥?&|^"
_COMPARISONS = ("eq", "eqz", "ne", "lt", "gt", "le", "ge")
_SETTLED = {
    Settled.CONCRETE: "the simplifier: a constant is left",
    Settled.PUBLIC: "the simplifier: no secret is left",
    Settled.RANGES: "ranges: one value is left",
    Settled.SAMPLING: "sampling: it finds a model",
    Settled.SOLVER: "the solver: there is no model",
    Settled.SUSPECTED: "concrete runs, as a bit of it is secret",
    Settled.UNSETTLED: "nothing: the solver gave up",
}
_STAGES = {
    Stage.HAVOC: "forget what the loop changes, to stand for any round k",
    Stage.ASSUME: "the invariant holds at the start of round k",
    Stage.ASSERT: "the invariant holds again, for round k + 1",
    Stage.LEAVE: "go on after the loop, with what its exit says of k",
}


class Tone(StrEnum):
    SAFE = "safe"
    LEAK = "leak"
    DOUBT = "doubt"
    PLAIN = "plain"


class Remark(NamedTuple):
    tone: Tone
    title: str
    summary: str
    rows: Sequence[tuple[str, str]] = ()  # each a label and a text


def remarks(step: Step, notation: Notation) -> Iterator[Remark]:
    trail, text = step.trail, notation.condition
    if trail.parent and step.number == trail.first:
        side = f"path {trail.number} leaves path {trail.parent.number}, with {text(trail.condition)}"
        yield Remark(Tone.PLAIN, "fork", side)
    for event, following in zip(step.events, (*step.events[1:], None), strict=False):
        match event:
            case Check():
                yield _check(event, following if isinstance(following, Leak) else None, step, notation)
            case Fork(condition, other):
                sides = [
                    (f"path {trail.number}", text(condition)),
                    (f"path {other.number}", text(other.condition)),
                ]
                yield Remark(Tone.PLAIN, "fork", "both sides are feasible", sides)
            case Infeasible(condition):
                yield Remark(Tone.PLAIN, "infeasible", f"the path condition rules out {text(condition)}")
            case LoopStage(stage, facts):
                shown = () if stage is Stage.LEAVE else _some(list(map(clip, facts)), 2 * _MOST_FACTS)
                yield Remark(Tone.PLAIN, stage.value, _STAGES[stage], [("", fact) for fact in shown])
            case Named(bits, term):
                said = f"a condition needs a term, so {notation.text(term)} stands for {notation.text(bits)}"
                yield Remark(Tone.PLAIN, "name", said)
            case Joined(other):
                yield Remark(Tone.PLAIN, "join", f"this path now stands for path {other.number} too")
            case End(how):
                yield Remark(
                    Tone.PLAIN, f"path {trail.number} ends" if step.after.condition else "end", clip(how)
                )


def _check(check: Check, leak: Leak | None, step: Step, notation: Notation) -> Remark:
    title, value = f"check {check.kind}", check.value
    operand = _operand(check, step)
    simplified = notation.unfolded(value)
    computed = _as_observed(check, step, operand, notation.computed(operand)) if operand else simplified
    formula = computed if computed == simplified else f"{computed} ⇒ {simplified}"
    if check.settled is Settled.REPORTED:
        return Remark(Tone.DOUBT, title, f"already reported here: {formula}")
    if not is_secret(value) and not (operand and _mentions_secret(operand)):
        return Remark(Tone.SAFE, title, f"safe, as it is {check.settled}: {formula}")
    if _is_coarse(operand) and not is_secret(value):
        return Remark(Tone.SAFE, title, f"safe, as no bit of it is secret: {formula}")
    repeats = simplified == computed and len(computed) > _WORTH_REPEATING
    rows = [
        ("computed", computed),
        ("known bits" if type(value) is Unknown else "simplified", "the same" if repeats else simplified),
    ]
    if isinstance(value, Term) and value.secret and check.settled is not Settled.SUSPECTED:
        sides = (
            grouped(notation.unfolded(value, right=right), _LOOSER_THAN_A_SUM) for right in (False, True)
        )
        rows.append(("query", " ≠ ".join(sides)))
        if given := _given(step, value, notation):
            rows.append(("given", given))
    solved = check.differs and check.settled is Settled.SOLVER
    rows.append(("settled by", "the solver: it finds a model" if solved else _SETTLED[check.settled]))
    if check.model:
        rows.append(("model", _model(check.model, notation)))
    if leak and check.model:
        # The witness may be a simpler pair of inputs than the model, so its own numbers would confuse here.
        left, right = (show(Valuation(dict(run), lambda key: 0).evaluate(value)) for run in check.model)
        rows += [("observed", f"{left} and {right}"), ("replay", "two concrete runs confirm the leak")]
        return Remark(Tone.LEAK, title, "LEAK", rows)
    if leak:
        left, right = observed(leak.witness.left), observed(leak.witness.right)
        rows.append(("replay", f"the runs observe {left} and {right}"))
        return Remark(Tone.LEAK, title, "LEAK", rows)
    if check.differs or check.settled in (Settled.UNSETTLED, Settled.SUSPECTED):
        return Remark(Tone.DOUBT, title, "suspect: no replay shows a difference", rows)
    return Remark(Tone.SAFE, title, "safe", rows)


def _operand(check: Check, step: Step) -> Traced | None:
    """The operand that a check is about, if it is about one."""
    if not step.is_instruction:
        return None
    assert step.op
    operands = step.before.top.operands(step.op)
    if check.kind is Kind.ADDRESS and step.op.instr.opcode.access:
        return operands[0]
    if step.rule in ("if", "br-if", "br-table", "select"):
        return operands[-1]
    same = [operand for operand in operands if operand.value is check.value]
    return same[0] if len(same) == 1 and check.kind is not Kind.TRAP else None


def _as_observed(check: Check, step: Step, operand: Traced, text: str) -> str:
    """What the instruction makes of its operand before anyone can see it."""
    assert step.op
    if check.kind is Kind.ADDRESS and step.op.instr.opcode.access and step.op.args[0].offset:
        return f"{grouped(text)} + {step.op.args[0].offset}"
    if step.rule == "br-table":
        return f"min({text}, {len(step.op.args[0])})"
    compares = (operand.operator or "").partition(".")[2].partition("_")[0] in _COMPARISONS
    if step.rule in ("if", "br-if", "select") and not compares:
        return f"{grouped(text)} ≠ 0"
    return text


def _mentions_secret(traced: Traced) -> bool:
    return is_secret(traced.value) or (traced.symbolic and any(map(_mentions_secret, traced.operands)))


def _is_coarse(traced: Traced | None) -> bool:
    return traced is not None and (type(traced.value) is Unknown or any(map(_is_coarse, traced.operands)))


def _given(step: Step, value: Term, notation: Notation) -> str:
    """The part of the path condition that bears on a value."""
    condition = step.before.condition
    assert condition
    facts = condition.facts(condition.slice(value))
    shown = " ∧ ".join(notation.condition(fact) for fact in facts[-_MOST_FACTS:])
    return "… ∧ " * (len(facts) > _MOST_FACTS) + shown + ", in both runs" * any(map(is_secret, facts))


def _model(model: Model, notation: Notation) -> str:
    """The inputs in which the runs differ come first."""

    def binding(key: Key) -> str:
        input, address = key
        name = clip(show_symbol(input.label) if input.origin is Origin.ARGUMENT else input.label, 40)
        left, right = (show(run[key]) if key in run else "any" for run in model)
        if address is not None:
            address -= notation.buffers.get(input.label, 0) if input.origin is Origin.MARK else 0
            return f"{name}[{show(address)}] = " + (f"⟨{left}⟩" if left == right else f"⟨{left}, {right}⟩")
        return f"{name} = {left}" + f", {name}′ = {right}" * input.secret

    def rank(key: Key) -> tuple[bool, bool]:
        return key not in model.left or key not in model.right, model.left.get(key) == model.right.get(key)

    keys = sorted({**model.left, **model.right}, key=rank)
    return "; ".join(_some(list(map(binding, keys[: _MOST_INPUTS + 1])), _MOST_INPUTS, len(keys)))


def _some(texts: list[str], most: int, total: int = 0) -> list[str]:
    more = (total or len(texts)) - most
    return [*texts[:most], f"and {more:,} more"] if more > 0 else texts


def observed(run: Run) -> str:
    """What a run observed, with a number spelled as in a term."""
    text = run.observed
    return show(int(text, 16)) if text.startswith("0x") and text.isalnum() else clip(text)
