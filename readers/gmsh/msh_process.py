"""A program that has Gmsh read `mesh.msh` in the working folder, and saves what it found as `mesh.npz`.

It runs as a process of its own, because a damaged file can crash Gmsh.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from ...base.gmsh_session import gmsh_model


def _arrays(gmsh: Any, by_element: bool) -> dict[str, np.ndarray]:
    """Formats 1 and 2 give each element its own physical group, but Gmsh keeps groups only for whole entities.

    With `by_element` it therefore takes the physical tags for the entities.
    """
    gmsh.option.setNumber("Mesh.SwitchElementTags", by_element)
    gmsh.option.setNumber("Mesh.PartitionConvertMsh2", 0)
    gmsh.merge("mesh.msh")
    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    arrays = {"numbers": numbers, "points": np.reshape(coordinates, (-1, 3))}
    for dimension, entity in gmsh.model.getEntities():
        # A border between partitions has the group numbers of the body that it cuts, which mean other groups here.
        if gmsh.model.getParent(dimension, entity)[0] > dimension:
            continue
        groups = [entity] if by_element else gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
        for kind, elements, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
            if len(elements):
                key = f"{dimension} {entity} {kind}"
                arrays[f"nodes {key}"] = np.reshape(nodes, (len(elements), -1))
                arrays[f"groups {key}"] = np.array(groups, dtype=int)
    return arrays


if __name__ == "__main__":
    with gmsh_model() as session:
        try:
            found: dict[str, Any] = _arrays(session, by_element=sys.argv[1] == "by_element")
        except Exception as error:  # Gmsh raises nothing more specific
            Path("error.txt").write_text(str(error), encoding="utf-8")
        else:
            np.savez("mesh.npz", **found)
