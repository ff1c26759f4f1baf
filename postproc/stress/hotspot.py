"""Structural hot-spot stress: the IIW's surface extrapolations, and linearisation through the thickness."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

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
from ..readout import HOT_SPOT, SHEAR, Chart, Declined, Pilot, Reading, Readings, Readout
from ..unit_stresses import ACROSS, ALONG, in_surface
from .ens import thin_plate_notes
from .structural import (
    IS_IN_THICKNESSES,
    RULES,
    depth_shares,
    extrapolated,
    linearised,
    read_out_distances,
    wall_quantities,
    weights_to_the_toe,
)

ReadTensors = Callable[[StressField], dict[str, np.ndarray]]
_INWARDS = 2


_FITTED_POINTS = 20
# In a solid, the stress is fitted from this many times nearer than a read-out point to this many times further.
_FITTED_REACH = 1.9

STRUCTURAL = Notches(toe_radius=0.0, grooves=False, undercuts=False, defects=False)
"""The notches of a structural stress's model, which leaves them all out."""


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    body = joint.idealised(STRUCTURAL)
    for site in body.sites:
        if site.plate and not _follows_surface(body, site, site.plate):
            reason = (
                "the read-out points do not lie on the mesh's surface. Put the site where the flat plate begins, "
                "with at = […], and check its surface direction and that the plate is long enough"
            )
            yield Declined(site, tuple(RULES), reason)
        elif site.plate and (not site.station or _fits(site, site.plate)):
            yield _readout(body, site, site.plate, conditions)
        elif site.boundary and not site.plate:
            yield Declined(
                site, tuple(RULES), "hotspot needs the site's surface direction and plate thickness"
            )


def _readout(body: Body, site: Site, plate: Plate, conditions: Conditions) -> Readout:
    overhang = weld_overhang(body, site)
    if not site.station:
        _check_reach(site, plate, overhang)
    read_tensors = partial(_tensors, body, site, plate, overhang)
    return Readout(
        body,
        site,
        partial(_read, read_tensors, site, conditions),
        partial(_refinements, site, plate),
        (*thin_plate_notes(site, is_notch_method=False), *_cramped_notes(body, site)),
        charts=partial(_chart, site, plate),
        influences=partial(_influences, read_tensors),
        recommended_size=min(0.4 * plate.thickness, 4.0),
    )


def weld_overhang(body: Body, site: Site) -> float:
    """How far the weld on the plate's other face reaches past this toe."""
    if site.boundary or site.station is not None:
        return 0.0
    return float(max((other.position - site.position) @ site.surface for other in body.sites if other.plate))


def _is_read(plate: Plate) -> np.ndarray:
    """Which read-out points serve. On an edge the stress does not scale with the thickness, so only type b holds."""
    return ~(IS_IN_THICKNESSES & plate.is_edge)


def _distances(plate: Plate) -> np.ndarray:
    return read_out_distances(plate.thickness)[_is_read(plate)]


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


def _read(read_tensors: ReadTensors, site: Site, conditions: Conditions, response: Response) -> Readings:
    tensors = read_tensors(response.field)
    values = {name: tensor[ACROSS, ACROSS] for name, tensor in tensors.items() if name in RULES}
    if conditions.has_shear_at(site):
        values[SHEAR] = next(iter(tensors.values()))[ACROSS, ALONG]
    values |= {name: tensor[ACROSS, ACROSS] for name, tensor in tensors.items()}
    return {name: Reading(float(value), "MPa", conditions.small_stress) for name, value in values.items()}


def _influences(read_tensors: ReadTensors, fields: Sequence[StressField]) -> dict[str, np.ndarray]:
    tensors = [read_tensors(field) for field in fields]
    return {name: in_surface(np.array([[found[name] for found in tensors]])) for name in tensors[0]}


