"""Judges a user's model at a weld against what the hot-spot rules require.

A flaw is a warning on a mesh that the IIW's rules allow. A doubt may make the stress far too low, and stops a pass.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...base.notes import Note, assumption, definition, inaccuracy, not_assessed, outside_validity
from ...readers.surfaces.skin import dot
from ..stress.structural import RULE_POINTS, RULES
from ..unit_stresses import LocalNote
from .linearising import SAME_THICKNESS
from .sides import Sides, pairs_at_stations
from .trails import THROUGH, walk
from .welds import Weld

# In thicknesses. The IIW's coarse mesh has quadratic elements of t × t.
_COARSE_SIZE = 1.1
# Quadratic solids up to these sizes, at the toe and at the first read-out point, are within about 3 %.
_SAFE_AT_TOE, _SAFE_AT_READ_OUT = 0.27, 0.45
# A surface counts as free up to this share of the hot-spot stress.
_FREE = 0.04
# No pressure or coarse mesh explains a traction of this share of the largest stress, at the last read-out point.
_FAR_FROM_FREE = 0.3
_STEEP = 0.1
_USUAL_THICKNESSES = (0.4, 250.0)
_THINNEST_PLATE = 5.0
# A saddle curve leaves its mean plane by at least this share of its size.
_OUT_OF_PLANE = 0.003
# From one station to the next, a tube's wall turns by an angle between these.
_SLIGHT_TURN, _FOLD = math.radians(0.05), math.radians(30)
_LEAST_WRAP = math.radians(10)
_THICKNESS_STEP = 0.08


def rule_notes(sides: Sides) -> Iterator[LocalNote]:
    """Says which rule gave `hot_spot`, and why."""
    for name in np.unique(sides.rules).tolist():
        rule, where = RULES[name], sides.rules == name
        unit = "t" if rule.in_thicknesses else "mm"
        points = " and ".join(f"{distance:g}" for distance in rule.distances)
        limit = "0.4 t" if rule.in_thicknesses else "4 mm"
        size = f"{'up to' if sides.is_fine[where].all() else 'over'} {limit} long"
        edge = "" if rule.in_thicknesses else "the toe lies on an edge, and "
        text = f"hot_spot is {name}, read at {points} {unit}, since {edge}the toe's elements are {size}"
        yield LocalNote(definition(text, "note"), where)


def _span(sizes: np.ndarray) -> str:
    return " to ".join(dict.fromkeys(f"{size:.3g}" for size in (sizes.min(), sizes.max())))


def thickness_notes(weld: Weld, sides: Sides) -> Iterator[LocalNote]:
    thickness, is_solid = sides.thickness, ~sides.is_shell
    if not weld.keys.thickness and is_solid.any():
        text = (
            f"the plate's thickness is measured as {_span(thickness[is_solid])} mm. "
            "If a plane of symmetry halves it, give the weld's thickness"
        )
        yield LocalNote(assumption(text), is_solid)
    if (differs := np.abs(sides.measured / thickness - 1) > SAME_THICKNESS).any():
        text = f"the given thickness of {thickness[0]:g} mm is used, but the mesh's plate has "
        text += f"{_span(sides.measured[differs])} mm"
        yield LocalNote(inaccuracy(text + ", so it is not linearised" * bool(is_solid.any())), differs)
    if (is_odd := (thickness < _USUAL_THICKNESSES[0]) | (thickness > _USUAL_THICKNESSES[1])).any():
        yield LocalNote(
            outside_validity(f"a plate of {thickness[is_odd][0]:.3g} mm is unusual. Check geometry.units"),
            is_odd,
        )
    text = "the plate is under 5 mm: check that the S-N curve you use covers thin plates"
    yield LocalNote(inaccuracy(text), (thickness < _THINNEST_PLATE) & ~is_odd)


def _flaw(where: np.ndarray, text: str) -> LocalNote:
    return LocalNote(inaccuracy(text), where)


def _doubt(where: np.ndarray, text: str) -> LocalNote:
    return LocalNote(not_assessed(text), where)


def _first_and_last_points(sides: Sides) -> tuple[np.ndarray, np.ndarray]:
    """An index to the first and the last read-out point of each side's rule."""
    columns = [[RULE_POINTS[rule][0], RULE_POINTS[rule][-1]] for rule in sides.rules]
    return np.arange(len(columns))[:, None], np.array(columns)


