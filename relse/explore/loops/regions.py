"""The parts of a memory that a loop writes at symbolic addresses. It leaves all else alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple, dataclass

from interp.memory import Memory
from relse.explore.loops.windows import Bindings, Window, windows_behind
from relse.explore.setting import Setting
from relse.ranges import Ranges
from relse.state import Path
from relse.state.memory import Forgotten, Write
from relse.terms import Input, Origin, Term
from relse.terms.printer import show

_MOST_WINDOWS = 8  # guessed for one loop


@dataclass
class _Contents:
    """What is known of the bytes in a window. All that were written are in low..high."""

    low: int
    high: int
    secret: bool
    overwritten: bool  # The runs agree even on those that were secret before.


class Regions:
    """Fixed ranges are cheap. Windows say more, but only an attempt with terms can tell the difference."""

    def __init__(self, setting: Setting, entry: Path, counter: Term, memory: Memory) -> None:
        self._oracle, self._coarse = setting.oracle, setting.values.coarse
        self._entry, self._counter, self._memory = entry, counter, memory
        self._width = memory.type.address.bits
        self.public = Ranges()  # where both runs write the same, so that a byte is equal or as it was
        self.secret = Ranges()  # where anything may be
        self._windows: dict[Window, _Contents] = {}
        self._guessed: set[Window] = set()

        def unknown(name: str, width: int, secret: bool) -> Input:
            return entry.terms.fresh(name, width, secret, Origin.LOOP, counter.data.owner)

        self._public, self._mask = unknown("written", 8, False), unknown("is_written", 1, False)
        self._secret = entry.terms.known.anything(8, True) if self._coarse else unknown("memory", 8, True)

    def forget(self, path: Path) -> None:
        """Lay all that may differ over what may only have changed, and what was overwritten over both."""
        weak, secret, overwritten = [], [], []
        for start, stop in self.public - self.secret:
            weak.append(Forgotten(start, stop - start, start, stop - 1, self._public, self._mask))
        for start, stop in self.secret:
            secret.append(Forgotten(start, stop - start, start, stop - 1, self._secret))
        for window, known in self._windows.items():
            place = (*window.extent(path.terms, self._width), known.low, known.high)
            if known.secret:
                secret.append(Forgotten(*place, self._secret))
            elif known.overwritten:
                overwritten.append(Forgotten(*place, self._public))
            else:
                weak.append(Forgotten(*place, self._public, self._mask))
        for layer in weak + secret + overwritten:
            path.store.memories[self._memory].append(layer)

    def cover(self, head: Path, back: Path, bindings: Bindings) -> bool:
        """Weaken until all that a round has written is held; and say whether that was needed."""
        view = back.store.memories[self._memory]
        before = self._summary()
        for window in list(self._windows):
            if not window.only_grows(self._oracle, back, bindings):
                del self._windows[window]
        writes = view.log[len(head.store.memories[self._memory].log) :]
        for write in sorted(writes, key=lambda write: write.low):
            span = write.low, write.high + 1
            if span[0] >= span[1] or (self.secret if write.secret else self.public | self.secret).covers(
                *span
            ):
                continue
            if known := self._window_for(write, back, bindings):
                known.low, known.high = min(known.low, write.low), max(known.high, write.high)
                known.secret |= write.secret
            elif write.secret:
                self.secret |= [span]
            else:
                self.public |= [span]
        if self._summary() == before:
            for window, known in self._windows.items():
                if known.overwritten and not known.secret:
                    known.overwritten = window.will_agree(
                        self._oracle, view, (known.low, known.high), back, bindings
                    )
        return self._summary() != before

    def _window_for(self, write: Write, back: Path, bindings: Bindings) -> _Contents | None:
        for window, known in self._windows.items():
            near = type(back.terms.sub(write.address, window.edge, self._width)) is int
            if (near or (known.low <= write.high and write.low <= known.high)) and window.will_hold(
                self._oracle, write, back, bindings
            ):
                return known
        if self._coarse or len(self._guessed) >= 2 * _MOST_WINDOWS:
            return None
        for window in windows_behind(write, back.terms, self._width, self._counter, bindings):
            if window not in self._guessed:
                self._guessed.add(window)
                if window.only_grows(self._oracle, back, bindings) and window.will_hold(
                    self._oracle, write, back, bindings
                ):
                    hides = self._entry.store.memories[self._memory].may_differ(write.low, write.high)
                    return self._windows.setdefault(window, _Contents(write.low, write.high, False, hides))
        return None

    def _summary(self) -> object:
        windows = {window: astuple(known) for window, known in self._windows.items()}
        return list(self.public), list(self.secret), windows

    def describe(self) -> Iterator[str]:
        weak = "is as on entry, or the same in both runs"
        if self.public - self.secret:
            yield f"memory[{self.public - self.secret}] {weak}"
        if self.secret:
            yield f"memory[{self.secret}] may differ"
        for window, known in self._windows.items():
            start, stop = window.ends
            words = (
                "may differ" if known.secret else "is the same in both runs" if known.overwritten else weak
            )
            yield f"memory from {show(start)} up to {show(stop)} {words}"