def _tensors(
    body: Body, site: Site, plate: Plate, overhang: float, field: StressField
) -> dict[str, np.ndarray]:
    """Each structural stress as a tensor in the weld's axes."""
    at_read_outs = np.full((len(IS_IN_THICKNESSES), 3, 3), np.nan)
    at_read_outs[_is_read(plate)] = _in_weld_axes(
        _surface_stress(field, site, plate, _distances(plate)), site
    )
    tensors = {
        name: tensor for name, tensor in extrapolated(at_read_outs).items() if np.isfinite(tensor).all()
    }
    if site.station is not None and not plate.is_edge:
        return tensors | wall_quantities(*_wall_beside(field, site, plate))
    if site.station is None and not body.is_axisymmetric:  # hoop stresses upset a beam's equilibrium
        return tensors | wall_quantities(*_wall_as_a_beam(field, site, plate, overhang))
    return tensors


def _in_weld_axes(stress: Stress, site: Site) -> np.ndarray:
    """The tensors with axes across the weld, along it, and into the plate."""
    assert site.plate
    across, inward = (np.pad(axis, (0, 3 - len(axis))) for axis in (site.surface, site.plate.inward))
    axes = np.array([across, site.along_weld, inward])
    return axes @ stress.tensor @ axes.T


def _surface_stress(field: StressField, site: Site, plate: Plate, distances: np.ndarray) -> Stress:
    """The stress at some distances from the toe. In a solid it ripples, so a curve is fitted round each point."""
    if not site.is_slice:
        return field.stress(site.along_surface(distances))
    across, weights = np.polynomial.legendre.leggauss(_FITTED_POINTS)
    furthest = np.minimum(_FITTED_REACH * distances, plate.free_length)
    near = furthest[:, None] * _FITTED_REACH ** (across - 1)
    tensors = field.stress(site.along_surface(near)).tensor.reshape(*near.shape, 9)
    fits = (
        np.polynomial.polynomial.polyfit(
            np.log(at / middle), components, 3, w=np.sqrt(weights * (1 - across**2))
        )[0]
        for middle, at, components in zip(distances, near, tensors, strict=True)
    )
    return Stress(np.reshape(list(fits), (-1, 3, 3)))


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
    """The membrane and bending stress across a plane joint's toe. Bending is positive in tension at the toe."""
    membrane, bending = _wall_as_a_beam(field, site, plate, overhang)[:, ACROSS, ACROSS]
    return float(membrane), float(bending)


def _wall_as_a_beam(field: StressField, site: Site, plate: Plate, overhang: float) -> np.ndarray:
    """The force and moment under the toe follow by equilibrium from sections further along, which are smooth."""
    offsets = overhang + plate.thickness * np.linspace(0.5, 1.5, 7)
    membrane, bending = sections = _sections(field, site, plate, offsets, 16)
    bending[:, ACROSS, ACROSS] += 6 * offsets / plate.thickness * membrane[:, ACROSS, _INWARDS]
    return sections.mean(axis=1)


def _wall_beside(field: StressField, site: Site, plate: Plate) -> np.ndarray:
    """Where force spreads sideways or round a tube, sections close to the toe are extrapolated to it."""
    offsets = np.linspace(0.12, 0.6, 7)
    sections = _sections(field, site, plate, plate.thickness * offsets, 32)
    return np.tensordot(weights_to_the_toe(offsets, 2), sections, axes=(0, 1))


def _sections(field: StressField, site: Site, plate: Plate, offsets: np.ndarray, depths: int) -> np.ndarray:
    """The membrane and bending tensors at some distances from the toe, as (2, section, 3, 3)."""
    points = site.along_surface(offsets)[:, None] + np.outer(
        plate.thickness * depth_shares(depths), plate.inward
    )
    return linearised(_in_weld_axes(field.stress(points), site))


METHOD = Method(
    "hotspot",
    (
        Quantity("a_linear", stand_in="b_fine", superseded_by=HOT_SPOT),
        Quantity("a_coarse", stand_in="b_coarse"),
    ),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS
    | Trait.LOCAL_STRESS
    | Trait.SN_STRESS
    | Trait.STRUCTURAL
    | Trait.HOT_SPOT
    | Trait.IDEALISES_NOTCHES
    | Trait.ONLY_AT_TOES,
    default_for=("joint", "detail", "results"),
    closes=("toe",),
)
