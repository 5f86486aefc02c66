"""Buffers find room in every kind of memory, and no result depends on where that is."""

from pathlib import Path

import pytest

from wat.binary import encode
from wat.source import Source
from wat.text import parse_module

# `wipe` zeroes all the memory that it can get, and `sizes` leaks only if it sees the sizes that it is given.
BODY = """
  (func $test (export "test") (param T) (if (i32.load8_u (local.get 0)) (then nop)))
  (func (export "wipe")
    (drop (memory.grow (T.const 1)))
    (memory.fill (T.const 0) (i32.const 0) (T.shl (memory.size) (T.const 16))))
  (func (export "sizes") (param $key T) (param $grown T) (param $size T)
    (if (i32.and (T.eq (memory.grow (T.const 1)) (local.get $grown)) (T.eq (memory.size) (local.get $size)))
      (then (call $test (local.get $key)))))
  (func (export "grow") (param T) (drop (memory.grow (local.get 0))))"""
TEST = '(func (export "test") (param i32) (if (i32.load8_u (local.get 0)) (then nop)))'
MEMORIES = [
    ('(memory (export "memory") 2)', "2, 3"),
    ('(memory (export "mem") 2 2)', "-1, 2"),
    ("(memory 2 3)", "2, 3"),
    ("(memory 0)", "4, 5"),
    ('(import "env" "memory" (memory 2))', "2, 3"),
    ('(import "js" "heap" (memory 2 2))', "-1, 2"),
    ('(memory (export "memory") 2 2) (memory 1)', "-1, 2"),
    ("(memory 20000 65536)", "20000, 20001"),
    ('(memory (export "memory") i64 2 2)', "-1, 2"),
    ('(import "env" "memory" (memory i64 2))', "2, 3"),
]


@pytest.mark.parametrize(("memory", "sizes"), MEMORIES)
def test_the_module_sees_its_own_memory_and_no_buffer_in_it(check, memory, sizes):
    module = memory + BODY.replace("T", "i64" if "i64" in memory else "i32")
    assert check(module, "wipe()", "test(secret[1])")["verdict"] == "leak"
    assert check(module, f"sizes(secret[1], {sizes})")["verdict"] == "leak"


@pytest.mark.parametrize("memory", [memory for memory, _ in MEMORIES if "i64" not in memory])
def test_a_module_that_never_asks_for_the_size(check, memory):
    assert check(memory + TEST, "test(secret[1])")["verdict"] == "leak"
    assert check(memory + TEST, "test(public[1])")["verdict"] == "verified"


def test_growing_by_a_secret_still_leaks_at_its_place(check):
    (leak,) = check("(memory 1)" + BODY.replace("T", "i32"), "test(zero[1])", "grow(secret)")["leaks"]
    assert (leak["kind"], leak["instruction"], leak["line"]) == ("size", "memory.grow", 9)


def test_a_module_that_compares_a_pointer_with_the_size_accepts_its_buffer(check):
    module = """(memory 1) (func (export "f") (param i32)
      (br_if 0 (i32.ge_u (i32.shr_u (local.get 0) (i32.const 16)) (memory.size)))
      (if (i32.load8_u (local.get 0)) (then nop)))"""
    assert check(module, "f(secret[1])")["verdict"] == "leak"
    assert check(module, "--fill 64=secret[1]", "f(64)")["verdict"] == "leak"


@pytest.mark.parametrize(
    "access",
    [
        "(drop (i32.load (local.get 0)))",
        "(i32.store8 offset=3000 (local.get 0) (i32.const 1))",
        "(memory.fill (local.get 0) (i32.const 1) (local.get 1))",
        "(memory.copy (i32.const 0) (local.get 0) (local.get 1))",
        "(drop (i32.load8_u (i32.add (local.get 0) (local.get 1))))",
    ],
)
@pytest.mark.parametrize("kind", ["secret", "public", "zero"])
def test_a_module_that_asks_for_the_size_and_uses_its_buffer_is_verified(check, access, kind):
    module = f'(memory 1) (func (export "f") (param i32 i32) (drop (memory.size)) {access})'
    analysis = check(module, f"f({kind}[4096], public(1..9))", script=False)
    assert analysis["verdict"] == "verified"
    assert not any("memory.size" in note for note in analysis["notes"])


def test_a_shared_library_gets_the_room_that_it_declares(analyse):
    module = f"""(import "env" "memory" (memory 1)) (import "env" "__memory_base" (global i32)) {TEST}
      (func (export "clear") (memory.fill (global.get 0) (i32.const 0) (i32.const 0x400_0000)))"""
    section = b"\x08dylink.0\x01\x07\x80\x80\x80\x20\x00\x00\x00"
    binary = encode(parse_module(Source("lib", module)))
    Path("lib.wasm").write_bytes(binary[:8] + bytes([0, len(section)]) + section + binary[8:])
    assert analyse("lib.wasm", "clear()", "test(secret[1])", script=False)["verdict"] == "leak"


def test_a_heap_that_is_bumped_blindly_traps_at_the_end_of_the_memory(check):
    module = f"""(memory (export "memory") 1) {TEST}
      (func (export "use_heap") (memory.fill (i32.const 1024) (i32.const 0) (i32.const 0x1000_0000)))"""
    assert "out of bounds" in check(module, "use_heap()", "test(secret[1])")["reason"]


