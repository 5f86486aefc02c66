"""Words what a result rests on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from relse.results import Basis, Premise
from relwat.outcomes import Spelling
from relwat.results import Assumption
from wat.record import record, replace
from wat.script import Assume
from wat.source import Location

DECLASSIFICATION, ASSUMPTION, STUB, ONE_RUN = "declassification", "assumption", "stub", "one-run"


@record
class Bounded(Premise):
    """An argument of `relwat check` lies within bounds."""

    bounds: str


def assumptions(
    premises: Iterable[Premise], clauses: Sequence[Assume], place: Callable[[Location], str]
) -> tuple[Assumption, ...]:
    """A compiler makes many instructions of one place in the source, and they count as one here."""
    found: dict[tuple[str, str], Assumption] = {}
    for item in (*map(_clause, clauses), *(_worded(premise, place) for premise in premises)):
        first = found.get((item.text, item.place))
        found[item.text, item.place] = replace(first, count=first.count + item.count) if first else item
    return tuple(found.values())


def _clause(clause: Assume) -> Assumption:
    from wat.text.printer_values import term_words

    text = " ".join(term_words(clause.code)).replace(" )", ")")
    return Assumption(ASSUMPTION, text, "the arguments", None, 1)


def _worded(premise: Premise, place: Callable[[Location], str]) -> Assumption:
    name, location = premise.name, premise.location
    where = place(location) if location else name
    if isinstance(premise, Bounded):
        return Assumption(ASSUMPTION, f"{name} is within {premise.bounds}", "the arguments", None, 1)
    kind, text = {
        Basis.RESULT: (DECLASSIFICATION, f"the results of {name} are public"),
        Basis.BYTES: (DECLASSIFICATION, f"the bytes declassified at {where} are public"),
        Basis.BRANCH: (DECLASSIFICATION, f"the outcome of the branch at {where} is public"),
        Basis.CONDITION: (ASSUMPTION, f"the condition at {where} holds"),
        Basis.ONE_THREAD: (ASSUMPTION, "no other thread uses the shared memory"),
        Basis.STUB: (STUB, f"{name} does only what its stub does"),
        Basis.ONE_RUN: (ONE_RUN, "public inputs and declassified values are those of one run"),
    }[premise.basis]
    return Assumption(kind, text, where or "the whole run", location, premise.count)


def unused(premises: Iterable[Premise], spelling: Spelling) -> Iterator[str]:
    """A note for each declassification that never applied."""
    for premise in premises:
        name = premise.name
        if premise.basis is Basis.RESULT and not premise.count:
            yield (
                f"the declassification of {name} never applied, because it was not called or never returned; "
                f"if it was inlined, name the place of the branch, as in {spelling.of('FILE:LINE')}"
            )
        elif premise.basis is Basis.BRANCH and not premise.count:
            yield (
                f"the declassification at {name} never applied, because a secret never reached a branch there"
            )
