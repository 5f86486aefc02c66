"""Which loop summary to give up, when something goes wrong that unrolling might put right."""

from __future__ import annotations

from collections.abc import Iterable

from interp.code import Loop
from interp.store import Value
from relse.attempt import TooEager
from relse.path import Path
from relse.terms import Form, Input, Origin, subterms


def forgotten_in(values: Iterable[Value]) -> list[Input]:
    """The inputs in some values that stand for what a loop invariant has forgotten."""
    inputs = (term.data for term in subterms(values) if term.form is Form.INPUT)
    return [input for input in inputs if input.origin is Origin.LOOP]


def blame(path: Path, value: Value = 0) -> Loop | None:
    """The likeliest loop that is also cheapest to unroll. If a summary was only tried, that ends at once."""
    if not path.summarised:
        return None
    direct, indirect = forgotten_in([value]), forgotten_in(path.facts)
    owners = {input.owner for input in [input for input in direct if input.secret] or direct or indirect}
    candidates = [summary for summary in path.summarised if summary.loop in owners] or path.summarised
    eager = frozenset(summary.loop for summary in candidates if summary.eager)
    if eager := eager or frozenset(summary.loop for summary in path.summarised if summary.eager):
        raise TooEager(eager)
    return min(candidates, key=lambda summary: summary.rounds).loop
