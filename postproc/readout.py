"""The contract between a method and the pipeline."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..geometries.mesh.refinements import Refinement
from ..geometries.shape import Body
from ..geometries.sites import Site
from ..solvers.fields.elastic_field import ElasticField
from ..solvers.fields.response import Response
from ..solvers.materials.elastic import Elastic
from .fatigue.loading.load_block import LoadBlock
from .settings import MethodSettings

# The relative error of a number near zero means nothing, and no mesh would bring it down.
NEGLIGIBLE_SHARE = 0.25


class MethodError(ValueError):
    """The study lacks something that a method needs. The message names the key."""


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str
    small: float = 0.0
    """Below this magnitude, the error is taken relative to it and not to the value."""
    warning: str = ""
    band: float | None = None
    """The relative error of a calibrated method, which refinement does not reduce."""
    remark: str = ""
    """Goes into the row's message only; a warning is shown in the summary too."""
    inherited_error: float = 0.0
    """Relative error that comparing this model's solutions does not show."""
    has_error: bool = True
    """False for an input, or a description of the method's own working."""


Readings = dict[str, Reading]


@dataclass(frozen=True)
class Conditions:
    settings: MethodSettings
    material: Elastic
    constant: Callable[[str], float | None]
    """Looks up a key of the material table, and notes its source."""
    unit_stresses: np.ndarray
    """The nominal stress tensor of each of the cycle's unit loads."""
    nominal_stress: float
    """The largest nominal stress at the peak of the cycle."""
    nominal_amplitude: float
    """What a fatigue limit is a value of: the amplitude of normal stress, or of shear if there is no other."""
    load_angle: float
    plasticity: bool
    load_block: Callable[[], LoadBlock]
    """One repeat of the load, in multiples of its peak."""
    solve_reference: Callable[["Callable[[Any, Conditions], Iterator[Readout]]"], Readings]
    """Converges a method's probe on the study's reference test."""

    @property
    def small_stress(self) -> float:
        return NEGLIGIBLE_SHARE * self.nominal_stress

    def required(self, key: str, method: str) -> float:
        if (value := self.constant(key)) is None:
            raise MethodError(f"{method} needs material.{key}, or a material.name that has it")
        return value


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves over one abscissa. The pipeline saves them as CSV and draws them."""

    name: str
    title: str
    x_label: str
    y_label: str
    columns: Mapping[str, np.ndarray]
    """The abscissa first."""
    logarithmic: bool = False
    levels: Mapping[str, float] = field(default_factory=dict)
    """Horizontal lines."""
    marks: Sequence[tuple[float, float]] = ()
    is_sideways: bool = False
    """The abscissa is drawn upright, as S-N curves are."""


Pilot = Callable[[], ElasticField]
"""Solves the same body without anyone's needs, for a method that must first see where the peak is."""


@dataclass(frozen=True, eq=False)
class Readout:
    body: Body
    site: Site
    read: Callable[[Response], Readings]
    refinements: Callable[[Pilot], Sequence[Refinement]] = lambda pilot: ()
    notes: tuple[str, ...] = ()
    fixed_order: int | None = None
    """Set by a method that is calibrated for one element on one mesh, which is then not refined."""
    plastic: bool = False
    charts: Callable[[Response], Sequence[Chart]] = lambda response: ()
    conclude: Callable[[Response], Readings] = lambda response: {}
    """Further numbers that cost too much to read from any but the final solution."""


@dataclass(frozen=True, eq=False)
class Declined:
    """The method has no meaning at this site."""

    site: Site
    quantities: tuple[str, ...]
    reason: str


Method = Callable[[Any, Conditions], Iterator[Readout | Declined]]
"""Takes a Shape, or a Joint if it is a weld method."""
