"""The tables of a study file, for one case."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, SerializeAsAny, model_validator

from ...geometries.defects.groove import Groove
from ...geometries.defects.void import Void
from ...geometries.files.input_file import File
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.joints.butt import Butt
from ...geometries.joints.cruciform import Cruciform
from ...geometries.joints.scanned_butt import ScannedButt
from ...geometries.joints.tee import Tee
from ...geometries.parameters import ANY_CASE, WORDS, Length, StudyTable
from ...geometries.plane.joint import Joint
from ...geometries.shape import Shape
from ...postproc.settings import MethodSettings
from ...solvers.materials.material_table import Material

SHAPES: dict[str, type[Shape]] = {
    "cruciform": Cruciform,
    "tee": Tee,
    "butt": Butt,
    "profile": ScannedButt,
    "void": Void,
    "groove": Groove,
    "mesh": UserMesh,
}
WELD_METHODS = ("hotspot", "ens", "sed", "nsif", "psm")
LIFE_METHODS = ("life", "stress_gradient", "crack_growth")
_ASKED_BY_TABLE = ("affected_depth", "critical_distance", "singularity", *LIFE_METHODS)
PLASTIC_METHODS = ("kt", "affected_depth", "critical_distance")
MethodName = Annotated[
    Literal[
        "kt",
        "hotspot",
        "ens",
        "sed",
        "nsif",
        "psm",
        "singularity",
        "affected_depth",
        "critical_distance",
        "life",
        "stress_gradient",
        "crack_growth",
    ],
    ANY_CASE,
]
Stress = Annotated[float, Field(ge=-1e6, le=1e6)]


def _number_or_heading(column: object) -> int | str:
    if isinstance(column, str) or (type(column) is int and column >= 1):
        return column
    raise ValueError("should be a column's number, counted from 1, or its heading in quotes")


class Load(StudyTable):
    membrane: Stress = 1.0
    bending: Stress = 0.0
    shear: Stress = 0.0
    phase: Annotated[float, Field(ge=-360, le=360)] = 0.0
    ratio: Annotated[float, Field(ge=-100, le=100)]
    spectrum: list[Annotated[list[float], Field(min_length=2, max_length=3)]] | None = None
    spectrum_file: File | None = None
    history_file: File | None = None
    history_column: Annotated[int | str, PlainValidator(_number_or_heading)] | None = None
    sheet: str | None = None
    ends: Annotated[Literal["clamped", "pinned", "free"], ANY_CASE] | None = None

    @model_validator(mode="after")
    def _is_loaded(self) -> Self:
        if abs(self.membrane) + abs(self.bending) + abs(self.shear) < 1e-9:
            raise ValueError("membrane, bending and shear are all zero, so nothing loads the part")
        if self.ratio == 1:
            raise ValueError("ratio = 1 is a load that never changes")
        given = [
            key for key in ("spectrum", "spectrum_file", "history_file") if getattr(self, key) is not None
        ]
        if len(given) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}")
        if self.spectrum_file and self.history_column:
            raise ValueError(
                "history_column is for history_file; a spectrum's columns are known by their headings"
            )
        if self.sheet is not None and not (self.spectrum_file or self.history_file):
            raise ValueError("sheet needs a spectrum_file or a history_file")
        if self.spectrum == [] or any(
            min(block[:2]) <= 0 or block[2:] == [1] for block in self.spectrum or ()
        ):
            raise ValueError(
                "spectrum holds blocks [share of the peak load, cycles] or [share, cycles, ratio]"
            )
        return self

    @property
    def is_varying(self) -> bool:
        """Whether a spectrum or a history takes the place of one repeated cycle."""
        return bool(self.spectrum or self.spectrum_file or self.history_file)

    @property
    def surface(self) -> float:
        """The nominal stress of a joint, on its more stressed surface."""
        return math.copysign(abs(self.membrane) + abs(self.bending), self.membrane or 1)


class Analysis(StudyTable):
    methods: Annotated[list[MethodName], WORDS, Field(min_length=1)]
    tolerance: Annotated[float, Field(gt=0, le=0.2)] = 0.005
    plane: Annotated[Literal["strain", "stress"], ANY_CASE] = "strain"
    plasticity: bool = False
    straightening: bool = False
    clamping: bool = False


class MeshTable(StudyTable):
    size: Length | None = None
    order: Annotated[int, Field(ge=1, le=4)] | None = None


class Inputs(MethodSettings):
    geometry: SerializeAsAny[Shape]
    material: Material = Field(default_factory=Material)
    load: Load
    analysis: Analysis
    mesh: MeshTable | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        load, analysis = self.load, self.analysis
        self._check_grips()
        if load.is_varying and (
            analysis.straightening or not {"life", "crack_growth"} & set(analysis.methods)
        ):
            raise ValueError(
                "load.spectrum, spectrum_file and history_file serve life and crack_growth, without straightening"
            )
        if self.monte_carlo and "crack_growth" not in analysis.methods:
            raise ValueError("[monte_carlo] needs crack_growth in analysis.methods")
        if isinstance(self.geometry, UserMesh):
            if load.bending or load.shear:
                raise ValueError("a mesh takes its loads from geometry.loads, which load.membrane scales")
        elif isinstance(self.geometry, Joint):
            if load.shear:
                raise ValueError("load.shear is for voids and grooves; a joint takes membrane and bending")
        elif load.bending:
            raise ValueError("load.bending is for joints; a void or groove takes membrane and shear")
        elif weld_methods := [
            method for method in analysis.methods if method in (*WELD_METHODS, *LIFE_METHODS)
        ]:
            raise ValueError(
                f"analysis.methods: {weld_methods[0]} is for welded joints, not for a void or groove"
            )
        elif analysis.plane == "stress":
            raise ValueError("analysis.plane is for joints; a void or groove is solved in three dimensions")
        if analysis.plasticity and analysis.plane == "stress":
            raise ValueError('analysis.plasticity needs analysis.plane = "strain"')
        if analysis.plasticity and not set(analysis.methods) & set(PLASTIC_METHODS):
            raise ValueError(
                f"analysis.plasticity serves {', '.join(PLASTIC_METHODS)}; none is in analysis.methods"
            )
        return self

    @property
    def unused_tables(self) -> list[str]:
        return [
            f"the [{name}] table is not used, since analysis.methods lacks {name}"
            for name in _ASKED_BY_TABLE
            if getattr(self, name) and name not in self.analysis.methods
        ]

    def _check_grips(self) -> None:
        load, analysis = self.load, self.analysis
        options = [key for key in ("straightening", "clamping") if getattr(analysis, key)]
        if not isinstance(self.geometry, Joint) and (load.ends or options):
            raise ValueError(f"{'load.ends' if load.ends else 'analysis.' + options[0]} is for joints")
        if analysis.clamping and load.ends != "clamped":
            raise ValueError('analysis.clamping needs load.ends = "clamped"')
        cyclic = ["plasticity"] * analysis.plasticity + [
            m for m in analysis.methods if m in (*PLASTIC_METHODS[1:], "crack_growth")
        ]
        if options and cyclic:
            raise ValueError(f"analysis.{options[0]} is solved at one load, so it cannot serve {cyclic[0]}")
        has_length = "length" in self.geometry.model_fields_set
        if analysis.straightening and load.bending and load.membrane and not has_length:
            raise ValueError(
                "analysis.straightening with load.bending needs geometry.length, since tension lets less of the "
                "bending reach the joint the further away the grips are"
            )
        is_relieved = analysis.clamping and self.life and self.life.stress_relieved
        needs_sign = is_relieved or (analysis.straightening and load.ratio)
        if needs_sign and "life" in analysis.methods and {"sed", "psm"} & set(analysis.methods):
            raise ValueError(
                f"with analysis.{options[0]}, this life needs the sign of the stress, which sed and psm lack. "
                "Use hotspot or ens"
            )
        if analysis.plasticity and load.bending and load.ends == "clamped":
            raise ValueError('analysis.plasticity with load.bending needs load.ends = "pinned" or "free"')


def defaults(shape: Shape, tables: dict[str, object]) -> dict[str, dict[str, object]]:
    """What depends on the kind of part: welds are tested from zero load, and defects fully reversed."""
    is_joint = isinstance(shape, Joint)
    with_tables = [name for name in _ASKED_BY_TABLE if name in tables]
    methods = [*(WELD_METHODS if is_joint else ["kt"]), *with_tables]
    load: dict[str, object] = {"ratio": -1.0 if isinstance(shape, Void | Groove) else 0.0}
    if is_joint:
        load["ends"] = "clamped" if getattr(shape, "misalignment", None) else "pinned"
    return {"load": load, "analysis": {"methods": methods}}
