"""A number beside the truth that it should match, and tables of such numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    name: str
    ours: float
    reference: float
    limit: float
    """On the relative difference."""
    source: str = ""

    @property
    def difference(self) -> float:
        return self.ours / self.reference - 1

    @property
    def holds(self) -> bool:
        return abs(self.difference) <= self.limit


def failures(checks: Sequence[Check]) -> list[Check]:
    if not checks:
        raise ValueError("nothing was checked")
    return [check for check in checks if not check.holds]


def percent(share: float, digits: int = 2) -> str:
    return f"{round(100 * share, digits) + 0.0:+.{digits}f} %".replace("-", "−")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def check_table(checks: Sequence[Check]) -> str:
    rows = [
        (c.name, f"{c.ours:.5g}", f"{c.reference:.5g}", percent(c.difference), _limit(c), c.source)
        for c in checks
    ]
    return markdown(("Problem", "weldfe", "Reference", "Difference", "Limit", "Source"), rows)


def _limit(check: Check) -> str:
    return f"{100 * check.limit:g} %" + ("" if check.holds else " **missed**")
