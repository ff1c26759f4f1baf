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
LAYERS = ["base", "readers", "geometries", "solvers", "postproc", "pipeline"]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for layer in LAYERS
    for path in sorted((ROOT / layer).rglob("*.py"))
}

# What each folder may import besides `base`. The files that stand directly in a layer are its contracts, and are named
# as the layer. A folder that is not listed belongs to its parent.
MAY_IMPORT = {
    "base": "",
    "base/tables": "",
    "readers": "",
    "readers/ansys": "readers readers/vtk",
    "readers/calculix": "readers readers/deck readers/surfaces",
    "readers/deck": "readers",
    "readers/gmsh": "readers",
    "readers/surfaces": "readers",
    "readers/vtk": "readers readers/surfaces",
    "geometries": "geometries/mesh",
    "geometries/defects": (
        "geometries geometries/mesh geometries/meshing geometries/outlines geometries/plane"
    ),
    "geometries/details": (
        "geometries geometries/defects geometries/mesh geometries/meshing geometries/outlines "
        "geometries/plane"
    ),
    "geometries/imported": "readers geometries geometries/mesh",
    "geometries/joints": "geometries geometries/outlines geometries/plane geometries/scans",
    "geometries/mesh": "geometries",
    "geometries/meshing": "geometries geometries/mesh geometries/outlines",
    "geometries/outlines": "base/tables geometries",
    "geometries/plane": "geometries geometries/mesh geometries/meshing geometries/outlines",
    "geometries/scans": "geometries geometries/outlines geometries/plane",
    "geometries/solved": "readers readers/surfaces geometries geometries/mesh",
    "solvers": "geometries/mesh",
    "solvers/analyses": (
        "geometries/mesh solvers solvers/fem solvers/fields solvers/loads solvers/materials"
    ),
    "solvers/fem": "geometries/mesh solvers solvers/materials",
    "solvers/fields": (
        "readers readers/surfaces geometries/mesh geometries/solved solvers solvers/fem solvers/loads "
        "solvers/materials"
    ),
    "solvers/loads": (
        "geometries geometries/defects geometries/details geometries/imported geometries/outlines "
        "geometries/plane solvers solvers/fem"
    ),
    "solvers/materials": "solvers",
    "postproc": (
        "geometries geometries/mesh solvers solvers/fields solvers/loads solvers/materials "
        "postproc/convergence postproc/fatigue/codes postproc/fatigue/cracks postproc/fatigue/defects "
        "postproc/fatigue/life postproc/fatigue/loading postproc/stress"
    ),
    "postproc/convergence": "geometries solvers/fields postproc",
    "postproc/fatigue/codes": "postproc/fatigue/sn",
    "postproc/fatigue/cracks": (
        "geometries geometries/mesh geometries/meshing geometries/outlines geometries/plane solvers "
        "solvers/analyses solvers/fem solvers/fields solvers/materials postproc postproc/fatigue/life "
        "postproc/fatigue/loading postproc/fatigue/sn postproc/stress"
    ),
    "postproc/fatigue/defects": (
        "geometries geometries/defects geometries/mesh solvers solvers/fields solvers/loads postproc "
        "postproc/fatigue/multiaxial postproc/stress"
    ),
    "postproc/fatigue/life": (
        "geometries postproc postproc/convergence postproc/fatigue/codes postproc/fatigue/loading "
        "postproc/fatigue/sn postproc/stress"
    ),
    "postproc/fatigue/loading": "base/tables geometries solvers/loads postproc/fatigue/sn",
    "postproc/fatigue/multiaxial": "solvers",
    "postproc/fatigue/sn": "",
    "postproc/stress": (
        "geometries geometries/mesh solvers solvers/fields solvers/materials postproc "
        "postproc/fatigue/loading postproc/fatigue/multiaxial"
    ),
    "postproc/welds": (
        "readers readers/surfaces geometries geometries/mesh geometries/solved solvers solvers/fields "
        "postproc postproc/convergence postproc/fatigue/loading postproc/stress"
    ),
    "pipeline/analysis": (
        "geometries solvers/fields postproc postproc/convergence pipeline/results pipeline/study"
    ),
    "pipeline/calibration": (
        "base/tables solvers/loads postproc postproc/fatigue/sn pipeline/plots pipeline/report "
        "pipeline/results pipeline/study"
    ),
    "pipeline/cli": (
        "solvers postproc pipeline/calibration pipeline/drawings pipeline/execution pipeline/export "
        "pipeline/report pipeline/results pipeline/solving pipeline/sources pipeline/study"
    ),
    "pipeline/drawings": (
        "geometries geometries/defects geometries/details geometries/imported geometries/joints "
        "geometries/outlines geometries/plane geometries/solved solvers/loads postproc/welds pipeline/plots "
        "pipeline/solving pipeline/study"
    ),
    "pipeline/execution": (
        "solvers/fields postproc pipeline/analysis pipeline/drawings pipeline/report pipeline/results "
        "pipeline/sources pipeline/study"
    ),
    "pipeline/export": (
        "geometries geometries/mesh solvers solvers/analyses solvers/fem postproc postproc/convergence "
        "postproc/stress postproc/welds pipeline/results pipeline/solving pipeline/study"
    ),
    "pipeline/plots": (
        "readers readers/surfaces geometries geometries/defects geometries/details geometries/mesh "
        "geometries/outlines geometries/scans geometries/solved solvers solvers/analyses postproc "
        "postproc/fatigue/defects postproc/fatigue/loading postproc/stress postproc/welds pipeline/export "
        "pipeline/results pipeline/solving pipeline/study"
    ),
    "pipeline/report": (
        "solvers/materials postproc postproc/fatigue/codes postproc/fatigue/loading postproc/fatigue/sn "
        "pipeline/drawings pipeline/plots pipeline/results pipeline/solving pipeline/study"
    ),
    "pipeline/results": "postproc postproc/fatigue/loading pipeline/study",
    "pipeline/solving": (
        "geometries geometries/imported geometries/mesh solvers solvers/analyses solvers/fem solvers/fields "
        "solvers/loads solvers/materials postproc postproc/convergence postproc/fatigue/life "
        "postproc/fatigue/loading pipeline/analysis pipeline/results pipeline/study"
    ),
    "pipeline/sources": (
        "readers geometries geometries/mesh geometries/solved solvers solvers/analyses solvers/fields "
        "solvers/loads solvers/materials postproc postproc/fatigue/loading postproc/welds pipeline/analysis "
        "pipeline/export pipeline/plots pipeline/results pipeline/solving pipeline/study"
    ),
    "pipeline/study": (
        "base/tables readers geometries solvers solvers/loads solvers/materials postproc "
        "postproc/fatigue/codes postproc/fatigue/life postproc/fatigue/loading"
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
    assert used - {folder, "base"} <= set(MAY_IMPORT[folder].split())


def test_no_layer_imports_a_later_one():
    for folder, allowed in MAY_IMPORT.items():
        for other in allowed.split():
            assert LAYERS.index(other.split("/")[0]) <= LAYERS.index(folder.split("/")[0])


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) > len(GRAPH)


def test_no_folders_import_each_other_in_a_circle():
    graph = {folder: set(allowed.split()) - set(LAYERS) for folder, allowed in MAY_IMPORT.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MAY_IMPORT)


def test_no_layer_after_geometries_drives_gmsh():
    drivers = {module for module, path in SOURCES.items() if "gmsh_model" in path.read_text(encoding="utf-8")}
    assert {module.split(".")[0] for module in drivers} == {"base", "readers", "geometries"}


def test_the_pipeline_names_no_method():
    """The command's default for `calibrate --method` is the one exception. Two names are also plain words."""
    names = {method.name for method in BUILT_IN_METHODS} - {"along", "throat"}
    naming = {
        module
        for module, path in SOURCES.items()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if module.startswith("pipeline") and isinstance(node, ast.Constant) and node.value in names
    }
    assert naming == {"pipeline.cli.commands"}


def test_nothing_past_the_sources_asks_for_a_solved_model():
    """The study is checked before there is a source, and a drawing is made for each kind of shape."""
    asking = {
        folder_of(module)
        for module, path in SOURCES.items()
        if module.startswith(("postproc", "pipeline"))
        and re.search(r'== "results"|!= "results"|SolvedModel|is_solved\b', path.read_text("utf-8"))
    }
    assert asking == {"postproc/welds", "pipeline/study", "pipeline/sources", "pipeline/drawings"}


def test_no_folder_is_crowded():
    folders = [path.parent for path in SOURCES.values() if path.name != "__init__.py"]
    assert max(map(folders.count, folders)) <= 15


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {"weldfe.examples", *(f"weldfe.{module.rpartition('.')[0]}" for module in SOURCES)}


def test_the_diagram_shows_every_folder():
    diagram = re.search(
        r"```text\n(base/.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL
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
