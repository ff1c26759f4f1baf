"""Where weldfe finds a root without SciPy, for speed, SciPy must find the same one from the equation as stated here."""

import cmath
import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from weldfe.geometries.joints.butt import _cap_curves
from weldfe.geometries.outlines.arc_chain import ArcChain
from weldfe.geometries.outlines.curves import Line, bowed
from weldfe.geometries.outlines.smooth_curves import bridge
from weldfe.geometries.plane.welds import Toe, _blend, _Rounding
from weldfe.postproc.fatigue.defects.affected_depth import _level, _plastic_limit, _position
from weldfe.postproc.stress.williams import WilliamsField


@pytest.mark.parametrize(
    ("mode", "opening", "bracket"),
    [(1, 30, (0.4, 1)), (1, 135, (0.4, 1)), (1, 175, (0.4, 1)), (2, 60, (0.5, 0.99)), (2, 135, (1.01, 1.6))],
)
def test_williams_eigenvalues(mode, opening, bracket):
    angle, sign = math.radians(360 - opening), 1 if mode == 1 else -1
    exact = brentq(lambda lam: math.sin(lam * angle) + sign * lam * math.sin(angle), *bracket, xtol=1e-15)
    assert WilliamsField.leading(mode, opening).eigenvalue == pytest.approx(exact, abs=1e-13)


@pytest.mark.parametrize(("radius", "step", "kink"), [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (2.5, 0.8, 0.05)])
def test_a_butt_welds_cap_touches_both_toe_arcs_at_its_height(radius, step, kink):
    first, last, out_first, out_last, height = 6 + 1j * step, -6 + 0j, cmath.rect(1, kink), -1 + 0j, 2.0
    toe_centres = np.array([first + 1j * radius * out_first, last + 1j * radius])

    def misses(unknowns):
        centre, cap_radius = complex(*unknowns[:2]), unknowns[2]
        over_chord = ((centre - last) / (first - last)).imag * abs(first - last)
        return [*(abs(centre - toe_centres) - cap_radius - radius), over_chord + cap_radius - height]

    curves = _cap_curves(first, out_first, last, out_last, height, radius)
    cap = curves[len(curves) // 2]
    exact = fsolve(misses, [0.5, -5, 7], xtol=1e-12)
    assert [cap.centre.real, cap.centre.imag, cap.radius] == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("into_plate", "into_flank"), [(0.0, 0.0), (0.2, 0.0), (0.3, 0.3)])
def test_a_toes_arc_dips_into_the_plate_and_a_convex_flank(into_plate, into_flank):
    plate, flank, radius = Line(20 + 0j, 0j), bowed(0j, -6 + 6j, 0.8), 1.5
    rounding = _Rounding(radius, "", into_plate, into_flank)
    arc, _, _ = _blend(plate, flank, rounding, Toe("toe", 0j, 1 + 0j, radius))
    y = radius - into_plate
    x = brentq(lambda x: abs(complex(x, y) - flank.centre) - flank.radius - radius + into_flank, -1, 5)
    assert arc.centre == pytest.approx(complex(x, y), abs=1e-9)
    assert arc.start == pytest.approx(x + math.sqrt(radius**2 - y**2), abs=1e-9)
    assert abs(arc.end - flank.centre) == pytest.approx(flank.radius, abs=1e-9)


@pytest.mark.parametrize(
    "curve",
    [
        bridge(0j, 1, 4 + 0.7j, 1 - 0.3j),
        ArcChain(0j, 0.0, (1.5, 1.0, 2.0), (0.5, -0.3, -0.4)),
    ],
    ids=["cubic", "chain of arcs"],
)
def test_a_points_foot_is_where_its_offset_is_normal_to_the_curve(curve):
    random = np.random.default_rng(0)
    points = curve.at(random.uniform(0.2, 0.8, 20)) + 1j * random.uniform(-0.5, 0.5, 20)
    exact = [brentq(lambda s, p=p: ((p - curve.at(s)) / curve.tangent(s)).real, 0, 1) for p in points]
    assert curve.foot(points) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("root", [0.0, 0.37, 2.9])
def test_the_plastic_limit_is_exact_for_a_parabola(root):
    def usage(amplitude):
        past = _position(amplitude) - root
        return 1 + 0.1 * past - 0.01 * past**2

    assert _plastic_limit(usage, 140.0)[0] == pytest.approx(_level(root), rel=1e-11)
