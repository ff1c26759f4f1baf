"""Checks and the verdict are data: in checks.csv, in results.json, in Python and in the exit status.

The joint has FAT 80, which allows 160 MPa for 250 000 cycles. Its plain plate has FAT 160 on slope 5, which allows
160 × 8^(1/5) = 242.51 MPa. With the partial factor, a load of 120 MPa is a design range of 138 MPa.
"""

import json
import tomllib
from importlib.resources import files
from pathlib import Path

import jsonschema
import pandas as pd
import pytest

from tests.postproc.on_arrays import ERROR, assess_on_arrays
from weldfe.geometries.failure_modes import way_at
from weldfe.pipeline import StudyError, load_results, load_study, run, solve
from weldfe.pipeline.execution.runner import run_study
from weldfe.postproc.verdict import Check, Verdict, completed, study_verdict, verdict_of

STUDY_FILE = """
geometry = { kind = "cruciform", thickness = 10, leg = 8, load_carrying = false, penetration = 1 }
load = { membrane = 120 }
analysis = { methods = ["nominal", "life"], tolerance = 0.1 }
nominal = { detail_class = 80 }
life = { code = "iiw", design_cycles = 250_000, partial_factor = 1.15 }
"""
STUDY = tomllib.loads(STUDY_FILE)
SWEEP = STUDY | {"sweep": {"load.membrane": [120, 150, 100]}}
COLUMNS = ["case", "site", "mode", "method", "outcome", "utilisation", "error", "station", "reason"]
TOES = {f"toe_{face}_{side}" for face in ("upper", "lower") for side in ("left", "right")}
NO_VERDICT = {"outcome": "none", "utilisation": None, "site": None, "mode": None, "method": None}
pytestmark = pytest.mark.xdist_group("verdict")


