"""How an analysis behaves where a script cannot say: its attempts, witnesses, limits and statistics."""

import pytest

import interp
import relwat
from relse.analysis import analyse
from relse.problem import Missing, Problem, Stub
from relwat import Options, public, secret
from relwat.reports.wording import Wording
from wat.ast import Level
from wat.matching import define_types
from wat.source import Source
from wat.text import parse_module


def module(body, params="(param $l i32) (param $h i32)"):
    return relwat.loads(f"""(module (memory 1) (secret (i32.const 0) (i32.const 31))
      (public (i32.const 32) (i32.const 999))
      (func (export "f") {params} (result i32) (local $i i32) (local $x i32) {body} (local.get $x)))""")


def repeat(body, times):
    step = "(local.tee $i (i32.add (local.get $i) (i32.const 1)))"
    return f"(local.set $i (i32.const 0)) (loop {body} (br_if 0 (i32.lt_u {step} {times})))"


LEAK = "(if (local.get $h) (then))"
MIX = (
    "(local.set $h (i32.rotl (i32.mul (local.get $h) (i32.or (local.get $h) (i32.const 1))) (i32.const 13)))"
)
PUBLIC_BRANCH = "(if (i32.load8_u offset=32 (local.get $i)) (then (local.set $x (local.get $i))))"


def test_a_witness_is_all_that_a_user_needs_to_see_the_difference():
    body = """(local.set $x (i32.eq (i32.add (i32.load (i32.const 4)) (i32.load (i32.const 40)))
                                    (i32.xor (local.get $l) (i32.const 0x1234567))))
              (if (local.get $x) (then))"""
    (leak,) = module(body).analyse("f", public(), 0).leaks
    assert leak.secrets == ("secret bytes 4..7",)
    runs = leak.witness.left, leak.witness.right
    for run in runs:
        instance = module(body)
        for piece in run.memory:
            instance.memory().write(piece.address, piece.bytes)
        assert hex(instance.invoke("f", *run.args)) == run.observed
    assert runs[0].observed != runs[1].observed
    assert (runs[0].args, runs[0].memory[1]) == (runs[1].args, runs[1].memory[1])


def test_unrolling_finds_a_leak_behind_an_endless_loop_but_never_verifies():
    options = Options(loops="unroll", timeout=1)
    analysis = module(repeat("", "(local.get $l)") + LEAK).analyse("f", public(), secret(), options=options)
    assert (analysis.verdict, analysis.complete, analysis.stats.loops_summarised) == ("leak", False, 0)
    assert "time limit" in analysis.reason
    analysis = module(repeat(PUBLIC_BRANCH, "(i32.const 200)")).analyse("f", 0, secret(), options=options)
    assert (analysis.verdict, analysis.suspects) == ("unknown", ())


def test_a_suspect_that_unrolling_cannot_settle_is_kept():
    twice = "(local.set $x (i32.xor (local.get $x) (local.get $h)))"
    body = (
        repeat(twice, "(i32.shl (i32.or (local.get $l) (i32.const 1)) (i32.const 1))")
        + "(if (local.get $x) (then))"
    )
    analysis = module(body).analyse("f", public(0, 2**20), secret(), options=Options(timeout=3))
    assert (analysis.verdict, analysis.leaks) == ("unknown", ())
    (suspect,) = analysis.suspects
    assert (suspect.kind, suspect.instruction) == ("branch", "if")
    assert "invariant of the loop" in suspect.reason


def test_a_leak_that_only_unrolling_confirms_leaves_the_summary_whole():
    late = "(if (i32.eq (local.get $i) (i32.const 150)) (then (local.set $x (local.get $h))))"
    gate = "(if (i32.eq (local.get $x) (i32.const 0x5eed)) (then))"
    analysis = module(repeat(late, "(local.get $l)") + gate).analyse("f", public(), secret())
    assert (analysis.verdict, analysis.complete, analysis.stats.loops_summarised) == ("leak", True, 1)
    witness = analysis.leaks[0].witness
    assert witness.left.args[0] > 150
    assert 0x5EED in (witness.left.args[1], witness.right.args[1])


@pytest.mark.parametrize(("loops", "summarised"), [("auto", 1), ("invariant", 2), ("unroll", 0)])
def test_the_statistics_count_loops_in_the_source(loops, summarised):
    body = repeat(MIX, "(i32.const 9)") + repeat(MIX, "(local.get $l)")
    analysis = module(body).analyse("f", public(0, 9), secret(), options=Options(loops=loops))
    assert analysis.verdict == "verified"
    assert (analysis.stats.loops_summarised, analysis.stats.loops_unrolled) == (summarised, 2 - summarised)
    assert [bool(loop.invariant) for loop in analysis.loops] == [loop.summarised for loop in analysis.loops]


