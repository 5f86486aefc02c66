"""The options of the command, and wrong usage."""

import subprocess
import sys

import pytest

import relse.analysis
from relwat import Options, __version__
from tests.relwat.samples import ADD, LEAK, LIBRARY, PROOF, TRAP


@pytest.mark.parametrize(
    ("words", "fields"),
    [
        ("", {}),
        (
            "-S --observe division,float --observe multiply",
            {"observe": {"select", "division", "float", "multiply"}},
        ),
        ("--explicit-leaks", {"observe": {"explicit"}}),
        (
            "--observe all,erasure",
            {"observe": {"select", "division", "multiply", "float", "count", "erasure"}},
        ),
        ("--one-run", {"one_run": True}),
        ("-l -b", {"loops": "invariant", "breadth_first": True}),
        ("--loops=unroll --blank zero", {"loops": "unroll", "blank": "zero"}),
        ("--timeout 1.5 --memory-limit 900", {"timeout": 1.5, "memory_limit": 900}),
        ("--solver z3_bindings", {"solver": "z3"}),
        ("--z3-only --dump-queries out/queries", {"solver": "z3", "dump_queries": "out/queries"}),
    ],
)
def test_options_reach_the_analysis(cli, monkeypatch, words, fields):
    seen, analyse = [], relse.analysis.analyse

    def spy(problem, **rest):
        seen.append(problem.options)
        return analyse(problem, **rest)

    monkeypatch.setattr(relse.analysis, "analyse", spy)
    assert cli("-e", LIBRARY + PROOF, *words.split()).status == 0
    assert seen == [Options(**fields)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--stat", "did you mean --stats?"),
        ("--observe divison", "did you mean division?"),
        ("--observe ,", "the kinds are branch, call"),
        ("-S check lib.wasm --call f()", "`check` comes first"),
        ("--loops often", "invalid choice"),
        ("--timeout 0", "positive number of seconds"),
        ("--timeout nan", "positive number of seconds"),
        ("--memory-limit 1.5", "positive whole number"),
        ("-w -3", "positive whole number"),
        ("--solver oracle", "unknown solver"),
        ("-e", "expected one argument"),
        ("--json a.wast", "would overwrite an input"),
        ("--json no/r.json", "its directory does not exist"),
        ("--sarif .", "it is a directory"),
        ("--json b.wat", "looks like an input"),
        ("--json - --sarif -", "would overwrite the report of --json"),
        ("--baseline b.json --json b.json", "would overwrite the baseline"),
        ("--dump-queries a.wast/queries", "cannot make the folder"),
    ],
)
def test_wrong_usage_runs_nothing(cli, folder, words, message):
    (folder / "a.wast").write_text(LIBRARY + ADD)
    done = cli("a.wast", *words.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert (folder / "a.wast").read_text() == LIBRARY + ADD


def test_viviennes_tuning_flags_get_one_notice(cli):
    done = cli("-e", LIBRARY, "--end-of-ro-data", "39999", "--unroll-one", "-p", "--simplify", "-e", LEAK)
    assert done.status == 3
    (notice,) = done.err.splitlines()
    assert "--end-of-ro-data, --unroll-one, -p, --simplify are not needed" in notice


def test_help_starts_with_examples(cli):
    done = cli("-h")
    assert done.status == 0 and done.out.startswith("examples:\n  relwat ")
    assert done == cli("--help")


def test_version(cli):
    assert cli("-v", stdin=TRAP) == cli("--version") == (0, f"relwat {__version__}\n", "")
    assert cli("-v", "-e", LIBRARY + ADD).out == f"relwat {__version__}\n42 : i32\n"


def test_a_dry_run_validates_and_runs_nothing(cli):
    assert cli("-d", "-e", f'(module (import "a" "b" (func))) {TRAP} (assert_return {TRAP})') == (0, "", "")
    assert "type mismatch" in cli("-d", "-e", "(module (func (result i32)))").err


def test_signatures(cli):
    module = """(module $m (import "spectest" "memory" (memory 1))
      (global (export "g") (mut i64) (i64.const 0))
      (func (export "f") (param i32) (result f32) unreachable) (export "again" (memory 0)))"""
    assert cli("-s", "-e", module).out.splitlines() == [
        "module $m :",
        '  import memory "spectest" "memory" : 1',
        '  export global "g" : (mut i64)',
        '  export func "f" : [i32] -> [f32]',
        '  export memory "again" : 1',
    ]


def test_trace(cli):
    assert cli("-t", "-e", LIBRARY + ADD).out.endswith('-- Invoking function "add"...\n42 : i32\n')


def test_a_fault_of_our_own_is_no_traceback_and_no_success(folder):
    sabotage = "import relwat.cli, relwat.script.runner as r; r.validate = None; exit(relwat.cli.main())"
    command = [sys.executable, "-c", sabotage, "-e", "(module)", "--json", "-"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "internal error" in done.stdout and "Traceback" not in done.stderr
    assert (
        "Traceback"
        in subprocess.run([*command, "--debug"], capture_output=True, text=True, timeout=120).stderr
    )


def test_a_small_script_imports_no_solver_and_no_parser_generator(folder):
    code = "import sys, relwat.cli; assert relwat.cli.main() == 0; print(*sys.modules)"
    command = [sys.executable, "-c", code, "-e", LIBRARY + ADD + PROOF]
    modules = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout.split()
    assert "relse.analysis" in modules
    assert {"z3", "pysmt", "lark", "elftools", "pytest"}.isdisjoint(modules)
