"""Runs studies: `run("study.toml")` returns the table of results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..geometries.errors import StudyError
    from .execution.runner import run
    from .results.results import Results, load_results
    from .study.study import Study, load_study

__all__ = ["Results", "Study", "StudyError", "load_results", "load_study", "run"]
_HOMES = {
    "Results": "results.results",
    "load_results": "results.results",
    "Study": "study.study",
    "StudyError": "study.study",
    "load_study": "study.study",
    "run": "execution.runner",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `weldfe --help` need not wait for SciPy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
