"""Turns the ranges, forces and moments of a [load] table into nominal stresses at the peak of the cycle."""

import math

from ...base.errors import StudyError
from ...base.notes import Notes, definition
from ...base.units import find_unit, in_newtons
from ...geometries.shape import Shape
from .load_table import RESULTANTS, Channel, Load

_LARGEST_STRESS = 1e6


def as_stresses(load: Load, shape: Shape) -> Load:
    changes: dict[str, object] = dict(_stresses(load, shape, load.cycle_ratio))
    if load.channels:
        changes["channels"] = [
            channel.model_copy(update=_stresses(channel, shape, 0.0)) for channel in load.channels
        ]
    return load.model_copy(update=changes) if changes else load


def conversion_notes(load: Load) -> Notes:
    """Says what `as_stresses` made of each size that was not a peak stress."""
    converted = [(key, stress) for stress in RESULTANTS for key in _keys_for(stress) if getattr(load, key)]
    return tuple(
        definition(
            f"load.{key} gives a {stress} stress of {getattr(load, stress):.5g} MPa at the peak", "note"
        )
        for key, stress in converted
    )


def check_unit_of_resultants(load: Load, where: str, unit: str) -> None:
    """Refuses a file in a larger unit than the study's force: with force = 1, a column in kN would count as N."""
    found = find_unit(unit)
    given = {key: abs(getattr(load, key)) for key in RESULTANTS.values() if getattr(load, key)}
    is_force = found is not None and found.quantity == "force"
    # A column of forces may also drive a moment alone, through a lever.
    sizes = {key: size for key, size in given.items() if (key == "force") == is_force} or given
    if sizes and 3 * sizes[key := max(sizes, key=sizes.__getitem__)] < (one := in_newtons(unit)):
        raise StudyError(
            f"{where} is in {unit}, but its values multiply a {key} of {getattr(load, key):g} "
            f"{'N' if key == 'force' else 'N mm'}. Give the {key} that 1 {unit} stands for, which is {one:g}"
        )


def check_only_ranges(load: Load) -> None:
    """Refuses a peak beside a range. A block with another ratio than the load's cannot keep both."""
    for stress, resultant in RESULTANTS.items():
        if getattr(load, stress) and not {f"{stress}_range", f"{resultant}_range"} & set(load.range_keys):
            peak = resultant if getattr(load, resultant) else stress
            raise StudyError(
                f"a block with its own ratio cannot keep both load.{load.range_keys[0]} and the peak load.{peak}. "
                "Give all sizes as ranges, or all as peaks"
            )


def _keys_for(stress: str) -> tuple[str, ...]:
    return f"{stress}_range", RESULTANTS[stress], f"{RESULTANTS[stress]}_range"


def _stresses(table: Load | Channel, shape: Shape, ratio: float) -> dict[str, float]:
    sizes, stresses = dict(table), {}
    for number, stress in enumerate(RESULTANTS):
        for key in filter(sizes.get, _keys_for(stress)):
            value = sizes[key] / (1 - ratio) if key.endswith("_range") else sizes[key]
            if key.startswith(RESULTANTS[stress]):
                value /= shape.loaded_section()[number]
            if math.isnan(value):
                raise StudyError(
                    f"load.{key} is not for this part: a joint takes a moment, and a tube or a grooved bar a torque"
                )
            if not 1e-9 <= abs(value) <= _LARGEST_STRESS:
                raise StudyError(
                    f"load.{key} gives a stress of {value:.3g} MPa. Forces are in N, and moments in N mm"
                )
            stresses[stress] = value
    return stresses
