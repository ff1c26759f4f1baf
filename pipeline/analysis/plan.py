"""Decides which models a case needs. Methods that ask for the same body share one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...geometries.defects.cavity import Cavity
from ...geometries.defects.void import Void
from ...geometries.errors import GeometryError, StudyError
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.parameters import MOST_UNKNOWNS
from ...geometries.shape import Body, Shape
from ...postproc.fatigue.codes.life import check_curves
from ...postproc.fatigue.loading.history_file import load_block, load_file_notes
from ...postproc.methods import METHODS
from ...postproc.readout import Conditions, Declined, Method, MethodError, Readings, Readout
from ...postproc.settings import Life
from ...solvers.errors import SolveError
from ...solvers.loads.rigs import Nominal, mirror_planes, unit_loads
from ...solvers.materials.laws import MaterialLaws
from ..study.schema import Inputs, Load, MeshTable
from ..study.study import Case
from .model import Model, Plasticity
from .refine import converge
from .site_rows import declined_notes
from .site_search import at_another_toe, search

_MOST_CRACK_TURNS = 5e6


@dataclass(frozen=True)
class Plan:
    models: tuple[Model, ...]
    declined: tuple[tuple[str, Declined], ...]
    assumptions: tuple[str, ...]
    """They hold for every number of the case."""
    real: Model
    """Of the real geometry, without probes."""
    file_notes: tuple[str, ...]
    """What was understood of the case's files. Unlike assumptions, they are not repeated on every row."""

    @property
    def notes(self) -> list[str]:
        """What is known before anything is solved."""
        readouts = (pair for model in self.models for pair in model.readouts)
        return [
            *self.file_notes,
            *(f"{method}: {note}" for method, readout in readouts for note in readout.notes),
            *self.assumptions,
            *(f"{method}: {declined_notes([entry])[0]}" for method, entry in self.declined),
        ]


def plan_case(case: Case) -> Plan:
    """Raises StudyError if a method's geometry cannot be built. Nothing is meshed."""
    try:
        return _plan(
            case.inputs, {name: METHODS[name] for name in case.inputs.analysis.methods if name != "life"}
        )
    except (StudyError, MethodError) as error:
        raise StudyError(f"{case.origin}{error}") from None


def _plan(inputs: Inputs, methods: Mapping[str, Method]) -> Plan:
    shape = inputs.geometry
    real = shape.body()  # an impossible part is refused even if every method idealises it away
    laws, nominal = MaterialLaws(inputs.material, inputs.analysis.plane == "stress"), Nominal.of(inputs)
    conditions = Conditions(
        settings=inputs,
        material=laws.elastic(),
        constant=laws.constant,
        unit_stresses=nominal.units,
        nominal_stress=abs(float(nominal.peak.max_principal)),
        nominal_amplitude=nominal.amplitude,
        load_angle=nominal.angle,
        plasticity=inputs.analysis.plasticity,
        load_block=cache(lambda: load_block(inputs)),
        solve_reference=cache(lambda method: _solve_reference(inputs, method)),
    )
    _check_life(inputs, conditions)
    shared: dict[tuple[Body, int | None, bool], list[tuple[str, Readout]]] = {}
    declined, yielding = [], _yield_notes(inputs, nominal, conditions)

    def readouts_of(name: str, part: Shape) -> Iterator[Readout | Declined]:
        for readout in methods[name](part, conditions):
            if isinstance(readout, Readout) and not readout.plastic:
                if conditions.plasticity:
                    readout = replace(readout, notes=(*readout.notes, "elastic, as the method is defined"))
                if name != "affected_depth":  # which finds a load of its own
                    readout = replace(readout, notes=(*readout.notes, *yielding))
            yield readout

    for name in methods:
        for readout in readouts_of(name, shape):
            if isinstance(readout, Declined) and isinstance(shape, UserMesh):
                readout = at_another_toe(shape, readouts_of, name, readout)
            if isinstance(readout, Declined):
                declined.append((name, readout))
            else:
                shared.setdefault((readout.body, readout.fixed_order, readout.plastic), []).append(
                    (name, readout)
                )

    def model(
        body: Body, fixed_order: int | None, plastic: bool, readouts: Sequence[tuple[str, Readout]]
    ) -> Model:
        mirrors = mirror_planes(inputs, body.mirrors, plastic=False)
        plasticity, analysis = None, inputs.analysis
        if plastic:
            planes = mirror_planes(inputs, body.mirrors, plastic=True)
            plasticity = Plasticity(laws.plastic(), planes, settled_within=analysis.tolerance / 25)
        own = MeshTable() if fixed_order else inputs.mesh or MeshTable()
        _check_size(body, own)
        return Model(
            body,
            mirrors,
            conditions.material,
            unit_loads(inputs, body, mirrors),
            nominal.waveform,
            tuple(readouts),
            fixed_order=fixed_order,
            plasticity=plasticity,
            straightening=analysis.straightening,
            clamping=analysis.clamping,
            size=own.size,
            order=own.order,
            search=partial(search, shape, readouts_of)
            if isinstance(shape, UserMesh) and shape.has_group_sites
            else None,
        )

    models = tuple(model(*key, readouts) for key, readouts in shared.items())
    notes = [*inputs.geometry.assumptions(), *laws.notes]
    if isinstance(shape, UserMesh):
        elastic = conditions.material
        notes += shape.departures(elastic.youngs_modulus, elastic.poisson_ratio, inputs.analysis.plane)
    if inputs.geometry.is_misaligned:
        notes.append(f"the misaligned joint's ends are {inputs.load.ends}")
    if inputs.mesh and (inputs.mesh.size or inputs.mesh.order):
        notes.append("the [mesh] table fixes the elements, so their discretisation error is unknown")
    elif too_large := [model for model in models if model.is_too_large]:
        which = " with plasticity" if all(model.plasticity for model in too_large) else ""
        notes.append(
            f"the mesh is too large to solve at a higher order{which}, so its discretisation error is unknown"
        )
    file_notes = (*inputs.geometry.file_notes(), *load_file_notes(inputs))
    return Plan(models, tuple(declined), tuple(notes), model(real, None, False, ()), file_notes)


