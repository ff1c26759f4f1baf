"""Solves one case in the user's own process, and keeps its fields."""

import base64
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, cast

from threadpoolctl import threadpool_limits

from ...base.errors import StudyError
from ...geometries.mesh.locate import OutsideError
from ...postproc.method import Trait
from ...solvers.errors import SolveError
from ...solvers.fields.elastic_field import ElasticField
from ..analysis.assess import assess
from ..analysis.find import with_answer
from ..analysis.findings import ready_plan
from ..analysis.plan import Plan
from ..analysis.refine import Solution
from ..results.case_result import CaseResult
from ..results.table import data_frame
from ..study.study import Source, Study, load_study

if TYPE_CHECKING:
    import pandas as pd


class SolvedCase:
    """One case with its solved fields, as `solve` returns it. A notebook shows its main numbers and its contours.

    Attributes:
        table: The results, as `run` returns them, in mm and MPa.

    Example:
        >>> solved = solve({"geometry": {"kind": "tee", "thickness": 10, "leg": 6}, "analysis": {"methods": ["ens"]}})
        >>> set(solved.table.status)
        {'ok'}
    """

    def __init__(self, study: Study, result: CaseResult, solutions: Sequence[Solution], plan: Plan) -> None:
        self.table: pd.DataFrame = data_frame(study, [result])
        self._name, self._result, self._solutions = study.cases[0].name, result, solutions
        self._solved = plan.solved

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
        if self._solved:
            return cast(ElasticField, self._solved.welds.field)
        found = [solution for solution in self._solutions if method in solution.model.method_names]
        if not found:
            served = dict.fromkeys(
                name for solution in self._solutions for name in solution.model.method_names
            )
            raise StudyError(f"{method} has no solved field. These have: {', '.join(served) or 'none'}")
        model, response = found[0].model, found[0].responses[-1]
        if model.plasticity:
            raise StudyError(f"{method} is solved with analysis.plasticity, so it has no elastic field")
        if not isinstance(field := response.field, ElasticField):
            raise StudyError(
                "tension and shear have a field each. Solve them one at a time, and add the stresses"
            )
        return field

    def _repr_html_(self) -> str:
        from ..plots.contours import contour_plot  # Matplotlib is slow to import

        shown = [row.site in self._result.groups or row.status == "failed" for row in self._result.rows]
        parts = [self.table[shown].to_html(index=False, na_rep="")]
        for solution in self._solutions:
            if all(Trait.COMPANION in method.traits for method, _ in solution.model.readouts):
                continue
            with suppress(
                SolveError, OutsideError
            ):  # the given load may collapse while the fatigue limit is sound
                picture = base64.b64encode(
                    contour_plot(solution, solution.responses[-1].snapshot(), self._name)
                )
                parts.append(
                    f'<p><img alt="Stress contours" src="data:image/png;base64,{picture.decode()}"></p>'
                )
        return "\n".join(parts)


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
    case, solutions = study.cases[0], []
    with threadpool_limits(1):
        plan = ready_plan(case)
        result = with_answer(case, assess(case, plan, solutions.append))
    return SolvedCase(study, result, [solution for solution in solutions if solution.estimates], plan)
