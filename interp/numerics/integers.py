"""Integer operators at any width, on unsigned bit patterns."""

from __future__ import annotations

from collections.abc import Callable

from interp.errors import Trap


def signed(value: int, bits: int) -> int:
    """Read a bit pattern as two's complement."""
    return value - (1 << bits) if value >> (bits - 1) else value


def sign_extend(value: int, bits: int, to: int) -> int:
    return signed(value & ((1 << bits) - 1), bits) & ((1 << to) - 1)


def integer_operators(bits: int) -> dict[str, Callable[..., int]]:
    """The operators of one width, by the part of their name after the dot."""
    mask = (1 << bits) - 1
    sign = 1 << (bits - 1)
    count = bits - 1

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
        "add": lambda a, b: (a + b) & mask,
        "sub": lambda a, b: (a - b) & mask,
        "mul": lambda a, b: (a * b) & mask,
        "div_u": lambda a, b: a // nonzero(b),
        "rem_u": lambda a, b: a % nonzero(b),
        "div_s": div_s,
        "rem_s": rem_s,
        "and": lambda a, b: a & b,
        "or": lambda a, b: a | b,
        "xor": lambda a, b: a ^ b,
        "shl": lambda a, b: (a << (b & count)) & mask,
        "shr_u": lambda a, b: a >> (b & count),
        "shr_s": lambda a, b: (((a ^ sign) - sign) >> (b & count)) & mask,
        "rotl": lambda a, b: (a << (b & count)) & mask | a >> (-b & count),
        "rotr": lambda a, b: a >> (b & count) | (a << (-b & count)) & mask,
        "clz": lambda a: bits - a.bit_length(),
        "ctz": lambda a: (a & -a).bit_length() - 1 if a else bits,
        "popcnt": int.bit_count,
        "eqz": lambda a: 0 if a else 1,
        "eq": lambda a, b: 1 if a == b else 0,
        "ne": lambda a, b: 1 if a != b else 0,
        "lt_u": lambda a, b: 1 if a < b else 0,
        "le_u": lambda a, b: 1 if a <= b else 0,
        "gt_u": lambda a, b: 1 if a > b else 0,
        "ge_u": lambda a, b: 1 if a >= b else 0,
        # Flipping the sign bit turns the signed order into the unsigned one.
        "lt_s": lambda a, b: 1 if a ^ sign < b ^ sign else 0,
        "le_s": lambda a, b: 1 if a ^ sign <= b ^ sign else 0,
        "gt_s": lambda a, b: 1 if a ^ sign > b ^ sign else 0,
        "ge_s": lambda a, b: 1 if a ^ sign >= b ^ sign else 0,
        "extend8_s": lambda a: sign_extend(a, 8, bits),
        "extend16_s": lambda a: sign_extend(a, 16, bits),
        "extend32_s": lambda a: sign_extend(a, 32, bits),
    }
