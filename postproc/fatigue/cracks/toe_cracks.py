"""What the methods on a crack below a weld toe share."""

import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from pydantic import Field

from ....base.errors import MethodError
from ....base.notes import Notes, inaccuracy
from ....base.parameters import Length, StudyTable
from ....geometries.body import Body
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...readout import Declined
from ...stress.profile import depth_path
from .surface_crack import DEEPEST_CRACK, TALLEST_CRACK

_SHARP = inaccuracy(
    "at a sharp toe the surface point's K is ruled by the singularity, and too high: give geometry.toe_radius"
)


class CrackSize(StudyTable):
    crack_depth: Length = 0.4
    half_length: Length = Field(default_factory=lambda given: given["crack_depth"])
    half_width: Length | None = None


Crack = TypeVar("Crack", bound=CrackSize)


def within_the_width(crack: Crack, shape: Shape) -> Crack:
    """The crack's table, with half of `geometry.width` as its half width unless it gives its own."""
    width = dict(shape).get("width")
    return crack.model_copy(update={"half_width": width / 2}) if width and not crack.half_width else crack


def sharp_toe_notes(site: Site) -> Notes:
    return (_SHARP,) if site.is_sharp else ()


def plate_thickness(site: Site) -> float:
    assert site.plate
    return site.plate.thickness


def toes(body: Body) -> Iterator[Site | Declined]:
    for site in body.sites:
        reason = "cracks are modelled only at the toes of the loaded plate"
        yield site if site.plate else Declined(site, ("",), reason)


def crack_profile(body: Body, site: Site, response: Response) -> tuple[np.ndarray, np.ndarray, float]:
    """Depths, the stress across the crack's plane, and the thickness there."""
    path = depth_path(body, site, response.fields[0])
    return path.depths, path.stresses(response)["normal"], path.length


def weld_stiffening(body: Body, site: Site, conditions: Conditions) -> tuple[np.ndarray, np.ndarray] | None:
    """The weld's stiffening of a crack. A user's mesh cannot be cracked, so it gets None, which is the safe side."""
    from .stiffening import stiffening  # the solver is slow to import

    return None if body.is_given else stiffening(body, site, conditions.material, conditions.solver)


def check_shape(table: str, crack: CrackSize) -> None:
    if not crack.crack_depth / TALLEST_CRACK <= crack.half_length < (crack.half_width or math.inf):
        raise MethodError(
            f"{table}.half_length must be from half the crack_depth to under half_width, "
            "which is by default half of geometry.width"
        )


def check_depth(key: str, depth: float, body: Body, site: Site) -> None:
    assert site.plate
    ligament = body.depth_below(site.position, site.plate.inward)
    if ligament < 0.6 * plate_thickness(site) and body.is_given:
        raise MethodError(
            f"a crack at {site.name} needs the plate's whole thickness in the mesh, not {ligament:.3g} mm of it"
        )
    # The path starts at the peak, which may lie a little deeper in a groove than the site does.
    if depth > (most := 0.97 * DEEPEST_CRACK * ligament):
        raise MethodError(
            f"{key} = {depth:g} is past the {most:.3g} mm at {site.name} that the weight functions reach"
        )
