"""The baseline of accepted leaks."""

import json

import pytest

from tests.relwat.samples import ENDLESS, LEAK, LIBRARY, TRAP

BRANCH = "(if (i32.and (local.get $a) (i32.const 1)) (then))"
SAME_SHAPE = "(if (i32.and (local.get $a) (i32.const 2)) (then))"
OTHER = "(if (i32.lt_u (local.get $b) (i32.const 9)) (then))"


def module(body, before=""):
    return f"""(module {before} (func $inner (param $a i32) (param $b i32) {body})
      (func (export "f") (param i32 i32) (call $inner (local.get 0) (local.get 1))))"""


@pytest.fixture
def check(cli):
    """Accepts the leak of BRANCH, and then checks other versions of the module against that."""
    analysis = '(symb_exec "f" (i32.sconst h1) (i32.sconst h2))'
    assert cli("-e", module(BRANCH) + analysis, "--write-baseline", "base.json").status == 3
    return lambda text, *args: cli(
        "-e", text, *args, "-e", analysis, "--baseline", "base.json", "--json", "-"
    )


def accepted(done):
    return [leak["accepted"] for leak in done.json["analyses"][0]["leaks"]]


def test_an_accepted_leak_stays_in_the_report(check, folder):
    done = check(module(BRANCH), "--sarif", "r.sarif")
    assert (done.status, done.json["analyses"][0]["verdict"], accepted(done)) == (0, "leak", [True])
    assert "accepted leak (branch)" in done.err and "verified" not in done.err and not done.json["warnings"]
    (result,) = json.loads((folder / "r.sarif").read_text())["runs"][0]["results"]
    assert result["suppressions"][0]["kind"] == "external"


def test_lines_offsets_and_indices_may_shift(check):
    padding = "(drop (i32.const 5))\n nop\n"
    shifted = module(
        padding + SAME_SHAPE.replace("(then))", "nop (then))").replace(" nop", " (nop)"), "\n(func)\n"
    )
    assert check(shifted).status == 0
    assert check(shifted, "-o", "a.wasm", "a.wasm").status == 0


@pytest.mark.parametrize(
    ("body", "flags"), [(OTHER + BRANCH, [False, True]), (BRANCH + SAME_SHAPE, [True, False])]
)
def test_a_further_leak_is_new(check, body, flags):
    done = check(module(body))
    assert (done.status, accepted(done)) == (3, flags)


def test_a_fixed_leak_is_stale_and_excuses_no_other(check):
    for body, status in (("", 0), (OTHER, 3)):
        done = check(module(body))
        assert done.status == status
        assert (
            'base.json: stale entry: the branch leak of "f" at `if` in inner is no longer found' in done.err
        )


def test_an_incomplete_analysis_is_not_excused(cli):
    args = ("-e", ENDLESS, "--loops", "unroll", "--timeout", "1")
    assert cli(*args, "--write-baseline", "base.json").status == 3
    assert cli(*args, "--baseline", "base.json").status == 4


def test_rewriting_keeps_the_users_reasons(check, folder):
    path = folder / "base.json"
    content = json.loads(path.read_text())
    content["accepted"][0]["reason"] = "it is public"
    path.write_text(json.dumps(content), encoding="utf-16")
    check(module(BRANCH + OTHER), "--write-baseline", "base.json")
    assert [entry.get("reason") for entry in json.loads(path.read_text())["accepted"]] == [
        "it is public",
        None,
    ]


def test_version_1_stays_readable(cli, folder):
    entry = {
        "entry": "leaky",
        "function": "test",
        "kind": "branch",
        "instruction": "if",
        "operands": "local.get $x",
    }
    (folder / "base.json").write_text(json.dumps({"version": 1, "accepted": [entry]}))
    assert cli("-e", LIBRARY + LEAK, "--baseline", "base.json").status == 0


CALLED = """(module (func $memcmp (param $x i32) (if (local.get $x) (then)))
  (func $check_key (param i32) (call $memcmp (local.get 0)))
  (func $f (export "f") (param $tag i32) (param $key i32) (call $memcmp (local.get $tag)) {}))"""


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("(call $memcmp (local.get $key))", 3),
        ("(call $check_key (local.get $key))", 3),
        ("(call $memcmp (i32.const 1))", 0),
    ],
)
def test_a_new_caller_is_a_new_leak_unless_the_entry_has_no_callers(check, folder, call, status):
    path = folder / "base.json"
    check(CALLED.format(""), "--write-baseline", path)
    (entry,) = json.loads(path.read_text())["accepted"]
    assert entry["callers"] == [["f"]]
    done = check(CALLED.format(call))
    assert done.status == status and ("a secret also gets here from" in done.err) == bool(status)

    path.write_text(json.dumps({"version": 1, "accepted": [entry | {"reason": "the tag"}]}))
    check(CALLED.format(call), "--write-baseline", path)
    assert [entry["reason"] for entry in json.loads(path.read_text())["accepted"]] == ["the tag"]
    assert check(CALLED.format(call)).status == 0

    del entry["callers"]
    path.write_text(json.dumps({"version": 1, "accepted": [entry]}))
    assert check(CALLED.format(call)).status == 0


def test_a_failed_run_leaves_the_baseline(check, cli, folder):
    before = (folder / "base.json").read_text()
    assert "base.json was not written" in cli("-e", LIBRARY + TRAP, "--write-baseline", "base.json").err
    assert (folder / "base.json").read_text() == before


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"version": 1,\n oops}', "base.json:2:2: error: the baseline is not JSON"),
        ("[]", "is not a baseline"),
        ("[" * 100_000, "is not a baseline"),
        ('{"version": 2, "accepted": []}', "has version 2"),
        ('{"version": "1", "accepted": []}', '"version" must be the number 1, not "1"'),
        ('{"version": 1, "accepted": [3]}', 'number 1 needs a string "entry"'),
    ],
    ids=range(6),
)
def test_a_bad_baseline_is_an_error_and_is_not_overwritten(cli, folder, content, message):
    (folder / "base.json").write_text(content)
    for option in ("--baseline", "--write-baseline"):
        done = cli("-e", "(module)", option, "base.json")
        assert done.status == 1 and message in done.err
    assert (folder / "base.json").read_text() == content
