"""The peak stress method: NSIFs from the nodal stress at a sharp tip, on a coarse mesh of a fixed pattern."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import GeometryError, MeshError, MethodError
from ...base.notes import definition, inaccuracy
from ...base.parameters import Length, StudyTable
from ...geometries.mesh.refinements import FAN_CELLS, Fan
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import NodalField, require
from ...solvers.materials.elastic import Elastic
from ..conditions import Conditions
from ..method import Method, Trait
from ..readout import Declined, Pilot, Reading, Readings, Readout
from . import sed
from .nsif import CLOSING, small_intensity
from .williams import AntiplaneField, WilliamsField

ORDER = 2
CELLS_IN_CLEARANCE = 14
"""The least a/d that the calibration's band holds for. The default is twice that."""
WIDEST_IN_MODE_II = 102.5
"""The widest opening angle at which mode II is singular. Past it the method leaves mode II out."""
_BLUNT_FROM = 1.8
_POINT_METHOD_FROM = 4.0


class Psm(StudyTable):
    element_size: Length | None = None


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    if joint.form == "solid":
        raise MethodError("psm is calibrated for cross-sections and tubes. Use sed or nsif for this detail")
    section = joint.idealised(Notches(toe_radius=0.0, replace_below=_BLUNT_FROM))
    for site in section.sites:
        if section.is_given:
            yield Declined(
                site, ("eq_peak_stress",), "psm is calibrated only for weldfe's own mesh. Use sed or nsif"
            )
            continue
        if not site.is_sharp:
            yield _blunt(joint, site, conditions)
            continue
        clearance = section.clearance(site)
        size = _element_size(site, clearance, conditions)
        notes = sed.validity_notes(section, site, conditions)
        read = partial(_read, site, size, clearance, conditions)
        yield Readout(section, site, read, partial(_refinements, site, size), notes, ORDER)


def peak_stresses(field: NodalField, site: Site) -> tuple[float, float]:
    """σθθ and σrθ at the tip: the mean over the elements of its fan."""
    stress, elements = field.at_node(site.position)
    if elements != FAN_CELLS:
        raise MeshError(f"the elements round {site.name} are not the pattern that psm is calibrated for")
    return float(stress.along(site.transverse)), float(stress.between(site.bisector, site.transverse))


def antiplane_peak(field: NodalField, site: Site) -> float:
    """σθz at the tip: the mean over the elements of its fan."""
    return float(field.at_node(site.position)[0].between(site.transverse, site.along_weld))


def constant(mode: int, opening_angle: float, material: Elastic) -> float:
    """K*, K** or K*** in K = K*·σ·d^(1−λ)."""
    table = _calibration()[f"mode_{mode}"]
    by_ratio = [np.interp(opening_angle, table["opening_angles"], row) for row in table["constants"]]
    return float(np.interp(material.plane_strain_ratio, table["poisson_ratios"], by_ratio))


@cache
def _calibration() -> dict[str, Any]:
    return json.loads(Path(__file__).with_name("psm_calibration.json").read_text(encoding="utf-8"))


def _element_size(site: Site, clearance: float, conditions: Conditions) -> float:
    size, largest = conditions.settings(Psm).element_size, clearance / CELLS_IN_CLEARANCE
    if size is None:
        return largest / 2
    if size > largest:
        raise GeometryError(
            f"psm.element_size = {size:g} is too coarse for {site.name}: the "
            f"calibration needs a/d ≥ {CELLS_IN_CLEARANCE}, that is at most {largest:.4g} mm"
        )
    return size


def _refinements(site: Site, size: float, pilot: Pilot) -> list[Fan]:
    return [] if site.turn else [Fan(site, size)]


def _blunt(joint: Shape, idealised: Site, conditions: Conditions) -> Readout:
    section = joint.body()
    site = next(
        site
        for site in section.sites
        if (site.surface_name, site.turn) == (idealised.surface_name, idealised.turn)
    )
    energy = sed.readout(section, site, conditions)
    note = "the notch is blunt, so the method prescribes the SED of the crescent, and there are no NSIFs"
    if site.radius > _POINT_METHOD_FROM:
        note += "; past a radius of 4 mm the peak stress itself (kt) is the usual criterion"
    return replace(
        energy,
        read=lambda response: {"eq_peak_stress": energy.read(response)["eq_peak_stress"]},
        notes=(definition(note, "note"), *energy.notes),
    )


