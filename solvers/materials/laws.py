"""Material laws from the [material] table, with a record of the assumed constants that a case used."""

from dataclasses import dataclass, field

from ...base.errors import MethodError
from ...base.notes import Note, assumption
from ...base.parameters import show
from .chaboche import Chaboche
from .elastic import Elastic
from .material_table import Material


@dataclass
class MaterialLaws:
    table: Material
    plane_stress: bool
    assumed: dict[Note, None] = field(default_factory=dict)
    """The assumed constants that have been looked up so far."""
    fit: Note | None = None
    """The note that describes the hardening law, once one has been fitted."""

    def constant(self, key: str) -> float | None:
        source = self.table.sources.get(key)
        if source and source.is_assumed:
            note = assumption(f"{self.table.name}'s {key} = {show(source.value)} is {source.source}")
            self.assumed[note] = None
        return getattr(self.table, key)

    def elastic(self) -> Elastic:
        modulus, ratio = self.constant("youngs_modulus"), self.constant("poisson_ratio")
        return Elastic(modulus or 0.0, ratio or 0.0, self.plane_stress)

    def plastic(self) -> Chaboche:
        table, elastic = self.table, self.elastic()
        if table.yield_stress:
            backstresses, voce = (
                tuple((a, b) for a, b in pairs or ()) for pairs in (table.backstresses, table.voce)
            )
            return Chaboche(elastic, table.yield_stress, backstresses, voce)
        from .hardening_fit import fit_chaboche, ramberg_osgood  # slow to import

        if not (curve := table.plastic_curve):
            strength, exponent = self.constant("cyclic_strength"), self.constant("cyclic_exponent")
            if not (strength and exponent):
                raise MethodError(
                    "plasticity needs material.yield_stress, material.cyclic_curve, material.cyclic_strength "
                    "or a material.name"
                )
            curve = ramberg_osgood(strength, exponent)
        law, miss = fit_chaboche(elastic, curve)
        if law.yield_stress < 0.05 * curve[0][1] or miss > 0.1:
            raise MethodError(
                f"no Chaboche law fits material.cyclic_curve: the best misses by {100 * miss:.0f} %"
            )
        self.fit = assumption(
            f"fitted to the cyclic curve within {100 * miss:.1f} %, up to a plastic strain of {curve[-1][0]:.2g}: "
            f"yield_stress = {show(law.yield_stress)}, backstresses = {show([list(b) for b in law.backstresses])}"
        )
        return law
