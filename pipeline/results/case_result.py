"""What one case gives. It is plain data, so that it can cross processes and be stored."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ...postproc.settings import CONTROL_RADIUS

Status = Literal["ok", "unconverged", "failed"]
SMALL = "as the value is smaller"
# The quantity that picks a method's governing site, and stands for the method in summaries.
_HEADLINES = {
    "kt": "max_principal",
    "hotspot": "a_linear",
    "ens": "max_principal",
    "sed": "eq_peak_stress",
    "nsif": "k1",
    "psm": "eq_peak_stress",
    "singularity": "intensity",
    "affected_depth": "fatigue_limit_",
    "critical_distance": "point_",
    "life": "cycles_",
    "stress_gradient": "k_deepest",
    "crack_growth": "cycles",
}


def is_headline(method: str, quantity: str) -> bool:
    headline = _HEADLINES.get(method, "")
    return quantity.startswith(headline) if headline.endswith("_") else quantity == headline


@dataclass(frozen=True)
class Row:
    method: str
    site: str
    quantity: str
    value: float | None
    unit: str
    error: float | None
    status: Status
    message: str

    @property
    def is_headline(self) -> bool:
        return is_headline(self.method, self.quantity)

    @property
    def is_small(self) -> bool:
        return SMALL in self.message

    @property
    def is_strength(self) -> bool:
        return self.quantity.startswith(("cycles", "fatigue_limit_")) or self.quantity.endswith("_strength")

    @property
    def severity(self) -> float:
        """Intensities of different exponents compare by the strain energy within the usual control radius."""
        exponent = float(self.unit.partition("MPa mm^")[2] or 0)
        energy = (1 + 1.9 * exponent) * CONTROL_RADIUS ** (-2 * exponent)  # Williams' e₁ is nearly linear
        return abs(self.value or 0.0) * energy**0.5 * (-1 if self.is_strength else 1)


def failed_row(method: str, reason: str, site: str = "", quantity: str = "") -> Row:
    return Row(method, site, quantity, None, "", None, "failed", reason)


@dataclass
class CaseResult:
    rows: list[Row] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    """The sites that a summary shows."""
    notes: list[str] = field(default_factory=list)
    """Every assumption and warning that the rows carry, once each."""
    models: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    """Once they are stored, only the names remain."""
    is_final: bool = True
    """False after a crash or a time-out, which another run may not meet."""
    is_reused: bool = False

    @property
    def is_fine(self) -> bool:
        return all(row.status == "ok" for row in self.rows)

    @property
    def headlines(self) -> dict[tuple[str, str], Row]:
        """By method and site."""
        found: dict[tuple[str, str], Row] = {}
        for row in self.rows:
            if row.method == "life" and row.site == "joint":
                found[row.method, row.quantity.removeprefix("cycles_")] = row
            elif row.is_headline and row.site in self.groups and row.method != "life":
                found.setdefault((row.method, row.site), row)
        return found
