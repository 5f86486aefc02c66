"""`-o`, `-u` and the `output` command."""

import os

import pytest

from tests.relwat.samples import ADD, LEAK, LIBRARY

INVALID = '(module (func (export "f") (result i32)))'


@pytest.mark.parametrize("name", ["lib.wasm", "lib.wat", "LIB.WASM", "lib.wast", "lib.bin.wast"])
def test_a_converted_module_runs_and_keeps_its_policy(cli, folder, name):
    module = """(module (memory 1) (secret (i32.const 0) (i32.const 0))
      (func (export "f") (if (i32.load8_u (i32.const 0)) (then))))"""
    assert cli("-e", module, "-o", name) == (0, "", "")
    assert (folder / name).read_bytes().startswith(b"\0asm") == name.lower().endswith(".wasm")
    assert cli(name, "-e", '(symb_exec "f")', "--blank", "zero").status == 3


def test_a_script_keeps_its_commands_and_inputs(cli, folder):
    (folder / "lib.wat").write_text(LIBRARY)
    (folder / "a.wast").write_text(
        f'(input "lib.wat") (assert_return {ADD} (i32.const 42)) (assert_leak {LEAK})'
    )
    assert (
        cli("-d", "a.wast", "-o", "b.bin.wast").status == cli("-d", "b.bin.wast", "-o", "c.wast").status == 0
    )
    assert "(module binary" in (folder / "b.bin.wast").read_text()
    assert "i32.div_u" in (folder / "c.wast").read_text()
    (folder / "lib.wat").unlink()
    for name in ("b.bin.wast", "c.wast"):
        assert cli(name, "--json", "-").json["assertions"] == {"passed": 2, "failed": 0}


def test_what_a_format_cannot_hold_is_a_warning(cli, folder):
    done = cli("-d", "-e", LIBRARY + LEAK, "-o", "lib.wasm")
    assert done.status == 0 and "warning: lib.wasm: it holds only the last module" in done.err
    (folder / "custom.wasm").write_bytes(b"\0asm\1\0\0\0" + b"\0\3\2hi")
    assert cli("custom.wasm", "-o", "custom.wat").err == ""
    assert '(@custom "hi" (before first))' in (folder / "custom.wat").read_text()


def test_output_without_a_file_prints_to_the_width(cli):
    script = f'(module (memory 1) (data (i32.const 0) "{"x" * 200}")) (output)'
    assert max(map(len, cli("-e", script, "-w", 40).out.splitlines())) <= 40
    assert max(map(len, cli("-e", script).out.splitlines())) > 40


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.txt", "unknown file type"),
        ("no/a.wat", "no such file"),
    ],
)
def test_a_refusal_writes_nothing(cli, folder, name, message):
    done = cli("-e", LIBRARY, "-o", name)
    assert (done.status, list(folder.iterdir())) == (1, [])
    assert message in done.err


def test_a_failed_write_leaves_the_old_file(cli, folder, monkeypatch):
    def full(*paths):
        raise OSError(28, "No space left on device")

    (folder / "a.wat").write_text("precious")
    monkeypatch.setattr(os, "replace", full)
    assert "cannot write a.wat: no space left" in cli("-e", LIBRARY, "-o", "a.wat").err
    assert [path.read_text() for path in folder.iterdir()] == ["precious"]


def test_writing_follows_a_link_and_keeps_the_mode(cli, folder):
    (folder / "real.wat").touch(0o600)
    (folder / "link.wat").symlink_to("real.wat")
    cli("-e", "(module)", "-o", "link.wat")
    assert (folder / "link.wat").is_symlink() and (folder / "real.wat").stat().st_mode & 0o777 == 0o600
    assert (folder / "real.wat").read_text().startswith("(module")


def test_an_invalid_module_converts_only_unchecked(cli, folder):
    assert cli("-e", INVALID, "-o", "a.wasm").status == 1 and not (folder / "a.wasm").exists()
    assert cli("-u", "-e", INVALID, "-o", "a.wasm") == (0, "", "")
    assert "a.wasm:0x" in cli("a.wasm").err


@pytest.mark.parametrize(
    "script",
    [
        INVALID + '(invoke "f")',
        INVALID + '(symb_exec "f")',
        INVALID + '(register "m")',
        "(func i32.add) (start 0)",
    ],
)
def test_invalid_code_never_runs(cli, script):
    done = cli("-u", "-e", script)
    assert done.status == 1 and "type mismatch" in done.err and "can be converted, but not run" in done.err


def test_valid_code_runs_unchecked(cli):
    assert cli("-u", "-e", LIBRARY + ADD) == (0, "42 : i32\n", "")
