"""Stands in for an imported function: with a stub that the user asked for, with WASI, or as missing."""

from __future__ import annotations

from collections.abc import Iterable

from interp.store import Function
from relse.problem import Action, Stub
from relwat.harness import wasi
from relwat.harness.assembly import (
    Assembly,
    Instrs,
    Unit,
    bits_of,
    const,
    converted,
    expression,
    on_bytes,
    op,
)
from relwat.harness.memory import Memories
from relwat.harness.parts import Part
from relwat.harness.rules import full_name
from relwat.harness.syntax import Constant, Passed, StubRule
from relwat.reports.terminal import count
from relwat.script import stubs
from wat.ast import Func, Import, Level
from wat.errors import did_you_mean
from wat.source import Source
from wat.types import I32, I64, ExternKind, FuncType, NumType, ValType

_RETURNING = {level.value: level for level in Level}
_FILLING = {"public-bytes": Action.PUBLIC, "secret-bytes": Action.FILL_SECRET}
_BEHAVIOURS = (*_RETURNING, "trap", *_FILLING)


class Functions:
    """The modules that hold the stand-ins are added to `units`."""

    def __init__(self, memories: Memories, units: list[Unit]) -> None:
        self._memories, self._units = memories, units
        self.wasi = wasi.Wasi(units)
        self.blind: dict[str, None] = {}  # the stubs that may be handed a pointer, and do not follow it
        self.filling: set[str] = set()  # those that fill bytes

    def supply(self, part: Part, entry: Import, rule: StubRule | None) -> Function:
        assert isinstance(entry.type, int)
        name, type = full_name(entry), part.types[entry.type]
        signature, behaviour = part.signature(entry.type), rule.behaviour.text if rule else None
        if rule is None and (provided := stubs.stub_for(part.module, entry, part.types)):
            return provided
        if entry.module in wasi.NAMESPACES:
            if (
                entry.name == "random_get"
                and behaviour in (None, *_RETURNING)
                and self._can_fill(part, signature)
            ):
                action = Action.PUBLIC if behaviour == "public" else Action.FILL_SECRET
                return self._filling(part, entry, entry.name, action, None)
            if self.wasi.offers(entry.name, type, behaviour):
                memory = self._memories.first(part)
                if memory and memory.type.address is I32:
                    return self._checked(
                        part, entry, self.wasi.function(entry.name, behaviour, memory), behaviour
                    )
        if rule is None:
            return stubs.missing(type, name)
        return self._stub(part, entry, rule, signature)

    def _stub(self, part: Part, entry: Import, rule: StubRule, signature: FuncType) -> Function:
        assert isinstance(entry.type, int)
        name, word = full_name(entry), rule.behaviour
        if rule.where and word.text not in _FILLING:
            hint = did_you_mean(word.text, _FILLING)
            raise word.error(f"only secret-bytes and public-bytes take an address and a length{hint}")
        if word.text == "trap":
            return self._define(self._assembly(part), entry, [op("unreachable")])
        if len(_numbers(signature.results)) < len(signature.results):
            raise word.error(f"{name} returns a reference, so its stub can only be trap")
        if word.text in _FILLING:
            if not part.module.index_space(ExternKind.MEMORY):
                raise word.error(f"{part.path} has no memory, so there is no address to put the bytes at")
            if not (rule.where or self._can_fill(part, signature)):
                example = f"{word.text}(arg2, 32)"
                raise word.error(
                    f"{name} does not take an address and then a length; say where they are, as in {example}"
                )
            return self._filling(part, entry, name, _FILLING[word.text], rule)
        if any(memory.address in signature.params for memory in part.module.index_space(ExternKind.MEMORY)):
            self.blind[name] = None
        if word.text in _RETURNING:
            return Stub(part.types[entry.type], name, _RETURNING[word.text], trusted=True)
        if not (word.text[0] in "+-0123456789" or word.text.startswith(("inf", "nan"))):
            hint = did_you_mean(word.text, _BEHAVIOURS) or f"; it can be a number, {', '.join(_BEHAVIOURS)}"
            raise word.error(f"unknown kind of stub `{word.text}`{hint}")
        assembly = self._assembly(part)
        results = [const(type, bits_of(word, type)) for type in _numbers(signature.results)]
        return self._define(
            assembly, entry, [*_hand_over(assembly, part, entry, name, trusted=True), *results]
        )

    def _can_fill(self, part: Part, signature: FuncType) -> bool:
        takes_range = len(signature.params) > 1 and {*signature.params[:2]} <= {I32, I64}
        is_numeric = len(_numbers(signature.results)) == len(signature.results)
        return takes_range and is_numeric and bool(part.module.index_space(ExternKind.MEMORY))

    def _filling(
        self, part: Part, entry: Import, name: str, action: Action, rule: StubRule | None
    ) -> Function:
        assert isinstance(entry.type, int)
        assembly, signature, memory = (
            self._assembly(part),
            part.signature(entry.type),
            self._memories.at(part, 0),
        )
        address = memory.type.address
        if rule and rule.where:
            operands = [_operand(item, name, signature, address) for item in rule.where]
        else:
            operands = [converted([op("local.get", i)], signature.params[i], address) for i in (0, 1)]
        assembly.imported(memory)
        self.filling.add(name)
        body = assembly.call(on_bytes(action, name, memory, is_stub=True), *operands)
        body += _hand_over(assembly, part, entry, name, trusted=True)
        return self._define(
            assembly, entry, [*body, *(const(type, 0) for type in _numbers(signature.results))]
        )

    def _checked(self, part: Part, entry: Import, function: Function, behaviour: str | None) -> Function:
        """A call of WASI, whose arguments the host sees."""
        assembly = self._assembly(part)
        body = _hand_over(assembly, part, entry, full_name(entry), trusted=behaviour == "trusted")
        args = [op("local.get", index) for index in range(len(function.signature.params))]
        return self._define(assembly, entry, body + assembly.call(function, args))

    def _assembly(self, part: Part) -> Assembly:
        return Assembly(Source("<host>", ""), part.module)

    def _define(self, assembly: Assembly, entry: Import, body: Instrs) -> Function:
        assert isinstance(entry.type, int)
        assembly.funcs.append(Func(entry.type, (), expression(body), 0))
        function, unit = assembly.finish(full_name(entry), "A stand-in for a function of the host.")
        self._units.append(unit)
        return function


def _hand_over(assembly: Assembly, part: Part, entry: Import, name: str, *, trusted: bool) -> Instrs:
    """Pass the arguments to a stub, so that the analysis counts the call and sees a secret."""
    assert isinstance(entry.type, int)
    params = part.signature(entry.type).params
    type = assembly.defined(assembly.type(FuncType(params, ())))
    return assembly.call(Stub(type, name, trusted=trusted), [op("local.get", i) for i in range(len(params))])


def _operand(item: Constant | Passed, name: str, signature: FuncType, address: NumType) -> Instrs:
    if isinstance(item, Constant):
        return [const(address, bits_of(item.word, address))]
    if item.position >= len(signature.params):
        raise item.word.error(
            f"{name} takes {count(len(signature.params), 'argument')}, and they count from arg0"
        )
    if (type := signature.params[item.position]) not in (I32, I64):
        raise item.word.error(f"this argument of {name} is not an integer")
    return converted([op("local.get", item.position)], type, address)


def _numbers(types: Iterable[ValType]) -> list[NumType]:
    return [type for type in types if isinstance(type, NumType)]
