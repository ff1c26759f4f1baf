"""How the life of a growing crack compares with the design life."""

from typing import NamedTuple

from ...postproc.fatigue.life.life_table import Life
from ..results.case_result import CaseResult, Row
from ..study.study import Case
from .outcomes import OUTCOMES, Outcome


class CrackLife(NamedTuple):
    row: Row
    outcome: Outcome
    is_run_out: bool

    @property
    def site(self) -> str:
        return self.row.governing_site or self.row.site

    @property
    def severity(self) -> tuple[int, float]:
        return -list(OUTCOMES).index(self.outcome), self.row.severity


def life_table_of(case: Case) -> Life | None:
    is_asked = any(method.derive for method in case.inputs.methods)
    return next(
        (table for table in case.inputs.method_tables.values() if is_asked and isinstance(table, Life)), None
    )


def worst_crack_life(case: Case, result: CaseResult) -> CrackLife | None:
    """None if the case grows no crack, or has no design life."""
    if not ((table := life_table_of(case)) and table.has_design_life):
        return None
    wanted = table.design_cycles or table.design_repeats or 0
    quantity = "repeats" if table.design_repeats and case.inputs.load.is_varying else "cycles"
    growing = {method.name for method in case.inputs.methods if method.quantities[0].name == "cycles"}
    run_outs = {row.site for row in result.rows if row.quantity == "run_out" and row.value}
    lives = [
        CrackLife(row, _outcome(row, wanted, row.site in run_outs), row.site in run_outs)
        for row in result.rows
        if row.method in growing and not row.governing_site
        if row.quantity == quantity or (row.status == "failed" and not row.quantity)
    ]
    return max(lives, key=lambda life: life.severity, default=None)


def _outcome(row: Row, wanted: float, is_run_out: bool) -> Outcome:
    if row.value is None:
        return "cannot be judged"
    if is_run_out:  # the crack was followed no further
        return "passes" if row.value >= wanted else "cannot be judged"
    if row.value < wanted:
        return "fails"
    is_certain = row.status == "ok" and row.value * (1 - (row.error or 0)) >= wanted
    return "passes" if is_certain else "too close to tell"
