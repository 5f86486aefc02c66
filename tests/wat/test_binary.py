"""The binary format: custom sections, positions, and damaged input."""

import random
import tracemalloc

import pytest

from tests.wat_samples import EVERYTHING, binary, binary_with_body, parse, section
from wat.ast import Level, Names
from wat.binary import decode, encode
from wat.errors import MalformedError, WasmError
from wat.text.printer import print_module
from wat.valid import validate

MEMORY = section(5, b"\1\0\1")
HUGE = b"\xff\xff\xff\xff\x0f"


def custom(name, content):
    return section(0, bytes([len(name)]) + name + content)


def test_names_and_policies_survive():
    module = parse(EVERYTHING)
    decoded = decode(encode(module), "a.wasm")
    assert decoded.names == module.names
    assert decoded.customs == ()
    assert [(p.level, p.memory, p.fill is None) for p in decoded.policies] == [
        (Level.SECRET, 0, True),
        (Level.PUBLIC, 1, False),
    ]
    assert print_module(decoded) == print_module(module)


def test_policies_stay_when_names_are_left_out():
    decoded = decode(encode(parse(EVERYTHING), names=False), "a.wasm")
    assert decoded.names == Names()
    assert len(decoded.policies) == 2


def test_the_policy_section_is_as_documented():
    data = binary(MEMORY, custom(b"relwat.policy", bytes.fromhex("01 01 01 00 41 00 0b 41 1f 0b")))
    assert encode(parse("(memory 1) (secret (i32.const 0) (i32.const 31))")) == data


def test_policy_sections_add_up():
    policy = custom(b"relwat.policy", bytes.fromhex("01 01 01 00 41 00 0b 41 1f 0b"))
    assert len(decode(binary(policy, MEMORY, policy), "a.wasm").policies) == 2


@pytest.mark.parametrize("content", ["", "02 00", "01 01", "01 01 04 00 41 00 0b 41 00 0b", "01 00 00"])
def test_a_damaged_policy_section_is_an_error(content):
    with pytest.raises(MalformedError):
        decode(binary(MEMORY, custom(b"relwat.policy", bytes.fromhex(content))), "a.wasm")


@pytest.mark.parametrize("content", [b"\1\x09\1", b"\1\4\1\0\1\xff", b"\1\5" + HUGE, b"\0"])
def test_a_damaged_name_section_is_ignored(content):
    module = decode(binary(custom(b"name", content), MEMORY), "a.wasm")
    assert module.names == Names()
    assert len(module.memories) == 1


def test_other_custom_sections_are_kept():
    data = binary(custom(b"dylink.0", b"\1"), MEMORY, custom(b"producers", b"\0"), custom(b"", b"x"))
    module = decode(data, "a.wasm")
    assert [c.content for c in module.customs] == [b"\1", b"\0", b"x"]
    assert encode(module) == data


def test_positions_are_byte_offsets():
    data = binary_with_body(b"\0\x41\x80\x01\x1a\x41\x80\x01\x1a\x0b")
    module = decode(data, "a.wasm")
    assert module.code_start == 20
    assert list(module.funcs[0].body.positions) == [23, 26, 27, 30]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\0asm\x0d\0\1\0", "a.wasm:0x4: syntax error: unknown binary version: this is a component"),
        (binary_with_body(b"\0\x02\x40\x05\x0b\x0b"), "0x19: syntax error: END opcode expected"),
        (binary_with_body(b"\0\x04\x40\x05\x05\x0b\x0b"), "0x1a: syntax error: END opcode expected"),
        (binary_with_body(b"\0\x0e" + HUGE + b"\x0b"), "length out of bounds: 4294967295"),
        (binary(section(1, HUGE)), "0xa: syntax error: length out of bounds: 4294967295"),
        (binary(MEMORY, MEMORY), "a memory section cannot follow the memory section"),
        # The last instruction was seen before, and its bytes go on past the end of the function.
        (binary_with_body(b"\0\x41\0\x41") + custom(b"", b""), "unexpected end of section or function"),
    ],
)
def test_errors(data, message):
    with pytest.raises(MalformedError) as caught:
        decode(data, "a.wasm")
    assert message in str(caught.value)


def mutant(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at = rng.randrange(8, len(data))
        piece = rng.choice([rng.randbytes(1), bytes([rng.randrange(8)]), bytes([data[at] ^ 1]), HUGE, b""])
        data[at : at + rng.choice([len(piece)] * 5 + [1])] = piece
    return bytes(data)


def outcome(data):
    try:
        module = decode(data, "mutant")
        validate(module)
    except WasmError as error:
        assert 0 <= error.location.offset <= len(data)
        return error.phase
    again = encode(module, names=False)
    assert encode(decode(again, "again"), names=False) == again
    return "valid"


def test_mutants_load_or_give_a_located_error():
    data, rng = encode(parse(EVERYTHING)), random.Random(1)
    outcomes = {outcome(mutant(data, rng)) for _ in range(3000)}
    assert outcomes >= {"valid", "syntax error", "invalid module"}


def test_a_huge_number_anywhere_allocates_little():
    data = encode(parse(EVERYTHING), names=False)
    tracemalloc.start()
    try:
        for at in range(8, len(data)):
            outcome(data[:at] + HUGE + data[at + len(HUGE) :])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 10 * 2**20


def test_every_truncation_is_refused_or_ends_at_a_section():
    data = encode(parse(EVERYTHING))
    loaded = [size for size in range(len(data)) if outcome(data[:size]) != "syntax error"]
    assert len(loaded) == 5  # after the header, the types, the imports, the data and the names
