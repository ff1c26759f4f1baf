import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from validation import calibrate_psm, root_energy, soligo
from validation.check import failures
from validation.elasticity import STEEL
from validation.notches import notched_polygon, williams_loading
from weldfe.geometries.mesh.refinements import ControlVolume, FineSpot
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.pipeline import StudyError, load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import solve_level
from weldfe.postproc.stress import hotspot, psm
from weldfe.postproc.stress.nsif import intensities
from weldfe.postproc.stress.williams import WilliamsField
from weldfe.solvers.analyses.elasticity import solve_elastic
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.materials.elastic import Elastic

JOINT = {"kind": "cruciform", "thickness": 6, "leg": 6, "attachment_height": 33}


def models(methods, overrides=None):
    return plan_case(
        load_study({"geometry": JOINT, "analysis": {"methods": methods}}, overrides).cases[0]
    ).models


@pytest.mark.slow
def test_the_13_specimens_match_the_paper():
    table = soligo.side_by_side(soligo.against_paper())
    assert table.misses() == table.closed_gaps() == []


def test_355_wh_2_matches_the_paper_and_the_converged_values(tmp_path, monkeypatch):
    header, specimen, *_ = (Path(__file__).parents[2] / "examples/soligo2024.csv").read_text().splitlines()
    (tmp_path / "one.csv").write_text(f"{header}\n{specimen}\n")
    only_it = {"cases.file": str(tmp_path / "one.csv")}
    monkeypatch.setattr(soligo, "VARIANTS", {name: keys | only_it for name, keys in soligo.VARIANTS.items()})
    monkeypatch.setattr(soligo, "PAPER", soligo.PAPER.loc[["355-WH-2"]])
    monkeypatch.setattr(
        soligo, "_solved", cache(soligo._solved.__wrapped__)
    )  # apart from the 13 specimens' cache
    assert not failures(soligo.converged())
    assert soligo.side_by_side(soligo.against_paper()).misses() == []


@pytest.mark.slow
def test_the_sed_of_the_worst_misaligned_root_is_that_of_williams_series():
    assert not failures(root_energy.worst_root())


def test_the_crescent_has_the_published_area_and_turn():
    """Area 0.2942 mm² (Soligo et al.); turned 2.41° (theirs) or 2.75° (an independent model) towards the weld.

    Within 1° of the peak the stress falls by only 0.02 %, so no model places it more closely.
    """
    solution = solve_level(models(["sed"], soligo.HFMI)[0], 0)
    assert solution.field.integrate("toe_upper_right")[0] == pytest.approx(0.2942, rel=0.002)
    toe = next(site for site in solution.model.body.sites if site.name == "toe_upper_right")
    arm = next(n.centre for n in solution.refinements if n.name == toe.name) - (
        toe.position - toe.radius * toe.bisector
    )
    assert math.degrees(math.atan2(arm @ toe.transverse, arm @ toe.bisector)) == pytest.approx(-2.75, abs=1)


@pytest.mark.parametrize(
    ("angle", "k1", "k2", "e", "lam"), [(135, 1, 0, 0.1172, 0.6736), (0, 0, 1, 0.3414, 0.5)]
)
def test_the_sed_of_a_sector_is_the_closed_form(angle, k1, k2, e, lam):
    """W = e·K²/(E·R0^(2(1−λ))), Lazzarin and Zambardi."""
    section = notched_polygon(angle, [1.0] * 7)
    mesh = mesh_section(section, [ControlVolume("tip", np.zeros(2), 0.28)])
    field = solve_elastic(mesh, 4, STEEL, williams_loading(section.sites[0], k1, k2))
    assert field.mean_energy_density("tip") == pytest.approx(e / 206_000 / 0.28 ** (2 - 2 * lam), rel=0.001)


@pytest.mark.parametrize("angle", [17, 64, 102.5466, 160, 175])
def test_nsifs_are_recovered_at_any_opening_angle(angle):
    """At 102.5466° the mode II eigenvalue passes through that of a rigid rotation."""
    material, section = Elastic(70_000, 0.33, plane_stress=True), notched_polygon(angle, [1.0] * 7)
    field = solve_elastic(
        mesh_section(section, [FineSpot(np.zeros(2), 0.003)]),
        4,
        material,
        williams_loading(section.sites[0], 1, 2),
    )
    assert intensities(field, section.sites[0], 0.9) == pytest.approx((1, 2), rel=0.001)