def test_an_invariant_that_is_too_weak_gives_way_to_unrolling():
    total = "(local.set $x (i32.add (local.get $x) (local.get $i)))"
    body = repeat(total, "(i32.const 10)") + f"(if (i32.ne (local.get $x) (i32.const 45)) (then {LEAK}))"
    analysis = module(body).analyse("f", 0, secret(), options=Options(loops="invariant"))
    assert (analysis.verdict, analysis.stats.loops_summarised) == ("verified", 0)


def test_a_loop_that_changes_a_reference_is_unrolled():
    body = "(local $r anyref)" + repeat(
        "(local.set $r (ref.i31 (ref.is_null (local.get $r))))", "(local.get $l)"
    )
    analysis = module(body).analyse("f", public(0, 20), secret())
    assert (analysis.verdict, analysis.stats.loops_summarised) == ("verified", 0)


def test_loops_that_never_repeat_are_run_once_however_deep():
    body = "(loop (br_if 0 (i32.const 0)) " * 100 + LEAK + ")" * 100
    analysis = module(body).analyse("f", 0, secret(), options=Options(loops="invariant"))
    assert (analysis.verdict, analysis.complete, analysis.stats.loops_unrolled) == ("leak", True, 100)
    assert analysis.stats.steps < 400


def test_a_long_replay_goes_on_while_the_loop_is_unrolled():
    late = f"(if (i32.eq (local.get $i) (i32.const 30000)) (then {LEAK}))"
    branch = "(if (i32.load8_u offset=32 (i32.and (local.get $i) (i32.const 511))) (then))"
    analysis = module(repeat(branch + late, "(local.get $l)")).analyse("f", public(), secret())
    assert (analysis.verdict, analysis.complete, analysis.stats.loops_summarised) == ("leak", True, 1)
    assert analysis.leaks[0].witness.left.args[0] > 30000


@pytest.mark.parametrize(("kind", "order"), [("address", 1), ("size", -1)])
def test_a_resumed_replay_gives_the_kind_that_it_sees(kind, order):
    """Both operands are suspects, but one is always 0."""
    always_zero = "(i32.and (i32.mul (local.get $h) (i32.add (local.get $h) (i32.const 1))) (i32.const 1))"
    address, size = ["(i32.and (local.get $h) (i32.const 1))", always_zero][::order]
    fill = f"(memory.fill (i32.add (i32.const 2000) {address}) (i32.const 0) {size})"
    late = f"(if (i32.eq (local.get $i) (i32.const 90000)) (then {fill}))"
    analysis = module(repeat(late, "(local.get $l)")).analyse("f", public(), secret())
    assert [leak.kind for leak in analysis.leaks] == [kind]
    assert analysis.leaks[0].witness.left.args[0] > 90000


def test_a_secret_length_that_is_confirmed_later_leaves_the_result_incomplete():
    """Only runs that agree on the length are followed, so the branch on it goes unseen."""
    length = "(i32.and (local.get 1) (i32.const 1))"
    instance = relwat.loads(f"""(module (table 2 funcref)
      (func (export "f") (param $l i32) (param $h i32) (local $i i32) {repeat("", "(local.get $l)")}
        (if (i32.gt_u (local.get $i) (i32.const 30000)) (then
          (table.fill (i32.const 0) (ref.null func) {length})
          (if {length} (then))))))""")
    analysis = instance.analyse("f", public(), secret())
    assert ([leak.kind for leak in analysis.leaks][:1], analysis.complete) == (["size"], False)
    assert "only runs that agree" in analysis.reason


def test_a_late_look_up_is_confirmed_without_terms_for_the_whole_run():
    body = repeat(MIX, "(i32.const 20000)") + "(drop (i32.load8_u (i32.and (local.get $h) (i32.const 255))))"
    analysis = module(body).analyse("f", 0, secret())
    assert (analysis.verdict, analysis.complete, analysis.stats.queries) == ("leak", True, 0)
    assert analysis.leaks[0].secrets == ("argument h1",)


def test_a_long_run_goes_on_past_an_early_look_up_and_finds_a_late_branch():
    look_up = "(local.set $h (i32.load8_u offset=32 (i32.and (local.get $h) (i32.const 255))))"
    analysis = module(repeat(look_up, "(i32.const 12000)") + "(if (i32.load (i32.const 0)) (then))").analyse(
        "f", 0, secret()
    )
    assert ([leak.kind for leak in analysis.leaks], analysis.complete) == (["address", "branch"], True)


