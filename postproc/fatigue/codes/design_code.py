"""A design code is a table of S-N curves, each with the conditions under which it holds."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

from ..sn.sn_curve import SNCurve


@dataclass(frozen=True)
class DesignCurve:
    """One S-N curve of a `DesignCode`. Of the curves whose conditions a cycle meets, the first in the code is used.

    Args:
        method: The method whose main stress the curve is for, such as "hotspot", "ens" or one of your own.
        curve: The curve, in ranges of MPa.
        source: What the curve is and where it comes from. It is quoted beside every life that it gives.
        load_carrying: True or False restricts it to joints whose fillet welds carry the load, or do not.
        radius: The reference or control radius in mm that it was fitted with. Any other radius is refused.
        constant_amplitude_slope: The slope past the knee when all cycles have one range.
        thickness_effect: A reference thickness in mm and an exponent. On a thicker plate, the curve's stresses
            are multiplied by (reference / thickness) ** exponent.
        least_notch_factor: A toe with less stress than this, over the hot-spot stress, gets a warning.
        peened: True restricts it to toes with HFMI. Without such a curve, they take the as-welded one.
        up_to_yield_strength: Restricts it to materials up to this strength, in MPa.
        up_to_ratio: Restricts it to cycles up to this stress ratio.

    Example:
        >>> DesignCurve("hotspot", SNCurve(fat=80), "FAT 80, works standard", thickness_effect=(16, 0.25)).method
        'hotspot'
    """

    method: str
    curve: SNCurve
    source: str
    _: KW_ONLY
    load_carrying: bool | None = None
    radius: float | None = None
    constant_amplitude_slope: float | None = None
    thickness_effect: tuple[float, float] | None = None
    least_notch_factor: float = 0.0
    peened: bool = False
    up_to_yield_strength: float = math.inf
    up_to_ratio: float = math.inf

    def __post_init__(self) -> None:
        if not isinstance(self.curve, SNCurve):
            raise ValueError("curve should be an SNCurve")
        if self.thickness_effect and not (self.thickness_effect[0] > 0 and self.thickness_effect[1] >= 0):
            raise ValueError("thickness_effect should be a positive thickness and an exponent of 0 or more")


def thickness_factor(design: DesignCurve, thickness: float) -> float:
    reference, exponent = design.thickness_effect or (math.inf, 0.0)
    return (reference / thickness) ** exponent if thickness > reference else 1.0


def curve_in_use(design: DesignCurve, thickness: float, is_constant_amplitude: bool) -> SNCurve:
    curve = replace(design.curve, fat=thickness_factor(design, thickness) * design.curve.fat)
    if is_constant_amplitude and design.constant_amplitude_slope:
        return replace(curve, slope_after=design.constant_amplitude_slope)
    return curve


@dataclass(frozen=True)
class DesignCode:
    """A set of S-N curves. Once it is registered, a study picks it with `life.code`.

    Args:
        name: Its name in studies: lower-case letters, digits and underscores.
        curves: Its curves, the most specific first.
        youngs_moduli: The least and greatest modulus in MPa of the materials that it covers. By default, steel.
        fewest_cycles: A shorter life gets a warning that it is low-cycle fatigue.
        peening_limit: HFMI gives no benefit once the nominal peak passes this share of the yield strength.

    Example:
        >>> code = DesignCode("works", [DesignCurve("ens", SNCurve(fat=200), "FAT 200, works standard", radius=1.0)])
        >>> code.curves[0].curve.fat
        200
    """

    name: str
    curves: Sequence[DesignCurve]
    _: KW_ONLY
    youngs_moduli: tuple[float, float] = (180e3, 220e3)
    fewest_cycles: float = 1e4
    peening_limit: float = 0.8

    def __post_init__(self) -> None:
        object.__setattr__(self, "curves", tuple(self.curves))
        if not (self.curves and all(isinstance(curve, DesignCurve) for curve in self.curves)):
            raise ValueError("curves should be a list of one or more DesignCurve")
