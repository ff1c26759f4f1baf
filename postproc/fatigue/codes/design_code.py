"""A design code is a table of S-N curves, each with the conditions under which it holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from ..sn.sn_curve import SNCurve

Evidence = Literal["confirmed", "one source", "unchecked"]
EVIDENCE: dict[Evidence | None, str] = {
    "confirmed": "confirmed by secondary sources",
    "one source": "from one secondary source",
    "unchecked": "not checked against the standard",
    None: "",
}

STEEL = (180e3, 220e3)
ALUMINIUM = (60e3, 80e3)
ANY_CLASS = "*"


@dataclass(frozen=True)
class DesignCurve:
    """One S-N curve of a `DesignCode`. Of the curves whose conditions a cycle meets, the first in the code is used.

    Args:
        method: The method whose main stress the curve is for, such as "hotspot", "ens" or one of your own. Four
            further names are for a joint's other ways to fail: "throat", "along", "plate" and "butt_root".
        curve: The curve under variable amplitudes, in ranges of MPa.
        source: What the curve is and where it comes from. It is quoted beside every life that it gives.
        quantity: The method's stress that the curve is for, if not its main one, such as "a_coarse" of "hotspot".
        constant_amplitude_slope: The slope past the knee when all cycles have one range. If it is infinite, the
            knee is then a fatigue limit.
        thickness_effect: A reference thickness in mm and an exponent. On a thicker plate, the curve's stresses
            are multiplied by (reference / thickness) ** exponent.
        is_master_curve: The stress is first turned into the ASME's equivalent structural stress.
        covers_misalignment: The code's allowance for misalignment is not put on this curve's stress.
        survival: The share of tests that outlive the curve, in per cent.
        evidence: How well it was checked: "confirmed", "one source" or "unchecked".
        youngs_moduli: Restricts it to materials with a modulus between these two, in MPa. By default, to steel.
        radius: Restricts it to this reference or control radius, in mm.
        load_carrying: True or False restricts it to joints whose fillet welds carry the load, or do not.
        joint_types: Restricts it to some of "cruciform", "tee" (an attachment on one face), "two faces", "gusset",
            "butt" and "other".
        environment: Restricts it to this `life.environment`.
        detail_class: Restricts it to this `nominal.detail_class`. With "*" it takes any number there as its FAT.
        inspected: True restricts it to studies with `life.root_inspected`.
        peened: True restricts it to toes with HFMI. These never get a shorter life than on the as-welded curve.
        yield_strengths: Restricts it to materials with a yield strength between these two, in MPa.
        up_to_ratio: Restricts it to cycles up to this stress ratio.
        thicknesses: Outside these two plate thicknesses in mm, a life cannot pass, or HFMI gives no benefit.
        least_notch_factor: A toe with less stress than this, over the hot-spot stress, cannot pass by this curve.
        largest_range: A stress range above this many times the yield strength cannot pass.

    Example:
        >>> DesignCurve("hotspot", SNCurve(fat=80), "FAT 80, works standard", thickness_effect=(16, 0.25)).method
        'hotspot'
    """

    method: str
    curve: SNCurve
    source: str
    _: KW_ONLY
    quantity: str | None = None
    constant_amplitude_slope: float | None = None
    thickness_effect: tuple[float, float] | None = None
    is_master_curve: bool = False
    covers_misalignment: bool = False
    survival: float | None = None
    evidence: Evidence | None = None

    youngs_moduli: tuple[float, float] = STEEL
    radius: float | None = None
    load_carrying: bool | None = None
    joint_types: tuple[str, ...] | None = None
    environment: str | None = None
    detail_class: str | None = None
    inspected: bool = False
    peened: bool = False
    yield_strengths: tuple[float, float] = (0.0, math.inf)
    up_to_ratio: float = math.inf

    thicknesses: tuple[float, float] = (0.0, math.inf)
    least_notch_factor: float = 0.0
    largest_range: float = math.inf

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, list):  # curves are used as keys, which a list cannot be
                object.__setattr__(self, name, tuple(value))
        if not isinstance(self.curve, SNCurve):
            raise ValueError("curve should be an SNCurve")
        if self.thickness_effect and not (self.thickness_effect[0] > 0 and self.thickness_effect[1] >= 0):
            raise ValueError("thickness_effect should be a positive thickness and an exponent of 0 or more")
        if self.evidence not in EVIDENCE:
            raise ValueError('evidence should be "confirmed", "one source" or "unchecked"')


def thickness_factor(design: DesignCurve, thickness: float) -> float:
    reference, exponent = design.thickness_effect or (math.inf, 0.0)
    return (reference / thickness) ** exponent if thickness > reference else 1.0


def curve_in_use(design: DesignCurve, thickness: float, is_constant_amplitude: bool) -> SNCurve:
    curve = replace(design.curve, fat=thickness_factor(design, thickness) * design.curve.fat)
    if is_constant_amplitude and design.constant_amplitude_slope:
        return replace(curve, slope_after=design.constant_amplitude_slope)
    return curve


def described(design: DesignCurve) -> str:
    remarks = [f"{design.survival:g} % survival"] if design.survival else []
    remarks += filter(None, [EVIDENCE[design.evidence]])
    return f"{design.source} ({', '.join(remarks)})" if remarks else design.source


@dataclass(frozen=True)
class ShearRule:
    """How a code combines the normal stress at a weld with the shear along it."""

    source: str
    curves: tuple[DesignCurve, ...] = ()
    """The curves of shear stress, each under the name of its normal stress."""
    weight: float = 0.0
    """How much the square of a shear range counts on the normal stress's curve, where it has none of its own."""
    adds_damage: bool = False
    """Whether the two damages add up. Otherwise the squares of the two utilisations do."""
    out_of_phase: float = 1.0
    """What the sum of those squares may reach if the stresses are out of phase. In phase it is 1."""
    principal_within: float = 60.0
    """A hot spot's principal stress counts where it lies within this many degrees of the toe's normal."""
    weighs_principal_by_class: bool = False
    """Whether that stress is multiplied by the hot-spot class over the class for the stress along the weld."""


