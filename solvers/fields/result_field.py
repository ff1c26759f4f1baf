"""One step of a model that another program has solved, as a `StressField`."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...geometries.mesh.locate import OutsideError
from ...geometries.solved.result_model import ResultModel
from ...readers.result_file import Step, as_tensors
from ...readers.surfaces.skin import dot
from ..errors import SolveError
from ..tensors import Stress
from .stress_field import StressField, Surface


@dataclass(frozen=True, eq=False)
class ResultField(StressField):
    """The stresses of one step times a factor. Positions are in mm, whatever the file's unit is."""

    model: ResultModel
    step: Step
    factor: float = 1.0

    def stress(self, points: np.ndarray) -> Stress:
        flat = np.pad(points.reshape(-1, points.shape[-1]), ((0, 0), (0, 3 - points.shape[-1]))).astype(float)
        values = self.model.interior.locate(flat).interpolate(self.step.stress)
        if (is_lost := np.isnan(values[:, 0])).any():
            values[is_lost] = self._in_shells(flat[is_lost])
        if np.isnan(values).any():
            where = ", ".join(f"{x:g}" for x in flat[np.isnan(values).any(axis=1).argmax()])
            raise OutsideError(f"{self.model.file.name} has no stress at ({where})")
        return Stress(self.factor * as_tensors(values).reshape(*points.shape[:-1], 3, 3))

    def surface(self, boundary: str, is_free: bool = False) -> Surface:
        """The stresses on one of the file's sets of nodes."""
        if boundary not in self.model.file.sets:
            raise SolveError(f"{self.model.file.name} has no set {boundary}")
        found = self.model.skin.project(self.model.file.sets[boundary], 10 * self.model.skin.nearness)
        found = found.taken(np.flatnonzero(found.is_found))
        return Surface(
            found.positions,
            found.normals,
            Stress(self.factor * as_tensors(found.interpolate(self.step.stress))),
        )

    def scaled(self, factor: float) -> Self:
        return replace(self, factor=factor * self.factor)

    def _in_shells(self, points: np.ndarray) -> np.ndarray:
        """The stress at points within shells, where it is linear between the two faces."""
        skin = self.model.skin
        nearest = skin.project(points, np.nan_to_num(skin.facets.thickness).max() * 0.51 + skin.nearness)
        other = skin.project(nearest.positions, skin.nearness, -nearest.normals, 0.99)
        thickness = np.nan_to_num(skin.facets.thickness[nearest.facets], nan=np.inf)
        shares = 0.5 + dot(points - nearest.positions, nearest.normals) / np.where(
            thickness > 0, thickness, np.nan
        )
        shares[np.linalg.norm(points - nearest.positions, axis=1) > 0.51 * thickness] = np.nan
        near_face, far_face = (face.interpolate(self.step.stress) for face in (nearest, other))
        return far_face + shares[:, None] * (near_face - far_face)
