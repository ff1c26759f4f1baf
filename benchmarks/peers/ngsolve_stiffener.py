"""NGSolve: prints the effective notch stress at the end of a stiffener on both faces of a plate, in one eighth."""

import math

import ngsolve as ng
import numpy as np
from netgen.occ import ArcOfCircle, Axis, Box, Face, OCCGeometry, Pnt, Segment, Vec, Wire, Y

LAME, SHEAR = 206_000 * 0.3 / (1.3 * 0.4), 206_000 / 2.6
SURFACE, END, SIDE, LEG = 5.0, 75.0, 5.0, 7.0
AT_THE_END, ROUND_THE_CORNER, GRADING = (
    2.0,
    4.0,
    0.5,
)  # with a steeper grading, the answer scatters by over 1 %
CUT = math.tan(math.pi / 8)


def weld_face(across: tuple[float, float], at: tuple[float, float]) -> Face:
    """The weld's section with its toe of 1 mm. It stands at (x, z) and points `across`."""

    def point(out: float, up: float) -> Pnt:
        return Pnt(at[0] + out * across[0], SURFACE + up, at[1] + out * across[1])

    def on_toe(angle: float) -> Pnt:
        return point(LEG + CUT - math.sin(angle), 1 - math.cos(angle))

    toe = [on_toe(angle) for angle in (0, math.pi / 8, math.pi / 4)]
    heel, top = point(0, 0), point(0, LEG)
    return Face(Wire([Segment(heel, toe[0]), ArcOfCircle(*toe), Segment(toe[2], top), Segment(top, heel)]))


def is_toe(face: Face) -> bool:
    return SURFACE + 0.01 < face.center.y < SURFACE + 0.3


def stress(gradient: ng.CF) -> ng.CF:
    return 2 * SHEAR * ng.Sym(gradient) + LAME * ng.Trace(gradient) * ng.Id(3)


part = Box((0, 0, 0), (162, SURFACE, 40)) + Box((0, SURFACE, 0), (END, 45, SIDE))
part += weld_face((1, 0), (END, 0)).Extrude(Vec(0, 0, SIDE))
part += weld_face((0, 1), (END, SIDE)).Revolve(Axis((END, 0, SIDE), Y), 90)
part += weld_face((0, 1), (0, SIDE)).Extrude(Vec(END, 0, 0))
for face in part.faces:
    centre = face.center
    if is_toe(face) and centre.x > END:
        face.name, face.maxh = "toe", AT_THE_END if centre.z < SIDE else ROUND_THE_CORNER
    for name, axis in (("x0", centre.x), ("y0", centre.y), ("z0", centre.z), ("end", centre.x - 162)):
        if abs(axis) < 1e-6:
            face.name = name

with ng.TaskManager():
    mesh = ng.Mesh(OCCGeometry(part).GenerateMesh(grading=GRADING, curvaturesafety=0.3)).Curve(4)
    space = ng.VectorH1(mesh, order=4, dirichletx="x0", dirichlety="y0", dirichletz="z0")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(
        ng.InnerProduct(stress(ng.Grad(u)), ng.Grad(v)) * ng.dx, symmetric=True
    ).Assemble()
    load, moved = ng.LinearForm(v[0] * ng.ds("end")).Assemble(), ng.GridFunction(space)
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec


# The peak is known to lie in the middle of the weld's end.
angles = np.linspace(0.02, 0.5, 12)
below_the_toe = mesh(
    END + LEG + CUT - 1.0005 * np.sin(angles), SURFACE + 1 - 1.0005 * np.cos(angles), 1e-4 + 0 * angles
)
print(np.linalg.eigvalsh(stress(ng.Grad(moved))(below_the_toe).reshape(-1, 3, 3)).max())
