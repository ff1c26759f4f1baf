"""The contract between a method and the pipeline."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...geometries.joint import Joint
from ...geometries.needs import Need
from ...geometries.section import Section
from ...geometries.sites import Site
from ...solvers.field import Field
from ...solvers.material import Elastic

# The relative error of a number near zero means nothing, and no mesh would bring it down.
NEGLIGIBLE_SHARE = 0.25


@dataclass(frozen=True)
class Options:
    material: Elastic
    nominal_stress: float
    """The largest nominal stress in the plate."""
    ens_radius: float
    control_radius: float
    psm_element_size: float | None

    @property
    def small_stress(self) -> float:
        return NEGLIGIBLE_SHARE * self.nominal_stress


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str
    small: float
    """Below this magnitude, the error is taken relative to it and not to the value."""
    warning: str = ""
    band: float | None = None
    """The relative error of a calibrated method, which refinement does not reduce."""
    remark: str = ""
    """Goes into the row's message only; a warning is shown in the summary too."""


Readings = dict[str, Reading]
Pilot = Callable[[], Field]
"""Solves the same section without anyone's needs, for a method that must first see where the peak is."""


def _no_needs(pilot: Pilot) -> Sequence[Need]:
    return ()


@dataclass(frozen=True, eq=False)
class Probe:
    section: Section
    site: Site
    read: Callable[[Field], Readings]
    needs: Callable[[Pilot], Sequence[Need]] = _no_needs
    notes: tuple[str, ...] = ()
    fixed_order: int | None = None
    """Set by a method that is calibrated for one element on one mesh, which is then not refined."""


@dataclass(frozen=True, eq=False)
class Declined:
    """The method has no meaning at this site."""

    site: Site
    quantities: tuple[str, ...]
    reason: str


Method = Callable[[Joint, Options], Iterator[Probe | Declined]]
