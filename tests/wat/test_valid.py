"""What the official suite leaves open about validation: places, details, policies and limits."""

from dataclasses import replace

import pytest

from tests.wat_samples import EVERYTHING, binary_with_body, parse
from wat import limits
from wat.ast import Expr, Instr, Level
from wat.binary import decode
from wat.errors import InvalidError, LimitError
from wat.instructions import OPCODES
from wat.valid import validate


def error_of(module, kind=InvalidError):
    with pytest.raises(kind) as caught:
        validate(module)
    return caught.value


def with_body(instrs, positions):
    module = parse("(func)")
    return replace(module, funcs=(module.funcs[0]._replace(body=Expr(instrs, positions)),))


def test_a_module_with_everything_is_valid():
    assert validate(parse(EVERYTHING)) is None


def test_a_mismatch_names_the_instruction_and_both_types():
    assert str(error_of(parse("(func\n  i32.const 1\n  i64.const 2\n  i32.add drop)"))) == (
        "test.wat:4:3: invalid module: "
        "type mismatch: instruction requires [i32 i32] but stack has [i32 i64] (in i32.add)"
    )


def test_an_error_in_a_binary_has_the_offset_of_its_opcode():
    data = binary_with_body(b"\0\x01\x6a\x0b")
    assert error_of(decode(data, "a.wasm")).location.offset == data.index(b"\x6a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(func (result i32) i64.const 0)", "the end of the function requires [i32] but stack has [i64]"),
        ("(func (block i32.const 0))", "the end of the block requires [] but stack has [i32]"),
        (
            "(type (struct)) (type (array i8)) (func (param (ref 0)) (result (ref 1)) local.get 0)",
            "requires [(ref 1)] but stack has [(ref 0)]",
        ),
        ("(func (param i32) local.get 1)", "unknown local 1: the highest index here is 0"),
        ("(type (array i8)) (func array.new_fixed 0 4294967295)", "requires 4294967295 times [i32]"),
        ("(type (array i8)) (func (type 0))", "non-function type 0"),
        ("(type (func)) (func struct.new 0)", "non-structure type 0"),
        ("(type (func)) (func array.new 0)", "non-array type 0"),
        ("(type (struct)) (func unreachable struct.get 0 0)", "unknown field 0"),
        ("(type (array i8)) (func unreachable array.get 0)", "field is packed"),
        ("(type (array i32)) (func unreachable array.get_u 0)", "field is unpacked"),
        ("(type (struct (field (ref any)))) (func struct.new_default 0)", "not defaultable"),
        ("(rec (type (sub 1 (func))) (type (sub 0 (func))))", "forward use of type 1"),
        ("(func unreachable ref.as_non_null f32.abs drop)", "requires [f32] but stack has [(ref bot)]"),
        ("(secret (i32.const 0) (i32.const 1))", "unknown memory 0"),
        ("(memory i64 1) (secret (i32.const 0) (i64.const 1))", "requires [i64] but stack has [i32]"),
        ("(memory 1) (public (i32.const 0) (i64.const 1))", "requires [i32] but stack has [i64]"),
        ("(memory 1) (public (i32.const 0) (memory.size))", "constant expression required"),
        ("(memory i64 1) (public (i64.const 0) (i64.const 1) (i64.const 0))", "requires [i32]"),
    ],
)
def test_messages(text, message):
    assert message in error_of(parse(text)).message


def test_a_secret_range_has_no_fill():
    module = parse("(memory 1) (public (i32.const 0) (i32.const 1) (i32.const 0))")
    secret = replace(module, policies=(module.policies[0]._replace(level=Level.SECRET),))
    assert error_of(secret).message == "only a public range can have a fill byte"


def test_a_huge_count_in_unreachable_code_is_valid():
    assert validate(parse("(type (array i8)) (func unreachable array.new_fixed 0 4294967295 drop)")) is None


def test_the_limit_on_locals():
    validate(parse(f"(func (local{' i32' * limits.LOCALS}) local.get {limits.LOCALS - 1} drop)"))
    billions = decode(binary_with_body(b"\1\xff\xff\xff\xff\x0f\x7f\x0b"), "a.wasm")
    assert "too many locals: 4,294,967,295" in error_of(billions, LimitError).message


def test_the_limit_on_nesting():
    def nested(depth):
        instrs = [Instr(OPCODES["block"], (None,))] * depth + [Instr(OPCODES["end"])] * depth
        return with_body(instrs, range(len(instrs)))

    validate(nested(limits.NESTING))
    assert error_of(nested(limits.NESTING + 1), LimitError).location.at == limits.NESTING


def test_the_limit_on_arity():
    validate(parse(f"(type (func (param{' i32' * limits.ARITY})))"))
    module = parse(f"(type (func (result{' i32' * limits.ARITY} i32)))")
    assert "parameters or results" in error_of(module, LimitError).message


def test_the_limit_on_supertypes():
    chain = "(type (sub (func)))" + "".join(f"(type (sub {i} (func)))" for i in range(limits.SUBTYPE_DEPTH))
    validate(parse(chain))
    module = parse(f"{chain} (type (sub {limits.SUBTYPE_DEPTH} (func)))")
    assert "super types" in error_of(module, LimitError).message


@pytest.mark.parametrize("step", ["call 0", "call 0 block"])
def test_the_limit_on_operands(step, monkeypatch):
    monkeypatch.setattr(limits, "STACK_SLOTS", 5000)
    body = f"{step} " * 6 + "unreachable end " * 6 * ("block" in step) + "unreachable"
    module = parse(f"(func (result{' i32' * 1000}) {body})")
    assert "operands are on the stack" in error_of(module, LimitError).message


def test_valid_code_needs_no_positions():
    assert validate(with_body([Instr(OPCODES["nop"])], None)) is None
