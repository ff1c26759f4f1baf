"""Stress intensity along a plane crack of any outline, by the point-load weight function.

It is Eq. 16 of Miranda and Oliveira Júnior 2023, with their Algorithms 1 and 2.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ....geometries.outlines.curves import Points, cross, to_complex

_BOUNDARY_WEIGHT = 2.3


def irregular_crack_k(
    front: ArrayLike,
    stress: Callable[[np.ndarray, np.ndarray], ArrayLike],
    boundaries: Sequence[ArrayLike] = (),
) -> np.ndarray:
    """Finds the stress intensity along a plane crack of any outline. Lengths are in mm.

    Args:
        front: A polyline of (x, y) points. If it ends where it starts, the crack is embedded. Otherwise the line
            between its ends is the crack's mouth.
        stress: A function of arrays x and y, which gives the stress in MPa that opens the crack.
        boundaries: Polylines along the rest of the section's surface.

    Returns:
        K in the middle of each segment of `front`, in MPa√mm.

    Example:
        >>> turn = np.linspace(0, 2 * math.pi, 101)
        >>> k = irregular_crack_k(np.column_stack([np.cos(turn), np.sin(turn)]), lambda x, y: 100.0)
        >>> round(float(k.mean()) / (100 * math.sqrt(math.pi)), 2)
        0.64
    """
    line = np.asarray(front, dtype=float)
    if line.ndim != 2 or line.shape[1] != 2 or len(line) < 4 or not np.isfinite(line).all():
        raise ValueError("front should be four or more finite (x, y) points")
    line = to_complex(line)
    lengths, mouth = np.abs(np.diff(line)), abs(line[-1] - line[0])
    if not lengths.all():
        raise ValueError("front repeats a point")
    is_closed = mouth < 1e-9 * lengths.sum()
    if not is_closed and mouth < min(1.5 * lengths.max(), 0.2 * lengths.sum()):
        raise ValueError("front ends next to its start. For an embedded crack, repeat its first point")
    outline = line if is_closed else np.append(line, line[0])
    middles = (line[:-1] + line[1:]) / 2
    surfaces = 0.0 * middles.real if is_closed else inverted_length(outline[-2:], middles)
    for boundary in boundaries:
        surfaces = surfaces + _BOUNDARY_WEIGHT * inverted_length(
            to_complex(np.asarray(boundary, dtype=float)), middles
        )
    inwards = np.sign(cross(outline[:-1], outline[1:]).sum()) * 1j * np.diff(line) / lengths
    intensities = []
    for middle, inward, surface in zip(middles, inwards, surfaces, strict=True):
        points, weights = _polar_rule(outline, middle, inward)
        to_front = inverted_length(line, points)
        loads = np.asarray(stress(points.real, points.imag)) * weights
        terms = loads * np.sqrt(to_front + surface) / to_front / np.abs(points - middle) ** 2
        intensities.append(math.sqrt(2) / math.pi * np.sum(terms))
    return np.array(intensities)


def inverted_length(line: Points, points: Points) -> np.ndarray:
    """∫ ds/ρ² along a polyline. A segment's share is the angle that it subtends over the distance to its line."""
    start, end = line[:-1] - points[:, None], line[1:] - points[:, None]
    area, alignment = np.abs(cross(start, end)), (np.conj(start) * end).real
    in_line = area < 1e-12 * np.abs(alignment)
    per_area = np.where(
        in_line, 1 / np.abs(alignment + 1e-300), np.arctan2(area, alignment) / np.where(in_line, 1, area)
    )
    return per_area @ np.abs(np.diff(line))


def _polar_rule(outline: Points, origin: complex, inward: complex) -> tuple[Points, np.ndarray]:
    """Points and areas that cover the crack, along rays from `origin`, since the integrand is singular there."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    angles = np.concatenate([math.pi / 2 * nodes, math.pi + math.pi / 2 * nodes])
    rays, spread = inward * np.exp(1j * angles)[:, None], np.tile(math.pi / 2 * weights, 2)
    start, step = outline[:-1] - origin, np.diff(outline)
    with np.errstate(divide="ignore", invalid="ignore"):
        along_ray, along_step = cross(start, step) / cross(rays, step), cross(start, rays) / cross(rays, step)
    hits = np.where(
        (along_step >= 0) & (along_step < 1) & (along_ray > 1e-9 * np.abs(step).min()), along_ray, np.inf
    )
    # A ray starts inside the crack if it leaves through the inner side of its segment.
    limits = np.sort(np.column_stack([np.where(np.cos(angles) > 0, 0, np.inf), hits]), axis=1)
    ray, stretch = np.nonzero(np.isfinite(limits[:, 1::2]))
    near, far = limits[ray, 2 * stretch, None], limits[ray, 2 * stretch + 1, None]
    nodes, weights = np.polynomial.legendre.leggauss(16)
    turn = math.pi / 4 * (nodes + 1)
    radii = near + (far - near) * np.sin(turn) ** 2
    areas = spread[ray, None] * radii * (far - near) * np.sin(2 * turn) * math.pi / 4 * weights
    return (origin + radii * rays[ray]).ravel(), areas.ravel()
