"""The views of a tube and of a grooved bar: the whole in section, and its notch from close by."""

import cmath
import math

import numpy as np

from ...geometries.defects.groove import Groove
from ...geometries.details.tube import Tube
from ...geometries.outlines.curves import to_complex
from ...geometries.plane.joint import leg_of
from ...geometries.plane.section import Section
from ...solvers.loads.load_table import Load
from .rig import End, end_loads
from .view import Angle, Dimension, Pointer, Symbol, View, frame_round, label
from .weld_marks import FilletCorners, dent_view, leg_marks, site_pointers, throat_mark, toe_and_root_marks


def _whole(title: str, section: Section) -> View:
    outline = to_complex(section.polygon)
    view = View(title, frame_round(np.append(outline, outline.conjugate())), 150)
    view.add_section(section, mirrored=True)
    view.lines.append((np.array([corner.real for corner in view.frame], dtype=complex), "axis"))
    return view


def tube_views(tube: Tube, load: Load) -> list[list[View]]:
    section, keys, leg = tube.body(), dict(tube), leg_of(dict(tube))
    inner, outer = 1j * tube.inner_radius, 1j * tube.outer_radius
    rim, back = 0.5j * tube.flange_diameter, -tube.flange_thickness
    whole = _whole("The tube and its flange, in section", section)
    whole.symbols = end_loads(load, None, End(complex(tube.length), tube.outer_radius), is_round=True)
    for side, text in ((1, "held"), (-1, "")):
        whole.symbols.append(
            Symbol("wall", back + side * (inner + rim) / 2, -1, abs(rim - inner) / 2, label=text)
        )
    whole.marks = [
        Dimension(label("flange_diameter", tube.flange_diameter), back - rim, back + rim, -1.5),
        Dimension(label("flange_thickness", tube.flange_thickness), back + rim, rim, 1j),
        Dimension(label("length", tube.length), -rim, tube.length - outer, -1j),
        Dimension(label("diameter", tube.diameter), 0.6 * tube.length - outer, 0.6 * tube.length + outer),
    ]
    whole.sites = [Pointer("station 0", leg + outer, 1 + 1j)]
    weld = FilletCorners(leg + outer, outer, outer + 1j * leg * math.tan(math.radians(tube.flank_angle)))
    low, high = frame_round([*weld, inner], max(leg, tube.thickness) * (1.2 + 0.6j))
    close_up = View("The weld and its sites", (complex(low.real, inner.imag), high), 150)
    close_up.add_section(section)
    close_up.lines.append((weld.hidden_faces, "hidden"))
    beside, toe = high.real - 0.2 * tube.thickness, section.sites[0]
    close_up.marks = [Dimension(label("thickness", tube.thickness), beside + inner, beside + outer)]
    close_up.marks += [
        *leg_marks(weld, keys),
        throat_mark(weld, keys),
        *toe_and_root_marks(section, keys, toe),
    ]
    close_up.sites = site_pointers(section.sites)
    return [[whole], [close_up], *([view] for view in dent_view(section, keys, toe))]


def groove_views(groove: Groove, load: Load) -> list[list[View]]:
    section, outer, tip = groove.body(), 0.5j * groove.diameter, 1j * groove.net_radius
    whole = _whole("The bar, in section", section)
    end, depth = whole.frame[1].real, abs(outer - tip)
    mouth = end - groove.shank * groove.diameter
    ends = End(complex(-end), groove.diameter / 2), End(complex(end), groove.diameter / 2)
    whole.symbols = end_loads(load, *ends, is_round=True)
    whole.marks = [
        Dimension(label("diameter", groove.diameter), -0.6 * end - outer, -0.6 * end + outer),
        Dimension(label("shank", groove.shank, " diameters"), mouth - outer, end - outer, -1j),
    ]
    reach = max(mouth, depth)
    close_up = View("The groove and its site", (tip - reach * (2.2 + 0.6j), outer + 2.2 * reach), 130)
    close_up.add_section(section)
    flank = cmath.rect(1, math.radians(90 - groove.opening_angle / 2))
    opening = label("opening_angle", groove.opening_angle, "°")
    close_up.marks = [
        Dimension(label("depth", depth), tip, outer + mouth, 1.5),
        Pointer(label("radius", groove.radius), tip, -1 - 1j),
        Angle(opening, tip, flank, -flank.conjugate()),
        Pointer(
            label("sqrt_area", section.sites[0].sqrt_area, ", which is √10 × depth"), outer - mouth, -1 + 1j
        ),
    ]
    close_up.sites = site_pointers(section.sites)
    return [[whole], [close_up]]
