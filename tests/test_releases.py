"""What was saved with a release, or written against it, keeps working. Each has a folder in `releases`."""

import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

from manual.api import PACKAGES
from weldfe.geometries import StudyTable
from weldfe.pipeline import StudyError, load_results, load_study, run
from weldfe.pipeline.cli.commands import app
from weldfe.pipeline.study.validate import known_keys

MADE_BY_WELDFE = ("Results", "Site", "SolvedCase", "StressField", "Study", "StudyError")


def public_surface():
    """`json.dumps` of this is a release's `surface.json`."""
    modules = (import_module(f"weldfe.{name}") for name in PACKAGES)
    things = {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            # A table's keys are public, and its methods are not.
            methods = [] if issubclass(thing, StudyTable) else inspect.getmembers(thing, inspect.isfunction)
            things |= {f"{name}.{method}": code for method, code in methods if not method.startswith("_")}
    things = {name: thing for name, thing in things.items() if name.rpartition(".")[2] not in MADE_BY_WELDFE}
    things = {name: thing for name, thing in things.items() if ".Site." not in name}
    commands = get_command(app).commands
    return {
        "keys": sorted(known_keys()),
        "names": sorted(
            f"weldfe.{name}.{own}" for name in PACKAGES for own in import_module(f"weldfe.{name}").__all__
        ),
        "flags": sorted(f"{name} {p.opts[0]}" for name, command in commands.items() for p in command.params),
        "arguments": {name: list(inspect.signature(thing).parameters) for name, thing in things.items()},
    }


@pytest.fixture(params=sorted((Path(__file__).parent / "releases").iterdir()), ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def test_its_keys_flags_and_arguments_remain(release):
    then, now = json.loads((release / "surface.json").read_text("utf-8")), public_surface()
    assert set(then["keys"]) <= set(now["keys"])
    assert set(then["flags"]) <= set(now["flags"])
    assert set(then.get("names", ())) <= set(now["names"])
    for name, arguments in then["arguments"].items():
        if name.startswith(("weldfe.geometries.", "weldfe.solvers.")):  # their tables take keywords only
            assert set(arguments) <= set(now["arguments"][name])
        else:
            assert now["arguments"][name][: len(arguments)] == arguments


def test_its_result_folder_opens_whole(release):
    results, saved = load_results(release / "results"), pd.read_csv(release / "results/results.csv")
    assert list(results.table.columns) == list(saved.columns)
    assert results.table.value.tolist() == pytest.approx(saved.value.tolist(), rel=1e-5)
    peak = saved.query("method == 'ens' and quantity == 'max_principal'").value.max()
    assert results.field("ens").point_data["max_principal"].max() == pytest.approx(peak, rel=0.02)
    assert results.pylife_collective("ens", "max_principal").loc["toe"].cycles.sum() > 1
    assert results.profile("ens", "toe_upper_right").depth.max() == pytest.approx(10, rel=0.02)


def saved_studies():
    """`NAME.toml` was solved into `NAME-saved`, and `study.toml` into `results`."""
    for study in sorted((Path(__file__).parent / "releases").glob("*/*.toml")):
        folder = study.with_name("results" if study.stem == "study" else f"{study.stem}-saved")
        for source in (study, folder):
            yield pytest.param(source, folder, id=f"{study.parent.name}/{source.name}")


@pytest.mark.parametrize(("source", "folder"), list(saved_studies()))
def test_its_studies_give_the_same_numbers(source, folder):
    saved, now = load_results(folder).table, run(source)
    index = [name for name in ("case", "method", "site", "quantity", "station") if name in saved]
    both = saved.merge(now, "left", index)
    assert len(both) == len(pd.read_csv(folder / "results.csv"))
    assert both.value_y.tolist() == pytest.approx(both.value_x.tolist(), rel=0.03, abs=1e-3)


def test_a_folder_without_its_given_keys_takes_no_overrides():
    with pytest.raises(StudyError, match="does not tell given keys from defaults"):
        load_study(Path(__file__).parent / "releases/0.1.0/results", {"geometry.thickness": 20})
