"""Strain energy density, averaged over a meshed control volume of the real geometry."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometries.defects.cavity import Cavity
from ...geometries.mesh.refinements import ControlVolume
from ...geometries.shape import Body, Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Cycle
from ...solvers.materials.elastic import Elastic
from ..readout import Declined, Options, Pilot, Probe, Reading, Readings
from .ens import thin_plate_notes
from .nsif import CLOSING
from .peak import peak_point

# All orders share one crescent, so their differences miss that its centre is uncertain too.
_PLACING_ERROR = 0.0005


def probes(joint: Shape, options: Options) -> Iterator[Probe | Declined]:
    body = joint.body()
    for site in body.sites:
        if len(site.position) == 3:
            yield Declined(site, ("sed", "eq_peak_stress"), "sed needs a plane model")
        else:
            yield probe(body, site, options)


def probe(section: Body, site: Site, options: Options) -> Probe:
    needs = partial(_needs, site, options.settings.sed.radius)
    return Probe(section, site, partial(_read, site, options), needs, validity_notes(section, site, options))


def validity_notes(section: Body, site: Site, options: Options) -> tuple[str, ...]:
    radius = options.settings.sed.radius
    notes = []
    if radius > _room(section, site):
        notes.append(
            f"the control radius of {radius:g} mm reaches past the notch to another surface or tip, "
            "so the S-N curves of the method may not apply"
        )
    notes += thin_plate_notes(site)
    if options.material.plane_stress:
        notes.append("in plane stress; the S-N curves of the method were fitted in plane strain")
    return tuple(notes)


def effective_modulus(material: Elastic) -> float:
    """E′ in W = σ²/(2E′), the energy density under one in-plane stress."""
    return 2 * material.shear_modulus / (1 - material.plane_strain_ratio)


def _room(section: Body, site: Site) -> float:
    if site.is_sharp and not isinstance(section, Cavity):
        return section.clearance(site)
    return section.depth_below(site.position, site.bisector)


def _needs(site: Site, radius: float, pilot: Pilot) -> list[ControlVolume]:
    """A sector at a sharp notch. At a blunt one a crescent, `radius` deep at the peak stress."""
    if site.is_sharp:
        return [ControlVolume(site.surface_name, site.position, radius)]
    peak, inward = peak_point(site, pilot())
    behind = site.radius * (180 - site.opening_angle) / (360 - site.opening_angle)
    return [ControlVolume(site.surface_name, peak - behind * inward, radius + behind)]


def _read(site: Site, options: Options, cycle: Cycle) -> Readings:
    field = cycle.field
    density = field.mean_energy_density(site.surface_name)
    modulus = effective_modulus(field.material)
    note = ""
    if site.is_sharp and not (site.opening_angle or site.is_halved):
        behind = site.position - 1e-4 * options.settings.sed.radius * site.bisector
        faces = field.displacement(
            behind + np.outer([1, -1], 1e-6 * options.settings.sed.radius * site.transverse)
        )
        note = CLOSING if (faces[0] - faces[1]) @ site.transverse < 0 else ""
    placing = 0.0 if site.is_sharp else _PLACING_ERROR
    small, equivalent = options.small_stress, math.sqrt(2 * modulus * density)
    return {
        "sed": Reading(density, "MJ/m^3", small**2 / (2 * modulus), note, inherited_error=placing),
        "eq_peak_stress": Reading(equivalent, "MPa", small, note, inherited_error=placing / 2),
    }
