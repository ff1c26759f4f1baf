"""[find] solves for one key. Its answers are held to closed forms, and to plain runs at the answer."""

import math
import re

import numpy as np
import pytest

from weldfe.pipeline import StudyError, load_study, register, run
from weldfe.postproc import site_method
from weldfe.postproc.convergence.crossing import CrossingSearch, Sample

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 8}
ROOT = {"method": "ens", "site": "root", "quantity": "max_principal"}
THROAT = {"method": "nominal", "site": "root", "quantity": "throat_stress"}


def study(key, between, target, methods=("ens",), **tables):
    find = {"key": key, "between": between, "target": target}
    tables = {
        "geometry": JOINT,
        "analysis": {"methods": list(methods), "tolerance": 0.02},
        "find": find,
    } | tables
    return {name: table for name, table in tables.items() if table is not None}


def answer(tables, *arguments, **keys):
    table = run(tables, *arguments, **keys)
    (row,) = table[table.method == "find"].itertuples()
    return row


def solves(row):
    return int(re.findall(r"found in (\d+) solves", row.message)[0])


def search(function, low, high):
    crossing = CrossingSearch(lambda x: Sample(function(x), 1.0, 1e-3), low, high, 1e-3)
    return crossing.run(), len(crossing.samples)


@pytest.mark.parametrize("seed", range(20))
def test_a_noisy_function_is_solved_within_the_error_in_few_steps(seed):
    random = np.random.default_rng(seed)
    root, power, floor = (
        random.uniform(4.5, 29),
        random.choice([-1, 1]) * random.uniform(0.3, 3),
        random.uniform(0, 0.6),
    )
    found, count = search(
        lambda x: (floor + (1 - floor) * (x / root) ** power) * (1 + random.uniform(-5e-4, 5e-4)), 4, 30
    )
    assert abs(found.at - root) <= found.error < 0.03 * root
    assert count <= 8 and found.is_rising == (power > 0) and found.beyond_jump is None


def test_a_jump_two_answers_and_none_are_told_apart():
    jump = search(lambda x: 0.5 if x < 7 else 3.0, 4, 30)[0]
    assert sorted([jump.at, 7, jump.beyond_jump])[1] == 7 and jump.error < 0.02
    two = search(lambda x: x * x - 3, -5, 6)[0]
    assert two.is_one_of_several and two.at == pytest.approx(-2, rel=1e-3)
    assert search(lambda x: x, 4, 30) == (None, 5)


def test_the_throat_that_a_stress_allows():
    """The throat stress is σ t/(2a). The study gives no weld size of its own."""
    tables = study("geometry.throat", [2, 20], THROAT | {"value": 80}, ["nominal"], load={"membrane": -100})
    row = answer(tables | {"geometry": {"kind": "cruciform", "thickness": 10}})
    assert (row.site, row.quantity, row.unit, row.status) == ("joint", "geometry.throat", "mm", "ok")
    assert row.value == pytest.approx(100 * 10 / (2 * 80), rel=1e-3)
    assert solves(row) == 3 and "above it for a smaller geometry.throat" in row.message


def test_the_allowable_range_from_zero():
    """At 2e6 cycles the throat's class of 36 governs, and its stress is σ t/(2 × 8 sin 45°)."""
    target = {"method": "life", "site": "joint", "quantity": "utilisation_nominal", "value": 1}
    life = {"code": "en1993", "design_cycles": 2e6, "partial_factor": 1.35}
    tables = study(
        "load.membrane_range", [0, 300], target, ["nominal", "life"], life=life, nominal={"detail_class": 71}
    )
    row = answer(tables)
    assert (row.value, row.unit) == (pytest.approx(36 / 1.35 * 16 * math.sqrt(0.5) / 10, rel=2e-3), "MPa")
    assert "no default allowance for misalignment" in row.message


