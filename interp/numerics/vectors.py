"""Vector operators, written once in terms of scalar operators on lanes.

Each domain supplies its own `Scalars`, so it gets every vector instruction without restating any.
Relaxed instructions take their meaning in the specification's deterministic profile. A lane index or a
shuffle's indices come first among the arguments.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, Protocol

Function = Callable[..., Any]

_COMPARISONS = ("eq", "ne", "lt_s", "lt_u", "le_s", "le_u", "gt_s", "gt_u", "ge_s", "ge_u")


class Scalars(Protocol):
    """A domain's arithmetic on bit patterns. An int is a constant in every domain."""

    @property
    def operators(self) -> Mapping[str, Function]:
        """The scalar operators by name, including those of the widths i8, i16 and i128."""

    def extract(self, value: Any, low: int, bits: int) -> Any: ...

    def join(self, lanes: Sequence[Any], bits: int) -> Any:
        """Concatenate lanes of `bits` bits each, lowest first."""

    def ite(self, condition: Any, then: Any, otherwise: Any) -> Any: ...


def vector_operators(scalars: Scalars) -> dict[str, Function]:
    """All vector operators, by name."""
    table = _bitwise(scalars)
    for bits in (8, 16, 32, 64):
        shape = _Shape(scalars, bits)
        integer = shape.moves() | shape.integer() | (shape.widening() if bits > 8 else {})
        integer |= shape.narrowing() if bits < 32 else {}
        integer["relaxed_laneselect"] = table["v128.bitselect"]
        table |= {f"i{bits}x{shape.count}.{name}": function for name, function in integer.items()}
        if bits >= 32:
            floating = shape.moves() | shape.floating()
            table |= {f"f{bits}x{shape.count}.{name}": function for name, function in floating.items()}
    return table | _conversions(scalars) | _special(scalars, table)


