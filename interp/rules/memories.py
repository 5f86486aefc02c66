"""Rules for linear memory."""

from __future__ import annotations

from interp.domain import Use
from interp.frame import Machine
from interp.memory import OUT_OF_BOUNDS, Memory
from interp.numerics import OPERATORS, Operator
from interp.rules.definition import FITS, RuleSet, access
from interp.store import Cells, Value
from wat.record import NamedTuple

rules = RuleSet()

_ADD, _AND, _SHL, _SHR_U = (OPERATORS[f"i64.{name}"] for name in ("add", "and", "shl", "shr_u"))


class Access(NamedTuple):
    """The resolved immediate of a load or store."""

    memory: Memory
    offset: int
    size: int
    operator: Operator | None  # widens the loaded bits, or moves them into or out of a lane


def access_operator(name: str, size: int) -> Operator | None:
    """The operator that a load or store instruction applies besides touching `size` bytes."""
    type, action = name.split(".")
    shape = f"i{8 * size}x{16 // size}"
    if action.endswith("_lane"):
        return OPERATORS[f"{shape}.replace_lane" if action.startswith("load") else f"{shape}.extract_lane"]
    if action.endswith("_splat"):
        return OPERATORS[f"{shape}.splat"]
    if "x" in action:  # as in v128.load8x8_s
        bits = int(action.removeprefix("load").split("x")[0])
        return OPERATORS[f"i{2 * bits}x{64 // bits}.extend_low_i{bits}x{128 // bits}_{action[-1]}"]
    return OPERATORS[f"{type}.extend{8 * size}_s"] if action.endswith("_s") else None


@rules.define("load", results=1, inline=True)
def load(m: Machine, at: Access, address: Value) -> Value:
    bits = m.domain.load(at.memory, address, at.offset, at.size)
    return m.domain.compute(at.operator, bits) if at.operator else bits


@rules.define("store", inline=True)
def store(m: Machine, at: Access, address: Value, value: Value) -> None:
    m.domain.store(at.memory, address, at.offset, at.size, value)


@rules.define("load_lane", results=1, inline=True)
def load_lane(m: Machine, at: Access, lane: int, address: Value, vector: Value) -> Value:
    assert at.operator
    return m.domain.compute(at.operator, lane, vector, m.domain.load(at.memory, address, at.offset, at.size))


@rules.define("store_lane", inline=True)
def store_lane(m: Machine, at: Access, lane: int, address: Value, vector: Value) -> None:
    assert at.operator
    m.domain.store(at.memory, address, at.offset, at.size, m.domain.compute(at.operator, lane, vector))


@rules.define("memory.size", results=1)
def memory_size(m: Machine, memory: Memory) -> Value:
    return m.domain.compute(_SHR_U, m.domain.memory_size(memory), 16)


@rules.define("memory.grow", results=1)
def memory_grow(m: Machine, memory: Memory, delta: Value) -> Value:
    domain = m.domain
    domain.observe(Use.SIZE, delta)
    pages = memory_size(m, memory)
    fits = domain.compute(FITS, pages, delta, memory.max_pages)
    grown = domain.either(fits, domain.compute(_ADD, pages, delta), pages)
    domain.resize(memory, domain.compute(_SHL, grown, 16))
    return domain.either(fits, pages, 2**memory.type.address.bits - 1)


@rules.define("memory.fill")
def memory_fill(m: Machine, memory: Memory, address: Value, value: Value, count: Value) -> None:
    access(m, count, (address, m.domain.memory_size(memory), OUT_OF_BOUNDS))
    m.domain.fill(memory, address, count, m.domain.compute(_AND, value, 0xFF))


@rules.define("memory.copy")
def memory_copy(
    m: Machine, memory: Memory, source: Memory, address: Value, start: Value, count: Value
) -> None:
    size = m.domain.memory_size
    access(m, count, (address, size(memory), OUT_OF_BOUNDS), (start, size(source), OUT_OF_BOUNDS))
    m.domain.copy(memory, address, source, start, count)


@rules.define("memory.init")
def memory_init(m: Machine, data: Cells, memory: Memory, address: Value, start: Value, count: Value) -> None:
    content = m.domain.contents(data)[0]
    access(
        m, count, (address, m.domain.memory_size(memory), OUT_OF_BOUNDS), (start, len(content), OUT_OF_BOUNDS)
    )
    count, start = m.domain.choose(Use.SIZE, count), m.domain.choose(Use.ADDRESS, start)
    m.domain.write(memory, address, content[start : start + count])


@rules.define("data.drop")
def data_drop(m: Machine, data: Cells) -> None:
    m.domain.mutable(data)[0] = b""
