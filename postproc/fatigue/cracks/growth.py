"""Strain-based growth of a surface crack in depth and width, after Miranda and Oliveira Júnior 2023."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..loading.load_block import MOST_TURNS, LoadBlock
from ..loading.mixed_blocks import MixedBlocks
from .growth_rate import GrowthLaw, growth_in_one_repeat
from .surface_crack import DEEPEST_CRACK, TALLEST_CRACK, surface_crack_k

_STEP = 0.05
"""The share that one step adds to the crack's depth or length, whichever grows faster."""
_LOADS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Growth:
    """The lives of cracks in `cycles`, infinite for a run-out, and the `a` and `c` at which each failed or stopped."""

    cycles: np.ndarray
    a: np.ndarray
    c: np.ndarray
    path: np.ndarray
    """The first crack's cycles, a and c at each step, as (step, 3)."""


def grow_crack(
    depths: ArrayLike,
    stresses: ArrayLike,
    thickness: float,
    law: GrowthLaw,
    history: ArrayLike | LoadBlock,
    a: ArrayLike,
    c: ArrayLike,
    *,
    final_depth: float | None = None,
    half_width: float = math.inf,
    residual: tuple[ArrayLike, ArrayLike] | None = None,
    stiffening: tuple[ArrayLike, ArrayLike] | None = None,
    scale: ArrayLike = 1.0,
    run_out: float = math.inf,
) -> Growth:
    """Grows semi-elliptical surface cracks in a plate, in depth and in length. Lengths are in mm and stresses in MPa.

    Args:
        depths: Rising depths below the surface.
        stresses: The uncracked plate's stress across the crack's plane at each depth, for a unit load.
        thickness: The plate's thickness.
        law: The growth law.
        history: One repeat of the load, in multiples of the unit load.
        a: The initial depth, or an array of them.
        c: The initial half length. It is infinite for an edge crack.
        final_depth: The depth at failure. By default, half the thickness.
        half_width: Half the plate's width. A crack that reaches it goes on as an edge crack.
        residual: A pair of depths and residual stresses.
        stiffening: As for `surface_crack_k`.
        scale: A factor on the history, or one for each crack.
        run_out: A crack that lasts this many cycles gets an infinite life.

    Returns:
        Arrays of each crack's `cycles` and final `a` and `c`, and the `path` (cycles, a, c) of the first.

    Example:
        >>> growth = grow_crack([0, 10], [1, 1], 10, GrowthLaw(5.21e-13), [0, 100], a=0.2, c=0.2)
        >>> float(growth.a[0].round(3))
        5.0
    """
    block = history if isinstance(history, LoadBlock) else LoadBlock.of_history(history)
    plate = CrackedPlate(depths, [stresses], thickness, half_width, residual, stiffening)
    return grow(plate, law, block, block.cycles_per_repeat, a, c, final_depth, scale, run_out)


class CrackedPlate(NamedTuple):
    """The arguments of `grow_crack` that describe the plate. `stresses` has a row for each unit load."""

    depths: ArrayLike
    stresses: Iterable[ArrayLike]
    thickness: float
    half_width: float
    residual: tuple[ArrayLike, ArrayLike] | None
    stiffening: tuple[ArrayLike, ArrayLike] | None


