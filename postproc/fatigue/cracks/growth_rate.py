"""How fast a crack grows under one block of loads: local strains, closure and the growth law."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..loading.load_block import LoadBlock
from ..loading.mixed_blocks import MixedBlocks

_CONSTRAINT = 2.0
"""Newman's α, between plane stress (1) and plane strain (3)."""
Values = Any
"""A constant of the growth law: one number, or an array with one for each crack."""


@dataclass(frozen=True)
class GrowthLaw:
    """The law da/dN = C (ΔK_eff − threshold)^m. Any argument may be an array, with one value for each crack.

    At their defaults, the later arguments switch off plasticity, the short-crack length and closure.

    Args:
        coefficient: C, for mm a cycle and MPa√mm.
        exponent: m.
        threshold: The threshold of the effective range, in MPa√mm.
        youngs_modulus: Young's modulus in MPa.
        cyclic_strength: Ramberg and Osgood's K′ in MPa, for the local strains.
        cyclic_exponent: Ramberg and Osgood's n′.
        fatigue_range: The plain material's fatigue limit as a range in MPa, which sets El Haddad's length.
        flow_stress: The mean of yield and tensile strength in MPa, for Newman's opening stress.

    Example:
        >>> GrowthLaw(coefficient=5.21e-13, threshold=63).exponent
        3.0
    """

    coefficient: Values
    exponent: Values = 3.0
    threshold: Values = 0.0
    youngs_modulus: Values = 206_000.0
    cyclic_strength: Values = math.inf
    cyclic_exponent: Values = 0.15
    fatigue_range: Values = math.inf
    flow_stress: Values = None


def growth_in_one_repeat(
    law: GrowthLaw,
    blocks: LoadBlock | MixedBlocks,
    units: np.ndarray,
    residual: np.ndarray,
    shape: np.ndarray,
    a: np.ndarray,
) -> np.ndarray:
    """The growth in mm as (point, crack). `units` holds each unit load's stress, as (load, point, crack)."""
    if isinstance(blocks, LoadBlock):
        (local,) = units
        growth = _growth(law, blocks, local, residual, shape, a)
        if not blocks.is_ordered and (local < 0).any():
            growth = np.where(local < 0, _growth(law, blocks.negated, -local, residual, shape, a), growth)
        return growth
    growth, steady = np.zeros_like(shape), residual + np.tensordot(blocks.means, units, axes=1)
    for point in range(len(shape)):
        for block, factors, weights in blocks.shares(units[:, point].T):
            growth[point] += weights * _growth(law, block, factors[None], steady[point], shape[point], a)[0]
    return growth


def _growth(
    law: GrowthLaw,
    block: LoadBlock,
    local: np.ndarray,
    residual: np.ndarray,
    shape: np.ndarray,
    a: np.ndarray,
) -> np.ndarray:
    """The growth over one block. Strains are kept as E·ε, and arrays are (turn or cycle, point, crack)."""
    elastic = block.turns[:, None, None] * local + residual
    steps = elastic - elastic[block.origins]
    stress, strain = (2 * part for part in neuber(steps / 2, law))
    stress[0] = 0
    stress = block.summed(stress)
    # The turn farthest from zero lies on the cyclic curve, and places all the loops.
    lowest = int(block.turns.argmin())
    is_top = np.abs(elastic[0]) >= np.abs(elastic[lowest])
    stress += neuber(np.where(is_top, elastic[0], elastic[lowest]), law)[0] - np.where(
        is_top, 0, stress[lowest]
    )

    ends = stress[block.highs], stress[block.lows]
    top, bottom = np.maximum(*ends), np.minimum(*ends)
    # The later end's branch starts at the earlier end.
    effective = np.abs(strain[np.maximum(block.highs, block.lows)])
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
    return law.coefficient * np.tensordot(block.counts, driving**law.exponent, axes=1)


def neuber(elastic: np.ndarray, law: GrowthLaw) -> tuple[np.ndarray, np.ndarray]:
    """σ and E·ε on Ramberg and Osgood's curve, whose product is the square of the `elastic` stress."""
    if np.isinf(law.cyclic_strength).all():
        return elastic.copy(), elastic.copy()
    target, power = 2 * np.log(np.abs(elastic) + 1e-100), 1 + 1 / law.cyclic_exponent
    offset = np.log(law.youngs_modulus) - np.log(law.cyclic_strength) / law.cyclic_exponent
    log_stress = np.minimum(target / 2, (target - offset) / power)
    # The function is nearly two straight lines, so four of Newton's steps suffice. SciPy's `newton` takes 2 to 4
    # times as long, in the innermost loop of crack growth.
    for _ in range(4):
        plastic = np.exp(offset + (power - 2) * log_stress)
        log_stress -= (2 * log_stress + np.log1p(plastic) - target) * (1 + plastic) / (2 + power * plastic)
    return np.copysign(np.exp(log_stress), elastic), np.copysign(np.exp(target - log_stress), elastic)


def opening_stress(top: np.ndarray, bottom: np.ndarray, flow_stress: Values) -> np.ndarray:
    """The crack's opening stress, by Newman's 1984 equation. A cycle that never pulls stays shut."""
    pulled = np.maximum(top, 1e-9)
    level, ratio = np.minimum(pulled / flow_stress, 0.999), np.maximum(bottom / pulled, -2)
    a0 = (0.825 - 0.34 * _CONSTRAINT + 0.05 * _CONSTRAINT**2) * np.cos(math.pi / 2 * level) ** (
        1 / _CONSTRAINT
    )
    a1 = (0.415 - 0.071 * _CONSTRAINT) * level
    a3 = 2 * a0 + a1 - 1
    return pulled * (a0 + a1 * ratio + np.maximum(ratio, 0) ** 2 * (1 - a0 - a1 - a3 + a3 * ratio))
