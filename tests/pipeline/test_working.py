"""A checker with a calculator gets the report's numbers.

The calculator here reads the formulas as they are printed, and shares no code with the lives.
"""

import math
import re

import numpy as np
import pytest

from tests.postproc.on_arrays import assess_on_arrays
from weldfe.pipeline import load_study
from weldfe.pipeline.analysis.assess import assess
from weldfe.pipeline.report.life_table import joint_lives
from weldfe.pipeline.sources.choice import source_of
from weldfe.postproc.working import written

TEE = {"kind": "tee", "thickness": 30, "leg": 10, "penetration": 1}
BUTT = {"kind": "butt", "thickness": 30, "cap_height": 2, "flank_angle": 25, "double_sided": True}
SPECTRUM = [[1, 10], [0.6, 500, 0.3], [0.25, 2e4], [0.05, 1e6]]
TWO_MILLION = {"code": "iiw", "design_cycles": 2e6}


def on_a_calculator(formula):
    python = re.sub(r"\|([^|]*)\|", r"abs(\1)", formula)
    for printed, meant in {"×": "*", "−": "-", "^": "**", "√": "sqrt", "∞": "inf", "π": "pi"}.items():
        python = python.replace(printed, meant)
    return eval(python, vars(math))


def endurance(known, stress_range, tag):
    """From the printed constants of one curve."""
    cycles = 2e6 * (known[f"FAT{tag}"] / stress_range) ** known[f"m{tag}"]
    if f"Nk{tag}" in known:
        slope = known[f"m{tag}" if stress_range >= known[f"Sk{tag}"] else f"m′{tag}"]
        cycles = known[f"Nk{tag}"] * (known[f"Sk{tag}"] / stress_range) ** slope
    return math.inf if cycles > known.get(f"Nc{tag}", math.inf) else cycles


def redo(working):
    """Checks every formula and every block, and returns the last value of each symbol."""
    known = {}
    for stage in working.stages:
        for block in stage.blocks:
            tags = [f",{n}" for n in re.findall(r"\d+", block.label.partition("curve")[2])]
            tags = ["τ"] if stage.steps[0].symbol == "Dτ" else tags or [""]
            longest = max(endurance(known, block.stress_range, tag) for tag in tags)
            assert block.endurance == pytest.approx(longest, rel=1e-3)
        if stage.blocks:
            total = sum(block.count / block.endurance for block in stage.blocks)
            assert stage.steps[0].value == pytest.approx(total, rel=1e-4)
        for step in stage.steps:
            if step.formula:
                assert on_a_calculator(step.with_numbers) == pytest.approx(step.value, rel=2e-3), step
            known[step.symbol] = on_a_calculator(written(step.value))
    return known


def worked(geometry, load, life, method="hotspot", **tables):
    analysis = {"methods": [method, *(["life"] if life else [])], "tolerance": 0.1} | tables.pop(
        "analysis", {}
    )
    study = {"geometry": geometry, "load": load, "analysis": analysis, **tables} | (
        {"life": life} if life else {}
    )
    if life and not analysis.get("straightening"):
        return assess_on_arrays(study, wants_workings=True)
    return assess(source_of(load_study(study).cases[0]), wants_workings=True)


@pytest.fixture
def history(tmp_path):
    values = np.random.default_rng(0).normal(0.3, 0.4, (400, 3))
    np.savetxt(tmp_path / "loads.csv", values, "%.4f", ",", header="a,b,c", comments="")
    return tmp_path / "loads.csv"


