"""The one place that loads Gmsh and guards its global state."""

import importlib
import importlib.util
import inspect
import platform
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from .errors import GmshUnavailableError, MeshError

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
    """Starts Gmsh unless it runs already. It is never stopped, because each start lengthens the process's PATH."""
    if "interruptible" not in inspect.signature(gmsh.initialize).parameters:
        _initialise_once()
    elif not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)


@cache
def _known_options() -> dict[str, float]:
    """The options that the installed Gmsh has. Older versions cannot skip the check of curved cells."""
    is_recent = tuple(map(int, load_gmsh().__version__.split(".")[:2])) >= (4, 15)
    return {name: value for name, value in _OPTIONS.items() if is_recent or "SkipQuality" not in name}


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """Yields Gmsh on an empty model. The calling program's model and options are put back afterwards."""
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
    """The corners of the one box that Gmsh keeps for all its models, and which sets the default size of elements."""
    return [[gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"] for end in ("Min", "Max")]


def _set_bounding_box(gmsh: Any, corners: list[list[float]]) -> None:
    """Puts Gmsh's box back by synchronising a scratch model, which leaves the caller's model untouched."""
    gmsh.model.add("weldfe")
    for corner in corners:
        gmsh.model.geo.addPoint(*corner)
    gmsh.model.geo.synchronize()
    gmsh.model.remove()
