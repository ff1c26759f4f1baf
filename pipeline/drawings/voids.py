"""The views of a void: cut along the load and across it, and from above with its loads."""

import cmath
import math

import numpy as np

from ...geometries.defects.cavity import Cavity
from ...geometries.defects.void import Void
from ...solvers.loads.load_table import Load
from ...solvers.loads.nominal import Nominal
from .rig import End, end_loads
from .view import Angle, Dimension, Mark, Pointer, View, label

_ROUND = np.linspace(0, math.tau, 121)


def void_views(void: Void, load: Load) -> list[list[View]]:
    cavity = void.body(Nominal.of_tension_and_shear(load).angle)
    along, across = _cut(cavity, 0, "Cut along the load"), _cut(cavity, 2, "Cut across the load")
    half_length, depth, half_width = cavity.size * np.array(cavity.semi_axes)
    centre = -1j * cavity.size * cavity.sunk
    if void.shape == "hole":
        along.marks += _hole_marks(void, cavity)
    elif void.shape == "sphere":
        along.marks.append(
            Dimension(label("radius", float(depth)), centre, centre + half_length * cmath.rect(1, -0.7))
        )
    else:
        along.marks.append(Dimension(label("semi_axes.1", float(half_length)), centre, centre + half_length))
        along.marks.append(Dimension(label("semi_axes.2", float(depth)), centre, centre - 1j * depth))
        across.marks.append(Dimension(label("semi_axes.3", float(half_width)), centre, centre + half_width))
    if void.ligament:
        across.marks.append(Dimension(label("ligament", void.ligament), 0j, -1j * void.ligament))
    across.marks.append(Pointer(label("sqrt_area", cavity.sites[0].sqrt_area), centre - 0.5j * depth, 1 - 1j))
    along.sites = [
        Pointer(site.name, 1j * site.position[1], 1j * site.bisector[1] - 0.5)
        for site in cavity.sites
        if site.name in ("tip", "top")
    ]
    outline = across.areas[-1][0]
    on_wall = outline[np.abs(outline - (centre - 0.9 * half_width - 0.5j * depth)).argmin()]
    across.sites = [Pointer("wall (all of it)", complex(on_wall), -1 - 1j)]
    return [[along, across], [_from_above(cavity, load)]]


def _cut(cavity: Cavity, axis: int, title: str) -> View:
    half, depth, sunk = cavity.size * np.array([cavity.semi_axes[axis], cavity.semi_axes[1], cavity.sunk])
    outline = half * np.cos(_ROUND) + 1j * (depth * np.sin(_ROUND) - sunk)
    if cavity.profile:
        right = cavity.size * np.concatenate([curve.polyline() for curve in cavity.profile])
        outline = np.append(-right[::-1].conjugate(), right)
    elif not sunk:
        outline = outline[len(outline) // 2 :]
    reach = 2.2 * cavity.size * max(cavity.semi_axes)
    bottom = 1j * (outline.imag.min() - 0.3 * reach)
    view = View(title, (bottom - reach, complex(reach)), 140, "xyz"[axis] + "y")
    view.areas += [(np.array([-reach, reach, reach + bottom, bottom - reach]), "steel"), (outline, "air")]
    surfaces = (
        [np.array([-reach, reach], dtype=complex), outline] if sunk else [np.array([-reach, *outline, reach])]
    )
    for surface in surfaces:
        view.lines.append((surface, "edge"))
    return view


def _hole_marks(void: Void, cavity: Cavity) -> list[Mark]:
    tip, cone, corner, _ = cavity.profile
    size, flank = cavity.size, cone.tangent(0.0)
    apex = size * (cone.start - flank * cone.start.real / flank.real)
    return [
        Dimension(label("diameter", size), complex(-size / 2), complex(size / 2), 1j),
        Dimension(label("depth", void.depth), size * tip.start, complex(size / 2), 2),
        Angle(label("tip_angle", void.tip_angle or 120.0, "°"), apex, flank, -flank.conjugate()),
        Pointer(
            label("corner_radius", void.corner_radius or 0.15 * size), -size * corner.at(0.5).conjugate(), -1
        ),
    ]


def _from_above(cavity: Cavity, load: Load) -> View:
    half_length, _, half_width = cavity.size * np.array(cavity.semi_axes)
    reach = 2 * max(half_length, half_width)
    view = View("In plan, with the loads far away", (-reach * (1.5 + 1j), reach * (1.5 + 1j)), 90, "xz")
    view.areas.append((reach * np.array([-1.5 - 1j, 1.5 - 1j, 1.5 + 1j, -1.5 + 1j]), "steel"))
    outline = half_length * np.cos(_ROUND) + 1j * half_width * np.sin(_ROUND)
    if cavity.sunk:
        view.lines.append((outline, "hidden"))
    else:
        view.add_solid(outline, "air")
    symbols = end_loads(load, End(complex(-1.5 * reach), reach), End(complex(1.5 * reach), reach))
    view.symbols = [
        symbol._replace(kind="shear in plane") if symbol.kind == "shear" else symbol for symbol in symbols
    ]
    rim = next(site for site in cavity.sites if site.name == "rim").position
    view.sites = [Pointer("rim", complex(rim[0], rim[2]), complex(rim[0], rim[2]))]
    return view
