"""Checks a study that has a [find] table, and gives its inputs at any value of that table's key."""

from collections.abc import Callable
from dataclasses import replace

from ...base.errors import StudyError
from .find_table import Find, Question
from .keys import Flat, nest, take_table, without_numbers
from .registry import METHODS, is_built_in, register
from .schema import Inputs
from .validate import check_table, known_keys, unknown_key, validate

# No size or load may be zero, so an end at zero moves in by this share of the interval if it is refused.
_NEAR_ZERO = 1e-3


def validate_case(flat: Flat) -> Inputs:
    keys = dict(flat)
    if not any(key.partition(".")[0] == "find" for key in keys):
        return validate(keys)
    table = check_table(Find, nest(take_table(keys, "find")), "find.")
    _check_key(table.key)
    low, high = sorted(table.between)
    is_key_given = table.key in keys
    inputs = validate(keys) if is_key_given else _validate_at(keys, table.key, (low + high) / 2)
    for method, _, _ in table.target.rows:
        if method not in (names := [method.name for method in inputs.methods]):
            raise StudyError(f"find.target reads {method}, but analysis.methods has only {', '.join(names)}")
    inwards = _NEAR_ZERO * (high - low)
    interval = _checked_end(keys, table.key, low, inwards), _checked_end(keys, table.key, high, -inwards)
    tables = {key.partition(".")[0] for key in keys}
    used = (
        type(inputs.geometry),
        inputs.design_code,
        *inputs.methods,
        *filter(None, map(METHODS.get, tables)),
    )
    plug_ins = tuple(entry for entry in used if not is_built_in(entry))
    keys.setdefault(table.key, (low + high) / 2)
    return replace(inputs, question=Question(table, keys, interval, is_key_given, plug_ins))


def inputs_at(question: Question, value: float) -> Inputs:
    register(*question.plug_ins)  # a freshly started worker knows none
    return _validate_at(question.keys, question.table.key, value)


def at_interval_ends(inputs: Inputs, plan: Callable[[Inputs], object]) -> None:
    """Calls `plan` with the inputs at each end of the [find] interval, and names that end in any refusal."""
    if not inputs.question:
        return
    for end in inputs.question.interval:
        try:
            plan(inputs_at(inputs.question, end))
        except StudyError as error:
            raise StudyError(f"at {inputs.question.table.key} = {end:g} of find.between: {error}") from None


def _validate_at(keys: Flat, key: str, value: float) -> Inputs:
    try:
        return validate(keys | {key: value})
    except StudyError as error:
        raise StudyError(f"at {key} = {value:g} of find.between: {error}") from None


def _check_key(key: str) -> None:
    known = [
        other
        for other in known_keys()
        if other.partition(".")[0] not in ("find", "report", "sweep", "cases", "sample")
    ]
    if without_numbers(key) not in known:
        raise StudyError(f"find.key = {unknown_key(key, known)}")


def _checked_end(keys: Flat, key: str, value: float, inwards: float) -> float:
    try:
        _validate_at(keys, key, value)
    except StudyError:
        if value:
            raise
        _validate_at(keys, key, inwards)
        return inwards
    return value
