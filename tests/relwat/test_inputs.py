"""Files as people save them, standard input, and the REPL."""

import codecs
import signal

import pytest

from tests.relwat.samples import ADD, LEAK, LIBRARY, TRAP

SCRIPT = f";; café\n{LIBRARY}{LEAK}\n"
FORMS = {
    "plain": SCRIPT.encode(),
    "byte-order mark": SCRIPT.encode("utf-8-sig"),
    "PowerShell": codecs.BOM_UTF16_LE + SCRIPT.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + SCRIPT.encode("utf-16-be"),
    "CRLF": SCRIPT.replace("\n", "\r\n").encode(),
    "CR": SCRIPT.replace("\n", "\r").encode(),
    "code page": SCRIPT.encode("cp1252"),
    "tabs": SCRIPT.replace(" ", "\t").encode(),
}


def leak_place(done):
    (leak,) = done.json["analyses"][0]["leaks"]
    return done.status, leak["file"], leak["line"], leak["column"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_place(cli, folder, form):
    for name in ("my script.WAST", "script.wat", "no extension"):
        (folder / name).write_bytes(FORMS[form])
        assert leak_place(cli(name, "--json", "-")) == (3, name, 7, 6)
    for args in ([], ["-"], ["-i", "-"]):
        assert leak_place(cli(*args, "--json", "-", stdin=FORMS[form])) == (3, "<stdin>", 7, 6)


def test_a_binary_is_known_by_its_contents(cli, folder):
    cli("-e", LIBRARY, "-o", "lib.wasm")
    binary = (folder / "lib.wasm").read_bytes()
    (folder / "lib.wat").write_bytes(binary)
    assert cli("lib.wat", "-e", ADD) == cli("-", "-e", ADD, stdin=binary) == (0, "42 : i32\n", "")
    (leak,) = cli("lib.wat", "-e", LEAK, "--json", "-").json["analyses"][0]["leaks"]
    assert (leak["line"], leak["column"], leak["function"], binary[leak["offset"]]) == (
        None,
        None,
        "test",
        0x04,
    )


def test_a_code_page_in_a_string_is_an_error(cli, folder):
    (folder / "a.wat").write_bytes('(module\n (func (export "café")))'.encode("cp1252"))
    done = cli("a.wat")
    assert done.status == 1 and done.err.startswith("a.wat:2:") and "UTF-8" in done.err


def test_old_spellings_run_with_one_warning(cli):
    module = (
        '(module (table 1 anyfunc) (func (export "f") (param i64) (result i32) get_local 0 i32.wrap/i64))'
    )
    done = cli("-e", module + '(invoke "f" (i64.const 3))')
    assert (done.status, done.out, done.err.count("warning:")) == (0, "3 : i32\n", 1)


@pytest.mark.parametrize(("name", "message"), [("absent.wat", "no such file"), (".", "it is a directory")])
def test_an_unreadable_file_ends_the_run(cli, name, message):
    done = cli(name, "-e", LIBRARY + ADD)
    assert (done.status, done.out) == (1, "") and message in done.err


def test_an_empty_file_gets_a_warning(cli, folder):
    (folder / "a.wast").touch()
    assert cli("a.wast") == (0, "", "relwat: warning: a.wast is empty\n")


def test_piped_commands_go_on_after_errors(cli):
    slips = ['(invoke "add"\n  (i32.cnst 1) ;; )\n  (; ) ;) ")")', TRAP, ")", "(module (func (result i32)))"]
    done = cli(
        "--json", "-", stdin=LIBRARY + "\n".join([*slips, f"(assert_return {ADD} (i32.const 42))", "(module"])
    )
    assert (done.status, done.json["assertions"]["passed"]) == (1, 1)
    assert [error["line"] for error in done.json["errors"]] == [15, 12, 18, 19, 21]
    assert "15 | (i32.cnst 1) ;; )" in done.err


def test_a_piped_bare_module_is_one_module(cli):
    fields = '(func $f (result i32) i32.const 1)\n(export "f" (func $f))\n'
    assert cli("-", "-e", '(invoke "f")', stdin=fields).out == "1 : i32\n"
    assert len(cli("--json", "-", stdin=fields + "(func oops)").json["errors"]) == 1


def test_standard_input_as_a_file_stops_at_an_error(cli):
    assert cli("-i", "-", stdin=LIBRARY + TRAP + ADD)[:2] == (1, "")


def test_the_repl(terminal, folder):
    (folder / "lib.wat").write_text(LIBRARY)
    screen = terminal("lib.wat", "-")
    screen.until("> ")
    screen.type('(invoke "add"\n(i32.const 1)\n(i32.const 2))\n')
    screen.until("3 : i32")
    screen.type('(invoke "ad")\n')
    assert "<stdin>:4:1" in screen.until('did you mean "add"?')
    screen.type("(module (func (oops)))\n")
    screen.until("syntax error")
    screen.type(f'{ADD} (invoke "spin")\n')
    screen.until("42 : i32")
    screen.interrupt(signal.SIGINT)
    screen.until("interrupted")
    screen.until("> ")
    screen.type(f"{ADD}\n")
    screen.until("42 : i32")
    screen.until("> ")
    screen.type("\x04")
    assert screen.process.wait(120) == 1

    pytest.importorskip("readline")
    screen = terminal("lib.wat", "-")
    screen.until("> ")
    screen.type("\x10\n")  # the previous line, from the other process
    screen.until("42 : i32")


def test_the_repl_knows_help_and_quit(terminal):
    screen = terminal()
    screen.until("> ")
    screen.type("help\n")
    screen.until("(symb_exec")
    screen.until("> ")
    screen.type("quit\n")
    assert screen.process.wait(120) == 0
