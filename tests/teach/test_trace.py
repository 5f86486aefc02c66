"""`--explain`: what the trace says, and that no view changes what a run finds."""

import re

import pytest

from interp.rules import RULES
from relse.check import Stage
from relwat.teach import recording, views
from relwat.teach.watcher import FINISH, JOIN
from tests.outside import ROOT
from tests.teach.scripts import HOSTILE, LESSONS, PADDING, STORES, late_leak


def squeezed(text):
    return re.sub(" +", " ", text)


def trace(cli, *args):
    done = cli(*args, "--explain")
    assert "view failed" not in done.err
    return squeezed(done.out)


def test_the_papers_example(cli):
    out = trace(cli, PADDING)
    assert "compute i32.add pop 2, push ⟨2113 − pad, 2113 − pad′⟩" in out
    assert "computed 2112 + (1 − pad)\n simplified 2113 − pad\n query 2113 − pad ≠ 2113 − pad′\n" in out
    found = re.search(
        r"address: LEAK\n(?:.*\n){5} model pad = (\d+), pad′ = (\d+)\n observed (\d+) and (\d+)", out
    )
    left, right, *observed = map(int, found.groups())
    assert observed == [2113 - left, 2113 - right]
    assert re.findall(r"^ (fork|havoc|assume|assert|leave):", out, re.MULTILINE)[:4] == [
        "fork",
        "fork",
        "havoc",
        "assume",
    ]
    assert out.index("check address: LEAK") < out.index("check: leak") < out.index("symb_exec check_ct(pad)")


def test_a_formula_is_traced_through_locals_calls_and_blocks(cli):
    script = """
        (module
          (func $minus (param i32 i32) (result i32) (i32.sub (local.get 0) (local.get 1)))
          (func (export "f") (param i32) (local i32)
            (local.set 1 (block (result i32) (i32.const 0) (call $minus (local.get 0) (local.get 0)) (br 0)))
            (br_if 0 (i32.const 0))
            (br_if 0 (i32.or (local.get 1) (i32.const 0)))
            (local.set 1 (call $minus (local.get 0) (local.get 0)))
            (br_if 0 (local.get 1))))
        (symb_exec "f" (i32.sconst h))"""
    out = trace(cli, "-e", script)
    # Where two equal values might have been the source, neither is claimed.
    assert re.findall(r"(?:computed|concrete:) (.*)", out) == ["0 ≠ 0 ⇒ 0", "(0 | 0) ≠ 0 ⇒ 0", "(h − h) ≠ 0"]


def test_the_solver_and_infeasible_sides(cli):
    out = trace(cli, LESSONS / "3-cancel.wast")
    assert "settled by the solver: there is no model\n infeasible: the path condition rules out" in out


def test_each_name_is_defined_once_and_lines_stay_short(cli):
    square, shifted = "(i32.mul (local.get 0) (local.get 0))", "(i32.shr_u (local.get 0) (i32.const 3))"
    mix = f"(local.set 0 (i32.xor {square} {shifted}))"
    out = trace(
        cli, "-e", f'(module (func (export "f") (param i32) {mix * 60})) (symb_exec "f" (i32.sconst h))'
    )
    defined = re.findall(r"where (t\d+) =", out)
    assert len(defined) > 100
    assert sorted(defined) == sorted(set(re.findall(r"\bt\d+", out)))
    assert max(map(len, out.splitlines())) < 130


def test_names_of_symbols_cannot_be_mistaken(cli):
    square = "(local.set 0 (i32.xor (local.get 1) (i32.mul (local.get 0) (local.get 0))))"
    script = f"""(module (func (export "f") (param i32 i32) {square * 4}))
        (symb_exec "f" (i32.sconst secret $t1) (i32.sconst public $7))"""
    out = trace(cli, "-e", script)
    assert 'symb_exec f(t1, "7")' in out and 'push ⟨"7"⟩' in out
    assert "where t2 = " in out and "where t1 = " not in out


