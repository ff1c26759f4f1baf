"""S-N curves from crack growth with scattered inputs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ....base.parameters import Strength, StudyTable
from .growth import Growth
from .growth_rate import GrowthLaw

SURVIVALS = (50, 95)
Grow = Callable[[GrowthLaw, np.ndarray, np.ndarray, np.ndarray], Growth]


Variation = Annotated[float, Field(ge=0, le=1)]


class Scatter(StudyTable):
    """The inputs' coefficients of variation (for ln C, a deviation), from Miranda and Oliveira Júnior 2023, Table 2."""

    paris_ln_c: Annotated[float, Field(ge=0, le=3)] = 0.4
    threshold: Variation = 0.07
    cyclic_strength: Variation = 0.05
    cyclic_exponent: Annotated[float, Field(ge=0, le=0.2)] = 0.05
    crack_depth: Variation = 0.2
    half_length: Variation = 0.2
    yield_strength: Variation = 0.07
    tensile_strength: Variation = 0.05


class MonteCarlo(StudyTable):
    ranges: Annotated[list[Strength], Field(min_length=1, max_length=50)]
    samples: Annotated[int, Field(ge=100, le=200_000)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 0
    compare: list[Strength] = Field(default=[70.0, 140.0])
    scatter: Scatter = Field(default_factory=Scatter)


def survival_curves(
    grow: Grow,
    law: GrowthLaw,
    a: float,
    c: float,
    strengths: tuple[float, float],
    scales: np.ndarray,
    settings: MonteCarlo,
) -> dict[int, np.ndarray]:
    """The life at each of `scales`, by per cent survival. All levels share their samples, so curves are smooth."""
    random, scatter = np.random.default_rng(settings.seed), settings.scatter

    def normal() -> np.ndarray:
        return np.tile(random.standard_normal(settings.samples), len(scales))

    def lognormal(mean: float, variation: float) -> np.ndarray:
        spread = np.sqrt(np.log1p(variation**2))
        return mean * np.exp(spread * normal() - spread**2 / 2)

    flow = lognormal(strengths[0], scatter.yield_strength) + lognormal(strengths[1], scatter.tensile_strength)
    sampled = replace(
        law,
        coefficient=law.coefficient * np.exp(scatter.paris_ln_c * normal()),
        threshold=lognormal(law.threshold, scatter.threshold),
        cyclic_strength=lognormal(law.cyclic_strength, scatter.cyclic_strength),
        cyclic_exponent=lognormal(law.cyclic_exponent, scatter.cyclic_exponent),
        flow_stress=None if law.flow_stress is None else flow / 2,
    )
    sizes = lognormal(a, scatter.crack_depth), lognormal(c, scatter.half_length)
    lives = grow(sampled, *sizes, np.repeat(scales, settings.samples)).cycles.reshape(len(scales), -1)
    return {
        survival: np.quantile(lives, 1 - survival / 100, axis=1, method="lower") for survival in SURVIVALS
    }
