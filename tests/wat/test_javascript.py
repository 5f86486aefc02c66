"""A script as JavaScript holds exactly when the script does."""

import pytest

from relwat.cli import main
from tests.javascript import chromium, node

NUMBERS = """(module $m
  (global (export "g") f32 (f32.const nan:0x200001))
  (func (export "i64") (param i64) (result i64) (local.get 0))
  (func (export "f32") (param f32) (result f32) (local.get 0))
  (func (export "__proto__") (param v128 f64) (result f64 v128) (local.get 1) (local.get 0))
  (func (export "extern") (param externref) (result externref) (local.get 0))
  (func (export "trap") unreachable)
  (func $deep (export "deep") (call $deep)))"""
REFERENCES = """(module (type $s (struct)) (tag $t)
  (func (export "struct") (result anyref) (struct.new $s))
  (func (export "null") (param exnref) (result exnref) (local.get 0))
  (func (export "caught") (result exnref) (try_table (catch_all_ref 0) (throw $t)) unreachable)
  (func (export "throw") (throw $t)))"""
PAIR = '(invoke "__proto__" (v128.const i64x2 1 -2) (f64.const -0))'

# Each has a command, and the words in it that make it hold and fail.
WITH_NUMBERS = [
    ('(assert_return (invoke "i64" (i64.const -1)) ({}.const -1))', "i64", "i32"),
    ('(assert_return (invoke "i64" (i64.const 1)) {})', "(i64.const 1)", ""),
    ('(assert_return (invoke $m "i64" ({}.const 1)) (i64.const 1))', "i64", "f64"),
    ('(assert_return (invoke "f32" (f32.const nan:0x1)) (f32.const {}))', "nan:0x1", "nan:arithmetic"),
    ('(assert_return (invoke "f32" (f32.const -nan:{})) (f32.const nan:canonical))', "0x400000", "0x400001"),
    ('(assert_return (get "g") (f32.const nan:{}))', "0x200001", "0x600001"),
    (f"(assert_return {PAIR} (f64.const {{}}) (v128.const i64x2 1 -2))", "-0", "0"),
    (f"(assert_return {PAIR} (f64.const -0) (v128.const i32x4 1 0 -2 {{}}))", "-1", "0"),
    ('(assert_return (invoke "i64" (i64.const 2)) (either (i64.const 1) (i64.const {})))', "2", "3"),
    ('(assert_return (invoke "extern" (ref.extern 1)) ({}))', "ref.extern 1", "ref.extern 2"),
    ('(assert_return (invoke "extern" (ref.null extern)) ({}))', "ref.null", "ref.extern"),
    ('(assert_trap (invoke "{}") "unreachable")', "trap", "deep"),
    ('(assert_exhaustion (invoke "{}") "call stack")', "deep", "trap"),
    ('(assert_trap (module (func {}) (start 0)) "unreachable")', "unreachable", "nop"),
    ('(assert_invalid (module (func {})) "type mismatch")', "drop", "nop"),
    (r'(assert_malformed (module binary "\00asm\{}\00\00\00") "")', "02", "01"),
    ('(register "m") (assert_unlinkable (module (import "m" "{}" (func))) "unknown")', "absent", "trap"),
    ('(module definition $d (func (export "f"))) (module instance $i $d) (invoke ${} "f")', "i", "m"),
]
WITH_REFERENCES = [
    ('(assert_return (invoke "struct") (ref.{}))', "struct", "array"),
    ('(assert_return (invoke "struct") (ref.{}))', "eq", "i31"),
    ('(assert_return (invoke "{}) (ref.null exn))', 'null" (ref.null exn)', 'caught"'),
    ('(assert_exception (invoke "{}"))', "throw", "struct"),
]


def converted(folder, name, text):
    """The script's JavaScript, and whether relwat finds that the script holds."""
    path = folder / f"{name}.js"
    assert main(["-d", "-e", text, "-o", str(path)]) == 0
    return path, main(["-e", text]) == 0


@pytest.mark.parametrize(("command", "right", "wrong"), WITH_NUMBERS)
def test_node_fails_if_an_assertion_does(tmp_path, command, right, wrong):
    for word in (right, wrong):
        path, holds = converted(tmp_path, "a", NUMBERS + command.format(word))
        assert (node(path) is None) == holds == (word is right)


def test_references_in_a_recent_engine(tmp_path):
    texts = [REFERENCES + command.format(word) for command, *words in WITH_REFERENCES for word in words]
    paths, held = zip(*(converted(tmp_path, index, text) for index, text in enumerate(texts)), strict=True)
    errors = chromium(paths, tmp_path)
    assert [error is None for error in errors] == list(held) == [True, False] * len(WITH_REFERENCES)
    assert all("assertion failed" in error for error in errors[1::2])


def test_a_failure_says_what_was_expected(tmp_path):
    path, _ = converted(tmp_path, "a", NUMBERS + '(assert_return (invoke "i64" (i64.const 3)) (i64.const 4))')
    assert node(path) == 'Error: assertion failed: expected [i64 0x4] from "i64", got [i64 0x3]'


def test_an_analysis_is_left_out_with_a_warning(tmp_path, capsys):
    module = """(module (import "relwat.public" "n" (func $n (result i64)))
      (func (export "f") (result i64) (call $n)))"""
    commands = '(assert_constant_time (symb_exec "f")) (assert_return (invoke "f") (i64.const 0))'
    path, holds = converted(tmp_path, "a", module + commands)
    assert holds and node(path) is None
    assert "an engine cannot run an analysis" in capsys.readouterr().err
