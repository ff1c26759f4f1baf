"""Compares each site's life with the design life."""

from collections.abc import Iterator, Sequence

from ....base.notes import Note, Notes, as_message, doubts
from ....geometries.failure_modes import BUTT_ROOT, WayToFail, mode_at
from ....geometries.sites import Site
from ...governing import mirror_rank
from ...verdict import Check, judged
from .site_lives import AssessedSite


def checks_of(sites: Sequence[AssessedSite], ways: Sequence[WayToFail], case_notes: Notes) -> list[Check]:
    """A check for each site. Of mirror images, the one that the rows name comes first, so a verdict names it too."""
    checks = [_check(assessed, ways, case_notes) for assessed in sites]
    return sorted(checks, key=lambda check: mirror_rank(check.site), reverse=True)


def _check(assessed: AssessedSite, ways: Sequence[WayToFail], case_notes: Notes) -> Check:
    method, result, life = assessed
    site, covers = result.site, tuple(covered_sites(result.site, ways))
    if not life:
        return Check(
            site.name, mode_at(site), method.name, "not_assessed", reason=result.failure, covers=covers
        )
    estimate = result.estimates["utilisation"]
    outcome = judged(estimate.value, estimate.error, not estimate.missed_tolerance)
    curves = [note for note in estimate.reading.notes if note.kind == "curve"]
    is_multiaxial = life.candidate.angle is not None or life.shear_range > 0.1 * life.normal_range
    reason = as_message(curves if is_multiaxial else curves[:1])
    if (found := doubts([*result.notes, *estimate.reading.notes, *case_notes])) and outcome != "fails":
        outcome, reason = "not_assessed", as_message(found)
    numbers = estimate.value, estimate.error, estimate.station
    # Another method's utilisation may replace a doubtful one, but cannot cure yielding.
    if outcome == "not_assessed" and any(note.kind == "yielding" for note in found):
        numbers = None, None, estimate.station
    return Check(site.name, mode_at(site), method.name, outcome, *numbers, reason, covers)


def covered_sites(site: Site, ways: Sequence[WayToFail]) -> Iterator[str]:
    """A notch covers itself. A nominal stress also covers every toe, the plain plate, or a butt weld's root."""
    yield site.name
    for way in () if site.has_path else ways:
        if way.mode == mode_at(site) and (way.mode in ("toe", "parent") or way.site == BUTT_ROOT):
            yield way.site


def unseen_notes(basis: str, sites: Sequence[AssessedSite], ways: Sequence[WayToFail]) -> Iterator[Note]:
    """Says which of the part's ways to fail the life by one method does not cover."""
    covered = {name for assessed in sites for name in covered_sites(assessed.result.site, ways)}
    for mode in dict.fromkeys(way.mode for way in ways if way.site not in covered and way.mode != "along"):
        lacking = [way.site for way in ways if way.mode == mode and way.site not in covered]
        is_all = len(lacking) == sum(way.mode == mode for way in ways)
        what = (
            f"the {mode}s are" if is_all else f"{', '.join(lacking[:3])}{' and others' * (len(lacking) > 3)}:"
        )
        text = "the plain plate is not assessed" if mode == "parent" else f"{what} not assessed by {basis}"
        yield Note("unseen", "warning", text)
