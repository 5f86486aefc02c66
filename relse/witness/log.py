"""What a replay writes down as it runs."""

from __future__ import annotations

import sys
from collections.abc import Container, Sequence
from typing import NamedTuple, TypeAlias

from interp.memory import Memory
from interp.store import Cells
from relse.options import Kind
from relse.problem import Site

# What a store, or any other instruction that writes, has written: some bytes (address, count), or a row.
Written: TypeAlias = tuple[Memory, int, int] | Cells


class Entry(NamedTuple):
    """An observation at a probe, or a value that both runs have to agree on."""

    position: int  # how many branches of the route came before it
    step: int  # how many instructions did
    probe: int | None
    kind: Kind | None  # None if the value is declassified, or handed to the host
    value: object

    @property
    def decides(self) -> bool:
        """Whether runs that differ in it cannot be compared any further."""
        return self.kind is None or self.kind is Kind.BRANCH or self.kind is Kind.CALL


class Log:
    """The log of one stretch of a run. It leaves out all probes but those that are `heard`.

    Its `rival` is what another run has entered in the same stretch.
    """

    def __init__(
        self,
        heard: Container[int] = range(sys.maxsize),
        rival: Sequence[Entry] = (),
        wanted: Container[int] = (),
    ) -> None:
        self.route = bytearray()  # for each conditional branch, 1 if its condition held
        self.entries: list[Entry] = []
        self.visits: dict[int, int] = {}  # for each probe, the last step at it
        self.stacks: dict[
            int, list[Site]
        ] = {}  # for each wanted probe, where it first differs from the rival
        self.heard, self.rival, self.wanted = heard, rival, wanted

    def needs_stack(self, entry: Entry) -> bool:
        index = len(self.entries)
        differs = index < len(self.rival) and self.rival[index] != entry
        return differs and entry.probe in self.wanted and entry.probe not in self.stacks

    def take_back(self, step: int) -> None:
        """The instruction after so many steps is going to run again."""
        while self.entries and self.entries[-1].step >= step:
            self.entries.pop()

    @property
    def weight(self) -> int:
        """About how many bytes it takes."""
        return len(self.route) + 200 * len(self.entries)
