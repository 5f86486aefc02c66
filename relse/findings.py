"""From a possible difference to a leak with a replayed witness; or else to a suspect."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from interp.store import Value
from relse.attempt import AllConfirmed, Attempt, NeedsTerms
from relse.blame import blame
from relse.events import Settled
from relse.options import Kind
from relse.path import Path
from relse.replay import Divergence
from relse.results import Call, Finding, Leak, Suspect
from relse.search import find_divergence
from relse.terms import OPAQUE, Form, Key, Origin, Term, Valuation, subterms
from relse.witness import secrets_in_words, witness

_TURN = 0.5  # seconds
_LONG_RUN = 100_000  # steps, past which running again with terms costs more than a replay on a guess


def report(path: Path, kind: Kind, value: Value, divergence: Divergence) -> None:
    """Record the leak that a replay has shown."""
    attempt = path.attempt
    secrets = secrets_in_words(attempt, _responsible(value, divergence))
    leak = Leak(**_finding(path, kind, secrets), witness=witness(attempt, divergence))
    attempt.leaks[leak.location] = leak
    if attempt.listener:
        attempt.listener.leaked(path, leak)
    elif attempt.plan.exact and kind not in (Kind.BRANCH, Kind.CALL):
        attempt.coarsen_at = 2 * attempt.steps + _LONG_RUN
    _stop_if_all_confirmed(attempt)


def resume_searches(attempt: Attempt) -> None:
    """Give half the time to the replays of suspects that have not yet run to their end."""
    site, search = attempt.searches.pop(0)
    suspected = attempt.all_suspects.get(site)
    if not suspected or site in attempt.leaks:
        return
    divergence = search.run(_TURN)
    attempt.resume_at = attempt.guard.elapsed + _TURN
    if divergence:
        secrets = secrets_in_words(search.attempt, _responsible(OPAQUE, divergence))
        found = {field.name: getattr(suspected, field.name) for field in fields(Finding)}
        found |= {"kind": search.kind, "secrets": secrets}  # The suspect may be of another kind.
        attempt.leaks[site] = Leak(**found, witness=witness(search.attempt, divergence))
        _stop_if_all_confirmed(attempt)
    elif search.replays:
        attempt.searches.append((site, search))


def _stop_if_all_confirmed(attempt: Attempt) -> None:
    known = attempt.all_leaks
    if attempt.covering and all(site in known for site in attempt.covering.suspects):
        raise AllConfirmed


def confirm_blindly(path: Path, kind: Kind) -> None:
    """An OPAQUE value is observed. Terms would tell more, but late in a long run a guess comes first."""
    sample = path.condition.sample
    divergence = find_divergence(path, kind, (sample, sample)) if path.attempt.steps >= _LONG_RUN else None
    if not divergence:
        raise NeedsTerms
    path.attempt.settled[Settled.SAMPLING] += 1
    report(path, kind, OPAQUE, divergence)


def suspect(path: Path, kind: Kind, value: Term, reason: str | None) -> None:
    """Keep what could be neither confirmed nor ruled out."""
    attempt, site = path.attempt, path.machine.frame.location
    loop = blame(path, value)
    if loop:
        attempt.blamed.setdefault(site, loop)
    if reason is None and loop:
        reason = f"the invariant of the loop at {loop.location} allows a difference that no replay showed"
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
