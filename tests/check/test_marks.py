"""The import module `relwat`, its C headers, --declassify-at and --one-run; and what a result assumes."""

import subprocess
from pathlib import Path

import pytest

import relwat
from tests import outside

IMPORTS = "".join(
    f'(import "relwat" "{name}" (func ${name} (param i32 i32)))'
    for name in ("secret", "public", "declassify", "assert_public")
)
MARKED = f"""(module {IMPORTS} (import "relwat" "assume" (func $assume (param i32))) (memory 1)
  (func (export "secret") (param i32 i32) (call $secret (local.get 0) (local.get 1)))
  (func (export "public") (param i32 i32) (call $public (local.get 0) (local.get 1)))
  (func (export "declassify") (param i32 i32) (call $declassify (local.get 0) (local.get 1)))
  (func (export "assert") (param i32 i32) (call $assert_public (local.get 0) (local.get 1)))
  (func (export "test_at") (param i32) (if (i32.load8_u (local.get 0)) (then nop)))
  (func (export "test_if_at") (param i32 i32)
    (if (i32.load8_u (local.get 0)) (then (if (local.get 1) (then nop)))))
  (func (export "test_odd") (param i32)
    (call $assume (i32.and (local.get 0) (i32.const 1))) (if (local.get 0) (then nop)))
  (func (export "get") (result i32) (call $secret (i32.const 0) (i32.const 4)) (i32.load (i32.const 0))))"""


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("leak", ["secret(8, 4)", "test_at(11)"]),
        ("verified", ["secret(8, 4)", "test_at(12)"]),
        ("leak", ["secret(8, public(0..4))", "test_at(11)"]),
        ("verified", ["secret(8, public(0..4))", "test_at(12)"]),
        ("leak", ["public(8, 1)", "test_if_at(8, secret)"]),
        ("verified", ["public(8, 1)", "test_if_at(8, secret)", "--one-run"]),
        ("verified", ["declassify(k=secret[4], 3)", "test_at(k+2)"]),
        ("leak", ["declassify(k=secret[4], 3)", "test_at(k+3)"]),
        ("verified", ["declassify(k=zero[4], 4)", "test_if_at(k, secret)"]),
        ("verified", ["assert(public[4]+secret[4], 4)"]),
        ("leak", ["assert(public[4]+secret[4], 5)"]),
        ("verified", ["test_odd(secret)"]),
        ("unknown", ["test_odd(2)"]),
    ],
)
def test_marks(check, verdict, words):
    assert check(MARKED, *words)["verdict"] == verdict


def test_marks_work_in_the_api_and_do_nothing_under_invoke():
    lib = relwat.loads(MARKED)
    lib.memory().write(0, b"\7\0\0\0")
    assert lib.invoke("get") == 7
    assert [item.kind for item in lib.analyse("test_odd", relwat.secret()).assumes] == ["assumption"]


@pytest.mark.parametrize(
    ("words", "start"),
    [
        (
            ["--call", "secret(65535, 2)"],
            "lib.wat:2:44: error: relwat.secret can be given 2 bytes at address 65535",
        ),
        (["--call", "declassify(0, public)"], "lib.wat:4:48: error: relwat.declassify can be given"),
        (
            ["--fill", "65535=hex[0102]", "--call", "test_at(0)"],
            "--fill:1:1: error: this range does not lie in",
        ),
        (
            ["--call", "test_at(0)", "--declassify", "65530+7"],
            "--declassify:1:1: error: this range does not lie",
        ),
        (
            ["--call", "get()", "--declassify-at", "lib.wat:99"],
            "--declassify-at:1:1: error: there is no code at",
        ),
        (
            ["--call", "get()", "--declassify-at", "get"],
            '--declassify-at:1:1: error: there is code at "get", but',
        ),
        (
            ["--call", "get()", "--declassify-at", "0x10"],
            "--declassify-at:1:1: error: no instruction starts at",
        ),
        (
            ["--call", "get()", "--declassify-at", "tset_at"],
            "--declassify-at:1:1: error: no function with code",
        ),
    ],
)
def test_a_wrong_range_or_place_is_a_located_error(cli, words, start):
    Path("lib.wat").write_text(MARKED)
    done = cli("check", "lib.wat", *words)
    assert done.status == 1 and done.err.startswith(start)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('"secert" (func (param i32 i32))', 'did you mean "secret"?'),
        ('"secret" (func (param i32))', "it is [i32 i32] -> [], not [i32] -> []"),
        ('"secret" (func (param i64 i64))', "it is [i32 i32] -> []"),
        ('"assume" (global i32)', "is a function, not a global"),
    ],
)
def test_a_wrong_import_is_an_error(cli, entry, message):
    Path("lib.wat").write_text(f'(import "relwat" {entry}) (memory 1) (func (export "f"))')
    for done in (cli("lib.wat"), cli("check", "lib.wat", "--call", "f()")):
        assert done.status == 1 and message in done.err


TWO_BRANCHES = """(module (memory 1) (func (export "f") (param i32 i32)
  (if (local.get 0) (then nop))
  (if (local.get 1) (then nop))))"""


