"""Strain-based growth of a surface crack in depth and width, after Miranda and Oliveira Júnior 2023."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .load_block import LoadBlock
from .surface_crack import DEEPEST_CRACK, TALLEST_CRACK, surface_crack_k

_STEP = 0.05
"""Of the crack's depth or width, whichever grows faster."""
_CONSTRAINT = 2.0
"""Newman's α, between plane stress (1) and plane strain (3)."""
_LOADS_AT_ONCE = 20_000
Values = Any
"""One number, or an array with one for each crack."""


@dataclass(frozen=True)
class GrowthLaw:
    """da/dN = C (ΔK_eff − threshold)^m, in mm and MPa√mm. Any field may be an array, with one value for each crack.

    Left at their defaults, the other fields switch off plasticity, the short-crack length and closure.
    """

    coefficient: Values
    exponent: Values = 3.0
    threshold: Values = 0.0
    youngs_modulus: Values = 206_000.0
    cyclic_strength: Values = math.inf
    cyclic_exponent: Values = 0.15
    fatigue_range: Values = math.inf
    """Of the plain material; it sets El Haddad's length (threshold / fatigue_range)²/π."""
    flow_stress: Values = None
    """For Newman's opening stress. Without it the whole range counts."""


@dataclass(frozen=True, eq=False)
class Growth:
    """`cycles` is infinite for a run-out. `a` and `c` are where each crack failed or stopped."""

    cycles: np.ndarray
    a: np.ndarray
    c: np.ndarray
    path: np.ndarray
    """(step, 3): cycles, a and c of the first crack."""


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
    """Grows cracks of depth `a` and half length `c` (inf for an edge crack) to `final_depth`, by default t/2.

    `stresses` at `depths` are those of a unit load, and `history` times `scale` is one repeat of that load.
    `residual` is a pair of depths and stresses, and `stiffening` is as for `surface_crack_k`. A crack that reaches
    `half_width` goes on as an edge crack.
    """
    block = history if isinstance(history, LoadBlock) else LoadBlock.of_history(history)
    final_depth = final_depth or thickness / 2
    given = [value for field in fields(law) if (value := getattr(law, field.name)) is not None]
    a, c, scale, *_ = (np.array(x, dtype=float).ravel() for x in np.broadcast_arrays(a, c, scale, *given))
    if not ((a > 0) & (c > 0) & (scale > 0)).all() or not 0 < final_depth <= DEEPEST_CRACK * thickness * (
        1 + 1e-9
    ):
        raise ValueError(
            f"a, c and scale must be positive, and final_depth at most {DEEPEST_CRACK} thickness"
        )
    c = np.maximum(c, a / TALLEST_CRACK)
    table = _Intensities(
        depths,
        stresses,
        residual,
        stiffening,
        thickness,
        min(a.min(), final_depth / 2),
        final_depth,
        half_width,
    )
    cycles, path = np.zeros(len(a)), [(0.0, a[0], c[0])]
    batch = max(1, _LOADS_AT_ONCE // len(block.turns))

    def rates(rows: np.ndarray, a: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of ln a and ln c in a cycle."""
        own = replace(
            law, **{f.name: np.ravel(v)[rows] for f in fields(law) if np.size(v := getattr(law, f.name)) > 1}
        )
        local, residual, shape = table(a, c)
        rate = _growth_rate(own, block, scale[rows] * local, residual, shape, a)
        if not block.is_ordered and (local < 0).any():
            rate = np.where(
                local < 0, _growth_rate(own, block.negated, -scale[rows] * local, residual, shape, a), rate
            )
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


class _Intensities:
    """Tables over ln a and a/c. Each is (2, …), for the deepest point and the surface."""

    def __init__(
        self,
        depths: ArrayLike,
        stresses: ArrayLike,
        residual: Any,
        stiffening: Any,
        thickness: float,
        least: float,
        most: float,
        half_width: float,
    ) -> None:
        self._thickness, self._half_width = thickness, half_width
        self._a = np.geomspace(least, most, 160)
        aspects = np.linspace(0, TALLEST_CRACK, 81)
        a, c = self._a[:, None], self._a[:, None] / np.maximum(aspects, 1e-9)
        uniform = np.array(surface_crack_k([0, thickness], [1, 1], a, c, thickness))
        local = np.array(surface_crack_k(depths, stresses, a, c, thickness)) / uniform
        locked = 0 * local
        if residual is not None:
            at, values = (np.asarray(part, dtype=float) for part in residual)
            dense = np.union1d(at, [0, thickness])
            locked = np.array(surface_crack_k(dense, np.interp(dense, at, values), a, c, thickness)) / uniform
        # For a very long crack the surface point has no K of its own to divide by.
        local[1, :, 0], locked[1, :, 0] = local[1, :, 1], locked[1, :, 1]
        held = np.array(surface_crack_k([0, thickness], [1, 1], a, c, thickness, stiffening=stiffening))
        self._tables = np.array([local, locked, held / np.sqrt(math.pi * a)])

    def __call__(self, a: np.ndarray, c: np.ndarray) -> np.ndarray:
        """The equivalent uniform stress of the unit load and of the residual stress, and the shape factor Y."""
        u = np.log(a / self._a[0]) / math.log(self._a[-1] / self._a[0]) * 159
        v = np.minimum(a / c / TALLEST_CRACK, 1) * 80
        i, j = np.clip(u.astype(int), 0, 158), np.minimum(v.astype(int), 79)
        u, v, t = u - i, v - j, self._tables
        found = (1 - u) * ((1 - v) * t[..., i, j] + v * t[..., i, j + 1]) + u * (
            (1 - v) * t[..., i + 1, j] + v * t[..., i + 1, j + 1]
        )
        reach = np.where(np.isfinite(c), c, 0) / self._half_width
        found[2] /= np.sqrt(np.cos(math.pi / 2 * np.minimum(reach, 1) * np.sqrt(a / self._thickness)))
        return found


def _growth_rate(
    law: GrowthLaw,
    block: LoadBlock,
    local: np.ndarray,
    residual: np.ndarray,
    shape: np.ndarray,
    a: np.ndarray,
) -> np.ndarray:
    """The mean over the block's cycles. Strains are kept as E·ε, and arrays are (turn or cycle, 2, crack)."""
    elastic = block.turns[:, None, None] * local + residual
    steps = elastic - elastic[block.origins]
    stress, strain = (2 * part for part in neuber(steps / 2, law))
    stress[0] = strain[0] = 0
    for turns in block.generations:
        stress[turns] += stress[block.origins[turns]]
        strain[turns] += strain[block.origins[turns]]
    # The turn farthest from zero lies on the cyclic curve, and places all the loops.
    lowest = int(block.turns.argmin())
    is_top = np.abs(elastic[0]) >= np.abs(elastic[lowest])
    stress += neuber(np.where(is_top, elastic[0], elastic[lowest]), law)[0] - np.where(
        is_top, 0, stress[lowest]
    )

    ends = stress[block.highs], stress[block.lows]
    top, bottom = np.maximum(*ends), np.minimum(*ends)
    effective = np.abs(strain[block.highs] - strain[block.lows])
    if law.flow_stress is not None:
        opening = opening_stress(top, bottom, law.flow_stress)
        if len(block.counts) > 1:  # the largest cycle flattens the crack's faces for the others
            opening = np.minimum(
                opening, opening_stress(stress.max(axis=0), stress.min(axis=0), law.flow_stress)
            )
        shut = np.clip(opening, bottom, top) - bottom
        effective = (
            effective
            - shut
            - 2 * law.youngs_modulus * (shut / 2 / law.cyclic_strength) ** (1 / law.cyclic_exponent)
        )
    short = (law.threshold / law.fatigue_range) ** 2 / math.pi
    driving = np.maximum(shape * effective * np.sqrt(math.pi * (a + short)) - law.threshold, 0)
    return law.coefficient * np.tensordot(block.counts / block.counts.sum(), driving**law.exponent, axes=1)


def neuber(elastic: np.ndarray, law: GrowthLaw) -> tuple[np.ndarray, np.ndarray]:
    """σ and E·ε on Ramberg and Osgood's curve, whose product is the square of the `elastic` stress."""
    if np.isinf(law.cyclic_strength).all():
        return elastic.copy(), elastic.copy()
    target, power = 2 * np.log(np.abs(elastic) + 1e-100), 1 + 1 / law.cyclic_exponent
    offset = np.log(law.youngs_modulus) - np.log(law.cyclic_strength) / law.cyclic_exponent
    log_stress = np.minimum(target / 2, (target - offset) / power)
    for _ in range(4):  # Newton's method on a function that is nearly two straight lines
        plastic = np.exp(offset + (power - 2) * log_stress)
        log_stress -= (2 * log_stress + np.log1p(plastic) - target) * (1 + plastic) / (2 + power * plastic)
    return np.copysign(np.exp(log_stress), elastic), np.copysign(np.exp(target - log_stress), elastic)


def opening_stress(top: np.ndarray, bottom: np.ndarray, flow_stress: Values) -> np.ndarray:
    """Newman's 1984 equation. A cycle that never pulls stays shut."""
    pulled = np.maximum(top, 1e-9)
    level, ratio = np.minimum(pulled / flow_stress, 0.999), np.maximum(bottom / pulled, -2)
    a0 = (0.825 - 0.34 * _CONSTRAINT + 0.05 * _CONSTRAINT**2) * np.cos(math.pi / 2 * level) ** (
        1 / _CONSTRAINT
    )
    a1 = (0.415 - 0.071 * _CONSTRAINT) * level
    a3 = 2 * a0 + a1 - 1
    return pulled * (a0 + a1 * ratio + np.maximum(ratio, 0) ** 2 * (1 - a0 - a1 - a3 + a3 * ratio))
