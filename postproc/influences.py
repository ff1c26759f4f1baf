"""Reads each of a method's stresses in the unit fields of the load's path, so that a life can add them up."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ..solvers.fields.response import Response
from .fatigue.loading.load_path import LoadPath
from .method import Method, Trait
from .readout import SHEAR, STATION, Readout


def can_follow_path(method: Method) -> bool:
    """weldfe cannot tell how a user's own stress changes with the mix of loads."""
    return method.headline.has_sign or Trait.ENERGY in method.traits


def influences(
    method: Method, readout: Readout, path: LoadPath, response: Response
) -> Mapping[str, np.ndarray]:
    """Each stress as (point, field). A site has several points if the worst depends on the mix of the loads."""
    response = response.turned(readout.site.turn)
    if readout.influences:
        found = readout.influences(response.path_fields())
    elif Trait.ENERGY in method.traits:
        found = _of_an_energy(method.headline.name, readout, path, response)
    else:
        readings = [readout.read(response.on_path(unit)) for unit in np.eye(len(path.unit_loads))]
        found = {name: np.array([[reading[name].value for reading in readings]]) for name in readings[0]}
    is_sheared = readout.site.is_slice or path.load.has_shear
    found = {name: path.in_own_terms(values) for name, values in found.items() if name != SHEAR or is_sheared}
    if readout.site.station is not None:
        found[STATION] = np.full((len(next(iter(found.values()))), 1), readout.site.station)
    return found


def _of_an_energy(name: str, readout: Readout, path: LoadPath, response: Response) -> dict[str, np.ndarray]:
    """The energy of a shear load simply adds to that of the normal loads, so it is kept apart as `SHEAR`."""
    units = np.eye(len(path.unit_loads))
    normal_units = units[[not load.shear for load in path.unit_loads]]

    def squared(weights: np.ndarray) -> float:
        return readout.read(response.on_path(weights))[name].value ** 2

    products = np.diag([squared(unit) for unit in normal_units])
    for i, j in combinations(range(len(normal_units)), 2):
        products[i, j] = products[j, i] = (squared(units[i] + units[j]) - products[i, i] - products[j, j]) / 2
    if len(normal_units) < 2:
        found = {name: np.sqrt(products.sum(keepdims=True)) * normal_units.sum(axis=0)}
    else:
        found = {name: _projections(products, path.extreme_weights) @ normal_units}
    if len(normal_units) < len(units):
        found[SHEAR] = np.tile(squared(units[-1]) ** 0.5 * units[-1], (len(found[name]), 1))
    return found


def _projections(products: np.ndarray, instants: np.ndarray) -> np.ndarray:
    """Signed stresses that stand for an equivalent stress, whose square is weights · products · weights.

    Each is the projection of the strain on its change between two instants, and equals the equivalent stress of that
    change. The change under either unit load alone is among them.
    """
    first, second = np.triu_indices(len(instants), 1)
    changes = np.vstack([instants[first] - instants[second], np.eye(len(products))])
    if len(products) == 2:  # a factor on the membrane stress turns the change, so all directions are offered
        angles = np.radians(np.arange(180))
        changes = np.vstack([changes, np.column_stack([np.cos(angles), np.sin(angles)])])
    squares = np.einsum("ci,ij,cj->c", changes, products, changes)
    is_real = squares > 1e-8 * np.abs(products).max() * (changes**2).sum(axis=1)
    if not is_real.any():
        return np.zeros((1, len(products)))
    return changes[is_real] @ products / np.sqrt(squares[is_real])[:, None]
