"""Strain energy density, averaged over a meshed control volume of the real geometry."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometries.curves import to_complex
from ...geometries.joint import REAL, Joint
from ...geometries.needs import ControlVolume
from ...geometries.section import Section
from ...geometries.sites import Site
from ...solvers.field import Field
from ...solvers.material import Elastic
from .nsif import CLOSING
from .peak import peak_point
from .probe import Options, Pilot, Probe, Reading, Readings


def probes(joint: Joint, options: Options) -> Iterator[Probe]:
    section = joint.section(REAL)
    for site in section.sites:
        yield probe(section, site, options)


def probe(section: Section, site: Site, options: Options) -> Probe:
    needs = partial(_needs, site, options.control_radius)
    return Probe(section, site, partial(_read, site, options), needs, validity_notes(section, site, options))


def validity_notes(section: Section, site: Site, options: Options) -> tuple[str, ...]:
    radius = options.control_radius
    notes = []
    if radius > _room(section, site):
        notes.append(
            f"the control radius of {radius:g} mm reaches past the notch to another surface or tip, "
            "so the S-N curves of the method may not apply"
        )
    if options.material.plane_stress:
        notes.append("in plane stress; the S-N curves of the method were fitted in plane strain")
    return tuple(notes)


def effective_modulus(material: Elastic) -> float:
    """E′ in W = σ²/(2E′), the energy density under one in-plane stress."""
    return 2 * material.shear_modulus / (1 - material.plane_strain_ratio)


def _room(section: Section, site: Site) -> float:
    if site.is_sharp:
        return section.clearance(site)
    return float(section.ligament(to_complex(site.position[None]), to_complex(site.bisector[None]))[0])


def _needs(site: Site, radius: float, pilot: Pilot) -> list[ControlVolume]:
    """A sector at a sharp notch. At a blunt one a crescent, `radius` deep at the peak stress."""
    if site.is_sharp:
        return [ControlVolume(site.name, site.position, radius)]
    peak, inward = peak_point(site, pilot())
    behind = site.radius * (180 - site.opening_angle) / (360 - site.opening_angle)
    return [ControlVolume(site.name, peak - behind * inward, radius + behind)]


def _read(site: Site, options: Options, field: Field) -> Readings:
    density = field.mean_energy_density(site.name)
    modulus = effective_modulus(field.material)
    note = ""
    if site.is_sharp and not site.opening_angle:
        behind = site.position - 1e-4 * options.control_radius * site.bisector
        faces = field.displacement(
            behind + np.outer([1, -1], 1e-6 * options.control_radius * site.transverse)
        )
        note = CLOSING if (faces[0] - faces[1]) @ site.transverse < 0 else ""
    return {
        "sed": Reading(density, "MJ/m^3", options.small_stress**2 / (2 * modulus), note),
        "eq_peak_stress": Reading(math.sqrt(2 * modulus * density), "MPa", options.small_stress, note),
    }
