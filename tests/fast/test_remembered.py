"""A remembered call does what running it again does."""

import pytest

import relwat
from interp.memory import Memory
from interp.store import Global, Table
from relse.explore.fast import remembered
from tests.fast.auditing import Audit
from tests.fast.kernels import Kernels
from tests.fast.states import outcome
from tests.fast.test_lane import KINDS, SEEDS
from tests.interp.forcing import force_translation


def audit(monkeypatch, seeds):
    force_translation(monkeypatch)
    auditor = Audit()
    auditor.install(monkeypatch.setattr)
    for seed in seeds:
        outcome(Kernels(seed).text(), [relwat.secret()], observe=KINDS[seed % 7])
    return auditor.calls


def test_each_remembered_call_does_the_same_when_it_is_run_again(monkeypatch):
    assert audit(monkeypatch, SEEDS) > 20 * len(SEEDS)


@pytest.mark.parametrize("missing", [Global, Table, Memory, 1, 8])
def test_a_key_that_misses_one_kind_of_read_is_found(monkeypatch, missing):
    """`missing` is a class of what is read, or a size of word."""
    complete = remembered._reads

    def incomplete(layer):
        facts, words = complete(layer)
        return remembered.Reads(
            tuple(fact for fact in facts if type(fact) is not missing),
            tuple(entry for entry in words if entry[1] != missing),
        )

    monkeypatch.setattr(remembered, "_reads", incomplete)
    with pytest.raises(AssertionError):
        audit(monkeypatch, range(100))


LATE_LEAK = """(module (memory 1) (secret (i32.const 64) (i32.const 71))
  (func $work (result i32) (local $i i32) (local $sum i32)
    (loop (local.set $sum (i32.add (local.get $sum) (i32.load8_u (local.get $i))))
      (br_if 0 (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 64))))
    (local.get $sum))
  (func (export "main") (local $n i32)
    (loop
      (if (i32.eq (local.get $n) (i32.const 900)) (then (i32.store8 (i32.const 7) (i32.load (i32.const 64)))))
      (if (call $work) (then (nop)))
      (br_if 0 (i32.ne (local.tee $n (i32.add (local.get $n) (i32.const 1))) (i32.const 1000))))))"""


def test_one_secret_byte_after_many_equal_calls_is_seen(monkeypatch):
    auditor = Audit()
    auditor.install(monkeypatch.setattr)
    analysis = relwat.loads(LATE_LEAK).analyse("main", options=relwat.Options(blank="zero"))
    assert [leak.location.line for leak in analysis.leaks] == [9]
    assert auditor.calls > 800


def test_what_is_remembered_is_bounded(monkeypatch):
    monkeypatch.setattr(remembered, "_MOST_WORDS", 100)
    monkeypatch.setattr("relse.explore.fast.tables._MOST_ENTRIES", 10)
    force_translation(monkeypatch)
    for seed in range(4):
        text, inputs = Kernels(seed).text(), [relwat.secret()]
        assert outcome(text, inputs) == outcome(text, inputs, lane=False)
