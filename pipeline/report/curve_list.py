"""`weldfe curves`: the S-N curves of each design code, with their sources."""

import math
from collections.abc import Iterator

from rich.console import Group

from ...postproc.fatigue.codes.design_code import ANY_CLASS, EVIDENCE, DesignCode, DesignCurve
from ...postproc.fatigue.codes.iiw import GOUGH_POLLARD
from ...postproc.fatigue.sn.sn_curve import slope_past_the_knee
from .grid import Cell, Grid, text_column
from .terminal_table import titled_table

_HEADINGS = ("stress", "FAT", "slopes", "thickness", "holds for", "survival", "source", "checked")


def curve_table(code: DesignCode) -> Group:
    rows = [
        _cells(design, code) for design in code.curves if not (design.peened and _is_stepped(design, code))
    ]
    for design in code.shear_rule.curves if code.shear_rule else ():
        stress, *cells = _cells(design, code)
        rows.append([f"{stress} (shear)", *cells])
    title = f"{code.name}: {code.title}" if code.title else code.name
    columns, legend = list(map(text_column, _HEADINGS)), "; ".join(_rules(code))
    return titled_table(Grid(columns, [list(map(Cell, row)) for row in rows], legend, title))


def _hfmi_family(design: DesignCurve, code: DesignCode) -> list[DesignCurve]:
    def conditions(curve: DesignCurve) -> tuple[object, ...]:
        return (
            curve.peened,
            curve.method,
            curve.load_carrying,
            curve.joint_types,
            curve.radius,
            curve.youngs_moduli,
        )

    return [other for other in code.curves if conditions(other) == conditions(design)]


def _is_stepped(design: DesignCurve, code: DesignCode) -> bool:
    """Whether an earlier row stands for this curve, as one does for the HFMI curves of all strengths and ratios."""
    return _hfmi_family(design, code)[0] is not design


def _cells(design: DesignCurve, code: DesignCode) -> list[str]:
    fats = [other.curve.fat for other in _hfmi_family(design, code)] if design.peened else [design.curve.fat]
    fat = f"{design.curve.fat:.4g}" + (f" ({min(fats):g} to {max(fats):g})" if len(fats) > 1 else "")
    return [
        f"{design.method} ({design.quantity})" if design.quantity else design.method,
        "as given" if design.detail_class == ANY_CLASS else fat,
        _slopes(design),
        "({:g}/t)^{:g}".format(*design.thickness_effect) if design.thickness_effect else "",
        ", ".join(_conditions(design)),
        f"{design.survival:g} %" if design.survival else "",
        design.source,
        EVIDENCE[design.evidence],
    ]


def _slopes(design: DesignCurve) -> str:
    curve, constant = design.curve, design.constant_amplitude_slope
    text = f"{curve.slope:.3g}"
    if math.isfinite(curve.knee):
        text += f" to {curve.knee:.2g}, {slope_past_the_knee(curve):g}"
    if math.isfinite(curve.cut_off):
        text += f" to {curve.cut_off:.2g}"
    if constant:
        text += " (limit)" if math.isinf(constant) else f" ({constant:g})"
    return text.replace("e+0", "e")


def _conditions(design: DesignCurve) -> Iterator[str]:
    yield "E = {:g} to {:g} GPa".format(*(modulus / 1000 for modulus in design.youngs_moduli))
    if design.peened:
        yield "HFMI"
    if design.radius:
        yield f"r = {design.radius:g}"
    if design.load_carrying is not None:
        yield "load-carrying fillets" if design.load_carrying else "other welds"
    yield from design.joint_types or ()
    if design.environment:
        yield design.environment
    if design.inspected:
        yield "inspected"
    if math.isfinite(design.thicknesses[1]):
        yield "t = {:g} to {:g}".format(*design.thicknesses)
    if math.isfinite(design.largest_range):
        yield f"range ≤ {design.largest_range:g} fy"


def _rules(code: DesignCode) -> Iterator[str]:
    yield "FAT is the range at 2e6 cycles. In brackets after the slopes is the rule past the knee at constant amplitude"
    yield f"damage sum {code.damage_sum:g} at variable amplitude"
    yield f"partial factor {code.partial_factor:g}" + (
        f" ({code.partial_factor_advice})" if code.partial_factor_advice else ""
    )
    factors = ", ".join(f"{joint} {factor:g}" for joint, factor in code.misalignment_factors.items())
    yield f"allowance for misalignment: {factors + ' (not checked against the standard)' if factors else 'none'}"
    yield f"shear along the weld by {(code.shear_rule or GOUGH_POLLARD).source}"
