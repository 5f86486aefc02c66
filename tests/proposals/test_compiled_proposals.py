"""C++ with exceptions and C with atomics, as clang compiles them."""

import pytest

import relwat
from tests.check.conftest import clang  # noqa: F401
from tests.relwat.conftest import cli, folder  # noqa: F401

FLAGS = {
    "exceptions.cpp": "-fwasm-exceptions",
    "atomics.c": "-pthread -Wl,--shared-memory,--max-memory=131072",
}


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize(
    ("source", "function", "verdict", "kinds"),
    [
        ("exceptions.cpp", "checks_length", "verified", set()),
        ("exceptions.cpp", "checks_key", "leak", {"branch"}),
        ("exceptions.cpp", "leaks_in_handler", "leak", {"address"}),
        ("atomics.c", "under_lock", "verified", set()),
        ("atomics.c", "counts_nibbles", "leak", {"address"}),
        ("atomics.c", "locks_twice", "unknown", set()),
    ],
)
def test_verdict(clang, cli, level, source, function, verdict, kinds):  # noqa: F811
    binary = clang(f"tests/proposals/{source}", f"{level} {FLAGS[source]}")
    done = cli("check", binary, "--call", f"{function}(secret, public)", "--json", "-")
    assert done.json["errors"] == []
    (analysis,) = done.json["analyses"]
    assert (analysis["verdict"], {leak["kind"] for leak in analysis["leaks"]}) == (verdict, kinds)


def test_a_destructor_runs_on_the_way_to_the_handler(clang):  # noqa: F811
    instance = relwat.load(clang("tests/proposals/exceptions.cpp", f"-O2 {FLAGS['exceptions.cpp']}"))
    assert [instance.invoke("checks_length", 1, length) for length in (16, 0, 0)] == [0x5D, -2, -3]
