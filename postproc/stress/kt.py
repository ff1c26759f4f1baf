"""The peak stress of the real geometry: elastic, or in the stabilised elastic-plastic loop."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometries.body import Body
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Loop, Response
from ...solvers.fields.stress_field import NodalField, require
from ...solvers.tensors import from_mandel, to_mandel
from ..conditions import Conditions
from ..fatigue.multiaxial.criteria import longest_chord
from ..method import Method, Quantity, Trait
from ..readout import Chart, Declined, Reading, Readings, Readout
from .peak import (
    QUANTITIES,
    describe_corner,
    kink_error,
    kink_notes,
    peak_readings,
    read_peak,
    site_points,
    surface_influences,
)

_SINGULAR = (
    "the elastic stress at a sharp corner is singular: it grows without limit as the mesh is refined, so "
    "there is no peak to report. "
)


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = shape.body(conditions.nominal.angle)
    for site in body.sites:
        if site.is_sharp:
            yield Declined(site, QUANTITIES, _SINGULAR + _remedy(body, site), partial(_read_tip, site))
        elif conditions.plasticity:
            yield Readout(
                body, site, partial(_read_loop, site, conditions), plastic=True, charts=partial(_chart, site)
            )
        else:
            read = partial(read_peak, site, conditions, inherited_error=kink_error(body, site))
            yield Readout(
                body, site, read, notes=kink_notes(body, site), influences=partial(surface_influences, site)
            )


def _remedy(body: Body, site: Site) -> str:
    if body.is_given:
        return f"{describe_corner(body, site)}. Use sed, nsif or critical_distance there, or leave it out of the site"
    if site.is_buried:
        return "Use sed, nsif or critical_distance at a slit"
    if site.sqrt_area:
        return "Use singularity or critical_distance there, or give geometry.radius"
    return "Use ens, sed, nsif or psm there" + (", or give geometry.toe_radius" if site.opening_angle else "")


def _read_tip(site: Site, response: Response) -> Readings:
    stress = require(response.field, NodalField, "nodal stresses").at_node(site.position)[0]
    return {name: Reading(float(getattr(stress, name)), "MPa") for name in QUANTITIES}


def _loops(site: Site, response: Response) -> tuple[Loop, np.ndarray]:
    """The loops at the site's points, and at each the principal direction of the largest strain range."""
    loop = response.loop(site_points(site, response))
    first, second = longest_chord(to_mandel(loop.strain.tensor))
    ranges, directions = np.linalg.eigh(from_mandel(first - second))
    # Torsion has two principal ranges of one size; the one that is pulled at the peak is taken.
    at_peak = np.einsum("pik,pij,pjk->pk", directions, loop.strain.tensor[-1], directions)
    axis = (np.abs(ranges) + 1e-2 * at_peak).argmax(axis=1)
    return loop, directions[np.arange(len(axis)), :, axis]


def _read_loop(site: Site, conditions: Conditions, response: Response) -> Readings:
    loop, directions = _loops(site, response)
    stress_range, strain_range = (
        float(np.ptp(history.along(directions), axis=0).max()) for history in (loop.stress, loop.strain)
    )
    first, second = longest_chord(to_mandel(loop.plastic_strain.tensor))
    plastic_range = math.sqrt(2 / 3) * float(np.linalg.norm(first - second, axis=1).max())
    small, drift = conditions.small_stress, response.unsettled
    return peak_readings(response.at_peak(loop.stress), conditions, drift) | {
        "stress_range": Reading(stress_range, "MPa", small, inherited_error=drift),
        "strain_range": Reading(
            strain_range, "1", small / conditions.material.youngs_modulus, inherited_error=drift
        ),
        "plastic_strain_range": Reading(plastic_range, "1", strain_range, inherited_error=drift),
    }


def _chart(site: Site, response: Response) -> list[Chart]:
    loop, directions = _loops(site, response)
    widest = np.ptp(loop.strain.along(directions), axis=0).argmax()
    loop = response.loop(site_points(site, response)[[widest]], between=5)
    closed = np.arange(-1, len(loop.stress.tensor))
    strain, stress = (history[closed, 0].along(directions[widest]) for history in (loop.strain, loop.stress))
    title = "stabilised loop, along the largest strain range"
    return [Chart("loop", title, "strain", "stress (MPa)", {"strain": strain, "stress": stress})]


METHOD = Method(
    "kt",
    (Quantity("max_principal"),),
    readouts=readouts,
    traits=Trait.TAKES_PLASTICITY | Trait.LOCAL_STRESS | Trait.SURFACE_PEAK,
    default_for=("defect", "mesh"),
)
