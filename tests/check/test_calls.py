"""Arguments, names, ranges and declassification; and the errors in writing them."""

from pathlib import Path

import pytest

LIB = """(module
  (memory (export "memory") 1)
  (data (i32.const 64) "\\01\\02\\03\\04")
  (func $test (export "test") (param $x i32) (if (local.get $x) (then nop)))
  (func (export "test_at") (param $p i32) (call $test (i32.load8_u (local.get $p))))
  (func (export "test_if") (param $n i32) (param $x i32) (param $at i32)
    (if (i32.eq (local.get $n) (local.get $at)) (then (call $test (local.get $x)))))
  (func (export "test_difference") (param i32 i32) (call $test (i32.sub (local.get 0) (local.get 1))))
  (func (export "test_if_at") (param $p i32) (param $x i32)
    (if (i32.load8_u (local.get $p)) (then (call $test (local.get $x)))))
  (func (export "keep") (param $p i32) (param $x i32) (i32.store (local.get $p) (local.get $x)))
  (func $same (export "same") (param i32) (result i32) (local.get 0))
  (func $inner (param i32) (result i32) (i32.eqz (local.get 0)))
  (func (export "test_inner") (param i32) (call $test (call $inner (local.get 0))))
  (func (export "swap") (param i32 i64) (result i64 i32) (local.get 1) (local.get 0))
  (func (export "wide") (param i64 f32 f64 v128 externref) (call $test (i32.wrap_i64 (local.get 0))))
  (func (export "a name (odd)") (param i32) (call $test (local.get 0))))"""


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("leak", ["test(secret)"]),
        ("verified", ["test(public)"]),
        ("verified", ["test(secret(1..9))"]),
        ("leak", ["test(secret(0..1))"]),
        ("leak", ["test(secret(-1..0))"]),
        ("verified", ["test(secret(-9..-1))"]),
        ("leak", ["test_if(public(3..0x40), secret, 64)"]),
        ("leak", ["test_if(public(3..64), secret, 3)"]),
        ("verified", ["test_if(public(3..64), secret, 65)"]),
        ("verified", ["test_if(public(3..64), secret, 2)"]),
        ("verified", ["test_difference(k=secret, k)"]),
        ("leak", ["test_difference(secret, secret)"]),
        ("leak", ["test_if(n=7, secret, n)"]),
        ("leak", ["test_at(secret[1])"]),
        ("leak", ["test_if_at(public[1], secret)"]),
        ("verified", ["test_at(public[1])"]),
        ("verified", ["test_if_at(zero[1], secret)"]),
        ("verified", ["test_if_at(zero[1], secret)", "--blank secret"]),
        ("verified", ["test_if_at(hex[00ff], secret)"]),
        ("leak", ["same(b=hex[00 ff])", "test_if_at(b+1, secret)"]),
        ("leak", ["keep(b=zero[4], secret)", "test_at(b)"]),
        ("verified", ["keep(zero[4], secret)", "test_at(zero[4])"]),
        ("verified", ["keep(zero[4], secret)", "--explicit-leaks"]),
        ("leak", ["keep(public[4], secret)", "--explicit-leaks"]),
        ("leak", ["r = same(secret)", "test(r)"]),
        ("leak", ["a, b = swap(secret, 1)", "test(b)"]),
        ("verified", ["a, b = swap(1, secret)", "test(b)"]),
        ("leak", ["wide(secret, 1.5, -inf, 0xff, null)"]),
        ("verified", ["wide(-1, secret, public, secret, null)"]),
        ("leak", ['"a name (odd)"(secret)']),
        ("verified", ["test_at(100)"]),
        ("leak", ["test_at(100)", "--blank secret"]),
        ("leak", ["test_at(67)", "--secret 0x40+4"]),
        ("verified", ["test_at(68)", "--secret 64+4"]),
        ("leak", ["test_if_at(100, secret)", "--public 100+1"]),
        ("verified", ["test_if_at(101, secret)", "--public 100+1"]),
        ("unknown", ["test_at(65536)"]),
        ("verified", ["r = same(secret)", "test(r)", "--declassify same"]),
        ("leak", ["test_inner(secret)"]),
        ("verified", ["test_inner(secret)", "--declassify inner"]),
        ("verified", ["keep(b=zero[11], secret)", "keep(b+7, secret)", "--declassify b", "test_at(b+10)"]),
        ("leak", ["keep(b=zero[4], secret)", "test_at(b)", "--declassify b"]),
        ("leak", ["keep(b=zero[4], secret)", "--declassify b", "keep(b, secret)", "test_at(b)"]),
        ("verified", ["keep(200, secret)", "--declassify 200+2", "test_at(201)"]),
        ("leak", ["keep(200, secret)", "--declassify 200+2", "test_at(202)"]),
        ("leak", ["--fill 200=secret[2]", "test_at(201)"]),
        ("verified", ["same(b=secret[2]+public[2]+secret[2])", "test_at(b+2)", "test_at(b+3)"]),
        ("leak", ["same(b=secret[2]+public[2]+secret[2])", "test_at(b+4)"]),
        ("leak", ["same(b=zero[2]+hex[0001])", "test_if_at(b+3, secret)"]),
        ("leak", ["--fill 200=zero[2]+secret[1]", "test_at(202)"]),
        ("leak", ["keep(r=zero[8], secret)", "test(i32[r])"]),
        ("verified", ["keep(r=zero[8], secret)", "test(i32[r+4])"]),
        ("leak", ["keep(8, 300)", "--fill i32[8]=secret[1]", "test_at(300)"]),
        ("leak", ["keep(8, secret)", "keep(16, x=i32[8])", "keep(8, 0)", "test(x)"]),
        ("leak", ["test_at(100)", "keep(100, 0)", "--secret 100+1", "same(0)"]),
    ],
)
def test_verdict(check, verdict, words):
    assert check(LIB, *words)["verdict"] == verdict


