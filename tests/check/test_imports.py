"""Missing imports, stubs, WASI, and linked modules."""

from pathlib import Path

import pytest

TEST = '(func $test (export "test") (param i32) (if (local.get 0) (then nop)))'
HOSTED = f"""
  (import "env" "get" (func $get (result i32)))
  (import "env" "log" (func $log (param i32)))
  (import "env" "randombytes" (func $random (param i32 i64)))
  (memory 1) {TEST}
  (func (export "test_got") (call $test (call $get)))
  (func (export "test_if_7") (param i32)
    (if (i32.eq (call $get) (i32.const 7)) (then (call $test (local.get 0)))))
  (func (export "log") (param i32) (call $log (local.get 0)))
  (func (export "test_random") (param i32)
    (call $random (i32.const 0) (i64.const 11))
    (call $test (i32.load8_u (local.get 0))))"""


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("leak", ["test(secret)"]),
        ("verified", ["test(public)"]),
        ("unknown", ["test_got()"]),
        ("leak", ["test_got()", "--stub env.get=secret"]),
        ("verified", ["test_got()", "--stub get=public"]),
        ("verified", ["test_got()", "--stub get=secret", "--declassify env.get"]),
        ("unknown", ["test_got()", "--stub get=trap"]),
        ("leak", ["test_if_7(secret)", "--stub get=7"]),
        ("verified", ["test_if_7(secret)", "--stub get=-1"]),
        ("leak", ["test_if_7(secret)", "--stub get=public"]),
        ("leak", ["test_random(10)", "--stub randombytes=secret-bytes"]),
        ("verified", ["test_random(11)", "--stub randombytes=secret-bytes"]),
        ("verified", ["test_random(0)", "--stub randombytes=public-bytes"]),
    ],
)
def test_stubs(check, verdict, words):
    assert check(HOSTED, *words)["verdict"] == verdict


def test_a_missing_function_names_its_option(check):
    reason = check(HOSTED, "test_got()")["reason"]
    assert reason.startswith("lib.wat:6:") and "--stub env.get=" in reason


def test_a_stub_is_not_trusted_silently(check):
    notes = "\n".join(check(HOSTED, "log(secret)", "--stub log=0")["notes"])
    assert "env.log is handed a secret" in notes and "do not follow pointers" in notes


def test_a_trap_names_its_stub(check):
    assert "in env.get: unreachable" in check(HOSTED, "test_got()", "--stub get=trap")["reason"]


@pytest.mark.parametrize(
    ("stub", "message"),
    [
        ("get=secert", "did you mean secret?"),
        ("get=1.5", "expected an integer"),
        ("get=secret-bytes", "address"),
    ],
)
def test_a_wrong_stub_is_an_error(cli, stub, message):
    Path("lib.wat").write_text(HOSTED)
    done = cli("check", "lib.wat", "--call", "test(0)", "--stub", stub)
    assert done.status == 1 and done.err.startswith("--stub:1:5: ") and message in done.err


OTHERS = f"""
  (import "env" "mode" (global $mode i32)) (import "env" "base" (global $base i32))
  (import "env" "object" (global externref)) (import "env" "table" (table 1 funcref))
  (import "env" "failure" (tag (param i32))) (import "env" "memory" (memory 1))
  (data (global.get $base) "a") {TEST}
  (func (export "test_mode") (call $test (global.get $mode)))
  (func (export "test_if_mode") (param i32) (if (global.get $mode) (then (call $test (local.get 0)))))"""


def test_a_missing_global_may_be_anything_unless_it_is_set(check):
    analysis = check(OTHERS, "test_if_mode(secret)")
    assert analysis["verdict"] == "leak"
    assert "env.mode may be any public value" in analysis["notes"][0]
    assert "--stub env.base=NUMBER" in analysis["reason"] and not analysis["complete"]
    assert check(OTHERS, "test_if_mode(secret)", "--stub mode=0", "--stub base=8")["verdict"] == "verified"
    assert check(OTHERS, "test_mode()", "--stub mode=secret")["leaks"][0]["secrets"] == ["global env.mode"]


def test_references_pass_between_calls(check):
    module = f"""(type $box (struct (field i32)))
      (import "env" "show" (func (param (ref $box)))) {TEST}
      (func (export "box") (param i32) (result (ref $box)) (struct.new $box (local.get 0)))
      (func (export "open") (param (ref null $box)) (call $test (struct.get $box 0 (local.get 0))))"""
    assert check(module, "b = box(secret)", "open(b)", "--stub show=0")["verdict"] == "leak"


