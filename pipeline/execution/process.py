"""How weldfe's own processes are set up. It imports nothing slow, since it must run before NumPy loads."""

import gc
import os
import sys
import threading
from contextlib import suppress

# Cases already fill the cores, and one thread also makes the digits the same however they are run.
ONE_THREAD: dict[str, str] = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_USUAL_THRESHOLD = gc.get_threshold()
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_is_command = False


def take_over_process() -> None:
    """Only the `weldfe` command may call this, since it has its process to itself."""
    global _is_command
    _is_command = True
    os.environ.update(ONE_THREAD)
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"  # the search for them reads every installed package
    prepare_to_import()


def can_fork() -> bool:
    """A fork has its libraries loaded already. It is safe on Linux, where no other code or thread has run."""
    return _is_command and sys.platform == "linux" and threading.active_count() == 1


def prepare_to_import() -> None:
    """Imports make many objects and no garbage, so the collector can run less often."""
    gc.set_threshold(200_000)


def postpone_numpy_extras() -> None:
    """SciPy imports every part of NumPy. Those that few studies need are then loaded only if they are used."""
    from importlib.util import LazyLoader, find_spec, module_from_spec

    import numpy

    for name in ("f2py", "testing", "ctypeslib", "char", "rec", "fft", "polynomial", "random"):
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


def prepare_to_solve() -> None:
    """Tunes the use of memory for solving. Call it once the libraries are loaded."""
    import ctypes

    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLD)
    # glibc then keeps the memory of NumPy's temporaries, instead of faulting it in anew for each.
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**25)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**28)
