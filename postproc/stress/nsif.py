"""Notch stress intensity factors, from the reciprocal work of the solved field on Williams' dual fields."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...base.notes import definition, left_out
from ...geometries.body import Body
from ...geometries.mesh.refinements import FineSpot
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import DisplacementField, require
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Declined, Reading, Readings, Readout
from .williams import AntiplaneField, WilliamsField

# The integral takes the flanks as straight, which curved ones are only nearly.
_CURVED_FLANK_ERROR = 0.001
CLOSING = left_out("this load closes the slit, and contact between its faces is not modelled", "warning")
_MOST_REACH_ALONG_A_LINE = 0.6
_WIDTH_OF_THE_BAND = 40
"""The ratio of the largest radius to the smallest, along a weld line."""
_NEAR_FACE = left_out("no NSIF holds where the weld meets the plate's faces. Use sed there")
_REGULAR = definition("mode II is not singular at this opening angle")


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.idealised(Notches(toe_radius=0.0))
    for site in body.sites:
        if site.is_near_face:
            continue
        if (body.dimension == 3 and not site.is_slice) or site.is_halved:
            yield Declined(site, ("k1", "k2"), "nsif needs a plane model with both flanks of the notch")
        elif body.is_axisymmetric and site.station is None:
            yield Declined(site, ("k1", "k2"), "nsif needs a plane model, not an axisymmetric one. Use sed")
        elif not site.is_sharp:
            yield Declined(
                site, ("k1", "k2"), f"{_blunt(site)} is blunt and has no NSIF. Use sed or kt there"
            )
        else:
            yield _readout(body, site, conditions)


def _blunt(site: Site) -> str:
    if site.peened:
        return "an HFMI groove"
    return "a rounded defect" if site.is_buried else "an undercut or a rounded notch"


def _readout(body: Body, site: Site, conditions: Conditions) -> Readout:
    clearance, reach = body.clearance(site), body.straight_reach(site)
    if site.station is not None:  # the integral takes the weld as straight and evenly loaded
        reach = clearance = min(reach, _MOST_REACH_ALONG_A_LINE)
    size = (0.003 if site.station is None or site.is_slice else 0.001) * reach
    spots = [] if site.station else [FineSpot(site.position, size)]
    notes = (_NEAR_FACE,) if any(other.is_near_face for other in body.sites) else ()
    return Readout(body, site, partial(_read, site, clearance, reach, conditions), lambda _: spots, notes)


def small_intensity(
    williams: WilliamsField | AntiplaneField, clearance: float, conditions: Conditions
) -> float:
    return conditions.small_stress * clearance ** (1 - williams.eigenvalue)


def _read(site: Site, clearance: float, reach: float, conditions: Conditions, response: Response) -> Readings:
    field = require(response.field, DisplacementField, "displacements")
    first, second = (WilliamsField.leading(mode, site.opening_angle) for mode in (1, 2))
    k1, k2 = intensities(field, site, reach)
    error = _CURVED_FLANK_ERROR if reach < clearance else 0.0
    closing = (CLOSING,) if k1 < 0 and not site.opening_angle and conditions.load.surface else ()
    small_k1, small_k2 = (small_intensity(mode, clearance, conditions) for mode in (first, second))
    regular = ()
    if second.eigenvalue >= 1:
        regular, small_k2 = (_REGULAR,), 4 * small_k2
    readings = {
        "k1": Reading(k1, first.unit, small_k1, closing, inherited_error=error, exponent=first.exponent),
        "k2": Reading(k2, second.unit, small_k2, regular, inherited_error=error, exponent=second.exponent),
    }
    if conditions.has_shear_at(site):
        k3, third = antiplane_intensity(field, site, reach), AntiplaneField.leading(site.opening_angle)
        small = small_intensity(third, clearance, conditions)
        readings["k3"] = Reading(k3, third.unit, small, inherited_error=error, exponent=third.exponent)
    if site.station is not None and second.eigenvalue >= 1:
        del readings["k2"]  # the terms that the weld's curvature adds are as large
    return readings


def _band(site: Site, clearance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The radii, angles and weights of a band of arcs round the notch."""
    across, band_weights = np.polynomial.legendre.leggauss(8)
    r, band_weights = clearance * (0.5 + 0.3 * across), band_weights * (1 - across**2)
    if site.station is not None:
        r, band_weights = _towards_the_tip(clearance)
    around, arc_weights = np.polynomial.legendre.leggauss(40)
    theta = math.radians(180 - site.opening_angle / 2) * around
    return r[:, None], theta, np.outer(band_weights * r, arc_weights)