def test_a_leak_is_told_in_the_words_of_the_calls(check):
    analysis = check(LIB, "same(5)", "test_difference(secret, k=secret)")
    (leak,) = analysis["leaks"]
    assert analysis["entry"] == "same, test_difference"
    assert sorted(leak["secrets"]) == ["argument k", "argument test_difference.arg0"]
    assert [call["function"] for call in leak["call_stack"]] == ["test", "test_difference"]
    assert (leak["file"], leak["line"]) == ("lib.wat", 4)
    runs = [leak["witness"][side]["args"] for side in ("left", "right")]
    assert sorted((first, x == y) for first, x, y in runs) == [("0x5", False), ("0x5", True)]


def test_a_proof_names_the_secrets_that_were_never_read(check):
    notes = check(LIB, "same(key=secret[16])", "wide(1, x=secret, 1, 1, null)")["notes"]
    assert {"the code has never read key[0..15]", "the code has never read argument x"} <= set(notes)


def test_reading_past_a_secret_buffer_is_not_verified(check):
    (leak,) = check(LIB, "same(key=secret[16])", "test_at(key+20)")["leaks"]
    assert leak["secrets"] == ["key[20] (past the end of its 16 bytes)"]


@pytest.mark.parametrize(
    ("status", "option", "text", "message"),
    [
        (2, "--call", "test^", "expected `(`"),
        (2, "--call", "test(secret^", "expected `,` or `)`, found the end"),
        (2, "--call", "test(1,^)", "expected an argument"),
        (2, "--call", "test(1)^; test(2)", "a --call of its own"),
        (2, "--call", "test(^secrte[4])", "did you mean secret?"),
        (2, "--call", "test(secret[^-4])", "expected the size in bytes"),
        (2, "--call", "test(secret(32^))", "written with brackets"),
        (2, "--call", "test(hex[^abc])", "two hexadecimal digits"),
        (2, "--call", "test(hex[ab^g])", "a hexadecimal digit"),
        (2, "--call", "test(zero^)", "zero[64]"),
        (2, "--call", "test(^secret=1)", "keyword"),
        (1, "--call", "^tset(1)", 'did you mean "test"?'),
        (1, "--call", "^memory()", "is a memory, not a function"),
        (1, "--call", "test(^)", "takes 1 argument (i32), not 0"),
        (1, "--call", "test(1, ^2)", "takes 1 argument (i32), not 2"),
        (1, "--call", "test(^1.5)", "expected an integer"),
        (1, "--call", "test(^4294967296)", "does not fit in i32"),
        (1, "--call", "test(^key)", "unknown name `key`"),
        (1, "--call", "test(^null)", "cannot be null"),
        (1, "--call", "test(public(^9..1))", "reversed"),
        (1, "--call", "test(^zero[5000000000])", "no room"),
        (1, "--call", "test_difference(a=1, ^a=2)", "already names a value"),
        (1, "--call", "swap(a=secret, ^a)", "expected i64, but `a` is i32"),
        (1, "--call", "^r = test(1)", "has 0 results"),
        (1, "--call", "wide(1, ^zero[4], 1, 1, null)", "expected f32"),
        (1, "--call", "wide(1, public(^0..1), 1, 1, null)", "only an integer can have bounds"),
        (1, "--call", "wide(1, 1, 1, 1, ^secret)", "pass null"),
        (2, "--call", "test(secret[4]+^4)", "the next part of the buffer"),
        (2, "--call", "test(i32[8^)", "expected `]`"),
        (1, "--call", "test(^i64[8])", "expected i32, but this reads i64"),
        (2, "--secret", "64^..68", "expected `+`"),
        (1, "--secret", "^65535+2", "its memory has 65,536 bytes"),
        (1, "--declassify", "^iner", 'did you mean "inner"?'),
        (2, "--fill", "p^", "expected `=`"),
        (2, "--stub", "log^", "expected `=`"),
        (1, "--stub", "^log=0", "is imported"),
    ],
)
def test_an_error_points_at_its_place(cli, status, option, text, message):
    Path("lib.wat").write_text(LIB)
    done = cli("check", "lib.wat", "--call", "test(0)", option, text.replace("^", ""))
    assert done.status == status
    assert done.err.startswith(f"{option}:1:{text.index('^') + 1}: ")
    assert message in done.err


