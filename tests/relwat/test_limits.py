"""Hostile input and abrupt endings. Each runs under a cap on memory and time."""

import json
import signal

import pytest

from tests.relwat.samples import ENDLESS, LEAK, LIBRARY
from wat import limits

DEPTH = 10_000
NESTED = {
    "flat": "block (result i32) " * DEPTH + f"local.get 0 br {DEPTH - 1} " + "end " * DEPTH,
    "folded": "(block (result i32) " * DEPTH + "(local.get 0)" + ")" * DEPTH,
    "loops": "(loop (result i32) " * DEPTH + "(local.get 0)" + ")" * DEPTH,
    "ifs": "(if (result i32) (i32.const 1) (then " * DEPTH
    + "(local.get 0)"
    + ") (else unreachable))" * DEPTH,
    "operands": "(i32.add (i32.const 0) " * DEPTH + "(local.get 0)" + ")" * DEPTH,
}


@pytest.mark.parametrize("style", NESTED)
def test_deep_nesting_runs_converts_and_verifies(capped, folder, style):
    (folder / "deep.wat").write_text(f'(module (func (export "f") (param i32) (result i32) {NESTED[style]}))')
    commands = '(invoke "f" (i32.const 7)) (symb_exec "f" (i32.sconst h))'
    done = capped("deep.wat", "-o", "deep.wasm", "deep.wasm", "-e", commands)
    assert done.status == 0 and done.out.startswith("7 : i32\nf: verified")


def test_untouched_memory_costs_nothing(capped):
    script = """(module (memory $a 65536) (memory $b 0) (memory $c 65536)
        (secret $a (i32.const 0) (i32.const -1)) (public $c (i32.const 0) (i32.const -1) (i32.const 7))
        (func (export "f") (result i32)
          (drop (memory.grow $b (i32.const 65536)))
          (i32.store $b (i32.const -4) (i32.load $a (i32.const -4)))
          (i32.load8_u $c (i32.const -1))))
      (symb_exec "f") (invoke "f")"""
    done = capped("-e", script)
    assert done.status == 0 and done.out.endswith("7 : i32\n")


def invoked(body, fields=""):
    return f'(module {fields} (func $f (export "f") {body})) (invoke "f")'


