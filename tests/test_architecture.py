"""The folders' imports follow the way of the data, as docs/architecture.md draws it."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from weldfe.pipeline.study.registry import SHAPES, name_of
from weldfe.postproc.built_in import BUILT_IN_METHODS

ROOT = Path(__file__).parents[1]
LAYERS = ["geometries", "solvers", "postproc", "pipeline"]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for layer in LAYERS
    for path in sorted((ROOT / layer).rglob("*.py"))
}

# What each folder may import. The files that stand directly in a layer are its contracts, and are named as the layer.
# A folder that is not listed belongs to its parent.
MAY_IMPORT = {
    "geometries": ("geometries/files geometries/mesh"),
    "geometries/files": ("geometries"),
    "geometries/outlines": ("geometries"),
    "geometries/mesh": ("geometries"),
    "geometries/meshing": ("geometries geometries/outlines geometries/mesh"),
    "geometries/plane": (
        "geometries geometries/files geometries/outlines geometries/mesh geometries/meshing"
    ),
    "geometries/scans": ("geometries geometries/files geometries/outlines geometries/plane"),
    "geometries/joints": (
        "geometries geometries/files geometries/outlines geometries/plane geometries/scans"
    ),
    "geometries/defects": (
        "geometries geometries/outlines geometries/mesh geometries/meshing geometries/plane"
    ),
    "geometries/details": (
        "geometries geometries/outlines geometries/mesh geometries/meshing geometries/plane "
        "geometries/defects"
    ),
    "geometries/imported": ("geometries geometries/files geometries/mesh geometries/meshing"),
    "geometries/solved": ("geometries geometries/files"),
    "solvers": ("geometries/mesh"),
    "solvers/materials": ("geometries solvers"),
    "solvers/fem": ("geometries/mesh solvers solvers/materials"),
    "solvers/loads": (
        "geometries geometries/files geometries/outlines geometries/plane geometries/defects "
        "geometries/details geometries/imported solvers solvers/fem"
    ),
    "solvers/fields": ("geometries/mesh solvers solvers/materials solvers/fem solvers/loads"),
    "solvers/analyses": (
        "geometries/mesh solvers solvers/materials solvers/fem solvers/loads solvers/fields"
    ),
    "solvers/readers": (
        "geometries geometries/files geometries/mesh geometries/imported geometries/solved solvers solvers/fields"
    ),
    "postproc": (
        "geometries geometries/mesh solvers solvers/materials solvers/loads solvers/fields "
        "postproc/convergence postproc/fatigue/loading postproc/fatigue/codes postproc/stress "
        "postproc/fatigue/life postproc/fatigue/defects postproc/fatigue/cracks"
    ),
    "postproc/convergence": ("geometries postproc"),
    "postproc/fatigue/sn": (""),
    "postproc/fatigue/loading": ("geometries geometries/files solvers/loads postproc/fatigue/sn"),
    "postproc/fatigue/codes": ("postproc/fatigue/sn"),
    "postproc/fatigue/multiaxial": ("solvers"),
    "postproc/stress": (
        "geometries geometries/mesh solvers solvers/materials solvers/fields postproc "
        "postproc/fatigue/multiaxial postproc/fatigue/loading"
    ),
    "postproc/welds": (
        "geometries geometries/imported geometries/solved solvers solvers/materials solvers/readers postproc "
        "postproc/convergence postproc/fatigue/loading postproc/stress"
    ),
    "postproc/fatigue/life": (
        "geometries postproc postproc/convergence postproc/fatigue/sn postproc/fatigue/loading "
        "postproc/fatigue/codes postproc/stress"
    ),
    "postproc/fatigue/defects": (
        "geometries geometries/mesh geometries/defects solvers solvers/loads solvers/fields postproc "
        "postproc/fatigue/multiaxial postproc/stress"
    ),
    "postproc/fatigue/cracks": (
        "geometries geometries/outlines geometries/mesh geometries/meshing geometries/plane solvers "
        "solvers/materials solvers/fem solvers/fields solvers/analyses postproc postproc/fatigue/sn "
        "postproc/fatigue/loading postproc/stress"
    ),
    "pipeline/study": (
        "geometries geometries/files geometries/joints geometries/defects geometries/imported "
        "geometries/details geometries/solved solvers solvers/materials solvers/loads postproc postproc/fatigue/codes "
        "postproc/fatigue/life"
    ),
    "pipeline/results": (
        "geometries geometries/files geometries/meshing postproc postproc/fatigue/loading pipeline/study"
    ),
    "pipeline/analysis": (
        "geometries geometries/mesh geometries/imported solvers solvers/materials solvers/fem solvers/loads "
        "solvers/fields solvers/analyses postproc postproc/convergence postproc/fatigue/loading "
        "postproc/fatigue/life geometries/solved solvers/readers postproc/welds pipeline/study pipeline/results"
    ),
    "pipeline/export": (
        "geometries geometries/mesh solvers solvers/fem solvers/analyses postproc postproc/convergence "
        "postproc/stress postproc/welds pipeline/study pipeline/results pipeline/analysis"
    ),
    "pipeline/plots": (
        "geometries geometries/outlines geometries/mesh geometries/scans geometries/defects "
        "geometries/details geometries/imported solvers solvers/analyses postproc postproc/stress "
        "geometries/solved solvers/readers postproc/welds "
        "postproc/fatigue/defects postproc/fatigue/loading pipeline/study pipeline/results pipeline/analysis "
        "pipeline/export"
    ),
    "pipeline/drawings": (
        "geometries geometries/outlines geometries/plane geometries/joints geometries/defects geometries/details "
        "geometries/imported geometries/solved solvers/loads solvers/readers postproc/welds pipeline/study "
        "pipeline/analysis pipeline/plots"
    ),
    "pipeline/report": (
        "geometries geometries/files solvers/materials postproc/fatigue/codes pipeline/study pipeline/results "
        "geometries/imported geometries/solved solvers/readers postproc/welds pipeline/analysis pipeline/plots "
        "pipeline/drawings solvers/loads postproc postproc/fatigue/loading postproc/fatigue/life"
    ),
    "pipeline/calibration": (
        "geometries geometries/files solvers/loads postproc postproc/fatigue/sn pipeline/study "
        "pipeline/results pipeline/plots"
    ),
    "pipeline/execution": (
        "geometries geometries/mesh geometries/meshing solvers solvers/fields solvers/analyses postproc "
        "postproc/welds pipeline/study pipeline/results pipeline/analysis pipeline/export pipeline/plots "
        "pipeline/drawings pipeline/report"
    ),
    "pipeline/cli": (
        "geometries geometries/files geometries/solved solvers solvers/readers "
        "pipeline/study pipeline/results pipeline/analysis "
        "pipeline/export pipeline/drawings pipeline/report pipeline/calibration pipeline/execution"
    ),
}


def folder_of(module):
    return max(
        (folder for folder in MAY_IMPORT if module.replace(".", "/").startswith(folder + "/")), key=len
    )


def imports(module):
    """Every module that it imports, also inside functions. weldfe's own are named without the package."""
    package = module.split(".")[:-1]
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            source = ".".join([*base, *filter(None, [node.module])])
            yield from (
                f"{source}.{name.name}" if f"{source}.{name.name}" in SOURCES else source
                for name in node.names
            )


