"""The custom sections that have a meaning here, in both directions: names, policies and branch hints."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate, groupby, pairwise
from typing import TypeVar

from wat.ast import BranchHint, Custom, Expr, Level, Module, Names, Policy
from wat.binary import codes, writer
from wat.binary.code_reader import CodeReader
from wat.binary.code_writer import CodeWriter
from wat.binary.reader import Reader
from wat.errors import InvalidError, MalformedCustomError, MalformedError
from wat.record import replace
from wat.types import ExternKind
from wat.valid.module import check_hint

_T = TypeVar("_T")


def read_names(r: Reader) -> Names:
    def name_map() -> dict[int, str]:
        return dict(r.vector(lambda: (r.u32(), r.name())))

    names = Names()
    while r.at < r.end:
        subsection = r.byte()
        if subsection == codes.MODULE_NAME:
            names = names._replace(module=r.sized(r.name))
        elif subsection == codes.FUNC_NAMES:
            names = names._replace(funcs=r.sized(name_map))
        elif subsection == codes.LOCAL_NAMES:
            names = names._replace(locals=dict(r.sized(lambda: r.vector(lambda: (r.u32(), name_map())))))
        elif subsection == codes.GLOBAL_NAMES:
            names = names._replace(globals=r.sized(name_map))
        elif subsection == codes.TAG_NAMES:
            names = names._replace(tags=r.sized(name_map))
        else:
            r.take(r.length())
    return names


def write_names(names: Names) -> bytes:
    """The contents of the name section, which are empty if nothing has a name."""

    def indexed(entries: Mapping[int, bytes]) -> bytes:
        items = [writer.unsigned(index) + entry for index, entry in sorted(entries.items()) if entry]
        return writer.vector(items) if items else b""

    def name_map(entries: Mapping[int, str]) -> bytes:
        return indexed({index: writer.name(name) for index, name in entries.items()})

    subsections = {
        codes.MODULE_NAME: b"" if names.module is None else writer.name(names.module),
        codes.FUNC_NAMES: name_map(names.funcs),
        codes.LOCAL_NAMES: indexed({func: name_map(entries) for func, entries in names.locals.items()}),
        codes.GLOBAL_NAMES: name_map(names.globals),
        codes.TAG_NAMES: name_map(names.tags),
    }
    return b"".join(bytes([code]) + writer.sized(content) for code, content in subsections.items() if content)


def read_policies(r: CodeReader) -> tuple[Policy, ...]:
    """Unlike other custom sections, this one fails if it is damaged: a lost secret could yield a proof."""

    def policy() -> Policy:
        at = r.at
        flags = r.flags(codes.SECRET | codes.HAS_FILL, "policy flags")
        level = Level.SECRET if flags & codes.SECRET else Level.PUBLIC
        return Policy(level, r.u32(), r.expr(), r.expr(), r.expr() if flags & codes.HAS_FILL else None, at)

    at = r.at
    try:
        version = r.u32()
        if version != codes.POLICY_VERSION:
            raise r.error(f"unknown version {version}; this relwat reads version {codes.POLICY_VERSION}", at)
        return r.vector(policy)
    except MalformedError as error:
        raise MalformedError(f"in section {codes.POLICY_SECTION}: {error.message}", error.location) from None


def write_policies(policies: Sequence[Policy], code: CodeWriter) -> bytes:
    def policy(p: Policy) -> bytes:
        flags = codes.SECRET * (p.level is Level.SECRET) | codes.HAS_FILL * (p.fill is not None)
        exprs = b"".join(code.expr(expr) for expr in (p.low, p.high, p.fill) if expr is not None)
        return bytes([flags]) + writer.unsigned(p.memory) + exprs

    return writer.unsigned(codes.POLICY_VERSION) + writer.vector(map(policy, policies))


def read_hints(r: Reader, module: Module) -> tuple[BranchHint, ...]:
    """A hint names its instruction by the distance in bytes from the start of the function's locals."""
    imported = len(module.imported(ExternKind.FUNC))

    def hint(number: int) -> BranchHint:
        at, func = r.at, module.funcs[number]
        offset = func.at + r.u32()
        index = bisect_left(func.body.positions, offset)
        if offset not in func.body.positions[index : index + 1]:
            raise r.error("no instruction starts at the offset of this hint", at)
        return BranchHint(number, index, bool(r.sized(lambda: r.flags(1, "hint value"))), at)

    def function() -> tuple[BranchHint, ...]:
        at, number = r.at, r.u32() - imported
        if not 0 <= number < len(module.funcs):
            raise r.error(f"function {number + imported} has no body", at)
        return r.vector(lambda: hint(number))

    hints = tuple(hint for group in r.vector(function) for hint in group)
    for earlier, later in pairwise(hints):
        if earlier[:2] >= later[:2]:
            raise r.error("the hints repeat or are out of order", later.at)
    return hints


