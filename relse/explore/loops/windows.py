"""The part of a buffer that a walking pointer has passed. Beyond it, the loop has changed nothing yet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from interp.store import Value
from relse.check import Oracle
from relse.state import Path
from relse.state.memory import EXACT, Pointer, RelationalMemory, Write
from relse.terms import Form, Origin, Term, Terms, is_secret, subterms
from wat.record import NamedTuple, record, replace


class Bindings(NamedTuple):
    """What the counter and the public variables of an invariant are on entry, and after the round."""

    on_entry: Mapping[Term, Value]
    following: Mapping[Term, Value]


@record
class Window:
    """The addresses between where a pointer started and where it is now, in round k."""

    origin: Value
    edge: Value
    rising: bool

    @property
    def ends(self) -> tuple[Value, Value]:
        """Its first address, and the one after its last."""
        return (self.origin, self.edge) if self.rising else (self.edge, self.origin)

    def following(self, terms: Terms, bindings: Bindings) -> Window:
        """The same window in the next round."""
        return replace(self, edge=terms.substitute(self.edge, bindings.following))

    def extent(self, terms: Terms, width: int) -> tuple[Value, Value]:
        """Its first address, and its length."""
        start, stop = self.ends
        return start, terms.sub(stop, start, width)

    def only_grows(self, oracle: Oracle, back: Path, bindings: Bindings) -> bool:
        now, later = self.edge, self.following(back.terms, bindings).edge
        grows = back.terms.le(now, later) if self.rising else back.terms.le(later, now)
        return oracle.implies(back.condition, grows)

    def will_hold(self, oracle: Oracle, write: Write, back: Path, bindings: Bindings) -> bool:
        """Whether a write of this round lies in the next round's window."""
        terms = back.terms
        start, stop = self.following(terms, bindings).ends
        inside = terms.and_(
            terms.le(start, write.address), terms.le(terms.add(write.address, write.count, EXACT), stop)
        )
        return oracle.implies(back.condition, terms.or_(inside, terms.not_(write.count)))

    def will_agree(
        self, oracle: Oracle, view: RelationalMemory, span: tuple[int, int], back: Path, bindings: Bindings
    ) -> bool:
        """Whether both runs agree on every byte that the next round's window has in a span."""
        terms = back.terms
        start, length = self.following(terms, bindings).extent(terms, view.width)
        address = terms.input(terms.fresh("address", view.width, False, Origin.AUXILIARY))
        inside = back.condition.within(address, *span)
        inside = inside and inside.assume(terms.lt(terms.sub(address, start, view.width), length))
        return not inside or oracle.agree(inside, view.read(Pointer(address, *span, view.width), 1))


def windows_behind(
    write: Write, terms: Terms, width: int, counter: Term, bindings: Bindings
) -> Iterator[Window]:
    """The windows that a write would leave behind, walking up or down."""
    for edge, rising in ((write.address, True), (terms.add(write.address, write.count, width), False)):
        inputs = (term for term in subterms([edge]) if term.form is Form.INPUT and term.born >= counter.born)
        moving = set(inputs)  # The edge must mean the same in every round, given the variables.
        if moving and moving <= set(bindings.on_entry) and not is_secret(edge):
            yield Window(terms.substitute(edge, bindings.on_entry), edge, rising)
