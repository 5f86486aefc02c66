"""Source lines are right, or else the report says why there are none."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from relwat.debug import outline
from relwat.debug.dwarf import Dwarf
from relwat.debug.gaps import Gap
from relwat.debug.lines import LineTable
from relwat.places import Places
from tests.outside import absent
from wat.binary import decode, encode

SBOX = "examples/c/sbox.c"
CALL = "--call", "substitute_by_index(secret[8])"


def gaps(path):
    """Those of the instructions in the module's last two functions."""
    module, places = decode(Path(path).read_bytes(), str(path)), Places()
    places.add(module)
    return {places.gap(module.locate(at)) for func in module.funcs[-2:] for at in func.body.positions}


def wasm_opt(binary, *flags):
    if not shutil.which("wasm-opt"):
        absent("wasm-opt is missing; on Debian: apt-get install binaryen")
    subprocess.run(["wasm-opt", *flags, binary, "-o", "optimised.wasm"], check=True, capture_output=True)
    return "optimised.wasm"


@pytest.mark.parametrize("flags", ["-O0", "-O2", "-O2 -gdwarf-5", "-O2 -gline-tables-only"])
def test_a_compilers_dwarf_fits(clang, cli, flags):
    assert gaps(clang(SBOX, flags)) == {None}
    assert cli("check", clang(SBOX, flags), *CALL).err == ""


def test_dwarf_that_wasm_opt_has_updated_fits(clang, cli):
    binary = wasm_opt(clang(SBOX), "-O2", "-g")
    assert "sbox.c:8:12: leak" in cli("check", binary, *CALL).out


def reencoded(binary):
    """The linker pads its numbers, so encoding the module again moves its code from under the DWARF."""
    Path("moved.wasm").write_bytes(encode(decode(binary.read_bytes(), "")))
    return "moved.wasm"


def without(binary, section):
    module = decode(binary.read_bytes(), "")
    customs = tuple(custom for custom in module.customs if custom.name != section)
    Path("cut.wasm").write_bytes(encode(replace(module, customs=customs)))
    return "cut.wasm"


@pytest.mark.parametrize(
    ("build", "gap"),
    [
        (lambda clang: clang(SBOX, "-O2 -g0"), Gap.ABSENT),
        (lambda clang: reencoded(clang(SBOX, "-O0")), Gap.STALE),
        (lambda clang: without(clang(SBOX), ".debug_abbrev"), Gap.DAMAGED),
        (lambda clang: wasm_opt(clang(SBOX), "-O2"), Gap.EMPTY),
    ],
)
def test_a_gap_is_explained_once_and_no_line_is_made_up(clang, cli, build, gap):
    binary = build(clang)
    found = gaps(binary)
    assert found == {gap} or (gap is Gap.EMPTY and found == {Gap.ABSENT})  # Later versions drop the DWARF.
    done = cli("check", binary, *CALL, "--call", "substitute_by_index(secret[8])")
    assert done.status == 3 and "sbox.c" not in done.out
    assert done.err.count(f"no source lines for {binary}") == done.err.count(found.pop().cure) == 1


def test_a_file_that_was_compiled_without_g(clang, folder):
    Path("other.c").write_text(
        "int pick(char *key, char *table) { return table[*key]; } int two() { return 2; }"
    )
    subprocess.run(["clang", "--target=wasm32", "-O2", "-c", "other.c"], check=True)
    objects = [clang(SBOX).with_suffix(".o"), "other.o"]
    subprocess.run(["wasm-ld", "--no-entry", "--export-all", *objects, "-o", "both.wasm"], check=True)
    assert gaps("both.wasm") == {Gap.UNCOVERED}


@pytest.mark.parametrize("version", [4, 5])
@pytest.mark.parametrize("source", ["k.c", "deep/k.c"])
def test_a_relative_build_folder_counts_once(clang, analyse, version, source):
    Path("sub/deep").mkdir(parents=True)
    Path("sub", source).write_text("int pick(char *key, char *table) { return table[*key]; }")
    flags = ["--target=wasm32", "-O2", f"-gdwarf-{version}", "-fdebug-compilation-dir=sub", "-c", source]
    subprocess.run(["clang", *flags], cwd="sub", check=True)
    subprocess.run(["wasm-ld", "--no-entry", "--export-all", "sub/k.o", "-o", "k.wasm"], check=True)
    (leak,) = analyse("k.wasm", "pick(secret[1], public[256])", script=False)["leaks"]
    assert leak["source"][0]["file"] == f"sub/{source}"


@pytest.mark.parametrize("flags", ["-O0", "-O2", "-O2 -gdwarf-5", "-O2 --target=wasm64"])
def test_the_quick_readers_agree_with_pyelftools(clang, flags):
    (unit,) = Dwarf(decode(clang("examples/c/chacha20.c", flags).read_bytes(), ""))._read()

    def offsets(outlines):
        return [offset for item in outlines for offset in (item.offset, *offsets(item.inlined))]

    assert offsets(outline.functions(unit)) == [
        entry.offset
        for entry in unit.iter_DIEs()
        if entry.tag in ("DW_TAG_subprogram", "DW_TAG_inlined_subroutine")
        and {"DW_AT_high_pc", "DW_AT_ranges"} & set(entry.attributes)
    ]
    states = [entry.state for entry in unit.dwarfinfo.line_program_for_CU(unit).get_entries() if entry.state]
    marks = [((state.address, state.file, state.line, state.column), state.end_sequence) for state in states]
    assert len(marks) > 50 and list(LineTable(unit)._marks()) == marks
