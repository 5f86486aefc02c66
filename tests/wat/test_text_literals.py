"""Numbers and strings have exactly the values that the specification gives them."""

import struct
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wat.text.literals import LiteralError, decode_string, number


@pytest.mark.parametrize(
    ("word", "type_name", "bits"),
    [
        ("-1", "i32", 0xFFFF_FFFF),
        ("0xffff_ffff", "i32", 0xFFFF_FFFF),
        ("-0x8000_0000", "i32", 0x8000_0000),
        ("+127", "i8", 127),
        ("010", "i64", 10),
        pytest.param("0" * 100_000 + "7", "i64", 7, id="zeros"),
        ("-0", "f32", 0x8000_0000),
        ("-inf", "f32", 0xFF80_0000),
        ("nan", "f64", 0x7FF8 << 48),
        ("-nan:0x1", "f32", 0xFF80_0001),
        ("0x1p-149", "f32", 1),
        ("0x1p-150", "f32", 0),
        ("0x1.000001p-150", "f32", 1),
        ("0x1.fffffefffffffffffp127", "f32", 0x7F7F_FFFF),
        ("0x1.e", "f32", 0x3FF0_0000),
        # Rounding to f64 first would make this a tie, and then round it down.
        ("1.00000005960464477539062500000001", "f32", 0x3F80_0001),
        pytest.param("1.000000059604644775390625" + "0" * 5000 + "1", "f32", 0x3F80_0001, id="sticky"),
        pytest.param("1" + "0" * 100_000 + "e-100000", "f32", 0x3F80_0000, id="long whole"),
        pytest.param("0x0." + "0" * 99_999 + "1p400000", "f32", 0x3F80_0000, id="long fraction"),
        pytest.param("1e-" + "9" * 100_000, "f64", 0, id="long exponent"),
        ("0e99999999999", "f64", 0),
    ],
)
def test_number(word, type_name, bits):
    assert number(word, type_name) == bits


@pytest.mark.parametrize(
    ("word", "type_name"),
    [
        ("0x1_0000_0000", "i32"),
        ("-0x8000_0001", "i32"),
        ("+0x8000_0000", "i32"),
        pytest.param("9" * 100_000, "i64", id="long integer"),
        ("0x1.ffffffp127", "f32"),
        ("1e99999999999999", "f64"),
        ("nan:0x0", "f32"),
        ("nan:0x800000", "f32"),
    ],
)
def test_out_of_range(word, type_name):
    with pytest.raises(LiteralError, match="constant out of range"):
        number(word, type_name)


@given(st.integers(0, 10**40), st.integers(-370, 260))
def test_decimal_f64_agrees_with_python(digits, exponent):
    word = f"{digits}e{exponent}"
    assert number(word, "f64").to_bytes(8, "big") == struct.pack(">d", float(word))


@given(st.integers(0, 0x7F7F_FFFE))
def test_f32_rounds_once_around_each_midpoint(bits):
    low, high = struct.unpack(">2f", struct.pack(">2I", bits, bits + 1))
    assert number(low.hex(), "f32") == bits
    with localcontext(prec=300):
        middle = (Decimal(low) + Decimal(high)) / 2
        words = map(str, (middle.next_minus(), middle, middle.next_plus()))
    assert [number(word, "f32") for word in words] == [bits, bits + bits % 2, bits + 1]


def test_string_escapes():
    assert (
        decode_string(r'"é\t\n\r\"\'\\41\ff\00\u{1_f600}"') == b"\xc3\xa9\t\n\r\"'\\41\xff\0\xf0\x9f\x98\x80"
    )
