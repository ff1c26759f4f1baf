"""NGSolve: the effective notch stress of cruciform joints, for each leg given. Prints the toe's and the root's."""

import math
import sys
from multiprocessing import Pool

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

LAME, SHEAR = 206_000 * 0.3 / (1.3 * 0.4), 206_000 / 2.6
AT_NOTCHES, GRADING = 0.3, 0.35  # the quickest of those tried that stays within 0.5 %


def quarter(leg: float) -> ng.Mesh:
    """Plates of 6 mm. Each side is a start, a name and, for an arc, the corner of its tangents."""
    cut = math.tan(math.pi / 8)
    slant = cut / math.sqrt(2)
    sides = [
        ((0, 0), "y0", None),
        ((2, 0), "slot", None),
        ((2, 2), "root", (2, 3)),
        ((3, 3), "root", (4, 3)),
        ((4, 2), "slot", None),
        ((4, 0), "y0", None),
        ((40, 0), "end", None),
        ((40, 3), "free", None),
        ((3 + leg + cut, 3), "toe", (3 + leg, 3)),
        ((3 + leg - slant, 3 + slant), "free", None),
        ((3 + slant, 3 + leg - slant), "other", (3, 3 + leg)),
        ((3, 3 + leg + cut), "free", None),
        ((3, 16.5), "free", None),
        ((0, 16.5), "x0", None),
    ]
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(*start) for start, _, _ in sides]
    for (_, name, corner), start, end in zip(sides, points, [*points[1:], points[0]], strict=True):
        curve = ["spline3", start, geometry.AppendPoint(*corner), end] if corner else ["line", start, end]
        geometry.Append(curve, bc=name, maxh=AT_NOTCHES if name in ("toe", "root") else 1e9)
    return ng.Mesh(geometry.GenerateMesh(grading=GRADING, curvaturesafety=1)).Curve(4)


def peaks(leg: float) -> list[float]:
    mesh = quarter(leg)
    space = ng.VectorH1(mesh, order=4, dirichletx="x0", dirichlety="y0")
    u, v = space.TnT()

    def stress(gradient: ng.CF) -> ng.CF:
        return 2 * SHEAR * ng.Sym(gradient) + LAME * ng.Trace(gradient) * ng.Id(2)

    stiffness = ng.BilinearForm(
        ng.InnerProduct(stress(ng.Grad(u)), ng.Grad(v)) * ng.dx, symmetric=True
    ).Assemble()
    load, moved = ng.LinearForm(v[0] * ng.ds("end")).Assemble(), ng.GridFunction(space)
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    s = stress(ng.Grad(moved))
    principal = (s[0, 0] + s[1, 1]) / 2 + ng.sqrt((s[0, 0] - s[1, 1]) ** 2 / 4 + s[0, 1] ** 2)
    rule = ng.IntegrationRule([(share,) for share in np.linspace(0, 1, 12)], [0] * 12)
    on_surface = ng.BoundaryFromVolumeCF(principal)
    return [on_surface(mesh.MapToAllElements(rule, mesh.Boundaries(name))).max() for name in ("toe", "root")]


if __name__ == "__main__":
    with Pool(2) as pool:
        print(*np.ravel(pool.map(peaks, map(float, sys.argv[1:]))))
