"""Generated programs give the same results, traps and memory here as in wasmtime."""

import pytest
import wasmtime

import relwat
from tests.interp.forcing import force_translation
from tests.interp.programs import ROUNDS, program


@pytest.fixture(scope="module")
def engine():
    config = wasmtime.Config()
    config.cranelift_nan_canonicalization = True  # the deterministic profile, as here
    config.wasm_exceptions = config.wasm_wide_arithmetic = True
    config.parallel_compilation = False
    return wasmtime.Engine(config)


def theirs(engine, text, inputs):
    store = wasmtime.Store(engine)
    exports = wasmtime.Instance(store, wasmtime.Module(engine, text), []).exports(store)
    for x in inputs:
        try:
            outcome = exports["run"](store, x, ROUNDS)
        except wasmtime.Trap as trap:
            outcome = trap.message.rpartition("wasm trap: ")[2].strip()
        yield outcome, bytes(exports["memory"].read(store))


def ours(text, inputs):
    instance = relwat.loads(text)
    for x in inputs:
        try:
            outcome = instance.invoke("run", x, ROUNDS)
        except relwat.Trap as trap:
            outcome = trap.message
        yield outcome, instance.memory().read(0, len(instance.memory()))


@pytest.mark.parametrize("batch", range(4))
def test_results_traps_and_memory_agree(engine, batch, monkeypatch):
    if batch % 2:
        force_translation(monkeypatch)
    kinds = set()
    for seed in range(25 * batch, 25 * batch + 25):
        text, inputs = program(seed), [0, -seed]
        for (found, memory), expected in zip(ours(text, inputs), theirs(engine, text, inputs), strict=True):
            assert found == expected[0], f"seed {seed}"
            assert memory == expected[1], f"seed {seed}"
            kinds.add(type(found))
    assert kinds == {int, str}, "each batch should both return and trap"
