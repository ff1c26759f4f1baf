"""Decides which models a case needs. Methods that ask for the same body share one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NoReturn

from ...base.errors import GeometryError, StudyError
from ...base.notes import Note, Notes, assumption, definition, file_note, inaccuracy, not_assessed
from ...base.parameters import MOST_UNKNOWNS
from ...geometries.body import Body
from ...geometries.shape import Shape
from ...postproc.conditions import Conditions
from ...postproc.fatigue.life.prerequisites import is_assessed
from ...postproc.fatigue.loading.from_table import nominal_load
from ...postproc.fatigue.loading.linear_load import LinearLoad, UnitLoad
from ...postproc.fatigue.loading.load_files import load_file_notes
from ...postproc.fatigue.loading.straightening import euler_stress, straightened
from ...postproc.influences import can_follow_path, unit_stresses
from ...postproc.method import Method, ReferenceTest, Trait
from ...postproc.readout import Declined, Readings, Readout
from ...solvers.errors import SolveError
from ...solvers.fem.loading import Loading
from ...solvers.fields.response import Response
from ...solvers.loads.load_table import RESULTANTS
from ...solvers.loads.resultants import conversion_notes
from ...solvers.loads.rigs import rig_for
from ...solvers.materials.laws import MaterialLaws
from ..analysis.rows import declined_notes
from ..results.case_result import from_method
from ..study.schema import Inputs, MeshTable
from ..study.study import Case
from .model import Model, Plasticity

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
    real: Model
    """The model of the real geometry, without readouts."""
    conditions: Conditions
    row_notes: Notes
    case_notes: Notes

    @property
    def notes(self) -> list[Note]:
        """All that is known before anything is solved."""
        notes = list(self.case_notes)
        for model in self.models:
            for method, readout in model.readouts:
                notes += from_method(method.name, (*readout.notes, *readout.site.notes))
        notes += self.row_notes
        for method, entry in self.declined:
            notes += from_method(method.name, declined_notes([entry]))
        return notes


def plan_case(case: Case) -> Plan:
    """Raises StudyError if a method's geometry cannot be built. Nothing is meshed."""
    try:
        return plan_inputs(case.inputs)
    except StudyError as error:
        raise StudyError(f"{case.origin}{error}") from None


def plan_inputs(inputs: Inputs, references: References | None = None) -> Plan:
    return _Planner(inputs, references or {}).plan()


def _linear_load(inputs: Inputs, is_followed: bool) -> LinearLoad:
    """The study's load. `is_followed` says whether a method needs the stresses at every instant, as a life does."""
    table, shape = inputs.load, inputs.geometry
    has_two_parts = bool((table.membrane and table.bending) or table.has_shear or shape.form != "plane")
    load = nominal_load(shape, table, is_followed and has_two_parts)
    if inputs.analysis.straightening and is_followed:
        return straightened(load, euler_stress(shape, table, inputs.material.youngs_modulus))
    return load


