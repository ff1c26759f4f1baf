"""Plane test pieces with one sharp notch."""

import cmath
import math

import numpy as np

from weldfe.geometries.outlines.curves import Line, polygon
from weldfe.geometries.plane.section import Section
from weldfe.geometries.sites import Site
from weldfe.postproc.stress.williams import AntiplaneField, WilliamsField
from weldfe.solvers.fem.loading import Loading


def tip_site(opening_angle: float, turn: complex = 1) -> Site:
    bisector, across = np.array([turn.real, turn.imag]), np.array([-turn.imag, turn.real])
    return Site("tip", "tip", np.zeros(2), bisector, across, opening_angle, radius=0.0)


def notched_polygon(opening_angle: float, radii: list[float], turn: complex = 1) -> Section:
    """A notch at the origin, its bisector along `turn`, in a polygon with corners at `radii` from it."""
    site = tip_site(opening_angle, turn)
    if not opening_angle:  # the slit runs out through the surface, so that its mouth opens
        angles = np.linspace(-math.pi, math.pi, len(radii) + 1)[:-1]
        corners = [turn * cmath.rect(r, a) for r, a in zip(radii, angles, strict=True)]
        outline = polygon(*corners, names=dict.fromkeys(range(len(corners)), "rim"))
        return Section(tuple(outline), slits=(Line(0j, 1.05 * corners[0]),), sites=(site,))
    half = math.pi - math.radians(opening_angle) / 2
    corners = [
        turn * cmath.rect(r, a) for r, a in zip(radii, np.linspace(-half, half, len(radii)), strict=True)
    ]
    outline = polygon(0j, *corners, names=dict.fromkeys(range(1, len(corners)), "rim"))
    return Section(tuple(outline), sites=(site,))


def williams_loading(site: Site, k1: float, k2: float) -> Loading:
    """The rim tractions that make Williams' field, with exactly these NSIFs, the solution."""
    modes = [WilliamsField.leading(mode, site.opening_angle) for mode in (1, 2)]

    def traction(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        r, theta = (
            np.linalg.norm(points, axis=-1),
            np.arctan2(points @ site.transverse, points @ site.bisector),
        )
        rr, tt, rt = (k1 * modes[0].stress(r, theta) + k2 * modes[1].stress(r, theta))[..., None]
        radial = points / r[..., None]
        hoop = radial[..., ::-1] * [-1, 1]
        n_r, n_t = ((normals * axis).sum(axis=-1, keepdims=True) for axis in (radial, hoop))
        return (rr * n_r + rt * n_t) * radial + (rt * n_r + tt * n_t) * hoop

    return Loading({"rim": traction})


def antiplane_loading(site: Site, k3: float = 1.0) -> Loading:
    """The same for mode III."""
    exact = AntiplaneField.leading(site.opening_angle)

    def traction(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        theta = np.arctan2(points @ site.transverse, points @ site.bisector)
        radial, hoop = k3 * exact.stress(np.linalg.norm(points, axis=-1), theta)
        vectors = radial[..., None] * site.rays(theta) + hoop[..., None] * site.rays(theta + math.pi / 2)
        return (vectors * normals).sum(axis=-1, keepdims=True) * site.along_weld

    return Loading({"rim": traction}, motion="along the weld")


def notched_strip(opening_angle: float, depth: float, width: float = 1.0) -> Section:
    """A long strip along y with an edge notch whose tip is at the origin."""
    mouth = depth * math.tan(math.radians(opening_angle) / 2)
    left, right, end = -depth, width - depth, (3 * width + mouth) * 1j
    notch = [left + mouth * 1j, 0j, left - mouth * 1j] if opening_angle else []
    outline = polygon(left - end, right - end, right + end, left + end, *notch, names={0: "ends", 2: "ends"})
    slits = () if opening_angle else (Line(0j, complex(1.05 * left)),)
    return Section(tuple(outline), slits=slits, sites=(tip_site(opening_angle),))


def strip_loading(
    depth: float, width: float, tension: float = 0, bending: float = 0, shear: float = 0
) -> Loading:
    """End tractions of beam theory. Bending pulls on the notched edge; shear leaves no moment at the notch."""

    def traction(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        across, y = 2 * (points[..., 0] + depth) / width - 1, points[..., 1]
        normal = tension - (bending - 6 * shear * y / width) * across
        return np.stack([1.5 * shear * (1 - across**2), normal], axis=-1) * normals[..., 1:]

    return Loading({"ends": traction})
