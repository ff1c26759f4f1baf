"""Has Gmsh read a mesh. It runs in a process of its own, because a damaged file can crash Gmsh."""

from typing import Any

import numpy as np

from ...base.gmsh_session import gmsh_model


def mesh_arrays(path: str, version: str) -> dict[str, np.ndarray]:
    """The file's nodes, and the elements and physical groups of each entity. `version` is that of its format."""
    # Formats 1 and 2 give each element a physical group, but Gmsh keeps groups only for whole entities.
    # There it must therefore take the physical tags for the entities.
    by_element = float(version) < 3
    with gmsh_model() as gmsh:
        gmsh.option.setNumber("Mesh.SwitchElementTags", by_element)
        gmsh.option.setNumber("Mesh.PartitionConvertMsh2", 0)
        try:
            gmsh.merge(path)
        except Exception as error:  # Gmsh raises nothing more specific
            raise ValueError(f'Gmsh says "{error}"') from None
        return _arrays(gmsh, by_element)


def _arrays(gmsh: Any, by_element: bool) -> dict[str, np.ndarray]:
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
