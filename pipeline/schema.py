"""The tables of a study file, for one case."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator, model_validator

from ..geometries.cruciform import Cruciform
from ..geometries.joint import Joint
from ..geometries.parameters import ANY_CASE, Length, Table

SHAPES: dict[str, type[Joint]] = {"cruciform": Cruciform}
MethodName = Annotated[Literal["kt", "hotspot", "ens", "sed", "nsif", "psm"], ANY_CASE]
Stress = Annotated[float, Field(ge=-1e6, le=1e6)]


def _as_list(words: Any) -> Any:
    """`--set` and case tables give a list as one text."""
    return words.strip("[] ").replace(",", " ").split() if isinstance(words, str) else words


class Material(Table):
    youngs_modulus: Annotated[float, Field(gt=0)] = 206_000.0
    # Nearer to 0.5, displacement elements lock.
    poisson_ratio: Annotated[float, Field(ge=0, le=0.45)] = 0.3

    @field_validator("youngs_modulus")
    @classmethod
    def _is_in_megapascals(cls, modulus: float) -> float:
        if not 500 <= modulus <= 2e6:
            raise ValueError("should be in MPa, from 500 to 2 000 000 (steel is about 206 000)")
        return modulus


class Load(Table):
    bending: Stress = 0.0
    membrane: Stress = Field(default_factory=lambda given: 0.0 if given["bending"] else 1.0)

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        if self.nominal_stress < 1e-9:
            raise ValueError("membrane and bending are both zero, so nothing loads the part")
        return self

    @property
    def nominal_stress(self) -> float:
        return abs(self.membrane) + abs(self.bending)


class Analysis(Table):
    methods: Annotated[list[MethodName], BeforeValidator(_as_list), Field(min_length=1)] = Field(
        default=["hotspot", "ens", "sed", "nsif", "psm"]
    )
    tolerance: Annotated[float, Field(gt=0, le=0.2)] = 0.005
    plane: Annotated[Literal["strain", "stress"], ANY_CASE] = "strain"


class Ens(Table):
    radius: Length = 1.0


class Sed(Table):
    radius: Length = 0.28


class Psm(Table):
    element_size: Length | None = None


class Inputs(Table):
    geometry: SerializeAsAny[Joint]
    material: Material = Field(default_factory=Material)
    load: Load = Field(default_factory=Load)
    analysis: Analysis = Field(default_factory=Analysis)
    ens: Ens = Field(default_factory=Ens)
    sed: Sed = Field(default_factory=Sed)
    psm: Psm = Field(default_factory=Psm)
