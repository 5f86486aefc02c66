"""The answers that the tutorial gives to its exercises are right."""

import subprocess

import pytest

from tests.outside import require_clang
from tests.teach.scripts import LESSONS

BIT = "(i32.and (i32.shr_u (local.get $key) (i32.const 3)) (i32.const 1))"
MASK = f"(i64.extend_i32_s (i32.sub (i32.const 0) {BIT}))"
LOW, HIGH = "(i64.load (i32.const 64))", "(i64.load (i32.const 72))"
SUBSTITUTE = f"""(i64.xor {LOW} (i64.and (i64.xor {LOW} {HIGH}) {MASK}))
    (i64.shr_u (i64.extend_i32_u (i32.shl (i32.and (local.get $key) (i32.const 7)) (i32.const 3))))
    (i32.and (i32.wrap_i64) (i32.const 255))"""
CHOOSE = """(i32.sub (i32.const 0) (i32.ne (local.get $bit) (i32.const 0)))
    (i32.xor (i32.and (i32.xor (local.get $a) (local.get $b))) (local.get $b))"""
LEAVE = """(if (i32.ge_u (local.get $i) (i32.const 1000))
    (then (if (local.get $seen) (then (return (i32.const 0)))))) (br $next)"""
IF = """(if (result i32) (i32.gt_u (local.get $guess) (local.get $pin))
      (then (i32.const 1))
      (else (i32.const 0)))"""
LOOKUP = "(i32.load8_u (i32.add (i32.const 64) (i32.and (local.get $key) (i32.const 15))))"
BOUND = "(i32.sconst h1) (i32.const 16)"


@pytest.mark.parametrize(
    ("lesson", "old", "new", "verdicts"),
    [
        ("1-branch", IF, "(i32.gt_u (local.get $guess) (local.get $pin))", "verified"),
        ("2-address", LOOKUP, SUBSTITUTE, "verified"),
        ("3-cancel", "  (i32.const 1)))))", "(i32.const 2)))))", "verified leak"),
        (
            "4-policy",
            "(memory 1)",
            "(memory 1) (public (i32.const 20) (i32.const 20))",
            "leak verified verified",
        ),
        ("4-policy", "(memory 1)", '(memory 1) (data (i32.const 20) "\\01")', "leak verified verified"),
        ("5-select", "(select (local.get $a) (local.get $b) (local.get $bit))", CHOOSE, "verified"),
        ("6-lucky13", BOUND, BOUND.replace("16", "7"), "verified verified"),
        ("6-lucky13", BOUND, BOUND.replace("16", "8"), "leak verified"),
        ("7-invariant", "(br $next)", LEAVE, "leak"),
    ],
    ids=lambda text: text[:12],
)
def test_answers(cli, lesson, old, new, verdicts):
    text = (LESSONS / f"{lesson}.wast").read_text("utf-8")
    assert old in text
    report = cli("-e", text.replace(old, new), "-S", "--json", "-").json
    assert [analysis["verdict"] for analysis in report["analyses"]] == verdicts.split()


def test_the_answer_in_c(cli, folder):
    require_clang()
    text = (LESSONS / "8-compare.c").read_text("utf-8")
    flagged = text.replace("for (", "int same = 1; for (", 1).replace("return 0", "same = 0")
    (folder / "flag.c").write_text(flagged.replace("return 1", "return same"))
    statuses = []
    for level, *options in (["-O0"], ["-O2"], ["-O2", "-S"]):
        clang = ["clang", "--target=wasm32", level, "-nostdlib", "-Wl,--no-entry,--export-all"]
        subprocess.run([*clang, "-o", "flag.wasm", "flag.c"], check=True)
        statuses.append(
            cli("check", "flag.wasm", "--call", "equal(secret[4], public[4], 4)", *options).status
        )
    assert statuses == [3, 0, 3]
