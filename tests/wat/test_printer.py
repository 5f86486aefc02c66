"""The printer: what it writes reads back the same, and is fit to read."""

from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.wat_samples import EVERYTHING, binary_with_body, parse
from wat.ast import Custom, Names
from wat.binary import decode, encode
from wat.errors import LimitError, MalformedError
from wat.source import Source
from wat.text import parse_quoted, parse_script
from wat.text.printer import (
    module_losses,
    print_instr,
    print_module,
    print_number,
    print_result,
    print_script,
    script_losses,
)
from wat.types import F32, F64, I32, I64, V128


def commands(text):
    return parse_script(Source("test.wast", text)).commands


def reprint(text, binary=False):
    return print_script(commands(text), binary=binary)


def test_layout():
    text = """(module $m (memory 1) (secret (i32.const 0) (i32.const 7))
      (func $f (export "f") (param $x i32) (if (local.get $x) (then (call $f (i32.const -1))) (else nop))))"""
    assert print_module(parse(text)).splitlines() == [
        "(module $m",
        "  (type (;0;) (func (param i32)))",
        "  (memory (;0;) 1)",
        "  (secret (i32.const 0) (i32.const 7))",
        '  (export "f" (func $f))',
        "  (func $f (type 0) (param $x i32)",
        "    local.get $x",
        "    if",
        "      i32.const -1",
        "      call $f",
        "    else",
        "      nop",
        "    end",
        "  )",
        ")",
    ]


@pytest.mark.parametrize("width", [0, 40, 80, 1000])
def test_every_width_reads_back(width):
    text = print_module(parse(EVERYTHING), width)
    assert encode(parse(text)) == encode(parse(EVERYTHING))
    assert width == 0 or max(map(len, text.splitlines())) <= width


@pytest.mark.parametrize(
    "text",
    [
        "i32.load",
        "i64.store8 1 offset=4 align=2",
        "call_indirect 1 (type 0)",
        "memory.init 1 2",
        "br_table 0 1",
    ],
)
def test_an_instruction(text):
    assert print_instr(parse(f"(func {text})").funcs[0].body.instrs[0]) == text


@pytest.mark.parametrize(
    ("type", "bits", "text"),
    [
        (I32, 2**32 - 1, "-1"),
        (I64, 2**63, "-9223372036854775808"),
        (F32, 0x3DCCCCCD, "0.1"),
        (F32, 0x7F7FFFFF, "3.4028235e+38"),
        (F32, 1, "1e-45"),
        (F32, 0x80000000, "-0"),
        (F32, 0xFF800000, "-inf"),
        (F32, 0x7FC00000, "nan"),
        (F32, 0xFF800001, "-nan:0x1"),
        (F64, 0x4059000000000000, "100"),
        (F64, 0x7FF4000000000000, "nan:0x4000000000000"),
        (V128, 1 << 96, "i32x4 0x00000000 0x00000000 0x00000000 0x00000001"),
    ],
)
def test_numbers(type, bits, text):
    assert print_number(type, bits) == text


