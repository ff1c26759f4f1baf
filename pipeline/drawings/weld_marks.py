"""The marks that all fillet welds and all toes share."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...geometries.outlines.curves import Arc, to_complex
from ...geometries.outlines.region import Region
from ...geometries.sites import Site
from .view import Angle, Dimension, Mark, Pointer, View, frame_round, label

Keys = Mapping[str, Any]
"""A shape's keys, with their values."""


class FilletCorners(NamedTuple):
    toe: complex
    root: complex
    """The point where the faces of the two plates meet."""
    top: complex

    @property
    def hidden_faces(self) -> np.ndarray:
        return np.array([self.toe, self.root, self.top])


def leg_marks(weld: FilletCorners, keys: Keys) -> list[Mark]:
    upwards = (weld.top - weld.root) / abs(weld.top - weld.root)
    return [
        Dimension(label("leg", keys["leg"] or abs(weld.toe - weld.root)), weld.toe, weld.top, upwards),
        Angle(
            label("flank_angle", keys["flank_angle"], "°"),
            weld.toe,
            weld.root - weld.toe,
            weld.top - weld.toe,
        ),
    ]


def throat_mark(weld: FilletCorners, keys: Keys) -> Dimension:
    chord = weld.top - weld.toe
    foot = weld.toe + chord * ((weld.root - weld.toe) / chord).real
    size = keys["throat"] or keys["leg"] * math.sin(math.radians(keys["flank_angle"]))
    return Dimension(label("throat", round(size, 2)), weld.root, foot)


def toe_and_root_marks(section: Region, keys: Keys, toe: Site | None) -> list[Mark]:
    marks: list[Mark] = []
    if toe and "toe_radius" in keys and not has_dent(keys):
        marks.append(Pointer(label("toe_radius", keys["toe_radius"]), at(toe), -complex(*toe.bisector)))
    if section.slits and keys.get("penetration") not in (None, 1):
        marks.append(Pointer(label("penetration", keys["penetration"]), section.slits[0].at(0.5), 1))
    return marks


def site_pointers(sites: Iterable[Site]) -> list[Pointer]:
    """A pointer for each site's name, at its first station."""
    first = {site.name: site for site in reversed(list(sites))}
    return [
        Pointer(site.name, at(site), complex(*site.bisector) * (-1 if site.opening_angle else 1))
        for site in reversed(first.values())
    ]


def has_dent(keys: Keys) -> bool:
    return bool(keys.get("undercut") or (keys.get("hfmi") and keys["hfmi"].depth))


def dent_view(section: Region, keys: Keys, toe: Site | None) -> list[View]:
    """A close-up of an HFMI groove or an undercut, if the toe has one."""
    arcs = (curve for curve in section.outline if isinstance(curve, Arc))
    arc = next((arc for arc in arcs if toe and arc.name == toe.name), None)
    if not (has_dent(keys) and arc and toe and toe.plate):
        return []
    name = "hfmi" if keys.get("hfmi") and keys["hfmi"].depth else "undercut"
    inwards, dent = complex(*toe.plate.inward), keys[name]
    deepest, reach = arc.centre + arc.radius * inwards, max(0.45 * arc.length, 0.4 * arc.radius)
    view = View(f"Close to {toe.name}", frame_round(arc.polyline(), reach * (1.6 + 0.7j)), 105)
    view.add_section(section)
    surface = deepest - dent.depth * inwards
    view.lines.append((surface + arc.length * np.array([-1j, 1j]) * inwards, "hidden"))
    view.marks = [
        Dimension(label(f"{name}.depth", dent.depth), surface, deepest),
        Pointer(label(f"{name}.radius", dent.radius), arc.at(0.2), arc.centre - arc.at(0.2)),
    ]
    return [view]


def at(site: Site) -> complex:
    return complex(to_complex(site.position))
