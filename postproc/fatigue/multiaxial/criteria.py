"""Multiaxial high-cycle criteria. Each gives a stress to be compared with β, the fatigue limit in torsion."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ....solvers.tensors import DEVIATORIC, Stress, from_mandel, to_mandel


def equivalent_stress(
    criterion: str, history: ArrayLike, tension_limit: float, torsion_limit: float
) -> np.ndarray:
    """Evaluates a multiaxial high-cycle criterion for one cycle of stress.

    Args:
        criterion: "crossland", "dang_van" or "papadopoulos".
        history: Symmetric stress tensors in MPa, of shape (instant, …, 3, 3).
        tension_limit: The plain material's fully reversed fatigue limit in tension, as an amplitude in MPa.
        torsion_limit: The plain material's fully reversed fatigue limit in torsion, as an amplitude in MPa.

    Returns:
        The equivalent stress in MPa at each point. The criterion is met where it is at most `torsion_limit`.

    Example:
        >>> pull = np.diag([236.0, 0, 0])
        >>> round(float(equivalent_stress("crossland", [pull, -pull], 236, 169)))
        169
    """
    tensors = np.asarray(history, dtype=float)
    if criterion not in CRITERIA:
        raise ValueError(f"criterion should be one of {', '.join(CRITERIA)}, not {criterion!r}")
    if tensors.ndim < 3 or tensors.shape[-2:] != (3, 3) or not np.isfinite(tensors).all():
        raise ValueError("history should be finite stress tensors of shape (instant, …, 3, 3)")
    if np.abs(tensors - tensors.mT).max(initial=0) > 1e-6 * np.abs(tensors).max(initial=0):
        raise ValueError("the tensors should be symmetric: give each shear on both sides of the diagonal")
    if not 0 < torsion_limit <= tension_limit:
        raise ValueError("the limits should be positive, with torsion_limit at most tension_limit")
    flat = tensors.reshape(len(tensors), -1, 3, 3)
    values = CRITERIA[criterion](
        to_mandel(flat) @ DEVIATORIC, Stress(flat).hydrostatic, torsion_limit / tension_limit
    )
    return values.reshape(tensors.shape[1:-2])


def _crossland(deviators: np.ndarray, pressure: np.ndarray, ratio: float) -> np.ndarray:
    first, second = longest_chord(deviators)
    amplitude = np.linalg.norm(first - second, axis=-1) / (2 * math.sqrt(2))
    return amplitude + (3 * ratio - math.sqrt(3)) * pressure.max(axis=0)


def _dang_van(deviators: np.ndarray, pressure: np.ndarray, ratio: float) -> np.ndarray:
    first, second = longest_chord(deviators)
    centres = (first + second) / 2
    radii = np.linalg.norm(deviators - centres, axis=-1).max(axis=0)
    for point in np.flatnonzero(radii > np.linalg.norm(first - centres, axis=-1) * (1 + 1e-9)):
        centres[point] = smallest_ball(deviators[:, point])[0]
    principal = np.linalg.eigvalsh(from_mandel(deviators - centres))
    return ((principal[..., 2] - principal[..., 0]) / 2 + 3 * (ratio - 0.5) * pressure).max(axis=0)


def _papadopoulos(deviators: np.ndarray, pressure: np.ndarray, ratio: float) -> np.ndarray:
    """The root mean square, over all planes and directions in them, of the resolved shear's amplitude."""
    systems, weights = _slip_systems()
    amplitudes = np.array([np.ptp(path @ systems, axis=0) / 2 for path in deviators.swapaxes(0, 1)])
    return np.sqrt(5 * amplitudes**2 @ weights) + (3 * ratio - math.sqrt(3)) * pressure.max(axis=0)


CRITERIA = {"crossland": _crossland, "dang_van": _dang_van, "papadopoulos": _papadopoulos}


def longest_chord(paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two instants farthest apart on each of `paths` (instant, point, coordinate)."""
    ends = np.zeros((2, *paths.shape[1:]))
    longest, points = np.full(paths.shape[1], -1.0), np.arange(paths.shape[1])
    for i, here in enumerate(paths):
        squares = ((paths[i:] - here) ** 2).sum(axis=-1)
        far = squares.argmax(axis=0)
        better = squares[far, points] > longest
        longest[better] = squares[far, points][better]
        ends[:, better] = here[better], paths[i + far, points][better]
    return ends[0], ends[1]


def smallest_ball(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The centre and radius of the smallest ball that holds `points`.

    The point farthest outside joins the few that hold the ball, until none is outside.
    """
    support, centre, radius = points[:1], points[0], 0.0
    slack = 1e-9 * float(np.ptp(points, axis=0).max())
    while (distances := np.linalg.norm(points - centre, axis=1)).max() > radius + slack:
        newcomer, balls = points[distances.argmax()], []
        for count in range(1, len(support) + 1):
            for others in combinations(support, count):
                edges = np.array(others) - newcomer
                middle = newcomer + np.linalg.lstsq(edges, (edges**2).sum(axis=1) / 2)[0]
                reach = np.linalg.norm(np.vstack([support, newcomer]) - middle, axis=1).max()
                balls.append((reach + count * 1e-3 * slack, middle, np.vstack([*others, newcomer])))
        grown, centre, support = min(balls, key=lambda ball: ball[0])
        if grown <= radius:
            break
        radius = grown
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


@cache
def _slip_systems() -> tuple[np.ndarray, np.ndarray]:
    """The tensors (6, system) that resolve shear onto each plane and direction, and weights that sum to 1."""
    heights, weights = np.polynomial.legendre.leggauss(16)
    turns = (np.arange(16) + 0.5) * math.pi / 16
    cos, phi, chi = np.meshgrid(heights, turns, turns, indexing="ij")
    sin = np.sqrt(1 - cos**2)
    normal = np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=-1)
    east = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], axis=-1)
    slip = np.cos(chi)[..., None] * east + np.sin(chi)[..., None] * np.cross(normal, east)
    systems = to_mandel(normal[..., :, None] * slip[..., None, :]).reshape(-1, 6)
    return systems.T, np.repeat(weights / weights.sum(), 256) / 256
