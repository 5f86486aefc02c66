"""The steps that the specification's own runner, test/core/run.py, takes for each script of the suite.

It also runs the script as it is, which test_official.py does.
"""

import pytest

from relwat.cli import main
from tests import outside
from tests.javascript import chromium, node

# Node 18 has all that these use. Between them they pass and expect every kind of number.
IN_ANY_NODE = {"i64.wast", "f32.wast", "float_exprs.wast", "simd_lane.wast", "call.wast", "binary.wast"}
# These use the references, exceptions and 64-bit tables that only recent engines have.
RECENT = [
    *("array", "extern", "i31", "struct", "ref_null", "ref_cast", "type-rec", "type-subtyping", "global"),
    *("try_table", "throw_ref", "imports", "linking", "instance", "table_grow64", "relaxed_laneselect"),
]


def convert(source, target, *options):
    assert main([*options, str(source), "-o", str(target)]) == 0
    return target


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_conversions_run_and_repeat_themselves(spec_suite, tmp_path, name):
    """Without -d, one command both runs a script and converts it.

    The runner then converts the last binary to text again. It has the bytes of the first, so that is done.
    """
    binary = convert(spec_suite / name, tmp_path / "a.bin.wast", "-d")
    text = convert(binary, tmp_path / "b.wast")
    assert convert(text, tmp_path / "c.bin.wast").read_bytes() == binary.read_bytes()


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_node_runs_the_script_until_it_lacks_a_feature(spec_suite, tmp_path, name):
    error = node(convert(spec_suite / name, tmp_path / "a.js", "-d"))
    assert error is None or ("CompileError" in error and name not in IN_ANY_NODE), error


def test_chromium_runs_the_scripts_with_recent_features(spec_suite, tmp_path):
    scripts = [convert(spec_suite / f"{name}.wast", tmp_path / f"{name}.js", "-d") for name in RECENT]
    assert chromium(scripts, tmp_path) == [None] * len(RECENT)
