"""The instructions whose observations a replay writes down. Each location has a number, its probe."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from interp.code import Code, Op
from interp.frame import Frame
from relse.problem import Problem, Site
from wat.source import Location


class Probes:
    """Every instruction at one of the `places` has a probe from the start."""

    def __init__(self, problem: Problem, places: Collection[Location] = ()) -> None:
        self.sites: list[Site] = []  # by probe
        self.changed: list[Code] = []  # each function, as often as it has been given a probe
        self._problem, self._places = problem, places
        self._numbers: dict[Location, int] = {}
        # All instances of a function share one table, from the index of an instruction to its probe.
        self._tables: dict[int, dict[int, int]] = {}
        self._codes: dict[int, list[Code]] = {}
        self._by_code: dict[Code, dict[int, int]] = {}

    @property
    def version(self) -> int:
        """Runs that were made under an earlier version have missed some instructions."""
        return len(self.changed)

    def add(self, site: Site) -> int:
        probe = self._numbers.setdefault(site.location, len(self.sites))
        if probe == len(self.sites):
            self.sites.append(site)
        table = self.table(site.code)
        if site.op.index not in table:
            table[site.op.index] = probe
            self.changed += self._codes[id(site.code.function.syntax)]
        return probe

    def of(self, location: Location) -> int | None:
        return self._numbers.get(location)

    def table(self, code: Code) -> dict[int, int]:
        if code not in self._by_code:
            syntax = id(code.function.syntax)
            self._by_code[code] = self._tables.setdefault(syntax, {})
            self._codes.setdefault(syntax, []).append(code)
            for op in code.ops if self._places else ():
                if code.locate(op) in self._places:
                    self.add(Site(code, op))
        return self._by_code[code]

    def is_host(self, code: Code) -> bool:
        return code.function.instance in self._problem.setup.host_code

    def at(self, frames: Sequence[Frame], op: Op) -> int | None:
        """The probe of the instruction that is about to run; in code of the host, that of its call."""
        code = frames[-1].code
        if self.is_host(code) and not self.is_host((site := self._problem.site(frames)).code):
            code, op = site
        return self.table(code).get(op.index)
