"""The peak stress on the rounded surface of a notch."""

import numpy as np

from ...geometries.sites import Site
from ...solvers.field import Field
from .probe import Options, Reading, Readings

QUANTITIES = ("max_principal", "von_mises")


def read_peak(site: Site, options: Options, field: Field) -> Readings:
    stress = field.surface(site.name).stress
    principal = stress.max_principal
    return {
        "max_principal": Reading(float(principal[np.abs(principal).argmax()]), "MPa", options.small_stress),
        "von_mises": Reading(float(stress.von_mises.max()), "MPa", options.small_stress),
    }


def peak_point(site: Site, field: Field) -> tuple[np.ndarray, np.ndarray]:
    """Where the principal stress peaks on a plane notch, and the normal into the material there."""
    surface = field.surface(site.name)
    stress = np.abs(surface.stress.max_principal)
    top = stress.argmax()
    normal = surface.normals[top]
    along = (surface.positions - surface.positions[top]) @ np.array([normal[1], -normal[0]])
    # The top is flat, so a cubic through it is far steadier than its highest sample.
    near = np.flatnonzero((stress > 0.995 * stress[top]) & (surface.normals @ normal > 0.9))
    near = near[np.argsort(along[near])]
    at = 0.0
    if len(near) > 6:
        candidates = np.linspace(along[near[0]], along[near[-1]], 1001)
        at = candidates[np.polynomial.Polynomial.fit(along[near], stress[near], 3)(candidates).argmax()]
    position, outward = (
        np.array([np.interp(at, along[near], column) for column in vectors[near].T])
        for vectors in (surface.positions, surface.normals)
    )
    return position, -outward / np.linalg.norm(outward)