class _Shape:
    """A vector seen as lanes of one width."""

    def __init__(self, scalars: Scalars, bits: int) -> None:
        self.scalars = scalars
        self.bits = bits
        self.count = 128 // bits
        self.ones = 2**bits - 1

    def scalar(self, name: str, kind: str = "i") -> Function:
        return self.scalars.operators[f"{kind}{self.bits}.{name}"]

    def split(self, vector: Any) -> list[Any]:
        return [self.scalars.extract(vector, low, self.bits) for low in range(0, 128, self.bits)]

    def join(self, lanes: Sequence[Any]) -> Any:
        return self.scalars.join([self.scalars.extract(lane, 0, self.bits) for lane in lanes], self.bits)

    def lanewise(self, function: Function) -> Function:
        return lambda *vectors: self.join(list(map(function, *map(self.split, vectors))))

    def masking(self, test: Function) -> Function:
        return self.lanewise(lambda a, b: self.scalars.ite(test(a, b), self.ones, 0))

    def picking(self, test: Function) -> Function:
        return self.lanewise(lambda a, b: self.scalars.ite(test(b, a), b, a))

    def extender(self, sign: str, to: int) -> Function:
        """A function that widens one lane."""
        return self.scalars.operators[f"i{to}.extend{self.bits}_s"] if sign == "s" else lambda lane: lane

    def saturate(self, sign: str, wide: Any) -> Any:
        """Clamp a signed i32 to the range of a lane."""
        low, high = (0, self.ones) if sign == "u" else (2**32 - 2 ** (self.bits - 1), self.ones >> 1)
        less, ite = self.scalars.operators["i32.lt_s"], self.scalars.ite
        return ite(less(wide, low), low, ite(less(high, wide), high, wide))

    def moves(self) -> dict[str, Function]:
        def extract(lane: int, vector: Any) -> Any:
            return self.scalars.extract(vector, lane * self.bits, self.bits)

        def replace(lane: int, vector: Any, value: Any) -> Any:
            lanes = self.split(vector)
            lanes[lane] = value
            return self.join(lanes)

        return {
            "splat": lambda value: self.join([value] * self.count),
            "extract_lane": extract,
            "extract_lane_u": extract,
            "extract_lane_s": lambda lane, vector: self.extender("s", 32)(extract(lane, vector)),
            "replace_lane": replace,
        }

    def integer(self) -> dict[str, Function]:
        scalars, sub, less = self.scalars, self.scalar("sub"), self.scalar("lt_s")

        def shift(name: str, vector: Any, count: Any) -> Any:
            amount = scalars.extract(count, 0, 8)
            return self.join([self.scalar(name)(lane, amount) for lane in self.split(vector)])

        def all_true(vector: Any) -> Any:
            tests = [self.scalar("ne")(lane, 0) for lane in self.split(vector)]
            return reduce(scalars.operators["i32.and"], tests)

        def bitmask(vector: Any) -> Any:
            return scalars.join([scalars.extract(lane, self.bits - 1, 1) for lane in self.split(vector)], 1)

        return {
            **{name: self.lanewise(self.scalar(name)) for name in ("add", "sub", "mul", "popcnt")},
            **{name: self.masking(self.scalar(name)) for name in _COMPARISONS},
            **{name: partial(shift, name) for name in ("shl", "shr_s", "shr_u")},
            **{f"min_{sign}": self.picking(self.scalar(f"lt_{sign}")) for sign in "su"},
            **{f"max_{sign}": self.picking(self.scalar(f"gt_{sign}")) for sign in "su"},
            "neg": self.lanewise(lambda a: sub(0, a)),
            "abs": self.lanewise(lambda a: scalars.ite(less(a, 0), sub(0, a), a)),
            "all_true": all_true,
            "bitmask": bitmask,
        }

    def narrowing(self) -> dict[str, Function]:
        """The operators on small lanes that compute in i32 and come back."""
        operators, wide = self.scalars.operators, _Shape(self.scalars, 2 * self.bits)
        add, halve = operators["i32.add"], operators["i32.shr_u"]

        def saturating(name: str, sign: str, a: Any, b: Any) -> Any:
            extend = self.extender(sign, 32)
            return self.saturate(sign, operators[f"i32.{name}"](extend(a), extend(b)))

        def narrow(sign: str, a: Any, b: Any) -> Any:
            lanes = map(wide.extender("s", 32), wide.split(a) + wide.split(b))
            return self.join([self.saturate(sign, lane) for lane in lanes])

        table = {"avgr_u": self.lanewise(lambda a, b: halve(add(add(a, b), 1), 1))}
        for sign in "su":
            table[f"add_sat_{sign}"] = self.lanewise(partial(saturating, "add", sign))
            table[f"sub_sat_{sign}"] = self.lanewise(partial(saturating, "sub", sign))
            table[f"narrow_i{wide.bits}x{wide.count}_{sign}"] = partial(narrow, sign)
        return table

    def widened(self, sign: str, vector: Any) -> list[Any]:
        """The lanes of half this width, each extended to this width."""
        narrow = _Shape(self.scalars, self.bits // 2)
        return list(map(narrow.extender(sign, self.bits), narrow.split(vector)))

    def products(self, sign: str, a: Any, b: Any) -> list[Any]:
        return list(map(self.scalar("mul"), self.widened(sign, a), self.widened(sign, b)))

    def pair_sums(self, lanes: list[Any]) -> Any:
        return self.join(list(map(self.scalar("add"), lanes[::2], lanes[1::2])))

    def widening(self) -> dict[str, Function]:
        def extend(sign: str, half: slice, vector: Any) -> Any:
            return self.join(self.widened(sign, vector)[half])

        def extmul(sign: str, half: slice, a: Any, b: Any) -> Any:
            return self.join(self.products(sign, a, b)[half])

        def extadd(sign: str, vector: Any) -> Any:
            return self.pair_sums(self.widened(sign, vector))

        source = f"i{self.bits // 2}x{self.count * 2}"
        table: dict[str, Function] = {
            f"dot_{source}_s": lambda a, b: self.pair_sums(self.products("s", a, b))
        }
        for sign in "su":
            table[f"extadd_pairwise_{source}_{sign}"] = partial(extadd, sign)
            for name, half in (("low", slice(self.count)), ("high", slice(self.count, None))):
                table[f"extend_{name}_{source}_{sign}"] = partial(extend, sign, half)
                table[f"extmul_{name}_{source}_{sign}"] = partial(extmul, sign, half)
        return table

    def floating(self) -> dict[str, Function]:
        scalar = partial(self.scalar, kind="f")
        add, mul, neg = scalar("add"), scalar("mul"), scalar("neg")
        unary = ("abs", "neg", "sqrt", "ceil", "floor", "trunc", "nearest")
        binary = ("add", "sub", "mul", "div", "min", "max")
        return {
            **{name: self.lanewise(scalar(name)) for name in unary + binary},
            **{name: self.masking(scalar(name)) for name in ("eq", "ne", "lt", "le", "gt", "ge")},
            "pmin": self.picking(scalar("lt")),
            "pmax": self.picking(scalar("gt")),
            "relaxed_min": self.lanewise(scalar("min")),
            "relaxed_max": self.lanewise(scalar("max")),
            "relaxed_madd": self.lanewise(lambda a, b, c: add(mul(a, b), c)),
            "relaxed_nmadd": self.lanewise(lambda a, b, c: add(mul(neg(a), b), c)),
        }


def _bitwise(scalars: Scalars) -> dict[str, Function]:
    both, either, differ = (scalars.operators[f"i128.{name}"] for name in ("and", "or", "xor"))
    ones = 2**128 - 1
    return {
        "v128.and": both,
        "v128.or": either,
        "v128.xor": differ,
        "v128.not": lambda a: differ(a, ones),
        "v128.andnot": lambda a, b: both(a, differ(b, ones)),
        "v128.bitselect": lambda a, b, mask: either(both(a, mask), both(b, differ(mask, ones))),
        "v128.any_true": lambda a: scalars.operators["i128.ne"](a, 0),
    }


def _conversions(scalars: Scalars) -> dict[str, Function]:
    def converting(name: str, source_bits: int, result_bits: int) -> Function:
        source, result = _Shape(scalars, source_bits), _Shape(scalars, result_bits)
        convert = scalars.operators[name]
        return lambda vector: result.join(list(map(convert, source.split(vector)[: result.count])))

    table = {
        "f32x4.demote_f64x2_zero": converting("f32.demote_f64", 64, 32),
        "f64x2.promote_low_f32x4": converting("f64.promote_f32", 32, 64),
    }
    for sign in "su":
        table[f"f32x4.convert_i32x4_{sign}"] = converting(f"f32.convert_i32_{sign}", 32, 32)
        table[f"f64x2.convert_low_i32x4_{sign}"] = converting(f"f64.convert_i32_{sign}", 32, 64)
        for trunc in ("trunc_sat", "relaxed_trunc"):
            table[f"i32x4.{trunc}_f32x4_{sign}"] = converting(f"i32.trunc_sat_f32_{sign}", 32, 32)
            table[f"i32x4.{trunc}_f64x2_{sign}_zero"] = converting(f"i32.trunc_sat_f64_{sign}", 64, 32)
    return table


def _special(scalars: Scalars, table: dict[str, Function]) -> dict[str, Function]:
    """The operators that exist for one shape only."""
    i8, i16 = _Shape(scalars, 8), _Shape(scalars, 16)
    add, mul, shr_s = (scalars.operators[f"i32.{name}"] for name in ("add", "mul", "shr_s"))
    extend = i16.extender("s", 32)

    def shuffle(indices: Sequence[int], a: Any, b: Any) -> Any:
        lanes = i8.split(a) + i8.split(b)
        return i8.join([lanes[index] for index in indices])

    def swizzle(vector: Any, indices: Any) -> Any:
        def pick(index: Any) -> Any:
            lane = scalars.operators["i128.shr_u"](vector, mul(index, 8))
            return scalars.ite(i8.scalar("lt_u")(index, 16), scalars.extract(lane, 0, 8), 0)

        return i8.lanewise(pick)(indices)

    def dot(a: Any, b: Any) -> Any:
        products = list(map(extend, i16.products("s", a, b)))
        return i16.join([i16.saturate("s", total) for total in map(add, products[::2], products[1::2])])

    def dot_add(a: Any, b: Any, c: Any) -> Any:
        return table["i32x4.add"](table["i32x4.extadd_pairwise_i16x8_s"](dot(a, b)), c)

    q15mulr = i16.lanewise(lambda a, b: i16.saturate("s", shr_s(add(mul(extend(a), extend(b)), 0x4000), 15)))
    return {
        "i8x16.shuffle": shuffle,
        "i8x16.swizzle": swizzle,
        "i8x16.relaxed_swizzle": swizzle,
        "i16x8.q15mulr_sat_s": q15mulr,
        "i16x8.relaxed_q15mulr_s": q15mulr,
        "i16x8.relaxed_dot_i8x16_i7x16_s": dot,
        "i32x4.relaxed_dot_i8x16_i7x16_add_s": dot_add,
    }
