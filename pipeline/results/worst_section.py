"""Which section of a scanned seam governs."""

from collections.abc import Sequence

from ...postproc.method import Method, Trait
from ..study.study import Study
from .case_result import CaseResult, Row


def seam_methods(study: Study) -> list[str]:
    """The methods whose stresses can be compared along a seam. The first is the most sensitive to the scanned toe."""
    methods = {method.name: method for case in study.cases for method in case.inputs.methods}.values()
    stresses = [
        method
        for method in methods
        if method.headline.harm in ("high", "greatest")
        and Trait.COMPANION not in method.traits
        and method.headline.has_fixed_unit
    ]

    def rank(method: Method) -> tuple[bool, ...]:
        traits = method.traits
        return (
            Trait.LOCAL_STRESS not in traits,
            Trait.SURFACE_PEAK not in traits,
            Trait.IDEALISES_NOTCHES in traits,
            Trait.STRUCTURAL in traits,
        )

    return [method.name for method in sorted(stresses, key=rank)]


def worst_sections(study: Study, results: Sequence[CaseResult]) -> dict[str, tuple[int, Row]]:
    """The number and the row of the most severe case, under each method's name."""
    worst = {}
    for method in seam_methods(study) if study.seam_key else ():
        rivals = [
            (number, row)
            for number, result in enumerate(results)
            for row in result.headlines.values()
            if row.method == method and row.value is not None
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