def write_hints(module: Module, code: CodeWriter) -> bytes:
    imported, functions = len(module.imported(ExternKind.FUNC)), []
    for number, hints in groupby(module.hints, key=lambda hint: hint.func):
        func = module.funcs[number]
        sizes = (len(code[instr]) for instr in func.body.instrs)
        offsets = list(accumulate(sizes, initial=len(writer.locals_(func.locals))))
        entries = (writer.unsigned(offsets[h.instr]) + writer.sized(bytes([h.likely])) for h in hints)
        functions.append(writer.unsigned(imported + number) + writer.vector(entries))
    return writer.vector(functions)


def _read(module: Module, custom: Custom, read: Callable[[CodeReader], _T]) -> _T:
    r = CodeReader(custom.content, module.source)
    try:
        return r.whole(partial(read, r))
    except MalformedError as error:
        where = "" if custom.name in error.message else f"in section {custom.name}: "
        raise MalformedCustomError(where + error.message, module.locate(custom.at)) from None


def _without(module: Module, custom: Custom) -> Module:
    return replace(module, customs=tuple(other for other in module.customs if other is not custom))


def with_names(module: Module) -> Module:
    """Read the name section. Names are only a help, so a damaged section stays as bytes."""
    for custom in module.customs:
        if custom.name == codes.NAME_SECTION:
            with suppress(MalformedError):
                module = replace(_without(module, custom), names=checked_names(module, custom))
    return module


def with_hints(module: Module) -> Module:
    """Read a binary's branch hints. Engines ignore a section that does not fit, so that stays as bytes."""
    for custom in module.customs:
        if custom.name == codes.HINT_SECTION:
            with suppress(MalformedError, InvalidError):
                return replace(_without(module, custom), hints=checked_hints(module, custom))
    return module


def checked_names(module: Module, custom: Custom) -> Names:
    return _read(module, custom, read_names)


def checked_hints(module: Module, custom: Custom) -> tuple[BranchHint, ...]:
    hints = tuple(h._replace(at=custom.at) for h in _read(module, custom, lambda r: read_hints(r, module)))
    for hint in hints:
        check_hint(module, hint)
    return hints


def add_written_sections(module: Module, written: Sequence[Custom]) -> Module:
    """A text's module with the sections of its `@custom` annotations, read as they are in a binary."""
    customs, policies = [], list(module.policies)
    for custom in written:
        if custom.name == codes.POLICY_SECTION:
            policies += (_moved(policy, custom.at) for policy in _read(module, custom, read_policies))
        else:
            customs.append(custom)
    policies.sort(key=lambda policy: policy.at)  # Where ranges overlap, their order decides.
    return with_names(replace(module, customs=tuple(customs), policies=tuple(policies)))


def _moved(policy: Policy, at: int) -> Policy:
    """The policy with all its positions at one place."""

    def moved(expr: Expr) -> Expr:
        return Expr(expr.instrs, [at] * len(expr.instrs))

    fill = None if policy.fill is None else moved(policy.fill)
    return policy._replace(low=moved(policy.low), high=moved(policy.high), fill=fill, at=at)
