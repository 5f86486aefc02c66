"""`--step`, driven through a pipe and on a terminal."""

import re
import signal

import pytest

from relwat.teach import trace
from tests.teach.scripts import PADDING, STORES


@pytest.fixture
def session(cli):
    """Gives the answer to each command, with runs of spaces made one."""

    def run(inputs, *commands):
        done = cli(*inputs, "--step", stdin="".join(f"{command}\n" for command in (*commands, "quit")))
        assert not done.err
        answers = re.sub(" +", " ", done.out).split("(step)")[1:]
        return [answer.partition("\n")[2] for answer in answers[: len(commands)]]

    return run


def test_step_and_back(session):
    one, two, again, back, first, refusal = session([PADDING], "step", "s", "", "back 2", "b 9", "back")
    assert one == back == " 1 10 local-get local.get $pad push ⟨pad, pad′⟩\n"
    assert two.startswith(" 2 10 const") and again.startswith(" 3 10 compute")
    assert first.startswith(" 0 8 start") and refusal == "this is the first step\n"


def test_leaks_are_found_on_every_path(session):
    *leaks, none, where = session([PADDING], "leak", "leak", "leak", "leak", "where")
    assert [re.search(r"check (\w+): LEAK", leak)[1] for leak in leaks] == ["branch", "address", "branch"]
    assert leaks[1].startswith("path 1, from step 6 of path 0\n")
    assert none == "there is no further leak\n" and "step 35 of path 1" in where


def test_choosing_a_side_at_a_fork(session):
    fork, mine, other, theirs, before, onward, again = session(
        [PADDING], "fork", "print pc", "path 1", "print pc", "back", "step", "path 0"
    )
    assert "to take the other side: `path 1`" in fork and "go straight on" in fork
    assert "jump to line 13" in other and "jump to line 13" in onward and " 5 10 compute" in before
    assert (mine, theirs) == (" pc pad − 1 > 15\n", " pc pad ≠ 0\n pad < 17\n")
    assert again.endswith(fork)


def test_printing_a_symbol(session):
    script = """(module (func (export "f") (param $a i32) (param $b i64)))
        (symb_exec "f" (i32.sconst h1) (i64.sconst public $b)
          (assume (i32.lt_u (i32.sconst h1) (i32.const 9))))"""
    secret, primed, public, local, typo = session(["-e", script], "p h1", "p h1′", "p b", "p $b", "p h11")
    assert secret == primed == " h1 = ⟨h1, h1′⟩: a secret i32, from 0 to 8 on this path\n given h1 < 9\n"
    assert public.startswith(" b = ⟨b⟩: a public i64, from 0 to ") and local == " $b = ⟨b⟩\n"
    assert "did you mean h1" in typo


def test_printing_the_round_of_a_loop(session):
    *_, answer = session([PADDING], "leak", "leak", "leak", "print k")
    assert answer.startswith(" k = ⟨k⟩: a public input")


def test_ctrl_c_abandons_a_command_that_is_running(session, monkeypatch):
    step_lines = trace.step_lines

    def interrupted(step, *args):
        if step.number == 3:
            signal.raise_signal(signal.SIGINT)
        return step_lines(step, *args)

    monkeypatch.setattr(trace, "step_lines", interrupted)
    _, stopped, where = session([PADDING], "step", "step 5", "where")
    assert stopped.endswith("still at step 1; `quit` leaves the stepper\n") and "step 1 of path 0" in where


def test_ctrl_c_abandons_a_line_and_sigterm_the_run(terminal):
    screen = terminal(str(PADDING), "--step")
    screen.until("(step) ")
    screen.type("goto 5")
    screen.until("goto 5")
    screen.interrupt(signal.SIGINT)
    screen.until("still at step 0")
    screen.until("(step) ")
    screen.type("where\n")
    screen.until("step 0 of path 0")
    screen.until("(step) ")
    screen.interrupt(signal.SIGTERM)
    screen.until("interrupted")
    assert screen.process.wait() == 1


