"""A recorded state is the machine's own, whatever the instruction."""

import pytest

from relwat.teach import frames, recording
from relwat.teach.frames import LocalsChain, Traced
from tests.outside import PROPOSAL_SCRIPTS, ROOT, proposal_script


def values(top):
    while top:
        yield top.code, top.pc, [t.value for t in top.stack], [t.value for t in top.locals.all()]
        top = top.caller


@pytest.fixture
def agreed(monkeypatch):
    """For each recorded step, whether the shadow holds what the machine does."""
    agreed = []

    def follow(before, op, machine):
        after = frames.follow(before, op, machine)
        agreed.append(not machine.frames or list(values(after)) == list(values(frames.capture(machine))))
        return after

    monkeypatch.setattr(recording, "follow", follow)
    return agreed


@pytest.mark.parametrize(
    "name", ["br_on_cast", "br_on_null", "br_on_non_null", "try_table", "block", "func_ptrs"]
)
def test_the_shadow_follows_the_machine(cli, spec_suite, agreed, name):
    done = cli(spec_suite / f"{name}.wast", "--explain")
    assert (done.status, done.err) == (0, "")
    assert agreed and all(agreed)


@pytest.mark.parametrize("name", [name for name, feature in PROPOSAL_SCRIPTS.items() if feature])
def test_the_shadow_follows_the_proposals(cli, agreed, name):
    done = cli(proposal_script(name), "--features", "all", "--explain")
    assert (done.status, done.err) == (0, "")
    assert agreed and all(agreed)


@pytest.mark.parametrize("name", ["references", "boundary"])
def test_the_shadow_follows_the_coarse_analysis(cli, agreed, name):
    assert "view failed" not in cli(ROOT / "spec-tests" / "dialect" / f"{name}.wast", "--coarse").err
    assert agreed and all(agreed)


def test_old_rows_of_locals_stay_as_they_were():
    rows, expected = [LocalsChain((Traced(0),) * 5)], [[0] * 5]
    for value in range(1, 60):
        index = value * value % 5
        rows.append(rows[-1].set(index, Traced(value)))
        expected.append([*expected[-1][:index], value, *expected[-1][index + 1 :]])
    assert [[traced.value for traced in row.all()] for row in rows] == expected
    assert [[row.get(index).value for index in range(5)] for row in rows] == expected
