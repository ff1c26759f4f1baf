"""Has Ansys' library read a result file. It runs in a process of its own, because some files crash that library."""

from importlib import import_module
from typing import Any

import numpy as np


def result_arrays(path: str, *result_sets: str) -> dict[str, Any]:
    """The file's mesh, its node components and its table of steps, and the stresses of these result sets."""
    result = import_module("ansys.mapdl.reader").read_binary(path)
    if type(result).__name__ == "CyclicResult":
        raise ValueError("it is one sector of a cyclic model, whose stresses weldfe cannot expand")
    header = result._resultheader  # the library has no public way to these
    if header.get("Glbnnod", 0) > header["nnod"]:
        raise ValueError("it is one part of a distributed run. Give the combined result file")
    grid, numbers = result.quadgrid, np.asarray(result.quadgrid.point_data["ansys_node_num"])
    arrays = {
        "points": grid.points,
        "cells": grid.cell_connectivity,
        "sizes": np.diff(grid.cell_offsets if hasattr(type(grid), "cell_offsets") else grid.offset),
        "types": grid.celltypes,
        "ansys_types": grid.cell_data["ansys_elem_type_num"],
        "analysis": header["kan"],
        "steps": header["ls_table"][:, :2],
    }
    for name, members in result.node_components.items():
        arrays[f"set {name}"] = np.flatnonzero(np.isin(numbers, members))
    for index in (index for index in map(int, result_sets) if index < result.nsets):
        stressed, stress = result.nodal_stress(index)
        if not np.array_equal(stressed, numbers):
            raise ValueError("its stresses do not match its nodes")
        arrays[f"stress {index}"] = stress
    return arrays
