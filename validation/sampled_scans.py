"""Scans that are sampled from parametric joints, whose stresses are therefore known."""

import cmath
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from weldfe.geometries.joints.cruciform import Cruciform
from weldfe.geometries.outlines.curves import to_vector

PLATES = {"kind": "cruciform", "thickness": 10.0, "length": 180.0, "attachment_height": 80.0}


def fillet_points(
    weld: dict[str, Any], step: float = 0.02, noise: float = 0.005, turn: float = 45.0, seed: int = 0
) -> np.ndarray:
    """(point, 2) along a weld and 8 mm of each plate, from the attachment to the loaded plate."""
    outline = Cruciform(**PLATES, **weld).body().outline
    tip = next(i for i, curve in enumerate(outline) if curve.end.real < 0)
    line = np.concatenate([curve.at(np.linspace(0, 1, 2000)[1:]) for curve in outline[:tip]])[::-1]
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(line)))])
    random = np.random.default_rng(seed)
    first, last = outline[tip - 1].length - 8, along[-1] - outline[0].length + 8
    places = np.arange(first + step * random.random(), last, step)
    points = np.interp(places, along, line) + random.normal(0, noise, (len(places), 2)) @ [1, 1j]
    return to_vector(points * cmath.rect(1, math.radians(turn)) + 30 - 12j)


@contextmanager
def saved(points: np.ndarray) -> Iterator[str]:
    """The name of a file that holds the points for a while."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "scan.txt"), points, "%.9g")
        yield str(path)
