"""The drawing of a case: its part with dimensions, supports, loads and sites, and each method's idealisation."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ...geometries.body import Body
from ...geometries.defects.groove import Groove
from ...geometries.defects.void import Void
from ...geometries.details.detail import Detail
from ...geometries.details.tube import Tube
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.plane.joint import Joint
from ...geometries.plane.section import Section
from ...geometries.shape import Shape
from ...geometries.solved.solved_model import SolvedModel
from ...solvers.loads.load_table import Load
from ..plots.drawing import png
from ..plots.scan_plot import scan_plot
from ..solving.plan import plan_case
from ..study.keys import flatten
from ..study.study import Case
from .details import detail_views
from .joints import joint_views
from .mesh_plot import mesh_figure
from .revolved import groove_views, tube_views
from .rig import load_remark
from .sheet import DOTS_PER_INCH, sheet_figure
from .view import View, frame_round, label
from .voids import void_views
from .weld_marks import at

_MODELS_IN_A_ROW = 3


def sketches(case: Case, name: str) -> dict[str, bytes]:
    files = {f"{name}.png": sketch(case, case.name, shows_proposals=True)}
    if scans := scan_plot(case.inputs.geometry, case.name):
        files[f"{name}_profile.png"] = scans
    return files


def sketch(case: Case, title: str = "", shows_proposals: bool = False) -> bytes:
    if isinstance(shape := case.inputs.geometry, SolvedModel):
        from ...geometries.solved.reading import read_model
        from ...postproc.welds.welds import placed_welds  # other studies start sooner without the readers
        from ..plots.solved_model_plots import line_figure

        return png(line_figure(read_model(shape), placed_welds(shape), shows_proposals), title)
    if isinstance(shape, UserMesh):
        return png(mesh_figure(shape), title)
    remarks = [f"Case: {title[:200]}"] if title else []
    return png(part_figure(shape, case.inputs.load, _idealisations(case), remarks), "", DOTS_PER_INCH)


def part_figure(shape: Shape, load: Load, more: Sequence[View] = (), remarks: Sequence[str] = ()) -> Figure:
    """Draws the shape's views, and lists below them the keys that no view shows."""
    rows = _views(shape, load)
    drawn = {mark.label.partition(" = ")[0] for row in rows for view in row for mark in view.marks}
    keys = flatten(shape.model_dump(exclude_none=True))
    others = [
        label(key, value or "true" if value == {} else value)
        for key, value in keys.items()
        if key not in {*drawn, "defects"}
    ]
    rows += [list(more[first : first + _MODELS_IN_A_ROW]) for first in range(0, len(more), _MODELS_IN_A_ROW)]
    return sheet_figure(
        rows, [f"Lengths are in mm. Other keys: {'; '.join(others)}.", load_remark(load), *remarks]
    )


def _views(shape: Shape, load: Load) -> list[list[View]]:
    if isinstance(shape, Void):
        return void_views(shape, load)
    if isinstance(shape, Groove):
        return groove_views(shape, load)
    if isinstance(shape, Tube):
        return tube_views(shape, load)
    if isinstance(shape, Detail):
        return detail_views(shape, load)
    assert isinstance(shape, Joint)
    return joint_views(shape, load)


def _idealisations(case: Case) -> list[View]:
    """A small view of each cross-section that differs from the part as it was given."""
    real, methods = case.inputs.geometry.body(), dict[Body, list[str]]()
    for model in plan_case(case).models:
        if model.body != real and any(site.has_path for site in model.body.sites):
            methods.setdefault(model.body, []).extend(model.method_names)
    views = []
    for body, names in methods.items():
        if isinstance(body, Section):
            frame = frame_round(
                [at(site) for site in body.sites], case.inputs.geometry.thinnest_plate * (0.8 + 0.6j)
            )
            views.append(View(f"As modelled for {', '.join(dict.fromkeys(names))}", frame, 90))
            views[-1].add_section(body)
    return views
