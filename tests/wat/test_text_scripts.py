"""The commands that script text gives, on our own scripts and on the outside ones."""

import pytest

from tests.text_samples import SCRIPT
from wat import limits
from wat import script as s
from wat.ast import Level
from wat.errors import LimitError, MalformedError
from wat.files import read_input
from wat.source import Source
from wat.text import parse_quoted, parse_script
from wat.text.printer import print_script
from wat.types import F64, I32, I64, V128, AbstractHeap


def parse(text):
    return parse_script(Source("s.wast", text))


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ('(module $m binary "\\00" "a")', s.DefineModule("m", s.BinaryModule(b"\0a"), True, 0)),
        ('(module definition quote "a" "b")', s.DefineModule(None, s.QuotedModule(b"ab"), False, 0)),
        ("(module instance $i $d)", s.Instantiate("i", "d", 0)),
        ("(module instance $d)", s.Instantiate(None, "d", 0)),
        ('(register "a" $m)', s.Register("a", "m", 0)),
        ('(get $m "g")', s.Get("m", "g", 0)),
        ('(input $n "a.wat")', s.Input("n", "a.wat", 0)),
        ("(script $n (output))", s.Subscript("n", (s.Output(None, None, 11),), 0)),
        ('(assert_trap (get "g") "why")', s.AssertFails(s.Failure.TRAP, s.Get(None, "g", 13), "why", 0)),
        (
            '(assert_leak (symb_exec "f") "call")',
            s.AssertLeak(s.SymbExec(None, "f", (), (), 13), "call", None, 0),
        ),
        (
            '(assert_failure (symb_exec "f") "x")',
            s.AssertLeak(s.SymbExec(None, "f", (), (), 16), None, "x", 0),
        ),
    ],
)
def test_command(text, command):
    (parsed,) = parse(text).commands
    assert (type(parsed), parsed) == (type(command), command)


def test_values_and_results():
    assertion = parse(SCRIPT).commands[4]
    assert assertion.action.args == (
        s.Number(I64, 2**64 - 1),
        s.HostRef(1, external=True),
        s.NullRef(AbstractHeap.FUNC),
        s.Number(V128, 2 << 64 | 1),
    )
    assert assertion.results == (
        s.Either((s.LanesPattern("f32", (s.NanPattern.CANONICAL,)), s.RefPattern(AbstractHeap.FUNC))),
        s.LanesPattern("f64x2", (s.NanPattern.ARITHMETIC, 1)),
        s.NullRef(None),
    )


def test_symb_exec():
    text = """(symb_exec "f" (i32.sconst h1) (f64.sconst 1) (i32.sconst l) (i64.sconst l)
                (assume (i32.lt_u (i32.sconst h1) (i32.sub (i32.sconst 9) (i32.const 2))))
                (declassify "g"))"""
    (analysis,) = parse(text).commands
    assert [arg[:3] for arg in analysis.args] == [
        (I32, "h1", Level.SECRET),
        (F64, 0x3FF << 52),
        (I32, "l", Level.PUBLIC),
        (I64, "l", Level.PUBLIC),
    ]
    (symbol, *code), _ = analysis.clauses[0]
    assert symbol.name == "h1"
    assert [(i.opcode.name, *i.args) for i in code] == [
        ("i32.const", 9),
        ("i32.const", 2),
        ("i32.sub",),
        ("i32.lt_u",),
    ]
    assert analysis.clauses[1].function == "g"


def test_named_symbols_and_places_survive_printing():
    text = """(symb_exec "f" (i32.sconst secret $pin) (i64.sconst public $"a guess") (i32.sconst secret $h)
                (i64.sconst h) (i32.sconst public $h1) (i32.sconst public $l1) (i32.sconst l1)
                (declassify_at "a.c:7"))"""
    for (analysis,) in (
        parse(text).commands,
        parse(print_script(parse(text).commands, binary=False)).commands,
    ):
        assert [(arg.name, arg.level.value, arg.fresh) for arg in analysis.args] == [
            ("pin", "secret", False),
            ("a guess", "public", False),
            ("h", "secret", False),
            ("h", "secret", True),
            ("h1", "public", False),
            ("l1", "public", False),
            ("l1", "public", False),
        ]
        assert analysis.clauses[0].place == "a.c:7"


def test_bare_fields_are_one_module():
    (command,) = parse("(func) (memory 1)").commands
    assert (len(command.body.funcs), len(command.body.memories), command.instantiate) == (1, 1, True)
    assert parse(";; nothing").commands == ()


def test_assert_malformed_keeps_the_error():
    (command,) = parse('(assert_malformed (module (func call $f)) "")').commands
    assert command.subject.body.message == "unknown function $f"


def test_old_spellings_give_one_warning_at_the_first():
    (warning,) = parse(SCRIPT).warnings
    assert warning.message.startswith("`anyfunc` is an old spelling of `funcref`")
    assert warning.at == SCRIPT.index("anyfunc")


def test_deep_results_and_assumptions():
    depth = 10_000
    (assertion,) = parse(f'(assert_return (get "g") {"(either " * depth}(ref.null){")" * depth})').commands
    assert assertion.results == (s.Either((s.NullRef(None),)),)
    (analysis,) = parse(f'(symb_exec "f" (assume {"(i32.eqz " * depth}(i32.sconst l){")" * depth}))').commands
    assert len(analysis.clauses[0].code) == depth + 1


def test_script_nesting_limit():
    depth = limits.SCRIPT_NESTING
    assert parse("(script " * depth + ")" * depth).commands
    with pytest.raises(LimitError, match="scripts are nested"):
        parse("(script " * 10_000 + ")" * 10_000)


def test_quoted_text_must_be_utf8():
    with pytest.raises(MalformedError, match="q:1:7: syntax error: malformed UTF-8 encoding"):
        parse_quoted(b"(;\xc3\xa9;) \xff", "q")


def test_every_file_of_the_paper_parses(paper):
    paths = sorted(paper.rglob("*.wast"))
    assert paths
    for path in paths:
        assert parse_script(read_input(str(path))).warnings == ()
