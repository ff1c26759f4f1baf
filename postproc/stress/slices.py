"""Reads one station of a weld in a solid, in the plane across the weld."""

import math

import numpy as np

from ...geometries.sites import Site
from ...solvers.fields.stress_field import DisplacementField, StressField, Surface, require
from ...solvers.tensors import Stress

_ARC_STEP = math.radians(1.5)
_RAYS = 48


def notch_surface(field: StressField, site: Site, is_free: bool = False) -> Surface:
    """The stresses on a rounded site: all over its named surface, or at a station along its arc."""
    if not site.is_slice:
        return field.surface(site.surface_name, is_free)
    inwards = site.rays(np.linspace(*site.arc, 2 + int((site.arc[1] - site.arc[0]) / _ARC_STEP)))
    points = site.position + site.radius * (inwards - site.bisector)
    material = require(field, DisplacementField, "the material").material
    return Surface(points, -inwards, Stress(material.without_traction(field.stress(points).tensor, -inwards)))


def sector(site: Site, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights for the mean over the material within `radius` of a sharp notch.

    An energy density falls about as 1/r, so a few Gauss points in r suffice, and none lies very near the tip.
    """
    (along, radial_weights), (around, arc_weights) = (np.polynomial.legendre.leggauss(n) for n in (6, 24))
    r = radius * (1 + along) / 2
    rays = site.rays(math.radians(180 - site.opening_angle / 2) * around)
    weights = np.outer(radial_weights * r, arc_weights)
    return (site.position + r[:, None, None] * rays).reshape(-1, 3), weights.ravel() / weights.sum()


def crescent(site: Site, centre: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights for the mean over the material within `radius` of a `centre` outside a rounded notch."""
    axes = np.array([site.bisector, site.transverse])
    turns = np.exp(1j * np.linspace(*site.arc, 200))
    flank = 1j * np.linspace(0, 2 * radius, 200)[1:]
    outline = np.concatenate(
        [turns[0] * (site.radius - flank[::-1]), site.radius * turns, turns[-1] * (site.radius + flank)]
    )
    outline -= site.radius + complex(*(axes @ (centre - site.position)))
    angles, distances = np.unwrap(np.angle(outline)), np.abs(outline)
    reached = angles[distances < radius]
    rays = reached[0] + (reached[-1] - reached[0]) * (np.arange(_RAYS) + 0.5) / _RAYS
    entries = np.interp(rays, angles, distances)
    along, radial_weights = np.polynomial.legendre.leggauss(4)
    r = entries + np.outer((1 + along) / 2, radius - entries)
    weights = radial_weights[:, None] * r * (radius - entries)
    points = (centre + r[..., None] * site.rays(rays)).reshape(-1, 3)
    is_inside = _is_below_the_flanks(site, (points - site.position) @ axes.T @ [1, 1j] + site.radius)
    return points[is_inside], weights.ravel()[is_inside] / weights.ravel()[is_inside].sum()


def _is_below_the_flanks(site: Site, points: np.ndarray) -> np.ndarray:
    """Which `points` are in the material beside a groove's flanks. The points are complex, about the arc's centre."""
    is_inside = np.ones(len(points), dtype=bool)
    for side, end in zip((-1, 1), site.arc, strict=True):
        flank = np.exp(1j * side * math.radians(180 - site.opening_angle / 2))
        height = side * ((points - site.radius * np.exp(1j * end)) / flank).imag
        is_inside &= (side * (np.angle(points) - end) < 0) | (height < 0)
    return is_inside
