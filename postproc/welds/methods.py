"""What each method finds along the welds of a solved model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.notes import Note, Notes, left_out, not_assessed, outside_validity
from ...geometries.failure_modes import ALONG_WELD
from ...geometries.sites import Site
from ...readers.result_file import Step
from ...solvers.fields.result_field import ResultField
from ..conditions import Conditions
from ..governing import worst_site
from ..method import Method, Trait
from ..readout import HOT_SPOT, SHEAR
from ..site_result import SiteResult
from ..stress import ens
from ..unit_stresses import ACROSS
from .driven_section import section_values
from .hot_spot import WeldStresses, along_values, hot_spot_values
from .modelled_notch import notch_values
from .plug_in import plug_in_values
from .station_results import SideValues
from .welds import Weld

# Outside these peak stresses in MPa, the units are more likely wrong than the part is so loaded.
_PLAUSIBLE = (0.05, 2500.0)

SolvedSection = Callable[[str, Method], Sequence[SiteResult]]
"""Gives a method's results in the named weld's section, under a unit membrane, bending and shear stress."""


@dataclass(frozen=True, eq=False)
class SolvedWelds:
    welds: Sequence[Weld]
    steps: Sequence[Step]
    """The step of each unit load."""
    conditions: Conditions

    @cached_property
    def _stresses(self) -> list[WeldStresses]:
        return [WeldStresses(weld, self.steps) for weld in self.welds]

    @cached_property
    def _hot_spots(self) -> dict[Weld, SideValues | str]:
        toes = (stresses for stresses in self._stresses if not stresses.weld.keys.root)
        return {stresses.weld: hot_spot_values(stresses, self.conditions.linear_load) for stresses in toes}

    @property
    def fields(self) -> list[ResultField]:
        return [ResultField(self.welds[0].model, step) for step in self.steps]

    def results(self, method: Method, section: SolvedSection) -> list[SiteResult]:
        """A weld that fails has a result that says why. One that the method does not serve has none, but a note."""
        results, reasons = [], []
        for stresses in self._stresses:
            for values in self._values(method, stresses, section):
                if isinstance(values, str):
                    reasons.append((stresses.weld, values))
                else:
                    results.append(values.result(method, self.conditions.linear_load))
        # A model may well have only some of its toes rounded.
        failures = [(weld, reason) for weld, reason in reasons if not results or _asks_for(weld, method)]
        notes = [left_out(reason, "warning") for weld, reason in reasons if (weld, reason) not in failures]
        notes += self._unit_notes(method, results) if Trait.LOCAL_STRESS in method.traits else ()
        return [
            *(replace(result, notes=(*result.notes, *notes)) for result in results),
            *(SiteResult(_first_site(weld, method), failure=reason) for weld, reason in failures),
        ]

    def weights_at(self, weld: Weld, station: int) -> np.ndarray:
        """The factor on each step at the instant when the stress at that station is largest."""
        skin = weld.model.skin
        near = skin.project(weld.line.positions[[station]], 0.01 * weld.line.scale + skin.nearness)
        stresses = np.stack([near.interpolate(step.stress)[0] for step in self.steps], axis=1)
        if isinstance(values := self._hot_spots.get(weld), SideValues) and station in values.starts.stations:
            stresses = values.stresses[HOT_SPOT][0, values.starts.stations == station, 0, :, ACROSS]
        weights = self.conditions.linear_load.weights_at_peak(stresses := np.nan_to_num(stresses))
        return weights[np.abs((weights * stresses).sum(axis=1)).argmax()]

    def worst_place(self, method: Method, results: Sequence[SiteResult]) -> Iterator[Note]:
        """Says where to look in the user's own program."""
        if found := [result for result in results if not result.failure]:
            headline = method.headline_among(found[0].estimates)
            site = worst_site(method, found, headline).site
            text = (
                f"{method.name}: {headline} is worst at {site.name}, {site.station:.4g} mm along it, "
                f"at {self.welds[0].written(site.position)}"
            )
            yield Note("place", "note", text)

    def _values(
        self, method: Method, stresses: WeldStresses, section: SolvedSection
    ) -> Iterator[SideValues | str]:
        weld, conditions = stresses.weld, self.conditions
        structural = self._hot_spots.get(weld, f"{weld.name} is a root, which {method.name} does not read")
        if not (_reads_the_plate(method) or weld.keys.section):
            if Trait.ENERGY in method.traits:
                yield f"{method.name} needs a weld with a section, which {weld.name} is not"
            else:
                yield notch_values(stresses, conditions.linear_load, conditions.settings(ens.Ens).radius)
        elif isinstance(structural, str):
            if not (weld.keys.root and self._hot_spots):
                yield structural
        elif method.read_site:
            are_shells = weld.sides.is_shell[stresses.has_stresses]
            yield plug_in_values(method, structural, are_shells, self.fields, conditions)
        elif Trait.ALONG_WELDS in method.traits:
            yield along_values(structural, conditions.linear_load)
        elif Trait.STRUCTURAL in method.traits:
            yield replace(structural, notes=[*structural.notes, *_flaws_of_the_section(weld)])
        else:
            flaws = [note for note in structural.weld_notes if note.severity == "warning"]
            for values in section_values(stresses, method, section(weld.name, method), conditions):
                yield values if isinstance(values, str) else replace(values, notes=[*values.notes, *flaws])

    def _unit_notes(self, method: Method, results: Sequence[SiteResult]) -> Notes:
        headlines = (result.estimates[method.headline_among(result.estimates)] for result in results)
        peak = max((abs(found.value) for found in headlines if found.reading.unit == "MPa"), default=1.0)
        # A weld may carry only a shear, or a stress along it.
        hot_spots = (values.values for values in self._hot_spots.values() if isinstance(values, SideValues))
        others = (np.nan_to_num(values[name]) for values in hot_spots for name in (SHEAR, "membrane_along"))
        if peak < _PLAUSIBLE[0] and any(np.abs(stresses).max() >= _PLAUSIBLE[0] for stresses in others):
            return ()
        if _PLAUSIBLE[0] <= peak <= _PLAUSIBLE[1] * (1 if Trait.STRUCTURAL in method.traits else 3):
            return ()
        text = (
            f"a largest stress of {peak:.3g} MPa is implausible. Check geometry.units, geometry.stress_units and "
            "the factor load.membrane"
        )
        return (outside_validity(text),)


def _flaws_of_the_section(weld: Weld) -> Iterator[Note]:
    for flaw in ("misalignment", "undercut"):
        if (weld.keys.section or {}).get(flaw):
            yield not_assessed(f"the structural stress lacks the {flaw} of {weld.name}'s section. Use ens")


def _reads_the_plate(method: Method) -> bool:
    return bool(method.traits & (Trait.STRUCTURAL | Trait.ALONG_WELDS) or method.read_site)


def _asks_for(weld: Weld, method: Method) -> bool:
    return _reads_the_plate(method) or bool(
        weld.keys.section or (weld.keys.root and Trait.ENERGY not in method.traits)
    )


def _first_site(weld: Weld, method: Method) -> Site:
    first, second, _ = np.eye(3)
    group = ALONG_WELD if Trait.ALONG_WELDS in method.traits else "root" if weld.keys.root else "toe"
    return Site(weld.name, group, weld.line.positions[0], first, second, 180.0, 0.0)
