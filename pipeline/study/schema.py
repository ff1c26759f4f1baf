"""The checked tables of one case, and the rules by which they must fit together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ...base.errors import StudyError
from ...base.notes import Notes, left_out
from ...base.parameters import ANY_CASE, WORDS, Length, StudyTable
from ...geometries.failure_modes import Mode
from ...geometries.shape import Shape
from ...postproc.built_in import BUILT_IN_METHODS
from ...postproc.conditions import Conditions
from ...postproc.fatigue.codes.design_code import DesignCode
from ...postproc.fatigue.life.life_table import Life
from ...postproc.method import Method, Trait
from ...postproc.unused_keys import Need, needs_of_keys, unused_key_notes
from ...solvers.loads.load_table import Load
from ...solvers.materials.material_table import Material
from ...solvers.solver_names import Solver
from .find_table import Question
from .registry import METHODS, is_built_in, name_of


class Analysis(StudyTable):
    """The [analysis] table of a study: what to find, and how.

    Args:
        methods: The names of the methods. By default a joint gets "hotspot", "ens", "sed", "nsif" and "psm", and any
            other part "kt". A table such as [life] adds its method to those.
        tolerance: The relative error that refinement aims for.
        plane: Whether a plane model is in plane "strain" or plane "stress".
        plasticity: Solves the stabilised elastic-plastic loop, for the methods that can use it.
        straightening: Finds equilibrium in the deformed shape, so that tension straightens a misaligned joint.
        clamping: Also reports the stress from closing the grips on a misaligned joint.
        solver: "batched" for weldfe's quick kernels, or "skfem" for scikit-fem's own assembly and solve.

    Example:
        >>> Analysis(methods=["ens", "life"], tolerance=0.01).plane
        'strain'
    """

    methods: Annotated[list[Annotated[str, ANY_CASE]], WORDS, Field(min_length=1)] = Field(default=[])
    tolerance: Annotated[float, Field(gt=0, le=0.2)] = 0.005
    plane: Annotated[Literal["strain", "stress"], ANY_CASE] = "strain"
    plasticity: bool = False
    straightening: bool = False
    clamping: bool = False
    solver: Annotated[Solver, ANY_CASE] = "batched"


def _as_text(value: object) -> object:
    """Turns a number or a date into text, since a revision may well be written as one."""
    return str(value) if isinstance(value, int | float | date) and not isinstance(value, bool) else value


Caption = Annotated[str, Field(max_length=200), BeforeValidator(_as_text)]


class ReportTable(StudyTable):
    """The [report] table. It belongs to the whole study, so changing it solves nothing again."""

    title: Caption | None = None
    project: Caption | None = None
    author: Caption | None = None
    revision: Caption | None = None


class MeshTable(StudyTable):
    size: Length | None = None
    order: Annotated[int, Field(ge=1, le=4)] | None = None


@dataclass(frozen=True)
class Inputs:
    """A case's checked tables. They include its methods and its design code, so a worker needs no registry."""

    geometry: Shape
    material: Material
    load: Load
    """The [load] table, with its ranges, forces and moments turned into stresses."""
    given_load: Load
    analysis: Analysis
    mesh: MeshTable | None
    method_tables: Mapping[str, StudyTable]
    methods: tuple[Method, ...]
    design_code: DesignCode
    unused_tables: tuple[str, ...] = ()
    """The tables that the study gives for methods that it does not ask for."""
    question: Question | None = None
    needs_unit_loads: bool = False
    """Whether each stress is wanted under each load apart, as for the section of a solved model's weld."""

    def as_tables(self) -> dict[str, Any]:
        """The study's tables, with every default filled in."""
        return {name: table.model_dump(exclude_none=True) for name, table in self._tables().items()}

    def _tables(self) -> dict[str, StudyTable]:
        tables = {
            "geometry": self.geometry,
            "material": self.material,
            "load": self.given_load,
            "analysis": self.analysis,
        }
        tables |= {**self.method_tables, "mesh": self.mesh, "find": self.question and self.question.table}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def plug_ins(self) -> list[str]:
        """The names of the user's own shape, methods and design code that this case uses."""
        used = (type(self.geometry), *self.methods, self.design_code)
        return [name_of(entry) for entry in used if not is_built_in(entry)]

    @property
    def life(self) -> Life | None:
        """The [life] table, if the case asks for that method."""
        tables = self.method_tables.values() if any(method.derive for method in self.methods) else ()
        return next((table for table in tables if isinstance(table, Life)), None)

    @property
    def has_design_life(self) -> bool:
        return bool(self.life and self.life.has_design_life)

    @property
    def waivers(self) -> Mapping[Mode, str]:
        """The ways to fail that need no check, with the user's reasons."""
        return (self.life and self.life.waive) or {}

    def examined(self, conditions: Conditions) -> Notes:
        """What the methods have to say of the case before it is solved. Raises MethodError if one cannot work."""
        checks = filter(None, (method.check for method in self.methods))
        needs = [*_needs_of_a_result_file(self), *needs_of_keys(self.geometry, self.methods, conditions)]
        unused = (
            f"the [{name}] table is not used, since analysis.methods lacks {name}"
            for name in self.unused_tables
        )
        return (
            *(note for check in checks for note in check(self.geometry, self.methods, conditions)),
            *map(left_out, unused),
            *unused_key_notes(self._chosen_keys(), needs),
        )

    def _chosen_keys(self) -> set[str]:
        """The keys whose values are not their defaults. None is listed with a plug-in, which may read any."""
        # A worker has copies of the methods, so only their names tell which are built in.
        plugged_in = {method.name for method in self.methods} - {method.name for method in BUILT_IN_METHODS}
        if plugged_in or not is_built_in(type(self.geometry)):
            return set()
        tables = {name: table for name, table in self._tables().items() if name not in self.unused_tables}
        keys = {key for name, table in tables.items() for key in _changed_keys(table, name)}
        keys -= {f"material.{name}" for name in self.material.sources}
        keys -= {
            f"load.{name}"
            for name, value in _default_load(self.geometry).items()
            if getattr(self.load, name) == value
        }
        # The search of [find] stops at a share of the tolerance, whatever the source of the stresses.
        if self.question or self.analysis.tolerance == self.geometry.default_tolerance:
            keys.discard("analysis.tolerance")
        return keys

    def methods_with(self, trait: Trait) -> list[str]:
        return [method.name for method in self.methods if trait in method.traits]