def test_without_a_call_the_exports_are_listed(cli):
    Path("lib.wat").write_text(LIB)
    done = cli("check", "lib.wat")
    assert done.status == 0
    assert "  swap(i32, i64) -> i64, i32\n" in done.out and "  test(x: i32)\n" in done.out
    assert "relwat check lib.wat --call 'test(secret)'" in done.out


def test_a_policy_without_a_call_is_not_taken_for_a_proof(cli):
    Path("lib.wat").write_text(LIB)
    assert cli("check", "lib.wat", "--secret", "0+4").status == 2


def test_no_report_overwrites_the_module(cli):
    Path("lib").write_text(LIB)
    assert cli("check", "lib", "--call", "test(0)", "--json", "lib").status == 2
    assert Path("lib").read_text() == LIB


def test_a_module_from_standard_input(cli):
    done = cli("check", "-", "--call", "test(secret)", "--json", "-", stdin=LIB)
    (leak,) = done.json["analyses"][0]["leaks"]
    assert (done.status, leak["file"], leak["line"]) == (3, "<stdin>", 4)
    script = cli("check", "-", "--call", "test(secret)", "--print-script", stdin=LIB).out
    assert cli("-e", script).status == 3


def test_old_spellings_get_their_warning(cli):
    Path("lib.wat").write_text(LIB.replace("local.get", "get_local"))
    done = cli("check", "lib.wat", "--call", "test(secret)")
    assert (done.status, done.err.count("is an old spelling")) == (3, 1)
