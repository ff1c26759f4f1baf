"""What a kind of geometry provides, and what a method may ask of it."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self

from ..base.errors import GeometryError
from ..base.notes import Notes
from ..base.parameters import StudyTable
from .body import Body
from .failure_modes import BUTT_ROOT, PLATE, WayToFail, mode_at, way_at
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


class ThroatRatios(NamedTuple):
    """The stress in a weld's throat, for a membrane and for a bending stress of 1 in its plate."""

    membrane: float
    bending: float = 0.0


class Shape(StudyTable):
    """A [geometry] table. Each subclass has a field `kind`, whose default is its name in study files."""

    family: ClassVar[Family]
    form: ClassVar[Form] = "plane"
    joint_type: ClassVar[JointType] = "other"
    scope: ClassVar[str] = ""
    """What a verdict is on, if that is not the whole part."""
    load_unit: ClassVar[str] = "MPa"
    """The unit of the sizes in the [load] table: MPa for nominal stresses, or 1 for factors on given loads."""
    premise: ClassVar[str] = (
        "The material is homogeneous and isotropic. Contact is not modelled, and residual stresses only where crack "
        "growth is given them."
    )
    """What every result of this kind of part takes for granted."""
    is_scanned_in_sections: ClassVar[bool] = False
    """Whether scans come by the dozen, so that only the peak stress is solved again with other smoothings."""

    @abstractmethod
    def body(self, load_angle: float = 0.0) -> Body:
        """The real geometry, or a GeometryError. A void's rim site lies across `load_angle`."""

    def idealised(self, notches: Notches) -> Body:
        """The body that a weld method asks for, as far as the shape can follow it."""
        return self.body()

    def at(self, site: Site) -> Self:
        """The part of the shape that decides a site's S-N curve, where its welds differ."""
        return self

    def ways_to_fail(self) -> list[WayToFail]:
        """Every way to fail that a pass must have checked. Toes on an attachment carry no load, so are left out."""
        idle = ["attachment_toe", *["root"] * self.has_idle_roots]
        ways = [way_at(site.name, mode_at(site)) for site in self.body().sites if site.group not in idle]
        if self.has_butt_root:
            ways.append(
                WayToFail(
                    BUTT_ROOT, "root", "give life.butt_root, and a plate long enough to be read as a beam"
                )
            )
        return [*dict.fromkeys(ways), way_at(PLATE, "parent")]

    @property
    def weld_names(self) -> list[str]:
        """The welds that the study names one by one."""
        return []

    @property
    def has_stress_along_welds(self) -> bool:
        """Whether some weld may run along the stress, and not only across it."""
        return False

    @property
    def along_classes(self) -> list[float | str]:
        """The classes that this part's welds give for the stress along them."""
        return []

    @property
    def has_notch_between_toes(self) -> bool:
        """Whether a weld's face has a valley that is deeper than the S-N classes allow."""
        return False

    @property
    def is_simple_joint(self) -> bool:
        """Whether the part is a plain cruciform or tee joint, whose hot-spot stress is just the nominal one."""
        return self.form == "plane" and self.joint_type in ("cruciform", "tee")

    @property
    def membrane_share_of_bending(self) -> float:
        """How much of the nominal bending stress the wall carries as membrane stress, as that of a bent tube does."""
        return 0.0

    def throat_ratios(self) -> ThroatRatios | None:
        """The throat stress of load-carrying welds, for a joint that has no unfused face with a weld at each end."""
        return None

    def plain_part(self) -> Body | None:
        """A body whose sites carry just the nominal stress, for a joint whose plate is no beam beside its toes."""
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
        """Whether the joint is misaligned, which makes its stresses depend on its grips."""
        return False

    @property
    def models_misalignment(self) -> bool:
        """Whether the model has the joint's whole misalignment, so a design code need not allow for it."""
        return False

    @property
    def has_butt_root(self) -> bool:
        """Whether the joint is a butt weld made from one side, whose root has no toes in the model."""
        return False

    @property
    def has_loaded_welds(self) -> bool:
        """Whether the whole load passes through fillet welds, or may do."""
        return False

    @property
    def has_idle_roots(self) -> bool:
        """Whether the load passes by the roots of its fillet welds. The codes then class the joint by its toes."""
        return self.joint_type != "butt" and not self.has_loaded_welds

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
        """What is assumed of the defects inside the part."""
        return ()

    def material_notes(self, youngs_modulus: float, poisson_ratio: float, plane: str) -> Notes:
        """Where the study's material or plane state is not the one in the shape's file."""
        return ()

    def aligned(self) -> Self | None:
        """The joint without its misalignment, or None if it has none."""
        return None

    def smoothing_wavelength(self) -> float | None:
        """The customary wavelength at which a scan is filtered; None if nothing is scanned."""
        return None

    def smoothed(self, share: float) -> Self:
        """The shape with each scan filtered at this share of its customary wavelength."""
        return self