class _Planner:
    def __init__(self, inputs: Inputs, references: References) -> None:
        self.inputs, self.references, analysis = inputs, references, inputs.analysis
        # An impossible part is refused even if every method idealises it away.
        self.real = inputs.geometry.body()
        self.laws = MaterialLaws(inputs.material, analysis.plane == "stress")
        self.is_path_followed = inputs.needs_unit_loads or bool(inputs.methods_with(Trait.FOLLOWS_LOAD_PATH))
        self.load = _linear_load(inputs, self.is_path_followed)
        is_compressed = any(unit.sizes[0] < 0 for unit in self.load.loads_to_solve)
        self.rig = rig_for(inputs.geometry, self.load.table, analysis.straightening, is_compressed)
        self.conditions = Conditions(
            inputs.method_tables,
            self.laws,
            self.load,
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
        inputs, declined = self.inputs, []
        remarks = inputs.examined(self.conditions)
        shared: dict[tuple[Body, int | None, bool], list[tuple[Method, Readout]]] = {}
        for method, readout in self._all_readouts():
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

    def _all_readouts(self) -> Iterator[tuple[Method, Readout | Declined]]:
        for method in self.inputs.methods:
            for readout in self._readouts_of(method, self.inputs.geometry):
                if isinstance(readout, Declined) and self.search:
                    readout = self.search.at_another_toe(method, readout)
                yield method, readout

    def _readouts_of(self, method: Method, part: Shape) -> Iterator[Readout | Declined]:
        conditions, reference = self.conditions, self.references.get(method.name)
        if isinstance(reference, dict):
            conditions = replace(conditions, reference=reference)
        notes = [_ELASTIC] if conditions.plasticity else []
        if Trait.FINDS_OWN_LOAD not in method.traits:
            notes += conditions.yield_notes()
        serves_a_life = self._needs_unit_stresses(method)
        for readout in method.readouts(part, conditions) if method.readouts else ():
            if isinstance(readout, Readout):
                readout = readout.round_the_tube() if readout.site.turn else readout
                if isinstance(reference, str):
                    readout = replace(readout, read=_Failing(reference))
                if notes and not readout.plastic:
                    readout = replace(readout, notes=(*readout.notes, *notes))
                if serves_a_life:
                    readout = replace(
                        readout, unit_stresses=partial(unit_stresses, method, readout, self.load)
                    )
            yield readout

    def _needs_unit_stresses(self, method: Method) -> bool:
        is_wanted = self.inputs.needs_unit_loads or (
            self.is_path_followed and is_assessed(method, self.conditions)
        )
        return is_wanted and self.load.has_unit_fields and can_follow_path(method)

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
        mesh = MeshTable() if fixed_order else self.inputs.mesh or MeshTable()
        if (unknowns := body.most_unknowns(mesh.size, mesh.order or 2)) > MOST_UNKNOWNS:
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
            size=mesh.size,
            order=mesh.order,
            path_loads=tuple(self._path_load(body, mirrors, unit) for unit in self.load.loads_to_solve),
            search=self.search,
        )

    def _path_load(self, body: Body, mirrors: tuple[int, ...], unit: UnitLoad) -> tuple[Loading, float]:
        table = self.load.table.model_copy(update=dict(zip(RESULTANTS, unit.sizes, strict=True)))
        (loading,) = replace(self.rig, load=table).unit_loads(body, mirrors)
        return loading, unit.size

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
            if any(_is_too_coarse(model) for model in models):
                yield not_assessed(
                    "the [mesh] table's elements are linear, or larger than the IIW recommends. Leave that table out"
                )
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
                f"{self.load.table.membrane:.5g} MPa and a bending stress of {self.load.table.bending:.5g} MPa"
                + (
                    f". The shear is its own largest, {self.load.table.shear:.5g} MPa"
                    if load.has_shear
                    else ""
                ),
                "note",
            )
        if self.laws.fit:
            yield self.laws.fit


def _is_too_coarse(model: Model) -> bool:
    """Whether the user's own elements are known to miss a stress that a life may read."""
    sizes = [
        readout.recommended_size or 0.0
        for method, readout in model.readouts
        if Trait.LOCAL_STRESS in method.traits
    ]
    return bool(sizes) and (model.order == 1 or (model.size or 0.0) > min(sizes))


@dataclass(frozen=True)
class _Failing:
    """Takes the place of a method's reading when its reference test has failed."""

    reason: str

    def __call__(self, response: Response) -> NoReturn:
        raise SolveError(self.reason)


def _reference_model(inputs: Inputs, method: Method, test: ReferenceTest) -> Model:
    """The model of a reference test, which shares the case's material, settings and tolerance."""
    reader = Method(method.name, method.quantities, readouts=test.readouts, traits=method.traits)
    analysis = inputs.analysis.model_copy(update={"plane": "strain"})
    of_the_test = replace(
        inputs, geometry=test.shape, load=test.load, mesh=None, analysis=analysis, methods=(reader,)
    )
    (model,) = plan_inputs(of_the_test).models
    return model
