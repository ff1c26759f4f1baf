"""The life at every station of a solved model's welds."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ....base.errors import MethodError
from ....base.notes import distinct, left_out
from ...conditions import Conditions
from ...governing import worst_site
from ...method import Method, Solved
from ...site_result import SiteResult
from .curve_choice import CurveChoice
from .site_life import SiteLife

AsResult = Callable[[SiteResult, SiteLife | str], SiteResult]


def lives_along_welds(
    basis: Method, solved: Solved, conditions: Conditions, as_result: AsResult, life_method: Method
) -> Iterator[tuple[SiteResult, SiteLife | str]]:
    """Each weld's result, with the life of its worst station or why it has none."""
    for weld in solved.at_peak.get(basis.name, ()):
        if weld.failure:
            reason = f"{basis.name} failed; {weld.failure}"
            yield as_result(weld, reason), reason
            continue
        choice = CurveChoice(basis.name, basis, solved.shape.at(weld.site), conditions)
        stations, refusals, worst = [], [], None
        for station in weld.stations:
            lives = []
            for side in station.sides:
                try:
                    life = SiteLife.of(side, choice)
                    lives.append((life.severity, life))
                except MethodError as refusal:
                    refusals.append(str(refusal))
            if lives:  # only the worst life is kept, since a long history's cycles are large
                _, life = max(lives, key=lambda pair: pair[0])
                stations.append(as_result(life.result, life))
                worst = life if worst is None or life.severity > worst.severity else worst
        if worst is None:
            yield as_result(weld, refusals[0]), refusals[0]
            continue
        governing = {name: worst_site(life_method, stations, name) for name in stations[0].estimates}
        notes = [*weld.notes, *as_result(worst.result, worst).notes]
        if refusals:
            notes.append(
                left_out(f"{len(refusals)} places on {weld.site.name} have no life: {refusals[0]}", "warning")
            )
        estimates = {name: station.estimates[name] for name, station in governing.items()}
        yield (
            replace(weld, estimates=estimates, notes=distinct(notes), stations=stations, influences={}),
            worst,
        )
