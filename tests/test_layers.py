"""Imports point up the list of packages, never down."""

import ast

import pytest

from tests.outside import ROOT

LAYERS = ["grammar", "wat", "interp", "relse", "relwat"]


def nodes(layer):
    paths = sorted((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(ROOT), node


def imported(node):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up(layer):
    forbidden = {*LAYERS[LAYERS.index(layer) + 1 :], "tests", "benchmarks"}
    wrong = [
        f"{path}:{node.lineno} imports {name}"
        for path, node in nodes(layer)
        for name in imported(node)
        if name.partition(".")[0] in forbidden
    ]
    assert wrong == []
