"""Picks from a design code, or from the study, the curves that suit a joint, its material and each of its cycles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....base.errors import MethodError
from ....base.notes import Note, assumption, left_out, outside_validity
from ....geometries.shape import Shape
from ....geometries.sites import Site
from ...conditions import Conditions
from ...method import Method, Trait
from ...stress.along import METHOD as ALONG_METHOD
from ...stress.nominal import NominalTable
from ..codes.design_code import ANY_CLASS, STEEL, DesignCurve, ShearRule, described, thickness_factor
from ..codes.iiw import GOUGH_POLLARD, IIW, hfmi_steps
from .life_table import Life, UserSNCurve

# The yield strengths in MPa that are assumed where the study gives none.
WEAKEST_STEEL, _WELDED_ALUMINIUM = 235.0, 125.0
DEFAULT_ENVIRONMENT = "air"
_ONE_ENERGY = ShearRule("adding the energies of both ranges", weight=1.0)
_UNDERLOAD_RATIO = -0.125
_USUAL_REFERENCE_THICKNESS = 25.0

Choice = dict[tuple[DesignCurve, ...], np.ndarray]
"""Which cycles take each curve. With several curves, a cycle gets the longest of their lives."""


def curve_names(method: Method) -> list[str]:
    """The names under which the codes list the curves for this method's stresses."""
    return [quantity.curve for quantity in method.quantities if quantity.curve] or [method.name]


def listed_curves(method: Method, conditions: Conditions) -> Sequence[DesignCurve]:
    """The code's curves. For a way to fail that the code has no curve for, they are the IIW's."""
    curves = conditions.design_code.curves
    is_listed = any(design.method in curve_names(method) for design in curves)
    return IIW.curves if method.traits & (Trait.ONE_WAY_TO_FAIL | Trait.ADDED) and not is_listed else curves


class PeeningLoad(NamedTuple):
    """The stress by which the limits of HFMI are judged, in MPa."""

    name: str
    least: float
    greatest: float


