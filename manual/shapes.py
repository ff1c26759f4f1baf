"""A dimensioned drawing of every shape, made by the code that draws a study's part."""

from collections.abc import Iterator
from contextlib import chdir
from typing import Any

from matplotlib.figure import Figure

from weldfe.pipeline import load_study
from weldfe.pipeline.drawings.sheet import DOTS_PER_INCH
from weldfe.pipeline.drawings.sketch import part_figure
from weldfe.pipeline.plots.drawing import png
from weldfe.solvers import Load

from .pictures import EXAMPLES

_WELD = {"leg": 8, "penetration": 0.3, "toe_radius": 1}
_FILLETS = {"thickness": 12, "attachment_thickness": 10, "convexity": 0.8, "length": 160} | _WELD
_DETAIL = {"thickness": 12, "width": 90, "attachment_length": 120, "length": 260} | _WELD
_BUTT = {"kind": "butt", "thickness": 10, "cap_height": 2.5, "flank_angle": 35}
_PLAIN_TEE = {"kind": "tee", "thickness": 10, "leg": 7}
SHAPES: dict[str, dict[str, Any]] = {
    "cruciform": {"kind": "cruciform", **_FILLETS},
    "tee": {"kind": "tee", **_FILLETS, "flank_angle": 40},
    "butt": _BUTT | {"toe_radius": 1, "double_sided": True, "lower": {"cap_height": 1.5}},
    "lap": {"kind": "lap", "thickness": 10, "overlap": 36, "length": 200, **_WELD},
    "profile": {"kind": "profile", "thickness": 10, "file": "profile.csv"},
    "stiffener": {"kind": "stiffener", **_DETAIL, "double_sided": True},
    "cover_plate": {"kind": "cover_plate", **_DETAIL},
    "gusset": {"kind": "gusset", **_DETAIL, "width": 60, "penetration": 1, "double_sided": True},
    "tube": {"kind": "tube", "diameter": 80, "thickness": 10, **_WELD},
    "plate": {
        "kind": "plate",
        "thickness": 10,
        "defects": [{"at": [0, 0], "semi_axes": [3.5, 2], "angle": 30}],
    },
    "groove": {"kind": "groove", "diameter": 10, "depth": 1.5, "radius": 0.5, "opening_angle": 60},
    "sphere": {"kind": "void", "radius": 0.3},
    "pore": {"kind": "void", "shape": "ellipsoid", "semi_axes": [0.4, 0.3, 0.5], "ligament": 0.25},
    "hole": {"kind": "void", "shape": "hole", "diameter": 0.5, "depth": 0.5},
    "misalignment": _BUTT | {"length": 110, "misalignment": {"axial": 3, "angle_left": 6, "angle_right": 6}},
    "undercut": _PLAIN_TEE | {"undercut": {"depth": 0.6, "radius": 1.5}},
    "hfmi": _PLAIN_TEE | {"hfmi": {"depth": 0.5, "radius": 3}},
}


def shape_figure(geometry: dict[str, Any]) -> Figure:
    """Every load that the shape takes is drawn in its positive sense."""
    with chdir(EXAMPLES):
        shape = load_study({"geometry": geometry}).cases[0].inputs.geometry
    load = Load(
        membrane=100,
        bending=50 if shape.family == "joint" else 0,
        shear=0 if shape.form == "solid" else 30,
        ratio=0,
        ends=shape.default_ends,
    )
    unused = [key for key, value in shape if value is None]
    remarks = [f"Keys that this example does not give: {', '.join(unused)}."] if unused else []
    return part_figure(shape, load, (), remarks)


def pictures() -> Iterator[tuple[str, bytes]]:
    for name, geometry in SHAPES.items():
        yield f"shapes/{name}.png", png(shape_figure(geometry), "", DOTS_PER_INCH)
