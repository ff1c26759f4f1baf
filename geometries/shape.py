"""What a kind of geometry provides, and what a method may ask of it."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self

from ..base.errors import GeometryError
from ..base.notes import Notes
from ..base.parameters import StudyTable
from .body import Body
from .sites import Site

Family = Literal["joint", "defect", "mesh", "results"]
"""A joint is loaded at its ends, a defect by remote tension and shear, and a mesh as its own table says.

Results come from another program, so they have no body.
"""
Form = Literal["plane", "revolved", "solid"]
"""How a joint is modelled: as a cross-section, as one that is turned about x, or in three dimensions."""
JointType = Literal["cruciform", "tee", "two faces", "gusset", "butt", "other"]
"""Design codes tell these apart, for the thickness effect and the allowance for misalignment."""


@dataclass(frozen=True)
class Notches:
    """How a method wants the notches modelled. The defaults give the real geometry."""

    toe_radius: float | None = None
    """Replaces the real radius of every toe that is sharper than `replace_below`."""
    replace_below: float = math.inf
    root_radius: float = 0.0
    grooves: bool = True
    undercuts: bool = True
    defects: bool = True
    key: str = ""
    """The study key that set the radii, for error messages."""


REAL = Notches()


class Measurement(NamedTuple):
    site: str
    quantity: str
    value: float
    unit: str


class LoadedSection(NamedTuple):
    """What a force, a moment and a torque are divided by, to give their nominal stresses."""

    area: float
    bending_modulus: float = math.nan
    torsion_modulus: float = math.nan


class Shape(StudyTable):
    """A [geometry] table. Each subclass has a field `kind`, whose default is its name in study files."""

    family: ClassVar[Family]
    form: ClassVar[Form] = "plane"
    joint_type: ClassVar[JointType] = "other"
    is_scanned_in_sections: ClassVar[bool] = False
    """Its scans usually come by the dozen, so only the peak stress is solved again with other smoothings."""

    @abstractmethod
    def body(self, load_angle: float = 0.0) -> Body:
        """The real geometry, or a GeometryError. A void's rim site lies across `load_angle`."""

    def idealised(self, notches: Notches) -> Body:
        """The body that a weld method asks for, as far as the shape can follow it."""
        return self.body()

    def at(self, site: Site) -> Self:
        """The part of the shape that decides a site's S-N curve, where its welds differ."""
        return self

    def plain_part(self) -> Body | None:
        """For a joint whose plate is no beam beside its toes: a body with sites that carry just the nominal stress."""
        return None

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        """The kinds of part whose methods it gets by default. See `Method.default_for`."""
        return (self.family,)

    @property
    def default_tolerance(self) -> float:
        return 0.01 if self.form == "solid" else 0.005

    @property
    def thinnest_plate(self) -> float:
        """The thickness of the thinnest plate that the load passes through."""
        return math.inf

    @property
    def is_misaligned(self) -> bool:
        """The stresses of a misaligned joint depend on its grips."""
        return False

    @property
    def models_misalignment(self) -> bool:
        """The model has the joint's whole misalignment, so a design code need not allow for it."""
        return False

    @property
    def has_butt_root(self) -> bool:
        """It is a butt weld made from one side, whose root has no toes in the model."""
        return False

    @property
    def has_loaded_welds(self) -> bool:
        """The whole load passes through fillet welds, or may do."""
        return False

    @property
    def default_ends(self) -> str | None:
        """How a joint is gripped unless `load.ends` says otherwise."""
        return None

    def loaded_section(self) -> LoadedSection:
        raise GeometryError(
            "a force, moment or torque needs a joint or a grooved bar. Give this part's load as a stress"
        )

    def domain(self) -> tuple[str, float] | None:
        """The key and value that set how much of the part is modelled."""
        return None

    def measurements(self) -> list[Measurement]:
        """Sizes that weldfe found and the user did not give."""
        return []

    def file_notes(self) -> tuple[str, ...]:
        """What was understood of the shape's files, and what in them was ignored as harmless."""
        return ()

    def notes(self) -> Notes:
        """The assumptions and warnings that bear on every number of this shape."""
        return ()

    def buried_notes(self) -> Notes:
        """What is assumed of the defects inside it."""
        return ()

    def material_notes(self, youngs_modulus: float, poisson_ratio: float, plane: str) -> Notes:
        """Where the study's material or plane state is not the one in the shape's file."""
        return ()

    def aligned(self) -> Self | None:
        """The same joint without its misalignment, if it has any."""
        return None

    def smoothing_wavelength(self) -> float | None:
        """The customary wavelength at which a scan is filtered; None if nothing is scanned."""
        return None

    def smoothed(self, share: float) -> Self:
        """The same shape with each scan filtered at this share of its customary wavelength."""
        return self
