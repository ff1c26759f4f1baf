"""Decides which models a case needs. Methods that ask for the same body share one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from ..geometries.errors import GeometryError, StudyError
from ..geometries.shape import Body
from ..geometries.void import Void
from ..postproc.methods import METHODS
from ..postproc.probe import Declined, Method, MethodError, Options, Probe, Readings
from ..solvers.errors import SolveError
from .laws import Laws
from .loads import Nominal, mirror_planes, unit_loads
from .model import Model, Plasticity
from .refine import converge
from .schema import Inputs, Load
from .study import Case


@dataclass(frozen=True)
class Plan:
    models: tuple[Model, ...]
    declined: tuple[tuple[str, Declined], ...]
    assumptions: tuple[str, ...]
    """They hold for every number of the case."""


def plan_case(case: Case) -> Plan:
    """Raises StudyError if a method's geometry cannot be built. Nothing is meshed."""
    try:
        return _plan(case.inputs, {name: METHODS[name] for name in case.inputs.analysis.methods})
    except (GeometryError, MethodError) as error:
        raise StudyError(f"{case.origin}{error}") from None


def _plan(inputs: Inputs, methods: Mapping[str, Method]) -> Plan:
    inputs.geometry.body()  # an impossible part is refused even if every method idealises it away
    laws, nominal = Laws(inputs.material, inputs.analysis.plane == "stress"), Nominal.of(inputs)
    options = Options(
        settings=inputs,
        material=laws.elastic(),
        constant=laws.constant,
        unit_stresses=nominal.units,
        nominal_stress=abs(float(nominal.peak.max_principal)),
        nominal_amplitude=nominal.amplitude,
        load_angle=nominal.angle,
        plasticity=inputs.analysis.plasticity,
        solve_reference=cache(lambda method: _solve_reference(inputs, method)),
    )
    shared: dict[tuple[Body, int | None, bool], list[tuple[str, Probe]]] = {}
    declined = []
    for name, method in methods.items():
        for probe in method(inputs.geometry, options):
            if isinstance(probe, Declined):
                declined.append((name, probe))
                continue
            if options.plasticity and not probe.plastic:
                probe = replace(probe, notes=(*probe.notes, "elastic, as the method is defined"))
            shared.setdefault((probe.body, probe.fixed_order, probe.plastic), []).append((name, probe))
    models = []
    for (body, fixed_order, plastic), probes in shared.items():
        mirrors, plasticity = mirror_planes(inputs, body.mirrors, plastic=False), None
        if plastic:
            planes = mirror_planes(inputs, body.mirrors, plastic=True)
            plasticity = Plasticity(laws.plastic(), planes, settled_within=inputs.analysis.tolerance / 25)
        loads = unit_loads(inputs, body, mirrors)
        models.append(
            Model(
                body,
                mirrors,
                options.material,
                loads,
                nominal.waveform,
                tuple(probes),
                fixed_order,
                plasticity,
                inputs.analysis.straightening,
                inputs.analysis.clamping,
            )
        )
    notes = [*inputs.geometry.assumptions(), *laws.notes]
    if getattr(inputs.geometry, "misalignment", None):
        notes.append(f"the ends are {inputs.load.ends}")
    return Plan(tuple(models), tuple(declined), tuple(notes))


def _solve_reference(inputs: Inputs, method: Method) -> Readings:
    """The reference test is a hemispherical void under fully reversed tension."""
    assert inputs.affected_depth and inputs.affected_depth.reference
    test = inputs.affected_depth.reference
    reference = {
        "geometry": Void(sqrt_area=test.sqrt_area),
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
