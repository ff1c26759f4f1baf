"""A number beside the truth that it should match, and how numbers are written on a page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .limits import Figure, Gap, Limit


@dataclass(frozen=True)
class Check:
    name: str
    ours: float
    reference: float
    limit: float
    """On the relative difference."""
    source: str = ""
    gap: Gap | None = None

    @property
    def difference(self) -> float:
        return self.ours / self.reference - 1

    @property
    def holds(self) -> bool:
        return self.figure("").holds

    def figure(self, text: str) -> Figure:
        return Figure(text, self.difference, Limit.within(self.limit), self.gap)


def failures(checks: Sequence[Check]) -> list[Check]:
    if not checks:
        raise ValueError("nothing was checked")
    return [check for check in checks if not check.holds]


def percent(share: float, digits: int = 2) -> str:
    return f"{round(100 * share, digits) + 0.0:+.{digits}f} %".replace("-", "−")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
