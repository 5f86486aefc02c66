"""The doubts and notes that come from the harness, and not from the analysis of its driver."""

from __future__ import annotations

from relse.ranges import Span
from relse.results import Doubt, Note
from wat.record import record
from wat.source import Location
from wat.types import ExternKind


class SetupDoubt(Doubt):
    pass


@record
class Overlap(SetupDoubt):
    """One module's data segments overwrite those of another."""

    first: str  # the paths of the modules
    second: str
    addresses: Span


@record
class Guessed(SetupDoubt):
    """The code uses an import whose real contents nobody has given: it was taken for 0, null or empty."""

    name: str
    kind: ExternKind
    is_reference: bool


@record
class Crowded(SetupDoubt):
    """Wherever the buffers were put, the code accessed the room around them."""

    location: Location | None
    address: int


@record
class PlacementMatters(SetupDoubt):
    """The code behaves differently when the buffers lie elsewhere."""

    addresses: tuple[int, int]  # of the first buffer: in the layout that is reported, and in the other


@record
class AnyGlobal(Note):
    """The code reads an imported global that nobody has given, so it was analysed for every value."""

    name: str


@record
class BlindStubs(Note):
    """These stubs may be handed a pointer, and do not follow it."""

    names: tuple[str, ...]
