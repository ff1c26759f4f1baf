"""The contour plot of a solved model, with close-ups of its governing notches."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from ...geometries.body import Body
from ...geometries.defects.cavity import Cavity
from ...geometries.details.swept_body import SweptBody
from ...geometries.mesh.arrays import Mesh, fold, mirror_images
from ...geometries.mesh.lagrange import lattice
from ...geometries.mesh.refinements import ControlVolume, Fan
from ...geometries.outlines.region import Region
from ...geometries.sites import DEFECT, Site
from ...postproc.stress.peak import peak_point
from ...solvers.analyses.responses import Snapshot
from ..export.vtu import linear_triangles
from ..solving.refine import Solution
from .drawing import MARK, draw_outline, frame_notches, png, stress_colours
from .picture import Panel
from .raster import View
from .solid_plots import solid_figure


def contour_plot(solution: Solution, snapshot: Snapshot, case_name: str) -> bytes:
    body = solution.model.body
    if isinstance(body, Cavity):
        figure = _void_figure(snapshot, body)
    elif isinstance(body, SweptBody):
        figure = _detail_figure(solution, snapshot, body)
    elif snapshot.space.mesh.dimension == 3:
        figure = _mesh_figure(solution, snapshot)
    else:
        figure = _plane_figure(solution, snapshot, body)
    plastic = ", at the peak of the stabilised loop" if solution.model.plasticity else ""
    return png(figure, f"{case_name}: the model for {solution.model.name.replace('-', ', ')}{plastic}")


def _summary(snapshot: Snapshot) -> str:
    mesh = snapshot.space.mesh
    return f"{len(mesh.cells)} elements of order {snapshot.space.order}{_part(mesh)}"


def _void_figure(snapshot: Snapshot, cavity: Cavity) -> Figure:
    mesh, sites = snapshot.space.mesh, {site.name: site.position for site in cavity.sites if site.has_path}
    size, depth = cavity.size * max(cavity.semi_axes), -float(sites["tip"][1])
    reach = max(1.9 * size, min(0.75 * depth, 4 * size))
    middle = np.array([0, -max(depth - 0.65 * reach, depth / 2), 0])

    def seen_from(*eye: float) -> View:
        return View(np.array(eye), middle, reach, reach)

    if mesh.mirrors:
        panels = [
            Panel("cut open along the load", seen_from(-0.35, 0.55, -1), (0,), False),
            Panel("cut open across the load", seen_from(-1, 0.55, -0.35), (2,), False),
            Panel(_summary(snapshot), seen_from(-1, 0.7, -1)),
        ]
    else:
        panels = [Panel(_summary(snapshot), seen_from(-0.5, 1.6, 0.9))]
    return solid_figure(snapshot, panels, marks={name: np.abs(at) * [1, -1, 1] for name, at in sites.items()})


def _detail_figure(solution: Solution, snapshot: Snapshot, body: SweptBody) -> Figure:
    mesh, sites = snapshot.space.mesh, _governing_sites(solution)
    toe = next((site for site in sites if site.plate), sites[0])
    # The part is seen from the side of its worst toe.
    side = np.where(toe.position < -1e-9, -1, 1)
    is_on_edge = toe.plate and toe.plate.is_edge
    eye = side * [0.75, 0.55 if is_on_edge else 0.7, 1.0]
    corners = View(eye, np.zeros(3), 1, 1).seen(
        mirror_images(mesh.mirrors, 3)[:, None] * mesh.points[mesh.corners].reshape(-1, 3)
    )
    half_width, half_height, _ = 1.04 * np.abs(corners).max(axis=(0, 1))
    half_height = max(half_height, half_width / 1.7)
    reach = 1.6 * body.weld_leg
    centre = toe.position - 0.35 * reach * toe.surface
    cut_eye = side * ([0.8, -0.25, 0.6] if is_on_edge else [0.8, 0.5, -0.9])
    whole = View(eye, np.zeros(3), max(half_width, half_height), half_height)
    panels = [
        Panel("the whole part", whole, mesh.mirrors, False),
        Panel(f"{_summary(snapshot)}, at the weld's end", View(cut_eye, centre, reach, reach)),
    ]
    lines = [
        line
        for name, line in body.lines.items()
        if name.startswith("toe") and (fold(line, mesh.mirrors) == line).all()
    ]
    marks = {f"worst {site.group}": site.position for site in sites}
    highest = np.inf
    if toe.is_sharp:
        beside = toe.position + 0.02 * body.weld_leg * toe.bisector
        highest = abs(float(solution.responses[-1].field.stress(beside).max_principal))
    return solid_figure(snapshot, panels, lines, marks, highest)


def _mesh_figure(solution: Solution, snapshot: Snapshot) -> Figure:
    points, (site, *_) = snapshot.space.points, _governing_sites(solution)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = float(np.linalg.norm(np.ptp(points, axis=0))) / 2
    position, inward = (site.position, site.bisector) if site.is_sharp else peak_point(site, solution.field)
    near = min(3 * site.radius or reach, reach / 3)
    panels = [
        Panel("the whole mesh", View(np.array([1, 0.8, 1.4]), middle, reach, reach)),
        Panel(site.name, View(np.array([0.35, 0.3, 0.45]) - inward, position, near, near)),
    ]
    return solid_figure(snapshot, panels, marks={site.name: position})


def _plane_figure(solution: Solution, snapshot: Snapshot, section: Body) -> Figure:
    space = snapshot.space
    points, triangles, stress = space.points, linear_triangles(space), snapshot.stress.max_principal
    close_ups = [(_at_peak(solution, site), _reach(solution, site)) for site in _governing_sites(solution)]

    # A sharp tip's stress depends on the mesh alone, so it must not set the colour scale.
    regular = _clear_of_tips(solution, points, [reach for _, reach in close_ups])
    norm = stress_colours(stress[regular])
    levels = norm.boundaries
    stress = np.clip(stress, levels[0] + 1e-9 * np.ptp(levels), levels[-1] - 1e-9 * np.ptp(levels))

    # Laid out by hand, since Matplotlib's own layout would take longer than the solve.
    width = 6 + 3.5 * len(close_ups)
    figure = Figure(figsize=(width, 4.2))
    figure.subplots_adjust(left=0.7 / width, right=1 - 1.4 / width, bottom=0.11, top=0.86, wspace=0.16)
    whole, *panels = figure.subplots(1, 1 + len(close_ups), width_ratios=[1.45] + [1] * len(close_ups))
    frame_notches(whole, section, 0.4, [site for site, _ in close_ups if section.is_given])
    whole.add_collection(
        LineCollection(_edges(space.mesh), colors="white", linewidths=0.2, alpha=0.6, zorder=1.5)
    )
    whole.set_title(_summary(snapshot), fontsize=9, y=1)
    for axes, (site, reach) in zip(panels, close_ups, strict=True):
        x, y = site.position
        axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal", xlabel="x (mm)")
        axes.set_title(site.name, fontsize=9, y=1)
        axes.add_collection(LineCollection(_edges(space.mesh), colors="white", linewidths=0.35, zorder=1.5))
        whole.add_patch(
            Rectangle((x - reach, y - reach), 2 * reach, 2 * reach, fill=False, color=MARK, zorder=3)
        )
        _draw_control_volumes(axes, solution, site)
    filled = None
    for axes in (whole, *panels):
        for signs in mirror_images(space.mesh.mirrors, 2):
            shown = triangles[_in_view(axes, (points * signs)[triangles])]
            if len(shown):
                used, shown = np.unique(shown, return_inverse=True)
                x, y = (points[used] * signs).T
                filled = axes.tricontourf(x, y, shown.reshape(-1, 3), stress[used], levels=levels, norm=norm)
        draw_outline(axes, section)
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=5)
    capped = "" if regular.all() else ",\ncapped at the sharp tips"
    if filled:
        bar = figure.add_axes((1 - 1.2 / width, 0.13, 0.15 / width, 0.71))
        figure.colorbar(filled, cax=bar, label=f"largest principal stress (MPa){capped}").minorticks_off()
    return figure


def _draw_control_volumes(axes: Axes, solution: Solution, site: Site) -> None:
    for volume in solution.refinements:
        if isinstance(volume, ControlVolume) and volume.name == site.surface_name:
            circle = Circle(tuple(volume.centre), volume.radius, fill=False, color=MARK, lw=1.5, zorder=3)
            axes.add_patch(circle)
            if isinstance(section := solution.model.body, Region):
                circle.set_clip_path(Polygon(section.polygon, transform=axes.transData))


def _clear_of_tips(solution: Solution, points: np.ndarray, reaches: list[float]) -> np.ndarray:
    """Which points lie away from every sharp tip, compared with the `reaches` of the close-ups."""
    if (body := solution.model.body).is_given:
        return _clear_of_corners(points, body, reaches)
    is_clear = np.ones(len(points), dtype=bool)
    for site in body.sites:
        if site.is_sharp:
            is_clear &= np.linalg.norm(points - site.position, axis=1) > 0.1 * _reach(solution, site)
    return is_clear


def _clear_of_corners(points: np.ndarray, body: Body, reaches: list[float]) -> np.ndarray:
    from scipy.spatial import KDTree  # slow to import

    if not len(corners := body.singular_points):
        return np.ones(len(points), dtype=bool)
    gaps = np.asarray(KDTree(corners).query(points)[0])
    return gaps > 0.1 * min([*reaches, gaps.max()])


def _governing_sites(solution: Solution) -> list[Site]:
    """The most stressed toe and root, by the first quantity that the model gives there."""
    first: dict[str, float] = {}
    asked = solution.model.name.split("-")
    for (method, name, _), estimate in solution.estimates.items():
        if method in asked:
            first.setdefault(name, abs(estimate.reading.value) + 0.01 * estimate.reading.value)
    sites = {readout.site.name: readout.site for _, readout in reversed(solution.model.readouts)}.values()
    sites = sorted(
        (site for site in reversed(sites) if site.name in first), key=lambda site: first[site.name]
    )
    by_group = {site.group: site for site in sites}
    return [by_group[group] for group in ("toe", "root", DEFECT) if group in by_group] or sites[-1:]


def _at_peak(solution: Solution, site: Site) -> Site:
    """The site, moved to its peak stress if it is a long surface, as a user's site may be."""
    return replace(site, position=peak_point(site, solution.field)[0]) if site.may_peak_anywhere else site