@pytest.mark.parametrize(
    ("memory", "message"), [("", "has no memory"), ("(memory 0 0)", "no room for 1 more byte in")]
)
def test_a_buffer_without_room_is_an_error(cli, memory, message):
    Path("lib.wat").write_text(f'{memory} (func (export "f") (param i32))')
    done = cli("check", "lib.wat", "--call", "f(secret[1])")
    assert done.status == 1 and message in done.err


INITIALISED = """(memory (export "memory") 1) (global $on (mut i32) (i32.const 0))
  (func $init {0}
    (global.set $on (i32.add (global.get $on) (i32.const 1)))
    (i32.store (i32.const 8) (i32.load (i32.const 0)))
    (i32.store (i32.const 16) (i32.const 5))) {1}
  (func (export "test") (param i32)
    (if (i32.eq (global.get $on) (i32.const 1)) (then (if (i32.load (local.get 0)) (then nop)))))"""


@pytest.mark.parametrize(
    "how", [('(export "_initialize")', ""), ('(export "__wasm_call_ctors")', ""), ("", "(start $init)")]
)
def test_initialisation_runs_once_and_loses_no_secret(check, how):
    module = INITIALISED.format(*how)
    assert check(module, "test(secret[4])")["verdict"] == "leak"
    assert check(module, "test(8)", "--secret 0+4")["verdict"] == "leak"
    assert check(module, "test(16)", "--secret 16+4")["verdict"] == "leak"
    assert check(module, "test(16)", "--secret 0+4")["verdict"] == "verified"


def test_initialisation_is_not_repeated_when_the_user_calls_it(check):
    module = INITIALISED.format('(export "_initialize") (export "__wasm_call_ctors")', "")
    assert check(module, "test(secret[4])")["verdict"] == "leak"
    assert check(module, "_initialize()", "test(secret[4])")["verdict"] == "leak"


def test_the_script_refers_to_a_module_that_needs_no_change(cli):
    Path("my lib.wat").write_text(f'(memory (export "memory") 1) {TEST}')
    script = cli("check", "my lib.wat", "--call", "test(secret[1])", "--print-script").out
    assert '(input $relwat.main "my lib.wat")' in script and "i32.load8_u" not in script
    assert script.startswith(";; Written by `relwat check`. Run it with: relwat FILE\n")


BRANCH = "(if (i32.load8_u {}) (then nop))"


@pytest.mark.parametrize("memory", ["1", "1 1", "1 2"])
@pytest.mark.parametrize(
    "body",
    [
        BRANCH.format("(i32.and (local.get 0) (i32.const 0xffff))"),
        BRANCH.format("(i32.and (local.get 0) (i32.const 0xff))"),
        "(br_if 0 (i32.gt_u (local.get 0) (i32.const 1000)))" + BRANCH.format("(local.get 0)"),
        "(br_if 0 (i32.lt_u (local.get 0) (i32.const 50000)))" + BRANCH.format("(local.get 0)"),
        "(memory.fill (i32.const 0) (i32.const 0) (i32.shl (memory.size) (i32.const 16)))",
    ],
)
def test_code_that_masks_refuses_or_wipes_a_buffer_is_not_verified(check, memory, body):
    module = f'(memory {memory}) (func (export "f") (param i32) {body})'
    assert check(module, "f(secret[1])")["verdict"] != "verified"


@pytest.mark.parametrize("memory", ["1", "1 1"])
def test_a_store_to_the_very_address_of_a_buffer_hides_no_leak(check, memory):
    (buffer,) = check(f"(memory {memory}) {TEST}", "test(secret[1])")["buffers"]
    wipe = f'(func (export "wipe") (param i32) (i32.store8 (i32.const {buffer["address"]}) (i32.const 0)))'
    analysis = check(f"(memory {memory}) {TEST} {wipe}", "wipe(k=secret[1])", "test(k)")
    assert analysis["verdict"] != "verified" and "behaves differently if k is at" in analysis["reason"]


def test_wide_reads_of_its_own_memory_raise_no_doubt(check):
    body = BRANCH.format("(i32.and (local.get 1) (i32.const 0xffff))") + "(drop (i32.load (local.get 0)))"
    module = f'(memory 1) (func (export "f") (param i32 i32) {body})'
    assert check(module, "f(secret[4], public)")["verdict"] == "verified"


def test_buffers_go_behind_the_pages_that_an_initialiser_adds(check):
    module = f'(memory 1) {TEST} (func (export "_initialize") (drop (memory.grow (i32.const 40))))'
    analysis = check(module, "test(secret[1])")
    assert analysis["complete"] and analysis["buffers"][0]["address"] > 41 * 65536


def test_a_range_may_lie_in_pages_that_an_earlier_call_adds(check):
    module = "(memory 1)" + BODY.replace("T", "i32")
    assert check(module, "grow(1)", "--secret 70000+1", "test(70000)")["verdict"] == "leak"


def test_a_long_run_that_masks_its_pointer_is_no_proof(check):
    module = """(memory 1) (func (export "f") (param i32) (local i32)
      (loop (br_if 0 (i32.lt_u (local.tee 1 (i32.add (local.get 1) (i32.const 1))) (i32.const 200000))))
      (if (i32.load8_u (i32.and (local.get 0) (i32.const 0xffff))) (then nop)))"""
    found = check(module, "f(secret[1])")
    assert (found["verdict"], found["complete"]) == ("leak", False)
