"""The values of numbers and strings. Floats are rounded once, from the exact value of their digits."""

from __future__ import annotations

import re
from functools import cache, lru_cache

from grammar import load_tables

# The lane type and the number of lanes of each vector shape.
SHAPES = {
    "i8x16": ("i8", 16),
    "i16x8": ("i16", 8),
    "i32x4": ("i32", 4),
    "i64x2": ("i64", 2),
    "f32x4": ("f32", 4),
    "f64x2": ("f64", 2),
}
_FRACTION_BITS = {32: 23, 64: 52}
# No float, and no point halfway between two, has this many significant digits.
_SIGNIFICANT_DIGITS = 800
_ESCAPES = {"t": b"\t", "n": b"\n", "r": b"\r", '"': b'"', "'": b"'", "\\": b"\\"}
_ESCAPE = re.compile(r"((?:\\[0-9a-fA-F]{2}){1,1000})|\\u\{([0-9a-fA-F_]+)\}|\\(.?)|[\x00-\x1f\x7f]", re.S)


class LiteralError(Exception):
    """A bad literal. `{}` in the message stands for the literal, and `offset` points into it."""

    def __init__(self, message: str, offset: int = 0) -> None:
        super().__init__(message)
        self.message = message
        self.offset = offset


@cache
def terminal(name: str) -> re.Pattern[str]:
    """A terminal of the grammar."""
    return re.compile(load_tables().patterns[name], re.ASCII)


def unsigned(word: str, bits: int) -> int:
    if not terminal("NAT").fullmatch(word):
        raise LiteralError("expected an unsigned integer, found `{}`")
    value = _magnitude(word)
    if value >> bits:
        raise LiteralError(f"constant out of range: `{{}}` does not fit in {bits} bits")
    return value


@lru_cache(maxsize=4096)
def number(word: str, type_name: str) -> int:
    """The bit pattern of a constant of type `i8` to `i64`, `f32` or `f64`."""
    bits = int(type_name[1:])
    sign, digits = (word[0], word[1:]) if word[0] in "+-" else ("", word)
    if type_name[0] == "f":
        if not terminal("NUMBER").fullmatch(word):
            raise LiteralError("expected a number, found `{}`")
        return (sign == "-") << (bits - 1) | _float(digits.replace("_", ""), bits)
    if not terminal("NAT").fullmatch(digits):
        raise LiteralError("expected an integer, found `{}`")
    value = -_magnitude(digits) if sign == "-" else _magnitude(digits)
    # With a sign, even `+`, a literal is signed.
    if not -(1 << bits - 1) <= value < 1 << bits - bool(sign):
        raise LiteralError(f"constant out of range: `{{}}` does not fit in {type_name}")
    return value & ((1 << bits) - 1)


def _magnitude(digits: str) -> int:
    """The value of a natural number. One far beyond 64 bits is cut short, and stays beyond them."""
    base = 16 if digits.startswith("0x") else 10
    return int(digits.removeprefix("0x").replace("_", "").lstrip("0")[:30] or "0", base)


def _float(word: str, bits: int) -> int:
    fraction_bits = _FRACTION_BITS[bits]
    infinity = (1 << bits - 1) - (1 << fraction_bits)
    if word == "inf":
        return infinity
    if word == "nan":
        return infinity | 1 << fraction_bits - 1
    if word.startswith("nan:"):
        payload = _magnitude(word[4:])
        if not 0 < payload < 1 << fraction_bits:
            raise LiteralError(
                f"constant out of range: the payload of `{{}}` must be 1 to 2^{fraction_bits} - 1"
            )
        return infinity | payload
    pattern = _round(*_ratio(word.lower()), bits)
    if pattern >= infinity:
        raise LiteralError(f"constant out of range: `{{}}` does not fit in f{bits}")
    return pattern


def _ratio(word: str) -> tuple[int, int]:
    """A numerator and a denominator, of bounded size, that round as the literal does."""
    is_hex = word.startswith("0x")
    mantissa, _, power = word.removeprefix("0x").partition("p" if is_hex else "e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole + fraction).lstrip("0")
    shift = -len(fraction)
    if len(digits) > _SIGNIFICANT_DIGITS:
        sticky = "1" if digits[_SIGNIFICANT_DIGITS:].strip("0") else "0"
        shift += len(digits) - _SIGNIFICANT_DIGITS - 1
        digits = digits[:_SIGNIFICANT_DIGITS] + sticky
    exponent = _magnitude(power.lstrip("+-")) * (-1 if power.startswith("-") else 1)
    exponent += 4 * shift if is_hex else shift
    exponent = max(-5000, min(exponent, 5000))  # beyond these, the result is zero or too large anyway
    value = int(digits or "0", 16 if is_hex else 10)
    scale = (2 if is_hex else 10) ** abs(exponent)
    return (value * scale, 1) if exponent >= 0 else (value, scale)


def _round(numerator: int, denominator: int, bits: int) -> int:
    """The bit pattern of the nearest float, ties to even. Past the largest float it keeps counting."""
    if not numerator:
        return 0
    fraction_bits = _FRACTION_BITS[bits]
    least_exponent = 2 - (1 << bits - fraction_bits - 2)
    exponent = numerator.bit_length() - denominator.bit_length()
    if numerator << max(-exponent, 0) < denominator << max(exponent, 0):
        exponent -= 1
    exponent = max(exponent, least_exponent)
    unit = exponent - fraction_bits
    denominator <<= max(unit, 0)
    significand, rest = divmod(numerator << max(-unit, 0), denominator)
    if 2 * rest + (significand & 1) > denominator:
        significand += 1
    # The significand's leading bit, or its carry, adds itself to the exponent field.
    return ((exponent - least_exponent) << fraction_bits) + significand


def decode_string(word: str) -> bytes:
    """The bytes of a string, given with its quotes."""
    if "\\" not in word and word.isprintable():
        return word[1:-1].encode()
    content = bytearray()
    done = 1
    for match in _ESCAPE.finditer(word, 1, len(word) - 1):
        content += word[done : match.start()].encode()
        content += _unescape(match)
        done = match.end()
    return bytes(content + word[done:-1].encode())


def _unescape(match: re.Match[str]) -> bytes:
    hex_bytes, code_point, letter = match.groups()
    if hex_bytes:
        return bytes.fromhex(hex_bytes.replace("\\", ""))
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if code_point and terminal("NAT").fullmatch("0x" + code_point):
        value = _magnitude("0x" + code_point)
        if value < 0xD800 or 0xE000 <= value < 0x110000:
            return chr(value).encode()
        raise LiteralError("this escape is not a Unicode character", match.start())
    if match[0][0] == "\\":
        message = r"unknown escape in a string; expected \t, \n, \r, \", \', \\, \u{...} or two hex digits"
        raise LiteralError(message, match.start())
    raise LiteralError(f"control character in a string; write it as \\{ord(match[0]):02x}", match.start())


def decode_name(word: str) -> str:
    try:
        return decode_string(word).decode()
    except UnicodeDecodeError:
        raise LiteralError("malformed UTF-8 encoding in a name") from None
