"""Solves one case in the user's own process, and keeps its fields."""

import base64
from typing import TYPE_CHECKING, cast

from threadpoolctl import threadpool_limits

from ...base.errors import StudyError
from ...postproc.verdict import Verdict
from ...solvers.fields.elastic_field import ElasticField
from ..analysis.assess import assess
from ..analysis.find import with_answer
from ..analysis.source import FieldSource
from ..results.case_result import CaseResult
from ..results.table import check_frame, check_records, data_frame
from ..sources.case_files import CaseFiles
from ..sources.choice import source_of
from ..study.study import Source, Study, load_study

if TYPE_CHECKING:
    import pandas as pd


class SolvedCase:
    """One case with its solved fields, as `solve` returns it. A notebook shows its main numbers and its contours.

    Attributes:
        table: The results, as `run` returns them, in mm and MPa.
        checks: The checks, as `Results.checks` has them.
        verdict: The verdict, as `Results.verdict` has it.

    Example:
        >>> solved = solve({"geometry": {"kind": "tee", "thickness": 10, "leg": 6}, "analysis": {"methods": ["ens"]}})
        >>> set(solved.table.status)
        {'ok'}
    """

    def __init__(self, study: Study, result: CaseResult, source: FieldSource) -> None:
        self.table: pd.DataFrame = data_frame(study, [result])
        self.checks: pd.DataFrame = check_frame(check_records(study, [result]))
        self.verdict: Verdict = result.verdict
        self._result, self._source = result, source

    def field(self, method: str) -> ElasticField:
        """Returns the elastic field at the peak load, on the finest model that served a method.

        Args:
            method: The method's name. Each has its own model: that of "ens" has rounded toes and roots.

        Returns:
            A `StressField` in mm and MPa, which also has `displacement(points)`, and scikit-fem's `basis` and `vector`.
            A solved model has one field for all its methods, with stresses alone.

        Raises:
            StudyError: If the method has no one elastic field.

        Example:
            >>> import numpy as np
            >>> solved = solve({"geometry": {"kind": "tee", "thickness": 10, "leg": 6}, "load": {"membrane": 100}})
            >>> round(float(solved.field("hotspot").stress(np.array([60.0, 0.0])).max_principal))
            100
        """
        return cast(ElasticField, self._source.field(method))

    def _repr_html_(self) -> str:
        shown = [row.site in self._result.groups or row.status == "failed" for row in self._result.rows]
        pictures = (
            f'<p><img alt="Stress contours" src="data:image/png;base64,{base64.b64encode(picture).decode()}"></p>'
            for picture in self._source.pictures()
        )
        return "\n".join([self.table[shown].to_html(index=False, na_rep=""), *pictures])


def solve(study: Study | Source) -> SolvedCase:
    """Solves a study of one case in this process, and keeps its fields for your own post-processing.

    Args:
        study: Whatever `run` takes, in mm and MPa.

    Returns:
        The table of results and the fields.

    Raises:
        StudyError: If the input is refused, or has more than one case.

    Example:
        >>> from weldfe.geometries import Groove
        >>> solved = solve({"geometry": Groove(diameter=20, depth=1, radius=1)})
        >>> solved.field("kt").vector.ndim
        1
    """
    study = study if isinstance(study, Study) else load_study(study)
    if (count := len(study.cases)) != 1:
        raise StudyError(
            f"solve takes one case, not {count}. Use run, or pick one with load_study's overrides"
        )
    with threadpool_limits(1):
        source = source_of(study.cases[0], CaseFiles(study.cases[0].name, keeps_fields=True))
        return SolvedCase(study, with_answer(source, assess(source)), source)
