"""C from clang: each leak is found at its line, and constant-time code is verified."""

import json
import random
import re
from pathlib import Path

import pytest

from tests.outside import ROOT
from wat.binary import decode

BUILDS = ["-O0", "-O2", "-O2 -msimd128"]
HEAP = "tests/check/c/heap.c"
CHACHA = (
    "chacha20_init(c=zero[64], secret[32], public[12], 1)",
    "chacha20_encrypt(c, zero[{0}], secret[{0}], {1})",
)


def marked(source):
    """The file, line and kind of the leak that a comment marks."""
    lines = enumerate((ROOT / source).read_text().splitlines(), 1)
    return {(str(ROOT / source), n, line.split()[-1]) for n, line in lines if "// leak: " in line}


def found(analysis):
    return {
        (leak["source"][0]["file"], leak["source"][0]["line"], leak["kind"]) for leak in analysis["leaks"]
    }


@pytest.mark.parametrize("flags", BUILDS)
@pytest.mark.parametrize(
    ("name", "leaky", "safe", "args"),
    [
        ("compare", "compare_early_exit", "compare", "secret[16], public[16], 16"),
        ("compare", "compare_early_exit", "compare", "secret[4096], public[4096], public(0..4096)"),
        ("sbox", "substitute_by_index", "substitute", "secret[8]"),
        ("kyber", "decode_by_division", "decode", "secret(0..3328)"),
    ],
)
def test_a_leak_is_at_its_line_and_its_fix_is_verified(clang, analyse, flags, name, leaky, safe, args):
    source = f"examples/c/{name}.c"
    binary, script = clang(source, flags), flags == "-O2"
    analysis = analyse(binary, f"{leaky}({args})", "--observe division", script=script)
    assert found(analysis) == marked(source)
    assert analysis["complete"]
    analysis = analyse(binary, f"{safe}({args})", "--observe division", script=script)
    assert analysis["verdict"] == "verified"
    assert not any("never touched" in note for note in analysis["notes"])


@pytest.mark.parametrize("flags", BUILDS)
@pytest.mark.parametrize(("size", "length"), [(150, 150), (4096, "public(0..4096)")])
def test_chacha20_is_verified(clang, analyse, flags, size, length):
    calls = CHACHA[0], CHACHA[1].format(size, length)
    analysis = analyse(clang("examples/c/chacha20.c", flags), *calls, "--observe division", script=False)
    assert (analysis["verdict"], analysis["notes"]) == ("verified", [])


def test_a_division_is_only_noted_by_default(clang, analyse):
    (note,) = analyse(clang("examples/c/kyber.c"), "decode_by_division(secret)")["notes"]
    assert "examples/c/kyber.c:8:" in note


@pytest.mark.parametrize(
    "flags",
    [
        "-O0",
        "-O2",
        "-O2 -gdwarf-5",
        "-O2 -Wl,--import-memory",
        "-O2 -Wl,--initial-memory=131072,--max-memory=131072",
        "-O2 -Wl,--import-memory,--max-memory=262144",
        "-O2 -Wl,--stack-first",
        "-O2 --target=wasm64",
    ],
)
def test_no_allocator_reaches_a_buffer(clang, analyse, flags):
    binary = clang(HEAP, f"{flags} -mbulk-memory")
    assert found(analyse(binary, "wipe_then_test(secret[16], 100000)")) == marked(HEAP)


def test_a_secret_can_be_put_where_the_allocator_says(clang, analyse):
    binary = clang(HEAP, "-O2 -mbulk-memory")
    (leak,) = analyse(binary, "p = allocate(16)", "--fill p=secret[16]", "first_is_zero(p)")["leaks"]
    assert leak["secrets"] == ["p[0]"]
    assert analyse(binary, "p = allocate(16)", "first_is_zero(p)")["verdict"] == "verified"


def test_an_exported_variable_can_be_named(clang, analyse):
    binary = clang(HEAP, "-O2 -mbulk-memory")
    (leak,) = analyse(binary, "--secret master_key+16", "test_master_key()")["leaks"]
    assert leak["secrets"] == ["master_key[0]"]
    assert analyse(binary, "--secret master_key+1", "first_is_zero(master_key+1)")["verdict"] == "verified"


def test_a_shared_library_gets_its_bases(clang, analyse):
    binary = clang(
        "examples/c/sbox.c",
        "-O0 --target=wasm32-emscripten -ffreestanding -fPIC -Wl,-shared,--experimental-pic",
    )
    assert found(analyse(binary, "substitute_by_index(secret[8])")) == marked("examples/c/sbox.c")


