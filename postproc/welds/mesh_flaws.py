"""Judges a user's mesh at a weld against what the hot-spot rules require."""

from collections.abc import Iterator

import numpy as np

from ...base.notes import assumption, definition, inaccuracy, outside_validity
from ...readers.surfaces.skin import dot
from ..stress.structural import RULE_POINTS, RULES
from ..unit_stresses import LocalNote
from .linearising import SAME_THICKNESS
from .sides import Sides, pairs_at_stations
from .trails import THROUGH
from .welds import Weld

# In thicknesses. The IIW's coarse mesh has quadratic elements of t × t.
_COARSE_SIZE = 1.1
# Quadratic solids up to these sizes, at the toe and at the first read-out point, are within about 3 %.
_SAFE_AT_TOE, _SAFE_AT_READ_OUT = 0.27, 0.45
# A surface counts as free up to this share of the hot-spot stress.
_FREE = 0.04
_STEEP = 0.1
_USUAL_THICKNESSES = (0.4, 250.0)
_THINNEST_PLATE = 5.0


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
    yield LocalNote(outside_validity(text), (thickness < _THINNEST_PLATE) & ~is_odd)


def _flaw(where: np.ndarray, text: str) -> LocalNote:
    return LocalNote(inaccuracy(text), where)


def _first_and_last_points(sides: Sides) -> tuple[np.ndarray, np.ndarray]:
    """An index to those of each side's own rule."""
    columns = [[RULE_POINTS[rule][0], RULE_POINTS[rule][-1]] for rule in sides.rules]
    return np.arange(len(columns))[:, None], np.array(columns)


def mesh_flaws(weld: Weld, sides: Sides) -> Iterator[LocalNote]:
    skin, points = weld.model.skin, sides.trails.taken(_first_and_last_points(sides))
    facets = skin.facets.taken(points.facets[:, 0])
    corners = skin.points[skin.facets.corners[points.facets]]
    lengths = np.ptp(dot(corners, points.directions[:, :, None]), axis=2) / sides.scale[:, None]
    toe_element, is_solid = sides.toe_element / sides.scale, ~sides.is_shell
    is_linear = np.isin(facets.kinds, (0, 2))

    is_too_long = toe_element > _COARSE_SIZE
    yield _flaw(
        is_too_long, "the toe's elements are longer than any rule allows, which is t, or 10 mm on an edge"
    )
    yield _flaw(
        ~sides.is_fine,
        "the first read-out point lies in or next to the toe's own element, whose stress the notch disturbs",
    )
    yield _flaw(
        is_linear & ~sides.is_fine,
        "the rules for coarse meshes need quadratic elements, and these are linear",
    )
    is_tetrahedron = is_solid & is_linear & (facets.corner_counts == 4)
    yield _flaw(is_tetrahedron, "linear tetrahedra are too stiff, and their surface stress is too low")
    yield _flaw(
        is_solid & is_linear & ~is_tetrahedron,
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
    """`stresses` are the tensors at the read-out points, and `far_side` the stress normal to the plate's other face."""
    yield _flaw(
        _is_steep(weld, sides, hot_spot),
        "the stress changes by over 10 % from one node to the next along the weld",
    )
    limit = _FREE * np.abs(hot_spot).max()
    tractions = np.linalg.norm(stresses[_first_and_last_points(sides)][:, :, THROUGH], axis=2).max(axis=1)
    yield _flaw(
        ~sides.is_shell & (tractions > limit),
        "the surface at the read-out points is not free of stress, so the mesh is too coarse or a load acts there",
    )
    if not weld.keys.thickness:
        yield _flaw(
            np.abs(far_side) > limit,
            "the plate's far side is not free of stress. If it is a plane of symmetry, give the weld's whole thickness",
        )


def _is_steep(weld: Weld, sides: Sides, hot_spot: np.ndarray) -> np.ndarray:
    """The peak may then lie between two stations, or be smeared out."""
    starts = sides.starts
    own, beyond = pairs_at_stations(weld.line.following[starts.stations], starts.stations)
    gaps = np.linalg.norm(starts.positions[own] - starts.positions[beyond], axis=1)
    is_steep = np.abs(hot_spot[own] - hot_spot[beyond]) > _STEEP * np.abs(hot_spot).max()
    is_steep &= (sides.chains[own] == sides.chains[beyond]) & (gaps > 0.45 * sides.scale[own])
    return np.isin(np.arange(len(hot_spot)), [own[is_steep], beyond[is_steep]])
