"""Structural hot-spot stress: the IIW's surface extrapolations, and linearisation through the thickness."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...geometries.body import Body
from ...geometries.errors import GeometryError
from ...geometries.mesh.refinements import FineSpot
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Plate, Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Chart, Declined, Pilot, Reading, Readings, Readout
from .ens import thin_plate_notes


@dataclass(frozen=True)
class Extrapolation:
    """Surface stress read at `distances` from the toe, in plate thicknesses or mm, and extrapolated to it."""

    distances: tuple[float, ...]
    weights: tuple[float, ...]
    in_thicknesses: bool = True

    def read_out(self, thickness: float) -> np.ndarray:
        return np.array(self.distances) * (thickness if self.in_thicknesses else 1)


RULES = {
    "a_linear": Extrapolation((0.4, 1.0), (1.67, -0.67)),
    "a_quadratic": Extrapolation((0.4, 0.9, 1.4), (2.52, -2.24, 0.72)),
    "a_coarse": Extrapolation((0.5, 1.5), (1.5, -0.5)),
    "b_fine": Extrapolation((4, 8, 12), (3, -3, 1), in_thicknesses=False),
    "b_coarse": Extrapolation((5, 15), (1.5, -0.5), in_thicknesses=False),
}


STRUCTURAL = Notches(toe_radius=0.0, grooves=False, undercuts=False)
"""A structural stress leaves out every notch at the toe."""


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.idealised(STRUCTURAL)
    for site in body.sites:
        if site.plate and not _follows_surface(body, site, site.plate):
            reason = (
                "the read-out points do not lie on the mesh's surface. Put the site where the flat plate begins, "
                "with at = […], and check its surface direction and that the plate is long enough"
            )
            yield Declined(site, tuple(RULES), reason)
        elif plate := site.plate:
            overhang = weld_overhang(body, site)
            _check_reach(site, plate, overhang)
            notes = thin_plate_notes(site)
            read = partial(_read, body, site, plate, overhang, conditions)
            yield Readout(
                body,
                site,
                read,
                partial(_refinements, site, plate),
                notes,
                charts=partial(_chart, site, plate),
                recommended_size=min(0.4 * plate.thickness, 4.0),
            )
        elif site.boundary:
            yield Declined(
                site, tuple(RULES), "hotspot needs the site's surface direction and plate thickness"
            )


def weld_overhang(body: Body, site: Site) -> float:
    """How far the weld on the plate's other face reaches past this toe."""
    ahead = [(other.position - site.position) @ site.surface for other in body.sites if other.plate]
    return 0.0 if site.boundary else float(max(ahead))


def _distances(plate: Plate) -> np.ndarray:
    return np.concatenate([rule.read_out(plate.thickness) for rule in RULES.values()])


def _follows_surface(body: Body, site: Site, plate: Plate) -> bool:
    return body.is_on_surface(site.along_surface(_distances(plate)), 0.005 * plate.thickness * plate.inward)


def _check_reach(site: Site, plate: Plate, overhang: float) -> None:
    farthest = max(_distances(plate).max(), overhang + 1.5 * plate.thickness)
    if farthest > plate.free_length + 1e-9:
        raise GeometryError(
            f"hotspot reads the surface up to {farthest:g} mm from {site.name}, but the plate ends after "
            f"{plate.free_length:.4g} mm. Make geometry.length at least "
            f"{2 * (farthest - plate.free_length):.4g} mm longer"
        )


def _refinements(site: Site, plate: Plate, pilot: Pilot) -> list[FineSpot]:
    distances = np.unique(_distances(plate))
    return [
        FineSpot(point, 0.2 * d) for point, d in zip(site.along_surface(distances), distances, strict=True)
    ]


def _read(
    body: Body, site: Site, plate: Plate, overhang: float, conditions: Conditions, response: Response
) -> Readings:
    field = response.field
    stresses = iter(field.stress(site.along_surface(_distances(plate))).along(site.surface))
    values = {name: float(sum(w * next(stresses) for w in rule.weights)) for name, rule in RULES.items()}
    if not body.is_axisymmetric:  # hoop stresses upset the equilibrium that linearising relies on
        values["membrane"], values["bending"] = linearise(field, site, plate, overhang)
        values["linearised"] = values["membrane"] + values["bending"]
    return {name: Reading(value, "MPa", conditions.small_stress) for name, value in values.items()}


def _chart(site: Site, plate: Plate, response: Response) -> list[Chart]:
    reach = RULES["a_coarse"].read_out(plate.thickness).max()
    distances = np.linspace(0, reach, 61)
    surface = response.field.stress(site.along_surface(distances[1:])).along(site.surface)
    columns, marks = {"distance": distances, "surface": np.append(np.nan, surface)}, []
    for name in ("a_linear", "a_quadratic"):
        at = RULES[name].read_out(plate.thickness)
        stresses = response.field.stress(site.along_surface(at)).along(site.surface)
        columns[name] = np.polynomial.Polynomial.fit(at, stresses, len(at) - 1)(distances)
        marks += zip(at.tolist(), stresses.tolist(), strict=True)
    title = "surface stress, extrapolated to the toe"
    return [Chart("hotspot", title, "distance from the toe (mm)", "stress (MPa)", columns, marks=marks)]


def linearise(field: StressField, site: Site, plate: Plate, overhang: float) -> tuple[float, float]:
    """Membrane and bending stress of the section under the toe; bending is positive in tension at the toe.

    The stress in that section is singular. Its force and moment follow by equilibrium from sections
    further along the plate, where it is smooth.
    """
    t = plate.thickness
    offsets = overhang + np.linspace(0.5 * t, 1.5 * t, 7)
    heights, weights = np.polynomial.legendre.leggauss(16)
    points = site.along_surface(offsets)[:, None] + np.outer(t * (1 - heights) / 2, plate.inward)
    stress = field.stress(points)
    normal, shear = stress.along(site.surface), stress.between(site.surface, plate.inward)
    bending = 1.5 * normal @ (weights * heights) + 3 * offsets / t * (shear @ weights)
    return float((normal @ weights).mean() / 2), float(bending.mean())


METHOD = Method(
    "hotspot",
    (Quantity("a_linear"),),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS
    | Trait.LOCAL_STRESS
    | Trait.SN_STRESS
    | Trait.STRUCTURAL
    | Trait.IDEALISES_NOTCHES
    | Trait.ONLY_AT_TOES,
    default_for=("joint",),
)
