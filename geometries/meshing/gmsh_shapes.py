"""Hands outlines to Gmsh, and takes its mesh back as arrays."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.errors import MeshError
from ..mesh.arrays import Mesh
from ..outlines.curves import Arc, PlaneCurve
from ..outlines.smooth_curves import Cubic, SmoothCurve


def add_chain(occ: Any, curves: Sequence[PlaneCurve], closed: bool = False) -> list[int]:
    def add_point(point: complex) -> int:
        return occ.addPoint(point.real, point.imag, 0)

    pieces: list[PlaneCurve] = []
    for curve in curves:  # Gmsh draws only arcs under 180°
        count = math.ceil(abs(curve.sweep) / 2.5) if isinstance(curve, Arc) else 1
        pieces += [curve.part(i / count, (i + 1) / count) for i in range(count)]
    points = [add_point(piece.start) for piece in pieces]
    points.append(points[0] if closed else add_point(pieces[-1].end))
    tags = []
    for piece, (start, end) in zip(pieces, pairwise(points), strict=True):
        if isinstance(piece, Arc):
            centre = add_point(piece.centre)
            tags.append(occ.addCircleArc(start, centre, end))
            occ.remove([(0, centre)])
        elif isinstance(piece, SmoothCurve):
            tags.append(_add_spline(occ, piece, start, end))
        else:
            tags.append(occ.addLine(start, end))
    return tags


def _add_spline(occ: Any, curve: SmoothCurve, start: int, end: int) -> int:
    from scipy.interpolate import make_interp_spline  # slow to import

    s, degree = (np.linspace(0, 1, 4), 3) if isinstance(curve, Cubic) else (curve.knots, 5)
    spline = make_interp_spline(s, curve.at(s), k=degree)
    inner = [occ.addPoint(point.real, point.imag, 0) for point in spline.c[1:-1]]
    knots, repeats = np.unique(spline.t, return_counts=True)
    tag = occ.addBSpline([start, *inner, end], -1, degree, [], list(knots), list(repeats))
    occ.remove([(0, point) for point in inner])
    return tag


def generate(gmsh: Any, dimension: int, order: int) -> Mesh:
    """Meshes the current model with curved simplices."""
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)
    for _, tag in gmsh.model.getEntities(dimension):
        if len(gmsh.model.mesh.getElementTypes(dimension, tag)) != 1:
            raise MeshError("Gmsh left part of the model unmeshed")
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    (kind,) = gmsh.model.mesh.getElementTypes(dimension)
    # Nodes are matched by their reference coordinates, since Gmsh orders them unlike anyone else.
    _, _, _, count, local, *_ = gmsh.model.mesh.getElementProperties(kind)
    cells = gmsh.model.mesh.getElementsByType(kind)[1].reshape(-1, count).astype(int)
    return Mesh.from_nodes(points, cells, np.reshape(local, (count, dimension)), order)
