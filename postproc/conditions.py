"""What a method may know of a case besides its shape: its settings, the material and the load."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from ..base.errors import MethodError
from ..base.notes import Notes, outside_validity
from ..base.parameters import StudyTable
from ..geometries.sites import Site
from ..solvers.loads.load_table import Load
from ..solvers.loads.nominal import Nominal
from ..solvers.materials.elastic import Elastic
from ..solvers.materials.laws import MaterialLaws
from ..solvers.materials.named_materials import MATERIALS
from ..solvers.solver_names import Solver
from .fatigue.codes.design_code import DesignCode
from .fatigue.loading.linear_load import LinearLoad
from .readout import Readings

# The relative error of a number near zero means nothing, and no mesh would bring it down.
_NEGLIGIBLE_SHARE = 0.25

Settings = TypeVar("Settings", bound=StudyTable)


@dataclass(frozen=True, eq=False)
class Conditions:
    tables: Mapping[str, StudyTable]
    """The methods' own tables of the study, by name."""
    laws: MaterialLaws
    linear_load: LinearLoad
    nominal: Nominal
    design_code: DesignCode
    plasticity: bool = False
    straightening: bool = False
    clamping: bool = False
    reference: Readings | None = None
    """What the method's reference test gave, once that has been solved."""
    solver: Solver = "batched"
    """The solver to use, for a method that solves models of its own."""

    def given(self, kind: type[Settings]) -> Settings | None:
        return cast("Settings | None", self._tables_by_kind.get(kind))

    @cached_property
    def _tables_by_kind(self) -> dict[type, StudyTable]:
        return {type(table): table for table in reversed(list(self.tables.values()))}

    def settings(self, kind: type[Settings]) -> Settings:
        """The study's table of this kind, or its defaults."""
        return self.given(kind) or kind()

    @cached_property
    def material(self) -> Elastic:
        return self.laws.elastic()

    def constant(self, key: str) -> float | None:
        """Looks up a key of the material table. If its value is assumed, the results will say so."""
        return self.laws.constant(key)

    def required(self, method: str, *keys: str) -> list[float]:
        """The values of some keys of the material. Raises MethodError, naming all that the material lacks."""
        values = {key: self.constant(key) for key in keys}
        if lacking := [key for key, value in values.items() if value is None]:
            names = [name for name, constants in MATERIALS.items() if constants.keys() >= set(lacking)]
            raise MethodError(
                f"{method} needs {' and '.join(f'material.{key}' for key in lacking)}"
                + (f", or material.name = {' or '.join(names)}" if names else "")
            )
        return [value for value in values.values() if value is not None]

    @property
    def load(self) -> Load:
        return self.linear_load.table

    @property
    def largest_nominal(self) -> float:
        """The largest stress on a joint's surface along the whole path, in MPa."""
        return float(np.abs(self.linear_load.nominal_extremes).sum(axis=1).max())

    @property
    def small_stress(self) -> float:
        return _NEGLIGIBLE_SHARE * self.nominal.largest

    def has_shear_at(self, site: Site) -> bool:
        """Whether a weld carries shear along its line there. Round a weld's end it always does."""
        is_weld = site.is_buried or not (site.sqrt_area or site.boundary)
        return is_weld and (self.load.has_shear or site.is_slice)

    def yield_notes(self) -> Notes:
        """A warning if the plain part yields."""
        if not (strength := self.laws.table.yield_strength):
            return ()
        peak = float(self.nominal.peak.von_mises)
        if self.load.surface:
            peak *= self.largest_nominal / abs(self.load.surface)
        elif cycles := self.linear_load.driving_cycles:
            peak *= max(map(abs, cycles.ends))
        if peak <= strength:
            return ()
        return (
            outside_validity(
                f"outside the validity of an elastic model: the nominal von Mises stress reaches {peak:.4g} MPa, "
                f"past material.yield_strength = {self.constant('yield_strength'):g}"
            ),
        )
