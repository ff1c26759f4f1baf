"""NGSolve: prints the elastic Kt at the bottom of a hemispherical void."""

import ngsolve as ng
from netgen.occ import Box, OCCGeometry, Sphere, X, Y, Z

LAME, SHEAR = 206_000 * 0.3 / (1.3 * 0.4), 206_000 / 2.6
AT_VOID, GRADING = 0.2, 0.5

void = Sphere((0, 0, 0), 1)
void.faces.maxh = AT_VOID
quarter = Box((0, 0, 0), (15, 15, 15)) - void
quarter.faces.Min(X).name, quarter.faces.Min(Z).name, quarter.faces.Max(X).name = "x0", "z0", "end"
quarter.faces.Max(Y).name = "far"


def stress(gradient: ng.CF) -> ng.CF:
    return 2 * SHEAR * ng.Sym(gradient) + LAME * ng.Trace(gradient) * ng.Id(3)


with ng.TaskManager():
    mesh = ng.Mesh(OCCGeometry(quarter).GenerateMesh(grading=GRADING)).Curve(3)
    space = ng.VectorH1(mesh, order=3, dirichletx="x0", dirichlety="far", dirichletz="z0")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(
        ng.InnerProduct(stress(ng.Grad(u)), ng.Grad(v)) * ng.dx, symmetric=True
    ).Assemble()
    load, moved = ng.LinearForm(v[0] * ng.ds("end")).Assemble(), ng.GridFunction(space)
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
print(stress(ng.Grad(moved))[0, 0](mesh(1e-6, 1 + 1e-4, 1e-6)))
