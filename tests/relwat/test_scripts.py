"""The script language, its errors, and the exit statuses."""

import pytest

from tests.relwat.samples import ADD, LEAK, LIBRARY, PROOF, TRAP, UNKNOWN


@pytest.mark.parametrize(
    ("commands", "status", "analyses"),
    [
        ("", 0, 0),
        (PROOF, 0, 1),
        (f"(assert_leak {LEAK})", 0, 1),
        (UNKNOWN + PROOF, 4, 2),
        (LEAK + PROOF, 3, 2),
        (UNKNOWN + LEAK + UNKNOWN, 3, 3),
        (LEAK + TRAP + PROOF, 1, 1),
        (f"(assert_constant_time {LEAK})" + PROOF, 1, 2),
    ],
)
def test_exit_status(cli, commands, status, analyses):
    done = cli("-e", LIBRARY, "-e", commands, "--json", "-")
    assert (done.status, done.json["status"], len(done.json["analyses"])) == (status, status, analyses)


def test_files_and_texts_run_in_order_and_options_stand_anywhere(cli, folder):
    for number in (1, 3, 4):
        (folder / f"{number}.wast").write_text(f'(invoke "add" (i32.const {number}) (i32.const 0))')
    (folder / "-5.wast").write_text(ADD)
    two = '(invoke "add" (i32.const 1) (i32.const 1))'
    done = cli("-e", LIBRARY, "1.wast", "-e", two, "-i", "3.wast", "4.wast", "-S", "--", "-5.wast")
    assert done == (0, "1 : i32\n2 : i32\n3 : i32\n4 : i32\n42 : i32\n", "")
    assert cli("-e", LIBRARY, "-e", '(symb_exec "choose" (i32.sconst h))', "1.wast", "-S").status == 3


def test_results_and_spectest_print(cli):
    script = """(module (import "spectest" "print_i32_f32" (func $print (param i32 f32)))
      (func (export "f") (result i64 f64 funcref)
        (call $print (i32.const -1) (f32.const 0.1)) (i64.const -2) (f64.const 1.5) (ref.null func)))
      (invoke "f")"""
    assert cli("-e", script).out == "-1 : i32\n0.1 : f32\n[-2 1.5 null] : [i64 f64 (ref null func)]\n"


def test_input_binds_a_name_and_looks_beside_its_script(cli, folder):
    (folder / "sub").mkdir()
    (folder / "sub" / "lib.wat").write_text(LIBRARY)
    (folder / "sub" / "main.wast").write_text(
        f'(input $lib "lib.wat") (module) {ADD.replace("invoke", "invoke $lib")}'
    )
    assert cli("sub/main.wast") == (0, "42 : i32\n", "")


def test_a_subscript_can_be_written_out(cli, folder):
    assert cli("-e", f'(script $s {LIBRARY} {ADD}) (module) (output $s "s.wast")').status == 0
    assert cli("s.wast") == (0, "42 : i32\n", "")


def test_each_instance_of_a_definition_has_its_own_state(cli):
    script = """(module definition $d (global $n (mut i32) (i32.const 0))
        (func (export "next") (result i32)
          (global.set $n (i32.add (global.get $n) (i32.const 1))) (global.get $n)))
      (module instance $a $d) (module instance $b $d)
      (invoke $a "next") (invoke $a "next") (invoke $b "next")"""
    assert cli("-e", script).out == "1 : i32\n2 : i32\n1 : i32\n"


