"""The leakage model: what each event of a run, and its end, shows to an attacker.

The relational domain, its translated code and the replays all ask this one model, so they cannot disagree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from functools import cache

from interp.domain import Use
from interp.memory import Memory
from interp.store import Cells, Global
from relse.options import Kind, Options
from relse.problem.sites import Site
from relse.ranges import Ranges
from wat.record import NamedTuple


class Event(Enum):
    """What can happen in a run, besides the `Use` of a value and the application of an operator."""

    TRAP = auto()  # An instruction tests whether it traps. The outcome shows.
    SELECT = auto()  # The condition shows.
    PUBLIC_WRITE = auto()  # Bytes are written to a `public` range, and show.
    ASSERTION = auto()  # The code asserts that bytes are public, and they show.
    END = auto()  # The last call returns. What it leaves in the store shows.


_KINDS: dict[Use | Event, Kind] = {
    Use.BRANCH: Kind.BRANCH,
    Use.CALL: Kind.CALL,
    Use.ADDRESS: Kind.ADDRESS,
    Use.SIZE: Kind.SIZE,
    Event.TRAP: Kind.TRAP,
    Event.SELECT: Kind.SELECT,
    Event.PUBLIC_WRITE: Kind.EXPLICIT,
    Event.ASSERTION: Kind.EXPLICIT,
    Event.END: Kind.ERASURE,
}
_NOTED = (Kind.SELECT, Kind.DIVISION)  # While these kinds are off, a secret that reaches one gets a note.
# These only move or flip the bits of a float.
_NOT_ARITHMETIC = ("abs", "neg", "copysign", "reinterpret", "splat", "extract_lane", "replace_lane")


@cache
def _operator_kind(name: str) -> Kind | None:
    """The kind of leak in which the operands of an operator show."""
    shape, _, action = name.partition(".")
    if action and (shape.startswith("f") or "_f32" in action or "_f64" in action):
        return None if action.startswith(_NOT_ARITHMETIC) else Kind.FLOAT
    if action.startswith(("div_", "rem_")):
        return Kind.DIVISION
    if action in ("clz", "ctz", "popcnt"):
        return Kind.COUNT
    return Kind.MULTIPLY if "mul" in action or "dot" in action else None


class Remains(NamedTuple):
    """What an instruction was the last to write, when a run ends: bytes of a memory, or a row."""

    writer: Site
    place: Memory | Cells
    addresses: Ranges = Ranges()


class Leakage:
    """An event is a `Use`, an `Event`, or the name of an operator. `owned` gives the caller's own bytes."""

    def __init__(self, options: Options, owned: Callable[[Memory], Ranges]) -> None:
        self._options = options
        self._owned = owned

    def shows(self, event: Use | Event | str) -> Kind | None:
        """The kind of leak that the event is checked for, or None if the attacker does not see it."""
        kind = self._kind(event)
        return kind if kind and (event is Event.ASSERTION or self._options.observes(kind)) else None

    def noted(self, event: Use | Event | str) -> Kind | None:
        """The kind that a stricter attacker would see in the event, if that deserves a note."""
        kind = self._kind(event)
        return kind if kind in _NOTED and not self.shows(event) else None

    def _kind(self, event: Use | Event | str) -> Kind | None:
        return _KINDS[event] if isinstance(event, Use | Event) else _operator_kind(event)

    def at_end(self, remains: Iterable[Remains]) -> Iterator[tuple[Kind, Remains]]:
        """The hook for the end of a run: of all that it leaves in the store, the part that shows."""
        kind = self.shows(Event.END)
        for item in remains if kind else ():
            assert kind
            if isinstance(item.place, Global):
                yield kind, item
            elif isinstance(item.place, Memory) and (rest := item.addresses - self._owned(item.place)):
                yield kind, item._replace(addresses=rest)
