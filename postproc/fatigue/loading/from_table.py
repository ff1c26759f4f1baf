"""Writes each kind of [load] table as a `LinearLoad`: one cycle, a spectrum, a phase, a history or channels."""

from dataclasses import replace

import numpy as np

from ....base.errors import StudyError
from ....geometries.shape import Shape
from ....solvers.loads.load_table import RESULTANTS, Load
from .events import Events
from .linear_load import LinearLoad, UnitLoad
from .load_files import load_block, load_channels, load_history

_INSTANTS_OF_A_PHASE = 72


def load_on(shape: Shape, table: Load) -> LinearLoad:
    """The load as the study gives it: in nominal stresses, or in factors on loads that the part brings with it."""
    return nominal_load(shape, table, has_unit_fields=True) if shape.load_unit == "MPa" else step_load(table)


def nominal_load(shape: Shape, table: Load, has_unit_fields: bool) -> LinearLoad:
    """The load on one of weldfe's own models. With `has_unit_fields`, each kind of stress is solved apart."""
    if table.channels:
        load = _of_channels(table, has_unit_fields)
    else:
        load = _of_one_signal(table, _one_signal(table), has_unit_fields)
    share = shape.membrane_share_of_bending
    return replace(
        load,
        units=[unit._replace(membrane_share=share) if unit.subscript == "b" else unit for unit in load.units],
    )


def step_load(table: Load) -> LinearLoad:
    """The load on a result file, whose unit loads are its steps: one for each channel."""
    if not table.channels:
        signal, units = _one_signal(table), [UnitLoad("the file's load", "")]
        return LinearLoad(table, signal, units, np.array([[table.membrane]]), signal, has_shear=True)
    factors, histories = np.array([channel.membrane for channel in table.channels]), load_channels(table)
    if not (histories * factors).any():
        raise StudyError("load.channels are zero, so the load never changes")
    events = Events.of_history(histories)
    units = [
        UnitLoad(f"channel {number}, step {channel.step or 'of the file'}", str(number))
        for number, channel in enumerate(table.channels, start=1)
    ]
    table, driver = table.model_copy(update={"membrane": 1.0}), events if len(units) == 1 else None
    return LinearLoad(table, events, units, np.diag(factors), driver, has_shear=True)


def as_one_unit(load: LinearLoad) -> LinearLoad:
    """The same load of one signal, with the whole of its table as the only unit load."""
    assert load.driver
    return _of_one_signal(load.table, load.driver, has_unit_fields=False)


def _one_signal(table: Load) -> Events:
    if table.history_file:
        return Events.of_history(load_history(table).loads)
    block = load_block(table)
    return Events.of_blocks(block.turns[np.column_stack([block.highs, block.lows])][..., None], block.counts)


def _sizes(table: Load) -> np.ndarray:
    return np.array([getattr(table, kind) for kind in RESULTANTS])


def _acting_units(is_acting: np.ndarray) -> list[UnitLoad]:
    """A unit load for each of the membrane, the bending and the shear stress that acts."""
    return [
        UnitLoad(f"{kind} stress", kind[0], tuple(sizes), float(kind == "membrane"))
        for kind, sizes, acts in zip(RESULTANTS, np.eye(3).tolist(), is_acting, strict=True)
        if acts
    ]


def _of_one_signal(table: Load, signal: Events, has_unit_fields: bool) -> LinearLoad:
    sizes = _sizes(table)
    if not has_unit_fields:
        whole = UnitLoad("stress", "n", tuple(sizes.tolist()), float(bool(table.membrane)))
        return LinearLoad(table, signal, [whole], np.array([[whole.size]]), signal, False, table.has_shear)
    acts = sizes != 0
    load = LinearLoad(table, signal, _acting_units(acts), sizes[None, acts], signal, True, table.has_shear)
    if table.is_proportional or table.history_file:  # a history has no period, so its lag only marks it
        return load
    mixing = sizes * np.array([[1, 1, 0], [0, 0, 1]])
    return replace(load, events=_with_lagging_signal(signal, table.phase), mixing=mixing[:, acts])


def _with_lagging_signal(blocks: Events, phase: float) -> Events:
    """Each block as a cosine, beside a second one that lags it by `phase` degrees."""
    even = np.linspace(0, 360, _INSTANTS_OF_A_PHASE, endpoint=False)
    angles = np.unique(np.append(even, [phase, phase + 180]) % 360)
    swings = np.cos(np.radians(angles[:, None] - [0, phase]))
    highs, lows = blocks.signals.reshape(-1, 2).T[..., None, None]
    return Events.of_blocks((highs + lows) / 2 + (highs - lows) / 2 * swings, blocks.counts)


def _of_channels(table: Load, has_unit_fields: bool) -> LinearLoad:
    """The stress methods report at the instant of the largest normal stress, with the largest shear."""
    per_channel = np.array(
        [[getattr(channel, kind) for kind in RESULTANTS] for channel in table.channels or ()]
    )
    stresses = load_channels(table) @ per_channel
    if np.ptp(stresses, axis=0).max() < 1e-9:
        raise StudyError("load.channels are zero, or cancel each other, so the load never changes")
    reported = stresses[np.abs(stresses[:, :2]).sum(axis=1).argmax()].copy()
    reported[2] = stresses[np.abs(stresses[:, 2]).argmax(), 2]
    table = table.model_copy(update=dict(zip(RESULTANTS, reported.tolist(), strict=True)))
    acts = np.abs(stresses).max(axis=0) > 0
    if acts.sum() == 1 or len(per_channel) == 1:
        leading = int(acts.argmax())
        signal = Events.of_history(stresses[:, leading] / reported[leading])
        return _of_one_signal(table, signal, has_unit_fields or acts.sum() > 1)
    events = Events.of_history(np.ascontiguousarray(stresses[:, acts]))
    return LinearLoad(table, events, _acting_units(acts), np.eye(acts.sum()), None, True, table.has_shear)