# A package's `__init__` only offers public names, and imports them when they are first used.
GRAPH = {module: set(imports(module)) for module in SOURCES if not module.endswith("__init__")}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    used = {
        folder_of(name)
        for module, names in GRAPH.items()
        if folder_of(module) == folder
        for name in names & SOURCES.keys()
    }
    assert used - {folder} <= set(MAY_IMPORT[folder].split())


def test_no_layer_imports_a_later_one():
    for folder, allowed in MAY_IMPORT.items():
        for other in allowed.split():
            assert LAYERS.index(other.split("/")[0]) <= LAYERS.index(folder.split("/")[0])


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) > len(GRAPH)


def test_no_folders_import_each_other_in_a_circle():
    graph = {folder: set(allowed.split()) - set(LAYERS) for folder, allowed in MAY_IMPORT.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MAY_IMPORT)


def test_only_geometries_drives_gmsh():
    drivers = {module for module, path in SOURCES.items() if "gmsh_model" in path.read_text(encoding="utf-8")}
    assert {module.split(".")[0] for module in drivers} == {"geometries"}


def test_the_pipeline_names_no_method():
    """The command's default for `calibrate --method` is the one exception."""
    names = {method.name for method in BUILT_IN_METHODS}
    naming = {
        module
        for module, path in SOURCES.items()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if module.startswith("pipeline") and isinstance(node, ast.Constant) and node.value in names
    }
    assert naming == {"pipeline.cli.commands"}


def test_no_folder_is_crowded():
    folders = [path.parent for path in SOURCES.values() if path.name != "__init__.py"]
    assert max(map(folders.count, folders)) <= 15


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {"weldfe.examples", *(f"weldfe.{module.rpartition('.')[0]}" for module in SOURCES)}


def test_the_diagram_shows_every_folder():
    diagram = re.search(
        r"```text\n(geometries/.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL
    )
    drawn, parents = set(), []
    for indent, name in re.findall(r"^( *)(\w+)/", diagram[1], re.MULTILINE):
        parents[len(indent) // 2 :] = [name]
        drawn.add(".".join(parents))
    assert drawn == {module.rpartition(".")[0] for module in SOURCES}


def test_a_study_is_checked_without_the_slow_libraries():
    check = (
        "import sys; from weldfe.pipeline import load_study; load_study(sys.argv[1]); "
        "print(sorted({'scipy', 'skfem', 'pandas', 'matplotlib', 'gmsh'} & sys.modules.keys()))"
    )
    done = subprocess.run(
        [sys.executable, "-c", check, ROOT / "examples/life.toml"], capture_output=True, text=True
    )
    assert done.stdout.strip() == "[]", done.stderr


def test_a_study_imports_no_shape_but_its_own():
    others = ["joints.cruciform", "imported.user_mesh", "solved.solved_model", "details.attachments"]
    script = (
        "import sys; from weldfe.pipeline import solve; solve({'geometry': {'kind': 'plate', 'thickness': 10, "
        "'defects': [{'at': [0, 1], 'semi_axes': [1, 1]}]}, 'analysis': {'methods': ['kt']}}); "
        f"print([name for name in {others} if 'weldfe.geometries.' + name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_every_shape_is_listed_under_its_own_kind():
    assert [name_of(shape) for shape in SHAPES.values()] == list(SHAPES)
