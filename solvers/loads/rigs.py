"""How each family of parts is held and loaded, as a test rig would."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from ...base.errors import GeometryError
from ...base.notes import Notes, inaccuracy
from ...geometries.body import Body
from ...geometries.defects.groove import Groove
from ...geometries.defects.void import Void
from ...geometries.details.detail import Detail
from ...geometries.details.tube import HELD, Tube
from ...geometries.plane.joint import Joint
from ...geometries.plane.section import Section
from ...geometries.shape import Shape
from ..errors import SolveError
from ..fem.loading import Loading, Traction
from ..fem.space import Space
from .grips import detail_loading, joint_loading, shear_loading, tube_loadings
from .load_table import Load
from .nominal import SHEAR, TENSION, Nominal

if TYPE_CHECKING:
    from ...geometries.imported.user_mesh import UserMesh

Part = TypeVar("Part", bound=Shape)

# Bending makes the stiffness matrix of a longer joint lose so many digits that its stresses show it.
_SLENDER = 1000

# These two are made once, so that voids of all sizes find each other's solutions.
_VOID_TENSION = Loading({"outer": lambda points, normals: normals @ TENSION})
_VOID_SHEAR = Loading({"outer": lambda points, normals: normals @ SHEAR}, parity=-1)


@dataclass(frozen=True, eq=False)
class Rig(ABC, Generic[Part]):
    shape: Part
    load: Load
    straightening: bool
    is_ever_compressed: bool
    """Whether the membrane stress is negative at some load that will be solved."""

    @cached_property
    def nominal(self) -> Nominal:
        return Nominal.of_tension_and_shear(self.load)

    def mirror_planes(self, body: Body, is_plastic: bool) -> tuple[int, ...]:
        """The body's planes of symmetry that are planes of symmetry of the load too."""
        return body.mirrors

    def notes(self) -> Notes:
        return ()

    @abstractmethod
    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        """The tractions and supports for each of `nominal.units`."""

    def _those_that_act(self, tension: Loading, shear: Loading) -> tuple[Loading, ...]:
        return tuple(unit for unit, peak in ((tension, self.load.membrane), (shear, self.load.shear)) if peak)


class _WeldedRig(Rig[Part]):
    @cached_property
    def nominal(self) -> Nominal:
        return Nominal.of_joint(self.load)


class _JointRig(_WeldedRig[Joint]):
    def notes(self) -> Notes:
        if np.ptp(self.shape.body().polygon[:, 0]) <= _SLENDER * self.shape.thickness:
            return ()
        text = f"the joint is over {_SLENDER} thicknesses long, so rounding may add an unseen error of 2 %"
        return (inaccuracy(text),)

    def mirror_planes(self, body: Body, is_plastic: bool) -> tuple[int, ...]:
        load = self.load
        if self.straightening and (self.is_ever_compressed or load.ends == "free"):
            return ()  # a straight joint may buckle, or bend as a cantilever, and neither is symmetric
        # A shear along the weld changes its sign in the mirror x = 0, and bending in y = 0.
        return tuple(axis for axis in body.mirrors if not (load.has_bending if axis else load.has_shear))

    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        assert isinstance(body, Section)
        normal = (joint_loading(self.load, body, mirrors),) if self.load.surface else ()
        return (*normal, shear_loading(body)) if self.load.shear else normal


class _DetailRig(_WeldedRig[Detail]):
    def mirror_planes(self, body: Body, is_plastic: bool) -> tuple[int, ...]:
        return tuple(axis for axis in body.mirrors if axis != 1 or not self.load.has_bending)

    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        if isinstance(body, Section):  # the plain plate
            return (joint_loading(self.load, body, mirrors),)
        return (detail_loading(self.load, self.shape.thickness),)


class _TubeRig(_WeldedRig[Tube]):
    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        return tube_loadings(self.load, self.shape.outer_radius, HELD)


class _VoidRig(Rig[Void]):
    def mirror_planes(self, body: Body, is_plastic: bool) -> tuple[int, ...]:
        # Tension and shear have opposite symmetries, so only their elastic fields can be found apart and added.
        return () if is_plastic and self.load.membrane and self.load.shear else body.mirrors

    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        return self._those_that_act(_VOID_TENSION, _VOID_SHEAR)


class _BarRig(Rig[Groove]):
    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        return self._those_that_act(*_bar_loads(self.shape))


class _MeshRig(Rig["UserMesh"]):
    def unit_loads(self, body: Body, mirrors: tuple[int, ...]) -> tuple[Loading, ...]:
        return (_mesh_loading(self.shape),)


_RIGS: dict[type, type[Rig[Any]]] = {
    Joint: _JointRig,
    Detail: _DetailRig,
    Tube: _TubeRig,
    Void: _VoidRig,
    Groove: _BarRig,
}


def rig_for(
    shape: Shape, load: Load, straightening: bool = False, is_ever_compressed: bool = False
) -> Rig[Any]:
    if shape.family == "mesh":
        rig = cast("type[Rig[Any]]", _MeshRig)
    else:
        rig = next(_RIGS[ancestor] for ancestor in type(shape).__mro__ if ancestor in _RIGS)
    return rig(shape, load, straightening, is_ever_compressed or load.membrane < 0)


def _mesh_loading(shape: "UserMesh") -> Loading:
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
    """Tension and torsion that each give 1 MPa in the net section."""
    net, outer = groove.net_radius, groove.diameter / 2

    def pull(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return (net / outer) ** 2 * normals[..., :1] * [1, 0, 0]

    def twist(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return net**3 / outer**4 * points[..., 1:] * normals[..., :1] * [0, 0, 1]

    return tuple(
        Loading({"end_right": traction}, {"axis": (1, 2)}, grips=("end_right",)) for traction in (pull, twist)
    )