def test_the_coarse_analysis_keeps_known_bits_and_joins(cli):
    lesson = LESSONS / "11-coarse.wast"
    out = squeezed(cli(lesson, "--coarse").out)
    assert "$word ← ⟨0x10s0, 0x10s0′⟩" in out and "$word ← ⟨0x100s, 0x100s′⟩" in out
    assert re.search(r"join local.get \$word \$word ← ⟨0x10ss, 0x10ss′⟩, pc ← true", out)
    assert out.count("check address") == 1 and trace(cli, lesson).count("check address") == 2


def test_a_coarse_suspect_is_settled_by_the_next_attempt(cli):
    first, second = trace(cli, LESSONS / "3-cancel.wast", "--coarse").split("attempt 2")[:2]
    assert "stands for secret\n check branch: suspect" in first
    assert "(x − x) ≠ 0" in second and "cancel: verified" in second


def test_the_bytes_of_a_buffer_are_counted_from_its_start(cli, folder):
    branch = "(br_if 0 (i32.load8_u offset=1 (i32.add (local.get 0) (local.get 1))))"
    (folder / "lib.wat").write_text(f'(memory 1) (func (export "f") (param i32 i32) {branch})')
    out = trace(cli, "check", "lib.wat", "--call", "f(key=secret[16], n=public(0..7))")
    assert "push ⟨key[n + 1], key′[n + 1]⟩" in out and re.search(r"model .*key\[[1-8]\] = ", out)


def test_both_results_of_wide_arithmetic(cli):
    script = """
        (module (func (export "f") (result i64 i64) (i64.mul_wide_s (i64.const -2) (i64.const 3))))
        (invoke "f")"""
    assert "pop 2, push ⟨−6⟩ ⟨−1⟩" in trace(cli, "--features", "all", "-e", script)


def test_a_concrete_run(cli):
    out = trace(cli, "-e", STORES, "-e", '(invoke "f" (i32.const -2))')
    for change in (
        "$x ← ⟨−2⟩",
        "enter put",
        "μ[9..10] ← ⟨65534⟩",
        "$count ← ⟨9⟩",
        "back in f",
        "finish with ⟨1.5⟩",
    ):
        assert change in out
    assert "check" not in out and out.endswith("1.5 : f32\n")


def test_a_trap_is_traced_and_still_an_error(cli):
    script = '(module (func (export "f") (drop (i32.div_u (i32.const 1) (i32.const 0))))) (invoke "f")'
    plain, traced = cli("-e", script), cli("-e", script, "--explain")
    assert (traced.status, traced.err) == (1, plain.err)
    assert "end: trapped: integer divide by zero" in traced.out


def test_a_later_attempt_is_shown_after_the_first(cli):
    """Squares are never 2 modulo 4, which no invariant knows."""
    script = """
        (module
          (func (export "f") (param $key i32) (local $i i32) (local $square i32)
            (loop
              (if (i32.eq (i32.and (local.get $square) (i32.const 3)) (i32.const 2))
                (then (br_if 0 (local.get $key))))
              (local.set $i (i32.add (local.get $i) (i32.const 1)))
              (local.set $square (i32.mul (local.get $i) (local.get $i)))
              (br_if 0 (i32.lt_u (local.get $i) (i32.const 5))))
            (loop (br_if 0 (local.tee $i (i32.sub (local.get $i) (i32.const 1)))))))
        (symb_exec "f" (i32.sconst h))"""
    first, second = trace(cli, "-e", script, "-l").split("symb_exec f(h), attempt 2")
    assert "check branch: suspect" in first
    assert "suspect" not in second and "f: verified" in second


@pytest.mark.parametrize("view", ["--explain", "--step"])
def test_names_cannot_drive_the_terminal(cli, view):
    out = cli("-e", HOSTILE, view, stdin="list\nwhere\nprint\nprint \x1b[2J\nleak\n").out
    assert "$\\1b]0;<u>" in out
    assert all(line.isprintable() for line in out.split("\n"))


