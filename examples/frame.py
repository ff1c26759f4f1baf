"""Stands in for your own pre-processor: it writes a CalculiX deck of a welded portal frame, and some loads for it.

A beam of 100 × 100 × 10 mm rests on two posts of 60 × 60 × 10 mm, whose feet are welded to a rigid base. The hollow
sections are quadratic shells. Each step is a force of 1 kN on the beam: down, along it, and across it.
"""

from itertools import pairwise, product
from pathlib import Path

import numpy as np

POSTS = (-200, 200)
"""Their x. The beam's underside is y = 0, and the feet are at y = −300."""
ACROSS_POST = [-25, -15, -5, 5, 15, 25]
# Where the elements' edges lie. They are 10 mm apart near the welds.
ALONG_BEAM = sorted(
    {side * x for side in (-1, 1) for x in (0, 60, 110, 140, 155, 165, 235, 245, 260, 285, 320)}
    | {post + x for post in POSTS for x in ACROSS_POST}
)
ACROSS_BEAM = [-45, -35, *ACROSS_POST, 35, 45]
UP_BEAM = [0, 15, 45, 90]
UP_POST = [-300, -290, -280, -265, -230, -180, -120, -70, -35, -20, -10, 0]

nodes: dict[tuple[float, ...], int] = {}
elements: list[list[int]] = []


def add_wall(xs: list[int], ys: list[int], zs: list[int]) -> None:
    """One of the three lists has a single value, at which the wall lies."""
    first, second = (axis for axis, cuts in enumerate((xs, ys, zs)) if len(cuts) > 1)
    for one, other in product(pairwise((xs, ys, zs)[first]), pairwise((xs, ys, zs)[second])):
        element = []
        for u, v in ((0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)):
            point = [float(xs[0]), float(ys[0]), float(zs[0])]
            point[first], point[second] = np.interp(u, [0, 1], one), np.interp(v, [0, 1], other)
            element.append(nodes.setdefault(tuple(point), len(nodes) + 1))
        elements.append(element)


def deck() -> list[str]:
    add_wall(ALONG_BEAM, [0], ACROSS_BEAM)
    add_wall(ALONG_BEAM, [90], [-45, -15, 15, 45])
    for z in (-45, 45):
        add_wall(ALONG_BEAM, UP_BEAM, [z])
    for post, side in product(POSTS, (-25, 25)):
        add_wall([post + side], UP_POST, ACROSS_POST)
        add_wall([post + x for x in ACROSS_POST], UP_POST, [side])

    lines = ["*NODE, NSET=NALL", *(f"{number}, {x:g}, {y:g}, {z:g}" for (x, y, z), number in nodes.items())]
    lines.append("*ELEMENT, TYPE=S8R, ELSET=EALL")
    lines += [", ".join(map(str, [number, *own])) for number, own in enumerate(elements, start=1)]
    for name, post in zip(("LEFT_FOOT", "RIGHT_FOOT"), POSTS, strict=True):
        lines.append(f"*NSET, NSET={name}")
        lines += [f"{number}," for (x, y, _), number in nodes.items() if y == -300 and abs(x - post) <= 25]
    lines += [
        "*MATERIAL, NAME=STEEL",
        "*ELASTIC",
        "210000, 0.3",
        "*SHELL SECTION, ELSET=EALL, MATERIAL=STEEL",
        "10",
    ]
    lines += ["*BOUNDARY", "LEFT_FOOT, 1, 6", "RIGHT_FOOT, 1, 6"]
    for x, axis, force in ((60, 2, -1000), (320, 1, 1000), (320, 3, 1000)):
        lines += ["*STEP", "*STATIC", "*CLOAD, OP=NEW"]
        lines += [f"{nodes[x, 45, z]}, {axis}, {force / 2}" for z in (-45, 45)]
        lines += ["*NODE FILE", "RF", "*EL FILE, OUTPUT=3D", "S", "*END STEP"]
    return lines


def loads() -> list[str]:
    """One working day, in kN. A load is put down and taken off 200 times, and it sways."""
    random, lines = np.random.default_rng(0), ["down,along,across"]
    for weight in random.uniform(10, 40, 200):
        along, across = weight * random.normal(0, [0.08, 0.03])
        for share, sway in ((0, 0), (1, 1), (1, -1), (1, 0)):
            lines.append(f"{share * weight:.2f},{sway * along + 0:.2f},{sway * across + 0:.2f}")
    return lines


if __name__ == "__main__":
    Path("frame.inp").write_text("\n".join(deck()) + "\n")
    Path("frame_loads.csv").write_text("\n".join(loads()) + "\n")
    print("Wrote frame.inp and frame_loads.csv. Next: ccx frame")
