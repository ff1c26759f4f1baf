"""Strain energy density, averaged over a meshed control volume of the real geometry."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...base.notes import Notes, outside_validity
from ...base.parameters import Length, StudyTable
from ...geometries.body import Body
from ...geometries.mesh.refinements import ControlVolume, FineSpot, Refinement
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import EnergyField, StressField, require
from ...solvers.materials.elastic import Elastic
from ..conditions import Conditions
from ..fatigue.loading.linear_load import LinearLoad
from ..method import Method, Quantity, Trait
from ..readout import Declined, Pilot, Reading, Readings, Readout
from ..unit_stresses import ACROSS
from .ens import thin_plate_notes
from .nsif import CLOSING
from .peak import peak_point, surface_influences
from .slices import crescent, notch_surface, sector

# All orders share one crescent, so their differences miss that its centre is uncertain too.
_PLACING_ERROR = 0.0005
LEAST_ENERGY_FACTOR = 1.3
"""The equivalent peak stress over the hot-spot stress at a toe whose effective notch factor is about 1.6."""


class Sed(StudyTable):
    radius: Length = 0.28
    """The control radius. The default is that of welded steel."""


def control_radius(conditions: Conditions) -> float:
    return conditions.settings(Sed).radius


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.body()
    for site in body.sites:
        if len(site.position) == 3 and not site.is_slice:
            yield Declined(site, ("sed", "eq_peak_stress"), "sed needs a plane model")
        else:
            yield readout(body, site, conditions)


def readout(section: Body, site: Site, conditions: Conditions) -> Readout:
    refinements = partial(_refinements, site, conditions)
    return Readout(
        section,
        site,
        partial(_read, site, conditions),
        refinements,
        validity_notes(section, site, conditions),
    )


def validity_notes(section: Body, site: Site, conditions: Conditions) -> Notes:
    radius = control_radius(conditions)
    notes = []
    if radius > _room(section, site):
        notes.append(
            outside_validity(
                f"the control radius of {radius:g} mm reaches past the notch to another surface or tip, "
                "so the S-N curves of the method may not apply"
            )
        )
    notes += thin_plate_notes(site)
    if conditions.material.plane_stress:
        notes.append(
            outside_validity("in plane stress; the S-N curves of the method were fitted in plane strain")
        )
    return tuple(notes)


def effective_modulus(material: Elastic) -> float:
    """E′ in W = σ²/(2E′), the energy density under one in-plane stress."""
    return 2 * material.shear_modulus / (1 - material.plane_strain_ratio)


def _room(section: Body, site: Site) -> float:
    if site.is_sharp:
        return section.clearance(site)
    return section.depth_below(site.position, site.bisector)


def _refinements(site: Site, conditions: Conditions, pilot: Pilot) -> list[Refinement]:
    """What the mesh needs: to follow the control volume in a plane model, and in a solid only to sample it."""
    radius = control_radius(conditions)
    if site.is_slice:
        return [FineSpot(site.position, 0.01 * radius)] if site.is_sharp and not site.station else []
    if site.turn:  # the stations round a tube share the first one's
        return []
    if site.is_sharp:
        return [ControlVolume(site.surface_name, site.position, radius)]
    # One volume serves every station and instant, so it is placed for the load that strains this site most.
    sides = (0.0,) if site.station is None else (0.0, math.pi)
    fields = [_widest_swing(site, conditions.linear_load, pilot().turned(turn)) for turn in sides]
    if len(fields) > 1:
        fields.sort(key=lambda field: -np.abs(notch_surface(field, site).stress.max_principal).max())
    return [_crescent(site, radius, fields[0])]


def _widest_swing(site: Site, load: LinearLoad, response: Response) -> StressField:
    """The change of the field between the two instants at which the site's stress is furthest apart."""
    if load.driver or not response.path_fields():
        return response.field
    weights = load.extreme_weights * (load.nominal[:, 2] == 0)
    stresses = weights @ surface_influences(site, response.path_fields())["max_principal"][..., ACROSS].T
    at_worst_point = stresses[:, np.ptp(stresses, axis=0).argmax()]
    swing = weights[at_worst_point.argmax()] - weights[at_worst_point.argmin()]
    return response.on_path(swing).field if swing.any() else response.field


def _crescent(site: Site, radius: float, field: StressField) -> ControlVolume:
    """The control volume of a blunt notch, which is `radius` deep at the peak stress."""
    peak, inward = peak_point(site, field)
    behind = site.radius * (180 - site.opening_angle) / (360 - site.opening_angle)
    return ControlVolume(site.surface_name, peak - behind * inward, radius + behind)


def _mean_density(field: EnergyField, site: Site, radius: float) -> float:
    if not site.is_slice:
        return field.mean_energy_density(site.surface_name)
    if site.is_sharp:
        points, weights = sector(site, radius)
    else:
        volume = _crescent(site, radius, field)
        points, weights = crescent(site, volume.centre, volume.radius)
    return float(field.material.energy_density(field.stress(points).tensor) @ weights)


def _read(site: Site, conditions: Conditions, response: Response) -> Readings:
    field = require(response.field, EnergyField, "the strain energy")
    density = _mean_density(field, site, control_radius(conditions))
    modulus = effective_modulus(field.material)
    notes = ()
    if site.is_sharp and not (site.opening_angle or site.is_halved):
        # In a solid, the mesh's curved front may lie a little off the true one.
        reach = (0.05 if site.is_slice else 1e-4) * control_radius(conditions)
        faces = field.displacement(
            site.position - reach * site.bisector + np.outer([1, -1], reach / 100 * site.transverse)
        )
        notes = (
            (CLOSING,)
            if (faces[0] - faces[1])[: len(site.position)] @ site.transverse < 0 and conditions.load.surface
            else ()
        )
    placing = 0.0 if site.is_sharp else _PLACING_ERROR
    small, equivalent = conditions.small_stress, math.sqrt(2 * modulus * density)
    return {
        "sed": Reading(density, "MJ/m^3", small**2 / (2 * modulus), notes, inherited_error=placing),
        "eq_peak_stress": Reading(equivalent, "MPa", small, notes, inherited_error=placing / 2),
    }


EQUIVALENT_PEAK_STRESS = Quantity("eq_peak_stress", has_sign=False)

METHOD = Method(
    "sed",
    (EQUIVALENT_PEAK_STRESS,),
    readouts=readouts,
    tables={"sed": Sed},
    traits=Trait.NEEDS_WELDS | Trait.LOCAL_STRESS | Trait.SN_STRESS | Trait.ENERGY,
    default_for=("joint", "slit", "section"),
    sn_radius=control_radius,
    least_notch_factor=LEAST_ENERGY_FACTOR,
    closes=("defect",),
)