def mesh_flaws(weld: Weld, sides: Sides) -> Iterator[LocalNote]:
    skin, points = weld.model.skin, sides.trails.taken(_first_and_last_points(sides))
    facets = skin.facets.taken(points.facets[:, 0])
    corners = skin.points[skin.facets.corners[points.facets]]
    lengths = np.ptp(dot(corners, points.directions[:, :, None]), axis=2) / sides.scale[:, None]
    toe_element, is_solid = sides.toe_element / sides.scale, ~sides.is_shell
    is_linear = np.isin(facets.kinds, (0, 2))

    for note in _joint_doubts(weld, sides):
        yield LocalNote(note, np.ones(len(is_solid), dtype=bool))
    yield _doubt(
        toe_element > _COARSE_SIZE,
        "the toe's elements are longer than any rule allows. Refine them to t, or to 10 mm on an edge",
    )
    yield _flaw(
        ~sides.is_fine,
        "the first read-out point lies in or next to the toe's own element, whose stress the notch disturbs",
    )
    yield _flaw(
        sides.is_shell & is_linear & ~sides.is_fine,
        "the rules for coarse meshes need quadratic elements, and these are linear",
    )
    is_brick = facets.corner_counts == 8
    yield _doubt(
        is_solid & is_linear & ~is_brick,
        "linear tetrahedra, wedges and triangles are too stiff, and their surface stress can be far too low. "
        "Use quadratic ones",
    )
    yield _doubt(
        is_solid & is_linear & is_brick & ~sides.is_fine,
        "linear solids of over 0.4 t can miss a third of the hot-spot stress. Use quadratic ones, or refine them",
    )
    yield _flaw(
        is_solid & is_linear & is_brick & sides.is_fine,
        "linear solids can miss the stress at the surface by 10 % or more. Use quadratic ones",
    )
    yield _flaw(
        is_solid
        & ~is_linear
        & sides.is_fine
        & ((toe_element > _SAFE_AT_TOE) | (lengths[:, 0] > _SAFE_AT_READ_OUT)),
        "the first read-out point is close to the toe's own element, which can add 5 to 10 %. "
        "Elements of 0.25 t avoid that",
    )
    yield _flaw(
        sides.is_shell,
        "shells leave out the weld and the stiffness of its joint, "
        "which can change the hot-spot stress by 10 % or more",
    )
    yield _flaw(
        sides.is_averaged & ~sides.is_fine,
        "the stresses are averaged across the junction of the shells, and the first read-out point takes in that mean",
    )


def stress_flaws(
    weld: Weld, sides: Sides, stresses: np.ndarray, hot_spot: np.ndarray, far_side: np.ndarray
) -> Iterator[LocalNote]:
    """Judges the tensors at the read-out points, and the stress normal to the plate's `far_side`."""
    yield _flaw(
        _is_steep(weld, sides, hot_spot),
        "the stress changes by over 10 % from one node to the next along the weld",
    )
    limit = _FREE * np.abs(hot_spot).max()
    tractions = np.linalg.norm(stresses[_first_and_last_points(sides)][:, :, THROUGH], axis=2)
    yield _flaw(
        ~sides.is_shell & (tractions.max(axis=1) > limit),
        "the surface at the read-out points is not free of stress, so the mesh is too coarse or a load acts there",
    )
    yield _doubt(
        np.full(
            len(hot_spot), (tractions[:, -1] > _FAR_FROM_FREE * np.abs(np.nan_to_num(stresses)).max()).any()
        ),
        "the stresses pull hard on the free surface, so they seem to be in local axes, or their components in "
        "another order. Write them in the model's global axes, without GLOBAL=NO, and check geometry.components",
    )
    if not weld.keys.thickness:
        yield _flaw(
            np.abs(far_side) > limit,
            "the plate's far side is not free of stress. If it is a plane of symmetry, give the weld's whole thickness",
        )