S460 = {"material": {"name": "S460"}}
CASES = {
    "a thick plate": (TEE, {"membrane_range": 80, "ratio": 0.1}, TWO_MILLION | {"partial_factor": 1.35}),
    "past the knee": (TEE, {"membrane": 20, "bending": 15}, {"code": "iiw", "design_cycles": 1e8}),
    "opposed bending": (TEE, {"membrane": 30, "bending": -130}, TWO_MILLION),
    "a fatigue limit": (TEE, {"membrane": 40}, {"code": "en1993", "design_cycles": 5e8}),
    "a cut-off": (TEE, {"membrane": 150, "spectrum": SPECTRUM}, {"code": "en1993", "design_repeats": 300}),
    "an early knee": (
        TEE,
        {"membrane": 150},
        {"code": "dnv", "environment": "cathodic", "design_cycles": 1.5e6},
    ),
    "the master curve": (
        TEE,
        {"membrane": 300, "bending": 40, "ratio": 0.6},
        {"code": "asme", "design_cycles": 1e5},
    ),
    "hfmi": (TEE | {"hfmi": True}, {"membrane": 200, "ratio": 0.2}, TWO_MILLION, "ens", S460),
    "hfmi classes": (
        TEE | {"hfmi": True},
        {"membrane": 200, "spectrum": SPECTRUM},
        TWO_MILLION,
        "hotspot",
        S460,
    ),
    "an energy": (
        TEE,
        {"membrane": 200, "ratio": 0.4},
        TWO_MILLION | {"stress_relieved": True},
        "sed",
        {"material": {"youngs_modulus": 210e3}},
    ),
    "shear out of phase": (TEE, {"membrane": 70, "shear": 50, "phase": 90}, TWO_MILLION),
    "added damages": (
        TEE,
        {"membrane": 90, "shear": 60, "phase": 90},
        {"code": "en1993", "design_cycles": 1e6},
    ),
    "a principal stress": (TEE, {"membrane": 90, "shear": 60}, {"code": "en1993", "design_cycles": 1e6}),
    "a weighted principal stress": (
        BUTT,
        {"membrane": 90, "shear": 60},
        {"code": "dnv", "design_cycles": 1e6},
    ),
    "weighted shear": (
        BUTT,
        {"membrane": 90, "shear": 60, "phase": 90, "spectrum": SPECTRUM},
        {"code": "dnv", "design_repeats": 50},
    ),
    "no design life": (TEE, {"bending": -120}, {"code": "iiw"}),
    "a butt weld's root": (
        {"kind": "butt", "thickness": 10, "cap_height": 1, "flank_angle": 20},
        {"membrane": 60},
        TWO_MILLION,
    ),
    "straightening": (
        TEE | {"thickness": 10, "length": 400, "misalignment": {"angle_left": 1, "angle_right": 1}},
        {"membrane": 100},
        TWO_MILLION,
        "hotspot",
        {"analysis": {"straightening": True}},
    ),
}


def check_against_the_rows(result):
    (life,), known = joint_lives(result), [redo(working) for working in result.workings][-1]
    assert life.main.governing_site in result.workings[-1].title
    for name, symbol in {"range": "Δσ", "cycles": "N", "utilisation": "U"}.items():
        if name in life.rows:
            assert known[symbol] == pytest.approx(life.rows[name].value, rel=1e-4)
    assert known.get("U1", 1) == pytest.approx(1, rel=1e-3)
    return known


@pytest.mark.parametrize("name", CASES)
def test_every_step_from_the_nominal_range_to_the_utilisation_can_be_redone(name):
    geometry, load, life, method, tables = (*CASES[name], *("hotspot", {})[len(CASES[name]) - 3 :])
    known = check_against_the_rows(worked(geometry, load, life, method, **tables))
    assert ("Δτd" in known) == ("shear" in load and "principal" not in name)


def test_a_history_in_channels_is_gathered_into_classes_that_keep_its_damage(history):
    channels = [
        {size: 60, "history_column": name}
        for size, name in (("membrane", "a"), ("bending", "b"), ("shear", "c"))
    ]
    result = worked(
        TEE, {"history_file": history, "channels": channels}, {"code": "iiw", "design_repeats": 1e4}
    )
    known = check_against_the_rows(result)
    assert max(len(stage.blocks) for stage in result.workings[0].stages) <= 13
    assert [known["Dσ"], known["Dτ"]] == pytest.approx([0.5, 0.5], rel=1e-4)


def test_the_life_by_sed_does_not_change_with_the_modulus_that_is_assumed_for_steel():
    """Its curve is stated as a stress, with the modulus that it was made with."""
    first, second = (
        worked(TEE, {"membrane": 100}, TWO_MILLION, "sed", material={"youngs_modulus": modulus})
        for modulus in (206e3, 215e3)
    )
    one, other = (redo(result.workings[0]) for result in (first, second))
    assert other["N"] == pytest.approx(one["N"], rel=1e-4)
    assert one["N"] == pytest.approx(2e6 * (0.058 / one["ΔW"]) ** 1.5, rel=1e-3)
    assert any("E = 206 000" in remark for stage in second.workings[0].stages for remark in stage.remarks)


@pytest.mark.parametrize(
    ("method", "tables"),
    [
        ("murakami", {"material": {"hardness": 200}}),
        ("affected_depth", {"material": {"name": "C35"}, "affected_depth": {"depth": 0.05}}),
    ],
)
def test_a_defects_fatigue_limit_can_be_redone(method, tables):
    groove = {"kind": "groove", "diameter": 10, "depth": 0.1, "radius": 0.2}
    result = worked(groove, {"membrane": 150, "ratio": 0.1}, None, method, **tables)
    limits = [row.value for row in result.rows if row.is_headline]
    assert [redo(working)["σD"] for working in result.workings] == pytest.approx(limits, rel=1e-4)
