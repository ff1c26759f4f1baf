"""Scans: inputs with known faults, sampled fillet welds, and one scan written in many ways."""

import cmath
import math
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.geometries.outlines.curves import to_complex, to_vector
from weldfe.pipeline import StudyError, load_study, run

from .check import Check, percent
from .joints import IWM_BUTT, scan_of
from .limits import ALL, NONE, Context, Figure, Gap, Limit
from .page_table import PageTable, check_table
from .sampled_scans import PLATES, fillet_points, saved

FAULTS = Path(__file__).parent / "faults" / "scans"
TURNED_OVER = {"geometry.file": "upper_flipped.csv", "geometry.lower_file": "lower_flipped.csv"}
KT = {"methods": ["kt"], "tolerance": 0.005}
NOISE = 0.005
SEEDS = range(10)
KT_LIMIT, RADIUS_LIMIT = 0.03, 0.2
# The known gaps at a toe of 0.3 mm, by the points' spacing.
# Each has bounds on the worst error, and on the share within the limit.
KT_GAPS = {0.01: (0.04, 0.8), 0.02: (0.08, 0.4), 0.05: (0.18, 0.4)}
RADIUS_GAPS = {0.05: (0.4, 0.7)}


def _values(study: Any) -> Any:
    """Each value by site and quantity, without the quantities that several methods give."""
    table = run(study).drop_duplicates(["site", "quantity"], keep=False)
    return table.set_index(["site", "quantity"]).sort_index().value


def _fault(folder: str, overrides: dict[str, Any] | None = None) -> Any:
    return _values(load_study(FAULTS / folder / "study.toml", overrides))


def known_faults() -> list[Check]:
    step, turned = (_fault("scan-lower-step", keys)["toe"] for keys in (None, TURNED_OVER))
    # Pinned ends 158 mm apart, 0.5 mm between the plates' middles, and the toe 5.7 mm from the weld's middle.
    theory = 100 * (1 + 6 * 0.5 / 10 * (79 - 5.7) / 158)
    dropout, whole = (
        _fault(name)["toe", "max_principal"] for name in ("scan-zero-dropout", "scan-zero-dropout/control")
    )
    return [
        Check(
            "Concave root, peak stress",
            _fault("root-concavity")["root", "max_principal"],
            290,
            0.01,
            "the same outline as a mesh",
        ),
        Check(
            "10 mm plate on an 11 mm one, membrane and bending",
            step.membrane + step.bending,
            theory,
            0.005,
            "beam theory",
        ),
        Check("The same, hot spot", step.a_linear, 114, 0.02, "beam theory, without the cap's local effect"),
        Check("The same, turned over", turned.a_linear, step.a_linear, 0.001, "the right way up"),
        Check("Dropout written as zeros, Kt", dropout, whole, 0.005, "the scan without it"),
        Check(
            "Sharp toe under a two-step flank, radius",
            _fault("scan-toe-radius")["toe_upper_right", "toe_radius"],
            0.3,
            0.02,
            "as sampled",
        ),
    ]


def fillet_as_profile() -> str:
    """The refusal of a fillet weld's scan that is given as half a butt weld."""
    try:
        _fault("fillet-mirror")
    except StudyError as error:
        return str(error).partition("study.toml: ")[2]
    raise AssertionError("a fillet weld was solved as a butt weld")


def scanned_kt(points: np.ndarray, **scan: Any) -> tuple[float, float, bool]:
    """Kt and the radius at the loaded plate's toe, and whether Kt came with a warning that it may be off."""
    with saved(points) as file:
        table = run({"geometry": PLATES | {"scan": {"file": file, "plate": "last"} | scan}, "analysis": KT})
    rows = table.set_index(["site", "quantity"]).sort_index()
    is_warned = "its peak stress may be" in rows.message["toe", "max_principal"]
    return rows.value["toe", "max_principal"], rows.value["toe_upper_right", "toe_radius"], is_warned


def sampled_errors(weld: dict[str, Any], step: float, seeds: range = SEEDS) -> tuple[np.ndarray, np.ndarray]:
    """The relative errors (seed, 2) of Kt and of the toe's radius, and which seeds got a warning."""
    kt = _values({"geometry": PLATES | weld, "analysis": KT})["toe", "max_principal"]
    radius = weld["undercut"]["radius"] if "undercut" in weld else weld["toe_radius"]
    scans = (fillet_points(weld, step, NOISE, turn=37.0 * seed, seed=seed) for seed in seeds)
    found = np.array([scanned_kt(points) for points in scans])
    return found[:, :2] / [kt, radius] - 1, found[:, 2] > 0


def least_scatter(radius: float, angle: float, step: float) -> float:
    """The relative standard deviation that no unbiased estimate of a toe's radius can beat (Cramér and Rao).

    Between two known lines, the points on the arc move by (θ²/8)(1 − u²) for each unit of radius, where u runs
    from −1 to 1 along it.
    """
    turn = math.radians(angle)
    information = (turn**2 / 8) ** 2 * (8 / 15) * radius * turn / step
    return NOISE / math.sqrt(information) / radius