def test_the_mode_ii_eigenvalues_are_williams():
    found = [WilliamsField.leading(2, angle).eigenvalue for angle in (0, 90, 135)]
    assert found == pytest.approx([0.5, 0.9085, 1.3021], abs=1e-4)


@pytest.mark.parametrize(
    ("mode", "angle", "ratio"), [(1, 135, 0.3), (1, 0, 0.27), (2, 0, 0.3), (2, 45, 0.33)]
)
def test_the_stored_psm_constants_are_those_of_exact_fields(mode, angle, ratio):
    fresh = np.mean(calibrate_psm.exact_samples(mode, angle, ratio), axis=0)[0]
    assert psm.constant(mode, angle, Elastic(206_000, ratio)) == pytest.approx(fresh, rel=0.005)


@pytest.mark.parametrize("name", hotspot.RULES)
def test_each_hot_spot_rule_extrapolates_its_polynomial(name):
    rule = hotspot.RULES[name]
    moments = np.array(rule.weights) @ np.vander(rule.distances, increasing=True)
    assert moments == pytest.approx([1, 0, 0][: len(moments)], abs=0.003)  # the IIW rounds 5/3 to 1.67


def test_linearisation_returns_the_nominal_stresses_with_their_sign(solve):
    """The plate is statically determinate."""
    values = solve("hotspot", {"load.membrane": 30, "load.bending": -100}).value
    assert values["toe_upper_left", "membrane"] == pytest.approx(30, rel=1e-3)
    assert values["toe_upper_left", "bending"] == pytest.approx(-100, rel=1e-3)
    assert values["toe_lower_right", "bending"] == pytest.approx(100, rel=1e-3)
    assert values["toe_upper_right", "a_linear"] < -60
    assert values["toe", "a_linear"] == values["toe_lower_left", "a_linear"] > 120


def test_compression_keeps_its_magnitude(solve):
    values = solve("ens", {"load.membrane": -100}).value
    assert values["toe", "max_principal"] == pytest.approx(-276.6, rel=0.005)


def test_a_closing_slit_is_pointed_out(solve):
    for method, quantity in (("nsif", "k1"), ("sed", "sed"), ("psm", "k1")):
        messages = solve(method, {"load.bending": 1}).message
        assert "closes the slit" in messages["root_lower_right", quantity]
        assert "closes the slit" not in messages["root_upper_right", quantity]


def test_symmetry_does_not_change_the_numbers():
    (quarter,) = models(["nsif", "sed"], {"geometry.load_carrying": False})
    loads = (Loading(dict.fromkeys(["end_left", "end_right"], lambda x, n: n)),)
    part, whole = (
        solve_level(m, 0, (3,)).estimates for m in (quarter, replace(quarter, mirrors=(), loads=loads))
    )
    assert quarter.mirrors == (0, 1)
    assert len(whole) == 4 * len(part)
    sites = {site.name: site for site in quarter.body.sites}
    for (method, site, quantity), estimate in whole.items():
        twin = part[method, quarter.twin(sites[site]), quantity].reading
        assert estimate.reading.value == pytest.approx(twin.value, rel=0.002, abs=0.003 * twin.small)


def test_methods_share_the_models_that_they_can():
    assert [m.name for m in models(["hotspot", "ens", "sed", "nsif", "psm"])] == [
        "hotspot-sed-nsif",
        "ens",
        "psm",
    ]


def test_a_sharp_corner_gets_an_explanation_and_no_peak(solve):
    sharp = solve("kt")
    assert sharp.value.isna().all()
    assert set(sharp.status) == {"failed"}
    assert sharp.message.str.contains("singular").all()
    rounded = solve("kt", {"geometry.toe_radius": 1})
    assert set(rounded.status) == {"ok"}
    assert "root" not in rounded.index
    assert "no value at root" in rounded.message["toe", "max_principal"]


def test_hfmi_toes_get_each_methods_treatment(solve):
    ens = solve("ens", soligo.HFMI).loc["toe", "max_principal"]
    assert ens.value == pytest.approx(2.766, rel=0.005)
    assert "groove is not modelled" in ens.message
    peak = solve("psm", soligo.HFMI).loc["toe"]
    assert list(peak.index) == ["eq_peak_stress"]
    assert peak.value.item() == pytest.approx(1.665, rel=0.005)
    assert "toe" not in solve("nsif", soligo.HFMI).index


