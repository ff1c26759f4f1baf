"""Refuses a study whose lives cannot be found, and remarks on what they will leave out."""

from collections.abc import Collection, Iterator, Sequence

from ....base.errors import MethodError
from ....base.notes import Note, Notes, inaccuracy, left_out
from ....base.parameters import show
from ....geometries.shape import Shape
from ...conditions import Conditions
from ...influences import can_follow_path
from ...method import Method, Trait
from ...stress.nominal import NominalTable
from ..codes.design_code import ANY_CLASS
from .curve_choice import DEFAULT_ENVIRONMENT, CurveChoice, curve_names, listed_curves
from .life_table import Life


def is_assessed(method: Method, conditions: Conditions) -> bool:
    """Whether the study or its code has a curve for one of the method's stresses."""
    listed = {
        *conditions.settings(Life).own_curves,
        *(design.method for design in listed_curves(method, conditions)),
    }
    return not listed.isdisjoint(curve_names(method))


def with_lives(methods: Sequence[Method], conditions: Conditions) -> list[Method]:
    return [
        method
        for method in methods
        if is_assessed(method, conditions) and Trait.COMPANION not in method.traits
    ]


def check_life(shape: Shape, methods: Sequence[Method], conditions: Conditions) -> Notes:
    settings, code = conditions.settings(Life), conditions.design_code
    environments = dict.fromkeys(design.environment or DEFAULT_ENVIRONMENT for design in code.curves)
    if settings.environment not in (None, *environments):
        raise MethodError(
            f"life.environment = {settings.environment} is not in life.code = {code.name}, "
            f"which has: {', '.join(environments)}"
        )
    assessed = with_lives(methods, conditions)
    if all(Trait.ALONG_WELDS in method.traits for method in assessed):
        names = dict.fromkeys(
            design.method
            for design in code.curves
            if design.method not in ("throat", "along", "plate", "butt_root")
        )
        raise MethodError(f"life needs one of {', '.join(names)} in analysis.methods")
    for method in assessed:
        _check_stress(method, conditions)
        choice = CurveChoice(curve_names(method)[0], method, shape, conditions)
        if Trait.ALONG_WELDS in method.traits:
            _check_classes_along(shape, choice)
        elif not choice.curves:
            raise MethodError(_why_no_curve(choice))
    return tuple(
        Note(note.kind, note.severity, note.text, about="life") for note in _remarks(methods, conditions)
    )


def _check_stress(method: Method, conditions: Conditions) -> None:
    name, headline = method.name, method.headline
    is_plastic = conditions.plasticity and Trait.TAKES_PLASTICITY in method.traits
    if is_plastic or not (headline.follows_load and headline.has_fixed_unit):
        raise MethodError(
            f"life.code = {conditions.design_code.name} has a curve for {name}, which gives no elastic stress here"
        )
    if not (can_follow_path(method) or conditions.linear_load.has_one_signal):
        raise MethodError(
            f"a life by {name} needs a stress that is proportional to one load: no straightening or mixed channels"
        )
    if conditions.clamping and conditions.settings(Life).stress_relieved and not headline.has_sign:
        raise MethodError(
            f"with analysis.clamping, this life needs the sign of the stress, which {name} lacks. Use hotspot or ens"
        )


def _check_classes_along(shape: Shape, choice: CurveChoice) -> None:
    code = choice.conditions.design_code
    listed = (
        design for design in listed_curves(choice.method, choice.conditions) if design.method == choice.name
    )
    classes = list(dict.fromkeys(design.detail_class for design in listed if design.detail_class))
    for given in filter(None, (choice.conditions.settings(Life).class_along, *shape.along_classes)):
        if (ANY_CLASS if isinstance(given, float) else given) not in classes:
            raise MethodError(
                f"class_along = {show(given)}: under life.code = {code.name} it is {_wanted(classes)}"
            )


def _wanted(classes: Collection[str]) -> str:
    if not classes:
        return "not taken, since that code has no classes. Give a curve instead"
    return "the class's range in MPa, such as 71" if ANY_CLASS in classes else f"one of {', '.join(classes)}"


def _why_no_curve(choice: CurveChoice) -> str:
    conditions, name = choice.conditions, choice.name
    code, detail = conditions.design_code, conditions.settings(NominalTable).detail_class
    classes = dict.fromkeys(
        design.detail_class for design in code.curves if design.method == name and design.detail_class
    )
    if classes and (ANY_CLASS if isinstance(detail, float) else detail) not in classes:
        return f"a life by {name} needs nominal.detail_class, which under life.code = {code.name} is {_wanted(classes)}"
    problem = f"the built-in curve for {name} holds for steel and the standard radius only"
    if conditions.settings(Life).code:
        problem = f"life.code = {code.name} has no curve for {name} with this material and radius"
    return problem + (f". Give your own, as life.{name} = {{ fat = … }}" if name in Life.model_fields else "")


def _remarks(methods: Sequence[Method], conditions: Conditions) -> Iterator[Note]:
    settings, code = conditions.settings(Life), conditions.design_code
    for method in methods:
        if Trait.SN_STRESS in method.traits and not is_assessed(method, conditions):
            yield left_out(
                f"{code.title or code.name} has no curve for {method.name}, so it gives no life. "
                f"Give life.{method.name} for one"
            )
    if settings.design_cycles and conditions.linear_load.is_history:
        yield inaccuracy(
            "life.design_cycles counts every cycle of the history, also those of noise. Prefer life.design_repeats"
        )
