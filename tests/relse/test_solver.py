"""Who answers a query, and what becomes of it when solvers misbehave."""

import os
import signal
import subprocess
import sys
import threading

import pytest

from relse.solver import UNSAT, GaveUp, Model, Query, Solver, backends, local, portfolio, resolve_solver
from relse.terms import Terms
from tests.outside import ROOT
from tests.relse.random_terms import symbol
from tests.relse.solvers import (
    FAULTY,
    descendants,
    eventually,
    factoring,
    install,
    processes,
    replying,
    require,
)

TERMS = Terms()
H, L = symbol(TERMS, "h"), symbol(TERMS, "l")
POSSIBLE = Query((TERMS.lt(H, L),), H)
IMPOSSIBLE = Query((TERMS.lt(H, L), TERMS.lt(L, H)))


@pytest.fixture
def start():
    """Makes solvers, and checks that closing them leaves no process or descriptor behind."""
    solvers, before = [], (descendants(os.getpid()), len(os.listdir("/proc/self/fd")))

    def start(*args, **options):
        solvers.append(Solver(*args, **options))
        return solvers[-1]

    yield start
    children = descendants(os.getpid()) - before[0]
    for solver in solvers:
        solver.close()
    assert eventually(lambda: not children & processes().keys())
    assert len(os.listdir("/proc/self/fd")) <= before[1]


@pytest.fixture
def always_race(monkeypatch):
    monkeypatch.setattr(portfolio, "SIZE_THRESHOLD", -1)


@pytest.mark.parametrize(
    ("name", "canonical"),
    [("Z3", "z3"), ("cvc4", "cvc5"), ("boolector", "bitwuzla"), ("yices2", "yices"), ("mixed", "portfolio")],
)
def test_names(monkeypatch, name, canonical):
    install(monkeypatch, cvc5="", bitwuzla="", yices="")
    assert resolve_solver(name) == canonical


def test_a_missing_or_unknown_solver_is_explained(monkeypatch):
    install(monkeypatch)
    assert backends.installed_solvers() == ["z3"]
    with pytest.raises(ValueError, match=r"cvc5 is not installed.*pip install 'relwat\[portfolio\]'"):
        Solver("cvc4")
    with pytest.raises(ValueError, match="unknown solver 'z4'; choose from bitwuzla, cvc5, yices, z3"):
        resolve_solver("z4")


def test_yices_is_found_without_path(monkeypatch):
    require("yices")
    monkeypatch.setenv("PATH", "")
    assert resolve_solver("yices") == "yices"


def test_nothing_heavy_is_imported_before_the_first_query():
    source = "import sys, relse.solver as s; s.Solver().close(); s.installed_solvers(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", source], cwd=ROOT, text=True).split()
    assert "relse.solver" in modules
    assert not {"pysmt", "z3", "cvc5", "bitwuzla"} & set(modules)


def test_small_queries_start_no_process(start, monkeypatch):
    monkeypatch.setattr(portfolio, "LOCAL_SECONDS", 60)
    solver, before = start(), descendants(os.getpid())
    assert solver.solve(IMPOSSIBLE, 60) is UNSAT
    assert isinstance(solver.solve(POSSIBLE, float("inf")), Model)
    assert solver.answered_by == {"z3": 2}
    assert descendants(os.getpid()) <= before


@pytest.mark.parametrize("name", backends.SOLVERS)
def test_a_named_solver_answers_alone_and_stays_alive(start, always_race, name):
    solver = start(require(name))
    assert solver.solve(IMPOSSIBLE, 60) is UNSAT
    children = descendants(os.getpid())
    assert isinstance(solver.solve(POSSIBLE, 60), Model)
    assert solver.solve(IMPOSSIBLE, float("inf")) is UNSAT
    assert descendants(os.getpid()) == children
    assert solver.answered_by == {name: 3}


@pytest.mark.parametrize("name", [*backends.SOLVERS, None])
def test_a_solver_that_runs_out_of_time_is_stopped_and_answers_the_next_query(start, name):
    solver, before = start(name and require(name)), descendants(os.getpid())
    answer = solver.solve(factoring(), 0.5)
    assert isinstance(answer, GaveUp) and "time" in answer.reason
    assert descendants(os.getpid()) <= before
    assert solver.solve(IMPOSSIBLE, 60) is UNSAT


@pytest.mark.parametrize("seconds", [0, -1])
def test_no_time_gives_no_answer(start, seconds):
    assert isinstance(start().solve(IMPOSSIBLE, seconds), GaveUp)


@pytest.mark.parametrize("fault", FAULTY)
def test_a_faulty_solver_proves_nothing(start, monkeypatch, fault):
    source, reason = FAULTY[fault]
    install(monkeypatch, cvc5=source)
    solver = start("cvc5")
    answer = solver.solve(POSSIBLE, 1 if fault == "hangs" else 60)
    assert isinstance(answer, GaveUp) and answer.reason.startswith("cvc5 ") and reason in answer.reason
    assert not solver.answered_by


