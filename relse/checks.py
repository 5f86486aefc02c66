"""The check behind every observation: can the two runs differ in it?"""

from __future__ import annotations

from interp.errors import Trap
from interp.store import Value
from relse.events import Check, Settled
from relse.findings import confirm_blindly, report, suspect
from relse.options import Kind
from relse.oracle import SHALLOW
from relse.path import Path
from relse.sampling import Pair, updated
from relse.search import find_divergence, hunt
from relse.solver import UNSAT, GaveUp, Model
from relse.terms import OPAQUE, Term, is_secret

_HUNT_SECONDS = 10.0
_MOST_DOUBTS = 4  # An instruction that has failed to replay so often stays a suspect.


def check(path: Path, kind: Kind, value: Value) -> None:
    """Settle an observation by the cheapest step that can, and report it if it leaks."""
    attempt = path.attempt
    if attempt.muted:
        return
    if type(value) is int and not attempt.listener:  # By far the commonest case.
        attempt.concrete_checks += 1
        return
    if not is_secret(value):
        return _settle(path, kind, value, Settled.CONCRETE if type(value) is int else Settled.PUBLIC)
    site = path.machine.frame.location
    if site in attempt.leaks or attempt.doubts[site] >= _MOST_DOUBTS:
        return _settle(path, kind, value, Settled.REPORTED)
    if value is OPAQUE:
        return confirm_blindly(path, kind)
    if type(path.condition.pinned(value)) is int:
        return _settle(path, kind, value, Settled.RANGES)
    if pair := attempt.oracle.guess_difference(path.condition, value):
        return _differs(path, kind, value, Settled.SAMPLING, pair)
    return _solve(path, kind, value)


def _solve(path: Path, kind: Kind, value: Term) -> None:
    oracle, condition, sample = path.attempt.oracle, path.condition, path.condition.sample
    answer = oracle.solve_difference(condition, value, briefly=value.depth > SHALLOW)
    if isinstance(answer, GaveUp):
        if divergence := hunt(path, kind, min(path.attempt.guard.remaining / 10, _HUNT_SECONDS)):
            _settle(path, kind, value, Settled.SAMPLING, divergence.inputs)
            return report(path, kind, value, divergence)
        answer = oracle.solve_difference(condition, value, briefly=False)
    if isinstance(answer, Model):
        pair = updated(sample, answer.left), updated(sample, answer.right)
        return _differs(path, kind, value, Settled.SOLVER, pair)
    if answer is UNSAT:
        return _settle(path, kind, value, Settled.SOLVER)
    _settle(path, kind, value, Settled.UNSETTLED)
    return suspect(path, kind, value, f"the solver gave up ({answer.reason}); try --solver or --timeout")


def _settle(path: Path, kind: Kind, value: Value, settled: Settled, pair: Pair | None = None) -> None:
    attempt = path.attempt
    attempt.settled[settled] += 1
    if attempt.listener:
        model = Model(*(run.inputs_of(value) for run in pair)) if pair else None
        attempt.listener.checked(path, Check(kind, value, settled, model))


def _differs(path: Path, kind: Kind, value: Term, settled: Settled, pair: Pair) -> None:
    _settle(path, kind, value, settled, pair)
    if divergence := find_divergence(path, kind, pair):
        report(path, kind, value, divergence)
    else:
        suspect(path, kind, value, None)


def require(path: Path, condition: Value, message: str) -> None:
    """Trap unless a condition is non-zero. Whether it is shows like any branch."""
    if type(condition) is not int:
        check(path, Kind.TRAP, path.terms.truth(condition))
    if not path.decide(condition):
        raise Trap(message)


def note_unobserved(path: Path, kind: Kind, value: Value) -> None:
    """Remember that a secret reaches a `select` or a division, which would matter to a stricter attacker."""
    if is_secret(value) and not path.attempt.muted and kind in (Kind.SELECT, Kind.DIVISION):
        path.attempt.unobserved.setdefault(kind, {})[path.machine.frame.location] = None
