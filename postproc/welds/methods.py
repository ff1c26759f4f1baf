"""What each method finds along the welds of a solved model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.errors import StudyError
from ...base.notes import Note, Notes, left_out, outside_validity
from ...geometries.sites import Site
from ...readers.result_file import Step
from ...solvers.fields.result_field import ResultField
from ..conditions import Conditions
from ..fatigue.loading.step_path import StepPath
from ..governing import worst_site
from ..method import Method, Trait
from ..readout import HOT_SPOT
from ..site_result import SiteResult
from ..stress import ens
from .driven_section import section_values
from .hot_spot import WeldStresses, hot_spot_values
from .modelled_notch import notch_values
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
    """The step of each of the path's channels."""
    path: StepPath
    conditions: Conditions

    @cached_property
    def _stresses(self) -> list[WeldStresses]:
        return [WeldStresses(weld, self.steps) for weld in self.welds]

    @cached_property
    def _hot_spots(self) -> dict[Weld, SideValues | str]:
        return {own.weld: hot_spot_values(own, self.path) for own in self._stresses if not own.weld.keys.root}

    def results(self, method: Method, section: SolvedSection) -> list[SiteResult]:
        """A weld that fails has a result that says why. One that the method does not serve has none, but a note."""
        found = [
            (own.weld, values) for own in self._stresses for values in self._values(method, own, section)
        ]
        results = [values.result() for _, values in found if isinstance(values, SideValues)]
        reasons = [(weld, reason) for weld, reason in found if isinstance(reason, str)]
        # A model may well have only some of its toes rounded.
        is_optional = [
            bool(results) and Trait.STRUCTURAL not in method.traits and not _asks_for(weld, method)
            for weld, _ in reasons
        ]
        notes = [
            left_out(reason, "warning")
            for (_, reason), optional in zip(reasons, is_optional, strict=True)
            if optional
        ]
        notes += self._unit_notes(method, results)
        results = [replace(result, notes=(*result.notes, *notes)) for result in results]
        return results + [
            SiteResult(_first_site(weld), failure=reason)
            for (weld, reason), optional in zip(reasons, is_optional, strict=True)
            if not optional
        ]

    @property
    def field(self) -> ResultField:
        """That at the peak load. Raises StudyError if the load has channels."""
        if self.path.signals is not None:
            raise StudyError(
                "each channel has a field of its own. Leave out load.channels, and pick one with geometry.step"
            )
        return ResultField(self.welds[0].model, self.steps[0], self.path.load.membrane)

    def factors_at(self, weld: Weld, station: int) -> np.ndarray:
        """The factor on each step at the instant when the stress at that station is largest."""
        skin = weld.model.skin
        near = skin.project(weld.line.positions[[station]], 0.01 * weld.line.scale + skin.nearness)
        stresses = np.stack([near.interpolate(step.stress)[0] for step in self.steps], axis=1)
        if isinstance(values := self._hot_spots.get(weld), SideValues) and station in values.starts.stations:
            stresses = values.influences[HOT_SPOT][0][values.starts.stations == station]
        factors = self.path.peak_factors(stresses := np.nan_to_num(stresses))
        return factors[np.abs((factors * stresses).sum(axis=1)).argmax()]

    def worst_place(self, method: Method, results: Sequence[SiteResult]) -> Iterator[Note]:
        """Says where to look in the user's own program."""
        if found := [result for result in results if not result.failure]:
            site = worst_site(method, found, method.headline.name).site
            text = (
                f"{method.name}: {method.headline.name} is worst at {site.name}, {site.station:.4g} mm along it, "
                f"at {self.welds[0].written(site.position)}"
            )
            yield Note("place", "note", text)

    def _values(
        self, method: Method, stresses: WeldStresses, section: SolvedSection
    ) -> Iterator[SideValues | str]:
        weld = stresses.weld
        if Trait.STRUCTURAL in method.traits:
            if not weld.keys.root:
                yield self._hot_spots[weld]
            elif not self._hot_spots:
                yield f"{weld.name} is a root, which has no hot-spot stress"
        elif weld.keys.section:
            structural = self._hot_spots[weld]
            if isinstance(structural, str):
                yield structural
                return
            flaws = [note for note in structural.result().notes if note.severity == "warning"]
            for values in section_values(
                stresses, self.path, method, section(weld.name, method), self.conditions.material
            ):
                yield values if isinstance(values, str) else replace(values, notes=[*values.notes, *flaws])
        elif Trait.ENERGY not in method.traits:
            yield notch_values(stresses, self.path, self.conditions.settings(ens.Ens).radius)
        else:
            yield f"{method.name} needs a weld with a section, which {weld.name} is not"

    def _unit_notes(self, method: Method, results: Sequence[SiteResult]) -> Notes:
        peak = max((abs(result.estimates[method.headline.name].value) for result in results), default=1.0)
        if _PLAUSIBLE[0] <= peak <= _PLAUSIBLE[1] * (1 if Trait.STRUCTURAL in method.traits else 3):
            return ()
        text = (
            f"a largest stress of {peak:.3g} MPa is implausible. Check geometry.units, geometry.stress_units and "
            "the factor load.membrane"
        )
        return (outside_validity(text),)


def _asks_for(weld: Weld, method: Method) -> bool:
    return bool(weld.keys.section or (weld.keys.root and Trait.ENERGY not in method.traits))


def _first_site(weld: Weld) -> Site:
    first, second, _ = np.eye(3)
    group = "root" if weld.keys.root else "toe"
    return Site(weld.name, group, weld.line.positions[0], first, second, 180.0, 0.0)