def _is_steep(weld: Weld, sides: Sides, hot_spot: np.ndarray) -> np.ndarray:
    """Whether the stress changes so fast along the weld that its peak may lie between two stations."""
    starts = sides.starts
    here, beyond = pairs_at_stations(weld.line.following[starts.stations], starts.stations)
    gaps = np.linalg.norm(starts.positions[here] - starts.positions[beyond], axis=1)
    is_steep = np.abs(hot_spot[here] - hot_spot[beyond]) > _STEEP * np.abs(hot_spot).max()
    is_steep &= (sides.chains[here] == sides.chains[beyond]) & (gaps > 0.45 * sides.scale[here])
    return np.isin(np.arange(len(hot_spot)), [here[is_steep], beyond[is_steep]])


def _joint_doubts(weld: Weld, sides: Sides) -> Iterator[Note]:
    """Finds the joints for which a plate's hot-spot stress, as the model gives it, is the wrong measure."""
    if weld.keys.joint != "butt" and _is_a_saddle_curve(weld) and _wraps_a_tube(weld, sides):
        yield not_assessed(
            f"{weld.name} runs round a tubular node, where the read-out points and the S-N curves of plates do not "
            "hold. Model its rounded toe in solids and use ens, or assess it by your code's rules for tubular joints"
        )
    beyond = _thickness_beyond(weld, sides)
    if len(stepped := np.flatnonzero(np.abs(beyond / sides.measured - 1) > _THICKNESS_STEP)):
        thin, thick = sorted([sides.measured[stepped[0]], beyond[stepped[0]]])
        yield not_assessed(
            f"shells of {thin:.3g} and {thick:.3g} mm share one middle surface at {weld.name}, which leaves out any "
            "eccentricity of that change in thickness. If one face is flush, offset the shells or use solids. "
            "If the plates are centred, say so in life.waive"
        )


def _is_a_saddle_curve(weld: Weld) -> bool:
    """Whether the line lies in no plane, unlike a girth weld or one round a tube on a flat plate."""
    arms = weld.line.positions - weld.line.positions.mean(axis=0)
    size, _, warp = np.ptp(arms @ np.linalg.eigh(arms.T @ arms)[1][:, ::-1], axis=0)
    return warp > max(_OUT_OF_PLANE * size, 4 * weld.model.skin.nearness)


def _wraps_a_tube(weld: Weld, sides: Sides) -> bool:
    """Whether some plate curves steadily along the weld, unlike the flat walls of a box."""
    stations, normals = sides.starts.stations, sides.starts.normals
    here, next_ones = pairs_at_stations(weld.line.following[stations], stations)
    is_same_plate = sides.chains[here] == sides.chains[next_ones]
    here, next_ones = here[is_same_plate], next_ones[is_same_plate]
    turns = np.arccos(np.clip(dot(normals[here], normals[next_ones]), -1, 1))
    is_curved, chains = (turns > _SLIGHT_TURN) & (turns < _FOLD), sides.chains[here]
    is_steady = np.bincount(chains, is_curved) > 0.7 * np.bincount(chains)
    return bool((is_steady & (np.bincount(chains, turns * is_curved) > _LEAST_WRAP)).any())


def _thickness_beyond(weld: Weld, sides: Sides) -> np.ndarray:
    """The thickness of the shell that continues each side across the line, or NaN if none does."""
    skin, starts, step = weld.model.skin, sides.starts, 0.1 * weld.line.scale
    distances = np.full((len(sides.chains), 1), step)
    facets = walk(skin, starts.positions, starts.normals, -starts.directions, distances, step).facets[:, 0]
    thickness = skin.facets.thickness[facets]
    return np.where(sides.is_shell & ~sides.is_weld_end & (facets >= 0) & (thickness > 0), thickness, np.nan)