def test_a_rare_branch_behind_a_hash_is_found():
    body = (
        repeat(MIX, "(i32.const 300)")
        + "(if (i32.eq (i32.shr_u (local.get $h) (i32.const 25)) (i32.const 99)) (then))"
    )
    assert module(body).analyse("f", 0, secret()).verdict == "leak"


def test_a_read_through_many_symbolic_copies_is_not_exponential():
    copy = "(memory.copy (i32.const 32) (i32.const 32) (local.get $l))"
    analysis = module(copy * 60 + "(if (i32.load8_u (i32.const 40)) (then))").analyse("f", public(0, 99), 0)
    assert analysis.verdict == "verified"


def test_the_limits_are_checked_between_bulk_instructions():
    allocations = "(drop (array.new_default 0 (i32.const 5_000_000)))" * 30
    instance = relwat.loads(f'(module (type (array i32)) (func (export "f") {allocations}))')
    analysis = instance.analyse("f", options=Options(timeout=0.001))
    assert "time limit" in analysis.reason
    assert analysis.stats.steps < 30


@pytest.mark.parametrize(
    ("body", "touches"),
    [
        (repeat("(i32.store8 (local.get $i) (i32.const 0))", "(local.get $l)"), False),
        (repeat("(drop (i32.load (i32.sub (i32.const 99) (local.get $i))))", "(i32.const 99)"), True),
        ("(memory.copy (i32.const 2000) (i32.const 0) (local.get $l))", True),
        ("(memory.copy (i32.const 2000) (i32.const 32) (local.get $l))", False),
    ],
)
def test_only_what_the_code_reads_counts_as_touching_a_secret(body, touches):
    analysis = module(body).analyse("f", public(0, 99), 0)
    assert analysis.verdict == "verified"
    assert any("never touched" in note for note in analysis.notes) != touches


def test_a_concrete_run_needs_no_solver_and_counts_its_checks():
    analysis = module(repeat("(drop (i32.load (local.get $i)))", "(i32.const 100)")).analyse("f", 0, 0)
    assert (analysis.verdict, analysis.stats.paths, analysis.stats.queries) == ("verified", 1, 0)
    assert analysis.stats.checks == 200


def with_import(make, body):
    parsed = parse_module(Source("m", f"""(module (import "host" "f" (func $host (param i32) (result i32)))
      (func (export "f") (local $i i32) (local $x i32) {body}))"""))  # fmt: skip
    instance = interp.instantiate(
        parsed, lambda entry: make(define_types(parsed.types)[entry.type], "host.f")
    )
    return Wording().analysis("f", analyse(Problem(instance.exports["f"], (), Options())))


CALL = "(call $host (i32.const 0))"


def test_each_call_of_a_stub_gives_a_new_input():
    twice = f"(if (i32.eq {CALL} {CALL}) (then))"
    assert with_import(lambda *host: Stub(*host, Level.PUBLIC), twice).verdict == "verified"
    (leak,) = with_import(lambda *host: Stub(*host, Level.SECRET), twice).leaks
    assert leak.secrets == ("a result of host.f",)
    assert [name for name, _ in leak.witness.left.host_results] == ["host.f"] * 2


@pytest.mark.parametrize(
    ("make", "verdict", "words"),
    [
        (lambda *host: Stub(*host, Level.SECRET), "unknown", "is handed a secret"),
        (lambda *host: Stub(*host, Level.SECRET, trusted=True), "verified", "is trusted"),
        (lambda *host: Missing(*host, "supply it"), "unknown", "is missing; supply it"),
        (lambda *host: interp.store.HostFunction(*host, lambda _: [0]), "unknown", "may do anything"),
    ],
)
def test_a_host_function_is_never_silently_trusted(make, verdict, words):
    analysis = with_import(make, f"(drop (call $host {CALL}))")
    assert analysis.verdict == verdict
    assert words in " ".join([analysis.reason or "", *analysis.notes])


def test_a_count_that_only_an_approximation_lets_wrap_around_is_not_run_to_its_end():
    body = """(block (br_if 0 (i32.eqz (local.tee $i (i32.and (local.get $h) (i32.const 1)))))
      (loop (br_if 0 (local.tee $i (i32.sub (local.get $i) (i32.const 1))))))"""
    analysis = module(body).analyse("f", 0, secret())
    assert (len(analysis.leaks), analysis.complete) == (1, True)
    assert analysis.stats.steps < 1000