def test_a_leak_shows_how_to_name_its_place_and_only_that_becomes_public(cli):
    Path("lib.wat").write_text(TWO_BRANCHES)
    assert cli("-d", "lib.wat", "-o", "lib.wasm").status == 0
    for file in ("lib.wat", "lib.wasm"):
        command = ["check", file, "--call", "f(secret, secret)"]
        for left in (2, 1):
            hints = [line.split()[-2:] for line in cli(*command).out.splitlines() if "by design" in line]
            assert len(hints) == left
            command += hints[0]
        assert cli(*command).out.count("assumes: the outcome of the branch at") == 2


def test_a_script_and_the_api_name_places_too(cli):
    Path("lib.wat").write_text(TWO_BRANCHES)
    call = '(symb_exec "f" (i32.sconst h1) (i32.const 0) {})'
    assert '(declassify_at "lib.wat:2")' in cli("lib.wat", "-e", call.format("")).out
    assert cli("lib.wat", "-e", call.format('(declassify_at "lib.wat:2")')).status == 0
    done = cli("lib.wat", "-e", call.format('(declassify_at "lib.wat:3")'))
    assert done.status == 3 and "the declassification at lib.wat:3 never applied" in done.out
    analysis = relwat.load("lib.wat").analyse("f", relwat.secret(), relwat.secret(), declassify_at="f")
    assert analysis.verdict == "verified"


def test_a_result_lists_what_it_rests_on(cli):
    Path("lib.wat").write_text(
        MARKED.replace("(module", '(module (func (export "log") (import "env" "log"))')
    )
    calls = ["log()", "log()", "declassify(k=secret[1], 1)", "test_odd(n=secret(0..9))"]
    options = "--stub", "log=0", "--declassify", "get", "--one-run", "--json", "-"
    done = cli("check", "lib.wat", *(f"--call={call}" for call in calls), *options)
    found = [(item["kind"], item["place"], item["count"]) for item in done.json["analyses"][0]["assumes"]]
    assert sorted(found) == [
        ("assumption", "lib.wat:10:6", 1),
        ("assumption", "the arguments", 1),
        ("declassification", "get", 0),
        ("declassification", "lib.wat:4:48", 1),
        ("one-run", "the whole run", 1),
        ("stub", "env.log", 2),
    ]
    assert "verified (covers one run, " in done.err and "assumes: n is within 0..9" in done.err


def test_erasure_shows_what_is_left_behind(cli):
    Path(
        "lib.wat"
    ).write_text("""(memory 1) (global $kept (mut i32) (i32.const 0)) (func (export "f") (param i32)
      (i32.store (i32.const 16) (local.get 0)) (global.set $kept (local.get 0)))""")
    done = cli("check", "lib.wat", "--call", "f(secret)", "--observe", "erasure", "--json", "-")
    assert "left behind: bytes 16" in done.err and "left behind: the global kept" in done.err
    assert done.json["analyses"][0]["leaks"][0]["leftovers"][0]["ranges"][0]["address"] == 16


@pytest.fixture
def compile_test(cli):
    """Builds tests/check/c/valgrind_test.c, which is a whole program for wasi-libc."""
    outside.require_clang()

    def build(*flags):
        source, include = outside.ROOT / "tests/check/c/valgrind_test.c", cli("--include-dir").out.strip()
        strict = "-Wall", "-Wextra", "-Werror"
        subprocess.run(
            ["clang", "-g", *strict, f"-I{include}", *flags, "-c", source, "-o", "test.o"], check=True
        )

    return build


@pytest.mark.parametrize("flags", ["-O0", "-O2", "-O2 -xc++", "-O2 -DLEAK"])
def test_a_program_that_was_written_for_valgrind(compile_test, analyse, flags):
    compile_test("--target=wasm32-wasi", *flags.split())
    subprocess.run(["clang", "--target=wasm32-wasi", "test.o", "-o", "test.wasm"], check=True)
    analysis = analyse("test.wasm", "_start()", script=False)
    assert analysis["complete"]
    assert [leak["kind"] for leak in analysis["leaks"]] == ["address", "explicit"] * ("LEAK" in flags)
    assert not any("never touched" in note for note in analysis["notes"])


def test_the_headers_do_nothing_when_the_marks_are_off(compile_test, cli):
    compile_test("--target=wasm32-wasi", "-DRELWAT_NO_MARKS", "-O2")
    subprocess.run(["clang", "--target=wasm32-wasi", "test.o", "-o", "test.wasm"], check=True)
    assert "relwat." not in cli("check", "test.wasm").out


def test_one_run_keeps_its_declassified_values_after_a_leak(check):
    text = f"""(module {IMPORTS} (memory 1) (data (i32.const 0) "\\01\\00\\01")
      (func $test (param i32) (call $declassify (local.get 0) (i32.const 1))
        (if (i32.load8_u (local.get 0)) (then (drop (i32.load8_u (i32.load8_u (i32.const 8)))))))
      (func (export "f") (param $twice i32) (call $secret (i32.const 0) (i32.const 9))
        (if (i32.load8_u (i32.const 0)) (then nop nop))
        (call $test (i32.const 1))
        (if (local.get $twice) (then (call $test (i32.const 2))))))"""
    once, twice = (check(text, f"f({n})", "--one-run", script=False) for n in (0, 1))
    assert ([leak["kind"] for leak in once["leaks"]], once["complete"]) == (["branch"], True)
    assert sorted(leak["kind"] for leak in twice["leaks"]) == ["address", "branch"]
