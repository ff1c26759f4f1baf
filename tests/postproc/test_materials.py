"""The steel grades, Murakami's estimate from hardness, and what a method says of a constant that it lacks."""

import pytest

from weldfe.pipeline import StudyError, load_study, run
from weldfe.solvers import Material
from weldfe.solvers.materials.named_materials import MATERIALS

GROOVE = {"kind": "groove", "diameter": 10, "sqrt_area": 0.064, "radius": 0.02}
BUTT = {"kind": "butt", "thickness": 10, "cap_height": 1.5, "flank_angle": 30, "toe_radius": 1}


def murakami(keys):
    study = {"geometry": GROOVE, "material": {"hardness": 200}, "analysis": {"tolerance": 0.2}}
    table = run(load_study(study, keys))
    return table[table.method == "murakami"].set_index("quantity")


def test_each_grade_yields_at_its_name_and_says_that_this_is_assumed():
    grades = [name for name in MATERIALS if name.startswith("S")]
    assert {"S235", "S275", "S355", "S460", "S690", "S960"} <= set(grades)
    for name in grades:
        steel = Material(name=name.lower())
        assert int(name[1:]) == steel.yield_strength < steel.tensile_strength < 1.6 * steel.yield_strength
        assert steel.sources["yield_strength"].is_assumed and "EN 1" in steel.sources["yield_strength"].source


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({}, 228.8),  # 1.43 × (200 + 120)/64^(1/6)
        ({"load.ratio": 0}, 192.93),  # × 0.5^(0.226 + 0.02)
        ({"geometry.sqrt_area": 0.004, "geometry.radius": 0.002}, 320),  # the plain limit, 1.6 × 200
        ({"material.fatigue_limit_tension": 200}, 200),
    ],
)
def test_murakamis_estimate_by_hand(keys, limit):
    found = murakami(keys | {"load.membrane": 100})
    assert found.value["fatigue_limit"] == pytest.approx(limit, rel=1e-4)
    assert found.value["utilisation"] == pytest.approx(
        (50 if "load.ratio" in keys else 100) / limit, rel=1e-4
    )
    assert "Murakami and Endo" in found.message["fatigue_limit"]


def test_murakamis_estimate_knows_its_limits():
    assert (
        "past a √area of 1 mm"
        in murakami({"geometry.sqrt_area": 2, "geometry.radius": 0.5}).message["fatigue_limit"]
    )
    with pytest.raises(StudyError, match="murakami is for tension"):
        murakami({"load.shear": 50})


@pytest.mark.parametrize(
    ("geometry", "method", "words"),
    [
        (
            BUTT,
            "crack_growth",
            "paris_ln_c and .*paris_exponent and .*threshold.*fatigue_range, or.*350W",
        ),
        (GROOVE, "murakami", "murakami needs material.hardness$"),
        (GROOVE, "critical_distance", "material.fatigue_range and material.threshold_mpa_sqrt_m"),
    ],
)
def test_a_method_names_every_constant_that_it_lacks(geometry, method, words):
    with pytest.raises(StudyError, match=words):
        run({"geometry": geometry, "material": {"name": "S690"}, "analysis": {"methods": [method]}})


def test_the_strengths_of_a_notch_say_what_they_lack():
    table = run(
        {"geometry": GROOVE, "material": {"fatigue_range": 400}, "analysis": {"methods": ["singularity"]}}
    )
    assert "the fatigue strengths need material.threshold_mpa_sqrt_m" in table.message[0]
