"""Decides which models a case needs. Methods that ask for the same section share one."""

from dataclasses import dataclass

import numpy as np

from ..geometries.errors import GeometryError
from ..geometries.joint import REAL
from ..geometries.mesh import fold
from ..geometries.section import Section
from ..geometries.sites import Site
from ..postproc.stress.methods import METHODS
from ..postproc.stress.probe import Declined, Options, Probe
from ..solvers.loading import Loading
from ..solvers.material import Elastic
from .errors import StudyError
from .schema import Inputs
from .study import Case


@dataclass(frozen=True, eq=False)
class Model:
    section: Section
    mirrors: tuple[int, ...]
    material: Elastic
    loading: Loading
    probes: tuple[tuple[str, Probe], ...]
    """Each with its method's name, at every site of the whole section."""
    fixed_order: int | None

    @property
    def name(self) -> str:
        return "-".join(dict.fromkeys(method for method, _ in self.probes))

    @property
    def meshed_probes(self) -> list[tuple[str, Probe]]:
        return [(method, probe) for method, probe in self.probes if self.twin(probe.site) == probe.site.name]

    def twin(self, site: Site) -> str:
        """The name of the site's image in the meshed part."""
        image = fold(site.position, self.mirrors)
        return min(self.section.sites, key=lambda other: np.abs(other.position - image).sum()).name


@dataclass(frozen=True)
class Plan:
    models: tuple[Model, ...]
    declined: tuple[tuple[str, Declined], ...]


def plan_case(case: Case) -> Plan:
    """Raises StudyError if a method's geometry cannot be built. Nothing is meshed."""
    inputs = case.inputs
    material = Elastic(
        inputs.material.youngs_modulus, inputs.material.poisson_ratio, inputs.analysis.plane == "stress"
    )
    options = Options(
        material, inputs.load.nominal_stress, inputs.ens.radius, inputs.sed.radius, inputs.psm.element_size
    )
    shared: dict[tuple[Section, int | None], list[tuple[str, Probe]]] = {}
    declined = []
    try:
        inputs.geometry.section(REAL)  # an impossible joint is refused even if every method idealises it away
        for method in dict.fromkeys(inputs.analysis.methods):
            for probe in METHODS[method](inputs.geometry, options):
                if isinstance(probe, Declined):
                    declined.append((method, probe))
                else:
                    shared.setdefault((probe.section, probe.fixed_order), []).append((method, probe))
    except GeometryError as error:
        raise StudyError(f"{case.origin}{error}") from None
    models = []
    for (section, fixed_order), probes in shared.items():
        mirrors = tuple(axis for axis in section.mirrors if axis == 0 or not inputs.load.bending)
        models.append(
            Model(section, mirrors, material, _loading(inputs, mirrors), tuple(probes), fixed_order)
        )
    return Plan(tuple(models), tuple(declined))


def _loading(inputs: Inputs, mirrors: tuple[int, ...]) -> Loading:
    def traction(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return (
            inputs.load.membrane + inputs.load.bending * 2 * points[..., 1:] / inputs.geometry.thickness
        ) * normals

    return Loading(dict.fromkeys(["end_right"] if 0 in mirrors else ["end_left", "end_right"], traction))
