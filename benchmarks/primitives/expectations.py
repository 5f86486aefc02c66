"""What a row's analysis must show. Each expectation takes the JSON analysis, and says what is wrong."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

Analysis = Mapping[str, Any]
Expectation = Callable[[Analysis], Iterator[str]]


def _functions(finding: Mapping[str, Any]) -> set[str]:
    """The function of a finding, with those that are inlined at its place."""
    return {finding["function"], *(frame["function"] for frame in finding.get("source", ()))}


def verified(analysis: Analysis) -> Iterator[str]:
    if analysis["verdict"] != "verified":
        yield analysis["reason"] or f"a leak in {analysis['leaks'][0]['function']}"
    yield from (f"a note: {note}" for note in analysis["notes"] if "memory.size" in note)


def leaks(kind: str, count: int | None = None, function: str | None = None) -> Expectation:
    """A complete result with leaks of this kind. If there is a count, there are no others."""

    def faults(analysis: Analysis) -> Iterator[str]:
        found = [leak for leak in analysis["leaks"] if leak["kind"] == kind]
        if not analysis["complete"]:
            yield f"not complete: {analysis['reason']}"
        if not found or (count is not None and not count == len(found) == len(analysis["leaks"])):
            yield f"expected {count or 'some'} {kind} leaks"
        if function and not all(function in _functions(leak) for leak in found):
            yield f"a leak outside {function}"

    return faults


def explained(real: Collection[str], others: Collection[str]) -> Expectation:
    """A leak in each `real` function, and no leak or suspect outside the functions named."""

    def faults(analysis: Analysis) -> Iterator[str]:
        for function in real:
            if not any(function in _functions(leak) for leak in analysis["leaks"]):
                yield f"no leak in {function}"
        for finding in (*analysis["leaks"], *analysis["suspects"]):
            if not _functions(finding) & {*real, *others}:
                yield f"nothing explains the {finding['kind']} in {finding['function']}"

    return faults
