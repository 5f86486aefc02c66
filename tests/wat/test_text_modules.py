"""The abstract syntax that module text gives: names, abbreviations, positions and depth."""

import gc

import pytest

from tests.text_samples import MODULE
from wat import limits
from wat.ast import Catch, Level, MemArg, Names
from wat.errors import LimitError, MalformedError
from wat.source import Source
from wat.text import parse_module
from wat.types import FUNCREF, I32, I64, AbstractHeap, FuncType, RefType
from wat.valid import validate


def parse(text, **options):
    return parse_module(Source("m.wat", text), **options)


def code(expr):
    return [(instr.opcode.name, *instr.args) for instr in expr.instrs]


def without_positions(value):
    if hasattr(value, "_fields"):
        return [without_positions(getattr(value, f)) for f in value._fields if f not in ("at", "positions")]
    return [without_positions(item) for item in value] if isinstance(value, tuple) else value


def meaning(text):
    parts = vars(parse(text))
    return {name: without_positions(parts[name]) for name in parts.keys() - {"source", "at", "names"}}


def test_the_sample_is_valid():
    module = parse(MODULE, strict=True)
    validate(module)
    assert module.names == Names(
        "sample",
        {0: "log", 1: "twice", 2: "main"},
        {1: {0: "x", 1: "a b"}},
        {0: "base", 1: "count"},
        {0: "oops"},
    )


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("", "(module)"),
        ("(func)", "(module (type (func)) (func (type 0)))"),
        ('( (;a;) func (@b (c) ")") ;; d\r nop)', "(func nop)"),
        ("(func (i32.sub (i32.const 1) (i32.const 2)))", "(func i32.const 1 i32.const 2 i32.sub)"),
        ("(func (if (nop) (then (return)) (else (drop))))", "(func nop if return else drop end)"),
        ('(func (export "a") (import "m" "n"))', '(import "m" "n" (func)) (export "a" (func 0))'),
        ('(memory i64 (data "a" "b"))', '(memory i64 1 1) (data (memory 0) (offset i64.const 0) "ab")'),
        (
            "(table funcref (elem 0 1))",
            "(table 2 2 funcref) (elem (i32.const 0) funcref (ref.func 0) (ref.func 1))",
        ),
        ("(elem (i32.const 0) 3)", "(elem (table 0) (offset (i32.const 0)) (ref func) (item ref.func 3))"),
        ("(type (array nullexnref))", "(rec (type (sub final (array (ref null noexn)))))"),
        ('(func $"a" call $a) (func $"b" call $"\\61" call $"b")', "(func call 0) (func call 0 call 1)"),
        ('(func $"a") (func $"b" call $"a" call $"b")', "(func) (func call 0 call 1)"),
        ('(memory (data)) (data $d "") (func data.drop $d)', '(memory (data)) (data "") (func data.drop 1)'),
        # Spellings from before 2019.
        ("(func get_local 0 (set_global 1) grow_memory)", "(func local.get 0 global.set 1 memory.grow)"),
        ("(func i32.wrap/i64 i64.extend_u/i32)", "(func i32.wrap_i64 i64.extend_i32_u)"),
        ("(func i32.trunc_s:sat/f32)", "(func i32.trunc_sat_f32_s)"),
        (
            "(table 1 anyfunc) (elem 1 (i32.const 0) 0)",
            "(table 1 funcref) (elem (table 1) (i32.const 0) func 0)",
        ),
        ("(memory $m 1) (data $m (nop)) (data $m (nop))", "(memory 1) (data (nop)) (data (nop))"),
    ],
)
def test_abbreviation(short, long):
    assert meaning(short) == meaning(long)


@pytest.mark.parametrize(
    "text", ["(func nop get_local 0)", "(func (i32.wrap/i64))", "(table 1 anyfunc)", "(data 0 (i32.const 0))"]
)
def test_strict_parsing_refuses_old_spellings(text):
    with pytest.raises(MalformedError, match="is an old spelling of"):
        parse(text, strict=True)