def _changed_keys(table: StudyTable, path: str) -> Iterator[str]:
    """The dotted keys of a table, and of the tables in it, that differ from their defaults."""
    for name in table.model_fields_set:
        if (value := getattr(table, name)) != type(table).model_fields[name].default:
            yield f"{path}.{name}"
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, StudyTable):
                yield from _changed_keys(inner, f"{path}.{name}")


def check_fit(inputs: Inputs) -> None:
    """Raises StudyError if tables that are each valid contradict each other."""
    load, analysis = inputs.load, inputs.analysis
    _check_grips(inputs)
    _check_bending(inputs)
    if load.is_varying and not inputs.methods_with(Trait.TAKES_SPECTRA):
        raise StudyError(
            "load.spectrum, spectrum_file, history_file and channels serve "
            + " and ".join(_all_with(Trait.TAKES_SPECTRA))
        )
    if load.channels and (analysis.straightening or analysis.plasticity):
        option = "straightening" if analysis.straightening else "plasticity"
        raise StudyError(
            f"load.channels are added up, which needs a linear model, so leave out analysis.{option}"
        )
    check_family(inputs)
    if analysis.plasticity and analysis.plane == "stress":
        raise StudyError('analysis.plasticity needs analysis.plane = "strain"')
    if analysis.plasticity and not inputs.methods_with(Trait.TAKES_PLASTICITY):
        served = ", ".join(_all_with(Trait.TAKES_PLASTICITY))
        raise StudyError(f"analysis.plasticity serves {served}; none is in analysis.methods")


def _all_with(trait: Trait) -> list[str]:
    return [name for name, method in METHODS.items() if trait in method.traits]


def check_family(inputs: Inputs) -> None:
    """Raises StudyError if the load or a method does not suit the kind of part."""
    load, family = inputs.load, inputs.geometry.family
    if family == "mesh" and (load.has_bending or load.has_shear):
        raise StudyError("a mesh takes its loads from geometry.loads, which load.membrane scales")
    if family == "results":
        _check_solved_model(inputs)
    elif any(channel.step for channel in load.channels or ()):
        raise StudyError('load.channels.step is for geometry.kind = "results"')
    if family == "joint":
        _check_joint(inputs)
    if family != "defect":
        return
    if load.bending:
        raise StudyError("load.bending is for joints; a void or groove takes membrane and shear")
    if weld_methods := inputs.methods_with(Trait.NEEDS_WELDS):
        raise StudyError(
            f"analysis.methods: {weld_methods[0]} is for welded joints, not for a void or groove"
        )
    if inputs.analysis.plane == "stress":
        raise StudyError("analysis.plane is for joints; a void or groove is solved in three dimensions")


def _reads_result_files(method: Method) -> bool:
    is_usual = {"results", "section"} & set(method.default_for) or Trait.ALONG_WELDS in method.traits
    return bool(is_usual or method.derive or method.read_site)


