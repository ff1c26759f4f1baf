import math
import re

import numpy as np
import pytest

from validation.honesty import random_joint
from weldfe.base.errors import GeometryError
from weldfe.geometries.joints.cruciform import Cruciform
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.geometries.shape import REAL, Notches
from weldfe.pipeline import load_study
from weldfe.solvers.fem.space import Space

ENS = Notches(toe_radius=1.0, root_radius=1.0, grooves=False, key="ens.radius")


def joint(**changes):
    return Cruciform(**{"thickness": 6, "leg": 6, "attachment_height": 33, "length": 100} | changes)


def area(mesh):
    space = Space(mesh, 4)
    local, weights = space.quadrature()
    return (space.sample(local).volumes @ weights).sum() * 2 ** len(mesh.mirrors)


def test_the_hfmi_groove_has_the_published_width():
    """Soligo et al., Table 7: 0.3 mm deep, 3.31 mm radius, 4.48 mm wide."""
    section = joint(hfmi={"depth": 0.3, "radius": 3.31}).section(REAL)
    (groove,) = (curve for curve in section.outline if curve.name == "toe_upper_right")
    assert abs(groove.end.real - groove.start.real) == pytest.approx(4.48, abs=0.005)
    assert groove.centre.imag - groove.radius == pytest.approx(3 - 0.3)


@pytest.mark.parametrize("seed", range(8))
def test_the_mesh_has_the_exact_area(seed):
    """Plates and triangles, plus r²(tan(θ/2) − θ/2) for each fillet, less the slots."""
    shape = load_study(random_joint(seed)).cases[0].inputs.geometry
    t, b, flank = shape.thickness, shape.attachment_thickness, math.radians(shape.flank_angle)
    exact = shape.length * t + b * (shape.attachment_height - t) + 2 * shape.leg**2 * math.tan(flank)
    exact += 4 * sum(math.tan(turn / 2) - turn / 2 for turn in (flank, math.pi / 2 - flank))
    if face := (1 - shape.penetration) * (t if shape.load_carrying else b):
        exact -= 2 * (math.pi + 2 * max(face - 2, 0))
    mesh = mesh_section(shape.section(ENS), mirrors=[(), (0,), (0, 1)][seed % 3])
    assert area(mesh) == pytest.approx(exact, rel=1e-8)
    assert mesh.worst_distortion() > 0


def test_the_roots_lie_on_the_unfused_faces():
    def root(**changes):
        return next(
            s for s in joint(penetration=0.5, **changes).section(REAL).sites if s.name == "root_upper_right"
        )

    np.testing.assert_allclose([root().position, root().bisector], [[3, 1.5], [0, 1]])
    crossing = root(load_carrying=False)
    np.testing.assert_allclose([crossing.position, crossing.bisector], [[1.5, 3], [1, 0]])
    assert not [site for site in joint(penetration=1).section(REAL).sites if site.group == "root"]


@pytest.mark.parametrize(
    ("changes", "notches", "key"),
    [
        ({"hfmi": {"depth": 2.9, "radius": 20}}, REAL, "geometry.hfmi.depth"),
        ({"hfmi": {"depth": 3.05, "radius": 3.3}, "leg": 9}, REAL, "geometry.hfmi.depth"),
        ({"toe_radius": 11}, REAL, "geometry.toe_radius"),
        ({"attachment_height": 17}, REAL, "geometry.attachment_height"),
        ({"length": 18}, REAL, "geometry.length"),
        ({"length": 20_000}, REAL, "geometry.length"),
        ({"penetration": 0.99999}, REAL, "geometry.penetration"),
        ({"attachment_thickness": 1.5}, ENS, "ens.radius"),
        ({"attachment_thickness": 2}, ENS, "ens.radius"),
        ({"thickness": 2, "load_carrying": False}, ENS, "ens.radius"),
    ],
)
def test_impossible_geometry_is_refused_by_name(changes, notches, key):
    with pytest.raises(GeometryError, match=re.escape(key)):
        joint(**changes).section(notches)