def _yield_notes(inputs: Inputs, nominal: Nominal, conditions: Conditions) -> tuple[str, ...]:
    if not inputs.material.yield_strength:
        return ()
    peak = float(nominal.peak.von_mises) * conditions.load_block().peak
    if peak <= inputs.material.yield_strength:
        return ()
    return (
        f"outside the validity of an elastic model: the nominal von Mises stress reaches {peak:.4g} MPa, "
        f"past material.yield_strength = {conditions.constant('yield_strength'):g}",
    )


def _check_life(inputs: Inputs, conditions: Conditions) -> None:
    methods, turns = inputs.analysis.methods, len(conditions.load_block().turns)
    if "life" in methods:
        check_curves(
            inputs.life or Life(),
            methods,
            conditions.material.youngs_modulus,
            inputs.ens.radius,
            inputs.sed.radius,
        )
    cracks = inputs.monte_carlo.samples * len(inputs.monte_carlo.ranges) if inputs.monte_carlo else 1
    if "crack_growth" in methods and cracks * turns > _MOST_CRACK_TURNS:
        raise MethodError(
            f"crack_growth would follow {turns} turning points for each of {cracks} cracks; the limit is "
            f"{_MOST_CRACK_TURNS:g} in all. Use fewer monte_carlo.samples, or a load.spectrum"
        )


def _check_size(body: Body, mesh: MeshTable) -> None:
    """Refuses a fixed mesh that would pass the limit, from a generous guess at its unknowns."""
    order = mesh.order or 2
    if isinstance(body, GivenMesh):
        if mesh.size:
            raise GeometryError("mesh.size cannot change an imported mesh")
        unknowns = body.mesh.points.size * (order / 2) ** body.mesh.dimension
    elif not mesh.size:
        return
    elif isinstance(body, Cavity):
        unknowns = 25 * order**3 * (body.size * max(body.semi_axes) / mesh.size) ** 2.3
    else:
        unknowns = order**2 * (np.ptp(body.polygon, axis=0).min() / mesh.size) ** 2
    if unknowns > MOST_UNKNOWNS:
        raise GeometryError(
            f"the [mesh] table asks for about {unknowns:.2g} unknowns; the limit is {MOST_UNKNOWNS}"
        )


def _solve_reference(inputs: Inputs, method: Method) -> Readings:
    """The reference test is a hemispherical void under fully reversed tension."""
    assert inputs.affected_depth and inputs.affected_depth.reference
    test = inputs.affected_depth.reference
    reference = {
        "geometry": Void(sqrt_area=test.sqrt_area),
        "mesh": None,
        "load": Load(membrane=test.fatigue_limit, ratio=-1.0),
        "analysis": inputs.analysis.model_copy(update={"plane": "strain"}),
    }
    (model,) = _plan(inputs.model_copy(update=reference), {"reference": method}).models
    solution = converge(model, inputs.analysis.tolerance)
    for reason in solution.failures.values():
        raise SolveError(reason)
    return {
        key[2]: replace(e.reading, inherited_error=e.error or 0.0) for key, e in solution.estimates.items()
    }
