"""Compares the life of each growing crack with the design life.

That life has mean constants and no partial factor, so its check can spoil a pass but cannot give one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...conditions import Conditions
from ...governing import mirror_rank
from ...site_result import SiteResult
from ...verdict import Check, CheckOutcome
from ...working import written
from ..life.life_table import Life


def crack_checks(results: Sequence[SiteResult], conditions: Conditions) -> Iterator[Check]:
    """The utilisation is the factor on the stress that the growth law's exponent makes of the life's shortfall."""
    table, exponent = conditions.settings(Life), conditions.constant("paris_exponent") or 3.0
    wanted = table.design_cycles or table.design_repeats or 0
    quantity = "repeats" if table.design_repeats and conditions.load.is_varying else "cycles"
    for result in sorted(results, key=lambda result: mirror_rank(result.site.name), reverse=True):
        outcome, reason = _judged(result, quantity, wanted)
        check = Check(result.site.name, "toe", "crack_growth", outcome, reason=reason)
        if not (result.failure or result.estimates["run_out"].value):
            life = result.estimates[quantity]
            utilisation = (wanted / max(life.value, 1e-300)) ** (1 / exponent)
            check = replace(check, utilisation=utilisation, error=life.error and life.error / exponent)
        yield check


def _judged(result: SiteResult, quantity: str, wanted: float) -> tuple[CheckOutcome, str]:
    if result.failure:
        return "not_assessed", f"no life could be found: {result.failure}"
    life = result.estimates[quantity]
    length = f"{written(float(f'{life.value:.3g}'))} {quantity}"
    if result.estimates["run_out"].value:  # the crack was followed no further
        if life.value >= wanted:
            return "passes", f"the crack lasts at least {length}"
        cure = "Raise crack_growth.run_out to the cycles of the design life"
        return "not_assessed", f"the crack was followed for only {length}. {cure}"
    if life.value < wanted:
        return "fails", f"the crack's life is only {length}, short of the design life"
    if life.missed_tolerance or life.value * (1 - (life.error or 0)) < wanted:
        return "too_close", f"the crack's life is only {length}, too close to the design life"
    return "passes", f"the crack's life is {length}"
