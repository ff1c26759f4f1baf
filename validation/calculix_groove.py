"""A U-shaped groove in a bar, solved by CalculiX. Its shape, mesh and load share no code with weldfe."""

import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .calculix import nodal_stresses

_AROUND, _OUTWARD = 40, 36
"""Numbers of elements."""


def _points(diameter: float, depth: float, radius: float) -> np.ndarray:
    """(around, outward) as r + iz. Lines run from the groove's wall to the bar's axis and its end."""
    outer, length = diameter / 2, 2 * diameter
    around = np.linspace(0, 1, 2 * _AROUND + 1)
    # The first 80 % lie on the root's arc, and the others on the straight flank.
    on_arc = outer - depth + radius - radius * np.exp(-0.5j * math.pi * np.minimum(around / 0.8, 1))
    wall = on_arc + (depth - radius) * np.maximum(around - 0.8, 0) / 0.2
    far = np.interp(around, [0, 0.4, 0.7, 1], [0, 1j * outer, 1j * length, outer + 1j * length])
    growth = length / radius
    shares = (growth ** np.linspace(0, 1, 2 * _OUTWARD + 1) - 1) / (growth - 1)
    return wall[:, None] + np.outer(far - wall, shares)


def u_groove_kt(diameter: float, depth: float, radius: float) -> float:
    """In tension, on the net section. The groove is at least as deep as its radius."""
    points = _points(diameter, depth, radius)
    numbers = 1 + np.arange(points.size).reshape(points.shape)
    # An element's corners, anticlockwise, and then the middles of its sides.
    steps = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    elements, loads = [], []
    for number, (i, j) in enumerate(np.ndindex(_AROUND, _OUTWARD), 1):
        elements.append(f"{number}," + ",".join(str(numbers[2 * i + a, 2 * j + b]) for a, b in steps))
        if j == _OUTWARD - 1 and i >= round(0.7 * _AROUND):
            loads.append(f"{number},P3,-1")
    nodes = [f"{n},{p.real:.10f},{p.imag:.10f}" for n, p in zip(numbers.flat, points.flat, strict=True)]
    lines = [
        *("*NODE", *nodes, "*ELEMENT,TYPE=CAX8,ELSET=BAR", *elements),
        *("*MATERIAL,NAME=STEEL", "*ELASTIC", "206000,0.3", "*SOLID SECTION,ELSET=BAR,MATERIAL=STEEL"),
        *("*STEP", "*STATIC", "*BOUNDARY", *(f"{n},2" for n in numbers[0])),
        *("*DLOAD", *loads, "*EL FILE", "S", "*END STEP\n"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join(lines))
        subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, check=True)
        axial = nodal_stresses(Path(folder, "job.frd"))[1][1]
    return float(axial) * (1 - 2 * depth / diameter) ** 2
