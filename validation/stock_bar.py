"""A grooved bar in scikit-fem's stock forms, as a second opinion where handbook fits and weldfe differ."""

import numpy as np
import skfem
from skfem.helpers import dot

from weldfe.geometries.defects.groove import Groove
from weldfe.geometries.meshing.triangles import mesh_section
from weldfe.solvers.fem.space import Space

LAME, SHEAR = 1.5, 1.0  # ν = 0.3


def stock_kt(groove: Groove, torsion: bool) -> float:
    """One end is displaced, and the reaction gives the nominal stress. Only the mesh is weldfe's."""
    space = Space(mesh_section(groove.body(), mirrors=(0,), level=3), 2)
    mesh = skfem.MeshTri2(space.points.T.copy(), space.cells.T.copy())
    element = skfem.ElementTriP3() if torsion else skfem.ElementVector(skfem.ElementTriP3())
    basis = skfem.Basis(mesh, element)
    form = skfem.BilinearForm(_twist if torsion else _stretch).assemble(basis)
    axial = "u" if torsion else "u^1"
    middle, end = (
        basis.get_dofs(lambda x, at=at: np.isclose(x[0], at)).all(axial) for at in (0, mesh.p[0].max())
    )
    axis = [] if torsion else basis.get_dofs(lambda x: np.isclose(x[1], 0)).all("u^2")
    solution = basis.zeros()
    solution[end] = 1
    solution = skfem.solve(
        *skfem.condense(form, x=solution, D=np.concatenate([middle, end, axis]).astype(int))
    )
    reaction, net = (form @ solution)[end].sum(), groove.net_radius

    corners = skfem.Basis(mesh, element, quadrature=(np.array([[0.0, 1, 0], [0, 0, 1]]), np.ones(3)))
    field, x = corners.interpolate(solution), np.asarray(corners.global_coordinates())
    at_tip = np.hypot(x[0], x[1] - net) < 1e-9
    if torsion:
        return float(net * field.grad[0][at_tip].mean() / (4 * reaction / net**3))
    strains = field.grad[0, 0][at_tip], field.grad[1, 1][at_tip], np.asarray(field)[1][at_tip] / net
    return float((LAME * sum(strains) + 2 * SHEAR * strains[0]).mean() / (2 * reaction / net**2))


def _twist(u, v, w):  # noqa: ANN001, ANN202
    """Michell's equation for the angle of twist."""
    return w.x[1] ** 3 * dot(u.grad, v.grad)


def _stretch(u, v, w):  # noqa: ANN001, ANN202
    a, b = ((f.grad[0, 0], f.grad[1, 1], f[1] / w.x[1], f.grad[0, 1] + f.grad[1, 0]) for f in (u, v))
    normal = sum(a[i] * b[i] for i in range(3))
    return (LAME * sum(a[:3]) * sum(b[:3]) + 2 * SHEAR * normal + SHEAR * a[3] * b[3]) * w.x[1]