@pytest.mark.parametrize(
    ("text", "args"),
    [
        ("memory.init 5", (5, 0)),
        ("memory.init 1 5", (5, 1)),
        ("table.init 1 5", (5, 1)),
        ("table.copy", (0, 0)),
        ("table.copy 1 2", (1, 2)),
        ("call_indirect 3 (type 0)", (0, 3)),
        ("br_table 1 (;a;) 2 3", ((1, 2), 3)),
        ("i64.load", (MemArg(0, 3, 0),)),
        ("i64.load 2 offset=0xffff_ffff_ffff align=2", (MemArg(2, 1, 2**48 - 1),)),
        ("v128.load16_lane 5", (MemArg(0, 1, 0), 5)),
        ("v128.load16_lane 1 5", (MemArg(1, 1, 0), 5)),
        ("v128.const i64x2 1 -1", (2**128 - 2**64 + 1,)),
        ("select", (None,)),
        ("select (result)", ((),)),
        ("select (result i32) (result i64)", ((I32, I64),)),
        ("ref.null nofunc", (AbstractHeap.NOFUNC,)),
        ("br_on_cast 1 funcref (ref 0)", (1, FUNCREF, RefType(False, 0))),
    ],
)
def test_immediates(text, args):
    for form in (text, f"({text})"):
        assert code(parse(f"(func {form})").funcs[0].body) == [(text.split()[0], *args)]


def test_labels_count_outwards_and_hide_each_other():
    text = """(func block $a br $a block $b br $a
                (if $a (br $a) (then br $a)) br $a (try_table $a (catch_all_ref $a) br $a) end $b end)"""
    instrs = code(parse(text).funcs[0].body)
    assert [args[0] for name, *args in instrs if name == "br"] == [0, 1, 1, 0, 1, 0]
    assert ("try_table", None, (Catch(None, True, 1),)) in instrs


def test_a_local_means_something_else_in_the_next_function():
    module = parse("(func (param $x i32) local.get $x) (func (param i32 i32) (local $x i32) local.get $x)")
    assert [code(func.body) for func in module.funcs] == [[("local.get", 0)], [("local.get", 2)]]


def test_implicit_types_come_last_and_reuse_only_plain_ones():
    module = parse(
        """(func (param i32)) (func (param i64)) (func block (param i32) end)
           (type (sub (func (param i32)))) (type (func (param i64)))"""
    )
    assert [func.type for func in module.funcs] == [2, 1, 3]
    assert module.types[2].types[0].composite == FuncType((I32,), ())
    assert code(module.funcs[2].body)[0] == ("block", 2)


def test_locals_follow_the_parameters_of_a_later_implicit_type():
    module = parse("(func (type 0) (local $x i32) local.get $x) (func (param i64 i64))")
    assert code(module.funcs[0].body) == [("local.get", 2)]
    assert len(module.types) == 1


def test_positions_point_at_keywords():
    text = "(func (;é;) nop nop\n ( drop (i32.const 1)) block end (if (then) (else)) (select))"
    body = parse(text).funcs[0].body
    words = ["nop n", "nop\n ", "i32.c", "drop ", "block", "end (", "if (t", "else)", ") (se", "selec"]
    assert [text[at : at + 5] for at in body.positions] == words
    assert body.instrs[0] is body.instrs[1]


def test_policies():
    secret, public = parse(MODULE).policies
    assert (secret.level, secret.memory, secret.fill) == (Level.SECRET, 1, None)
    assert (public.level, public.memory) == (Level.PUBLIC, 1)
    assert [code(e) for e in (public.low, public.high, public.fill)] == [
        [("i32.const", n)] for n in (4, 7, 0)
    ]


def test_a_long_run_keeps_every_instruction():
    body = parse("(func " + "f32.const nan ref.null func " * 2000 + ")").funcs[0].body
    assert code(body) == [("f32.const", 0x7FC0_0000), ("ref.null", AbstractHeap.FUNC)] * 2000


NESTS = [("block $a ", "end "), ("(loop ", ")"), ("(if $a (nop) (then) (else nop ", "))"), ("(i32.eqz ", ")")]


@pytest.mark.parametrize(("opening", "closing"), NESTS)
def test_deep_nesting(opening, closing):
    one, many = (parse(f"(func {opening * n} {closing * n})").funcs[0].body for n in (1, 10_000))
    assert len(many.instrs) == 10_000 * len(one.instrs)


@pytest.mark.parametrize(("opening", "closing"), NESTS)
def test_nesting_limit(opening, closing, monkeypatch):
    monkeypatch.setattr(limits, "NESTING", 1000)
    assert parse(f"(func {opening * 999} {closing * 999})").funcs
    for text in (f"(func {opening * 1001} {closing * 1001})", "(func " + opening * 100_000):
        with pytest.raises(LimitError, match="nested more than 1,000 deep"):
            parse(text)


def test_locals_limit():
    assert parse(f"(func (local {'i32 ' * limits.LOCALS}))").funcs[0].locals == ((limits.LOCALS, I32),)
    with pytest.raises(LimitError, match="50,001 locals"):
        parse(f"(func (local {'i32 ' * limits.LOCALS} i64))")


def test_the_collector_runs_again_after_an_error():
    with pytest.raises(MalformedError):
        parse("(func")
    assert gc.isenabled()
