"""Mangled names are made readable, and others are left alone."""

import pytest

from relwat.debug.names import readable


@pytest.mark.parametrize(
    ("name", "spelled"),
    [
        ("_ZN6cipher3aes9sub_bytes17h0123456789abcdefE", "cipher::aes::sub_bytes"),
        ("_ZN6cipher3mix17h0123456789abcdefE.llvm.42", "cipher::mix"),
        ("cipher::aes::sub_bytes::h0123456789abcdef", "cipher::aes::sub_bytes"),
        (
            "_$LT$cipher..Key$u20$as$u20$core..cmp..PartialEq$GT$::eq::h0123456789abcdef",
            "<cipher::Key as core::cmp::PartialEq>::eq",
        ),
        ("_RNvNtCs1234_6cipher3aes9sub_bytes", "cipher::aes::sub_bytes"),
        ("_RINvCs1234_6cipher3mixhEB2_", "cipher::mix::<u8>"),
        ("_ZN6cipher3mixEPKh", "cipher::mix(unsigned char const*)"),
    ],
)
def test_mangled(name, spelled):
    assert readable(name) == spelled


@pytest.mark.parametrize("name", ["", "memcmp", "_Reset", "_ZN9short", "_RNv", "func[3]", "_RI" * 5000])
def test_plain_or_damaged(name):
    assert readable(name) == name


def test_reports_use_the_readable_name(check):
    module = """(func $_ZN6cipher3mix17h0123456789abcdefE (param i32) (result i32)
        (if (local.get 0) (then nop)) (local.get 0))
      (func (export "f") (param i32) (drop (call 0 (local.get 0))))"""
    assert check(module, "f(secret)", "--declassify cipher::mix")["leaks"][0]["function"] == "cipher::mix"
