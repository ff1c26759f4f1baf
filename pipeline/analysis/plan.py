"""Decides which models a case needs. Methods that ask for the same body share one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, NoReturn

from ...base.errors import GeometryError, StudyError
from ...base.notes import Note, Notes, assumption, definition, file_note, inaccuracy, left_out
from ...base.parameters import MOST_UNKNOWNS
from ...geometries.body import Body
from ...geometries.shape import Shape
from ...postproc.conditions import Conditions
from ...postproc.fatigue.life.checks import is_assessed
from ...postproc.fatigue.loading.load_files import load_file_notes
from ...postproc.fatigue.loading.load_path import PathLoad
from ...postproc.fatigue.loading.paths import load_path
from ...postproc.influences import can_follow_path, influences
from ...postproc.method import Method, ReferenceTest, Trait
from ...postproc.readout import Declined, Readings, Readout
from ...solvers.errors import SolveError
from ...solvers.fem.loading import Loading
from ...solvers.fields.response import Response
from ...solvers.loads.resultants import conversion_notes
from ...solvers.loads.rigs import rig_for
from ...solvers.materials.laws import MaterialLaws
from ..results.case_result import from_method
from ..study.find_table import Question
from ..study.questions import inputs_at
from ..study.schema import Inputs, MeshTable
from ..study.study import Case
from .model import Model, Plasticity

if TYPE_CHECKING:
    from .solved_model import SolvedPlan

References = Mapping[str, Readings | str]
"""What each method's reference test gave, or why it failed."""

_ELASTIC = definition("elastic, as the method is defined", "note")
# Cycling stops once the loop moves by less than this share of the tolerance.
_SETTLED_SHARE = 1 / 25


@dataclass(frozen=True)
class Plan:
    models: tuple[Model, ...]
    declined: tuple[tuple[Method, Declined], ...]
    references: Mapping[str, Model]
    """The model of each method's reference test. The case is planned again once these have been solved."""
    real: Model | None
    """The model of the real geometry, without readouts. A solved model has none."""
    conditions: Conditions
    row_notes: Notes
    """They bear on every number of the case, so every row repeats them."""
    case_notes: Notes
    """They are given once: what was understood of the files, and what was fitted or not used."""
    solved: "SolvedPlan | None" = None
    """The welds of a model that another program has solved."""

    @property
    def notes(self) -> list[Note]:
        """All that is known before anything is solved."""
        notes = list(self.case_notes)
        for model in self.models:
            for method, readout in model.readouts:
                notes += from_method(method.name, (*readout.notes, *readout.site.notes))
        notes += [*self.row_notes, *(self.solved.weld_notes() if self.solved else ())]
        for method, entry in self.declined:
            notes += from_method(method.name, declined_notes([entry]))
        return notes


def declined_notes(declined: Sequence[Declined]) -> Notes:
    groups: dict[str, dict[str, None]] = {}
    for entry in declined:
        groups.setdefault(entry.reason, {})[entry.site.group] = None
    return tuple(left_out(f"no value at {' or '.join(names)}: {reason}") for reason, names in groups.items())


def plan_case(case: Case, references: References | None = None) -> Plan:
    """Raises StudyError if a method's geometry cannot be built. Nothing is meshed."""
    try:
        plan = _plan(case.inputs, references or {})
        if question := case.inputs.question:
            _check_interval(question)
        return plan
    except StudyError as error:
        raise StudyError(f"{case.origin}{error}") from None


def _plan(inputs: Inputs, references: References) -> Plan:
    if inputs.geometry.family != "results":
        return _Planner(inputs, references).plan()
    from .solved_model import SolvedPlan  # other studies start sooner without the readers

    solved = SolvedPlan.of(inputs)
    for name, section in solved.sections.items():
        try:
            _Planner(section, {}).plan()
        except StudyError as error:
            raise StudyError(f"geometry.welds, the section of {name}: {error}") from None
    return Plan((), (), {}, None, solved.welds.conditions, solved.row_notes, solved.case_notes, solved)