def _needs_of_a_result_file(inputs: Inputs) -> Iterator[Need]:
    has_notch_method = set(inputs.methods_with(Trait.LOCAL_STRESS)) - set(
        inputs.methods_with(Trait.STRUCTURAL)
    )
    may_solve = inputs.geometry.family != "results" or has_notch_method
    as_read = "the file's stresses are taken as they are"
    yield Need("analysis", "tolerance solver", may_solve, "nothing is meshed or solved")
    yield Need("material", "poisson_ratio", may_solve, as_read)
    yield Need("material", "name youngs_modulus yield_strength", may_solve or inputs.life, as_read)


def _check_solved_model(inputs: Inputs) -> None:
    load, analysis = inputs.load, inputs.analysis
    for method in inputs.methods:
        if not _reads_result_files(method):
            known = ", ".join(name for name, other in METHODS.items() if _reads_result_files(other))
            raise StudyError(
                f"analysis.methods: {method.name} is not for a solved model, which takes {known}"
            )
    if load.has_bending or load.has_shear or load.phase:
        raise StudyError(
            "a solved model has its own loads, which load.membrane scales. It takes no bending, shear or phase"
        )
    given = {"the [mesh] table": inputs.mesh, "analysis.plasticity": analysis.plasticity}
    for option, is_given in (given | {'analysis.plane = "stress"': analysis.plane == "stress"}).items():
        if is_given:
            raise StudyError(f"{option} is not for a model that is solved already")


def _check_joint(inputs: Inputs) -> None:
    load, analysis, shape = inputs.load, inputs.analysis, inputs.geometry
    if shape.form == "plane" and not load.has_shear:
        return
    what = "a shear along the weld" if shape.form == "plane" else f"geometry.kind = {dict(shape)['kind']}"
    options = [
        f"analysis.{key}" for key in ("plasticity", "straightening", "clamping") if getattr(analysis, key)
    ]
    options += ['analysis.plane = "stress"'] if analysis.plane == "stress" else []
    for option in (*options, *inputs.methods_with(Trait.NEEDS_PLANE_JOINT)):
        raise StudyError(
            f"{option} is for plane joints under membrane and bending stress, and not for {what}"
        )
    if shape.form == "solid" and load.has_shear:
        raise StudyError(f"{what} takes membrane and bending stress, and no load.shear")
    if shape.form != "plane" and load.ends != shape.default_ends:
        raise StudyError(f"load.ends = {load.ends} is for plane joints; the end of {what} is free to turn")


def _check_grips(inputs: Inputs) -> None:
    load, analysis = inputs.load, inputs.analysis
    options = [key for key in ("straightening", "clamping") if getattr(analysis, key)]
    if inputs.geometry.family != "joint" and (load.ends or options):
        raise StudyError(f"{'load.ends' if load.ends else 'analysis.' + options[0]} is for joints")
    if analysis.clamping and load.ends != "clamped":
        raise StudyError('analysis.clamping needs load.ends = "clamped"')
    cyclic = ["plasticity"] if analysis.plasticity else inputs.methods_with(Trait.NEEDS_WHOLE_CYCLE)
    if options and cyclic:
        raise StudyError(f"analysis.{options[0]} is solved at one load, so it cannot serve {cyclic[0]}")


def _check_bending(inputs: Inputs) -> None:
    load, analysis = inputs.load, inputs.analysis
    has_default_length = (
        "length" in type(inputs.geometry).model_fields.keys() - inputs.geometry.model_fields_set
    )
    if analysis.straightening and load.bending and load.membrane and has_default_length:
        raise StudyError(
            "analysis.straightening with load.bending needs geometry.length, since tension lets less of the "
            "bending reach the joint the further away the grips are"
        )
    if analysis.plasticity and load.bending and load.ends == "clamped":
        raise StudyError('analysis.plasticity with load.bending needs load.ends = "pinned" or "free"')


def _default_load(shape: Shape) -> dict[str, object]:
    """The default ratio and ends of a part. Welds are tested from zero load, and defects fully reversed."""
    load: dict[str, object] = {"ratio": -1.0 if shape.family == "defect" else 0.0}
    return load | {"ends": shape.default_ends} if shape.default_ends else load


def defaults(shape: Shape, tables: Mapping[str, object]) -> dict[str, dict[str, object]]:
    """The defaults of [load] and [analysis] that depend on the kind of part."""
    material = tables.get("material")
    constants = {"", *material} if isinstance(material, dict) else {""}
    methods = [
        name
        for name, method in METHODS.items()
        if set(shape.default_methods_as) & set(method.default_for) and method.default_needs in constants
    ]
    methods += [name for name in _all_with(Trait.ASKED_BY_TABLE) if name in tables]
    analysis: dict[str, object] = {"methods": methods, "tolerance": shape.default_tolerance}
    return {"load": _default_load(shape), "analysis": analysis}
