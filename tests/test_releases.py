"""What was saved with a release, or written against it, keeps working. Each has a folder in `releases`."""

import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

from weldfe.pipeline import StudyError, load_results, load_study, run
from weldfe.pipeline.cli.commands import app
from weldfe.pipeline.study.validate import known_keys


def public_surface():
    """`json.dumps` of this is a release's `surface.json`."""
    modules = map(import_module, ("weldfe.pipeline", "weldfe.postproc.fatigue"))
    things = {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            methods = inspect.getmembers(thing, inspect.isfunction)
            things |= {f"{name}.{method}": code for method, code in methods if not method.startswith("_")}
    for made_by_weldfe in ("StudyError", "Study", "Results"):
        del things[f"weldfe.pipeline.{made_by_weldfe}"]
    commands = get_command(app).commands
    return {
        "keys": sorted(known_keys()),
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
    for name, arguments in then["arguments"].items():
        assert now["arguments"][name][: len(arguments)] == arguments


def test_its_result_folder_opens_whole(release):
    results, saved = load_results(release / "results"), pd.read_csv(release / "results/results.csv")
    assert list(results.table.columns) == list(saved.columns)
    assert results.table.value.tolist() == pytest.approx(saved.value.tolist(), rel=1e-5)
    peak = saved.query("method == 'ens' and quantity == 'max_principal'").value.max()
    assert results.field("ens").point_data["max_principal"].max() == pytest.approx(peak, rel=0.02)
    assert results.pylife_collective("ens", "max_principal").loc["toe"].cycles.sum() > 1
    assert results.profile("ens", "toe_upper_right").depth.max() == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("source", ["study.toml", "results"])
def test_its_study_gives_the_same_numbers(release, source):
    index = ["case", "method", "site", "quantity"]
    saved = pd.read_csv(release / "results/results.csv").set_index(index).value
    now = run(release / source).set_index(index).value
    assert now[saved.index].tolist() == pytest.approx(saved.tolist(), rel=0.03)


def test_a_folder_without_its_given_keys_takes_no_overrides():
    with pytest.raises(StudyError, match="does not tell given keys from defaults"):
        load_study(Path(__file__).parent / "releases/0.1.0/results", {"geometry.thickness": 20})
