"""What one attempt has found: its suspects, its gaps, how its paths ended, and what deserves a note."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence
from functools import reduce
from operator import or_

from interp.memory import Memory
from interp.store import Value
from relse.check.blame import blame
from relse.options import Kind
from relse.plan import Blame
from relse.problem import Site
from relse.ranges import Span
from relse.results import Gap, Note, Trapped
from relse.state import Path
from relse.witness import Hint
from wat.source import Location

_MOST_HINTS = 16
MOST_STACKS = 201  # for one instruction. One more is kept, to show that the list is not whole.


def hint_from(path: Path) -> Hint:
    return Hint(path.condition, path.draws, path.machine.steps, bool(path.summarised))


def _is_real(path: Path) -> bool:
    """Whether the sample of a path's condition is certainly a run that takes the path."""
    return not path.approximate and path.condition.holds_in(path.condition.sample)


class Findings:
    """`exact` says that all values are terms. Nothing is noted here during a rehearsal."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self.suspected: Counter[tuple[Location, Kind]] = Counter()  # how often
        self.blamed: dict[Location, Blame] = {}  # for each suspect
        self.stacks: dict[Location, dict[tuple[Site, ...], None]] = {}  # with which secrets reached each
        self.gaps: dict[Gap, Blame] = {}

        self.returns = 0
        self.returned = False  # A real run certainly does.
        self.returning: list[Hint] = []  # If none does, these are some paths that return,
        self.return_blame = Blame()  # and this may be why no real run takes them.
        self.trap: Trapped | None = None  # the first; but a certain one before any other

        self.notes: dict[Note, None] = {}
        self.unobserved: dict[Kind, dict[Location, None]] = {}  # where a kind that is off saw a secret
        self.touched = False  # The code was given a secret, or has read one.
        self.read: set[tuple[Memory, int, int]] = set()  # ranges from which it has read secrets
        self.marked: dict[tuple[str, Memory, Span], bool] = {}  # by primitives, and whether as secret

    def blame(self, path: Path, values: Sequence[Value] = ()) -> Blame:
        return blame(path, values, self._exact)

    def suspect(self, location: Location, kind: Kind, blamed: Blame) -> None:
        self.suspected[location, kind] += 1
        self.blamed[location] = self.blamed.get(location, blamed) | blamed

    def blame_for(self, suspects: Container[Location]) -> Blame:
        return reduce(or_, (blame for at, blame in self.blamed.items() if at in suspects), Blame())

    def reached(self, stack: Sequence[Site]) -> None:
        """Note the calls through which a secret has come to the instruction that a stack starts with."""
        stacks = self.stacks.setdefault(stack[0].location, {})
        if len(stacks) <= MOST_STACKS:
            stacks[tuple(stack)] = None

    def gap(self, path: Path, gap: Gap, about_values: bool = False) -> None:
        """A gap on a real path is there in any attempt, unless it is about values that it has not kept."""
        self.gaps[gap] = self.blame(path) if about_values or path.approximate else Blame()

    def path_returned(self, path: Path) -> None:
        self.returns += 1
        self.returned = self.returned or _is_real(path)
        if not self.returned and len(self.returning) < _MOST_HINTS:
            self.returning.append(hint_from(path))
            self.return_blame |= self.blame(path)

    def path_trapped(self, path: Path, location: Location, message: str) -> Trapped:
        trap = Trapped(location, message, _is_real(path))
        if not self.trap or trap.certain > self.trap.certain:
            self.trap = trap
        return trap

    def secret_read(self, memory: Memory, start: int, stop: int) -> None:
        self.touched = True
        self.read.add((memory, start, stop))
