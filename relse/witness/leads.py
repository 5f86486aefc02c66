"""What an analysis tells the search for witnesses, and what it asks of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from interp.store import Value
from relse.options import Kind
from relse.problem import Draw, Site
from relse.state import PathCondition
from relse.terms import Pair, Valuation
from wat.record import NamedTuple
from wat.source import Location


class Hint(NamedTuple):
    """What a path says about the real runs that may take it. None of it need be true of any."""

    condition: PathCondition  # with a sample of inputs, and bounds on the arguments
    draws: Draw | None  # what the host has given to the path, which says what the sample's inputs are
    steps: int
    summarised: bool  # It has been through a loop invariant, so a real run may take any number of steps.


class Lead(NamedTuple):
    """An observation that the analysis could not show to be the same in both runs."""

    site: Site
    kind: Kind
    hint: Hint
    value: Value  # a term, or an `Unknown`
    pair: Pair | None  # inputs that give the term different values


class Effort(Enum):
    QUICK = auto()  # the pairs of the leads, and the few runs that confirm most leaks
    THOROUGH = auto()  # all that is worth trying


class OneRun(NamedTuple):
    """One concrete run, for an analysis that is to cover only its public inputs and declassified values."""

    inputs: Valuation  # of the arguments and the initial memory
    # By the machine's steps, counting the instruction itself, and its site: the bytes that a primitive made
    # public, the results of a public stub or a declassified function, or a declassified branch's outcome.
    revealed: Mapping[tuple[int, Location], Sequence[Value]]
    returned: bool
