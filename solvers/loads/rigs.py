"""The study's nominal stresses as tractions on each kind of part."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometries.defects.groove import Groove
from ...geometries.errors import GeometryError
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.plane.joint import Joint
from ...geometries.plane.section import Section
from ...geometries.shape import Body
from ...pipeline.study.schema import Inputs
from ..errors import SolveError
from ..fem.loading import Loading, Traction
from ..fem.space import Space
from ..tensors import Stress
from .grips import joint_loading
from .waveform import Waveform

_TENSION = np.diag([1.0, 0, 0])
_SHEAR = np.array([[0, 0, 1.0], [0, 0, 0], [1, 0, 0]])
# These two are made once, so that voids of all sizes find each other's solutions.
_VOID_TENSION = Loading({"outer": lambda points, normals: normals @ _TENSION})
_VOID_SHEAR = Loading({"outer": lambda points, normals: normals @ _SHEAR}, parity=-1)


@dataclass(frozen=True, eq=False)
class Nominal:
    """The stress in the plain part: unit tensors, and how each varies over the cycle."""

    units: np.ndarray
    waveform: Waveform

    @classmethod
    def of(cls, inputs: Inputs) -> "Nominal":
        load = inputs.load
        if isinstance(inputs.geometry, Joint):
            return cls(_TENSION[None], Waveform((load.surface,), load.ratio, (0.0,)))
        parts = [(_TENSION, load.membrane, 0.0), (_SHEAR, load.shear, load.phase if load.membrane else 0.0)]
        units, peaks, phases = zip(*(part for part in parts if part[1]), strict=True)
        return cls(np.array(units), Waveform(peaks, load.ratio, phases))

    @property
    def amplitude(self) -> float:
        return abs(self.waveform.peaks[0] * (1 - self.waveform.ratio) / 2)

    @cached_property
    def history(self) -> Stress:
        return Stress(np.tensordot(self.waveform.factors(360), self.units, axes=1))

    @cached_property
    def peak(self) -> Stress:
        """At the instant of the largest principal stress, on the peak's side of the cycle."""
        history = self.history[-1:] if self.waveform.is_proportional else self.history
        return history[np.abs(history.max_principal).argmax()]

    @property
    def angle(self) -> float:
        """Of the principal stress with the larger sum of range and peak tension, in degrees from x towards z."""
        xx, _, _, _, _, xz = self.peak.components * np.sign(self.peak.max_principal)
        first = math.atan2(2 * xz, xx) / 2

        def harm(angle: float) -> float:
            pull = self.history.along(np.array([math.cos(angle), 0, math.sin(angle)]))
            return float(np.ptp(pull) + max(pull.max(), 0))

        second = first - math.copysign(math.pi / 2, first)
        return math.degrees(second if harm(second) > (1 + 1e-6) * harm(first) else first)


def mirror_planes(inputs: Inputs, symmetries: tuple[int, ...], plastic: bool) -> tuple[int, ...]:
    """Those of the body's that the load respects."""
    load = inputs.load
    if isinstance(inputs.geometry, Joint):
        # A straight joint may buckle, or bend as a cantilever, and neither is symmetric.
        may_deflect = inputs.analysis.straightening and (load.membrane < 0 or load.ends == "free")
        return () if may_deflect else tuple(axis for axis in symmetries if axis == 0 or not load.bending)
    # Tension and shear have opposite symmetries, so only their elastic fields can be found apart and added.
    is_mixed = plastic and load.membrane and load.shear and not isinstance(inputs.geometry, Groove)
    return () if is_mixed else symmetries


def unit_loads(inputs: Inputs, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
    """One for each of `Nominal.units`."""
    load, shape = inputs.load, inputs.geometry
    if isinstance(shape, Joint) and isinstance(body, Section):
        return (joint_loading(inputs, body, mirrors, Nominal.of(inputs).waveform.peaks[0]),)
    if isinstance(shape, UserMesh):
        return (_mesh_loading(shape),)
    loads = _bar_loads(shape) if isinstance(shape, Groove) else (_VOID_TENSION, _VOID_SHEAR)
    return tuple(unit for unit, peak in zip(loads, (load.membrane, load.shear), strict=True) if peak)


def _mesh_loading(shape: UserMesh) -> Loading:
    mesh, solid = shape.body().mesh, shape.solid()
    # An axisymmetric model has a third component, round its axis.
    to_components = np.eye(mesh.dimension, 3 if mesh.axisymmetric else mesh.dimension)

    def traction(given: list[float] | None) -> Traction:
        if given is None:
            return lambda points, normals: normals @ to_components
        vector = solid.turned(given)
        return lambda points, normals: (0 * normals + vector) @ to_components

    supports = {
        f"support_{i}": tuple(np.flatnonzero(solid.turned([axis in support.fix for axis in "xyz"])).tolist())
        for i, support in enumerate(shape.supports)
    }
    if mesh.axisymmetric:
        supports["axis"] = (1, 2)
    loading = Loading({f"load_{i}": traction(load.traction) for i, load in enumerate(shape.loads)}, supports)
    space = Space(mesh, 2)
    forces = loading.forces(space)
    try:
        held = loading.held(space, forces)
    except SolveError as error:
        raise GeometryError(f"geometry.supports: {error}") from None
    if np.abs(forces[~held]).sum() <= 1e-9 * np.abs(forces).sum():
        raise GeometryError("geometry.loads are zero, or act only where the supports take them")
    return loading


def _bar_loads(groove: Groove) -> tuple[Loading, ...]:
    """Unit stresses in the net section."""
    net, outer = groove.net_radius, groove.diameter / 2

    def pull(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return (net / outer) ** 2 * normals[..., :1] * [1, 0, 0]

    def twist(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return net**3 / outer**4 * points[..., 1:] * normals[..., :1] * [0, 0, 1]

    return tuple(
        Loading({"end_right": traction}, {"axis": (1, 2)}, grips=("end_right",)) for traction in (pull, twist)
    )
