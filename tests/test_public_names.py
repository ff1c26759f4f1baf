"""Every public name has a docstring that names its parameters, and an example that runs."""

import doctest
import inspect
import re
import sys
from importlib import import_module

import pytest

from weldfe.pipeline import run

PACKAGES = ("geometries", "solvers", "postproc", "postproc.fatigue", "pipeline")
PUBLIC = {
    name: getattr(package, name)
    for package in (import_module(f"weldfe.{name}") for name in PACKAGES)
    for name in package.__all__
}
MADE_BY_WELDFE = ("Results", "Site", "SolvedCase", "StressField", "Study", "StudyError")
PUBLIC |= {
    f"{owner}.{name}": method
    for owner in ("Results", "SNCurve", "SolvedCase")
    for name, method in vars(PUBLIC[owner]).items()
    if inspect.isfunction(method) and not name.startswith("_")
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("examples")
    run(
        {"geometry": {"kind": "tee", "thickness": 10, "leg": 6}, "analysis": {"methods": ["ens"]}},
        path / "tee-results",
    )
    return path


@pytest.mark.parametrize("name", PUBLIC)
def test_its_docstring_names_its_parameters(name):
    text = PUBLIC[name].__doc__
    parameters = set() if name in MADE_BY_WELDFE else set(inspect.signature(PUBLIC[name]).parameters)
    assert "Example:" in text
    assert parameters - {"self"} <= set(
        re.findall(r"^ +(\w+):", text, re.MULTILINE) + re.findall(r"`(\w+)`", text)
    )


@pytest.mark.xdist_group("docstrings")
@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")])
def test_its_example_runs(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = dict(vars(sys.modules[PUBLIC[name].__module__]))
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.failed == 0 < outcome.attempted
