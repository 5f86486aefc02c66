"""Which approximations to give up, when something goes wrong that a finer attempt might put right."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from interp.store import Value
from relse.plan import Blame
from relse.state import Path, Summarised
from relse.terms import Input, Origin, inputs_in


def forgotten_in(values: Iterable[Value]) -> list[Input]:
    """The inputs in some values that stand for what a loop invariant has forgotten."""
    return [input for input in inputs_in(values) if input.origin is Origin.LOOP]


def blame(path: Path, values: Sequence[Value], exact: bool) -> Blame:
    """Of the loops, it names the likeliest that is also cheapest to unroll; or those that need no summary."""
    if not path.summarised:
        return Blame(not exact, path.joins)
    likely = _likely(path, values)
    eager = frozenset(summary.loop for summary in likely if summary.eager)
    if eager := eager or frozenset(summary.loop for summary in path.summarised if summary.eager):
        return Blame(not exact, path.joins, eager=eager)
    return Blame(
        not exact, path.joins, loops=frozenset([min(likely, key=lambda summary: summary.rounds).loop])
    )


def _likely(path: Path, values: Sequence[Value]) -> Sequence[Summarised]:
    direct, indirect = forgotten_in(values), forgotten_in(path.condition.facts())
    owners = {input.owner for input in [input for input in direct if input.secret] or direct or indirect}
    return [summary for summary in path.summarised if summary.loop in owners] or path.summarised