@dataclass(frozen=True, eq=False)
class CurveChoice:
    name: str
    """The name under which the code lists the curves: one of `curve_names`."""
    method: Method
    shape: Shape
    conditions: Conditions
    peening_load: PeeningLoad | None = None
    """The stress for the limits of HFMI, where the site's own stresses do not tell it."""
    ignores_given_curve: bool = False

    @cached_property
    def curves(self) -> list[DesignCurve]:
        """The study's own curves, or else those of the code that suit this case. Empty if there is no as-welded one."""
        if self.given_curve:
            given = self.given_curve.design_curves(self.name, is_nominal=self._is_nominal)
            return [self._within_the_codes_limits(design) for design in given]
        curves = [
            self._with_given_class(design)
            for design in listed_curves(self.method, self.conditions)
            if self._suits(design)
        ]
        if all(math.isinf(design.up_to_ratio) for design in curves if design.peened):
            curves = [
                step for design in curves for step in (hfmi_steps(design) if design.peened else [design])
            ]
        return curves if any(not design.peened for design in curves) else []

    @cached_property
    def is_borrowed(self) -> bool:
        """Whether the curves are the IIW's, since the code has none. The IIW's allowances come with them."""
        return (
            not self.given_curve
            and listed_curves(self.method, self.conditions) is not self.conditions.design_code.curves
        )

    @cached_property
    def as_welded(self) -> DesignCurve:
        return next(design for design in self.curves if not design.peened)

    @cached_property
    def shear_rule(self) -> ShearRule:
        """How the shear along the weld is taken, with at most one curve, which suits this stress."""
        rule, given = self.conditions.design_code.shear_rule or GOUGH_POLLARD, self.given_curve
        if given and given.shear:
            return replace(rule, curves=(given.shear.design_curve(self.name, "the study's own shear curve"),))
        if Trait.ENERGY in self.method.traits:
            return _ONE_ENERGY
        return replace(rule, curves=tuple(filter(self._suits, rule.curves))[:1])

    @property
    def yield_strength(self) -> float:
        return self.conditions.laws.table.yield_strength or (
            WEAKEST_STEEL if self.is_steel else _WELDED_ALUMINIUM
        )

    @property
    def is_steel(self) -> bool:
        return STEEL[0] <= self.conditions.material.youngs_modulus <= STEEL[1]

    def for_cycles(self, site: Site, ratios: np.ndarray, peening_load: PeeningLoad | None) -> Choice:
        """Each cycle takes the first curve that its stress ratio allows."""
        as_welded = self._first_fits([design for design in self.curves if not design.peened], ratios)
        if (unserved := ~np.any([np.zeros(len(ratios), dtype=bool), *as_welded.values()], axis=0)).any():
            raise MethodError(
                f"life.code = {self.conditions.design_code.name} has no curve for {self.name} at {site.name} "
                f"and a stress ratio of {ratios[unserved].max():.3g}"
            )
        peened = (
            {}
            if not site.peened or self._why_no_benefit(site, peening_load)
            else self._first_fits(self._peened_curves, ratios)
        )
        untreated = ~np.any([np.zeros(len(ratios), dtype=bool), *peened.values()], axis=0)
        choice: Choice = {}
        for plain, its_cycles in as_welded.items():
            choice |= {(design, plain): its_cycles & treated for design, treated in peened.items()}
            choice[plain,] = its_cycles & untreated
        return {curves: cycles for curves, cycles in choice.items() if cycles.any()}

    def notes(
        self, design: DesignCurve, site: Site, thickness: float, peening_load: PeeningLoad | None
    ) -> Iterator[Note]:
        """What is said of one curve that a life is read on."""
        yield curve_note(f"on {described(design)}")
        if design.quantity:
            yield curve_note(f"read by {design.quantity}")
        if site.peened and (self._peened_curves or not self.given_curve):
            yield from self._peening_notes(design, site, peening_load)
        if (
            self.is_borrowed
            and self._settings.environment not in (None, DEFAULT_ENVIRONMENT)
            and not site.is_buried
        ):
            yield outside_validity(f"that curve is for air. Give life.{self.name} for this life.environment")
        if self.given_curve and self._settings.environment not in (None, DEFAULT_ENVIRONMENT):
            yield left_out(
                f"life.environment does not change life.{self.name}, so that must allow for it", "warning"
            )
        yield from self._thickness_notes(design, thickness)

    def _thickness_notes(self, design: DesignCurve, thickness: float) -> Iterator[Note]:
        given, (least, most) = self.given_curve, design.thicknesses
        lacks_exponent = given and given.thickness_exponent is None and not given.master_curve
        if design.thickness_effect and (factor := thickness_factor(design, thickness)) < 1:
            reference, exponent = design.thickness_effect
            yield curve_note(f"times ({reference:g}/t)^{exponent:g} = {factor:.3f} for the plate's thickness")
        elif lacks_exponent and Trait.STRUCTURAL in self.method.traits:
            text = f"with no thickness effect, since life.{self.name}.thickness_exponent is not given"
            cure = f". Give it for this plate of {thickness:g} mm, even if it is 0"
            yield (
                outside_validity(text + cure) if thickness > _USUAL_REFERENCE_THICKNESS else curve_note(text)
            )
        if not least <= thickness <= most:
            yield outside_validity(
                f"outside the curve's validity: it is for plates of {least:g} to {most:g} mm"
            )

    @cached_property
    def given_curve(self) -> UserSNCurve | None:
        return None if self.ignores_given_curve else self._settings.own_curves.get(self.name)

    @property
    def _settings(self) -> Life:
        return self.conditions.settings(Life)

    @property
    def _is_nominal(self) -> bool:
        """Whether the stress is a nominal or a beam stress. Only those have curves named apart from their methods."""
        return any(quantity.curve for quantity in self.method.quantities)

    @property
    def detail_class(self) -> float | str | None:
        """The class that the study gives for this stress, or that the code has for a simple joint."""
        if Trait.ALONG_WELDS in self.method.traits:
            return next(iter(self.shape.along_classes), self._settings.class_along)
        given = self.conditions.settings(NominalTable).detail_class
        simple = self.conditions.design_code.simple_joint_classes
        if given or not (simple and self.shape.is_simple_joint):
            return given
        return simple[1] if self.shape.has_loaded_welds else simple[0]

    @cached_property
    def principal_weight(self) -> float:
        """The factor on a principal stress: 1, or DNV's α, which is this class over that for the stress along."""
        if not self.shear_rule.weighs_principal_by_class:
            return 1.0
        along = CurveChoice(curve_names(ALONG_METHOD)[0], ALONG_METHOD, self.shape, self.conditions)
        in_the_code = replace(self, ignores_given_curve=True).curves or self.curves
        return round(in_the_code[0].curve.fat / along.as_welded.curve.fat, 2) if along.curves else 1.0

    def _within_the_codes_limits(self, design: DesignCurve) -> DesignCurve:
        """A study's own curve keeps the limits that its code puts on that stress."""
        alike = [
            other
            for other in self.conditions.design_code.curves
            if (other.method, other.peened) == (self.name, design.peened)
        ]
        if alike and design.peened and design.thicknesses == (0.0, math.inf):
            design = replace(design, thicknesses=alike[0].thicknesses)
        return replace(design, largest_range=min((other.largest_range for other in alike), default=math.inf))

    @property
    def _peened_curves(self) -> list[DesignCurve]:
        return [design for design in self.curves if design.peened]

    def _suits(self, design: DesignCurve) -> bool:
        if design.method != self.name:
            return False
        conditions, detail = self.conditions, self.detail_class
        radius = self.method.sn_radius(conditions) if self.method.sn_radius else None
        return (
            design.youngs_moduli[0] <= conditions.material.youngs_modulus <= design.youngs_moduli[1]
            and design.radius in (None, radius)
            and design.load_carrying in (None, self.shape.has_loaded_welds)
            and (design.joint_types is None or self.shape.joint_type in design.joint_types)
            and design.environment in (None, self._settings.environment or DEFAULT_ENVIRONMENT)
            and design.detail_class in (None, ANY_CLASS if isinstance(detail, float) else detail)
            and (self._settings.root_inspected or not design.inspected)
            and design.yield_strengths[0] <= self.yield_strength <= design.yield_strengths[1]
        )

    def _with_given_class(self, design: DesignCurve) -> DesignCurve:
        if design.detail_class != ANY_CLASS or not isinstance(fat := self.detail_class, float):
            return design
        return replace(
            design,
            curve=replace(design.curve, fat=fat),
            source=f"the given class {fat:g}, with {design.source}",
        )

    @staticmethod
    def _first_fits(curves: list[DesignCurve], ratios: np.ndarray) -> dict[DesignCurve, np.ndarray]:
        chosen, is_waiting = {}, np.ones(len(ratios), dtype=bool)
        for design in curves:
            if (fits := is_waiting & (ratios - 1e-9 <= design.up_to_ratio)).any():
                chosen[design], is_waiting = fits, is_waiting & ~fits
            if not is_waiting.any():
                break
        return chosen

    def _why_no_benefit(self, site: Site, load: PeeningLoad | None) -> str:
        """Why HFMI does not help, if it does not. A high load relaxes the residual stress on which it relies."""
        if not (self._peened_curves and load):
            return ""
        code, (least, most) = self.conditions.design_code, self._peened_curves[0].thicknesses
        if site.plate and not least <= site.plate.thickness <= most:
            return f"its curves are for plates of {least:g} to {most:g} mm"
        if (
            max(self.conditions.largest_nominal, -load.least, load.greatest)
            > code.peening_limit * self.yield_strength
        ):
            return f"the {load.name} peak passes {code.peening_limit} times the yield strength"
        is_underloaded = load.least < _UNDERLOAD_RATIO * load.greatest
        if is_underloaded and load.greatest - load.least > code.underload_limit * self.yield_strength:
            return f"the {load.name} range passes {code.underload_limit} times the yield strength, with compression"
        return ""

    def _peening_notes(
        self, design: DesignCurve, site: Site, peening_load: PeeningLoad | None
    ) -> Iterator[Note]:
        if self._peened_curves and not self.conditions.laws.table.yield_strength:
            yield assumption(f"without material.yield_strength, {WEAKEST_STEEL:g} MPa is assumed")
        if reason := self._why_no_benefit(site, peening_load):
            yield Note("assumption", "warning", f"HFMI gives no benefit, since {reason}")
        elif design.peened:
            yield curve_note("or on the as-welded curve, where that gives more")
        else:
            yield curve_note(
                "as welded, since there is no HFMI curve for this method, material and load ratio"
            )


def curve_note(text: str) -> Note:
    return Note("curve", "note", text)
