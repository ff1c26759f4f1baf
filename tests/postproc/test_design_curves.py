"""Each built-in S-N curve, pinned by lives that were worked by hand from the curves that docs/life.md cites.

The load is chosen to give a round local stress range, so no expected life depends on a concentration factor.
"""

from functools import cache

import pytest

from tests.postproc.on_arrays import run_on_arrays

STIFFENER = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
GROOVE = {"hfmi": {"depth": 0.2, "radius": 3}}
JOINTS = {
    "stiffener": STIFFENER,
    "load-carrying": STIFFENER | {"load_carrying": True, "penetration": 0.5},
    "50 mm": STIFFENER | {"thickness": 50, "leg": 30},
    "peened": STIFFENER | GROOVE,
    "peened, load-carrying": STIFFENER | GROOVE | {"load_carrying": True, "penetration": 0.5},
    "peened, 50 mm": STIFFENER | GROOVE | {"thickness": 50, "leg": 30},
}
STRESSES = {"hotspot": "a_linear", "ens": "max_principal", "sed": "eq_peak_stress", "psm": "eq_peak_stress"}


def toe(method, joint, keys):
    analysis = {"methods": [method, "life"]}
    table = run_on_arrays({"geometry": JOINTS[joint], "analysis": analysis}, keys)
    return table[table.site == "toe"].set_index("quantity").value


@cache
def stress_per_mpa(method, joint):
    return toe(method, joint, {"load.membrane": 1})[STRESSES[method]]


def life(method, joint, local_range, ratio=0.0, yield_strength=355, spectrum=None):
    peak = local_range / (1 - ratio) / stress_per_mpa(method, joint)
    keys = {"load.membrane": peak, "material.yield_strength": yield_strength}
    keys |= {"load.spectrum": spectrum} if spectrum else {"load.ratio": ratio}
    return toe(method, joint, keys)[f"cycles_{method}"]


@pytest.mark.parametrize(
    ("method", "joint", "local_range", "cycles"),
    [
        # Twice the class gives an eighth of 2e6 cycles.
        ("hotspot", "stiffener", 200, 250_000),  # FAT 100
        ("hotspot", "load-carrying", 180, 250_000),  # FAT 90
        ("ens", "stiffener", 450, 250_000),  # FAT 225
        ("psm", "stiffener", 312, 250_000),  # 156 MPa
        ("sed", "stiffener", 324.09, 250_000),  # W = 0.91 × 324.09²/(2 × 206 000) = 4 × 0.058, at slope 1.5
        # These two have no knee, so a quarter of the class gives 64 times 2e6 cycles.
        ("psm", "stiffener", 39, 1.28e8),
        ("sed", "stiffener", 40.512, 1.28e8),
        # The knee is at 0.5848 times the class. Below it, N = 1e7 × (58.48/50)^22.
        ("hotspot", "stiffener", 50, 3.139e8),
        ("ens", "stiffener", 112.5, 3.139e8),
        # Only the hot-spot curve falls with thickness: 250 000 × (25/50)^(0.3 × 3).
        ("hotspot", "50 mm", 200, 133_972),
        ("ens", "50 mm", 450, 250_000),
    ],
)
def test_as_welded_lives(method, joint, local_range, cycles):
    assert life(method, joint, local_range) == pytest.approx(cycles, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "joint", "local_range", "yield_strength", "ratio", "cycles"),
    [
        # N = 2e6 × (FAT/range)^5. The class rises one step past each of 355, 550, 750 and 950 MPa.
        ("hotspot", "peened", 200, 355, 0, 336_140),  # FAT 140
        ("hotspot", "peened", 200, 360, 0, 655_360),  # FAT 160
        ("hotspot", "peened", 200, 550, 0, 655_360),
        ("hotspot", "peened", 200, 560, 0, 1_180_980),  # FAT 180
        ("hotspot", "peened", 200, 750, 0, 1_180_980),
        ("hotspot", "peened", 200, 760, 0, 2e6),  # FAT 200
        ("hotspot", "peened", 200, 950, 0, 2e6),
        ("hotspot", "peened", 200, 960, 0.15, 3_604_065),  # FAT 225
        # It falls one step past each of R = 0.15, 0.28 and 0.4, and past 0.52 the toe counts as welded.
        ("hotspot", "peened", 200, 960, 0.16, 2e6),
        ("hotspot", "peened", 200, 960, 0.28, 2e6),
        ("hotspot", "peened", 200, 960, 0.29, 1_180_980),
        ("hotspot", "peened", 200, 960, 0.40, 1_180_980),
        ("hotspot", "peened", 200, 960, 0.41, 655_360),
        ("hotspot", "peened", 200, 960, 0.52, 655_360),
        ("hotspot", "peened", 200, 960, 0.53, 250_000),
        ("hotspot", "peened, load-carrying", 125, 355, 0, 2e6),  # FAT 125
        ("hotspot", "peened, load-carrying", 80, 355, 0.45, 3_604_065),  # FAT 90
        ("hotspot", "peened, load-carrying", 100, 355, 0.35, 2e6),  # FAT 100
        ("hotspot", "peened, load-carrying", 100, 355, 0.2, 3_524_683),  # FAT 112
        ("hotspot", "peened, 50 mm", 150, 355, 0, 500_806),  # 2e6 × (140/150 × (25/50)^0.3)^5
        ("hotspot", "peened, 50 mm", 200, 355, 0, 133_972),  # the as-welded life is the longer
        ("hotspot", "peened", 90, 355, 0, 1.3994e8),  # below the knee: 1e7 × (101.469/90)^22
        ("ens", "peened", 400, 355, 0, 655_360),  # FAT 320
        ("ens", "peened", 400, 500, 0, 1_180_980),  # FAT 360
        ("ens", "peened", 400, 700, 0, 2e6),  # FAT 400
        ("ens", "peened", 400, 900, 0, 3_604_065),  # FAT 450
        ("ens", "peened", 400, 960, 0, 6_103_516),  # FAT 500
        ("ens", "peened", 350, 355, 0.2, 655_360),  # FAT 280
        ("ens", "peened", 250, 355, 0.35, 2e6),  # FAT 250
        # The energy methods see the groove itself, and keep their curves.
        ("sed", "peened", 324.09, 960, 0, 250_000),
        ("psm", "peened", 312, 960, 0, 250_000),
    ],
)
def test_hfmi_lives(method, joint, local_range, yield_strength, ratio, cycles):
    assert life(method, joint, local_range, ratio, yield_strength) == pytest.approx(cycles, rel=1e-3)


@pytest.mark.parametrize(
    ("joint", "cycles"),
    [
        ("stiffener", 1.1733e7),  # 100/(1/250 000 + 99/(1e7 × (58.480/50)^5))
        ("peened", 3.3423e7),  # 100/(1/336 140 + 99/(1e7 × (101.469/50)^9))
    ],
)
def test_variable_amplitude_has_the_slope_2m_minus_1_below_the_knee(joint, cycles):
    assert life("hotspot", joint, 200, spectrum=[[1, 1], [0.25, 99]]) == pytest.approx(cycles, rel=1e-3)


@pytest.mark.parametrize(("share_of_yield", "cycles"), [(0.79, 336_140), (0.81, 250_000)])
def test_hfmi_lapses_at_four_fifths_of_the_yield_strength(share_of_yield, cycles):
    nominal_peak = 200 / stress_per_mpa("hotspot", "peened")
    found = life("hotspot", "peened", 200, yield_strength=nominal_peak / share_of_yield)
    assert found == pytest.approx(cycles, rel=1e-3)