def _towards_the_tip(clearance: float) -> tuple[np.ndarray, np.ndarray]:
    """Radii and weights that extrapolate the integral to the tip, since along a weld line it drifts with the radius."""
    across, weights = np.polynomial.legendre.leggauss(14)
    r, weights = clearance * _WIDTH_OF_THE_BAND ** ((across - 1) / 2), weights * (1 - across**2) ** 2
    return r, weights * (weights @ r**2 - r * (weights @ r))


def antiplane_intensity(field: DisplacementField, site: Site, clearance: float) -> float:
    """The NSIF K3. The terms of mode III are orthogonal on every arc, so the leading one is found by projection."""
    r, theta, weights = _band(site, clearance)
    stress = field.stress(site.position + r[..., None] * site.rays(theta))
    third = AntiplaneField.leading(site.opening_angle)
    exact, weights = third.stress(r, theta), weights * r ** (2 * third.exponent - 1)
    found = np.array([stress.between(site.rays(theta + turn), site.along_weld) for turn in (0, math.pi / 2)])
    return float((weights * found * exact).sum() / (weights * exact**2).sum())


def intensities(field: DisplacementField, site: Site, clearance: float) -> tuple[float, float]:
    """The NSIFs K1 and K2. The integral is the same on every arc within `clearance`, so a band of arcs is averaged."""
    modes = [WilliamsField.leading(mode, site.opening_angle) for mode in (1, 2)]
    r, theta, weights = _band(site, clearance)
    radial, hoop = site.rays(theta), site.rays(theta + math.pi / 2)
    points = site.position + r[..., None] * radial
    stress, moved = field.stress(points), field.displacement(points)[..., : points.shape[-1]]
    traction = np.array([stress.along(radial), stress.between(radial, hoop)])
    displacement = np.array([(moved * radial).sum(axis=-1), (moved * hoop).sum(axis=-1)])
    if site.station is not None:  # a stretch along the weld shrinks the section without stressing it
        nu, modulus = field.material.poisson_ratio, field.material.youngs_modulus
        stretch = (1 + nu) * stress.along(site.along_weld) - 3 * nu * stress.hydrostatic
        displacement[0] += nu * np.average(stretch, weights=np.abs(weights)) / modulus * r

    def exact(williams: WilliamsField) -> tuple[np.ndarray, np.ndarray]:
        return williams.stress(r, theta)[[0, 2]], williams.displacement(r, theta, field.material)

    def intensity(williams: WilliamsField) -> float:
        dual_traction, dual_displacement = exact(williams.dual)

        def work(traction: np.ndarray, displacement: np.ndarray) -> float:
            # Rigid rotation does no work, but near 102.5° it is large enough to drown the rest in rounding.
            displacement = displacement - np.array([0 * r, r * (displacement[1] / r).mean()])
            return float((weights * (traction * dual_displacement - dual_traction * displacement)).sum())

        return work(traction, displacement) / work(*exact(williams))

    return intensity(modes[0]), intensity(modes[1])


METHOD = Method(
    "nsif",
    (Quantity("k1", has_fixed_unit=False),),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS | Trait.LOCAL_STRESS | Trait.IDEALISES_NOTCHES,
    default_for=("joint", "slit"),
)
