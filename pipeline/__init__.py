"""Runs studies: `run("study.toml")` returns the table of results."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from ..base.errors import StudyError as StudyError
    from .execution.runner import run as run
    from .execution.solved_case import SolvedCase as SolvedCase
    from .execution.solved_case import solve as solve
    from .results.results import Results as Results
    from .results.results import load_results as load_results
    from .study.registry import register as register
    from .study.schema import Analysis as Analysis
    from .study.study import Study as Study
    from .study.study import load_study as load_study

__all__, __getattr__, __dir__ = on_first_use(__name__, __file__)
