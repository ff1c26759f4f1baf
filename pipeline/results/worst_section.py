"""Which section of a scanned seam governs."""

from collections.abc import Sequence

from ..study.study import Study
from .case_result import CaseResult, Row

# The first of these that a study has marks the worst section in the plot. An NSIF's unit changes with the angle.
STRESS_METHODS = ("kt", "sed", "ens", "psm", "hotspot", "critical_distance", "stress_gradient")


def worst_sections(study: Study, results: Sequence[CaseResult]) -> dict[str, tuple[int, Row]]:
    """For each method, the number of its most severe case, and that case's row."""
    worst = {}
    for method in STRESS_METHODS if study.seam_key else ():
        rivals = [
            (number, row)
            for number, result in enumerate(results)
            for (of_method, _), row in result.headlines.items()
            if of_method == method and row.value is not None
        ]
        if rivals:
            worst[method] = max(rivals, key=lambda rival: rival[1].severity)
    return worst


def worst_section_notes(study: Study, results: Sequence[CaseResult]) -> list[str]:
    unsolved = sum(all(row.value is None for row in result.rows) for result in results)
    caveat = f", but {unsolved} of {len(results)} could not be solved" if unsolved else ""
    return [
        f"{method}: the worst section is {study.cases[number].name}, with {row.quantity} = {row.value:.4g} "
        f"{row.unit} at the {row.site}{caveat}"
        for method, (number, row) in worst_sections(study, results).items()
    ]
