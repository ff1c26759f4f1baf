"""Judges whether a result file's steps may be scaled and added up as a study's load asks."""

from collections.abc import Iterator, Sequence

import numpy as np

from .model_file import ModelFile
from .result_file import Step

# The stress at a node is a mean, and may lie a little below that of an integration point that has yielded.
_NEAR_YIELD = 0.9


def step_doubts(model: ModelFile, steps: Sequence[Step], weights: np.ndarray) -> Iterator[str]:
    """Each reason to doubt the sum of the steps, with its cure. `weights` are (instant, step)."""
    is_as_solved = _are_solved_states(weights)
    names = {step.names[0] for step in steps}
    for step in dict.fromkeys(steps):
        name = step.names[0]
        yield from filter(None, (step.doubt, *step.flaws))
        if step.nonlinearity and not is_as_solved:
            yield (
                f"step {name} is nonlinear, as it has {step.nonlinearity}, so its stresses cannot be scaled or added "
                "up. Solve each load of the cycle as a step, and take one step at a time with a factor of 1. "
                "Or solve the model as a linear one"
            )
        if step.other_part and step.other_part not in names:
            yield (
                f"step {name} is only one part of a harmonic response, whose stresses are complex. Give it and "
                f'"{step.other_part}" as two channels, with a cosine on the real part and minus the sine on the '
                "imaginary part"
            )
        if step.history and len({other for other in steps if other.history == step.history}) == 1:
            yield (
                f"step {name} is only one instant of a dynamic step, or of a load with an amplitude. Give the "
                "increments as channels, each with a history that is 1 at its instant and otherwise 0"
            )
        if np.isfinite(model.yield_stress) and _largest_von_mises(step) > _NEAR_YIELD * model.yield_stress:
            yield (
                f"step {name} reaches the yield stress of the deck's *PLASTIC, so it is nonlinear, and the S-N "
                "curves need elastic stresses. Solve it without *PLASTIC"
            )


def _are_solved_states(weights: np.ndarray) -> bool:
    """Whether the model is unloaded at each instant, or is in just one of the steps as it was solved."""
    is_whole = np.isclose(weights, 1)
    return bool((is_whole | np.isclose(weights, 0)).all() and is_whole.sum(axis=1).max() <= 1)


def _largest_von_mises(step: Step) -> float:
    normal, shear = np.hsplit(np.nan_to_num(step.stress), 2)
    squares = ((normal - np.roll(normal, 1, axis=1)) ** 2).sum(axis=1) / 2 + 3 * (shear**2).sum(axis=1)
    return float(np.sqrt(squares.max()))
