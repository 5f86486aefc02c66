"""Integer operators at any width, on unsigned bit patterns."""

from __future__ import annotations

from collections.abc import Callable

from interp.errors import Trap


def signed(value: int, bits: int) -> int:
    """Read a bit pattern as two's complement."""
    return value - (1 << bits) if value >> (bits - 1) else value


# The commonest operators are Python expressions over the operands {0} and {1}, so that translated code can
# spell them out: calling a function would take three times as long as the arithmetic.
_FORMULAS = {
    "add": "({0} + {1}) & {mask}",
    "sub": "({0} - {1}) & {mask}",
    "mul": "({0} * {1}) & {mask}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "shl": "({0} << ({1} & {count})) & {mask}",
    "shr_u": "{0} >> ({1} & {count})",
    "shr_s": "((({0} ^ {sign}) - {sign}) >> ({1} & {count})) & {mask}",
    "rotl": "({0} << ({1} & {count})) & {mask} | {0} >> (-{1} & {count})",
    "rotr": "{0} >> ({1} & {count}) | ({0} << (-{1} & {count})) & {mask}",
    "extend8_s": "((({0} & 255) ^ 128) - 128) & {mask}",
    "extend16_s": "((({0} & 65535) ^ 32768) - 32768) & {mask}",
    "extend32_s": "((({0} & 4294967295) ^ 2147483648) - 2147483648) & {mask}",
    "eqz": "0 if {0} else 1",
    "eq": "1 if {0} == {1} else 0",
    "ne": "1 if {0} != {1} else 0",
    "lt_u": "1 if {0} < {1} else 0",
    "le_u": "1 if {0} <= {1} else 0",
    "gt_u": "1 if {0} > {1} else 0",
    "ge_u": "1 if {0} >= {1} else 0",
    # Flipping the sign bit turns the signed order into the unsigned one.
    "lt_s": "1 if {0} ^ {sign} < {1} ^ {sign} else 0",
    "le_s": "1 if {0} ^ {sign} <= {1} ^ {sign} else 0",
    "gt_s": "1 if {0} ^ {sign} > {1} ^ {sign} else 0",
    "ge_s": "1 if {0} ^ {sign} >= {1} ^ {sign} else 0",
}


def integer_formulas(bits: int) -> dict[str, str]:
    """The formulas at one width, with only the operands left to fill in."""
    constants = {"mask": (1 << bits) - 1, "sign": 1 << (bits - 1), "count": bits - 1}
    return {name: formula.format("{0}", "{1}", **constants) for name, formula in _FORMULAS.items()}


def _lambda(formula: str) -> str:
    body = formula.format("a", "b", mask="mask", sign="sign", count="count")
    return f"lambda {'a, b' if '{1}' in formula else 'a'}: {body}"


# The formulas as functions. They are compiled once for all widths, which shortens every start.
_functions: Callable[[int, int, int], dict[str, Callable[..., int]]] = eval(
    f"lambda mask, sign, count: {{{', '.join(f'{n!r}: {_lambda(f)}' for n, f in _FORMULAS.items())}}}"
)


def integer_operators(bits: int) -> dict[str, Callable[..., int]]:
    """The operators of one width, by the part of their name after the dot."""
    mask = (1 << bits) - 1
    sign = 1 << (bits - 1)

    def nonzero(divisor: int) -> int:
        if not divisor:
            raise Trap("integer divide by zero")
        return divisor

    def div_s(a: int, b: int) -> int:
        if a == sign and b == mask:
            raise Trap("integer overflow")
        quotient = abs(signed(a, bits)) // abs(signed(nonzero(b), bits))
        return -quotient & mask if (a ^ b) & sign else quotient

    def rem_s(a: int, b: int) -> int:
        remainder = abs(signed(a, bits)) % abs(signed(nonzero(b), bits))
        return -remainder & mask if a & sign else remainder

    return {
        **_functions(mask, sign, bits - 1),
        "div_u": lambda a, b: a // nonzero(b),
        "rem_u": lambda a, b: a % nonzero(b),
        "div_s": div_s,
        "rem_s": rem_s,
        "clz": lambda a: bits - a.bit_length(),
        "ctz": lambda a: (a & -a).bit_length() - 1 if a else bits,
        "popcnt": int.bit_count,
    }