def _reach(solution: Solution, site: Site) -> float:
    """Half the width of a close-up."""
    reaches = [site.radius * (1.6 if site.opening_angle < 90 else 1.0)]
    if site.is_buried and site.sqrt_area:
        reaches = [0.6 * site.sqrt_area]
    for refinement in solution.refinements:
        if isinstance(refinement, ControlVolume) and refinement.name == site.surface_name:
            reaches.append(2.2 * refinement.radius)
        elif isinstance(refinement, Fan) and refinement.site.name == site.name:
            reaches.append(5 * refinement.size)
    return max(reaches) or 0.1 * solution.model.body.depth_below(site.position, site.bisector)


def _part(mesh: Mesh) -> str:
    return ["", ", in one half", ", in one quarter", ", in one eighth"][len(mesh.mirrors)]


def _in_view(axes: Axes, corners: np.ndarray) -> np.ndarray:
    low, high = np.array([axes.get_xlim(), axes.get_ylim()]).T
    return ((corners.max(axis=1) > low) & (corners.min(axis=1) < high)).all(axis=1)


def _edges(mesh: Mesh) -> list[np.ndarray]:
    s = np.linspace(0, 1, 5)[:, None]
    corners = lattice(2, 1)
    return list(mesh.positions(np.vstack([(1 - s) * corners[i - 1] + s * corners[i] for i in range(3)])))
