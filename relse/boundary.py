"""Where values leave or enter the analysed code: host functions, and declassification."""

from __future__ import annotations

from collections.abc import Sequence

from interp.store import I31, Function, HostFunction, Value
from relse.attempt import GiveUp, NeedsTerms
from relse.path import HostCall, Path
from relse.references import OneOf, is_number, may_reveal
from relse.sampling import updated
from relse.stubs import Missing, Stub
from relse.terms import OPAQUE, Input, Origin, is_secret
from wat.types import NumType


def call_host(path: Path, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
    attempt = path.attempt
    if isinstance(function, Missing):
        raise GiveUp(function.complaint)
    if not isinstance(function, Stub):
        raise GiveUp(f"the host function {function.name} may do anything; replace it with a stub or a module")
    if any(_exposes(path, arg) for arg in args):
        if not function.trusted:
            raise GiveUp(f"the host function {function.name} is handed a secret, and may leak it")
        if not attempt.muted:
            attempt.notes[f"the stub {function.name} is handed a secret, and is trusted not to leak it"] = (
                None
            )
    secret = attempt.problem.gives_secrets(function)
    inputs = tuple(
        path.terms.fresh(function.name, type.bits, secret, Origin.HOST)
        if function.level and isinstance(type, NumType)
        else None
        for type in function.signature.results
    )
    path.last_host_call = HostCall(function, inputs, path.last_host_call)
    zeros = function.zeros()
    return [enter(path, input) if input else zero for input, zero in zip(inputs, zeros, strict=True)]


def enter(path: Path, input: Input) -> Value:
    """The value of an argument or a stub's result."""
    path.attempt.touched |= input.secret
    return OPAQUE if input.secret and not path.attempt.plan.exact else path.terms.input(input)


def _exposes(path: Path, value: Value) -> bool:
    if value is OPAQUE:
        raise NeedsTerms
    if is_number(value):
        return not path.attempt.oracle.agree(path.condition, value)
    return may_reveal(value)


def declassify(path: Path, function: Function, results: Sequence[Value]) -> Sequence[Value]:
    """Go on with only those pairs of runs in which a function gave the same results."""
    types = function.signature.results
    return [
        _publish(path, function, value, getattr(type, "bits", 32))
        for value, type in zip(results, types, strict=True)
    ]


def _publish(path: Path, function: Function, value: Value, bits: int) -> Value:
    if isinstance(value, I31):
        return I31(_publish(path, function, value.value, 31))
    if isinstance(value, OneOf):
        return _publish_choice(path, function, value)
    if not is_secret(value):
        return value
    terms = path.terms
    width = bits if value is OPAQUE else value.width
    public = terms.input(terms.fresh(function.name, width, False, Origin.AUXILIARY))
    if value is not OPAQUE:
        sample = updated(path.condition.sample, {(public.data, None): path.condition.sample.evaluate(value)})
        path.condition = path.condition.assume(terms.eq(public, value)) or path.condition
        path.condition.sample = sample
    return public


def _publish_choice(path: Path, function: Function, choice: OneOf) -> Value:
    """Two i31 references with one value are the same result, so which of them it was stays secret."""
    domain = path.machine.domain
    number = domain.inspect(choice, lambda referent: referent.value if isinstance(referent, I31) else 0)
    scalar = _publish(path, function, I31(number), 31)
    merged = domain.inspect(choice, lambda referent: scalar if isinstance(referent, I31) else referent)
    if not isinstance(merged, OneOf):
        return merged
    return OneOf(_publish(path, function, merged.selector, 32), merged.referents)


def note_lost_pairs(path: Path, value: Value) -> None:
    """A length or offset has to be made concrete, which keeps only the pairs of runs that agree on it."""
    attempt, site = path.attempt, path.machine.frame.location
    # A suspect counts too: a later replay may make it a leak, and leave this attempt standing.
    if is_secret(value) and not attempt.muted and (site in attempt.leaks or site in attempt.suspects):
        attempt.gaps.append(f"{site}: after this leak, only runs that agree on the operand were followed")