@given(st.sampled_from([I32, I64, F32, F64, V128]), st.binary(min_size=16, max_size=16))
@example(F32, (0x15AE43FD).to_bytes(16, "little"))  # 7.038531e-26 rounds differently by way of a double
@example(F32, (0x15AE43FE).to_bytes(16, "little"))
def test_numbers_read_back_exactly(type, raw):
    bits = int.from_bytes(raw[: type.bits // 8], "little")
    assert parse(f"(func {type}.const {print_number(type, bits)})").funcs[0].body.instrs[0].args == (bits,)


@given(st.lists(st.sampled_from(b'\\\\"a0\0\xff')).map(bytes), st.integers(0, 30))
def test_data_reads_back_wherever_it_is_cut(content, width):
    module = parse("(data)")
    module = replace(module, datas=(module.datas[0]._replace(content=content),))
    assert parse(print_module(module, width)).datas[0].content == content


@given(st.text(min_size=1))
@example("a b(;\x1b[2J\u202e")
def test_any_name_survives_and_is_printable(name):
    names = Names(name, {0: name}, {0: {0: name}}, {0: name})
    module = replace(
        parse("(global i32 (i32.const 0)) (func (param i32) (call 0 (local.get 0)))"), names=names
    )
    text = print_module(module)
    assert parse(text).names == names
    assert text.replace("\n", "").isprintable()


def test_repeated_and_empty_names_get_a_suffix_and_an_annotation():
    names = Names(funcs={0: "f", 1: "f", 2: "f#1", 3: "", 9: "beyond"})
    module = replace(parse("(func call 1) (func call 2) (func call 3) (func call 0)"), names=names)
    text = print_module(module)
    assert """(func $f#1' (@name "f")""" in text
    assert parse(text).names.funcs == {0: "f", 1: "f", 2: "f#1", 3: ""}
    assert encode(parse(text), names=False) == encode(module, names=False)


def test_deep_nesting_stays_linear():
    module = parse("(func " + "block " * 10_000 + "end " * 10_000 + ")")
    text = print_module(module)
    assert len(text) < 50 * 20_000
    assert encode(parse(text)) == encode(module)


def test_billions_of_locals_are_refused():
    with pytest.raises(LimitError, match="too many locals"):
        print_module(decode(binary_with_body(b"\1\xff\xff\xff\xff\x0f\x7f\x0b"), "a.wasm"))


def test_losses():
    module = replace(parse(EVERYTHING), customs=(Custom("producers", b"", 0), Custom(".debug_line", b"", 0)))
    assert module_losses(parse(EVERYTHING), binary=False) == []
    assert module_losses(module, binary=False) == [
        "the code may move, so the offsets in these sections may be wrong once the text is encoded: "
        '".debug_line"'
    ]
    assert module_losses(module, binary=True) == [
        'the code may move, so the offsets in these sections may be wrong: ".debug_line"'
    ]
    script = commands(r'(script (module binary "\00asm\01\00\00\00" "\00\07\06reloc."))')
    assert [loss[-8:] for loss in script_losses(script, binary=False)] == ['"reloc."']
    assert script_losses(script, binary=True) == []


DIALECT = """\
(module definition $d
  (memory (;0;) 1)
  (public (i32.const 0) (i32.const 3) (i32.const 7))
)
(module instance $m $d)
(symb_exec $m "f" (i32.sconst h1) (i64.const 4) (v128.sconst l) (ref.null func)
  (assume (i32.lt_u (i32.add (i32.sconst l1) (i32.const 1)) (select
    (i32.const 2) (i32.eqz (i32.sconst l2)) (i32.sconst l3))))
  (declassify "g")
)
(assert_constant_time
  (symb_exec "f")
)
(assert_leak
  (symb_exec "f")
  "branch"
)
(assert_leak
  (symb_exec "f")
)
(assert_failure
  (symb_exec "f")
  ""
)
(script $s
  (input $i "a b.wast")
  (output $i "c.wasm")
  (output)
)
"""


def test_the_dialect_and_the_meta_commands():
    assert reprint(DIALECT) == DIALECT
    assert "(module definition $d binary" in reprint(DIALECT, binary=True)
    assert reprint(reprint(DIALECT, binary=True)) == DIALECT


def test_deep_terms_need_no_recursion():
    term = "(i32.eqz " * 5000 + "(i32.sconst l1)" + ")" * 5000
    assert (
        " ".join(reprint(f'(symb_exec "f" (assume {term}))').split()) == f'(symb_exec "f" (assume {term}) )'
    )


def test_results():
    texts = ["(either (i32.const -1) (ref.func) (ref.null))", "(v128.const f64x2 nan:canonical 1.5)"]
    (assertion,) = commands(f'(assert_return (invoke "f") {" ".join(texts)})')
    assert [print_result(result) for result in assertion.results] == texts


@pytest.mark.parametrize("binary", [False, True])
def test_malformed_modules_stay_malformed(binary):
    unchanged = '(module binary "\\00asm")\n(module quote "(func")\n'
    assert reprint(unchanged, binary) == unchanged
    (assertion,) = commands(
        reprint('(assert_malformed (module (; ) ;) (func call $g)) "x") (get "g")', binary)
    )[:1]
    assert assertion.subject.body.text == b"(module (; ) ;) (func call $g))"
    with pytest.raises(MalformedError, match="unknown function"):
        parse_quoted(assertion.subject.body.text, "quote")
