"""Compression magnifies a joint's bending, which a linear model misses. This tells when a life must allow for that."""

from dataclasses import replace

import numpy as np

from ...base.errors import StudyError
from ...base.notes import Notes, assumption, not_assessed
from ...postproc.fatigue.loading.linear_load import LinearLoad
from ...postproc.fatigue.loading.straightening import euler_stress
from ..study.schema import Inputs, check_fit
from .plan import Plan, plan_inputs

# The bending may grow by this factor before a linear model is left. It is seldom more than half of the stress.
_NEGLIGIBLE_GROWTH = 1.04
# A straight joint under a membrane stress alone is left linear up to this share of its buckling stress.
_NEAR_BUCKLING = 0.3


def with_second_order(inputs: Inputs, plan: Plan) -> tuple[Inputs, Plan]:
    """The inputs and the plan with straightening, if a life needs that. Where it cannot be had, none passes."""
    if not (share := _share_of_buckling(inputs, plan.conditions.linear_load)):
        return inputs, plan
    reason = f"the compression reaches {100 * share:.0f} % of the buckling stress, and magnifies the joint's bending"
    second_order = replace(inputs, analysis=inputs.analysis.model_copy(update={"straightening": True}))
    try:
        if not (inputs.geometry.is_misaligned or inputs.load.has_bending):
            raise StudyError(
                "the joint is modelled as straight. Give the geometry.misalignment that the shop may build"
            )
        check_fit(second_order)
        inputs, plan = second_order, plan_inputs(second_order)
        notes: Notes = (
            assumption(f"the joint is solved to second order, as by analysis.straightening, since {reason}"),
        )
    except StudyError as error:
        notes = (not_assessed(f"{reason}, which needs analysis.straightening; but {error}"),)
    return inputs, replace(plan, row_notes=(*plan.row_notes, *notes))


def _share_of_buckling(inputs: Inputs, load: LinearLoad) -> float:
    """The largest compression over the buckling stress, or 0 if a linear model is good enough."""
    shape = inputs.geometry
    if not inputs.life or inputs.analysis.straightening or (shape.family, shape.form) != ("joint", "plane"):
        return 0.0
    # A default length is only long enough not to matter, and is not that of a real strut.
    if (
        not (shape.is_misaligned or "length" in shape.model_fields_set)
        or load.nominal_extremes[:, 0].min() >= 0
    ):
        return 0.0
    buckling = euler_stress(shape, load.table, inputs.material.youngs_modulus)
    highs, lows, _ = load.cycles_of(load.nominal[:, 0]).scaled(1 / buckling)
    share = -float(lows.min())
    if not (shape.is_misaligned or load.table.has_bending):
        return share if share > _NEAR_BUCKLING else 0.0
    # The bending follows σ / (1 + σ/σ_Euler), so a cycle's range of it is this many times less than the linear one.
    softening = (1 + highs) * (1 + lows)
    return share if share >= 1 or np.min(softening) < 1 / _NEGLIGIBLE_GROWTH else 0.0
