"""The Python API."""

import json
import re

import pytest

import relwat
from relwat import Kind, Options, Verdict, public, secret
from tests.outside import ROOT
from tests.relwat.samples import LEAK, LIBRARY, TRAP

IDENTITY = '(module (func (export "id") (param {0}) (result {0}) (local.get 0)))'
HOSTED = """(module (import "env" "f" (func $f (param i32 f64) (result i64 f32)))
  (func (export "g") (param i32) (result i64 f32) (call $f (local.get 0) (f64.const 0.5))))"""


@pytest.mark.parametrize(
    ("type", "value", "result"),
    [
        ("i32", -1, -1),
        ("i32", 2**32 - 1, -1),
        ("i64", 2**62, 2**62),
        ("f32", 0.1, 0.10000000149011612),
        ("f64", 3, 3.0),
        ("v128", 2**128 - 1, 2**128 - 1),
        ("externref", {"any": "object"}, {"any": "object"}),
        ("funcref", None, None),
    ],
)
def test_values_cross_the_border(type, value, result):
    assert relwat.loads(IDENTITY.format(type)).invoke("id", value) == result


@pytest.mark.parametrize(
    ("type", "args", "error"),
    [
        ("i32", (), TypeError),
        ("i32", (1.5,), TypeError),
        ("i32", (secret(),), TypeError),
        ("i32", (2**32,), ValueError),
        ("f64", (10**400,), ValueError),
        ("funcref", (print,), TypeError),
        ("(ref extern)", (None,), TypeError),
        ("structref", ("text",), TypeError),
    ],
)
def test_wrong_arguments(type, args, error):
    with pytest.raises(error, match="argument"):
        relwat.loads(IDENTITY.format(type)).invoke("id", *args)


def test_host_functions():
    assert relwat.loads(HOSTED, {"env": {"f": lambda a, b: (a * 2, b)}}).invoke("g", -4) == (-8, 0.5)
    with pytest.raises(TypeError, match=r"env\.f must return 2 values"):
        relwat.loads(HOSTED, {"env": {"f": lambda a, b: 1}}).invoke("g", 0)
    with pytest.raises(ZeroDivisionError):
        relwat.loads(HOSTED, {"env": {"f": lambda a, b: 1 / a}}).invoke("g", 0)
    with pytest.raises(relwat.LinkError, match="incompatible import type"):
        relwat.loads(HOSTED, {"env": {"f": 3}})
    with pytest.raises(relwat.LinkError, match=r'unknown import "env" "f".*did you mean "ff"'):
        relwat.loads(HOSTED, {"env": {"ff": print}})


def test_an_analysis_neither_calls_nor_trusts_a_python_function():
    calls = []
    instance = relwat.loads(HOSTED, {"env": {"f": lambda *args: calls.append(args)}})
    analysis = instance.analyse("g", secret())
    assert (analysis.verdict, calls) == (Verdict.UNKNOWN, [])
    assert "env.f" in analysis.reason


def test_files_linking_and_errors(tmp_path):
    (tmp_path / "lib.wat").write_text(LIBRARY)
    session = relwat.Session()
    assert session.run_file(tmp_path / "lib.wat") and session.write(tmp_path / "lib.wasm")
    library = relwat.load(tmp_path / "lib.wasm")
    assert library.exports == relwat.loads((tmp_path / "lib.wasm").read_bytes()).exports
    client = """(module (func (export "sum") (import "lib" "add") (param i32 i32) (result i32))
      (memory (import "env" "memory") 1) (data (i32.const 9) "hi")
      (global (export "g") i32 (i32.const -2)))"""
    instance = relwat.loads(client, {"lib": library, "env": {"memory": library.memory("memory")}})
    assert (instance.invoke("sum", 1, 2), instance.get("g"), library.memory().read(9, 2)) == (3, -2, b"hi")
    with pytest.raises(relwat.Trap, match="integer divide by zero"):
        library.invoke("divide", 1, 0)
    with pytest.raises(relwat.WasmError, match='did you mean "add"'):
        library.invoke("ad")
    with pytest.raises(relwat.MalformedError, match="<module>:1:7"):
        relwat.loads("(func oops)")
    with pytest.raises(relwat.InvalidError):
        relwat.loads("(func i32.add)")


