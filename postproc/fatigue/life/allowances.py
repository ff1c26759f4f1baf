"""The factors that a code or a study puts on the stresses, and what is said when there are none."""

from collections.abc import Iterator

from ....base.notes import Note, assumption, left_out
from ....geometries.shape import Shape
from ...conditions import Conditions
from ..codes.default_curves import DEFAULT_CURVES
from ..codes.iiw import IIW
from .curve_choice import CurveChoice
from .life_table import Life


def partial_factor(conditions: Conditions) -> float:
    return conditions.settings(Life).partial_factor or conditions.design_code.partial_factor


def misalignment_factor(choice: CurveChoice) -> float:
    """The factor on the membrane stress: the study's, or the code's where the curve and the model lack misalignment."""
    if given := choice.conditions.settings(Life).misalignment_factor:
        return given
    if choice.as_welded.covers_misalignment or choice.shape.models_misalignment:
        return 1.0
    codes = [choice.conditions.design_code, *[IIW] * choice.is_borrowed]
    return max(code.misalignment_factors.get(choice.shape.joint_type, 1.0) for code in codes)


def allowance_notes(shape: Shape, conditions: Conditions) -> Iterator[Note]:
    """What is said of the allowances, which holds for every life of the case."""
    settings, code = conditions.settings(Life), conditions.design_code
    is_unallowed = conditions.linear_load.has_membrane and not (
        settings.misalignment_factor or shape.models_misalignment
    )
    usual = f"the IIW's is {IIW.misalignment_factors[shape.joint_type]:g} on the membrane stress"
    if code.name == DEFAULT_CURVES.name:
        lacking = [f"an allowance for misalignment ({usual})"] if is_unallowed else []
        if conditions.load.is_varying and not settings.damage_sum:
            lacking.append(f"a reduced damage sum (the IIW's is {IIW.damage_sum:g})")
        if not settings.partial_factor:
            lacking.append("a partial factor")
        if lacking:
            yield left_out(f"without life.code, the lives lack {', and '.join(lacking)}", "warning")
        return
    if is_unallowed and shape.joint_type not in code.misalignment_factors:
        modelling = "geometry.misalignment or " if "misalignment" in type(shape).model_fields else ""
        yield left_out(
            f"{code.title or code.name} has no default allowance for misalignment, and none is modelled. Give "
            f"{modelling}life.misalignment_factor: {usual}",
            "warning",
        )
    elif is_unallowed:
        yield assumption(
            "no misalignment is modelled, so the code's allowance is used where the curve needs one"
        )
    if code.partial_factor_advice and not settings.partial_factor:
        yield assumption(
            f"life.partial_factor is taken as {code.partial_factor:g}: {code.partial_factor_advice}"
        )
