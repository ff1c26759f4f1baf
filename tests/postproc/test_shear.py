"""Shear along the weld, and how each code's life combines it with the normal stress."""

import math

import numpy as np
import pytest

from tests.postproc.on_arrays import run_on_arrays
from validation.details import TUBE
from weldfe.pipeline import run

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 7, "penetration": 1, "load_carrying": False}


def found(load, code="iiw", method="hotspot", geometry=JOINT, by=run_on_arrays, **life):
    life = {"code": code, "misalignment_factor": 1, "design_cycles": 2e6} | life
    table = by(
        {
            "geometry": geometry,
            "load": load,
            "life": life,
            "analysis": {"methods": [method, "life"], "tolerance": 0.2},
        }
    )
    return table.query("site == 'toe'").set_index("quantity").value


def test_shear_alone_takes_the_iiws_curve_of_slope_five():
    rows = found({"shear": 100})
    assert rows["cycles_hotspot"] == pytest.approx(2e6 * (80 / abs(rows["shear"])) ** 5, rel=1e-3)


@pytest.mark.parametrize(("phase", "limit"), [(0, 1), (180, 1), (90, 0.5)])
def test_the_iiw_adds_the_squares_up_to_one_in_phase_and_a_half_out_of_phase(phase, limit):
    rows = found({"membrane": 20, "shear": 70, "phase": phase})
    squares = (rows["a_linear"] / 100) ** 2 + (rows["shear"] / 80) ** 2
    assert rows["utilisation_hotspot"] == pytest.approx(math.sqrt(squares / limit), rel=1e-3)
    cycles = rows["cycles_hotspot"] / 2e6
    at_failure = (rows["a_linear"] / 100 * cycles ** (1 / 3)) ** 2 + (
        rows["shear"] / 80 * cycles ** (1 / 5)
    ) ** 2
    assert at_failure == pytest.approx(limit, rel=2e-3)


def test_the_eurocode_adds_the_damages():
    rows = found({"membrane": 90, "shear": 70, "phase": 90}, "en1993")
    assert rows["damage_hotspot"] == pytest.approx(
        (rows["a_linear"] / 100) ** 3 + (rows["shear"] / 80) ** 5, rel=1e-3
    )


def test_dnv_takes_the_root_of_the_weighted_squares():
    loads = {"membrane": 90, "shear": 70, "phase": 90}, {"membrane": 90}
    rows, plain = (found(load, "dnv", by=run) for load in loads)
    effective = math.hypot(rows["a_coarse"], 0.9 * rows["shear_range_hotspot"])
    assert rows["shear_range_hotspot"] == pytest.approx(rows["shear"], rel=0.03)  # read by another rule
    assert rows["cycles_hotspot"] == pytest.approx(
        plain["cycles_hotspot"] * (plain["a_coarse"] / effective) ** 3, rel=2e-3
    )


@pytest.mark.parametrize(
    ("code", "quantity", "over_the_class"), [("iiw", "a_linear", 1 / 100), ("dnv", "a_coarse", 0.9 / 90)]
)
def test_a_principal_stress_governs_where_it_does_more_harm(code, quantity, over_the_class):
    """By Mohr's circle."""
    rows = found({"membrane": 90, "shear": 70}, code)
    principal = rows[quantity] / 2 + math.hypot(rows[quantity] / 2, rows["shear"])
    assert rows["utilisation_hotspot"] == pytest.approx(principal * over_the_class, rel=2e-3)
    assert rows["shear_range_hotspot"] == pytest.approx(rows["shear"])


def test_the_energies_of_tension_and_shear_add_up():
    pulled, sheared, both = (
        found(load, method="sed", by=run)
        for load in ({"membrane": 90}, {"shear": 70}, {"membrane": 90, "shear": 70})
    )
    assert both["sed"] == pytest.approx(pulled["sed"] + sheared["sed"], rel=2e-3)
    assert both["cycles_sed"] == pytest.approx(
        pulled["cycles_sed"] * (pulled["sed"] / both["sed"]) ** 1.5, rel=5e-3
    )


@pytest.mark.parametrize(("code", "method"), [("iiw", "ens"), ("en1993", "hotspot"), ("asme", "hotspot")])
def test_more_shear_never_lengthens_a_tubes_life_and_its_sign_does_not_matter(code, method):
    lives = [
        found({"bending": 80, "shear": shear}, code, method, TUBE, run)[f"cycles_{method}"]
        for shear in (0, 60, -60)
    ]
    assert lives[0] > lives[1] == pytest.approx(lives[2], rel=1e-3)


def test_channels_in_step_give_the_life_of_one_load_and_out_of_step_a_shorter_one(tmp_path):
    turn = np.linspace(0, math.tau, 41)
    np.savetxt(
        file := tmp_path / "h.csv",
        np.column_stack([np.sin(turn), np.cos(turn)]),
        delimiter=",",
        header="a,b",
        comments="",
    )
    for column, phase in (("a", 0), ("b", 90)):
        channels = [{"membrane": 60, "history_column": "a"}, {"shear": 50, "history_column": column}]
        apart = found({"history_file": file, "channels": channels})
        together = found({"membrane": 60, "shear": 50, "ratio": -1, "phase": phase})
        assert apart["repeats_hotspot"] == pytest.approx(together["cycles_hotspot"], rel=2e-3)


def test_a_curve_of_ones_own_needs_its_shear_curve_where_the_code_has_none():
    curve = {"fat": 200, "shear": {"fat": 150, "slope": 5}}
    rows = found({"shear": 100}, "en1993", "ens", ens=curve)
    assert rows["cycles_ens"] == pytest.approx(2e6 * (150 / abs(rows["shear"])) ** 5, rel=2e-3)


@pytest.mark.parametrize(
    ("shear", "phase", "limit"), [(15.1, 90, 0.5), (10, 90, 1), (100, 9, 0.5), (100, 0.5, 1), (600, 90, 0.5)]
)
def test_the_penalty_starts_at_fifteen_per_cent_and_at_eight_degrees(shear, phase, limit):
    """The loads are those of the notch, whose classes are 225 and 160."""
    rows = found({"membrane": 100 / 2.5, "shear": shear / 1.6, "phase": phase}, method="ens")
    assert rows["utilisation_ens"] == pytest.approx(math.hypot(100 / 225, shear / 160) / limit**0.5, rel=1e-3)
