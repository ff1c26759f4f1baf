"""What a method hands to the pipeline: for each site, the body to model and how to read its response."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.notes import Notes
from ..geometries.body import Body
from ..geometries.mesh.refinements import Refinement
from ..geometries.sites import Site
from ..solvers.fields.response import Response
from ..solvers.fields.stress_field import StressField
from .unit_stresses import UnitStresses
from .working import Working

SHEAR = "shear"
"""The name of the shear stress along a weld, which a life combines with the normal stress."""
STATION = "station"
"""The name of the distance along a weld, in tables and files."""
HOT_SPOT = "hot_spot"
"""The name of the hot-spot stress by the rule that suits a given mesh."""
NOTCH_FACTOR = "notch_factor"
"""The name of the notch stress over the hot-spot stress."""
MAGNIFICATION = "magnification"
"""The name of a misaligned joint's stress over that of the aligned one."""
CLAMPING = "clamping_"
"""What stands before the name of a quantity that is read from the closing of the grips alone."""


@dataclass(frozen=True)
class Reading:
    """One number from one solution."""

    value: float
    unit: str
    small: float = 0.0
    """Below this magnitude, the error is taken relative to it and not to the value."""
    notes: Notes = ()
    band: float | None = None
    """The relative error of a calibrated method, which refinement does not reduce."""
    inherited_error: float = 0.0
    """A relative error that comparing this model's solutions does not show."""
    has_error: bool = True
    """Whether the number has an error at all. An input, or a description of the method's working, has none."""
    exponent: float = 0.0
    """The power of the distance at which the stress falls, for an intensity in MPa mm^exponent."""
    working: Working | None = None
    """How the number follows from the model's stresses, for the report."""


Readings = dict[str, Reading]


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves over one abscissa. The pipeline saves them as CSV and draws them."""

    name: str
    title: str
    x_label: str
    y_label: str
    columns: Mapping[str, np.ndarray]
    """The values of each curve by its name, with the abscissa first."""
    logarithmic: bool = False
    levels: Mapping[str, float] = field(default_factory=dict)
    """The height of each horizontal line, by its label."""
    marks: Sequence[tuple[float, float]] = ()
    is_sideways: bool = False
    """Whether the abscissa is drawn upright, as S-N curves are."""
    is_histogram: bool = False
    """Whether the abscissa holds the upper limits of classes of one width."""
    has_log_ordinate: bool = False


Pilot = Callable[[], Response]
"""Solves the same body without any refinements, for a method that must first see where the peak is."""


@dataclass(frozen=True, eq=False)
class Readout:
    body: Body
    site: Site
    read: Callable[[Response], Readings]
    refinements: Callable[[Pilot], Sequence[Refinement]] = lambda pilot: ()
    notes: Notes = ()
    fixed_order: int | None = None
    """The element order of a method that is calibrated on one mesh, which is then not refined."""
    plastic: bool = False
    charts: Callable[[Response], Sequence[Chart]] = lambda response: ()
    conclude: Callable[[Response], Readings] = lambda response: {}
    """Further numbers that cost too much to read from any but the final solution."""
    influences: Callable[[Sequence[StressField]], Mapping[str, np.ndarray]] | None = None
    """Reads each quantity's surface stress at all points of the site in some fields, as (point, field, component)."""
    unit_stresses: Callable[[Response], UnitStresses] | None = None
    """Reads what a life needs from the final solution. The planner sets it."""
    is_peak_alone: bool = False
    """Whether it reads nothing but the peak on a rounded surface, so the elements may be coarse everywhere else."""
    recommended_size: float | None = None
    """The size of quadratic elements that the IIW recommends, which the sensitivity study shows too."""

    def round_the_tube(self) -> "Readout":
        """The readout, in the plane of its own station."""
        turn = self.site.turn
        return replace(
            self,
            read=lambda response: self.read(response.turned(turn)),
            charts=lambda response: self.charts(response.turned(turn)),
        )


@dataclass(frozen=True, eq=False)
class Declined:
    """The method has no meaning at this site."""

    site: Site
    quantities: tuple[str, ...]
    reason: str
    diverging: Callable[[Response], Readings] | None = None
    """Reads the numbers all the same, so that the sensitivity study can show that they have no limit."""
