"""The views of a stiffener, a cover plate or a gusset: from the side, in plan, and through the end of its weld."""

import numpy as np

from ...geometries.details.detail import Detail
from ...geometries.details.swept_body import SweptBody
from ...geometries.details.weld_paths import INNER, OUTER, Across
from ...geometries.outlines.curves import to_complex
from ...solvers.loads.load_table import Load
from .rig import End, end_loads, end_supports
from .view import Dimension, Pointer, View, frame_round, label
from .weld_marks import FilletCorners, dent_view, leg_marks, throat_mark, toe_and_root_marks

_MOST_LENGTH = 380
"""The part's greatest length on the paper, in points. It leaves room for the loads, so both views have one scale."""


def detail_views(detail: Detail, load: Load) -> list[list[View]]:
    body = detail.body()
    assert isinstance(body, SweptBody)
    side, plan = _side(detail, body), _plan(detail, body)
    heights = [(view.frame[1] - view.frame[0]).imag for view in (side, plan)]
    scale = min(_MOST_LENGTH / detail.length, side.most_height / max(heights))
    side.most_height, plan.most_height = (scale * height for height in heights)
    # Bending and the grips act across the plate's thickness, which for a gusset is seen in the other view.
    gripped, end = plan if detail.is_on_edge else side, detail.length / 2
    left, right = End(complex(-end), detail.thickness / 2), End(complex(end), detail.thickness / 2)
    gripped.symbols = [*end_supports(load, left, right), *end_loads(load, left, right)]
    toe = next(site for site in body.section.sites if site.plate)
    return [[side], [plan], [_section(detail, body), *dent_view(body.section, dict(detail), toe)]]


def _box(half_length: float, low: float, high: float) -> np.ndarray:
    return half_length * np.array([-1, 1, 1, -1]) + 1j * np.array([low, low, high, high])


def _level(detail: Detail) -> float:
    """The height of the surface that the attachment stands on."""
    return (detail.width if detail.is_on_edge else detail.thickness) / 2


def _side(detail: Detail, body: SweptBody) -> View:
    up, level, key = 2 if detail.is_on_edge else 1, _level(detail), detail.attachment_keys[1]
    half, end, top = detail.attachment_length / 2, detail.length / 2, level + detail.attachment_sizes[1]
    bottom = -top if detail.double_sided else -level
    title = "The plate's face" if detail.is_on_edge else "From the side"
    view = View(title, (complex(-end, bottom), complex(end, top)), 120, "x" + "xyz"[up])
    view.add_solid(_box(end, -level, level))
    weld = _box(half, level, level + detail.weld_height) + detail.weld_leg * np.array([-1, 1, 0, 0])
    for place in (np.positive, np.conjugate)[: 1 + detail.double_sided]:
        view.add_solid(place(_box(half, level + detail.weld_height, top)))
        view.add_solid(place(weld), "weld")
    plate_key = "width" if detail.is_on_edge else "thickness"
    foot = level if key == "attachment_thickness" else bottom
    view.marks = [
        Dimension(label("length", detail.length), complex(-end, top), complex(end, top), 1j),
        Dimension(label(key, getattr(detail, key)), complex(-half / 2, foot), complex(-half / 2, top)),
        Dimension(label(plate_key, 2 * level), complex(-0.8 * end, -level), complex(-0.8 * end, level)),
    ]
    for name, line in body.lines.items():
        if line[0, up] < 0:
            view.sites.append(Pointer(name, complex(line[0, 0], line[0, up]), 1 - 1j))
    return view


def _plan(detail: Detail, body: SweptBody) -> View:
    up, across = (2, 1) if detail.is_on_edge else (1, 2)
    half, end, breadth = detail.attachment_length / 2, detail.length / 2, detail.attachment_sizes[0]
    plate_key, key = "thickness" if detail.is_on_edge else "width", detail.attachment_keys[0]
    side = getattr(detail, plate_key) / 2
    title = "The plate's edge" if detail.is_on_edge else "In plan"
    view = View(
        f"{title}, with the weld's lines",
        (complex(-end, -side), complex(end, side)),
        120,
        "x" + "xyz"[across],
    )
    view.add_solid(_box(end, -side, side))
    view.add_solid(_box(half, -breadth / 2, breadth / 2))
    view.marks = [
        Dimension(label("attachment_length", 2 * half), complex(-half, -side), complex(half, -side), -1j),
        Dimension(label(key, breadth), complex(-half / 2, -breadth / 2), complex(-half / 2, breadth / 2)),
        Dimension(label(plate_key, 2 * side), complex(-0.8 * end, -side), complex(-0.8 * end, side)),
    ]
    lines = {name: to_complex(line[:, [0, across]]) for name, line in body.lines.items() if line[0, up] > 0}
    for name, line in lines.items():
        for image in (line, -line, line.conjugate(), -line.conjugate()):
            view.lines.append((image, "site" if name.startswith("toe") else "hidden site"))
        view.sites.append(Pointer(name, line[3 * len(line) // 4], line[-1].imag * 1j))
    view.sites.append(Pointer("station 0", next(iter(lines.values()))[0], 1))
    return view


def _section(detail: Detail, body: SweptBody) -> View:
    section, keys, leg = body.section, dict(detail), detail.weld_leg
    root = complex(detail.attachment_length / 2 if isinstance(body.path, Across) else 0, _level(detail))
    weld = FilletCorners(root + leg, root, root + 1j * detail.weld_height)
    frame = frame_round([*weld, root - 0.3 * leg], leg * (0.7 + 0.55j))
    view = View("Through the end of the weld", frame, 115, "xz" if detail.is_on_edge else "xy")
    view.add_section(section, cuts=(INNER, OUTER))
    view.lines.append((weld.hidden_faces, "hidden"))
    toe = next(site for site in section.sites if site.plate)
    view.marks = [*leg_marks(weld, keys), throat_mark(weld, keys)]
    view.marks += toe_and_root_marks(section, keys, toe)
    return view