@pytest.mark.parametrize("fault", ["crashes", "hangs", "error, then unsat", "half a model"])
def test_the_race_is_won_despite_faulty_solvers(start, monkeypatch, always_race, fault):
    install(monkeypatch, **dict.fromkeys(["yices", "bitwuzla", "cvc5"], FAULTY[fault][0]))
    solver, before = start(), descendants(os.getpid())
    assert isinstance(solver.solve(POSSIBLE, 60), Model)
    assert solver.solve(IMPOSSIBLE, 60) is UNSAT
    assert solver.answered_by == {"z3": 2}
    assert len(descendants(os.getpid()) - before) == 2  # the winner and its watchdog


def test_a_solver_that_does_not_read_cannot_block_a_large_query(start, monkeypatch):
    install(monkeypatch, cvc5=FAULTY["hangs"][0])
    facts = tuple(TERMS.lt(bound, H) for bound in range(1, 1500))
    solver = start("cvc5")
    assert eventually(lambda: solver.solve(Query(facts), 0.5) == GaveUp("cvc5 ran out of time"))


def test_what_a_solver_starts_is_stopped_too(start, monkeypatch):
    install(monkeypatch, cvc5="import os, time\nif not os.fork(): time.sleep(600)\n" + replying("unsat"))
    before = descendants(os.getpid())
    assert start("cvc5").solve(IMPOSSIBLE, 60) is UNSAT
    assert len(descendants(os.getpid()) - before) == 3  # The fixture sees to it that they go.


def test_a_process_that_cannot_start_is_a_reason(start, monkeypatch):
    monkeypatch.setattr("relse.solver.worker._WATCHDOG", ["/no/such/python"])
    assert "z3 could not be started" in start("z3").solve(factoring(), 60).reason


def test_z3_overrunning_in_this_process_is_left_behind(start, monkeypatch):
    install(monkeypatch)
    release = threading.Event()
    monkeypatch.setattr(local, "_check", lambda *args: release.wait(600) and UNSAT)
    solver = start()
    assert isinstance(solver.solve(POSSIBLE, 60), Model)
    assert isinstance(solver.solve(POSSIBLE, 60), Model)
    release.set()


def test_dumped_queries_stand_alone_and_are_never_overwritten(start, tmp_path):
    import z3

    folder = tmp_path / "new folder"
    for query in (POSSIBLE, IMPOSSIBLE):
        start(dump_queries=str(folder)).solve(query, 60)
    files = sorted(folder.iterdir())
    assert [file.name for file in files] == ["query-000001.smt2", "query-000002.smt2"]
    contexts = {file: z3.Context() for file in files}
    replies = [z3.Z3_eval_smtlib2_string(contexts[file].ref(), file.read_text()) for file in files]
    assert replies == ["sat\n", "unsat\n"]


def test_a_query_that_cannot_be_dumped_says_so(start, tmp_path):
    (tmp_path / "file").touch()
    answer = start(dump_queries=str(tmp_path / "file")).solve(IMPOSSIBLE, 60)
    assert answer == GaveUp(f"the query could not be written to {tmp_path / 'file'}: File exists")


BUSY = """
from relse.solver import Query, Solver, portfolio
from tests.relse.solvers import factoring
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
{setting}
solver = Solver()
solver.solve(Query(()), 60)
try:
    print("ready", flush=True)
    solver.solve(factoring(), 600)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.fixture
def busy():
    """Starts a program that works on a hard query and never closes its solver."""
    programs = []

    def busy(setting=""):
        command = [sys.executable, "-c", BUSY.format(setting=setting)]
        programs.append(subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True))
        assert programs[-1].stdout.readline() == "ready\n"
        return programs[-1]

    yield busy
    for program in programs:
        program.kill()
        program.communicate()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name)
def test_no_solver_outlives_the_program(busy, ending):
    program = busy()
    assert eventually(lambda: len(descendants(program.pid)) == 2 * len(backends.installed_solvers()))
    children = descendants(program.pid)
    program.send_signal(ending)
    assert program.communicate(timeout=60)[0] == ("interrupted\n" if ending == signal.SIGINT else "")
    assert eventually(lambda: not children & processes().keys())


def test_ctrl_c_interrupts_z3_in_this_process(busy):
    program = busy("portfolio.SIZE_THRESHOLD = portfolio.LOCAL_SECONDS = 10**6")
    with pytest.raises(subprocess.TimeoutExpired):
        program.wait(0.5)
    program.send_signal(signal.SIGINT)
    assert program.communicate(timeout=60)[0] == "interrupted\n"
    assert program.returncode == 0