def test_memory_shows_what_the_host_has_declassified(session):
    script = """
        (module (import "relwat" "declassify" (func $declassify (param i32 i32)))
          (memory 1) (secret (i32.const 0) (i32.const 1))
          (func (export "f") (call $declassify (i32.const 0) (i32.const 1))))
        (symb_exec "f")"""
    before, _, after = session(["-e", script], "memory 0 2", "goto 3", "memory 0 2")
    assert ["′" in line for line in (before + after).splitlines()] == [True, True, False, True]


def test_next_runs_a_call_and_check_stops_inside_it(session):
    script = ["-e", STORES, "-e", '(symb_exec "f" (i32.sconst h))']
    _, over, _, check, where = session(script, "step 2", "next", "goto 0", "check", "where")
    assert "back in f" in over
    assert "check address: safe" in check and "in put at" in where and "called from f, line 9" in where


def test_breakpoints(session):
    script = ["-e", STORES, "-e", '(invoke "f" (i32.const 1))']
    added, _, first, second, _, line, listed, end = session(
        script, "break $put", "break 11", "c", "c", "delete $put", "c", "break", "c"
    )
    assert added == "breakpoint at $put: 2 stops in this run\n"
    assert "$at ← ⟨8⟩" in first and "$at ← ⟨9⟩" in second
    assert line.endswith("breakpoint at 11; next: i32.const 8\n") and listed == "breakpoint at 11\n"
    assert end == "1.5 : f32\n"


@pytest.mark.parametrize("command", ["invoke", "symb_exec"])
def test_memory_and_globals_go_back_in_time(session, command):
    inputs = ["-e", STORES, "-e", f'({command} "f" (i32.const 0xabcd))', "--blank", "zero"]
    look = "memory 8 3", "print count"
    answers = session(inputs, "goto 99", *look, "goto 12", *look, "goto 0", *look)
    assert answers[1::3] == [" 8 ee cd ab\n", " 8 34 12 00\n", " 8 00 00 00\n"]
    assert answers[2::3] == [f" $count = ⟨{count}⟩\n" for count in (9, 8, 7)]


def test_memory_is_right_after_many_stores(session):
    stores = "".join(f"(i32.store8 (i32.const {i % 4}) (i32.const {i % 251}))" for i in range(600))
    script = f'(module (memory 1) (func (export "f") {stores})) (symb_exec "f")'
    answers = session(["-e", script], "goto 1800", "memory 0 5", "goto 774", "memory 0 4", "memory 65535 2")
    assert answers[1] == " 0 5e 5f 60 61\n 4 ⟨blank[4], blank′[4]⟩\n"
    assert answers[3] == " 0 05 06 03 04\n"
    assert answers[4].endswith(" 65536 beyond the end of the memory\n")


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("stpe", "unknown command `stpe`; did you mean step?"),
        ("step -1", "expected a positive whole number, not `-1`"),
        ("goto", "usage: goto N"),
        ("path 7", "no path 7 was recorded; `path` lists the paths"),
        ("print $pda", "nothing is called `$pda` here; did you mean $pad?"),
        ("memory 0 1 1", "this module has no memory 1"),
        ("delete 3", "there is no breakpoint at 3"),
    ],
)
def test_bad_commands(session, command, complaint):
    assert session([PADDING], command) == [f"{complaint}\n"]


def test_done_stops_at_the_next_run_and_the_end_of_input_at_none(cli):
    plain, twice, once = cli(PADDING), cli(PADDING, "--step", stdin="done\n"), cli(PADDING, "--step")
    assert twice.out.count("`help` lists") == 2 and once.out.count("`help` lists") == 1
    assert once.out.endswith(plain.out) and once.status == twice.status == plain.status


def test_on_a_terminal(terminal):
    screen = terminal(str(PADDING), "--step")
    screen.until("(step) ")
    screen.type("leak\n")
    assert "\x1b[1;31mLEAK" in screen.until("(step) ")
    screen.type("list\n")
    assert "^^" in screen.until("(step) ")
    screen.type("\x04")
    screen.until("2 analyses")
    assert screen.process.wait() == 3
