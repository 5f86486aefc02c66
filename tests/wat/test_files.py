"""Files as editors and shells write them give the clean result, with the right line numbers."""

import pytest

from wat import limits
from wat.errors import LimitError, MalformedError, WasmError
from wat.files import decode_input, read_input
from wat.text import parse_module

TEXT = ';; café\n(module\n\t(func (export "é")\n    nop))\n'
BINARY = b"\0asm\1\0\0\0"


def check(source):
    module = parse_module(source)
    location = module.locate(module.funcs[0].body.positions[0])
    assert (location.line, location.column, module.exports[0].name) == (4, 5, "é")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings_and_line_endings(encoding, mark, newline):
    for name in ("a.wat", "a.WASM"):
        check(decode_input(name, (mark + TEXT.replace("\n", newline)).encode(encoding)))


def test_a_legacy_code_page_in_comments():
    source = decode_input("a.wat", TEXT.encode().replace("café".encode(), b"caf\xe9") + b"(; \x93a\x94 ;)")
    check(source)
    assert source.line_text(1) == ";; caf\ufffd"


def test_a_legacy_code_page_in_a_string():
    with pytest.raises(MalformedError, match=r"a\.wat:3:17: .* byte 0xe9 is not UTF-8: .* legacy code page"):
        decode_input("a.wat", TEXT.encode("cp1252"))


def test_broken_utf16():
    with pytest.raises(MalformedError, match=r"a\.wat:5:1: .* malformed UTF-16-LE encoding"):
        decode_input("a.wat", TEXT.encode("utf-16-le") + b"x")


def test_another_binary_format():
    with pytest.raises(MalformedError, match="neither text nor a binary module"):
        decode_input("a.out", b"\x7fELF\2\1\1\0\0\xff")


@pytest.mark.parametrize(
    ("name", "data"),
    [("a.wat", BINARY), ("-", BINARY), ("a.WASM", b"\0ASM"), ("a.wasm", b""), ("a.wasm", b"(\1\0")],
)
def test_binaries(name, data):
    assert decode_input(name, data) == data


def test_a_path_with_spaces(tmp_path):
    path = tmp_path / "my module.WAT"
    path.write_bytes(TEXT.encode())
    source = read_input(str(path))
    check(source)
    assert source.name == str(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "it is a directory"), ("absent", "no such file"), ("a\0b", "no file can have this name")],
)
def test_unreadable(tmp_path, name, cause):
    with pytest.raises(WasmError, match=f"cannot read .*: {cause}"):
        read_input(str(tmp_path / name))


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    path = tmp_path / "big.wat"
    path.write_bytes(b" " * 2**20)
    assert len(read_input(str(path)).text) == 2**20
    path.write_bytes(b" " * (2**20 + 1))
    with pytest.raises(LimitError, match="larger than 1 MiB"):
        read_input(str(path))
    with pytest.raises(LimitError):
        decode_input("-", path.read_bytes())
