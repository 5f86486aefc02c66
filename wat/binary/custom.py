"""The two custom sections that have a meaning here, names and policies, in both directions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from wat.ast import Level, Names, Policy
from wat.binary import codes, writer
from wat.binary.code_reader import CodeReader
from wat.binary.code_writer import CodeWriter
from wat.binary.reader import Reader
from wat.errors import MalformedError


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
