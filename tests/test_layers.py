"""Imports point up the list of packages, and of the folders in `relse`; and no module imports itself."""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.outside import ROOT

LAYERS = ["grammar", "wat", "interp", "relse", "relwat"]
RELSE = [
    *("options", "ranges", "results", "watchdog", "terms", "plan", "solver", "problem"),
    *("state", "witness", "check", "explore", "refine", "analysis"),
]


@cache
def imports():
    """For each module, the modules that it imports, also inside functions and for types alone."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for layer in LAYERS
        for path in sorted((ROOT / layer).rglob("*.py"))
    }

    def imported(node):
        if isinstance(node, ast.Import):
            return [alias.name for alias in node.names]
        if not isinstance(node, ast.ImportFrom):
            return []
        assert not node.level, "imports are absolute"
        return [
            name if (name := f"{node.module}.{alias.name}") in paths else node.module for alias in node.names
        ]

    return {
        module: {
            name for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) for name in imported(node)
        }
        for module, path in paths.items()
    }


def pointing_down(order, prefix):
    def rank(module):
        part = module.removeprefix(prefix).partition(".")[0]
        return order.index(part) if module.startswith(prefix) and part in order else -1

    return [
        f"{module} imports {name}"
        for module, names in imports().items()
        for name in names
        if 0 <= rank(module) < rank(name)
    ]


def cycle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_point_up_the_packages():
    assert pointing_down([*LAYERS, "tests", "benchmarks"], "") == []


def test_imports_point_up_the_folders_of_the_analysis():
    assert {module.split(".")[1] for module in imports() if module.startswith("relse.")} == set(RELSE)
    assert pointing_down(RELSE, "relse.") == []


@pytest.mark.parametrize("layer", LAYERS)
def test_no_module_imports_itself(layer):
    assert (
        cycle_in({module: names for module, names in imports().items() if module.split(".")[0] == layer})
        is None
    )


def test_a_cycle_would_be_seen():
    assert cycle_in(imports() | {"relse.options": {"relse.analysis"}})
