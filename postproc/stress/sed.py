"""Strain energy density, averaged over a meshed control volume of the real geometry."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometries.defects.cavity import Cavity
from ...geometries.mesh.refinements import ControlVolume
from ...geometries.shape import Body, Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.materials.elastic import Elastic
from ..readout import Conditions, Declined, Pilot, Reading, Readings, Readout
from .ens import thin_plate_notes
from .nsif import CLOSING
from .peak import peak_point

# All orders share one crescent, so their differences miss that its centre is uncertain too.
_PLACING_ERROR = 0.0005


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.body()
    for site in body.sites:
        if len(site.position) == 3:
            yield Declined(site, ("sed", "eq_peak_stress"), "sed needs a plane model")
        else:
            yield readout(body, site, conditions)


def readout(section: Body, site: Site, conditions: Conditions) -> Readout:
    refinements = partial(_refinements, site, conditions.settings.sed.radius)
    return Readout(
        section,
        site,
        partial(_read, site, conditions),
        refinements,
        validity_notes(section, site, conditions),
    )


def validity_notes(section: Body, site: Site, conditions: Conditions) -> tuple[str, ...]:
    radius = conditions.settings.sed.radius
    notes = []
    if radius > _room(section, site):
        notes.append(
            f"the control radius of {radius:g} mm reaches past the notch to another surface or tip, "
            "so the S-N curves of the method may not apply"
        )
    notes += thin_plate_notes(site)
    if conditions.material.plane_stress:
        notes.append("in plane stress; the S-N curves of the method were fitted in plane strain")
    return tuple(notes)


def effective_modulus(material: Elastic) -> float:
    """E′ in W = σ²/(2E′), the energy density under one in-plane stress."""
    return 2 * material.shear_modulus / (1 - material.plane_strain_ratio)


def _room(section: Body, site: Site) -> float:
    if site.is_sharp and not isinstance(section, Cavity):
        return section.clearance(site)
    return section.depth_below(site.position, site.bisector)


def _refinements(site: Site, radius: float, pilot: Pilot) -> list[ControlVolume]:
    """A sector at a sharp notch. At a blunt one a crescent, `radius` deep at the peak stress."""
    if site.is_sharp:
        return [ControlVolume(site.surface_name, site.position, radius)]
    peak, inward = peak_point(site, pilot())
    behind = site.radius * (180 - site.opening_angle) / (360 - site.opening_angle)
    return [ControlVolume(site.surface_name, peak - behind * inward, radius + behind)]


def _read(site: Site, conditions: Conditions, response: Response) -> Readings:
    field = response.field
    density = field.mean_energy_density(site.surface_name)
    modulus = effective_modulus(field.material)
    note = ""
    if site.is_sharp and not (site.opening_angle or site.is_halved):
        behind = site.position - 1e-4 * conditions.settings.sed.radius * site.bisector
        faces = field.displacement(
            behind + np.outer([1, -1], 1e-6 * conditions.settings.sed.radius * site.transverse)
        )
        note = CLOSING if (faces[0] - faces[1]) @ site.transverse < 0 else ""
    placing = 0.0 if site.is_sharp else _PLACING_ERROR
    small, equivalent = conditions.small_stress, math.sqrt(2 * modulus * density)
    return {
        "sed": Reading(density, "MJ/m^3", small**2 / (2 * modulus), note, inherited_error=placing),
        "eq_peak_stress": Reading(equivalent, "MPa", small, note, inherited_error=placing / 2),
    }
