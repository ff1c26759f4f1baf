import math
import re
import shutil
from functools import partial
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

from validation import defects
from validation.check import failures
from validation.eshelby import kt_at_pole
from validation.studies import example
from weldfe.geometries.defects.void import Void
from weldfe.pipeline import StudyError, run
from weldfe.postproc.stress.williams import WilliamsField

VOID = {"kind": "void", "sqrt_area": 0.4}
GROOVE = {"kind": "groove", "diameter": 10, "depth": 1, "radius": 1}
ROUGH_PLASTIC = {"analysis.plasticity": True, "analysis.tolerance": 0.05}
shares_voids = pytest.mark.xdist_group("voids")


@shares_voids
@pytest.mark.parametrize("benchmark", defects.BENCHMARKS)
def test_benchmark(benchmark, monkeypatch):
    if (
        benchmark is defects.singularities
    ):  # its bounds hold without refining, which would take most of the time
        monkeypatch.setattr(defects, "values", partial(defects.values, tolerance=0.05))
    assert not failures(benchmark())


def test_the_groove_in_torsion_matches_petersons_fit_where_that_is_good():
    for x in (0.3, 0.5):
        assert defects.groove_kt(x, "torsion") == pytest.approx(
            2 - 3.555 * x + 4.898 * x**2 - 2.365 * x**3, rel=0.02
        )


@shares_voids
def test_tension_and_shear_on_a_hemisphere_are_principal_stresses_in_turned_axes(solve):
    """At the pole, stresses s1 and s2 give a·s1 + b·s2, where a is tension's Kt and a − b is shear's."""
    a, sheared = (solve("kt", load, VOID).value["tip", "max_principal"] for load in ({}, {"load.shear": 1}))
    mixed = solve(
        "kt", {"load.membrane": 3, "load.shear": -2, "analysis.tolerance": 0.03}, VOID
    ).value  # s1 = 4, s2 = −1
    assert mixed["tip", "max_principal"] == pytest.approx(4 * a - (a - sheared), rel=0.002)
    assert mixed["wall", "max_principal"] >= mixed["rim", "max_principal"] > mixed["tip", "max_principal"]


def test_an_embedded_ellipsoid_has_eshelbys_kt():
    assert kt_at_pole((1, 1, 1), 0.3) == pytest.approx(22.5 / 11)  # Goodier's sphere
    assert kt_at_pole((1, 2, 1000), 0.0) == pytest.approx(5, rel=1e-3)  # Inglis' ellipse, 1 + 2a/b
    assert not failures([defects.embedded_ellipsoid(way) for way in ("transverse", "longitudinal")])


def test_an_ellipsoid_says_that_its_proportions_are_assumed(solve):
    ellipsoid = {"kind": "void", "shape": "ellipsoid", "orientation": "transverse", "sqrt_area": 0.4}
    table = solve("kt", {"mesh.order": 2, "analysis.tolerance": 0.2}, ellipsoid)
    assert "aspect_ratio is assumed" in table.message["tip", "max_principal"]


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_u_groove_has_the_kt_of_a_model_made_without_weldfe():
    assert defects.u_groove().holds


def test_a_drilled_hole_has_murakamis_size_and_nearly_a_through_holes_kt(solve):
    hole = {"kind": "void", "shape": "hole", "diameter": 1, "depth": 1}
    size = Void(**hole, corner_radius=0.08).body().sites[0].sqrt_area
    assert size == pytest.approx(math.sqrt(1 - 1 / (4 * math.sqrt(3))), rel=0.01)
    assert 2.6 < solve("kt", {"analysis.tolerance": 0.1}, hole).value["wall", "max_principal"] < 3.1


def test_the_affected_depth_is_the_same_in_and_out_of_phase_only_for_papadopoulos(solve):
    study = {"material.name": "C35", "affected_depth.depth": 0.05, "load.membrane": 1, "load.shear": 0.6}
    together, apart = (
        solve("affected_depth", study | {"load.phase": p}, GROOVE).value["tip"] for p in (0, 90)
    )
    assert apart.fatigue_limit_papadopoulos == pytest.approx(together.fatigue_limit_papadopoulos, rel=1e-3)
    assert apart.fatigue_limit_crossland > 1.15 * together.fatigue_limit_crossland


def test_critical_distances_at_a_sharp_root_follow_from_its_k(solve):
    """σ = K/√(2πr): at L/2 and over 2L alike, that is K/√(πL)."""
    found = solve("critical_distance", {"critical_distance.length": 0.004}).value["root"]
    expected = solve("nsif").value["root", "k1"] / math.sqrt(math.pi * 0.004)
    assert found.line_max_principal == pytest.approx(found.point_max_principal, rel=0.01)
    # Mode II turns the principal stress, and raises it by |K2|.
    assert found.point_max_principal == pytest.approx(expected * (1 + 0.2638 / 1.806), rel=0.02)


def test_the_fitted_intensity_of_a_sharp_toe_is_its_nsif(solve):
    assert 1 - WilliamsField.leading(1, 135).eigenvalue == pytest.approx(0.3264, abs=1e-4)
    fitted = solve("singularity", {"analysis.tolerance": 0.05}).value["toe", "intensity"]
    assert fitted == pytest.approx(solve("nsif").value["toe", "k1"], rel=0.005)


def test_below_yield_the_plastic_solution_is_the_elastic_one(solve):
    load = {"material.name": "S355", "load.membrane": 100}
    elastic, plastic = (solve("kt", load | extra, GROOVE).value["tip"] for extra in ({}, ROUGH_PLASTIC))
    assert plastic.max_principal == pytest.approx(elastic.max_principal, rel=1e-3)
    assert plastic.plastic_strain_range == 0


