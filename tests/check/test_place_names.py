"""A place that a user names holds the instructions that a report would show there, and no others."""

import pytest

from relwat.place_names import AmbiguousFile, AtLine, AtOffset, InFunction, instructions_at, parse_place
from relwat.places import Places
from wat.binary import decode
from wat.source import Source
from wat.text import parse_module

TEXT = """(module (import "env" "g" (func))
  (func $inner (param i32) (drop (i32.load8_u (local.get 0))))
  (func (export "outer") (drop (i32.load8_u (i32.const 0)))
    (drop (i32.load8_u (i32.const 1))) (drop (i32.load8_u (i32.const 2)))) (memory 1))"""


def loads(name, *modules):
    places = Places()
    for module in modules:
        places.add(module)
    return instructions_at(
        parse_place(name), modules, places, lambda instr: instr.opcode.name == "i32.load8_u"
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a.c:8", AtLine("a.c", 8, None)),
        (r"C:\src\a.c:8:12", AtLine(r"C:\src\a.c", 8, 12)),
        ("0x1f", AtOffset(None, 31)),
        ("lib.wasm:0x1F", AtOffset("lib.wasm", 31)),
        ("cipher::mix", InFunction("cipher::mix")),
    ],
)
def test_syntax(text, name):
    assert parse_place(text) == name and type(parse_place(text)) is type(name)


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("inner", [(1, 1)]),
        ("$inner", [(1, 1)]),
        ("func[1]", [(1, 1)]),
        ("outer", [(2, 1), (2, 4), (2, 7)]),
        ("lib.wat:4", [(2, 4), (2, 7)]),
        ("src/lib.wat:4:12", [(2, 4)]),
        *((name, []) for name in ("ib.wat:4", "lib.wat:1", "func[0]", "func[9]", "g", "", "0x3b")),
    ],
)
def test_in_a_text(name, found):
    module = parse_module(Source("src/lib.wat", TEXT))
    assert [(item.function, item.instruction_index) for item in loads(name, module)] == found


def test_a_file_name_that_fits_two_files():
    modules = [parse_module(Source(f"{folder}/lib.wat", TEXT)) for folder in "ab"]
    with pytest.raises(AmbiguousFile, match=r"a/lib\.wat or .*b/lib\.wat"):
        loads("lib.wat:4", *modules)
    assert {item.module for item in loads("b/lib.wat:4", *modules)} == {modules[1]}


@pytest.mark.parametrize("flags", ["-O0", "-O2", "-O2 -gdwarf-5"])
def test_a_function_has_its_inlined_copies_and_not_what_is_inlined_into_it(clang, flags):
    module = decode(clang("examples/c/sbox.c", flags).read_bytes(), "sbox.wasm")
    inner, outer = loads("look_up", module), loads("substitute_by_index", module)
    assert inner and {item.place.line for item in inner} == {8}
    assert all(item.place.inlined == (flags != "-O0") for item in inner)
    assert outer and not {item.location for item in inner} & {item.location for item in outer}
    assert loads("sbox.c:8", module) == loads("examples/c/sbox.c:8", module) == inner
    offset = inner[0].location.offset
    assert loads(hex(offset), module) == loads(f"sbox.wasm:{offset:#x}", module) == inner[:1]
    assert loads(hex(offset + 1), module) == loads(f"other.wasm:{offset:#x}", module) == []
