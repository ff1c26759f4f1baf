"""Runs studies: `run("study.toml")` returns the table of results."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from ..base.errors import StudyError
    from .execution.runner import run
    from .execution.solved_case import SolvedCase, solve
    from .results.results import Results, load_results
    from .study.registry import register
    from .study.schema import Analysis
    from .study.study import Study, load_study

__all__ = [
    "Analysis",
    "Results",
    "SolvedCase",
    "Study",
    "StudyError",
    "load_results",
    "load_study",
    "register",
    "run",
    "solve",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "Analysis": ".study.schema",
        "Results": ".results.results",
        "SolvedCase": ".execution.solved_case",
        "Study": ".study.study",
        "StudyError": "..base.errors",
        "load_results": ".results.results",
        "load_study": ".study.study",
        "register": ".study.registry",
        "run": ".execution.runner",
        "solve": ".execution.solved_case",
    },
)
