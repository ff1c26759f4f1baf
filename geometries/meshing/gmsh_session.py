"""The one place that loads Gmsh and guards its global state."""

import importlib
import importlib.util
import inspect
import math
import platform
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GmshUnavailableError, MeshError
from ..mesh.arrays import Mesh
from ..outlines.curves import Arc, PlaneCurve
from ..outlines.oval import Oval
from ..outlines.spline import Spline

_DEBIAN_MODULE = Path("/usr/lib/python3/dist-packages/gmsh.py")
_LIBRARIES = "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxft2 libxinerama1 libgomp1"
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,  # more threads make meshes differ from run to run
    "Geometry.OCCParallel": 0,
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
    "Mesh.ElementOrder": 1,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.HighOrderSkipQualityCheck": 1,  # weldfe makes its own
    "Mesh.LcIntegrationPrecision": 1e-4,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MinimumCirclePoints": 7,
    "Mesh.MinimumCurvePoints": 2,
    "Mesh.Optimize": 1,
    "Mesh.RandomFactor": 1e-12,  # times the model's size, it must stay far below the smallest cell
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.Smoothing": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}
_lock = threading.Lock()


@cache
def load_gmsh() -> Any:
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        gmsh = _import()
    except OSError as error:
        raise GmshUnavailableError(
            f"Gmsh needs a system library that is missing ({error}). On Debian or Ubuntu, run:\n"
            f"  sudo apt-get install {_LIBRARIES}"
        ) from error
    if signal.getsignal(signal.SIGINT) is not on_interrupt:  # Gmsh 4.8 takes over Ctrl-C when imported
        signal.signal(signal.SIGINT, on_interrupt)
    return gmsh


def _import() -> Any:
    try:
        return importlib.import_module("gmsh")
    except ModuleNotFoundError as error:
        # Debian's module is pure ctypes, so it serves any virtual environment.
        spec = importlib.util.spec_from_file_location("gmsh", _DEBIAN_MODULE)
        if not (_DEBIAN_MODULE.exists() and spec and spec.loader):
            on_pypi = platform.system() != "Linux" or platform.machine() == "x86_64"
            command = "pip install gmsh" if on_pypi else "sudo apt-get install python3-gmsh"
            raise GmshUnavailableError(f"Gmsh is not installed. Run:\n  {command}") from error
        gmsh = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(gmsh)
        return gmsh


@cache
def _initialise_once() -> None:
    load_gmsh().initialize(readConfigFiles=False)


def _initialise(gmsh: Any) -> None:
    """Gmsh stays initialised, because each start lengthens the process's PATH."""
    if "interruptible" not in inspect.signature(gmsh.initialize).parameters:
        _initialise_once()
    elif not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)


@cache
def _known_options() -> dict[str, float]:
    """Older versions lack the option that skips the check of curved cells."""
    is_recent = tuple(map(int, load_gmsh().__version__.split(".")[:2])) >= (4, 15)
    return {name: value for name, value in _OPTIONS.items() if is_recent or "SkipQuality" not in name}


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """Gmsh, on an empty model. The calling program's own model and options are put back afterwards."""
    gmsh = load_gmsh()
    with _lock:
        _initialise(gmsh)
        previous_model = gmsh.model.getCurrent()
        previous_box = _bounding_box(gmsh) if gmsh.model.getEntities() else None
        previous_options = {name: gmsh.option.getNumber(name) for name in _known_options()}
        for name, value in _known_options().items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("weldfe")
        try:
            yield gmsh
        except Exception as error:
            if type(error) is Exception:  # Gmsh raises nothing more specific
                raise MeshError(f"Gmsh failed: {error}") from error
            raise
        finally:
            gmsh.model.remove()
            if previous_box:
                _set_bounding_box(gmsh, previous_box)
            gmsh.model.setCurrent(previous_model)
            for name, value in previous_options.items():
                gmsh.option.setNumber(name, value)


def _bounding_box(gmsh: Any) -> list[list[float]]:
    """Gmsh keeps one box for all its models, and takes the default size of elements from it."""
    return [[gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"] for end in ("Min", "Max")]


def _set_bounding_box(gmsh: Any, corners: list[list[float]]) -> None:
    """The box follows the last model that was synchronised. Doing that to the caller's own could change it."""
    gmsh.model.add("weldfe")
    for corner in corners:
        gmsh.model.geo.addPoint(*corner)
    gmsh.model.geo.synchronize()
    gmsh.model.remove()


def add_chain(occ: Any, curves: Sequence[PlaneCurve], closed: bool = False) -> list[int]:
    def add_point(point: complex) -> int:
        return occ.addPoint(point.real, point.imag, 0)

    pieces: list[PlaneCurve] = []
    for curve in curves:  # Gmsh draws only arcs under 180°
        count = math.ceil(abs(curve.sweep) / 2.5) if isinstance(curve, Arc) else 1
        pieces += [curve.part(i / count, (i + 1) / count) for i in range(count)]
    points = [add_point(piece.start) for piece in pieces]
    points.append(points[0] if closed else add_point(pieces[-1].end))
    tags = []
    for piece, (start, end) in zip(pieces, pairwise(points), strict=True):
        if isinstance(piece, Arc):
            centre = add_point(piece.centre)
            tags.append(occ.addCircleArc(start, centre, end))
            occ.remove([(0, centre)])
        elif isinstance(piece, Spline):
            inner = [add_point(complex(*point)) for point in piece.control_points()[1:-1]]
            knots = np.abs(piece.knots - piece.first)[:: 1 if piece.last > piece.first else -1]
            repeats = [4, *[1] * (len(knots) - 2), 4]
            tags.append(occ.addBSpline([start, *inner, end], -1, 3, [], list(knots / knots[-1]), repeats))
            occ.remove([(0, tag) for tag in inner])
        elif isinstance(piece, Oval):
            tags.append(_add_oval(occ, piece, start, end))
        else:
            tags.append(occ.addLine(start, end))
    return tags


def _add_oval(occ: Any, oval: Oval, start: int, end: int) -> int:
    from scipy.interpolate import make_interp_spline  # slow to import

    spline = make_interp_spline(oval.knots, oval.at(oval.knots), k=5)
    inner = [occ.addPoint(point.real, point.imag, 0) for point in spline.c[1:-1]]
    knots, repeats = np.unique(spline.t, return_counts=True)
    tag = occ.addBSpline([start, *inner, end], -1, 5, [], list(knots), list(repeats))
    occ.remove([(0, point) for point in inner])
    return tag


def generate(gmsh: Any, dimension: int, order: int) -> Mesh:
    """Meshes the current model with curved simplices."""
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)
    for _, tag in gmsh.model.getEntities(dimension):
        if len(gmsh.model.mesh.getElementTypes(dimension, tag)) != 1:
            raise MeshError("Gmsh left part of the model unmeshed")
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    (kind,) = gmsh.model.mesh.getElementTypes(dimension)
    # Nodes are matched by their reference coordinates, since Gmsh orders them unlike anyone else.
    _, _, _, count, local, *_ = gmsh.model.mesh.getElementProperties(kind)
    cells = gmsh.model.mesh.getElementsByType(kind)[1].reshape(-1, count).astype(int)
    return Mesh.from_nodes(points, cells, np.reshape(local, (count, dimension)), order)