def test_ens_on_a_thin_plate_warns_and_scales(solve):
    """A joint 20 times smaller, with a radius 20 times smaller, has the same stresses."""
    assert solve("ens", {"geometry.thickness": 4}).message.str.contains("5 mm").all()
    small = {"kind": "cruciform", "thickness": 0.3, "leg": 0.3, "attachment_height": 1.65, "length": 5}
    assert solve("ens", {"ens.radius": 0.05}, small).value["root", "max_principal"] == pytest.approx(
        3.033, rel=0.005
    )


def test_the_control_radius_scales_the_sed_as_williams_predicts(solve):
    small, large = (solve("sed", {"sed.radius": r}).value["toe", "eq_peak_stress"] for r in (0.03, 0.12))
    assert small / large == pytest.approx(4 ** (1 - 0.6736), rel=0.002)


@pytest.mark.parametrize(
    ("method", "overrides", "words"),
    [
        ("hotspot", {"geometry.length": 40}, "geometry.length at least 8 mm"),
        ("psm", {"psm.element_size": 1}, "a/d"),
    ],
)
def test_a_method_that_does_not_fit_is_refused(method, overrides, words):
    with pytest.raises(StudyError, match=words):
        models([method], overrides)


def test_each_quantity_is_governed_by_its_own_worst_toe(solve):
    """The lower face has −100 − 50 MPa. Bending alone is as large on the upper face, where it pulls."""
    values = solve("hotspot", {"load.membrane": -100, "load.bending": 50}).value["toe"]
    assert [values.linearised, values.membrane, values.bending] == pytest.approx([-150, -100, 50], rel=1e-3)


def test_a_more_severe_toe_on_the_attachment_is_pointed_out(solve):
    table = solve("ens", {"geometry.flank_angle": 10, "geometry.penetration": 1, "geometry.leg": 2})
    assert table.value["attachment_toe", "max_principal"] > table.value["toe", "max_principal"]
    assert "attachment_toe is more severe" in table.message["toe", "max_principal"]


@pytest.mark.parametrize("changes", [{"geometry.load_carrying": False}, {"geometry.penetration": 0.8}])
def test_psm_owns_up_to_the_t_stress_that_it_leaves_out(solve, changes):
    peak, energy = (solve(method, changes).loc["root", "eq_peak_stress"] for method in ("psm", "sed"))
    assert 0.05 < energy.value / peak.value - 1 < peak.error
    assert "prefer sed" in peak.message


def test_a_control_circle_that_grazes_its_twin_still_gives_the_sed(solve):
    """At 0.28 mm the two roots' circles touch. Next to that, the value varies smoothly."""
    joint = {"geometry.thickness": 7, "geometry.penetration": 0.92}
    below, at, above = (
        solve("sed", joint | {"sed.radius": r}).value["root", "sed"] for r in (0.275, 0.28, 0.285)
    )
    assert at == pytest.approx((below + above) / 2, rel=0.003)


def test_a_load_next_to_the_toe_is_pointed_out(solve):
    assert "geometry.length" in solve("ens", {"geometry.length": 22}).message["toe", "max_principal"]


def test_the_weakest_notch_gives_the_strength_and_governs_the_intensities(solve):
    joint = {"kind": "cruciform", "thickness": 10, "leg": 7, "load_carrying": False, "flank_angle": 60}
    joint |= {"upper_right": {"flank_angle": 25}, "upper_left": {"flank_angle": 25}}
    material = {"material.fatigue_range": 400, "material.threshold_mpa_sqrt_m": 6}
    keys = {"analysis.methods": ["singularity", "nsif", "sed"], "analysis.tolerance": 0.05}
    table = solve("nsif", material | keys, joint)
    assert table.value["toe", "notch_strength"] == table.value["toe_lower_right", "notch_strength"]
    assert table.value["toe", "notch_strength"] < 0.8 * table.value["toe_upper_right", "notch_strength"]
    assert table.message["toe", "k1"] == table.message["toe", "sed"]


def test_intensities_of_different_exponents_govern_as_their_energies_do(solve):
    joint = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
    keys = {"analysis.methods": ["nsif", "sed"], "analysis.tolerance": 0.05}
    table = solve("nsif", keys, joint | {"upper_left": {"flank_angle": 20}})
    assert table.value["toe_upper_left", "k1"] > table.value["toe", "k1"]
    assert table.message["toe", "k1"] == table.message["toe", "sed"]
