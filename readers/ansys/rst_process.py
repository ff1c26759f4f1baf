"""A program that reads `model.rst` in the working folder with Ansys' library, and saves what it found as `model.npz`.

It runs as a process of its own, because some files crash that library. Its arguments are the result sets to read.
"""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np


def _arrays(wanted: list[int]) -> dict[str, Any]:
    result = import_module("ansys.mapdl.reader").read_binary("model.rst")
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
    for index in (index for index in wanted if index < result.nsets):
        stressed, stress = result.nodal_stress(index)
        if not np.array_equal(stressed, numbers):
            raise ValueError("its stresses do not match its nodes")
        arrays[f"stress {index}"] = stress
    return arrays


if __name__ == "__main__":
    try:
        found = _arrays([int(word) for word in sys.argv[1:]])
    except Exception as error:  # the library raises all kinds
        Path("error.txt").write_text(str(error), encoding="utf-8")
    else:
        np.savez("model.npz", **found)
