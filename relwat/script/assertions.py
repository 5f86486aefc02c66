"""Decides whether an assertion holds, given what its subject did. Each check raises if it does not."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.errors import Exhaustion, LinkError, Trap, UncaughtException
from relse.options import Kind, Options
from relse.results import Verdict
from relwat.results import Analysis
from relwat.script.errors import AssertionFailure, ScriptError, choices, quoted
from relwat.script.values import Typed, as_pattern, satisfies
from wat.errors import InvalidCustomError, InvalidError, MalformedCustomError, MalformedError, WasmError
from wat.script import AssertFails, Failure, Result

_EXPECTED: dict[Failure, tuple[type[WasmError], str]] = {
    Failure.MALFORMED: (MalformedError, "a malformed module"),
    Failure.INVALID: (InvalidError, "an invalid module"),
    Failure.MALFORMED_CUSTOM: (MalformedCustomError, "a malformed annotation or custom section"),
    Failure.INVALID_CUSTOM: (InvalidCustomError, "an invalid annotation or custom section"),
    Failure.UNLINKABLE: (LinkError, "a link failure"),
    Failure.TRAP: (Trap, "a trap"),
    Failure.EXHAUSTION: (Exhaustion, "resource exhaustion"),
    Failure.EXCEPTION: (UncaughtException, "an exception"),
}


def check_results(run: Callable[[], Sequence[Typed]], expected: Sequence[Result]) -> None:
    try:
        results = run()
    except (Trap, Exhaustion, UncaughtException) as error:
        found = _described(error)
    else:
        if len(results) == len(expected) and all(map(satisfies, results, expected)):
            return
        found = " ".join(map(as_pattern, results)) or "no result"
    from wat.text.printer_values import print_result

    raise AssertionFailure(f"expected {' '.join(map(print_result, expected)) or 'no result'}, got {found}")


def check_failure(run: Callable[[], object], assertion: AssertFails) -> None:
    """The phase must match, and the message too, except that we word syntax errors in our own way."""
    phase, noun = _EXPECTED[assertion.failure]
    try:
        run()
    except ScriptError:
        raise
    except WasmError as error:
        if isinstance(error, phase) and (
            assertion.failure.in_reading or error.message.startswith(assertion.message)
        ):
            return
        found = f"got {_described(error)}"
    else:
        found = "but there was no failure"
    wanted = f"{noun} ({quoted(assertion.message)})" if assertion.message else noun
    raise AssertionFailure(f"expected {wanted}, {found}")


def _described(error: WasmError) -> str:
    return f"{error.phase}: {error.message}" + (f" (at {error.location})" if error.location else "")


def check_kind(kind: str | None) -> None:
    if kind is not None and kind not in tuple(Kind):
        raise ScriptError(f"unknown kind of leak {quoted(kind)}{choices(kind, Kind)}")


def leaks_as_expected(analysis: Analysis, kind: str | None) -> bool:
    return any(kind in (None, leak.kind) for leak in analysis.leaks)


def check_leak(analysis: Analysis, kind: str | None, options: Options) -> None:
    if leaks_as_expected(analysis, kind):
        return
    wanted = "a leak" if kind is None else f"a leak of kind {kind}"
    message = f"expected {wanted} in {quoted(analysis.entry)}, but {_verdict(analysis)}"
    if kind is not None and not options.observes(Kind(kind)):
        message += f"; that kind needs --observe {kind}"
    raise AssertionFailure(message)


def check_constant_time(analysis: Analysis) -> None:
    if analysis.verdict is not Verdict.VERIFIED:
        raise AssertionFailure(
            f"expected {quoted(analysis.entry)} to be constant-time, but {_verdict(analysis)}"
        )


def _verdict(analysis: Analysis) -> str:
    if analysis.verdict is Verdict.LEAK:
        return f"it leaks ({', '.join(dict.fromkeys(leak.kind for leak in analysis.leaks))})"
    return "it is verified" if analysis.verdict is Verdict.VERIFIED else "the verdict is unknown"