def test_analyses_and_their_report():
    library = relwat.loads(LIBRARY, name="lib.wat")
    (leak,) = library.analyse("leaky", secret()).leaks
    assert (leak.kind, leak.function, leak.location.line) == (Kind.BRANCH, "test", 6)
    assert {library.invoke("leaky", *run.args) for run in (leak.witness.left, leak.witness.right)} == {1, 2}
    assert "lib.wat:6:6: leak (branch)" in library.report.to_text()
    assert json.loads(library.report.to_json())["status"] == 3
    assert library.analyse("choose", secret()).verdict is Verdict.VERIFIED
    assert library.analyse("choose", secret(), options=Options(observe={"select"})).verdict is Verdict.LEAK


@pytest.mark.parametrize(
    ("arg", "verdict"),
    [
        (public(), "verified"),
        (7, "verified"),
        (secret(1, 2**32 - 1), "verified"),
        (secret(-9, -1), "verified"),
        (secret(0, 1), "leak"),
        (secret(-1, 1), "leak"),
    ],
)
def test_bounds(arg, verdict):
    assert relwat.loads(LIBRARY).analyse("leaky", arg).verdict == verdict


def test_one_symbol_twice_and_declassification():
    instance = relwat.loads("""(module (func $same (param i32 i32) (result i32)
        (i32.eq (local.get 0) (local.get 1)))
      (func (export "f") (param i32 i32) (if (call $same (local.get 0) (local.get 1)) (then))))""")
    key = secret()
    assert instance.analyse("f", key, key).verdict == "verified"
    assert instance.analyse("f", key, secret()).verdict == "leak"
    assert instance.analyse("f", key, secret(), declassify=["same"]).verdict == "verified"


def test_memory_can_be_written_and_marked():
    instance = relwat.loads('(memory 1) (func (export "f") (if (i32.load (i32.const 8)) (then)))')
    memory = instance.memory()
    assert instance.analyse("f").verdict == "leak", "blank bytes are secret"
    memory.mark_public(8, 4)
    assert instance.analyse("f").verdict == "verified"
    memory.write(8, b"abcd")
    memory.mark_secret(8, 4)
    assert instance.analyse("f").verdict == "leak"
    with pytest.raises(IndexError):
        memory.write(len(memory) - 1, b"ab")


def test_run_reports_errors_and_prints_nothing(tmp_path, capsys):
    (tmp_path / "a.wast").write_text(LIBRARY + LEAK + TRAP)
    report = relwat.run(tmp_path / "a.wast", tmp_path / "never read.wast")
    assert (report.status, [analysis.entry for analysis in report.analyses]) == (1, ["leaky"])
    assert [(error.kind, error.location.line) for error in report.errors] == [("runtime trap", 12)]
    assert capsys.readouterr() == ("", "")


def test_the_examples_of_the_manual_run(capsys):
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out.startswith("42\nlookup: verified")


@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-16-le"])
def test_contents_are_taken_as_a_file_would_be(encoding):
    text = "\ufeff" + IDENTITY.format("i32").replace("local.get", "get_local")
    content = text.encode(encoding) if encoding else text
    instance = relwat.loads(content)
    assert (instance.invoke("id", 5), len(instance.report.warnings)) == (5, 1)
    assert relwat.Session().run_text(content)


def test_no_bytes_are_no_module():
    with pytest.raises(relwat.MalformedError):
        relwat.loads(b"")


def test_the_host_supplies_globals_and_memories():
    client = """(global $base (import "env" "base") (mut i32)) (memory (import "env" "memory") 1 16)
      (func (export "mark") (i32.store8 (global.get $base) (i32.const 7)))"""
    memory = relwat.loads("(memory 1 16)").memory()
    relwat.loads(client, {"env": {"base": 1024, "memory": memory}}).invoke("mark")
    assert memory.read(1024, 1) == b"\x07"
    with pytest.raises(TypeError, match=r"the global env\.base must be i32"):
        relwat.loads(client, {"env": {"base": 1.5, "memory": memory}})
    with pytest.raises(TypeError, match="comes from an instance"):
        relwat.Memory(1)


def test_an_export_that_resembles_none_gets_the_list():
    with pytest.raises(relwat.WasmError, match='there is only "id"'):
        relwat.loads(IDENTITY.format("i32")).invoke("x")