def test_a_yielding_weld_toe_lies_between_the_linear_rule_and_neubers(solve):
    """In plane strain the notch strain exceeds the elastic one, and stress × strain stays below the elastic product."""
    joint = {
        "geometry.toe_radius": 1,
        "geometry.penetration": 1,
        "material.name": "350W",
        "load.membrane": 250,
    }
    joint["load.ratio"] = -1
    stress = 2 * solve("kt", joint).value["toe", "max_principal"]
    strain = stress * 0.91 / 206_000
    toe = solve("kt", joint | ROUGH_PLASTIC).value["toe"]
    assert toe.strain_range > strain
    assert toe.stress_range < 0.9 * stress
    assert toe.stress_range * toe.strain_range < 1.02 * stress * strain


def test_a_load_past_collapse_is_reported(solve):
    """A bar in torsion collapses at 4/3 of the torque that first yields it."""
    study = ROUGH_PLASTIC | {"material.yield_stress": 100 * math.sqrt(3), "load.shear": 200}
    (row,) = solve("kt", study, GROOVE).itertuples()
    assert row.status == "failed"
    assert float(re.search(r"collapse.* ([\d.]+) %", row.message)[1]) == pytest.approx(
        100 * 400 / 3 / 200, rel=0.01
    )


@shares_voids
def test_plastic_predictions_for_hemispheres_in_tension_are_within_a_tenth_of_the_tests():
    changes = ROUGH_PLASTIC | {
        "sweep.geometry.sqrt_area": [0.17, 0.9],
        "affected_depth.criteria": ["crossland"],
    }
    limits = example("kitagawa", changes).query("quantity == 'fatigue_limit_crossland'")
    np.testing.assert_allclose(limits.value, [195, 135], rtol=0.1)
    assert limits.message.str.contains("assumed").all()


@shares_voids
def test_a_void_study_writes_its_files(weldfe):
    weldfe("init", "kitagawa")
    sizes = ("--set", "sweep.geometry.sqrt_area=[0.4]", "--set", "analysis.methods=kt,affected_depth")
    assert weldfe("check", "kitagawa.toml", *sizes).exit_code == 0
    assert weldfe("run", "kitagawa.toml", *sizes).exit_code == 0
    assert Path("kitagawa-results/kitagawa.png").stat().st_size
    folder = Path("kitagawa-results/cases/sqrt_area=0.4")
    curve = pd.read_csv(folder / "curve_equivalent_tip.csv")
    assert np.interp(0.0405, curve.depth, curve.crossland) == pytest.approx(169, rel=0.002)
    field = meshio.read(folder / "kt-affected_depth.vtu")
    corners = field.points[field.cells_dict["tetra10"]]
    assert (np.linalg.det(corners[:, 1:4] - corners[:, :1]) > 0).all()
    np.testing.assert_allclose(corners[:, 9], (corners[:, 2] + corners[:, 3]) / 2, atol=0.02)
    assert field.point_data["max_principal"].max() == pytest.approx(2.065, rel=0.005)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"geometry": {"kind": "void"}}, "sqrt_area or radius"),
        ({"geometry": VOID | {"depth": 1}}, "not depth"),
        ({"geometry": {"kind": "void", "shape": "ellipsoid", "semi_axes": [1, 1, 9]}}, "geometry.semi_axes"),
        ({"geometry": {"kind": "void", "shape": "hole", "diameter": 1, "depth": 0.1}}, "geometry.depth"),
        ({"geometry": GROOVE | {"depth": 5}}, "geometry.depth"),
        ({"geometry": GROOVE | {"radius": 0}}, "geometry.opening_angle"),
        ({"geometry": VOID, "load": {"bending": 1}}, "load.bending"),
        ({"geometry": VOID, "analysis": {"methods": ["ens"]}}, "welded joints"),
        ({"geometry": VOID, "analysis": {"plasticity": True}}, "material.yield_stress"),
        ({"geometry": VOID, "affected_depth": {"depth": 0.05}}, "material.fatigue_limit_tension"),
        ({"geometry": VOID, "material": {"name": "C36"}}, "C35"),
        ({"geometry": VOID, "material": {"cyclic_curve": [[0.2, 300], [0.5, 400], [1, 450]]}}, "not in %"),
    ],
)
def test_bad_input_is_refused_by_name(study, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run(study)


def test_the_sign_of_torsion_does_not_change_a_voids_peak(solve):
    void = {"kind": "void", "sqrt_area": 0.4}
    loads = (
        {"load.membrane": 0, "load.shear": shear, "mesh.order": 2, "analysis.tolerance": 0.2}
        for shear in (9, -9)
    )
    first, second = (solve("kt", load, void).value["wall", "max_principal"] for load in loads)
    assert first == pytest.approx(second) and first > 0


def test_the_rim_is_where_the_cycle_pulls_however_it_is_written(solve):
    def limit(**load):
        keys = {"material.name": "C35", "affected_depth": {"depth": 0.05, "paths": ["rim"]}, "load": load}
        return solve("affected_depth", keys, {"kind": "void", "sqrt_area": 0.4}).value[
            "rim", "fatigue_limit_crossland"
        ]

    assert limit(shear=-10, ratio=-10) == pytest.approx(limit(shear=100, ratio=-0.1), rel=0.003)
    # A trace of compression makes the compressive principal stress the larger, and must not move the rim there.
    # The limit is then the amplitude of that normal stress, a hundredth of the shear.
    assert limit(membrane=-1, shear=100, ratio=0) == pytest.approx(limit(shear=100, ratio=0) / 100, rel=0.02)
