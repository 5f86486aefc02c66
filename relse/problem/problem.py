"""A call to be analysed: its function, its arguments as constants or inputs, and its clauses."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from types import MappingProxyType

from interp.frame import Frame
from interp.memory import Memory
from interp.numerics import OPERATORS
from interp.store import Function, Instance, Value, WasmFunction
from relse.options import Options
from relse.problem.host import Primitive, Stub
from relse.problem.leakage import Leakage
from relse.problem.policy import MemoryPolicy
from relse.problem.sites import Site
from relse.ranges import Ranges
from relse.results import Source, Supplier
from relse.terms import Input, Key, Origin, Values
from relse.terms.operators import may_trap
from wat.ast import Level
from wat.record import NamedTuple
from wat.script import Assume, Symbol
from wat.source import Location

_SUPPLIERS = {
    Origin.ARGUMENT: Supplier.ARGUMENT,
    Origin.HOST: Supplier.RESULT,
    Origin.MEMORY: Supplier.RANGE,
    Origin.BLANK: Supplier.BLANK,
    Origin.MARK: Supplier.PRIMITIVE,
    Origin.LOOP: Supplier.LOOP,
}


class Setup(NamedTuple):
    """What the user or a harness says about a call, besides its arguments."""

    assumptions: Sequence[Assume] = ()
    declassified: Collection[Function] = ()  # Their results are public.
    # The outcomes of the branches at these instructions are public. Each comes with the name of its place.
    declassified_at: Mapping[Location, str] = MappingProxyType({})
    owned: Mapping[Memory, Ranges] = MappingProxyType({})  # the caller's buffers, which may keep secrets
    fences: Mapping[Memory, Ranges] = MappingProxyType({})  # A path ends in doubt if it accesses these.
    host_code: Collection[Instance] = ()  # What happens in these belongs to the instruction that called them.
    wants_callers: bool = False  # Each alarm is to list all calls through which a secret gets to it.


class Problem:
    def __init__(
        self, function: Function, args: Sequence[Value | Symbol], options: Options, setup: Setup | None = None
    ) -> None:
        self.function = function
        self.options = options
        self.setup = setup = setup or Setup()
        self.declassified = frozenset(setup.declassified)
        self.leakage = Leakage(options, self._owned)
        self.policies: dict[Memory, MemoryPolicy] = {}  # of the memories that any run has used
        self._fresh = 0
        self.given_args = args
        self.args: list[Value | Input] = [self._as_input(arg) for arg in args]
        self._assumptions = [[self._as_input(item) for item in assume.code] for assume in setup.assumptions]

    def _as_input(self, item: Value | Symbol) -> Value | Input:
        if not isinstance(item, Symbol):
            return item
        self._fresh += item.fresh
        name = f"{item.name}#{self._fresh}" if item.fresh else item.name
        return Input(name, item.type.bits, item.level is Level.SECRET, Origin.ARGUMENT)

    def assumptions(self, values: Values) -> list[Value]:
        """A term for each `assume`, which is non-zero if its expression is, and does not trap."""
        return [_evaluate(code, values) for code in self._assumptions]

    # Memories

    def policy(self, memory: Memory) -> MemoryPolicy:
        if memory not in self.policies:
            own = self.function.instance.memories if isinstance(self.function, WasmFunction) else []
            others = [other for other in self.policies if other not in own]
            index = [*own, *others, memory].index(memory)
            self.policies[memory] = MemoryPolicy(memory, index, self.options.blank)
        return self.policies[memory]

    def _owned(self, memory: Memory) -> Ranges:
        policy = self.policy(memory)
        return policy.secret | policy.public | self.setup.owned.get(memory, ())

    # The host

    def gives_secrets(self, stub: Stub) -> bool:
        return stub.level is Level.SECRET and stub not in self.declassified

    def memory_of(self, primitive: Primitive, frames: Sequence[Frame]) -> Memory | None:
        """The memory that a primitive's addresses are in: its own, or else the first of its caller."""
        callers = frames[-1].code.function.instance.memories if frames else []
        return primitive.memory or next(iter(callers), None)

    # Reports

    def site(self, frames: Sequence[Frame]) -> Site:
        """The running instruction; or, in code that stands in for the host, the call that led there."""
        return _site(next((frame for frame in reversed(frames) if not self._is_host(frame)), frames[-1]))

    def stack(self, frames: Sequence[Frame]) -> list[Site]:
        """That site, and then the calls that lead to it."""
        return [_site(frame) for frame in reversed(frames) if not self._is_host(frame)] or [_site(frames[-1])]

    def _is_host(self, frame: Frame) -> bool:
        return frame.code.function.instance in self.setup.host_code

    def sources(self, keys: Collection[Key]) -> tuple[Source, ...]:
        """The secrets among some inputs, with the bytes of each gathered into ranges."""
        addresses: dict[Source, list[int]] = {}
        for input, address in keys:
            if input.secret and input.origin in _SUPPLIERS:
                memory = self.policy(input.owner).index if isinstance(input.owner, Memory) else 0
                name = "" if input.origin in (Origin.MEMORY, Origin.BLANK) else input.label
                found = addresses.setdefault(Source(_SUPPLIERS[input.origin], name, memory), [])
                found += [] if address is None or input.origin is Origin.LOOP else [address]
        return tuple(
            Source(source.supplier, source.name, source.memory, tuple(Ranges((at, at + 1) for at in found)))
            for source, found in addresses.items()
        )


def _site(frame: Frame) -> Site:
    return Site(frame.code, frame.code.ops[max(frame.pc - 1, 0)])


def _evaluate(code: Sequence[Value], values: Values) -> Value:
    terms, operators = values.terms, values.on_terms
    stack: list[Value] = []
    traps: list[Value] = []
    for item in code:
        if isinstance(item, Input):
            stack.append(terms.input(item))
        elif item.opcode.name.endswith(".const"):
            stack.append(item.args[0])
        elif item.opcode.name == "select":
            stack[-3:] = [terms.ite(stack[-1], stack[-3], stack[-2])]
        else:
            name, arity = item.opcode.name, len(item.opcode.params)
            if may_trap(name):
                traps += [condition for condition, _ in operators.traps(OPERATORS[name], *stack[-arity:])]
            stack[-arity:] = [operators.operators[name](*item.args, *stack[-arity:])]
    return reduce(terms.and_, map(terms.not_, traps), terms.truth(stack[0]))
