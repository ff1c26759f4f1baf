"""scikit-fem's stock form and `spsolve` on an exported void. Prints the peak stress over the nominal one."""

import sys

import meshio
import numpy as np
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress

constants = lame_parameters(206_000, 0.3)
file = meshio.read(sys.argv[1])
mesh = skfem.MeshTet2(file.points.T.copy(), file.cells_dict["tetra10"].T.copy())
element = skfem.ElementVector(skfem.ElementTetP2())
basis = skfem.Basis(mesh, element, intorder=2)
low, high = mesh.p.min(axis=1), mesh.p.max(axis=1)
planes = ((0, 0.0), (2, 0.0), (1, low[1]))
held = [basis.get_dofs(lambda x, i=i, at=at: np.isclose(x[i], at)).all(f"u^{i + 1}") for i, at in planes]
end = skfem.FacetBasis(mesh, element, facets=mesh.facets_satisfying(lambda x: np.isclose(x[0], high[0])))
load = skfem.LinearForm(lambda v, _: v[0]).assemble(end)
moved = skfem.solve(
    *skfem.condense(linear_elasticity(*constants).assemble(basis), load, D=np.concatenate(held))
)

corners = skfem.Basis(mesh, element, quadrature=(np.eye(4)[1:], np.ones(4)))
x, stress = (
    np.asarray(corners.global_coordinates()),
    linear_stress(*constants)(sym_grad(corners.interpolate(moved))),
)
on_axis = np.hypot(x[0], x[2]) < 1e-9
print(stress[0, 0][on_axis & np.isclose(x[1], x[1][on_axis].max())].mean())
