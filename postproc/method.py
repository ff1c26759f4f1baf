"""The declaration of a method. The pipeline knows a method by this alone, and never by its name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Flag, auto
from fnmatch import fnmatchcase
from typing import Literal

from ..geometries.notes import Notes
from ..geometries.parameters import StudyTable
from ..geometries.shape import Family, Shape
from ..solvers.loads.load_table import Load
from .conditions import Conditions
from .readout import Declined, Readout
from .site_result import SiteResult

Harm = Literal["high", "low"] | None
"""A high stress is harmful, and so is a low life or strength. None is for a number that only describes."""

Readouts = Callable[[Shape, Conditions], Iterable[Readout | Declined]]


@dataclass(frozen=True)
class Quantity:
    name: str
    """A * stands for any letters."""
    harm: Harm = "high"
    follows_load: bool = True
    """It is proportional to the load, so a load cycle gives a cycle of it."""
    has_sign: bool = True
    has_fixed_unit: bool = True
    """False for an intensity whose unit changes with the notch's angle."""


class Trait(Flag):
    NONE = 0

    # What the method requires.
    NEEDS_WELDS = auto()
    """It is refused for voids and grooves."""
    NEEDS_WHOLE_CYCLE = auto()
    """It reads every instant of the cycle, whereas straightening and clamping are solved at one load."""
    NEEDS_TROUGH = auto()
    """Under straightening, the other methods are solved at the cycle's other end too."""

    # What it can take.
    TAKES_PLASTICITY = auto()
    TAKES_SPECTRA = auto()
    ASKED_BY_TABLE = auto()
    """Its table in a study adds it to the default methods."""
    FINDS_OWN_LOAD = auto()
    """The size of the study's load does not change its results."""

    # What it reads.
    LOCAL_STRESS = auto()
    """Its headline is compared with that of the aligned joint, and of a scan smoothed otherwise."""
    SN_STRESS = auto()
    """`life` must find a curve for its headline."""
    ENERGY = auto()
    STRUCTURAL = auto()
    """It leaves out the notch, and starts where the flat plate ends."""
    IDEALISES_NOTCHES = auto()
    SURFACE_PEAK = auto()
    """It reads the real surface, so it depends most on how a scan is smoothed."""
    ONLY_AT_TOES = auto()
    INDEPENDENT_QUANTITIES = auto()
    """Each quantity is a measure by itself. Otherwise they describe one point together."""


@dataclass(frozen=True, eq=False)
class ReferenceTest:
    """A test that calibrates a method. It is solved first, and its readings become `Conditions.reference`."""

    shape: Shape
    load: Load
    readouts: Readouts


@dataclass(frozen=True, eq=False)
class Solved:
    """The results of the methods that read fields, by method."""

    shape: Shape
    methods: Sequence["Method"]
    at_peak: Mapping[str, Sequence[SiteResult]]
    at_trough: Mapping[str, Sequence[SiteResult]] | None = None


@dataclass(frozen=True, eq=False)
class Derived:
    """One quantity at every site, worked out from the results of the method named `basis`."""

    basis: str
    quantity: str
    results: Sequence[SiteResult]
    notes: Notes = ()
    """They hold for the whole joint's row only."""


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    quantities: tuple[Quantity, ...]
    """The first is the headline, which stands for the method in summaries. Any other quantity is a plain stress."""
    _: KW_ONLY
    readouts: Readouts | None = None
    derive: Callable[[Solved, Conditions], Sequence[Derived]] | None = None
    """A method either has `readouts` of fields, or derives its numbers from the results of other methods."""
    tables: Mapping[str, type[StudyTable]] = field(default_factory=dict)
    """Its tables in a study. Its settings are the table of its own name, and any other is optional."""
    traits: Trait = Trait.NONE
    default_for: tuple[Family, ...] = ()
    check: Callable[[Sequence["Method"], Conditions], None] | None = None
    """Is given all the methods of a case, and raises MethodError if this one cannot work with them."""
    reference_test: Callable[[Conditions], ReferenceTest | None] | None = None
    sn_radius: Callable[[Conditions], float] | None = None
    """The reference or control radius, for which an S-N curve must have been fitted."""
    sensitivity: float = 1.0
    """How many times as uncertain its numbers are as the stresses. The models are refined that much further."""

    @property
    def headline(self) -> Quantity:
        return self.quantities[0]

    def quantity(self, name: str) -> Quantity:
        """Of the declarations that match the name, the last holds."""
        return next(
            (known for known in self.quantities[::-1] if fnmatchcase(name, known.name)), _PLAIN_STRESS
        )

    def is_headline(self, name: str) -> bool:
        return fnmatchcase(name, self.headline.name)

    def headline_among(self, names: Iterable[str]) -> str:
        return next(filter(self.is_headline, names), "")


_PLAIN_STRESS = Quantity("*")