def grow(
    plate: CrackedPlate,
    law: GrowthLaw,
    blocks: LoadBlock | MixedBlocks,
    cycles_per_repeat: float,
    a: ArrayLike,
    c: ArrayLike,
    final_depth: float | None,
    scale: ArrayLike,
    run_out: float,
) -> Growth:
    """Grows cracks like `grow_crack`, but also under two unit loads that move apart."""
    thickness, half_width = plate.thickness, plate.half_width
    final_depth = final_depth or thickness / 2
    given = {f.name: value for f in fields(law) if (value := getattr(law, f.name)) is not None}
    a, c, scale, *per_crack = (
        np.array(x, dtype=float).ravel() for x in np.broadcast_arrays(a, c, scale, *given.values())
    )
    constants = dict(zip(given, per_crack, strict=True))
    _check_inputs(constants, np.array([a, c, scale]), final_depth, thickness)
    varied = {name: values for name, values in constants.items() if np.ndim(given[name])}
    c = np.maximum(c, a / TALLEST_CRACK)
    table = _Intensities(plate, min(a.min(), final_depth / 2), final_depth)
    cycles, path = np.zeros(len(a)), [(0.0, a[0], c[0])]
    batch = max(1, _LOADS_AT_ONCE // (len(blocks.turns) if isinstance(blocks, LoadBlock) else MOST_TURNS))

    def rates(rows: np.ndarray, a: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much ln a and ln c grow in one cycle."""
        laws = replace(law, **{name: values[rows] for name, values in varied.items()})
        *units, residual, shape = table(a, c)
        growth = growth_in_one_repeat(laws, blocks, scale[rows] * np.array(units), residual, shape, a)
        rate = growth / cycles_per_repeat
        return rate[0] / a, rate[1] / c

    for first in range(0, len(a), batch):
        rows = first + np.flatnonzero(a[first : first + batch] < final_depth)
        while len(rows):
            deeper, wider = rates(rows, a[rows], c[rows])
            # The midpoint rule, in steps that end exactly at the final depth.
            for share in (0.5, 1.0):
                room = np.log(final_depth / a[rows])
                pace = np.maximum(np.maximum(deeper, wider) / _STEP, deeper / room)
                lapse = share / np.maximum(pace, 1e-300)
                grown = a[rows] * np.exp(deeper * lapse), c[rows] * np.exp(wider * lapse)
                if share < 1:
                    deeper, wider = rates(rows, *grown)
            cycles[rows] += lapse
            is_over = cycles[rows] >= min(run_out, 1e200)
            a[rows[~is_over]] = grown[0][~is_over]
            c[rows[~is_over]] = np.maximum(grown[1], grown[0] / TALLEST_CRACK)[~is_over]
            c[rows[c[rows] >= min(half_width, 1e4 * thickness)]] = math.inf
            cycles[rows[is_over]] = math.inf
            if rows[0] == 0 and not is_over[0]:
                path.append((cycles[0], a[0], c[0]))
            rows = rows[~is_over & (a[rows] < final_depth * (1 - 1e-9))]
    return Growth(cycles, a, c, np.array(path))


def _check_inputs(
    constants: dict[str, np.ndarray], sizes_and_scales: np.ndarray, final_depth: float, thickness: float
) -> None:
    for name, values in constants.items():
        if not (values >= 0 if name == "threshold" else values > 0).all():
            raise ValueError(f"the law's {name} must be positive")
    if not ((sizes_and_scales > 0).all() and 0 < final_depth <= DEEPEST_CRACK * thickness * (1 + 1e-9)):
        raise ValueError(
            f"a, c and scale must be positive, and final_depth at most {DEEPEST_CRACK} thickness"
        )


class _Intensities:
    """A plate's stress intensities at a crack's deepest point and at the surface, tabulated over ln a and a/c."""

    def __init__(self, plate: CrackedPlate, least: float, most: float) -> None:
        from scipy.interpolate import NdBSpline  # slow to import

        depths, stresses, thickness, half_width, residual, stiffening = plate
        self._thickness, self._half_width = thickness, half_width
        crack_depths = np.geomspace(least, most, 160)
        aspects = np.linspace(0, TALLEST_CRACK, 81)
        a, c = crack_depths[:, None], crack_depths[:, None] / np.maximum(aspects, 1e-9)
        uniform = np.array(surface_crack_k([0, thickness], [1, 1], a, c, thickness))
        units = [np.array(surface_crack_k(depths, unit, a, c, thickness)) / uniform for unit in stresses]
        locked = 0 * uniform
        if residual is not None:
            at, values = (np.asarray(part, dtype=float) for part in residual)
            if at.shape != values.shape or (np.diff(at) <= 0).any():
                raise ValueError("residual should be rising depths, and a stress for each")
            dense = np.union1d(at, [0, thickness])
            locked = np.array(surface_crack_k(dense, np.interp(dense, at, values), a, c, thickness)) / uniform
        # For a very long crack the surface point has no K of its own to divide by.
        for table in (*units, locked):
            table[1, :, 0] = table[1, :, 1]
        held = np.array(surface_crack_k([0, thickness], [1, 1], a, c, thickness, stiffening=stiffening))
        tables = np.array([*units, locked, held / np.sqrt(math.pi * a)])
        # A spline of degree 1 interpolates bilinearly, and is three times as quick as RegularGridInterpolator.
        knots = tuple(np.pad(axis, 1, mode="edge") for axis in (np.log(crack_depths), aspects))
        self._spline = NdBSpline(knots, np.ascontiguousarray(tables.transpose(2, 3, 0, 1)), 1)

    def __call__(self, a: np.ndarray, c: np.ndarray) -> np.ndarray:
        """The equivalent uniform stress of each unit load and of the residual stress, and the shape factor Y."""
        points = np.column_stack([np.log(a), np.minimum(a / c, TALLEST_CRACK)])
        found = np.ascontiguousarray(self._spline(points).transpose(1, 2, 0))
        reach = np.where(np.isfinite(c), c, 0) / self._half_width
        found[-1] /= np.sqrt(np.cos(math.pi / 2 * np.minimum(reach, 1) * np.sqrt(a / self._thickness)))
        return found
