"""Structural hot-spot stress: the IIW's surface extrapolations, and linearisation through the thickness."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import Notes, left_out
from ...geometries.body import Body
from ...geometries.mesh.refinements import FineSpot
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Plate, Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ...solvers.tensors import Stress
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import SHEAR, Chart, Declined, Pilot, Reading, Readings, Readout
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

_FITTED_POINTS = 20
_FITTED_REACH = 1.9
"""In a solid, the stress is fitted from this many times nearer than a read-out point to this many times further."""

STRUCTURAL = Notches(toe_radius=0.0, grooves=False, undercuts=False, defects=False)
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
            if not site.station:
                _check_reach(site, plate, overhang)
            elif not _fits(site, plate):
                continue
            notes = (*thin_plate_notes(site), *_cramped_notes(body, site))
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
    if site.boundary or site.station is not None:
        return 0.0
    return float(max((other.position - site.position) @ site.surface for other in body.sites if other.plate))


def _rules(plate: Plate) -> dict[str, Extrapolation]:
    """On an edge, the stress does not scale with the thickness, so only the rules of type b hold."""
    return {name: rule for name, rule in RULES.items() if not (plate.is_edge and rule.in_thicknesses)}


def _distances(plate: Plate) -> np.ndarray:
    return _read_out_distances(plate.thickness, tuple(_rules(plate)))


@lru_cache(maxsize=16)
def _read_out_distances(thickness: float, rules: tuple[str, ...]) -> np.ndarray:
    return np.concatenate([RULES[name].read_out(thickness) for name in rules])


def _fits(site: Site, plate: Plate) -> bool:
    return bool(_distances(plate).max() <= plate.free_length + 1e-9)


def _cramped_notes(body: Body, site: Site) -> Notes:
    line = (other for other in body.sites if other.name == site.name and other.station)
    if not (
        cramped := [other.station or 0 for other in line if other.plate and not _fits(other, other.plate)]
    ):
        return ()
    return (
        left_out(
            f"no values from {min(cramped):.3g} mm along the toe, where read-out points fall off the plate"
        ),
    )


def _follows_surface(body: Body, site: Site, plate: Plate) -> bool:
    return not body.is_given or body.is_on_surface(
        site.along_surface(_distances(plate)), 0.005 * plate.thickness * plate.inward
    )


def _check_reach(site: Site, plate: Plate, overhang: float) -> None:
    farthest = max(_distances(plate).max(), 0 if plate.is_edge else overhang + 1.5 * plate.thickness)
    if farthest > plate.free_length + 1e-9:
        raise GeometryError(
            f"hotspot reads the surface up to {farthest:g} mm from {site.name}, but the plate ends after "
            f"{plate.free_length:.4g} mm. Make geometry.length at least "
            f"{2 * (farthest - plate.free_length):.4g} mm longer"
        )


def _refinements(site: Site, plate: Plate, pilot: Pilot) -> list[FineSpot]:
    distances = np.unique(_distances(plate))
    if site.is_slice:
        nearest = FineSpot(site.along_surface(distances[0]), distances[0] / 2)
        return [] if site.station else [FineSpot(site.position, 0.06 * distances[0]), nearest]
    return [
        FineSpot(point, 0.2 * d) for point, d in zip(site.along_surface(distances), distances, strict=True)
    ]


def _read(
    body: Body, site: Site, plate: Plate, overhang: float, conditions: Conditions, response: Response
) -> Readings:
    field = response.field
    at_points = _surface_stress(field, site, plate, _distances(plate))
    values = _extrapolated(at_points.along(site.surface), plate)
    if conditions.has_shear_at(site):
        values[SHEAR] = next(
            iter(_extrapolated(at_points.between(site.surface, site.along_weld), plate).values())
        )
    if site.station is not None and not plate.is_edge:
        values["membrane"], values["bending"] = _linearised_beside(field, site, plate)
    elif (
        site.station is None and not body.is_axisymmetric
    ):  # hoop stresses upset the equilibrium of `linearise`
        values["membrane"], values["bending"] = linearise(field, site, plate, overhang)
    if "membrane" in values:
        values["linearised"] = values["membrane"] + values["bending"]
    return {name: Reading(value, "MPa", conditions.small_stress) for name, value in values.items()}


def _surface_stress(field: StressField, site: Site, plate: Plate, distances: np.ndarray) -> Stress:
    """In a solid's coarse elements the stress ripples about the true one, so a curve is fitted round each point."""
    if not site.is_slice:
        return field.stress(site.along_surface(distances))
    across, weights = np.polynomial.legendre.leggauss(_FITTED_POINTS)
    furthest = np.minimum(_FITTED_REACH * distances, plate.free_length)
    near = furthest[:, None] * _FITTED_REACH ** (across - 1)
    tensors = field.stress(site.along_surface(near)).tensor.reshape(*near.shape, 9)
    fits = (
        np.polynomial.polynomial.polyfit(np.log(at / middle), own, 3, w=np.sqrt(weights * (1 - across**2)))[0]
        for middle, at, own in zip(distances, near, tensors, strict=True)
    )
    return Stress(np.reshape(list(fits), (-1, 3, 3)))


def _extrapolated(stresses: np.ndarray, plate: Plate) -> dict[str, float]:
    """`stresses` are those at `_distances`."""
    remaining = iter(stresses)
    return {
        name: float(sum(w * next(remaining) for w in rule.weights)) for name, rule in _rules(plate).items()
    }


def _chart(site: Site, plate: Plate, response: Response) -> list[Chart]:
    names = ("b_fine", "b_coarse") if plate.is_edge else ("a_linear", "a_quadratic")
    reach = RULES["b_coarse" if plate.is_edge else "a_coarse"].read_out(plate.thickness).max()
    distances = np.linspace(0, reach, 61)
    surface = response.field.stress(site.along_surface(distances[1:])).along(site.surface)
    columns, marks = {"distance": distances, "surface": np.append(np.nan, surface)}, []
    for name in names:
        at = RULES[name].read_out(plate.thickness)
        stresses = _surface_stress(response.field, site, plate, at).along(site.surface)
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


def _linearised_beside(field: StressField, site: Site, plate: Plate) -> tuple[float, float]:
    """The same where force spreads sideways or round a tube. Sections close to the toe are extrapolated to it."""
    offsets = plate.thickness * np.linspace(0.12, 0.6, 7)
    heights, weights = np.polynomial.legendre.leggauss(32)
    points = site.along_surface(offsets)[:, None] + np.outer(
        plate.thickness * (1 - heights) / 2, plate.inward
    )
    normal = field.stress(points).along(site.surface)
    sections = np.column_stack([normal @ weights / 2, 1.5 * normal @ (weights * heights)])
    membrane, bending = np.polynomial.polynomial.polyfit(offsets, sections, 2)[0]
    return float(membrane), float(bending)


METHOD = Method(
    "hotspot",
    (Quantity("a_linear", stand_in="b_fine"), Quantity("a_coarse", stand_in="b_coarse")),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS
    | Trait.LOCAL_STRESS
    | Trait.SN_STRESS
    | Trait.STRUCTURAL
    | Trait.IDEALISES_NOTCHES
    | Trait.ONLY_AT_TOES,
    default_for=("joint", "detail", "results"),
)
