"""The [material] table: named or given constants."""

from typing import Annotated, Any, Self

from pydantic import Field, ModelWrapValidatorHandler, field_validator, model_validator

from ...base.parameters import Strength, StudyTable
from .named_materials import MATERIALS, Constant

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
_CHABOCHE = {"yield_stress", "backstresses", "voce"}
_RAMBERG_OSGOOD = {"cyclic_strength", "cyclic_exponent"}


class Material(StudyTable):
    """The [material] table of a study. Stresses and moduli are in MPa.

    Args:
        name: A material that `weldfe materials` lists. It fills the constants that you leave out.
        youngs_modulus: Young's modulus, by default that of steel.
        poisson_ratio: Poisson's ratio, from 0 to 0.45.
        yield_stress: The initial yield stress of Chaboche's law.
        backstresses: The pairs [C, γ] of Chaboche's law.
        voce: The pairs [Q, b] of isotropic hardening.
        cyclic_curve: Pairs [total strain amplitude, stress amplitude], to which the law is fitted instead.
        cyclic_strength: Ramberg and Osgood's K′, to which the law can be fitted too.
        cyclic_exponent: Ramberg and Osgood's n′.
        fatigue_limit_tension: The plain material's fully reversed amplitude in tension.
        fatigue_limit_torsion: The plain material's fully reversed amplitude in torsion.
        yield_strength: The static yield strength.
        tensile_strength: The static tensile strength.
        hardness: The Vickers hardness HV, for Murakami's estimate of a defect's fatigue limit.
        paris_ln_c: ln C of Paris' law, for mm a cycle and MPa√mm.
        paris_exponent: The exponent m of Paris' law.
        fatigue_range: The plain material's fatigue limit, as a range.
        threshold_mpa_sqrt_m: The threshold of a long crack in MPa√m, at the same load ratio.

    Example:
        >>> Material(name="AH36").yield_strength
        423.0
    """

    name: str | None = None
    youngs_modulus: float = 206_000.0
    # Nearer to 0.5, displacement elements lock.
    poisson_ratio: Annotated[float, Field(ge=0, le=0.45)] = 0.3
    yield_stress: Strength | None = None
    backstresses: list[Pair] | None = None
    voce: list[Pair] | None = None
    cyclic_curve: Annotated[list[Pair], Field(min_length=3)] | None = None
    cyclic_strength: Strength | None = None
    cyclic_exponent: Annotated[float, Field(ge=0.01, le=0.5)] | None = None
    fatigue_limit_tension: Strength | None = None
    fatigue_limit_torsion: Strength | None = None
    yield_strength: Strength | None = None
    tensile_strength: Strength | None = None
    hardness: Annotated[float, Field(ge=20, le=1500)] | None = None
    paris_ln_c: Annotated[float, Field(ge=-60, le=-10)] | None = None
    paris_exponent: Annotated[float, Field(ge=1, le=10)] | None = None
    fatigue_range: Strength | None = None
    threshold_mpa_sqrt_m: Annotated[float, Field(ge=0, le=30)] | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _fill_from_name(cls, table: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        if not (isinstance(table, dict) and "name" in table):
            return check(table)
        name = {known.lower(): known for known in MATERIALS}.get(str(table["name"]).strip().lower())
        if name is None:
            raise ValueError(f"name = {table['name']} is unknown. The materials are: {', '.join(MATERIALS)}")
        # The user's own hardening replaces the named one whole; a mixture would be nobody's.
        replaced = _CHABOCHE if table.keys() & {"cyclic_curve", *_RAMBERG_OSGOOD} else set()
        named = {key: constant.value for key, constant in MATERIALS[name].items() if key not in replaced}
        material = check(named | table | {"name": name})
        # The named constants do not count as given, or they would outlast a sweep over the name.
        material.model_fields_set.intersection_update(table)
        return material

    @field_validator("youngs_modulus")
    @classmethod
    def _is_in_megapascals(cls, modulus: float) -> float:
        if not 500 <= modulus <= 2e6:
            raise ValueError("should be in MPa, from 500 to 2 000 000 (steel is about 206 000)")
        return modulus

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.backstresses or self.voce) and not self.yield_stress:
            raise ValueError("backstresses and voce need yield_stress")
        if self.yield_stress and self.cyclic_curve:
            raise ValueError("give either yield_stress or cyclic_curve")
        if (self.cyclic_strength is None) != (self.cyclic_exponent is None):
            raise ValueError("cyclic_strength and cyclic_exponent go together")
        if any(c <= 0 or gamma < 0 for c, gamma in self.backstresses or ()):
            raise ValueError("backstresses are pairs [C, γ] with C > 0 and γ ≥ 0")
        self._check_voce()
        self._check_fatigue_limits()
        if self.cyclic_curve:
            self._check_curve(sorted(self.cyclic_curve))
        return self

    def _check_voce(self) -> None:
        if any(b <= 0 for _, b in self.voce or ()):
            raise ValueError("voce terms are pairs [Q, b] with b > 0")
        softening = [(q, b) for q, b in self.voce or () if q < 0]
        if -sum(q for q, _ in softening) >= (self.yield_stress or 1):
            raise ValueError("the voce terms soften by more than yield_stress")
        if -sum(q * b for q, b in softening) >= self.youngs_modulus:
            raise ValueError("the voce terms soften faster than youngs_modulus, which has no unique solution")

    def _check_fatigue_limits(self) -> None:
        if (self.fatigue_limit_torsion or 0) > (self.fatigue_limit_tension or 1e9):
            raise ValueError("fatigue_limit_torsion cannot exceed fatigue_limit_tension")

    def _check_curve(self, curve: list[list[float]]) -> None:
        strains, stresses = zip(*curve, strict=True)
        if not (strains[0] > 0 and strains[-1] <= 0.2 and 0 < stresses[0] < stresses[-1]):
            raise ValueError(
                "cyclic_curve holds rising pairs [strain amplitude, stress amplitude], strain not in %"
            )
        if len(self.plastic_curve) < 3:
            raise ValueError(
                "cyclic_curve needs three points with plastic strain, beyond stress / youngs_modulus"
            )

    @property
    def plastic_curve(self) -> tuple[tuple[float, float], ...]:
        points = (
            (strain - stress / self.youngs_modulus, stress) for strain, stress in self.cyclic_curve or ()
        )
        return tuple(sorted(point for point in points if point[0] > 1e-5))

    @property
    def sources(self) -> dict[str, Constant]:
        """The constants that are still the named material's."""
        named = MATERIALS[self.name] if self.name else {}
        return {key: constant for key, constant in named.items() if getattr(self, key) == constant.value}
