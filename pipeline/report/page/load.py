"""What the report says and draws of a case's load."""

from dataclasses import dataclass

import numpy as np

from ....postproc.fatigue.loading.channels import channel_histories, nominal_signals
from ....postproc.fatigue.loading.counting import count
from ....postproc.fatigue.loading.load_files import load_history
from ....postproc.fatigue.loading.load_path import OneSignal
from ....postproc.method import Trait
from ....postproc.working import written
from ....solvers.loads.load_table import RESULTANTS, Load
from ...plots.load_plot import Signal, load_plot
from ...study.schema import Inputs
from ..grid import Cell, Column, Grid, text_column

_MOST_BLOCKS = 30
_MOST_DRAWN = 4


@dataclass(frozen=True)
class LoadSection:
    sentences: list[str]
    grids: list[Grid]
    picture: bytes | None


def load_section(inputs: Inputs) -> LoadSection:
    load, is_solved = inputs.load, inputs.geometry.family == "results"
    signals, unit = _signals(load, is_solved), "" if is_solved else "MPa"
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
    sentences.append(factors if is_solved else "The stresses are nominal.")
    if load.shear and load.surface and not load.channels:
        sentences.append(f"The shear lags the normal stress by {load.phase:g}°.")
    if sizing := inputs.methods_with(Trait.FINDS_OWN_LOAD):
        sentences.append(f"The method {sizing[0]} takes only the kind of load from this, and finds its size.")
    return LoadSection(sentences, grids, load_plot(signals[:_MOST_DRAWN], unit) if load.is_varying else None)


def _signals(load: Load, is_solved: bool) -> list[Signal]:
    if load.channels and is_solved:
        own = zip(load.channels, channel_histories(load), strict=True)
        histories = {
            f"channel {number}, step {channel.step or 'of the file'}": channel.membrane * history
            for number, (channel, history) in enumerate(own, start=1)
        }
    elif load.channels:
        histories = {
            f"{name} stress": own
            for name, own in zip(RESULTANTS, nominal_signals(load).T, strict=True)
            if own.any()
        }
    else:
        cycles, history = OneSignal(load).cycles, load_history(load).loads if load.history_file else None
        sizes = {
            "factor" if is_solved else f"{name} stress": size
            for name in RESULTANTS
            if (size := getattr(load, name))
        }
        return [
            Signal(name, cycles.scaled(size), None if history is None else size * history)
            for name, size in sizes.items()
        ]
    return [Signal(name, count(history), history) for name, history in histories.items()]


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
            [Cell(str(number)), *(Cell(written(own)) for own in row)]
            for number, row in enumerate(numbers[:_MOST_BLOCKS], start=1)
        ],
        f"The first {_MOST_BLOCKS} of {len(means)} blocks." if len(means) > _MOST_BLOCKS else "",
    )