def test_a_long_run_keeps_the_steps_around_its_leak(cli, monkeypatch):
    monkeypatch.setattr(recording, "MOST_STEPS", 300)
    out = trace(cli, "-e", late_leak(500))
    assert len(out.splitlines()) < 600
    assert re.search(r"steps not recorded\)\n(.*\n){100,130} check address: LEAK", out)
    assert "The recording stops after 4,015 steps" in out and "f: leak" in out


def test_a_long_invocation_goes_on_unwatched(cli, monkeypatch):
    monkeypatch.setattr(views, "MOST_STEPS", 10)
    out = trace(cli, "-e", STORES, "-e", '(invoke "f" (i32.const 1))')
    assert out.endswith("The recording stops after 11 steps: the run is long.\n\n1.5 : f32\n")


def test_a_huge_write_ends_the_recording_and_still_happens(cli):
    script = """
        (module (memory 1024)
          (func (export "f") (result i32)
            (memory.fill (i32.const 0) (i32.const 7) (i32.const 0x4000000)) (i32.load8_u (i32.const 99))))
        (invoke "f")"""
    assert trace(cli, "-e", script).endswith("the run writes too much memory.\n\n7 : i32\n")


def findings(done):
    """All of a report that does not depend on which solver won a race."""
    report = done.json
    for analysis in report["analyses"]:
        analysis["leaks"] = [(leak["kind"], leak["line"], leak["column"]) for leak in analysis["leaks"]]
        for varying in ("stats", "loops", "notes"):
            del analysis[varying]
    return done.status, report


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *((f"spec-tests/dialect/{name}", ()) for name in ("control", "memory", "references", "boundary")),
        ("examples/loops/xor", ()),
        ("examples/loops/xor", ["--coarse"]),
        ("spec-tests/dialect/references", ["--coarse"]),
    ],
    ids=str,
)
def test_views_change_no_report(cli, name, mode):
    script = ROOT / f"{name}.wast"
    viewed = cli(
        script, *mode, "--json", "-", "--explain", "--step", "--html", "page.html", stdin="continue\n" * 99
    )
    assert "view failed" not in viewed.err and "check " in viewed.err
    assert findings(viewed) == findings(cli(script, "--json", "-"))


def test_a_failing_view_loses_nothing(cli, folder, monkeypatch):
    monkeypatch.setattr(views, "record_analysis", lambda subject, coarse: 1 / 0)
    done = cli(PADDING, "--explain", "--html", "page.html")
    assert (done.status, done.out) == cli(PADDING)[:2]
    assert "a view failed (ZeroDivisionError" in done.err
    assert "the runs part" in (folder / "page.html").read_text("utf-8")


def test_an_interrupted_view_loses_no_verdict(cli, monkeypatch):
    def interrupt(subject, coarse):
        raise KeyboardInterrupt

    monkeypatch.setattr(views, "record_analysis", interrupt)
    done = cli(PADDING, "--explain", "--json", "-")
    assert [analysis["verdict"] for analysis in done.json["analyses"]] == ["leak"]
    assert "check: leak" in done.err


def test_the_rules_page_has_every_rule_under_its_file():
    page = (ROOT / "docs" / "rules.md").read_text("utf-8")
    for rule in RULES.values():
        file = rule.apply.__module__.replace(".", "/")
        (section,) = (part for part in page.split("\n## ") if f"(../{file}.py)" in part)
        assert f"`{rule.name}`" in section
    assert all(f"| `{name}` |" in page for name in ("start", JOIN, FINISH, *Stage))
    for name, file in re.findall(r"\[`([^`]+)`\]\(\.\./([^)]+)\)", page):
        code = (ROOT / file).read_text("utf-8")
        assert name == file or f"def {name}(" in code
