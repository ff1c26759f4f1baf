"""What the report says and draws of a case's load."""

from dataclasses import dataclass

import numpy as np

from ....postproc.fatigue.loading.from_table import load_on
from ....postproc.fatigue.loading.linear_load import LinearLoad
from ....postproc.method import Trait
from ....postproc.working import written
from ...plots.load_plot import Signal, load_plot
from ...study.schema import Inputs
from ..grid import Cell, Column, Grid, shown_unit, text_column

_MOST_BLOCKS = 30
_MOST_DRAWN = 4


@dataclass(frozen=True)
class LoadSection:
    sentences: list[str]
    grids: list[Grid]
    picture: bytes | None


def load_section(inputs: Inputs) -> LoadSection:
    load, unit = inputs.load, shown_unit(inputs.geometry.load_unit)
    signals = _signals(load_on(inputs.geometry, load))
    grids = [_extremes(signals, unit)]
    if load.channels or load.history_file:
        sentences = [
            "The load follows a history, which repeats. Its cycles are counted by the rainflow method."
        ]
    elif load.is_varying:
        sentences = ["The load follows a spectrum of blocks, which repeats."]
        grids.append(_blocks(signals, unit))
    else:
        sentences = [
            f"The load has a constant amplitude, with the stress ratio R = {written(load.cycle_ratio)}."
        ]
    factors = "The numbers are factors on the load for which the file was solved."
    sentences.append("The stresses are nominal." if unit else factors)
    if load.shear and load.surface and not load.channels:
        sentences.append(f"The shear lags the normal stress by {load.phase:g}°.")
    if sizing := inputs.methods_with(Trait.FINDS_OWN_LOAD):
        sentences.append(f"The method {sizing[0]} takes only the kind of load from this, and finds its size.")
    return LoadSection(sentences, grids, load_plot(signals[:_MOST_DRAWN], unit) if load.is_varying else None)


def _signals(load: LinearLoad) -> list[Signal]:
    """The weight of each unit load over time."""
    return [
        Signal(
            unit.name,
            load.cycles_of_signals(factors),
            load.events.signals @ factors if load.is_history else None,
        )
        for unit, factors in zip(load.units, load.mixing.T, strict=True)
    ]


def _extremes(signals: list[Signal], unit: str) -> Grid:
    columns = [Column(heading, unit) for heading in ("greatest", "least", "largest range", "its amplitude")]
    rows = []
    for name, cycles, _ in signals:
        numbers = (
            cycles.highs.max(),
            cycles.lows.min(),
            cycles.ranges.max(),
            cycles.ranges.max() / 2,
            cycles.counts.sum(),
        )
        rows.append([Cell(name), *(Cell(written(number + 0.0)) for number in numbers)])
    return Grid([text_column("load"), *columns, Column("cycles", "in one repeat")], rows)


def _blocks(signals: list[Signal], unit: str) -> Grid:
    cycles = signals[0].cycles
    means = (cycles.highs + cycles.lows) / 2
    columns = [
        *(Column(f"range of the {signal.name}", unit) for signal in signals),
        Column(f"mean {signals[0].name}", unit),
    ]
    numbers = np.column_stack([*(signal.cycles.ranges for signal in signals), means, cycles.counts])
    return Grid(
        [text_column("block"), *columns, Column("cycles")],
        [
            [Cell(str(number)), *(Cell(written(value)) for value in row)]
            for number, row in enumerate(numbers[:_MOST_BLOCKS], start=1)
        ],
        f"The first {_MOST_BLOCKS} of {len(means)} blocks." if len(means) > _MOST_BLOCKS else "",
    )