def test_the_leg_at_which_the_root_stops_governing():
    row = answer(study("geometry.leg", [4, 30], ROOT | {"equals": {"site": "toe"}}))
    plain = (
        run(study("", [], {}, find=None, geometry=JOINT | {"leg": row.value}))
        .set_index(["site", "quantity"])
        .value
    )
    assert plain["root", "max_principal"] == pytest.approx(plain["toe", "max_principal"], rel=5e-3)
    assert solves(row) <= 8


def test_the_largest_allowable_pore():
    """Murakami's formula, turned round: √area = (1.43 × 320/200)^6 µm."""
    target = {"method": "murakami", "site": "tip", "quantity": "utilisation", "value": 1}
    void = {"geometry": {"kind": "void"}, "material": {"hardness": 200}, "load": {"membrane": 200}}
    row = answer(study("geometry.sqrt_area", [0.05, 1], target, ["murakami"], **void))
    assert row.value == pytest.approx((1.43 * 320 / 200) ** 6 / 1000, rel=1e-3)


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (
            THROAT | {"value": 5},
            "no answer for geometry.leg from 4 to 30: throat_stress .* stays below 5",
        ),
        (THROAT | {"value": 1, "site": "rot"}, "nominal has no site rot.*It has: toe, root"),
        (THROAT | {"equals": {"quantity": "throat"}}, "compares MPa with mm"),
    ],
)
def test_no_answer_fails_its_row_alone(target, words):
    table = run(study("geometry.leg", [4, 30], target, ["nominal"]))
    (row,) = table[table.status != "ok"].itertuples()
    assert row.method == "find" and math.isnan(row.value) and re.search(words, row.message)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"find.key": "geometry.lag"}, "Did you mean geometry.leg"),
        ({"find.key": "geometry.kind"}, "geometry.kind = 4"),
        ({"find.between": [4, 4]}, "two different numbers"),
        ({"find.between": [-4, 30]}, "at geometry.leg = -4 of find.between"),
        ({"geometry.length": 50}, "at geometry.leg = 30 of find.between"),
        ({"find.target.method": "sed"}, "find.target reads sed"),
        ({"find.target.equals.site": "toe"}, "give either a value"),
        ({"find.target.valeu": 3}, "Did you mean find.target.value"),
        ({"sweep": {"geometry.leg": [5, 6]}}, "cannot be varied too"),
    ],
)
def test_a_wrong_question_is_refused_before_solving(keys, words):
    with pytest.raises(StudyError, match=words):
        run(load_study(study("geometry.leg", [4, 30], ROOT | {"value": 3}), keys))


def test_a_sweep_with_a_plug_in_is_answered_in_workers(real_workers):
    def in_the_plate(field, site, settings):
        return {"stress": float(field.stress(site.along_surface(np.array(30.0))).max_principal)}

    register(site_method("probe", in_the_plate, {"stress": "MPa"}, applies=lambda site: bool(site.plate)))
    target = {"method": "probe", "site": "toe", "quantity": "stress", "value": 50}
    table = run(
        study("load.membrane", [10, 200], target, ["probe"], sweep={"find.target.value": [50, 120]}), jobs=1
    )
    assert table[table.method == "find"].value.tolist() == pytest.approx([50, 120], rel=5e-3)


def test_a_result_folder_gives_the_same_answer_when_a_default_follows_the_key(tmp_path):
    """attachment_thickness follows thickness."""
    first = answer(study("geometry.thickness", [6, 30], ROOT | {"value": 4}), tmp_path / "out", report=False)
    assert first.status == "ok"
    assert answer(tmp_path / "out").value == first.value


def test_the_example_prints_its_answer(weldfe):
    weldfe("init", "sizing")
    done = weldfe("run", "sizing.toml", "--no-report", "--set", "analysis.tolerance=0.05")
    assert done.exit_code == 0 and "Found: geometry.leg = 1" in done.output
    assert "the other rows are not for the answer" in done.output