def _check_interval(question: Question) -> None:
    for end in question.interval:
        try:
            _plan(inputs_at(question, end), {})
        except StudyError as error:
            raise StudyError(f"at {question.table.key} = {end:g} of find.between: {error}") from None


class _Planner:
    def __init__(self, inputs: Inputs, references: References) -> None:
        self.inputs, self.references, analysis = inputs, references, inputs.analysis
        self.real = (
            inputs.geometry.body()
        )  # an impossible part is refused even if every method idealises it away
        self.laws = MaterialLaws(inputs.material, analysis.plane == "stress")
        self.is_path_followed = inputs.needs_unit_loads or bool(inputs.methods_with(Trait.FOLLOWS_LOAD_PATH))
        modulus = inputs.material.youngs_modulus
        self.path = load_path(
            inputs.load, inputs.geometry, modulus, analysis.straightening, self.is_path_followed
        )
        is_compressed = any(load.membrane < 0 for load in self.path.unit_loads)
        self.rig = rig_for(inputs.geometry, self.path.load, analysis.straightening, is_compressed)
        self.conditions = Conditions(
            inputs.method_tables,
            self.laws,
            self.path,
            self.rig.nominal,
            inputs.design_code,
            analysis.plasticity,
            analysis.straightening,
            analysis.clamping,
            solver=analysis.solver,
        )
        self._unit_loads = cache(self.rig.unit_loads)
        self.search = None
        if inputs.geometry.family == "mesh":
            from .site_search import SiteSearch  # other studies start sooner without it

            self.search = SiteSearch.of(inputs.geometry, self._readouts_of)

    def plan(self) -> Plan:
        inputs = self.inputs
        checks = [method.check for method in inputs.methods if method.check]
        remarks = [
            note for check in checks for note in check(inputs.geometry, inputs.methods, self.conditions)
        ]
        shared: dict[tuple[Body, int | None, bool], list[tuple[Method, Readout]]] = {}
        declined = []
        for method in inputs.methods:
            for readout in self._readouts_of(method, inputs.geometry):
                if isinstance(readout, Declined) and self.search:
                    readout = self.search.at_another_toe(method, readout)
                if isinstance(readout, Declined):
                    declined.append((method, readout))
                else:
                    shared.setdefault((readout.body, readout.fixed_order, readout.plastic), []).append(
                        (method, readout)
                    )
        models = tuple(self._model(*key, readouts) for key, readouts in shared.items())
        references = {
            method.name: _reference_model(inputs, method, test)
            for method in inputs.methods
            if method.reference_test and (test := method.reference_test(self.conditions))
        }
        real = self._model(self.real, None, False, ())
        row_notes, case_notes = tuple(self._row_notes(models)), (*self._case_notes(), *remarks)
        return Plan(models, tuple(declined), references, real, self.conditions, row_notes, case_notes)

    def _readouts_of(self, method: Method, part: Shape) -> Iterator[Readout | Declined]:
        conditions, reference = self.conditions, self.references.get(method.name)
        if isinstance(reference, dict):
            conditions = replace(conditions, reference=reference)
        notes = [_ELASTIC] if conditions.plasticity else []
        if Trait.FINDS_OWN_LOAD not in method.traits:
            notes += conditions.yield_notes()
        needs_influences = (
            self.is_path_followed
            and self.path.unit_loads
            and can_follow_path(method)
            and (self.inputs.needs_unit_loads or is_assessed(method, conditions))
        )
        for readout in method.readouts(part, conditions) if method.readouts else ():
            if isinstance(readout, Readout) and readout.site.turn:
                readout = readout.round_the_tube()
            if isinstance(readout, Readout) and isinstance(reference, str):
                readout = replace(readout, read=_Failing(reference))
            if isinstance(readout, Readout) and notes and not readout.plastic:
                readout = replace(readout, notes=(*readout.notes, *notes))
            if isinstance(readout, Readout) and needs_influences:
                readout = replace(readout, along_path=partial(influences, method, readout, self.path))
            yield readout

    def _model(
        self,
        body: Body,
        fixed_order: int | None,
        is_plastic: bool,
        readouts: Sequence[tuple[Method, Readout]],
    ) -> Model:
        analysis, mirrors = self.inputs.analysis, self.rig.mirror_planes(body, is_plastic=False)
        plasticity = None
        if is_plastic:
            planes = self.rig.mirror_planes(body, is_plastic=True)
            plasticity = Plasticity(self.laws.plastic(), planes, _SETTLED_SHARE * analysis.tolerance)
        own = MeshTable() if fixed_order else self.inputs.mesh or MeshTable()
        if (unknowns := body.most_unknowns(own.size, own.order or 2)) > MOST_UNKNOWNS:
            raise GeometryError(
                f"the [mesh] table asks for about {unknowns:.2g} unknowns; the limit is {MOST_UNKNOWNS}"
            )
        return Model(
            body,
            mirrors,
            self.conditions.material,
            self._unit_loads(body, mirrors),
            self.rig.nominal.waveform,
            tuple(readouts),
            fixed_order=fixed_order,
            plasticity=plasticity,
            straightening=analysis.straightening,
            clamping=analysis.clamping,
            solver=analysis.solver,
            size=own.size,
            order=own.order,
            path_loads=tuple(self._path_load(body, mirrors, load) for load in self.path.unit_loads),
            search=self.search,
        )

    def _path_load(self, body: Body, mirrors: tuple[int, ...], sizes: PathLoad) -> tuple[Loading, float]:
        load = self.path.load.model_copy(update=sizes._asdict())
        (loading,) = replace(self.rig, load=load).unit_loads(body, mirrors)
        return loading, load.surface or load.shear

    def _row_notes(self, models: Sequence[Model]) -> Iterator[Note]:
        inputs, material = self.inputs, self.conditions.material
        yield from inputs.geometry.notes()
        yield from inputs.geometry.buried_notes()
        yield from self.rig.notes()
        yield from self.laws.assumed
        yield from inputs.geometry.material_notes(
            material.youngs_modulus, material.poisson_ratio, inputs.analysis.plane
        )
        if inputs.geometry.is_misaligned:
            yield assumption(f"the misaligned joint's ends are {inputs.load.ends}")
        if inputs.mesh and (inputs.mesh.size or inputs.mesh.order):
            yield inaccuracy("the [mesh] table fixes the elements, so their discretisation error is unknown")
        elif too_large := [model for model in models if model.is_too_large]:
            which = " with plasticity" if all(model.plasticity for model in too_large) else ""
            yield inaccuracy(
                f"the mesh is too large to solve at a higher order{which}, so its discretisation error is unknown"
            )

    def _case_notes(self) -> Iterator[Note]:
        load = self.inputs.load
        yield from map(file_note, (*self.inputs.geometry.file_notes(), *load_file_notes(load)))
        yield from conversion_notes(load)
        if load.channels:
            yield definition(
                "the stresses are those at the instant of the largest nominal stress, with a membrane stress of "
                f"{self.path.load.membrane:.5g} MPa and a bending stress of {self.path.load.bending:.5g} MPa"
                + (
                    f". The shear is its own largest, {self.path.load.shear:.5g} MPa"
                    if load.has_shear
                    else ""
                ),
                "note",
            )
        if self.laws.fit:
            yield self.laws.fit
        for name in self.inputs.unused_tables:
            yield left_out(f"the [{name}] table is not used, since analysis.methods lacks {name}")


@dataclass(frozen=True)
class _Failing:
    """Takes the place of a method's reading when its reference test has failed."""

    reason: str

    def __call__(self, response: Response) -> NoReturn:
        raise SolveError(self.reason)


def _reference_model(inputs: Inputs, method: Method, test: ReferenceTest) -> Model:
    """The test shares the case's material, settings and tolerance."""
    reader = Method(method.name, method.quantities, readouts=test.readouts, traits=method.traits)
    analysis = inputs.analysis.model_copy(update={"plane": "strain"})
    own = replace(
        inputs, geometry=test.shape, load=test.load, mesh=None, analysis=analysis, methods=(reader,)
    )
    (model,) = _Planner(own, {}).plan().models
    return model
