"""Bodies that are decoded late give what an eager read gives: the same code, or the same error."""

import random

import pytest

import relwat
from tests.relwat.conftest import cli, folder  # noqa: F401
from tests.wat.test_binary import mutant
from tests.wat_samples import EVERYTHING, parse
from wat.binary import decode, encode
from wat.errors import InvalidError, WasmError
from wat.valid import validate


def outcome(binary, lazy):
    try:
        module = decode(binary, "m.wasm", lazy=lazy)
        validate(module)
        return [(list(func.body.instrs), list(func.body.positions)) for func in module.funcs]
    except WasmError as error:
        assert error.location
        return None


def test_mutants_fare_alike():
    rng, binary = random.Random(1), encode(parse(EVERYTHING), names=False)
    outcomes = []
    for changed in [binary, *(mutant(binary, rng) for _ in range(500))]:
        outcomes.append(outcome(changed, lazy=True))
        assert outcomes[-1] == outcome(changed, lazy=False)
    assert outcomes[0] and None in outcomes


@pytest.mark.parametrize("bad", ["(func (result i32))", "(func nop drop)"])
def test_only_a_body_that_is_looked_at_fails_and_it_does_each_time(bad):
    binary = encode(parse(f"(func nop) {bad}"))
    with pytest.raises(InvalidError) as eager:
        validate(decode(binary, "m.wasm"))
    module = decode(binary, "m.wasm", lazy=True)
    validate(module)
    assert module.funcs[0].body.instrs[0].opcode.name == "nop"
    for _ in range(2):
        with pytest.raises(InvalidError) as late:
            list(module.funcs[1].body.instrs)
        assert str(late.value) == str(eager.value)


@pytest.mark.parametrize(
    ("fault", "kind"), [(b"\x01\x1a\x01", "invalid module"), (b"\x01\xff\x01", "syntax error")]
)
@pytest.mark.parametrize(
    "calls",
    [["bad()"], ["maybe(public)"], ["maybe(secret)"], ["maybe(1)", "good()"], ["late()"]],
    ids=" ".join,
)
def test_check_fails_where_it_reaches_a_bad_body(cli, folder, fault, kind, calls):  # noqa: F811
    binary = encode(
        parse("""(func $bad (export "bad") nop nop nop) (func (export "good"))
          (func $maybe (export "maybe") (param i32) (if (local.get 0) (then (call $bad))))
          (func (export "late") (local $i i32)
            (loop (call $maybe (i32.eq (local.get $i) (i32.const 500)))
              (br_if 0 (i32.le_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 500)))))""")
    )
    at = binary.index(b"\x01\x01\x01\x0b")
    (folder / "a.wasm").write_bytes(binary[:at] + fault + binary[at + 3 :])
    done = cli("check", "a.wasm", *(f"--call={call}" for call in calls), "--json", "-")
    assert (done.status, done.json["analyses"]) == (1, [])
    assert f"a.wasm:{at + 1:#x}: {kind}" in done.err
    assert cli("check", "a.wasm", "--call", "maybe(0)").status == 0
    assert cli("-d", "a.wasm").status == 1
    with pytest.raises(WasmError):
        relwat.load("a.wasm")