def at_the_toe(outcome, load):
    utilisation = pytest.approx(1.15 * load / 160, rel=1e-3)
    return {
        "outcome": outcome,
        "utilisation": utilisation,
        "site": "toe_upper_right",
        "mode": "toe",
        "method": "nominal",
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    run(SWEEP, folder := tmp_path_factory.mktemp("verdict"), tables_only=True)
    return folder


def test_checks_csv_has_a_row_for_each_way_to_fail_in_each_case(folder):
    checks = pd.read_csv(folder / "checks.csv")
    assert list(checks.columns) == COLUMNS
    assert not checks.duplicated(["case", "site", "mode", "method"]).any()
    for load, outcome in ((120, "passes"), (150, "fails"), (100, "passes")):
        toes, plate = (
            checks[(checks["case"] == f"membrane={load}") & (checks["mode"] == mode)]
            for mode in ("toe", "parent")
        )
        assert set(toes.site) == TOES and set(toes.method) == {"nominal"} and set(toes.outcome) == {outcome}
        assert toes.utilisation.tolist() == pytest.approx([1.15 * load / 160] * 4, rel=1e-3)
        assert toes.reason.str.contains("class 80").all() and toes.station.isna().all()
        assert toes.error.between(1e-6, 0.01).all()
        assert plate.utilisation.tolist() == pytest.approx([1.15 * load / 242.51] * 4, rel=1e-3)
        assert set(plate.outcome) == {"passes"}


def test_results_json_has_each_cases_verdict_and_the_studys(folder):
    document = json.loads((folder / "results.json").read_text("utf-8"))
    assert [case["verdict"] for case in document["cases"]] == [
        at_the_toe("passes", 120),
        at_the_toe("fails", 150),
        at_the_toe("passes", 100),
    ]
    assert document["verdict"] == at_the_toe("fails", 150)
    schema = json.loads((files("weldfe.pipeline.results") / "results.schema.json").read_text("utf-8"))
    jsonschema.validate(document, schema)
    for entry in (document["verdict"], document["cases"][0]["checks"][0]):
        outcome, entry["outcome"] = entry["outcome"], "fine"
        with pytest.raises(jsonschema.ValidationError, match="fine"):
            jsonschema.validate(document, schema)
        entry["outcome"] = outcome


def test_python_has_the_checks_and_the_verdict_of_the_files(folder):
    results, solved = load_results(folder), solve(STUDY)
    pd.testing.assert_frame_equal(results.checks, pd.read_csv(folder / "checks.csv"), check_dtype=False)
    assert dict(results.verdict) == at_the_toe("fails", 150) and results.verdict.outcome == "fails"
    assert dict(solved.verdict) == at_the_toe("passes", 120)
    first_case = results.checks[results.checks["case"] == "membrane=120"]
    pd.testing.assert_frame_equal(solved.checks.drop(columns="case"), first_case.drop(columns="case"))


def test_a_second_run_reuses_its_checks(folder):
    before, verdict = (folder / "checks.csv").read_bytes(), dict(load_results(folder).verdict)
    (folder / "checks.csv").unlink()
    results = run_study(load_study(SWEEP), folder, report=False, tables_only=True)
    assert all(result.is_reused for result in results)
    assert (folder / "checks.csv").read_bytes() == before
    assert dict(load_results(folder).verdict) == verdict
    assert [result.verdict.outcome for result in results] == ["passes", "fails", "passes"]


def test_a_folder_keeps_no_check_once_its_study_has_no_design_life(tmp_path):
    run(STUDY, tmp_path, tables_only=True)
    run(STUDY | {"life": {"code": "iiw"}}, tmp_path, tables_only=True)
    results = load_results(tmp_path)
    assert dict(results.verdict) == NO_VERDICT and results.checks.empty
    assert (tmp_path / "checks.csv").read_text("utf-8").splitlines() == [",".join(COLUMNS)]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_folder_of_an_earlier_release_has_no_verdict(release):
    results = load_results(Path(__file__).parents[1] / "releases" / release / "results")
    assert dict(results.verdict) == NO_VERDICT
    assert results.checks.empty and list(results.checks.columns) == COLUMNS


@pytest.mark.parametrize(
    ("setting", "heading", "status"),
    [
        ("load.membrane=120", "Passes.", 0),
        ("load.membrane=150", "Fails.", 3),
        ("load.membrane=139.1295", "Too close to tell.", 3),  # 160/1.15 = 139.1304
        ("sweep.load.membrane=[120, 150]", "Fails.", 3),
    ],
)
def test_require_pass_gives_3_unless_the_study_passes(weldfe, setting, heading, status):
    Path("study.toml").write_text(STUDY_FILE)
    command = ("run", "study.toml", "--tables-only", "--set", setting)
    plain, required = weldfe(*command), weldfe(*command, "--require-pass")
    assert heading in plain.output and heading in required.output
    assert (plain.exit_code, required.exit_code) == (0, status)


def test_require_pass_gives_3_without_a_design_life_and_2_for_bad_input(weldfe):
    Path("study.toml").write_text(STUDY_FILE.replace("design_cycles = 250_000, ", ""))
    command = ("run", "study.toml", "--tables-only", "--require-pass")
    assert weldfe(*command).exit_code == 3
    assert weldfe(*command, "--set", "geometry.leg=-1").exit_code == 2


@pytest.mark.parametrize(
    ("utilisation", "outcome"),
    [(1 - 2 * ERROR, "passes"), (1 - ERROR / 2, "too_close"), (1 + ERROR / 2, "fails")],
)
def test_a_pass_needs_room_for_the_error(utilisation, outcome):
    verdict = assess_on_arrays(STUDY, {"load.membrane": utilisation * 160 / 1.15}).verdict
    assert (verdict.outcome, verdict.utilisation) == (outcome, pytest.approx(utilisation))


@pytest.mark.parametrize(
    ("waive", "words"),
    [
        ({"rot": "proved by UT"}, r"life\.waive\.rot\b.*root"),
        ({"root": ""}, r"life\.waive\.root\b"),
        ({"root": " \t"}, r"life\.waive\.root\b"),
        ({"root": True}, r"life\.waive\.root\b"),
        ("root", r"life\.waive\b"),
    ],
)
def test_a_waiver_needs_a_mode_and_a_reason(waive, words):
    with pytest.raises(StudyError, match=words):
        load_study(STUDY | {"life": STUDY["life"] | {"waive": waive}})


@pytest.mark.parametrize(
    ("life", "reason"),
    [(STUDY["life"], "no check of that mode is missing"), ({"code": "iiw"}, "the study has no design life")],
)
def test_an_unused_waiver_is_named(life, reason):
    result = assess_on_arrays(STUDY | {"life": life}, {"life.waive.root": "proved by UT"})
    assert f"life.waive.root is not used, since {reason}" in [note.text for note in result.notes]


def test_a_waiver_does_not_lift_a_check_that_fails():
    result = assess_on_arrays(STUDY, {"load.membrane": 150, "life.waive.toe": "ground flush"})
    assert dict(result.verdict) == at_the_toe("fails", 150)


def test_a_waiver_lifts_only_the_missing_checks_of_its_mode():
    passed = Check("toe_1", "toe", "ens", "passes", 0.5, 0.01, covers=("toe_1",))
    ways = [way_at("toe_1", "toe"), way_at("root_1", "root"), way_at("plate", "parent")]
    checks = completed([passed], ways, {"root": "proved by UT"})
    assert [(check.site, check.outcome) for check in checks] == [
        ("toe_1", "passes"),
        ("root_1", "waived"),
        ("plate", "not_assessed"),
    ]
    assert checks[1].reason == "proved by UT"
    assert (verdict_of(checks).outcome, verdict_of(checks[:2]).outcome) == ("incomplete", "passes")
    assert verdict_of(checks[1:2]).outcome == "incomplete"  # waivers alone pass nothing


@pytest.mark.parametrize(
    ("outcomes", "of_the_study"),
    [
        (["passes", "too_close"], "too_close"),
        (["too_close", "incomplete"], "incomplete"),
        (["incomplete", "fails", "passes"], "fails"),
        (["passes", "none"], "incomplete"),
        (["none", "none"], "none"),
    ],
)
def test_a_study_has_the_most_severe_outcome_of_its_cases(outcomes, of_the_study):
    assert study_verdict(map(Verdict, outcomes)).outcome == of_the_study


@pytest.mark.parametrize(
    ("design_life", "is_covered"), [(", design_cycles = 1e5", True), ("", False)], ids=["verdict", "none"]
)
def test_the_footnote_of_a_life_says_if_the_verdict_covers_what_it_leaves_out(
    weldfe, design_life, is_covered
):
    Path("study.toml").write_text(
        'geometry = { kind = "cruciform", thickness = 12, leg = 8 }\n'
        "load = { membrane = 45 }\n"
        'analysis = { methods = ["hotspot", "life"], tolerance = 0.1 }\n'
        f'life = {{ code = "iiw"{design_life} }}\n'
    )
    printed = " ".join(weldfe("run", "study.toml", "--tables-only").output.split())
    assert "* the roots are not assessed by hotspot" in printed
    assert printed.startswith("Passes.") == is_covered
    assert ("The verdict covers that by another method" in printed) == is_covered
