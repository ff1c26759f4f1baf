"""The declaration of a method. The pipeline knows a method by this alone, and never by its name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Flag, auto
from fnmatch import fnmatchcase
from typing import Literal

from ..base.notes import Notes
from ..base.parameters import StudyTable
from ..geometries.failure_modes import Mode, WayToFail
from ..geometries.shape import Shape
from ..geometries.sites import Site
from ..solvers.fields.stress_field import StressField
from ..solvers.loads.load_table import Load
from .conditions import Conditions
from .readout import Chart, Declined, Readings, Readout
from .site_result import SiteResult
from .verdict import Check
from .working import Working

Harm = Literal["high", "greatest", "low"] | None
"""Which way a number is harmful.

A stress is harmful when it is "high" in size, whatever its sign. A crack's K or a criterion is worst where it is
"greatest" with its sign, and a life or strength where it is "low". None is for a number that only describes.
"""

Readouts = Callable[[Shape, Conditions], Iterable[Readout | Declined]]


@dataclass(frozen=True)
class Quantity:
    name: str
    """The quantity's name, in which a * stands for any letters."""
    harm: Harm = "high"
    follows_load: bool = True
    """Whether the quantity is proportional to the load, so a load cycle gives a cycle of it."""
    has_sign: bool = True
    has_fixed_unit: bool = True
    """Whether the unit is the same everywhere. That of an intensity changes with the notch's angle."""
    is_from_reference: bool = False
    """Whether the quantity comes from the method's reference test, so that the case's own mesh does not change it."""
    curve: str = ""
    """The name under which design codes have the quantity's S-N curve, if that is not the method's."""
    stand_in: str = ""
    """The quantity that takes this one's place at a site that lacks it."""
    superseded_by: str = ""
    """The quantity that takes this one's place as the headline, at a site that has both."""


class Trait(Flag):
    NONE = 0

    # What the method requires.
    NEEDS_WELDS = auto()
    """The method is refused for voids and grooves."""
    NEEDS_PLANE_JOINT = auto()
    """The method is refused for tubes and solid details, and under a shear along the weld."""
    NEEDS_WHOLE_CYCLE = auto()
    """The method reads every instant of the cycle, whereas straightening and clamping are solved at one load."""
    FOLLOWS_LOAD_PATH = auto()
    """The method needs the stresses at every load, and not only at the peak."""

    # What it can take.
    TAKES_PLASTICITY = auto()
    TAKES_SPECTRA = auto()
    ASKED_BY_TABLE = auto()
    """The method's table in a study adds it to the default methods."""
    FINDS_OWN_LOAD = auto()
    """The size of the study's load does not change the method's results."""

    # What it reads.
    LOCAL_STRESS = auto()
    """The method's headline is compared with that of the aligned joint, and of a scan smoothed otherwise."""
    SN_STRESS = auto()
    """`life` must find a curve for the method's headline."""
    ENERGY = auto()
    STRUCTURAL = auto()
    """The method leaves out the notch, and starts where the flat plate ends."""
    IDEALISES_NOTCHES = auto()
    SURFACE_PEAK = auto()
    """The method reads the real surface, so it depends most on how a scan is smoothed."""
    ONLY_AT_TOES = auto()
    HOT_SPOT = auto()
    """The method's stress follows the codes' rules for hot spots, such as those on principal stresses."""
    ONE_WAY_TO_FAIL = auto()
    """The method has a life for its own sites alone. A code without a curve for it takes the IIW's."""
    ADDED = auto()
    """weldfe has added the method to a study, to close a gap. A code without a curve for it takes the IIW's."""
    ALONG_WELDS = auto()
    """The method reads the stress parallel to the welds, and joins every life of a part that has such a stress."""
    COMPANION = auto()
    """The method joins every study of a joint's life, and its sites count towards the life by every other method."""


@dataclass(frozen=True, eq=False)
class ReferenceTest:
    """A test that calibrates a method. It is solved first, and its readings become `Conditions.reference`."""

    shape: Shape
    load: Load
    readouts: Readouts


@dataclass(frozen=True, eq=False)
class CaseFindings:
    """What the methods that read fields have found, whichever source the fields came from."""

    shape: Shape
    methods: Sequence["Method"]
    by_method: Mapping[str, Sequence[SiteResult]]
    ways: Sequence[WayToFail] = ()
    notes: Notes = ()
    """The notes that bear on every number of the case."""


@dataclass(frozen=True, eq=False)
class Derived:
    """Results at every site, worked out from those of the method named `basis`."""

    basis: str
    quantities: tuple[str, ...]
    headline: str
    """The quantity that stands for the others in summaries."""
    results: Sequence[SiteResult]
    notes: Notes = ()
    """The notes that only the whole joint's rows carry."""
    checks: Sequence[Check] = ()
    charts: Callable[[SiteResult], Sequence[Chart]] = lambda worst: ()
    workings: Callable[[], Iterable[Working]] = lambda: ()


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    quantities: tuple[Quantity, ...]
    """The first quantity is the headline, which stands for the method. One that is not listed is a plain stress."""
    _: KW_ONLY
    readouts: Readouts | None = None
    derive: Callable[[CaseFindings, Conditions], Iterable[Derived]] | None = None
    """A method either has `readouts` of fields, or derives its numbers from the results of other methods."""
    read_site: Callable[[StressField, Site, Conditions], Readings | Declined] | None = None
    """Reads one site of any stress field, for a method that needs no model of its own."""
    judge: Callable[[Sequence[SiteResult], Conditions], Iterable[Check]] | None = None
    """Compares the method's own lives with the design life."""
    tables: Mapping[str, type[StudyTable]] = field(default_factory=dict)
    """The method's tables in a study. Its settings are the table of its own name, and any other is optional."""
    traits: Trait = Trait.NONE
    default_for: tuple[str, ...] = ()
    """The kinds of part that get the method by default, as `Shape.default_methods_as` names them."""
    default_needs: str = ""
    """A key of the material without which the method is no default."""
    check: Callable[[Shape, Sequence["Method"], Conditions], Notes] | None = None
    """Examines a case before it is solved. It returns notes, or raises MethodError if the method cannot work."""
    reference_test: Callable[[Conditions], ReferenceTest | None] | None = None
    sn_radius: Callable[[Conditions], float] | None = None
    """The reference or control radius, for which an S-N curve must have been fitted."""
    least_notch_factor: float = 0.0
    """Below this stress over the hot-spot stress, a toe is too mild a notch for any curve of the method."""
    closes: tuple[Mode, ...] = ()
    """The ways to fail for which weldfe adds the method by itself, if the study's own methods leave them open."""
    sensitivity: Callable[["Method", str, Conditions], float] | None = None
    """How many times as uncertain this method's numbers are as another's quantity, which is refined to match."""

    @property
    def headline(self) -> Quantity:
        return self.quantities[0]

    def quantity(self, name: str) -> Quantity:
        """The declaration of a quantity. Of several that match the name, the last holds."""
        return next(
            (known for known in self.quantities[::-1] if fnmatchcase(name, known.name)), _PLAIN_STRESS
        )

    def is_headline(self, name: str) -> bool:
        return fnmatchcase(name, self.headline.name)

    def headline_among(self, names: Iterable[str]) -> str:
        names = list(names)
        stand_in, preferred = self.headline.stand_in, self.headline.superseded_by
        if preferred in names:
            return preferred
        return next(filter(self.is_headline, names), stand_in if stand_in in names else "")


_PLAIN_STRESS = Quantity("*")