@dataclass(frozen=True)
class DesignCode:
    """A set of S-N curves and the rules that go with them. Once it is registered, a study picks it with `life.code`.

    Args:
        name: Its name in studies: lower-case letters, digits and underscores.
        curves: Its curves, the most specific first. Stresses are in MPa.
        title: Its full name.
        damage_sum: Miner's sum at failure under variable amplitudes. At constant amplitude it is 1.
        partial_factor: The factor on the stress ranges, unless the study gives one.
        partial_factor_advice: Is said if the study gives none.
        misalignment_factors: The factor on the membrane stress of a joint that is modelled as aligned, for each of
            the `joint_types` of a `DesignCurve`. A joint without one gets a warning.
        fewest_cycles: A shorter life is low-cycle fatigue, and cannot pass.
        peening_limit: HFMI gives no benefit once the nominal peak passes this share of the yield strength.
        underload_limit: Nor does it once the nominal range passes this share, at a ratio below −0.125.
        shear_rule: How weldfe's own codes take shear along a weld. A code of yours takes the IIW's rule and curves.
        simple_joint_classes: The nominal class of a plain cruciform or tee joint, and that of one with load-carrying
            fillet welds, if the code's hot-spot curve is not for such joints.

    Example:
        >>> code = DesignCode("works", [DesignCurve("ens", SNCurve(fat=200), "FAT 200, works standard", radius=1.0)])
        >>> code.curves[0].curve.fat
        200
    """

    name: str
    curves: Sequence[DesignCurve]
    _: KW_ONLY
    title: str = ""
    damage_sum: float = 1.0
    partial_factor: float = 1.0
    partial_factor_advice: str = ""
    misalignment_factors: Mapping[str, float] = field(default_factory=dict)
    fewest_cycles: float = 1e4
    peening_limit: float = 0.8
    underload_limit: float = 0.9
    shear_rule: ShearRule | None = None
    simple_joint_classes: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "curves", tuple(self.curves))
        if not (self.curves and all(isinstance(curve, DesignCurve) for curve in self.curves)):
            raise ValueError("curves should be a list of one or more DesignCurve")
        if min(self.damage_sum, self.partial_factor, *self.misalignment_factors.values()) <= 0:
            raise ValueError("damage_sum, partial_factor and misalignment_factors must be positive")
