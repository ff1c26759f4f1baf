"""The source of fields for a part that weldfe meshes and solves itself."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...base.errors import StudyError
from ...base.notes import Note
from ...geometries.mesh.locate import OutsideError
from ...postproc.method import Trait
from ...solvers.analyses.responses import PlasticResponse
from ...solvers.errors import SolveError
from ...solvers.fields.elastic_field import ElasticField
from ..analysis.source import FieldSource, Findings
from ..export.profiles import charts, profile_files
from ..results.case_result import CaseResult
from ..solving.findings import solve_models, with_references
from ..solving.plan import Plan, plan_inputs
from ..solving.refine import Solution
from ..solving.second_order import with_second_order
from ..study.study import Case
from .case_files import CaseFiles


class OwnSolve(FieldSource):
    def __init__(self, case: Case, files: CaseFiles) -> None:
        inputs, plan = with_second_order(case.inputs, plan_inputs(case.inputs))
        self.case, self._files = replace(case, inputs=inputs), files
        self._solutions: list[Solution] = []
        self._adopt(plan)

    def _adopt(self, plan: Plan) -> None:
        self._plan, self.conditions, self.declined = plan, plan.conditions, plan.declined
        self.row_notes, self.case_notes = plan.row_notes, plan.case_notes

    def findings(self) -> Findings:
        self._adopt(with_references(self.case.inputs, self._plan))
        return solve_models(self.case.inputs, self._plan, self._keep)

    def for_variant(self, case: Case) -> FieldSource:
        return OwnSolve(case, CaseFiles(case.name))

    def notes_before_solving(self) -> list[Note]:
        return self._plan.notes

    def field(self, method: str) -> ElasticField:
        found = [solution for solution in self._solutions if method in solution.model.method_names]
        if not found:
            served = dict.fromkeys(
                name for solution in self._solutions for name in solution.model.method_names
            )
            raise StudyError(f"{method} has no solved field. These have: {', '.join(served) or 'none'}")
        if found[0].model.plasticity:
            raise StudyError(f"{method} is solved with analysis.plasticity, so it has no elastic field")
        if not isinstance(field := found[0].responses[-1].field, ElasticField):
            raise StudyError(
                "tension and shear have a field each. Solve them one at a time, and add the stresses"
            )
        return field

    def add_files(self, result: CaseResult) -> None:
        if self._files.wants_pictures:
            from ..plots.scan_plot import scan_plot  # Matplotlib is slow to import

            if picture := scan_plot(self.case.inputs.geometry, self.case.name):
                self._files.contents["profile.png"] = picture

    def pictures(self) -> Iterator[bytes]:
        from ..plots.contours import contour_plot

        for solution in filter(_is_asked_for, self._solutions):
            with suppress(
                SolveError, OutsideError
            ):  # the given load may collapse while the fatigue limit is sound
                yield contour_plot(solution, solution.responses[-1].snapshot(), self.case.name)

    def _keep(self, solution: Solution) -> None:
        if not solution.estimates:
            return
        self._files.models.append(_described(solution))
        if self._files.keeps_fields:
            self._solutions.append(solution)
        if self._files.wants_profiles and _is_asked_for(solution):
            with suppress(SolveError, OutsideError):
                self._add_files_of(solution)

    def _add_files_of(self, solution: Solution) -> None:
        files = self._files
        files.add_charts(charts(solution))
        if files.wants_pictures:
            from ..export.vtu import vtu_file
            from ..plots.contours import contour_plot

            snapshot = solution.responses[-1].snapshot()
            files.contents[f"{solution.model.name}.png"] = contour_plot(solution, snapshot, self.case.name)
            files.contents[f"{solution.model.name}.vtu"] = vtu_file(snapshot)
        files.contents |= profile_files(solution)


def _is_asked_for(solution: Solution) -> bool:
    """A model that serves only a companion gets no files and no picture."""
    return any(Trait.COMPANION not in method.traits for method, _ in solution.model.readouts)


def _described(solution: Solution) -> dict[str, Any]:
    field, response = solution.field, solution.responses[-1]
    methods = {method.name: method for method, _ in solution.model.readouts}
    description = {
        "name": solution.model.name,
        "mirror_planes": ["xyz"[axis] for axis in field.mesh.mirrors],
        "level": solution.level,
        "order": field.space.order,
        "cells": len(field.mesh.cells),
        "unknowns": field.nodal_displacement.size,
        "ladder": {"unknowns": [rung.fields[0].nodal_displacement.size for rung in solution.responses]}
        | {
            f"{method} {site}": [float(value) for value in estimate.ladder]
            for (method, site, quantity), estimate in reversed(solution.estimates.items())
            if methods[method].is_headline(quantity)
            and Trait.COMPANION not in methods[method].traits
            and estimate.reading.value
            and len(estimate.ladder) == len(solution.responses)
        },
    }
    is_solved_at_its_load = any(
        Trait.FINDS_OWN_LOAD not in methods[key[0]].traits for key in solution.estimates
    )
    if isinstance(response, PlasticResponse) and is_solved_at_its_load:
        history = response.history
        description["plastic"] = {
            "order": history.space.order,
            "cells": len(history.space.cells),
            "cycles": len(history.cycles),
            "steps_per_cycle": len(history.cycles[-1]),
        }
    return description
