import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["geometries", "solvers", "postproc", "pipeline"]


def imports(path):
    package = ["weldfe", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_against_the_flow_of_data(layer):
    used = {name[1] for path in (ROOT / layer).rglob("*.py") for name in imports(path) if name[0] == "weldfe"}
    assert used
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_only_geometries_drives_gmsh(layer):
    names = {word for path in (ROOT / layer).rglob("*.py") for name in imports(path) for word in name}
    assert not names & {"gmsh", "gmsh_model"}


def test_methods_know_no_kind_of_joint():
    names = {word for path in (ROOT / "postproc").rglob("*.py") for name in imports(path) for word in name}
    assert not names & {"cruciform", "tee", "butt", "scanned", "imported", "welds"}