REFUSED = {
    "nesting": (invoked("(block " * (limits.NESTING + 1) + ")" * (limits.NESTING + 1)), "nested more than"),
    "scripts": ("(script " * 5000 + ")" * 5000, "nested more than"),
    "locals": (invoked("(local " + "i32 " * (limits.LOCALS + 1) + ")"), "locals"),
    "table": ("(module (table 4000000000 funcref))", "elements at most"),
    "memory": ("(module (memory i64 4000000000))", "pages at most"),
    "array": (invoked("(drop (array.new_default 0 (i32.const -1)))", "(type (array i8))"), "the limit is"),
    "recursion": (invoked("(call $f)"), "call stack exhausted"),
    "large frames": (invoked("(local " + "i64 " * 40_000 + ") (call $f)"), "call stack exhausted"),
    "count": (b"\0asm\1\0\0\0\1\5\xff\xff\xff\xff\x0f", "syntax error"),
    "cycle": ('(input "./input")', "input cycle"),
    "all memory": (
        invoked("(memory.copy (i32.const 1) (i32.const 0) (i32.const -2))", "(memory 65536)"),
        "out of memory",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_past_a_limit_is_a_clear_refusal(capped, folder, case):
    content, message = REFUSED[case]
    (folder / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
    done = capped("input", "--json", "-")
    assert done.status == 1 and message in done.err and len(done.err) < 1000
    assert len(done.json["errors"]) == 1


def test_a_huge_or_endless_file_is_refused(capped, folder):
    with open(folder / "huge.wat", "wb") as file:
        file.truncate(2**34)
    for name in ("huge.wat", "/dev/zero"):
        assert "larger than 256 MiB" in capped(name).err


def test_a_long_chain_of_inputs_is_refused(cli, folder):
    for number in range(100):
        (folder / f"{number}.wast").write_text(f'(input "{number + 1}.wast")')
    assert "nested more than 50 deep" in cli("0.wast").err


def check_reports(folder, reason):
    (analysis,) = json.loads((folder / "r.json").read_text())["analyses"]
    assert (analysis["verdict"], analysis["complete"], len(analysis["leaks"])) == ("leak", False, 1)
    assert reason in analysis["reason"]
    (run,) = json.loads((folder / "r.sarif").read_text())["runs"]
    assert [result["ruleId"] for result in run["results"]] == ["address", "incomplete"]


REPORTS = ("--loops", "unroll", "--json", "r.json", "--sarif", "r.sarif")


def test_the_time_limit_keeps_the_leaks_so_far(capped, folder):
    done = capped("-e", ENDLESS, "--timeout", "2", *REPORTS)
    assert (done.status, done.err) == (3, ""), "there is no progress on a pipe"
    assert "there may be more" in done.out
    check_reports(folder, "time")


def test_the_memory_limit_keeps_the_leaks_so_far(capped, folder):
    hungry = ENDLESS.replace("(memory 1)", "(memory 65536)").replace(
        "(loop", "(loop (i32.store (i32.wrap_i64 (i64.shl (local.get $x) (i64.const 3))) (local.get $h))"
    )
    assert capped("-e", hungry, "--memory-limit", "20", *REPORTS).status == 3
    check_reports(folder, "memory")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_progress_shows_and_an_interrupt_keeps_the_leaks_so_far(terminal, folder, number):
    screen = terminal("-e", ENDLESS + '(symb_exec "endless" (i32.sconst 0))', *REPORTS)
    assert " steps, " in screen.until("queries, in endless")
    screen.process.send_signal(number)
    assert "Traceback" not in screen.until("there may be more")
    assert screen.process.wait(120) == 3
    check_reports(folder, "nterrupt")


def test_an_interrupt_of_concrete_code_leaves_a_report(spawn, folder):
    process = spawn("-t", "-e", LIBRARY + '(invoke "spin")', "--json", "r.json")
    while "Invoking" not in process.stdout.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=120)[1]
    report = json.loads((folder / "r.json").read_text())
    assert (process.returncode, report["interrupted"], report["errors"][0]["message"]) == (
        1,
        True,
        "interrupted",
    )


def test_a_closed_pipe_is_quiet(spawn):
    printer = '(import "spectest" "print_i32" (func (param i32)))'
    process = spawn("-e", invoked("(loop (call 0 (i32.const 1)) (br 0))", printer))
    process.stdout.close()
    assert (process.wait(120), process.stderr.read()) == (141, "")


def test_a_closed_pipe_does_not_cost_a_report_file(spawn, folder):
    process = spawn("-e", LIBRARY + LEAK + LEAK, "--json", "r.json")
    process.stdout.close()
    assert (process.wait(120), process.stderr.read()) == (3, "")
    assert len(json.loads((folder / "r.json").read_text())["analyses"]) == 2


def test_a_report_to_a_redirected_stream_is_appended(spawn, folder):
    (folder / "log").write_text("earlier\n")
    with open(folder / "log", "a") as log:
        assert spawn("-e", "(module)", "--json", "/dev/stdout", stdout=log).wait(120) == 0
    assert (folder / "log").read_text().startswith("earlier\n{")


def test_names_and_source_cannot_drive_the_terminal(cli, folder):
    evil = "\\1b[2J\\07\\0d\\0a\\c2\\9b\\e2\\80\\ae"
    script = f"""(module $"{evil}" (func $"{evil}" (export "{evil}") (param $"{evil}" i32)
        (if (local.get 0) (then)))) ;; \x1b[2J \u202e
      (output) (symb_exec "{evil}" (i32.sconst h)) (invoke "{evil}!")"""
    (folder / "\x1b[2J.wast").write_text(script)
    for done in (cli("\x1b[2J.wast", "-s", "-t", "--stats", "--json", "-"), cli("--\x1b[2J"), cli("\x1b[2J")):
        shown = done.out + done.err
        assert "\\1b[2J" in shown
        assert all(char.isprintable() for char in shown.replace("\n", ""))


def test_output_that_is_not_unicode(capped, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = capped("-e", '(module (func (export "é") (param i32))) (symb_exec "é" (i32.sconst h))')
    assert done.status == 0 and done.out.startswith("\\xe9: verified")
