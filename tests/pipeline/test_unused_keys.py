"""Every key that a study accepts changes a number, or is named as unused."""

import json
import re
from functools import cache, cached_property

import pytest

from validation.key_trials import BASES, other_value, trial_keys, with_needs, write_files
from weldfe.pipeline import StudyError, load_results, load_study, run
from weldfe.pipeline.execution.solve_case import solve_case
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.sources.choice import source_of

QUICK = ("hot spot", "groove", "mesh", "solved")
# A note says in these words that a feature is left out of the model, or that a limit is passed.
FEATURES = {
    "hfmi": "HFMI",
    "sheet": "sheet is not used",
    "yield_strength": "yield strength",
    "name": "yield strength",
    "thicknesses": "curve's validity",
    "undercut": "undercut",
    "toe_radius": "radius is modelled as",
}


class Trial:
    """A study of one case, which is solved only if its numbers are asked for."""

    def __init__(self, keys):
        (self.case,) = load_study(keys).cases
        self.notes = source_of(self.case).notes_before_solving()

    @cached_property
    def result(self):
        return solve_case(self.case, False, False)

    @property
    def numbers(self):
        return {(row.method, row.site, row.quantity, row.station): row.value for row in self.result.rows}

    @property
    def models(self):
        """What would be solved, and how closely. The material counts, since it sets the displacements."""
        inputs = self.case.inputs
        if inputs.geometry.family == "results":
            return None
        return inputs.analysis.tolerance, [
            (
                [site.position.tolist() for site in model.body.sites] if model.body.is_given else model.body,
                [len(load.restraints) for load in model.loads],
                (model.material, model.size, model.order, model.solver),
            )
            for model in plan_case(self.case).models
        ]


@cache
def trial(keys_as_json):
    return Trial(json.loads(keys_as_json))


def calls_unused(notes, key):
    """Whether a note says that the key, or a table that holds it, is not used."""
    unused = (re.match(r"(?:the \[)?([\w.]+)(?:\] table)? is not used", note.text) for note in notes)
    return any(f"{key}.".startswith(f"{found[1]}.") for found in unused if found)


def speaks_of(notes, key):
    words = [key, *(FEATURES[part] for part in key.split(".") if part in FEATURES)]
    return any(word in note.text for note in notes for word in words)


def effect(base, key):
    """Gives the key another value. Returns the effect, with the studies before and after."""
    keys = with_needs(base, key)
    try:
        before = trial(json.dumps(keys))
        after = Trial(keys | other_value(key, before.case.resolved()))
    except StudyError:
        return "refused", None, None
    if calls_unused(after.notes, key):
        found = "unused"
    elif speaks_of(after.notes, key):
        found = "noted"
    elif before.models != after.models or after.numbers != pytest.approx(before.numbers, rel=1e-7, abs=1e-7):
        found = "changed"
    elif before.result.checks != after.result.checks or speaks_of(after.result.notes, key):
        found = "noted"
    else:
        found = "silent"
    return found, before, after


@cache
def effects(name):
    return {key: effect(BASES[name], key) for key in trial_keys(BASES[name])}


@pytest.fixture(autouse=True)
def _beside_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in BASES]
)
def test_every_key_changes_something_or_is_named_or_is_refused(name):
    keys = {}
    for key, (found, _, _) in effects(name).items():
        keys.setdefault(found, []).append(key)
    assert keys.get("silent", []) == []
    assert len(keys["changed"]) > 5
    assert len(keys["unused"]) > 5


@pytest.mark.slow
@pytest.mark.parametrize("name", BASES)
def test_a_key_that_is_called_unused_changes_no_number(name):
    wrongly_named = [
        key
        for key, (found, before, after) in effects(name).items()
        if found == "unused" and after.numbers != pytest.approx(before.numbers, rel=1e-7, abs=1e-7)
    ]
    assert wrongly_named == []


@pytest.mark.parametrize("name", BASES)
def test_a_plain_study_has_no_unused_key(name):
    notes = [note.text for note in Trial(BASES[name]).notes if " is not used" in note.text]
    assert notes == []


def test_a_result_folder_names_the_same_unused_keys_as_its_study():
    keys = BASES["hot spot"] | {"material.name": "C35", "material.hardness": 180, "sed.radius": 0.1}
    run(keys, "first", report=False)
    run("first", "again", report=False)
    for folder in ("first", "again"):
        notes = load_results(folder).document["cases"][0]["notes"]
        assert [note for note in notes if "not used" in note] == [
            "sed.radius is not used, since analysis.methods lacks sed and psm",
            "material.hardness is not used, since it serves only murakami",
        ]
