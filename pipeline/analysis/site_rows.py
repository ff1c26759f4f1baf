"""Turns a model's estimates into rows, and finds the governing ones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...postproc.readout import Declined
from ..results.case_result import SMALL, Row, failed_row
from .refine import Solution

GroupedRows = Sequence[tuple[str, Row]]
"""Each row with its site's group."""
_GROUP_ORDER = {"toe": 0, "tip": 0, "root": 1}


def join(*sentences: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, sentences)))


def site_rows(solution: Solution, tolerance: float, assumptions: Sequence[str]) -> Iterable[tuple[str, Row]]:
    """A site outside the meshed part takes the numbers of its mirror image."""
    for method, readout in solution.model.readouts:
        site, twin = readout.site, solution.model.twin(readout.site)
        if reason := solution.failures.get((method, twin)):
            yield site.group, failed_row(method, reason, site.name)
        for (of_method, of_site, quantity), estimate in solution.estimates.items():
            if (of_method, of_site) != (method, twin):
                continue
            reading, status = estimate.reading, "ok"
            notes = [*readout.notes, site.note, reading.warning, reading.remark, *assumptions]
            if abs(reading.value) < reading.small and estimate.error is not None:
                unit = f" {reading.unit}" * (reading.unit != "1")
                notes.append(f"the error is relative to {reading.small:.3g}{unit}, {SMALL}")
            if estimate.misses(tolerance):
                status = "unconverged"
                notes.insert(0, f"the finest model misses the tolerance of {tolerance:g}")
            value = float(reading.value)
            yield (
                site.group,
                Row(method, site.name, quantity, value, reading.unit, estimate.error, status, join(*notes)),
            )


def method_rows(method: str, rows: GroupedRows, declined: Sequence[Declined]) -> list[Row]:
    """The governing rows, then every site's."""
    if not rows:  # the user asked for something that exists nowhere
        reasons = {(d.site.group, q): d.reason for d in declined for q in d.quantities}
        return [failed_row(method, reason, *where) for where, reason in reasons.items()]
    ordered = sorted(rows, key=lambda pair: _GROUP_ORDER.get(pair[0], 2))
    repeated = []
    for group in dict.fromkeys(group for group, row in ordered if group != row.site):
        members = [row for of_group, row in ordered if of_group == group]
        site = _governing_site(members, next((row.quantity for row in members if row.is_headline), ""))
        for row in (row for row in members if row.site == site):
            if row.is_strength:  # one may be least at another site than the headline is
                own = _governing_site(members, row.quantity)
                row = next((r for r in members if (r.site, r.quantity) == (own, row.quantity)), row)
            message = join(f"at {row.site}", row.message, *declined_notes(declined))
            repeated.append(replace(row, site=group, message=message))
    if _attachment_matters(repeated):
        warned = "attachment_toe is more severe"
        repeated = [replace(r, message=join(r.message, warned)) if r.site == "toe" else r for r in repeated]
    return [*repeated, *(row for _, row in ordered)]


def summary_groups(rows: Sequence[Row], groups: Iterable[str]) -> list[str]:
    """Toes on the attachment seldom matter, and are shown only when they do."""
    present = {row.site for row in rows}
    own = [group for group in (*groups, "joint") if group in present and group != "attachment_toe"]
    return list(dict.fromkeys(["toe", "root", *own, *["attachment_toe"] * _attachment_matters(rows)]))


def _attachment_matters(rows: Sequence[Row]) -> bool:
    found = {(row.method, row.quantity, row.site): row for row in rows if row.is_headline}
    return any(
        (toe := found.get((method, quantity, "toe"))) and row.severity > toe.severity
        for (method, quantity, site), row in found.items()
        if site == "attachment_toe" and row.value
    )


def declined_notes(declined: Sequence[Declined]) -> list[str]:
    groups: dict[str, dict[str, None]] = {}
    for entry in declined:
        groups.setdefault(entry.reason, {})[entry.site.group] = None
    return [f"no value at {' or '.join(names)}: {reason}" for reason, names in groups.items()]


def _governing_site(members: list[Row], quantity: str) -> str:
    """Where the error cannot tell tension from compression, tension governs. A failed site might, so it does."""
    for row in members:
        if row.status == "failed":
            return row.site
    rivals = [row for row in members if row.quantity == quantity]
    worst = max(rivals, key=lambda row: row.severity)
    close = [
        r for r in rivals if math.isclose(r.severity, worst.severity, rel_tol=min(worst.error or 0, 0.005))
    ]
    return max(
        close, key=lambda row: ((row.value or 0) > 0, row.severity, "upper" in row.site, "right" in row.site)
    ).site
