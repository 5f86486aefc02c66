"""Bodies that are decoded late give what an eager read gives: the same code, or the same error."""

import random

import pytest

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
