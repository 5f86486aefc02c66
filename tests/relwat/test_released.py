"""What the first release wrote still opens, and programs that were written against it still work.

That release wrote the JSON report, the baseline and the script in `released/`, from COMMAND.
"""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest

import relwat

COMMAND = "check", "lib.wat", "--stub", "random=secret-bytes", "--call", "verify(secret[16], public[16], 4)"


@pytest.fixture
def released(folder):
    shutil.copytree(Path(__file__).with_name("released"), folder, dirs_exist_ok=True)


def shape(value, path=""):
    """The path of each field, with the type that it has."""
    if isinstance(value, dict) and not path.endswith("_by"):
        return {item for key, inner in value.items() for item in shape(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, list), *(item for inner in value for item in shape(inner, f"{path}[]"))}
    return {(path, type(value))}


def test_the_json_report_keeps_every_field(cli, released):
    old, new = json.loads(Path("report.json").read_text()), cli(*COMMAND, "--json", "-").json
    assert shape(old) <= shape(new)
    (before,), (after,) = (report["analyses"][0]["leaks"] for report in (old, new))
    assert all(after[key] == value for key, value in before.items() if key != "witness")


def test_its_baseline_accepts_the_leak_and_is_written_back_unchanged(cli, released):
    before = Path("baseline.json").read_text()
    done = cli(*COMMAND, "--baseline", "baseline.json", "--write-baseline", "baseline.json")
    assert (done.status, done.err, Path("baseline.json").read_text()) == (0, "", before)


def test_its_printed_script_finds_the_leak(cli, released):
    (analysis,) = cli("printed.wast", "--json", "-").json["analyses"]
    assert (len(analysis["leaks"]), analysis["complete"]) == (1, True)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("Analysis", "entry verdict reason complete leaks suspects notes loops stats interrupted"),
        ("Leak", "kind instruction function location instruction_index call_stack secrets witness"),
        ("Suspect", "kind instruction function location instruction_index call_stack secrets reason"),
        ("Witness", "left right steps"),
        (
            "Stats",
            "seconds steps paths checks queries loops_summarised loops_unrolled settled_by answered_by",
        ),
        ("Options", "observe loops blank timeout memory_limit breadth_first solver dump_queries"),
        ("Diagnostic", "kind message location command"),
        ("Report", "passed failed errors warnings outcomes interrupted places"),
        ("Session", "options observer baseline dry unchecked width"),
        ("load", "path imports"),
        ("loads", "content imports name"),
        ("run", "paths options"),
        ("secret", "low high"),
        ("public", "low high"),
        ("Instance.analyse", "name args options declassify"),
    ],
)
def test_parameters_and_fields_keep_their_names_and_order(name, parameters):
    item = relwat
    for part in name.split("."):
        item = getattr(item, part)
    found = [other for other in inspect.signature(item).parameters.values() if other.name != "self"]
    old = parameters.split()
    assert [other.name for other in found[: len(old)]] == old
    assert all(other.default is not other.empty for other in found[len(old) :])


def test_a_program_that_uses_the_api(released):
    lib = relwat.load("lib.wat", {"env": {"random": lambda address, length: None}})
    lib.memory().mark_secret(0, 16)
    analysis = lib.analyse("verify", 0, 16, relwat.public(0, 4), options=relwat.Options(observe={"select"}))
    assert analysis.verdict is relwat.Verdict.UNKNOWN and "env.random" in analysis.reason
    (analysis,) = relwat.run("printed.wast").analyses
    (leak,) = analysis.leaks
    assert isinstance(leak, relwat.Leak) and leak.kind is relwat.Kind.BRANCH
    assert (
        dataclasses.asdict(analysis)["leaks"][0]["witness"]["left"]["observed"] == leak.witness.left.observed
    )
    assert dataclasses.replace(analysis, leaks=()).stats == analysis.stats
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.complete = False
