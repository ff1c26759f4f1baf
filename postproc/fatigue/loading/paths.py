"""Picks the kind of path that a study's load takes."""

import math

import numpy as np

from ....base.errors import StudyError
from ....geometries.shape import Shape
from ....solvers.loads.load_table import Load
from .load_path import LoadPath, OneSignal
from .step_path import StepPath
from .straightening_path import StraighteningPath

# The buckling length over the length between the grips.
_BUCKLING_LENGTHS = {"clamped": 0.5, "pinned": 1.0, "free": 2.0}


def load_path(
    load: Load, shape: Shape, youngs_modulus: float, straightening: bool, is_followed: bool
) -> LoadPath:
    """`is_followed` says whether a method needs the stresses all along the path, as a life does."""
    if load.channels:
        # Other studies start sooner without the table reader.
        from .channel_path import ChannelPath
        from .channels import at_worst_instant, nominal_signals

        signals = nominal_signals(load)
        load = at_worst_instant(load, signals)
        if signals.any(axis=0).sum() > 1:
            return ChannelPath(load, signals[:, :2].copy(), signals[:, 2].copy() if load.shear else None)
        history = signals.sum(axis=1) / (load.membrane + load.bending + load.shear)
        return OneSignal(load, _is_split(load, shape, is_followed), history)
    if straightening and is_followed:
        length = _BUCKLING_LENGTHS[load.ends or "pinned"] * float(
            np.ptp(np.vstack(shape.body().outlines())[:, 0])
        )
        return StraighteningPath(load, youngs_modulus / 12 * (math.pi * shape.thinnest_plate / length) ** 2)
    return OneSignal(load, _is_split(load, shape, is_followed))


def _is_split(load: Load, shape: Shape, is_followed: bool) -> bool:
    return is_followed and bool((load.membrane and load.bending) or load.shear or shape.form != "plane")


def step_path(load: Load) -> StepPath:
    if not load.channels:
        return StepPath(load)
    from .channels import channel_histories

    signals = np.array([[channel.membrane] for channel in load.channels]) * channel_histories(load)
    if not signals.any():
        raise StudyError("load.channels are zero, so the load never changes")
    return StepPath(load.model_copy(update={"membrane": 1.0}), signals)