def _read(site: Site, size: float, clearance: float, conditions: Conditions, response: Response) -> Readings:
    field = require(response.field, NodalField, "nodal stresses")
    material = field.material
    modes = (1, 2) if site.opening_angle <= WIDEST_IN_MODE_II else (1,)
    peaks = peak_stresses(field, site)
    notes = (CLOSING,) if peaks[0] < 0 and not site.opening_angle and conditions.load.surface else ()
    stresses, intensities, density = {}, {}, 0.0
    for mode, name in zip(modes, ("sigma_peak", "tau_peak"), strict=False):
        williams, table = WilliamsField.leading(mode, site.opening_angle), _calibration()[f"mode_{mode}"]
        power, peak, other = 1 - williams.eigenvalue, peaks[mode - 1], peaks[2 - mode]
        per_stress = constant(mode, site.opening_angle, material) * size**power
        small = small_intensity(williams, clearance, conditions)
        # The mesh beyond the fan is not symmetric, so a little of the other mode leaks in.
        band = table["band"] + table["leak"] * abs(other) / max(abs(peak), small / per_stress)
        stresses[name] = Reading(
            peak, "MPa", small / per_stress, (*notes, definition(f"element size d = {size:.4g} mm")), band
        )
        intensities[f"k{mode}"] = Reading(
            per_stress * peak, williams.unit, small, notes, band, exponent=power
        )
        energy = williams.energy_coefficient(material) / material.youngs_modulus
        density += energy * (per_stress * peak / sed.control_radius(conditions) ** power) ** 2
    if conditions.has_shear_at(site):
        third, band = AntiplaneField.leading(site.opening_angle), _calibration()["mode_3"]["band"]
        per_stress = constant(3, site.opening_angle, material) * size**third.exponent
        peak = antiplane_peak(field, site)
        small = small_intensity(third, clearance, conditions)
        stresses["antiplane_peak"] = Reading(peak, "MPa", small / per_stress, band=band)
        intensities["k3"] = Reading(per_stress * peak, third.unit, small, band=band, exponent=third.exponent)
        energy = third.energy_coefficient(material) / material.youngs_modulus
        density += energy * (per_stress * peak / sed.control_radius(conditions) ** third.exponent) ** 2
    equivalent = math.sqrt(2 * sed.effective_modulus(material) * density)
    band = max(_calibration()[f"mode_{mode}"]["band"] for mode in modes)
    if not site.opening_angle:
        fuller = density + _t_stress_energy(
            field, site, size, intensities["k1"].value, sed.control_radius(conditions)
        )
        gap = abs(math.sqrt(2 * sed.effective_modulus(material) * max(fuller, 0)) - equivalent)
        if (gap := gap / max(equivalent, conditions.small_stress)) > band:
            band += gap
            text = "eq_peak_stress leaves out the stress along the slit, which matters here: prefer sed"
            notes = (inaccuracy(text),)
    reading = Reading(equivalent, "MPa", conditions.small_stress, notes, band)
    return stresses | intensities | {"eq_peak_stress": reading}


def _t_stress_energy(field: NodalField, site: Site, size: float, k1: float, radius: float) -> float:
    """What the uniform stress T along a slit adds to the mean energy density within `radius`."""
    ahead = field.stress(site.position + np.outer(size * np.linspace(1.5, 4, 8), site.bisector))
    t = float(np.mean(ahead.along(site.bisector) - ahead.along(site.transverse)))
    nu, modulus = field.material.plane_strain_ratio, sed.effective_modulus(field.material)
    mixed = 8 * math.sqrt(2) * (2 - 5 * nu) / (15 * math.pi**1.5 * (1 - nu)) * k1 * t / math.sqrt(radius)
    return (t**2 / 2 + mixed) / modulus


METHOD = Method(
    "psm",
    (sed.EQUIVALENT_PEAK_STRESS,),
    readouts=readouts,
    tables={"psm": Psm},
    traits=Trait.NEEDS_WELDS | Trait.LOCAL_STRESS | Trait.SN_STRESS | Trait.ENERGY | Trait.IDEALISES_NOTCHES,
    default_for=("joint",),
    sn_radius=sed.control_radius,
    least_notch_factor=sed.LEAST_ENERGY_FACTOR,
)