def test_every_report_gives_the_line_and_the_inlined_call(clang, cli, monkeypatch, tmp_path):
    binary = clang("examples/c/sbox.c")
    monkeypatch.chdir(ROOT)
    reports = "--json", tmp_path / "r.json", "--sarif", tmp_path / "r.sarif"
    out = cli("check", binary, "--call", "substitute_by_index(secret[8])", *reports).out
    assert out.startswith("examples/c/sbox.c:8:12: leak (address)")
    assert out.count("return SBOX[nibble];") == 2  # once for each call, however often the loop is unrolled
    assert "inlined into substitute_by_index at examples/c/sbox.c:21:" in out
    assert "depends on: state[0]" in out and "* state[0] " in out
    assert "generated" not in out

    leak = json.loads((tmp_path / "r.json").read_text())["analyses"][0]["leaks"][0]
    assert (leak["function"], leak["file"], leak["line"]) == ("substitute_by_index", str(binary), None)
    assert binary.read_bytes()[leak["offset"]] == 0x2D  # i32.load8_u
    assert [(f["function"], f["line"]) for f in leak["source"]] == [
        ("look_up", 8),
        ("substitute_by_index", 21),
    ]
    assert len(leak["call_stack"]) == 1

    result = json.loads((tmp_path / "r.sarif").read_text())["runs"][0]["results"][0]
    place = result["locations"][0]["physicalLocation"]
    assert (place["artifactLocation"]["uri"], place["region"]["startLine"]) == ("examples/c/sbox.c", 8)
    assert len(result["stacks"][0]["frames"]) == 2


def test_without_dwarf_a_leak_has_its_function_and_offset(clang, cli):
    binary = clang("examples/c/sbox.c", "-O0 -g0")
    out = cli("check", binary, "--call", "substitute_by_index(secret[8])").out
    assert out.startswith(f"{binary}:0x")
    assert "  in look_up\n  called from substitute_by_index at" in out and "depends on: arg0[0]" in out


def test_a_baseline_outlasts_a_rebuild(clang, cli):
    call = "--call", "first_is_zero(secret[1])"
    before, after = (
        clang(HEAP, f"-O2 -mbulk-memory {flags}".strip()) for flags in ("", "-Wl,--import-memory")
    )
    assert cli("check", before, *call, "--write-baseline", "accepted.json").status == 3
    assert cli("check", after, *call, "--baseline", "accepted.json").status == 0


def test_the_listing_knows_parameters_and_its_example_runs(clang, cli):
    binary = clang("examples/c/chacha20.c")
    out = cli("check", binary).out
    assert "chacha20_encrypt(cipher: i32, out: i32, message: i32, length: i32)" in out
    assert cli("check", binary, "--call", out.split("'")[1]).status == 0


@pytest.mark.parametrize("flags", ["-O2", "-O2 -gdwarf-5"])
def test_damaged_dwarf_changes_no_verdict(clang, cli, flags):
    content, chance = clang("examples/c/sbox.c", flags).read_bytes(), random.Random(7)
    sections = [custom for custom in decode(content, "").customs if custom.name.startswith(".debug_")]
    for _ in range(40):
        damaged, section = bytearray(content), chance.choice(sections)
        start = section.at + 1 + len(section.name)
        for _ in range(chance.choice([1, 3, 20])):
            damaged[start + chance.randrange(len(section.content))] = chance.choice(
                [0, 255, chance.randrange(256)]
            )
        Path("damaged.wasm").write_bytes(damaged)
        call = "--call", "substitute_by_index(secret[8])"
        done = cli("check", "damaged.wasm", *call, "--json", "r.json", "--sarif", "r.sarif")
        assert done.status == 3
        assert re.fullmatch("(relwat: warning: no source lines .*\n)?", done.err)


def test_an_endless_table_in_dwarf_is_given_up(clang, analyse):
    content = bytearray(clang("examples/c/sbox.c", "-O2 -gdwarf-5").read_bytes())
    (lines,) = (custom for custom in decode(content, "").customs if custom.name == ".debug_line")
    folders = lines.at + 1 + len(lines.name) + 30
    content[folders : folders + 7] = b"\0\xff\xff\xff\xff\xff\x7f"  # no columns, and 2^42 rows
    Path("damaged.wasm").write_bytes(content)
    leak = analyse("damaged.wasm", "substitute_by_index(secret[8])")["leaks"][0]
    assert leak["function"] == "substitute_by_index" and "source" not in leak


@pytest.mark.parametrize("call", ["padded({}, zero[16])", "sponge({})"])
def test_a_position_in_a_state_stays_in_bounds_for_any_length(clang, analyse, call):
    source = "tests/check/c/stream.c"
    call = call.format("s=zero[24], secret[4096], public(0..4096)")
    analysis = analyse(clang(source), call, "branch_on_sum(s, zero[4])", script=False)
    assert (found(analysis), analysis["complete"]) == (marked(source), True)
