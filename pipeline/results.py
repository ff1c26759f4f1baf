"""The numbers of one case, as rows of the results table."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..postproc.stress.probe import Declined
from .refine import Solution

Status = Literal["ok", "unconverged", "failed"]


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


@dataclass
class CaseResult:
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Every assumption and warning that the rows carry, once each."""
    models: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def is_fine(self) -> bool:
        return all(row.status == "ok" for row in self.rows)


def failed_row(method: str, reason: str, site: str = "", quantity: str = "") -> Row:
    return Row(method, site, quantity, None, "", None, "failed", reason)


def join(*sentences: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, sentences)))


def site_rows(solution: Solution, tolerance: float) -> Iterable[tuple[str, Row]]:
    """Each row with its site's group. A site outside the meshed part takes the numbers of its mirror image."""
    for method, probe in solution.model.probes:
        twin = solution.model.twin(probe.site)
        for (of_method, site, quantity), estimate in solution.estimates.items():
            if (of_method, site) != (method, twin):
                continue
            reading, status = estimate.reading, "ok"
            notes = [*probe.notes, probe.site.note, reading.warning, reading.remark]
            if abs(reading.value) < reading.small:
                notes.append(f"near zero, so the error is relative to {reading.small:.3g} {reading.unit}")
            if estimate.misses(tolerance):
                status = "unconverged"
                notes.insert(0, f"the finest mesh misses the tolerance of {tolerance:g}")
            row = Row(
                method,
                probe.site.name,
                quantity,
                reading.value,
                reading.unit,
                estimate.error,
                status,
                join(*notes),
            )
            yield probe.site.group, row


def method_rows(method: str, rows: Sequence[tuple[str, Row]], declined: Sequence[Declined]) -> list[Row]:
    """The governing rows, then every site's."""
    if not rows:  # the user asked for something that exists nowhere
        reasons = {(d.site.group, q): d.reason for d in declined for q in d.quantities}
        return [failed_row(method, reason, *where) for where, reason in reasons.items()]
    groups: dict[tuple[str, str], list[Row]] = {}
    for group, row in rows:
        if group != row.site:
            groups.setdefault((group, row.quantity), []).append(row)
    governing = {key: _governing(key[0], members) for key, members in groups.items()}
    absent = declined_notes(declined)
    for (group, quantity), row in governing.items():
        rivals = [
            (g, other) for (g, q), other in governing.items() if q == quantity and g.endswith("_" + group)
        ]
        higher = [
            f"{g} is higher" for g, other in rivals if _size(other) > _size(row) and other.unit == row.unit
        ]
        governing[group, quantity] = replace(row, message=join(row.message, *higher, *absent))
    order = {"toe": 0, "root": 1}
    return [
        *sorted(governing.values(), key=lambda row: order.get(row.site, 2)),
        *(row for _, row in sorted(rows, key=lambda pair: order.get(pair[0], 2))),
    ]


def declined_notes(declined: Sequence[Declined]) -> list[str]:
    groups: dict[str, dict[str, None]] = {}
    for entry in declined:
        groups.setdefault(entry.reason, {})[entry.site.group] = None
    return [f"no value at {' or '.join(names)}: {reason}" for reason, names in groups.items()]


def _size(row: Row) -> float:
    return abs(row.value or 0.0)


def _governing(group: str, members: list[Row]) -> Row:
    """The largest in magnitude. Where the error cannot tell tension from compression, tension governs."""
    largest = max(members, key=_size)
    close = [
        r for r in members if math.isclose(_size(r), _size(largest), rel_tol=min(largest.error or 0, 0.005))
    ]
    chosen = max(close, key=lambda row: row.value or 0.0) if max(r.value or 0 for r in close) > 0 else largest
    return replace(chosen, site=group, message=join(f"at {chosen.site}", chosen.message))
