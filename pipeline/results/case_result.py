"""What one case gives. It is plain data, so that it can cross processes and be stored."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from ...base.notes import Note, Notes, as_message, failure
from ...postproc.governing import severity
from ...postproc.method import Harm
from ...postproc.verdict import Check, Verdict, verdict_of
from ...postproc.working import Working
from ..study.schema import Inputs

Status = Literal["ok", "unconverged", "failed"]

COLUMNS = ("method", "site", "quantity", "value", "unit", "error", "status", "message")
WHOLE_JOINT = "joint"
"""The site of the row that repeats the least life of all."""
FOUND = "find"
"""The method of the row that answers a [find] table."""
UTILISATION = "utilisation"
"""The quantity by which a method that is no life compares the load with a limit."""
MEASURED = "profile"
"""The method of the rows that hold a scan's sizes."""


@dataclass(frozen=True)
class Row:
    method: str
    site: str
    quantity: str
    value: float | None
    unit: str
    error: float | None = None
    status: Status = "ok"
    notes: Notes = ()
    governing_site: str = ""
    """The site whose number the row repeats, if it is that of a group such as `toe`."""
    exponent: float = 0.0
    """The exponent in the unit of an intensity, MPa mm^exponent."""
    harm: Harm = None
    is_headline: bool = False
    basis: str = ""
    """The method that gave the stress, if the row is that of a life."""
    station: float | None = None
    """The distance along the weld in mm, if the row lies on one."""

    @property
    def message(self) -> str:
        along = "" if self.station is None else f", {self.station:.4g} mm along it"
        place = [Note("place", "remark", f"at {self.governing_site}{along}")] if self.governing_site else []
        return as_message([*place, *self.notes])

    @property
    def cells(self) -> tuple[Any, ...]:
        """The row's values for `COLUMNS`."""
        return tuple(getattr(self, column) for column in COLUMNS)

    @property
    def is_small(self) -> bool:
        return any(note.kind == "small_value" for note in self.notes)

    @property
    def unseen(self) -> str:
        """The ways to fail that this life does not cover. A summary puts them beside the number."""
        return as_message(note for note in self.notes if note.kind == "unseen")

    @property
    def severity(self) -> float:
        return severity(self.value or 0.0, self.harm, self.exponent)


def failed_row(method: str, reason: str, site: str = "", quantity: str = "") -> Row:
    return Row(method, site, quantity, None, "", None, "failed", (failure(reason),))


def from_method(method: str, notes: Iterable[Note]) -> list[Note]:
    """Picks the notes that a summary shows, and marks them as the method's."""
    return [replace(note, about=note.about or method) for note in notes if note.severity != "remark"]


class Slot(NamedTuple):
    """A column of a summary."""

    method: str
    label: str
    """A group of sites, or for the whole joint's life the method that gave the stress."""
    quantity: str
    """The main quantity, in which cases may differ, as a life with and without a design life does."""

    @property
    def title(self) -> str:
        return f"{self.method}, {self.label}"


@dataclass
class CaseResult:
    rows: list[Row] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    """The sites that a summary shows."""
    notes: list[Note] = field(default_factory=list)
    """Every assumption and warning of the case, once each."""
    models: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    """The files' contents by name. Once they are stored, only the names remain."""
    is_final: bool = True
    """Whether another run would give the same result. It might not after a crash or a time-out."""
    is_reused: bool = False
    workings: list[Working] = field(default_factory=list)
    """The arithmetic of the governing results. Only a case with pictures has any."""
    checks: list[Check] = field(default_factory=list)
    """The check of every way to fail, by every method. A case without a design life has none."""

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks)

    @property
    def is_fine(self) -> bool:
        return all(row.status == "ok" for row in self.rows)

    @property
    def headlines(self) -> dict[Slot, Row]:
        found: dict[Slot, Row] = {}
        for row in (row for row in self.rows if row.is_headline or row.quantity == UTILISATION):
            if row.site == WHOLE_JOINT if row.basis else row.site in self.groups:
                found.setdefault(Slot(row.method, row.basis or row.site, row.quantity), row)
        return found


def failed_case(inputs: Inputs, reason: str, is_final: bool = True) -> CaseResult:
    """The result of a case of which nothing could be solved."""
    checks = [Check(WHOLE_JOINT, "toe", "", "not_assessed", reason=reason)] if inputs.has_design_life else []
    return CaseResult(
        [failed_row(method, reason) for method in inputs.analysis.methods], is_final=is_final, checks=checks
    )


def common_unit(rows: Iterable[Row]) -> str | None:
    """The rows' unit, or None if they differ in it, as intensities at different angles do."""
    units = {row.unit for row in rows if row.value is not None}
    return None if len(units) > 1 else min(units, default="")