W = '(import "wasi_snapshot_preview1"'
WASI = f"""
  {W} "random_get" (func $random (param i32 i32) (result i32)))
  {W} "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  {W} "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  {W} "clock_time_get" (func $clock (param i32 i64 i32) (result i32)))
  {W} "environ_sizes_get" (func $sizes (param i32 i32) (result i32)))
  {W} "proc_exit" (func $exit (param i32)))
  {W} "sock_shutdown" (func $shutdown (param i32 i32) (result i32)))
  (memory (export "memory") 1) {TEST}
  (func (export "test_at") (param i32) (call $test (i32.load8_u (local.get 0))))
  (func (export "random") (param i32 i32) (drop (call $random (local.get 0) (local.get 1))))
  (func $vector (param i32 i32)
    (i32.store (i32.const 8) (local.get 0)) (i32.store (i32.const 12) (local.get 1)))
  (func (export "write") (param i32 i32)
    (call $vector (local.get 0) (local.get 1))
    (drop (call $write (i32.const 1) (i32.const 0) (i32.const 2) (i32.const 16)))
    (if (i32.ne (i32.load (i32.const 16)) (local.get 1)) (then unreachable)))
  (func (export "read") (param i32 i32)
    (call $vector (local.get 0) (local.get 1))
    (drop (call $read (i32.const 0) (i32.const 0) (i32.const 2) (i32.const 16))))
  (func (export "clock") (param i32) (drop (call $clock (i32.const 0) (i64.const 0) (local.get 0))))
  (func (export "sizes") (param i32) (drop (call $sizes (local.get 0) (local.get 0))))
  (func (export "exit") (param i32) (call $exit (local.get 0)) unreachable)
  (func (export "shutdown") (drop (call $shutdown (i32.const 0) (i32.const 0))))"""


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("leak", ["random(b=zero[32], 32)", "test_at(b+31)"]),
        ("leak", ["random(b=zero[32], public(0..32))", "test_at(b+20)"]),
        ("verified", ["random(b=zero[32], 31)", "test_at(b+31)"]),
        ("verified", ["random(b=zero[32], 32)", "test_at(b)", "--stub random_get=public"]),
        ("verified", ["write(public[64], public(0..64))"]),
        ("unknown", ["write(secret[4], 4)"]),
        ("unknown", ["write(zero[4], secret(0..4))"]),
        ("unknown", ["random(b=zero[4], 4)", "write(b, 4)"]),
        ("verified", ["random(b=zero[4], 4)", "--declassify b", "write(b, 4)"]),
        ("verified", ["write(secret[4], 4)", "--stub fd_write=trusted"]),
        ("leak", ["read(b=zero[4], 4)", "test_at(b+3)"]),
        ("verified", ["read(b=zero[4], 4)", "test_at(b+3)", "--stub fd_read=public"]),
        ("verified", ["clock(b=secret[8])", "test_at(b+7)"]),
        ("verified", ["sizes(b=secret[4])", "test_at(b)"]),
        ("verified", ["exit(0)"]),
        ("unknown", ["exit(1)"]),
        ("unknown", ["exit(secret)"]),
        ("unknown", ["exit(0)", "test(secret)"]),
        ("unknown", ["shutdown()"]),
    ],
)
def test_wasi(check, verdict, words):
    assert check(WASI, *words)["verdict"] == verdict


def test_writing_a_secret_says_what_to_do(check):
    assert check(WASI, "write(secret[4], 4)")["reason"] == (
        "lib.wat:16:12: fd_write is handed a secret; "
        "declassify it first, or allow that with --stub fd_write=trusted"
    )
    assert "trusted" in check(WASI, "write(secret[4], 4)", "--stub fd_write=trusted")["notes"][0]


def test_a_leak_in_a_stand_in_is_shown_at_its_call(check):
    leak = check(WASI, "random(zero[8], secret(0..8))")["leaks"][0]
    assert (leak["file"], leak["line"], leak["function"], leak["instruction"]) == (
        "lib.wat",
        11,
        "random",
        "call",
    )


HELPER = """(import "env" "memory" (memory 1)) (import "env" "abort" (func))
  (func (export "peek") (param i32) (if (i32.load8_u (local.get 0)) (then nop)))
  (func (export "grow") (drop (memory.grow (i32.const 1))))"""
