"""Places the sections through a result file's plate, from which its membrane and bending stress follow."""

from typing import NamedTuple

import numpy as np

from ...geometries.solved.interior import InnerPoints
from ...readers.surfaces.skin import SkinPoints
from ..stress.structural import depth_shares, linearised, weights_to_the_toe
from .sides import Sides
from .trails import THROUGH, Trails, walk
from .welds import Weld

# The stress under the toe itself is singular, and averaged with the weld's. So sections beside it are extrapolated to
# it: from close by with a parabola if the elements are this small, and otherwise with a line, over the rule's reach.
_SMALL = 0.15
_CLOSE, _FINE, _COARSE = np.linspace(0.15, 0.6, 4), np.linspace(0.4, 1.0, 4), np.linspace(0.5, 1.5, 4)
_DEPTHS = depth_shares(16)
SAME_THICKNESS = 0.05


class Sections(NamedTuple):
    """Four sections through the plate at each side."""

    faces: Trails
    weights: np.ndarray
    """The weights (side, section) that extrapolate to the toe, or NaN on an edge or a plate of another thickness."""
    is_shell: np.ndarray
    inside: InnerPoints
    """The points through the solids."""
    far_faces: SkinPoints
    """The points on the shells' other faces."""

    @classmethod
    def of(cls, weld: Weld, sides: Sides) -> "Sections":
        skin, thickness = weld.model.skin, sides.thickness[:, None]
        choice = np.where(sides.is_fine, np.where(sides.toe_element <= _SMALL * sides.thickness, 0, 1), 2)
        choice = np.where(sides.is_shell, np.maximum(choice, 1), choice)
        offsets = np.array([_CLOSE, _FINE, _COARSE])[choice] * thickness
        weights = np.array(
            [weights_to_the_toe(_CLOSE, 2), weights_to_the_toe(_FINE, 1), weights_to_the_toe(_COARSE, 1)]
        )[choice]
        is_whole = sides.is_shell | (np.abs(sides.measured / sides.thickness - 1) <= SAME_THICKNESS)
        weights[sides.is_edge | ~is_whole] = np.nan
        # Beyond its toe element a shell's stress is not averaged across the junction, if the plate has room for that.
        beyond = (
            offsets + np.maximum(sides.toe_element[:, None] - offsets[:, :1], 0) * sides.is_averaged[:, None]
        )
        faces = walk(skin, *sides.starts[1:], np.hstack([offsets, beyond]), 0.03 * weld.line.scale)
        has_room = (faces.facets[:, 4:] >= 0).all(axis=1) & sides.is_averaged & ~sides.is_edge
        for side in np.flatnonzero(has_room):
            weights[side] = weights_to_the_toe(beyond[side], 1)
        faces = faces.taken((np.arange(len(choice))[:, None], 4 * has_room[:, None] + np.arange(4)))

        solids, shells = faces.taken(~sides.is_shell), faces.taken(sides.is_shell)
        depths = np.where(np.isnan(weights[:, 0]), np.nan, sides.measured)[~sides.is_shell, None] * _DEPTHS
        points = solids.positions[:, :, None] - depths[:, None, :, None] * solids.normals[:, :, None]
        far_faces = skin.project(
            shells.positions.reshape(-1, 3), skin.nearness, -shells.normals.reshape(-1, 3), 0.9
        )
        return cls(
            faces, weights, sides.is_shell, weld.model.interior.locate(points.reshape(-1, 3)), far_faces
        )

    def linearised(self, nodal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The membrane and the bending tensor (side, 3, 3) in the weld's axes. The bending is on the toe's face."""
        shells, parts = self.faces.taken(self.is_shell), np.zeros((2, *self.weights.shape, 3, 3))
        parts[:, ~self.is_shell] = linearised(self._through_solids(nodal))
        near = shells.stress(nodal)
        far = shells.in_weld_axes(self.far_faces.interpolate(nodal).reshape(-1, 4, 6))
        parts[:, self.is_shell] = (near + far) / 2, (near - far) / 2
        membrane, bending = np.einsum("sp,wspij->wsij", self.weights, parts)
        # The stresses on planes parallel to the surface do not bend the section.
        bending[:, THROUGH] *= 0
        bending[:, :, THROUGH] *= 0
        return membrane, bending

    def far_side_stress(self, nodal: np.ndarray) -> np.ndarray:
        """The stress normal to a solid's far side in its nearest section, and 0 for a shell."""
        found = np.zeros(len(self.is_shell))
        found[~self.is_shell] = self._through_solids(nodal)[:, 0, 0, THROUGH, THROUGH]
        return found

    def _through_solids(self, nodal: np.ndarray) -> np.ndarray:
        components = self.inside.interpolate(nodal).reshape(-1, 4, len(_DEPTHS), 6)
        return self.faces.taken(~self.is_shell).in_weld_axes(components)
