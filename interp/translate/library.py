"""The translations for one target. Each is made when it is first needed, and they call each other by name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from interp.code import Code, Loop, Stretch
from interp.domain import Handback
from interp.lower import lower
from interp.store import Function, WasmFunction
from interp.translate.target import Target, Translated
from interp.translate.unwind import Unit
from interp.translate.writer import Namespace, Writer

Place: TypeAlias = Code | Loop | Stretch  # what can be translated


class _Callees(dict[Function, Unit]):
    """The translations of functions, each made when it is first asked for."""

    def __init__(self, translate: Callable[[Code], Unit]) -> None:
        self._translate = translate

    def __missing__(self, function: Function) -> Unit:
        if not isinstance(function, WasmFunction):
            raise Handback
        unit = self[function] = self._translate(function.code or lower(function))
        return unit


class Library:
    """`step` is what one step adds to `spent` in the written code."""

    def __init__(self, target: Target, step: int) -> None:
        self._target, self._step = target, step
        self._units: dict[Place, Unit] = {}
        self.by_python: dict[int, Unit] = {}  # by the identity of their Python code
        self._callees = _Callees(self.unit)
        self._entries: dict[Function, Translated] = {}
        self._links: dict[WasmFunction, str] = {}
        self._choices: list[dict[object, object]] = []  # where indirect calls have gone
        self._names = Namespace()
        self.scope = self._names.scope
        self.scope.update(Handback=Handback, entry=self.entry, units=self._callees)

    def unit(self, place: Place) -> Unit:
        if place not in self._units:
            from interp.translate.recorder import Recorder  # Most scripts never get hot, and start sooner.

            code, part = (place, None) if isinstance(place, Code) else (place.code, place)
            w = Writer(code, self._names, self._step)
            recorder = Recorder(w, self._target, part, self._link)
            recorder.record()
            self._choices += recorder.choices
            unit = self._units[place] = Unit(code, w, self.scope, recorder.tail_calls)
            self.by_python[id(unit.body.__code__)] = unit
        return self._units[place]

    def entry(self, function: Function) -> Translated:
        """What to call for a function."""
        if function not in self._entries:
            unit = self._callees[function]
            self._entries[function] = self._target.wrap(unit.code, unit.run if unit.tail_calls else unit.body)
        return self._entries[function]

    def forget(self, code: Code) -> list[Place]:
        """Drop all translations of a function and its parts, and say which there were."""
        places = [place for place, unit in self._units.items() if unit.code is code]
        for place in places:
            del self._units[place]
        self._callees.pop(code.function, None)
        self.wrap_again(code)
        return places

    def wrap_again(self, code: Code) -> None:
        """Ask the target's `wrap` once more before the next call of a function."""
        self._entries.pop(code.function, None)
        for choices in self._choices:
            choices.clear()
        if name := self._links.get(code.function):
            self.scope[name] = partial(self._first_call, code.function)

    def _link(self, function: WasmFunction) -> str:
        """The global by which a function is called. It is translated on its first call."""
        if function not in self._links:
            self._links[function] = name = f"f{len(self._links)}"
            self.scope[name] = partial(self._first_call, function)
        return self._links[function]

    def _first_call(self, function: WasmFunction, *args: Any) -> Any:
        entry = self.scope[self._links[function]] = self.entry(function)
        return entry(*args)
