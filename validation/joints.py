"""Butt joints, scanned profiles and beam-column theory."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.geometries.joints.butt import Butt
from weldfe.geometries.outlines.curves import to_vector

from .check import Check
from .page_table import PageTable, check_table
from .studies import values

IWM_BUTT = {
    "thickness": 10,
    "cap_height": 1.6536,
    "toe_radius": 1.5975,
    "flank_angle": 39.375,
    "double_sided": True,
}
BENDING = {"bending": 1}


def scan_of(
    butt: dict[str, Any], step: float = 0.025, noise: float = 0.005, tilt: float = 4.0, seed: int = 0
) -> np.ndarray:
    """(point, 2) along the upper surface of a parametric butt weld, as a scanner would see it."""
    outline = Butt(**butt, length=200).body().outline
    top = outline[: next(i for i, curve in enumerate(outline) if curve.name == "end_left")]
    line = np.concatenate([curve.at(np.linspace(0, 1, 4000)) for curve in top])[::-1]
    x = np.arange(-18, 17, step)
    heights = np.interp(x, line.real, line.imag) + np.random.default_rng(seed).normal(0, noise, len(x))
    return to_vector((x + 1j * heights) * np.exp(1j * math.radians(tilt)) + 25 + 40j)


def butt_weld() -> list[Check]:
    kt = values({"kind": "butt", **IWM_BUTT}, BENDING, "kt")["toe", "max_principal"]
    return [Check("Double-sided butt weld in bending, Kt", kt, 1.5955, 0.005, "Abaqus, Fraunhofer IWM")]


def scans_read_back() -> list[Check]:
    checks = []
    for seed, (radius, angle) in enumerate([(1.5975, 39.375), (1.0, 30), (0.6, 45)]):
        butt = IWM_BUTT | {"toe_radius": radius, "flank_angle": angle}
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(path := Path(folder, "scan.txt"), scan_of(butt, seed=seed))
            scanned = values(
                {"kind": "profile", "file": str(path), "thickness": 10, "double_sided": True}, BENDING, "kt"
            )
        own = values({"kind": "butt", **butt}, BENDING, "kt")["toe", "max_principal"]
        name = f"Noisy, tilted scan of a {radius:.2g} mm, {angle:.0f}° toe, Kt"
        checks.append(Check(name, scanned["toe", "max_principal"], own, 0.03, "the joint that was sampled"))
    return checks


def beam_columns() -> list[Check]:
    """A slender plate with a small weld. The theory's moment is taken where the toe is, a distance a from the kink."""
    t, half, angle, offset = 2.0, 200.0, 0.5, 0.4
    butt = {
        "kind": "butt",
        "thickness": t,
        "cap_height": 0.1,
        "cap_width": 1.0,
        "double_sided": True,
        "length": 2 * half,
    }
    rise, at = half * math.radians(angle), 1 - 0.5 / half
    kinked = butt | {"misalignment": {"angle_left": angle, "angle_right": angle}}
    checks = []

    def check(
        name: str, geometry: dict[str, Any], ends: str, stress: float, expected: float, **analysis: Any
    ) -> None:
        load = {"membrane": stress, "ends": ends}
        found = values(geometry, load, "hotspot", plane="stress", tolerance=0.01, **analysis)["toe"]
        ours = found.clamping_bending if "clamping" in analysis else (found.membrane + found.bending) / stress
        checks.append(Check(name, abs(ours), expected, 0.02, "beam-column theory"))

    for stress in (0, 50, 200):
        beta = 2 * half / t * math.sqrt(3 * stress / 206_000) or 1e-6
        shapes = {
            "pinned": math.sinh(beta * at) / (beta * math.cosh(beta)),
            "clamped": math.sinh(beta * (at - 0.5)) / (beta * math.cosh(beta / 2)),
        }
        for ends, shape in shapes.items():
            name = f"Kinked, {ends}, " + (f"straightened by {stress} MPa" if stress else "linear")
            check(name, kinked, ends, stress or 1, 1 + 6 * rise / t * shape, straightening=stress > 0)
    stepped = butt | {"cap_height": 0.3, "misalignment": {"axial": offset}}
    check("Offset, pinned, linear", stepped, "pinned", 1, 1 + 3 * offset / t * at)
    check("Offset, one end free, linear", stepped, "free", 1, 1 + 6 * offset / t)
    check(
        "Kinked, stress from clamping (MPa)",
        kinked,
        "clamped",
        1,
        206_000 * t * math.radians(angle) / (2 * half),
        clamping=True,
    )
    return checks


BENCHMARKS = (butt_weld, scans_read_back, beam_columns)


def tables() -> dict[str, PageTable]:
    return {
        "butt": check_table([*butt_weld(), *scans_read_back()]),
        "beam-columns": check_table(beam_columns()),
    }
