"""What follows from an access besides its value: explicit leaks, last writers, held bytes and fences."""

from __future__ import annotations

from functools import reduce

from interp.memory import Memory
from interp.store import Value
from relse.check import Audience, Checker, Findings
from relse.explore.setting import GiveUp, Setting
from relse.problem import Action, Draw, Event, Primitive
from relse.ranges import Ranges
from relse.results import Fenced
from relse.state import Path
from relse.state.memory import EXACT, Copy, Forgotten, Pointer, RelationalMemory
from relse.terms import Origin, is_secret


def _is_certain(at: Pointer, count: Value) -> bool:
    return at.low == at.high and type(count) is int


class Effects:
    def __init__(self, setting: Setting, checker: Checker, findings: Findings, audience: Audience) -> None:
        self._problem, self._values, self._terms = setting.problem, setting.values, setting.values.terms
        self._checker, self._findings, self._audience = checker, findings, audience
        self._fences = setting.problem.setup.fences
        self._explicit = setting.problem.leakage.shows(Event.PUBLIC_WRITE)

    # After an access of `count` bytes at a pointer, none of which is at `stop` or beyond

    def read(self, path: Path, memory: Memory, at: Pointer, count: int, stop: int, value: Value) -> None:
        self.took(path, memory, at, count, stop, is_secret(value))
        if listener := self._audience.listener:
            listener.accessed(path, memory, at.address, count, value, False)

    def took(self, path: Path, memory: Memory, at: Pointer, count: Value, stop: int, secret: bool) -> None:
        self._check_fences(path, memory, at.low, stop, _is_certain(at, count))
        if secret:
            self._findings.secret_read(memory, at.low, stop)

    def wrote(
        self,
        path: Path,
        memory: Memory,
        at: Pointer,
        count: Value,
        stop: int,
        value: Value,
        secret: bool = False,
    ) -> None:
        self._check_fences(path, memory, at.low, stop, _is_certain(at, count))
        if (writers := path.store.writers) and (secret or any(map(is_secret, (value, at.address, count)))):
            site = self._problem.site(path.machine.frames)
            writers.wrote(site, memory, at.low, stop, _is_certain(at, count))
        for hold in path.holds:
            start, end = max(at.low, hold.start), min(stop, hold.stop)
            if hold.memory is memory and start < end:
                self.draw(
                    path, hold.primitive, memory, path.store.memories[memory].pointer(start), end - start, end
                )
        if listener := self._audience.listener:
            listener.accessed(path, memory, at.address, count, value, True)

    def _check_fences(self, path: Path, memory: Memory, start: int, stop: int, certain: bool) -> None:
        """Loose bounds on an address may include a fence by chance, so only a certain access counts."""
        fences = self._fences.get(memory)
        if fences and fences.meets(start, stop) and (certain or fences.covers(start, stop)):
            first = next(iter(fences & Ranges([(start, stop)])))[0]
            raise GiveUp(Fenced(self._problem.site(path.machine.frames).location, first))

    def draw(
        self, path: Path, primitive: Primitive, memory: Memory, at: Pointer, count: Value, stop: int
    ) -> None:
        """Make some bytes new inputs."""
        terms, secret = self._terms, primitive.action not in (Action.PUBLIC, Action.HOLD_PUBLIC)
        input = terms.fresh(primitive.name, 8, secret, Origin.MARK, memory)
        mask = (
            terms.fresh("is_drawn", 1, False, Origin.AUXILIARY)
            if primitive.action is Action.HOLD_PUBLIC
            else None
        )
        contents = terms.known.anything(8, True) if secret and self._values.coarse else input
        path.store.memories[memory].append(Forgotten(at.address, count, at.low, stop - 1, contents, mask))
        path.draws = Draw(primitive, (input, mask) if mask else (input,), path.draws)

    # Before a write: explicit leaks

    def before_store(self, path: Path, view: RelationalMemory, at: Pointer, size: int, value: Value) -> None:
        for i in range(size) if self._explicit and is_secret(value) else ():
            byte = self._terms.extract(value, 8 * i, 8)
            self.before_bytes(path, view, at.plus(self._terms, i), 1, at.high + i, byte)

    def before_copy(self, path: Path, view: RelationalMemory, copy: Copy) -> None:
        if self._explicit and copy.secret:
            terms, width = self._terms, view.width
            anywhere = terms.input(terms.fresh("i", width, False, Origin.AUXILIARY))
            byte = copy.over(terms, Pointer(anywhere, 0, 2**width - 1, width), 0)
            self.before_bytes(path, view, Pointer(anywhere, copy.low, copy.high, width), 1, copy.high, byte)

    def before_rough_write(
        self, path: Path, view: RelationalMemory, start: int, stop: int, value: Value
    ) -> None:
        if self._explicit and view.initial.policy.public.meets(start, stop):
            self._checker.check(path, self._explicit, self._values.blur(value))

    def before_bytes(
        self, path: Path, view: RelationalMemory, at: Pointer, count: Value, last: int, byte: Value
    ) -> None:
        """Observe a byte if it goes to a public range, at any of `count` addresses up to `last`."""
        if not (self._explicit and is_secret(byte)):
            return
        terms, end = self._terms, self._terms.add(at.address, count, EXACT)
        reached = [
            (start, stop) for start, stop in view.initial.policy.public if start <= last and at.low < stop
        ]
        if reached:
            overlaps = (
                terms.and_(terms.lt(at.address, stop), terms.lt(start, end)) for start, stop in reached
            )
            written = terms.and_(terms.truth(count), reduce(terms.or_, overlaps))
            self._checker.check(path, self._explicit, terms.ite(written, byte, 0))