def sampled_row(name: str, weld: dict[str, Any], step: float) -> tuple[object, ...]:
    errors, is_warned = sampled_errors(weld, step)

    def worst_and_count(
        errors: np.ndarray, limit: float, digits: int, gaps: dict[float, tuple[float, float]]
    ) -> list[Figure]:
        worst, within = errors[np.abs(errors).argmax()], int((np.abs(errors) <= limit).sum())
        worst_gap = count_gap = None
        if weld["toe_radius"] == 0.3 and step in gaps:
            reason = f"In this noise, points {step:g} mm apart do not fix a radius of 0.3 mm."
            error, share = gaps[step]
            worst_gap, count_gap = Gap(reason, Limit.within(error)), Gap(reason, Limit.least_share(share))
        return [
            Figure(percent(worst, digits), worst, Limit.within(limit), worst_gap),
            Figure(f"{within} of {len(errors)}", within / len(errors), ALL, count_gap),
        ]

    unwarned = int(((np.abs(errors[:, 0]) > KT_LIMIT) & ~is_warned).sum())
    is_plain = not weld.keys() & {"convexity", "undercut"}
    return (
        name,
        Context(step),
        *worst_and_count(errors[:, 0], KT_LIMIT, 1, KT_GAPS),
        Figure(str(unwarned), unwarned, NONE),
        *worst_and_count(errors[:, 1], RADIUS_LIMIT, 0, RADIUS_GAPS),
        Context(f"{100 * math.sqrt(np.mean(errors[:, 1] ** 2)):.1f} %"),
        Context(f"{100 * least_scatter(weld['toe_radius'], 45, step):.1f} %" if is_plain else ""),
    )


def sampled_table() -> PageTable:
    plain = {"leg": 7.0, "flank_angle": 45.0}
    welds = [(f"Toe of {r:g} mm", plain | {"toe_radius": r}, 0.02) for r in (3.0, 1.0, 0.5, 0.3)]
    welds += [
        ("Toe of 0.3 mm", plain | {"toe_radius": 0.3}, 0.005),
        ("Toe of 0.3 mm", plain | {"toe_radius": 0.3}, 0.01),
        ("Toe of 0.3 mm", plain | {"toe_radius": 0.3}, 0.05),
        ("Toe of 0.5 mm, convex face", plain | {"toe_radius": 0.5, "convexity": 0.6}, 0.02),
        (
            "Undercut of 0.5 mm, 0.25 deep",
            plain | {"toe_radius": 1.0, "undercut": {"radius": 0.5, "depth": 0.25}},
            0.02,
        ),
    ]
    header = (
        "Weld",
        "Spacing (mm)",
        "Worst Kt",
        "Within 3 %",
        "Beyond, unwarned",
        "Worst radius",
        "Within 20 %",
        "Radius, RMS",
        "Least possible",
    )
    return PageTable(header, [sampled_row(*weld) for weld in welds])


def fillet_in_many_ways(seed: int = 0) -> list[Check]:
    random = np.random.default_rng(seed)
    weld = {
        "leg": random.uniform(5, 9),
        "flank_angle": random.uniform(35, 55),
        "toe_radius": random.uniform(0.4, 2),
    }
    points = fillet_points(weld | {"convexity": 0.3}, seed=seed)
    turned = to_vector(to_complex(points) * cmath.rect(1, random.uniform(0, math.tau)))
    ways = {
        "turned to any angle": (turned, {}),
        "turned over": (points * [1, -1], {}),
        "mirrored": (points * [-1, 1], {}),
        "reversed": (points[::-1], {"plate": "first"}),
        "in inches": (points / 25.4, {"units": "in"}),
    }
    kt = scanned_kt(points)[0]
    return [
        Check(f"Fillet weld {way}", scanned_kt(p, **keys)[0], kt, 0.002, "as sampled")
        for way, (p, keys) in ways.items()
    ]


def butt_in_many_ways(seed: int = 0) -> list[Check]:
    """The two surfaces differ, and the plates are offset, so a mix-up of sides or levels would show."""
    offset = {"misalignment": {"axial": 0.6}}
    upper = scan_of(IWM_BUTT | offset, seed=seed)
    root = IWM_BUTT | {"cap_height": 1.0, "toe_radius": 0.7, "misalignment": {"axial": -0.6}}
    lower = scan_of(root, tilt=0, seed=seed + 1) * [1, -1]

    def kt(upper: np.ndarray, lower: np.ndarray, **keys: Any) -> float:
        with saved(upper) as file, saved(lower) as lower_file:
            geometry = {"kind": "profile", "thickness": 10, "file": file, "lower_file": lower_file, **keys}
            return _values({"geometry": geometry, "analysis": KT})["toe", "max_principal"]

    ways = {
        "turned over": kt(lower * [1, -1], upper * [1, -1]),
        "mirrored": kt(upper * [-1, 1], lower * [-1, 1]),
        "reversed": kt(upper[::-1], lower[::-1]),
        "in centimetres": kt(upper / 10, lower / 10, units="cm"),
    }
    first = kt(upper, lower)
    return [Check(f"Butt weld {way}", value, first, 0.002, "as sampled") for way, value in ways.items()]


def tables() -> dict[str, PageTable]:
    refusal = f"A fillet weld's scan with `mirror = true` is refused: “{fillet_as_profile()}”."
    return {
        "scan-faults": check_table(known_faults(), refusal),
        "scan-ways": check_table([*fillet_in_many_ways(), *butt_in_many_ways()]),
        "sampled-fillets": sampled_table(),
    }
