"""Which of several sites, or of a site's stations, is the worst."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .method import Harm, Method
from .readout import Readings, Readout
from .site_result import SiteResult

# Intensities of different exponents are compared by their strain energy within this radius, in mm.
_COMPARING_RADIUS = 0.28
# Tension governs over a compression that is up to this much larger.
_AS_GOOD_AS_EQUAL = 0.005
# A station this close to the worst may overtake it on a finer mesh.
_CLOSE = 0.05


def severity(value: float, harm: Harm, exponent: float = 0.0) -> float:
    """A measure by which numbers of one kind compare, with the larger being the worse."""
    energy = (1 + 1.9 * max(exponent, 0)) * _COMPARING_RADIUS ** (
        -2 * exponent
    )  # Williams' e₁ is nearly linear
    size = value if harm == "greatest" else -abs(value) if harm == "low" else abs(value)
    return size * energy**0.5


def mirror_rank(site: str) -> tuple[bool, bool]:
    """Among mirror images with equal numbers, the one in the meshed part ranks highest, and is named."""
    return "upper" in site, "right" in site


def worst_site(method: Method, results: Sequence[SiteResult], quantity: str) -> SiteResult:
    """The worst of some results. One that failed counts as such, and tension governs within the error."""
    for result in results:
        if result.failure:
            return result
    harm = method.quantity(quantity).harm
    rivals = {
        result: severity(estimate.value, harm, estimate.reading.exponent)
        for result in results
        if (estimate := result.estimates.get(quantity))
    }
    worst = max(rivals, key=rivals.__getitem__)
    margin = min(worst.estimates[quantity].error or 0, _AS_GOOD_AS_EQUAL) if harm == "high" else 0.0

    def rank(result: SiteResult) -> tuple[bool, float, tuple[bool, bool]]:
        return result.estimates[quantity].value > 0, rivals[result], mirror_rank(result.site.name)

    return max(
        (result for result in rivals if math.isclose(rivals[result], rivals[worst], rel_tol=margin)), key=rank
    )


def governing_sites(method: Method, results: Sequence[SiteResult]) -> dict[str, SiteResult]:
    """The worst site of each quantity, among results that have not failed.

    A number that only describes, such as the range of a fit, is that of the headline's worst site.
    """
    names = dict.fromkeys(name for result in results for name in result.estimates)
    worst = worst_site(method, results, method.headline_among(names))
    governing = {}
    for name in names:
        if method.quantity(name).harm:
            governing[name] = worst_site(method, results, name)
        elif name in worst.estimates:
            governing[name] = worst
    return governing


class WorstStations(NamedTuple):
    of_headline: Readout
    by_quantity: dict[str, Readout]
    contenders: list[Readout]
    """The stations that might govern on a finer mesh."""


def worst_stations(method: Method, found: Mapping[Readout, Readings]) -> WorstStations:
    """Picks among the stations of one site."""
    first = next(iter(found.values()))
    headline = method.headline_among(first) or next(iter(first), "")

    def weigh(readout: Readout, quantity: str) -> float:
        if not (reading := found[readout].get(quantity)):
            return -math.inf
        size = severity(reading.value, method.quantity(quantity).harm, reading.exponent)
        return size * (1 - _AS_GOOD_AS_EQUAL) if reading.value < 0 < size else size

    def worst(quantity: str) -> Readout:
        return max(found, key=lambda readout: weigh(readout, quantity))

    def is_close(readout: Readout, quantity: str) -> bool:
        most = weigh(worst(quantity), quantity)
        return weigh(readout, quantity) >= most - _CLOSE * abs(most)

    winner = worst(headline)
    measures = [name for name in found[winner] if method.quantity(name).harm]
    return WorstStations(
        winner,
        {name: worst(name) if name in measures else winner for name in found[winner]},
        [
            readout
            for readout in found
            if readout is winner or any(is_close(readout, name) for name in measures)
        ],
    )
