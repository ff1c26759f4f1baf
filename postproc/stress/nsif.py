"""Notch stress intensity factors, from the reciprocal work of the solved field on Williams' dual fields."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometries.mesh.refinements import FineSpot
from ...geometries.notes import definition, left_out
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import DisplacementField, require
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Declined, Reading, Readings, Readout
from .williams import WilliamsField

# The integral takes the flanks as straight, which curved ones are only nearly.
_CURVED_FLANK_ERROR = 0.001
CLOSING = left_out("this load closes the slit, and contact between its faces is not modelled", "warning")
_REGULAR = definition("mode II is not singular at this opening angle")


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.idealised(Notches(toe_radius=0.0))
    for site in body.sites:
        if body.dimension == 3 or site.is_halved:
            yield Declined(site, ("k1", "k2"), "nsif needs a plane model with both flanks of the notch")
        elif body.is_axisymmetric:
            yield Declined(site, ("k1", "k2"), "nsif needs a plane model, not an axisymmetric one. Use sed")
        elif not site.is_sharp:
            blunt = "an HFMI groove" if site.peened else "an undercut or a rounded notch"
            yield Declined(site, ("k1", "k2"), f"{blunt} is blunt and has no NSIF. Use sed or kt there")
        else:
            clearance, reach = body.clearance(site), body.straight_reach(site)
            spots = [FineSpot(site.position, 0.003 * reach)]
            read = partial(_read, site, clearance, reach, conditions)
            yield Readout(body, site, read, lambda _, spots=spots: spots)


def small_intensity(williams: WilliamsField, clearance: float, conditions: Conditions) -> float:
    return conditions.small_stress * clearance ** (1 - williams.eigenvalue)


def _read(site: Site, clearance: float, reach: float, conditions: Conditions, response: Response) -> Readings:
    field = require(response.field, DisplacementField, "displacements")
    first, second = (WilliamsField.leading(mode, site.opening_angle) for mode in (1, 2))
    k1, k2 = intensities(field, site, reach)
    error = _CURVED_FLANK_ERROR if reach < clearance else 0.0
    closing = (CLOSING,) if k1 < 0 and not site.opening_angle else ()
    small_k1, small_k2 = (small_intensity(mode, clearance, conditions) for mode in (first, second))
    regular = ()
    if second.eigenvalue >= 1:
        regular, small_k2 = (_REGULAR,), 4 * small_k2
    return {
        "k1": Reading(k1, first.unit, small_k1, closing, inherited_error=error, exponent=first.exponent),
        "k2": Reading(k2, second.unit, small_k2, regular, inherited_error=error, exponent=second.exponent),
    }


def intensities(field: DisplacementField, site: Site, clearance: float) -> tuple[float, float]:
    """K1 and K2. The integral is the same on every arc within `clearance`, so a band of arcs is averaged."""
    modes = [WilliamsField.leading(mode, site.opening_angle) for mode in (1, 2)]
    across, band_weights = np.polynomial.legendre.leggauss(8)
    around, arc_weights = np.polynomial.legendre.leggauss(40)
    r, theta = clearance * (0.5 + 0.3 * across[:, None]), modes[0].half_angle * around
    weights = np.outer(band_weights * (1 - across**2), arc_weights) * r

    radial = np.outer(np.cos(theta), site.bisector) + np.outer(np.sin(theta), site.transverse)
    hoop = np.outer(np.cos(theta), site.transverse) - np.outer(np.sin(theta), site.bisector)
    points = site.position + r[..., None] * radial
    stress, moved = field.stress(points), field.displacement(points)
    traction = np.array([stress.along(radial), stress.between(radial, hoop)])
    displacement = np.array([(moved * radial).sum(axis=-1), (moved * hoop).sum(axis=-1)])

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
    default_for=("joint",),
)
