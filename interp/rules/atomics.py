"""Rules for atomic instructions, as they behave when no other thread exists."""

from __future__ import annotations

from interp.domain import Use
from interp.errors import Exhaustion, Trap
from interp.frame import Machine
from interp.memory import OUT_OF_BOUNDS
from interp.numerics import OPERATORS, Operator
from interp.rules.definition import FITS, RuleSet
from interp.rules.memories import Access
from interp.store import Value

rules = RuleSet()

_AND, _EQ, _NEGATIVE = (OPERATORS[f"i64.{name}"] for name in ("and", "eq", "lt_s"))
_ADD = OPERATORS["i128.add"]  # An address and an offset add up without wrapping around.
_NOT_EQUAL, _TIMED_OUT = 1, 2  # what a wait returns


class Deadlock(Exhaustion):
    """Only another thread could let the program go on. Like exhaustion, this is not the program's fault."""

    phase = "deadlock"


def atomic_rule(name: str) -> tuple[str, Operator | None]:
    """The rule for an atomic access, and the operator that it applies to the value in memory."""
    type, _, action, *operation = name.split(".")
    if not operation:
        return "atomic." + action.rstrip("0123456789_u"), None
    word = operation[0].removesuffix("_u")
    return "atomic.cmpxchg" if word == "cmpxchg" else "atomic.rmw", OPERATORS.get(f"{type}.{word}")


def _aligned(m: Machine, at: Access, address: Value) -> None:
    """Observe an address, and trap unless the access starts at a multiple of its size."""
    domain = m.domain
    domain.observe(Use.ADDRESS, domain.compute(_ADD, address, at.offset) if at.offset else address)
    remainder = domain.compute(_AND, address, at.size - 1)
    domain.require(domain.compute(_EQ, remainder, -at.offset % at.size), "unaligned atomic")


@rules.define("atomic.load", results=1)
def atomic_load(m: Machine, at: Access, address: Value) -> Value:
    _aligned(m, at, address)
    return m.domain.load(at.memory, address, at.offset, at.size)


@rules.define("atomic.store")
def atomic_store(m: Machine, at: Access, address: Value, value: Value) -> None:
    _aligned(m, at, address)
    m.domain.store(at.memory, address, at.offset, at.size, value)


@rules.define("atomic.rmw", results=1)
def atomic_rmw(m: Machine, at: Access, address: Value, value: Value) -> Value:
    """Read, modify and write. An exchange has no operator."""
    old = atomic_load(m, at, address)
    new = m.domain.compute(at.operator, old, value) if at.operator else value
    m.domain.store(at.memory, address, at.offset, at.size, new)
    return old


@rules.define("atomic.cmpxchg", results=1)
def atomic_cmpxchg(m: Machine, at: Access, address: Value, expected: Value, replacement: Value) -> Value:
    """The comparison counts as a `select`: one instruction on some processors, and a branch on others."""
    domain = m.domain
    old = atomic_load(m, at, address)
    equal = domain.compute(_EQ, old, domain.compute(_AND, expected, 256**at.size - 1))
    domain.store(at.memory, address, at.offset, at.size, domain.select(equal, replacement, old))
    return old


@rules.define("atomic.wait", results=1)
def atomic_wait(m: Machine, at: Access, address: Value, expected: Value, timeout: Value) -> Value:
    """Whether it waits is a branch, and for how long shows too. Nobody can notify it."""
    domain = m.domain
    found = atomic_load(m, at, address)
    if not at.memory.type.shared:
        raise Trap("expected shared memory")
    if not domain.branch(domain.compute(_EQ, found, expected)):
        return _NOT_EQUAL
    domain.observe(Use.BRANCH, timeout)
    if domain.branch(domain.compute(_NEGATIVE, timeout, 0)):
        raise Deadlock("this wait cannot end: it has no timeout, and no other thread runs")
    return _TIMED_OUT


@rules.define("atomic.notify", results=1)
def atomic_notify(m: Machine, at: Access, address: Value, count: Value) -> Value:
    """No thread is waiting, so none is woken."""
    domain = m.domain
    _aligned(m, at, address)
    reach = min(at.offset + at.size, 2**64 - 1)  # Operands have 64 bits, and no memory is that large.
    domain.require(domain.compute(FITS, address, reach, domain.memory_size(at.memory)), OUT_OF_BOUNDS)
    return 0


@rules.define("atomic.fence", inline=True)
def atomic_fence(m: Machine, reserved: int) -> None:
    """One thread already sees its own accesses in order."""
