"""The peak stress on the rounded surface of a notch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.notes import Notes, definition, inaccuracy
from ...geometries.body import Body
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ...solvers.tensors import Stress
from ..conditions import Conditions
from ..readout import SHEAR, Reading, Readings
from ..unit_stresses import ACROSS, SHEARING, surface_stress
from .slices import notch_surface

QUANTITIES = ("max_principal", "von_mises")
_COMPONENTS = {
    ACROSS: ("normal", "the largest normal stress across the weld, along the notch's surface"),
    SHEARING: (SHEAR, "the largest shear stress along the weld, in the notch's surface"),
}
_FOOT_OF_THE_PEAK = 0.95
_OUT_OF_PHASE = definition("the largest of the whole cycle, since the loads are out of phase")


def kink_error(body: Body, site: Site) -> float:
    """The relative error from the slight kinks between a user's curved elements, where the peak creeps up with
    refinement.

    Over the refinement that is practical it gains about the kink's angle in radians, which no order shows.
    """
    return body.kink_near(site.position)


def kink_notes(body: Body, site: Site) -> Notes:
    if (error := kink_error(body, site)) < 0.003:
        return ()
    text = f"coarse elements leave kinks in the surface of {site.name}, which add {100 * error:.1f} % to the error"
    return (inaccuracy(text),)


def describe_corner(body: Body, site: Site) -> str:
    if site.is_halved:
        return f"The corner is at {body.written(site.position)}, where a support ends"
    return f"The corner is at {body.written(site.position)}, and opens by {site.opening_angle:.0f}°"


def read_peak(
    site: Site, conditions: Conditions, response: Response, inherited_error: float = 0.0
) -> Readings:
    if site.is_point:
        history = response.stress(site.position[None])
    elif site.is_slice:
        history = notch_surface(response.field, site).stress[None]
    else:  # a user's own surface may be loaded or held
        history = response.surface(site.surface_name, is_free=not site.boundary)[1]
    readings = peak_readings(response.at_peak(history), conditions, inherited_error)
    if conditions.has_shear_at(site):
        stresses = _notch_stresses(site, response.field)
        for component, (name, meaning) in _COMPONENTS.items():
            value = float(stresses[most_severe(stresses[:, component]), component])
            readings[name] = Reading(value, "MPa", conditions.small_stress, (definition(meaning),))
    return readings


def surface_influences(site: Site, fields: Sequence[StressField]) -> dict[str, np.ndarray]:
    """The surface stress all round a notch, as (point, field, component). The loads' mix picks the worst point."""
    return {"max_principal": np.stack([_notch_stresses(site, field) for field in fields], axis=1)}


def _notch_stresses(site: Site, field: StressField) -> np.ndarray:
    surface, along = notch_surface(field, site, is_free=True), site.along_weld
    across = np.cross(np.pad(surface.normals, ((0, 0), (0, 3 - surface.normals.shape[1]))), along)
    stress = surface.stress
    return surface_stress(stress.along(across), stress.along(along), stress.between(across, along))


def site_points(site: Site, response: Response) -> np.ndarray:
    return site.position[None] if site.is_point else response.surface_points(site.surface_name)


def most_severe(stresses: np.ndarray) -> int:
    """The index of the stress that is largest in size. A near tie, as under shear, goes to the tension."""
    return int(stresses.argmax() if stresses.max() > -0.995 * stresses.min() else stresses.argmin())


def principal_profiles(history: Stress) -> np.ndarray:
    """The least and the greatest principal stress along a path at each instant, as (profile, point).

    A profile must be picked whole. Picking the largest stress anew at each point would mix instants and signs.
    """
    return np.vstack(history.extreme_principals)


def peak_readings(stress: Stress, conditions: Conditions, inherited_error: float = 0.0) -> Readings:
    principal = np.ravel(stress.max_principal)[most_severe(np.ravel(stress.max_principal))]
    notes = (_OUT_OF_PHASE,) if len(stress.tensor) > 1 else ()
    return {
        name: Reading(float(value), "MPa", conditions.small_stress, notes, inherited_error=inherited_error)
        for name, value in zip(QUANTITIES, (principal, stress.von_mises.max()), strict=True)
    }


def at_peak(body: Body, site: Site, field: StressField) -> Site:
    """A user's site, moved to the peak of its surface. In 3D it is turned so that the peak stress is transverse."""
    position, inward = peak_point(site, field)
    # Flat facets side by side have nearly equal means, and the path must not jump between them with the order.
    if (spot := body.steady_point(site)) is not None:
        position, inward = spot, site.bisector
    if len(position) == 2:
        along = np.eye(2)[np.abs(inward).argmin()]
    else:
        in_surface = np.eye(3) - np.outer(inward, inward)
        stresses, directions = np.linalg.eigh(
            in_surface @ field.stress(position[None]).tensor[0] @ in_surface
        )
        along = directions[:, np.abs(stresses).argmax()] if stresses.any() else site.transverse
    return replace(site, position=position, bisector=inward, surface=along)


def peak_point(site: Site, field: StressField) -> tuple[np.ndarray, np.ndarray]:
    """Where the principal stress peaks on a notch, and the normal into the material there."""
    if site.is_point:
        return site.position, site.bisector
    surface = notch_surface(field, site)
    stress = np.abs(surface.stress.max_principal)
    top = stress.argmax()
    normal = surface.normals[top]
    if (len(normal) == 3 and not site.is_slice) or not stress[top]:
        return surface.positions[top], -normal
    tangent = np.cross(normal, site.along_weld) if site.is_slice else np.array([normal[1], -normal[0]])
    along = (surface.positions - surface.positions[top]) @ tangent
    beside = np.flatnonzero((surface.normals @ normal > 0.8) & (np.abs(along) < site.radius))
    beside = beside[np.argsort(along[beside])]
    heights = stress[beside] / stress[top] - _FOOT_OF_THE_PEAK
    humps = np.cumsum(heights <= 0)
    is_on_top = (heights > 0) & (humps == humps[heights.argmax()])
    near, at = beside[is_on_top], 0.0
    # The top is flat, so a curve through it is far steadier than its highest sample.
    if len(near) > 8:
        candidates = np.linspace(along[near[0]], along[near[-1]], 4001)
        curve = np.polynomial.Polynomial.fit(along[near], stress[near], 4, w=np.sqrt(heights[is_on_top]))
        at = candidates[curve(candidates).argmax()]
    position, outward = (
        np.array([np.interp(at, along[near], column) for column in vectors[near].T])
        for vectors in (surface.positions, surface.normals)
    )
    return position, -outward / np.linalg.norm(outward)
