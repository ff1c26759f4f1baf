"""Turns the results at each site into rows: first those of the groups, such as `toe`, and then every site's."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...base.notes import Note, Notes, distinct, left_out
from ...geometries.sites import DEFECT
from ...postproc.governing import governing_sites, worst_site
from ...postproc.method import Derived, Method, Trait
from ...postproc.readout import Declined
from ...postproc.site_result import SiteResult
from ..results.case_result import WHOLE_JOINT, Row, failed_row

_GROUP_ORDER = {"toe": 0, "tip": 0, "root": 1}
_ATTACHMENT_IS_WORSE = Note("place", "remark", "attachment_toe is more severe")


def method_rows(
    method: Method, results: Sequence[SiteResult], declined: Sequence[Declined], notes: Notes
) -> list[Row]:
    """The rows of one method. `notes` hold for all its numbers."""
    if not results:  # the user asked for something that exists nowhere
        reasons = {
            (entry.site.group, quantity): entry.reason for entry in declined for quantity in entry.quantities
        }
        return [failed_row(method.name, reason, *where) for where, reason in reasons.items()]
    results = sorted(results, key=lambda result: _GROUP_ORDER.get(result.site.group, 2))
    of_groups = [
        _standing_for(group, _row(method, result, quantity, notes), declined_notes(declined))
        for group, members in _groups(results).items()
        for quantity, result in _governing(method, members).items()
    ]
    if _attachment_matters(of_groups):
        of_groups = [_with_note(row, _ATTACHMENT_IS_WORSE) if row.site == "toe" else row for row in of_groups]
    return [
        *of_groups,
        *(row for result in results for row in _site_rows(method, result, result.estimates, notes)),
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
        rows += [row for result in derived.results for row in _site_rows(method, result, [quantity], notes)]
    return [replace(row, basis=derived.basis, is_headline=row.quantity == derived.headline) for row in rows]


def declined_notes(declined: Sequence[Declined]) -> Notes:
    groups: dict[str, dict[str, None]] = {}
    for entry in declined:
        groups.setdefault(entry.reason, {})[entry.site.group] = None
    return tuple(left_out(f"no value at {' or '.join(names)}: {reason}") for reason, names in groups.items())


def _governing(method: Method, results: Sequence[SiteResult]) -> dict[str, SiteResult]:
    failed = [result for result in results if result.failure]
    return {"": failed[0]} if failed else governing_sites(method, results)


def _with_note(row: Row, note: Note) -> Row:
    return replace(row, notes=(*row.notes, note))


def _site_rows(method: Method, result: SiteResult, quantities: Iterable[str], notes: Notes) -> list[Row]:
    """A row for each quantity, or along a weld for each quantity at each station."""
    rows = [_row(method, result, quantity, notes) for quantity in list(quantities) or [""]]
    if not result.profiles:
        return rows
    along = [row for worst in rows if worst.quantity in result.profiles for row in _along(worst, result)]
    return sorted(along, key=lambda row: row.station or 0.0)


def _along(worst: Row, result: SiteResult) -> Iterator[Row]:
    """The worst station's row speaks for the weld. Each other station's message holds only what differs from it."""
    profile = result.profiles[worst.quantity]
    everywhere = set(profile.notes[0]).intersection(*profile.notes)
    for station, value, error, exponent, unit, notes in zip(
        *(np.asarray(array).tolist() for array in profile[:4]), *profile[4:], strict=True
    ):
        if station == worst.station:
            yield replace(worst, notes=distinct([*worst.notes, *notes]))
            continue
        yield replace(
            worst,
            value=value,
            unit=unit,
            error=None if math.isnan(error) else error,
            status="unconverged" if any(note.kind == "unconverged" for note in notes) else "ok",
            notes=tuple(note for note in notes if note not in everywhere or note.kind == "unconverged"),
            exponent=exponent,
            station=station,
        )


def summary_groups(rows: Sequence[Row], groups: Iterable[str]) -> list[str]:
    """The sites that a summary shows. Toes on the attachment seldom matter, and are shown only when they do."""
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
    """The results in each group. A site that is named as its group needs no second row."""
    names = dict.fromkeys(result.site.group for result in results if result.site.group != result.site.name)
    return {group: [result for result in results if result.site.group == group] for group in names}


def _row(method: Method, result: SiteResult, quantity: str, notes: Notes) -> Row:
    if result.failure:
        return failed_row(method.name, result.failure, result.site.name, quantity)
    estimate = result.estimates[quantity]
    headline = method.headline_among(result.estimates)
    is_headline = quantity == headline or (method.is_headline(quantity) and method.is_headline(headline))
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
        unit = "" if worse.unit == "1" else f" {worse.unit}"
        sizes = f"{worse.value:.4g}{unit} against {milder.value:.4g}{unit} at the {milder.site}"
        among = " among the sites that it can read" if method in partial else ""
        yield Note("place", "note", f"{method}: the {worse.site} governs{among}, with {quantity} = {sizes}")


def _attachment_matters(rows: Sequence[Row]) -> bool:
    found = {(row.method, row.quantity, row.site): row for row in rows if row.is_headline}
    return any(
        (toe := found.get((method, quantity, "toe"))) and row.severity > toe.severity
        for (method, quantity, site), row in found.items()
        if site == "attachment_toe" and row.value
    )