USER = """(import "{0}" "peek" (func $peek (param i32))) (import "{0}" "grow" (func $grow))
  (import "{0}" "other" (func $other)) {1}
  (func (export "f") (param i32)
    (call $grow) (if (i32.eq (memory.size) (i32.const 2)) (then (call $peek (local.get 0)))))"""


@pytest.mark.parametrize(
    ("name", "memory"),
    [
        ("lib", '(import "env" "memory" (memory 1 4))'),
        ("env", '(import "env" "memory" (memory 1))'),
        ("lib", "(memory 1)"),
    ],
)
def test_a_linked_module_shares_the_memory(check, name, memory):
    Path("helper.wat").write_text(HELPER)
    (leak,) = check(USER.format(name, memory), "f(secret[1])", f"--link {name}=helper.wat")["leaks"]
    assert [(call["function"], call["file"]) for call in leak["call_stack"]] == [
        ("peek", "helper.wat"),
        ("f", "lib.wat"),
    ]


def test_links_are_put_in_order_and_may_own_the_memory(check):
    Path("helper.wat").write_text(HELPER)
    Path("env.wat").write_text('(memory (export "memory") 1 2)')
    module = USER.format("lib", '(import "env" "memory" (memory 1 2))')
    assert check(module, "f(secret[1])", "--link lib=helper.wat", "--link env=env.wat")["verdict"] == "leak"


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (["a=nowhere.wat"], "cannot read nowhere.wat"),
        (["c=a.wat"], 'imports come from "a"'),
        (["a=a.wat", "a=b.wat"], "already linked"),
        (["a=a.wat", "b=b.wat"], "need each other"),
    ],
)
def test_a_wrong_link_is_an_error(cli, links, message):
    for file, source in (("lib", "a"), ("a", "b"), ("b", "a")):
        Path(f"{file}.wat").write_text(f'(import "{source}" "f" (func)) (func (export "f"))')
    done = cli("check", "lib.wat", "--call", "f()", *(f"--link={link}" for link in links))
    assert done.status == 1 and message in done.err


@pytest.mark.parametrize(("address", "verdict"), [(20, "leak"), (21, "verified")])
def test_a_stub_may_say_where_its_bytes_go(check, address, verdict):
    stub = "--stub 'randombytes=secret-bytes(10, arg1)'"
    assert check(HOSTED, f"test_random({address})", stub)["verdict"] == verdict


@pytest.mark.parametrize(
    ("stub", "status", "message"),
    [
        ("log=secret-bytes(arg1, 4)", 1, "takes 1 argument"),
        ("log=secret(arg0, 4)", 1, "only secret-bytes and public-bytes"),
        ("log=secret-bytes(arg0)", 2, "expected `,` and the length"),
        ("log=secret-bytes(p, 4)", 2, "an argument such as arg0"),
        ("lib:log=0", 1, 'no module is linked as "lib"'),
    ],
)
def test_a_wrong_place_for_a_stub_is_an_error(cli, stub, status, message):
    Path("lib.wat").write_text(HOSTED)
    done = cli("check", "lib.wat", "--call", "test(0)", "--stub", stub)
    assert done.status == status and message in done.err


@pytest.mark.parametrize(
    ("entry", "use"),
    [
        ("(table 1 funcref)", "(if (local.get 0) (then (call_indirect (i32.const 0))))"),
        ("(global externref)", "(br_if 0 (ref.is_null (global.get 0))) (if (local.get 1) (then nop))"),
        (
            "(global i32)) (global i32 (global.get 0)",
            "(br_if 0 (i32.eqz (global.get 1))) (if (local.get 1) (then nop))",
        ),
    ],
)
def test_a_guess_about_an_import_is_no_ground_for_a_proof(check, entry, use):
    module = f'(import "env" "it" {entry}) (func (export "f") (param i32 i32) {use})'
    analysis = check(module, "f(public, secret)")
    assert analysis["verdict"] == "unknown" and "env.it" in analysis["reason"]


def test_late_segments_fill_tables_too(check):
    Path("env.wat").write_text("""(table (export "table") 1 funcref) (func $harmless (param i32))
      (elem declare func $harmless) (func $start (table.set (i32.const 0) (ref.func $harmless)))
      (start $start)""")
    module = f"""(import "env" "table" (table 1 funcref)) {TEST} (elem (i32.const 0) $test)
      (func (export "f") (param i32) (call_indirect (param i32) (local.get 0) (i32.const 0)))"""
    assert check(module, "f(secret)", "--link env=env.wat")["verdict"] == "leak"