@pytest.mark.parametrize(
    ("command", "spot", "message"),
    [
        ('(invoke "ad")', "(invoke", 'unknown function export "ad"; did you mean "add"?'),
        ('(symb_exec "leeky")', "(symb", 'did you mean "leaky"?'),
        ('(invoke "memory")', "(invoke", 'export "memory" is a memory, not a function'),
        ('(get "x")', "(get", 'unknown global export "x"; there are none'),
        ('(module $lib) (invoke $lip "f")', "(invoke", "unknown module instance $lip; did you mean $lib?"),
        (
            '(invoke "add" (i32.const 1))',
            "(invoke",
            'number of arguments: "add" expects [i32 i32], got [i32]',
        ),
        (
            '(symb_exec "leaky" (i64.sconst h1))',
            "(symb",
            'type of argument: "leaky" expects [i32], got [i64]',
        ),
        ('(invoke "leaky" (ref.null func))', "(invoke", "expects [i32], got [(ref null func)]"),
        ('(symb_exec "add" (i32.sconst h1) (i64.sconst h1))', "h1))", "is i64 here, but i32 earlier"),
        ('(symb_exec "leaky" (i32.sconst h1) (assume (i32.sconst h2)))', "(i32.sconst h2", "not an argument"),
        ('(symb_exec "leaky" (i32.sconst h) (assume (i32.sconst h)))', "(i32.sconst h)))", "call it `h1`"),
        ('(symb_exec "leaky" (i32.sconst h) (declassify "tets"))', "(declassify", 'did you mean "test"?'),
        (
            f'(assert_leak {LEAK} "brunch")',
            "(assert",
            'unknown kind of leak "brunch"; did you mean "branch"?',
        ),
        ('(module (import "spectset" "print" (func)))', "(import", 'did you mean "spectest"?'),
        ('(module (import "spectest" "print_i33" (func)))', "(import", 'did you mean "print_i32"?'),
        (
            '(module (import "spectest" "print" (func (param i32))))',
            "(import",
            "expected func [i32] -> [], got",
        ),
        ('(module quote "(func nope)")', "(module", "(at 1:7 of the module's strings)"),
        ('(module binary "\\00asm" "\\02")', "(module", "of the module's strings)"),
        ('(input "absent.wat")', "(input", "cannot read absent.wat: no such file"),
        (f"(assert_return {ADD} (i32.const 1))", "(assert", "expected (i32.const 1), got (i32.const 42)"),
    ],
)
def test_an_error_gives_its_place_and_source_line(cli, folder, command, spot, message):
    (folder / "a.wast").write_text(f";; first line\n{command}\n")
    done = cli("-e", LIBRARY, "a.wast", "--json", "-")
    (error,) = done.json["errors"]
    assert (done.status, error["file"], error["line"]) == (1, "a.wast", 2)
    assert command[error["column"] - 1 :].startswith(spot)
    assert message in error["message"]
    assert done.err.startswith(f"a.wast:2:{error['column']}: ") and f"2 | {command}\n" in done.err


def test_a_trap_shows_the_instruction_and_the_command(cli, folder):
    (folder / "a.wast").write_text(LIBRARY + TRAP)
    assert cli("a.wast").err == (
        "a.wast:12:25: runtime trap: unreachable\n"
        '   12 | (func (export "trap") unreachable)\n'
        "      |                       ^^^^^^^^^^^\n"
        "  in the command at a.wast:14:1\n"
    )


@pytest.mark.parametrize("name", ["f", "inner", "$inner"])
def test_declassify_takes_an_export_or_an_identifier(cli, name):
    module = """(module (func $inner (export "f") (param i32) (result i32) (local.get 0))
      (func (export "g") (param i32) (if (call $inner (local.get 0)) (then))))"""
    assert cli("-e", module, "-e", '(symb_exec "g" (i32.sconst h))').status == 3
    assert cli("-e", module, "-e", f'(symb_exec "g" (i32.sconst h) (declassify "{name}"))').status == 0


@pytest.mark.parametrize("name", ["get", "lib.get"])
def test_declassify_takes_an_import(cli, name):
    script = """(module (func (export "get") (param i32) (result i32) (local.get 0))) (register "lib")
      (module (import "lib" "get" (func (param i32) (result i32)))
        (func (export "g") (param i32) (if (call 0 (local.get 0)) (then))))"""
    assert cli("-e", script, "-e", f'(symb_exec "g" (i32.sconst h) (declassify "{name}"))').status == 0
