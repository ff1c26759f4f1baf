"""Turns the results at each site into rows: first those of the groups, such as `toe`, and then every site's."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ...base.notes import Note, Notes, distinct
from ...geometries.sites import DEFECT
from ...postproc.governing import governing_sites, worst_site
from ...postproc.method import Derived, Method, Trait
from ...postproc.readout import Declined
from ...postproc.site_result import SiteResult
from ..results.case_result import WHOLE_JOINT, Row, failed_row
from .plan import declined_notes

_GROUP_ORDER = {"toe": 0, "tip": 0, "root": 1}
_ATTACHMENT_IS_WORSE = Note("place", "remark", "attachment_toe is more severe")


def method_rows(
    method: Method, results: Sequence[SiteResult], declined: Sequence[Declined], notes: Notes
) -> list[Row]:
    """`notes` go onto every row that has a number."""
    if not results:  # the user asked for something that exists nowhere
        reasons = {
            (entry.site.group, quantity): entry.reason for entry in declined for quantity in entry.quantities
        }
        return [failed_row(method.name, reason, *where) for where, reason in reasons.items()]
    results = sorted(results, key=lambda result: _GROUP_ORDER.get(result.site.group, 2))
    repeated = []
    for group, members in _groups(results).items():
        failed = [result for result in members if result.failure]
        sources = {"": failed[0]} if failed else governing_sites(method, members)
        for quantity, result in sources.items():
            repeated.append(
                _standing_for(group, _row(method, result, quantity, notes), declined_notes(declined))
            )
    if _attachment_matters(repeated):
        repeated = [
            replace(r, notes=(*r.notes, _ATTACHMENT_IS_WORSE)) if r.site == "toe" else r for r in repeated
        ]
    return [
        *repeated,
        *(
            _row(method, own, name, notes)
            for result in results
            for own in result.stations or [result]
            for name in own.estimates or [""]
        ),
    ]


def derived_rows(method: Method, derived: Derived, notes: Notes) -> list[Row]:
    """For each quantity, the whole joint's row comes before those of the groups."""
    rows = []
    for quantity in derived.quantities:
        if not derived.results:
            rows.append(failed_row(method.name, f"{derived.basis} has no site", WHOLE_JOINT, quantity))
            continue
        for group, members in {WHOLE_JOINT: derived.results, **_groups(derived.results)}.items():
            worst = _row(method, worst_site(method, members, quantity), quantity, notes)
            rows.append(_standing_for(group, worst, derived.notes if group == WHOLE_JOINT else ()))
        rows += [
            _row(method, own, quantity, notes)
            for result in derived.results
            for own in result.stations or [result]
        ]
    return [replace(row, basis=derived.basis, is_headline=row.quantity == derived.headline) for row in rows]


def summary_groups(rows: Sequence[Row], groups: Iterable[str]) -> list[str]:
    """Toes on the attachment seldom matter, and are shown only when they do."""
    present = {row.site for row in rows}
    shown = [
        "toe",
        "root",
        *(group for group in (*groups, WHOLE_JOINT) if group in present and group != "attachment_toe"),
    ]
    if _attachment_matters(rows):
        shown.append("attachment_toe")
    return list(dict.fromkeys(shown))


def _groups(results: Sequence[SiteResult]) -> dict[str, list[SiteResult]]:
    """A site that is named as its group needs no second row."""
    names = dict.fromkeys(result.site.group for result in results if result.site.group != result.site.name)
    return {group: [result for result in results if result.site.group == group] for group in names}


def _row(method: Method, result: SiteResult, quantity: str, notes: Notes) -> Row:
    if result.failure:
        return failed_row(method.name, result.failure, result.site.name, quantity)
    estimate = result.estimates[quantity]
    is_headline = method.is_headline(quantity) or quantity == method.headline_among(result.estimates)
    return Row(
        method.name,
        result.site.name,
        quantity,
        estimate.value,
        estimate.reading.unit,
        estimate.error,
        "unconverged" if estimate.missed_tolerance else "ok",
        distinct([*estimate.notes, *result.notes, *notes]),
        exponent=float(estimate.reading.exponent),
        harm=method.quantity(quantity).harm,
        is_headline=is_headline and Trait.COMPANION not in method.traits,
        station=estimate.station,
    )


def _standing_for(group: str, row: Row, notes: Notes) -> Row:
    return replace(row, site=group, governing_site=row.site, notes=(*row.notes, *notes))


def defect_verdicts(rows: Sequence[Row], partial: Collection[str]) -> Iterator[Note]:
    """Says by each method whether a buried defect or the weld governs. The `partial` ones cannot read every site."""
    found = {
        (row.method, row.quantity, row.site): row for row in rows if row.is_headline and row.value is not None
    }
    for (method, quantity, site), defect in found.items():
        if site != DEFECT:
            continue
        welds = [row for group in ("toe", "root") if (row := found.get((method, quantity, group)))]
        welds = [row for row in welds if row.unit == defect.unit]
        if not welds:
            continue
        weld = max(welds, key=lambda row: row.severity)
        worse, milder = sorted((defect, weld), key=lambda row: -row.severity)
        sizes = (
            f"{worse.value:.4g} {worse.unit} against {milder.value:.4g} {milder.unit} at the {milder.site}"
        )
        among = " among the sites that it can read" if method in partial else ""
        yield Note("place", "note", f"{method}: the {worse.site} governs{among}, with {quantity} = {sizes}")


def _attachment_matters(rows: Sequence[Row]) -> bool:
    found = {(row.method, row.quantity, row.site): row for row in rows if row.is_headline}
    return any(
        (toe := found.get((method, quantity, "toe"))) and row.severity > toe.severity
        for (method, quantity, site), row in found.items()
        if site == "attachment_toe" and row.value
    )
