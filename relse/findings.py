"""From a possible difference to a leak with a replayed witness; or else to a suspect."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from interp.store import Value
from relse.attempt import NeedsTerms
from relse.blame import blame
from relse.events import Settled
from relse.options import Kind
from relse.path import Path
from relse.replay import Divergence, replay
from relse.results import Call, Leak, Suspect
from relse.sampling import Pair, noise
from relse.terms import OPAQUE, Form, Key, Origin, Term, Valuation, subterms
from relse.witness import secrets_in_words, witness

_LONG_RUN = 100_000  # steps, past which running again with terms costs more than a replay on a guess
_STEPS_UNDER_SUMMARY = 5_000_000  # how far a replay goes when the path does not say how long it is
_STEPS_UNDER_EAGER_SUMMARY = 200_000


def confirm(path: Path, kind: Kind, value: Value, pair: Pair) -> bool:
    """Report a leak if these inputs, or some like them, show it on the concrete machine."""
    most_steps = path.machine.steps
    if path.summarised:
        eager = all(summary.eager for summary in path.summarised)
        most_steps += _STEPS_UNDER_EAGER_SUMMARY if eager else _STEPS_UNDER_SUMMARY
    for inputs in _variations(path, pair):
        if divergence := replay(path, kind, inputs, most_steps):
            secrets = secrets_in_words(path.attempt, _responsible(value, divergence))
            leak = Leak(**_finding(path, kind, secrets), witness=witness(path.attempt, divergence))
            path.attempt.leaks[leak.location] = leak
            if path.attempt.listener:
                path.attempt.listener.leaked(path, leak)
            return True
    return False


def confirm_blindly(path: Path, kind: Kind) -> None:
    """An OPAQUE value is observed. Terms would tell more, but late in a long run a guess comes first."""
    sample = path.condition.sample
    if path.attempt.steps < _LONG_RUN or not confirm(path, kind, OPAQUE, (sample, sample)):
        raise NeedsTerms
    path.attempt.settled[Settled.SAMPLING] += 1


def suspect(path: Path, kind: Kind, value: Term, reason: str | None) -> None:
    """Keep what could be neither confirmed nor ruled out."""
    attempt, site = path.attempt, path.machine.frame.location
    loop = blame(path, value)
    if loop:
        attempt.blamed.setdefault(site, loop)
    if reason is None and loop:
        where = loop.code.locate(loop.code.ops[loop.entry])
        reason = f"the invariant of the loop at {where} allows a difference that no replay showed"
    elif reason is None:
        floats = any(term.form is Form.FLOAT for term in subterms([value, *path.facts]))
        cause = "; the solver does not know how floats round" if floats else ""
        reason = f"the solver's inputs showed no difference when they were replayed{cause}"
    attempt.doubts[site] += 1
    secrets = secrets_in_words(attempt, path.condition.sample.inputs_of(value))
    attempt.suspects.setdefault(site, Suspect(**_finding(path, kind, secrets), reason=reason))


def _finding(path: Path, kind: Kind, secrets: tuple[str, ...]) -> dict[str, Any]:
    stack = tuple(Call(frame.code.function.name, frame.location) for frame in reversed(path.machine.frames))
    return {
        "kind": kind,
        "instruction": path.op.instr.opcode.name,
        "function": stack[0].function,
        "location": stack[0].location,
        "instruction_index": path.op.index,
        "call_stack": stack,
        "secrets": secrets,
    }


def _variations(path: Path, pair: Pair) -> Iterator[Pair]:
    """The inputs themselves, and then guesses at what a summary, a float or OPAQUE may have left out."""
    left, right = pair
    if left is not right:
        yield pair
    assumed = {key for fact in path.attempt.assumptions for key in left.inputs_of(fact)}
    longest = {
        key: path.condition.bounds(path.terms.input(key[0]))[1]
        for key in left.values
        if key[0].origin is Origin.ARGUMENT and not key[0].secret
    }
    changes: list[dict[Key, int]] = [{}, {}, longest] if path.summarised else [{}, {}]
    for seed, change in enumerate(changes):
        yield (
            _scrambled(left, assumed, change, seed, "left"),
            _scrambled(right, assumed, change, seed, "right"),
        )


def _scrambled(run: Valuation, assumed: set[Key], change: dict[Key, int], seed: int, side: str) -> Valuation:
    """A run with other secrets, but for those that assumptions speak of. With seed 0, the left ones are 0."""
    kept = {key: value for key, value in run.values.items() if not key[0].secret or key in assumed}
    secret = noise((seed, side)) if seed or side == "right" else lambda key: 0
    public = noise(seed) if seed else lambda key: 0
    return Valuation(kept | change, lambda key: secret(key) if key[0].secret else public(key))


def _responsible(value: Value, divergence: Divergence) -> Iterable[Key]:
    """The secrets that the runs read and the value mentions; if it does not say, those they differ in."""
    left, right = (run.read for run in divergence.runs)
    if value is not OPAQUE:
        mentioned = [
            key for read in (left, right) for key in Valuation(read).inputs_of(value) if key[0].secret
        ]
        read = [key for key in mentioned if key in left or key in right]
        if read and not any(key[0].origin is Origin.LOOP for key in mentioned):
            return read
    return [key for key in left if left[key] != right.get(key, left[key])]
