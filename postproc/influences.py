"""Reads each of a method's stresses under the unit loads of one of weldfe's own models."""

from itertools import combinations

import numpy as np

from ..solvers.fields.response import Response
from .fatigue.loading.linear_load import LinearLoad
from .method import Method, Trait
from .readout import SHEAR, Readout
from .unit_stresses import UnitStresses, surface_stress


def can_follow_path(method: Method) -> bool:
    """Whether the method's stress is known for any mix of loads. weldfe cannot tell that of a user's own stress."""
    return method.headline.has_sign or Trait.ENERGY in method.traits


def unit_stresses(method: Method, readout: Readout, load: LinearLoad, response: Response) -> UnitStresses:
    """A site has several points if the worst of them depends on the mix of the loads."""
    site = readout.site
    response = response.turned(site.turn)
    if readout.influences:
        whole = readout.influences(response.path_fields())
    elif Trait.ENERGY in method.traits:
        whole = {method.headline.name: _of_an_energy(method.headline.name, readout, load, response)}
    else:
        readings = [readout.read(response.on_path(weights)) for weights in np.eye(len(load.units))]
        values = {name: np.array([[found[name].value for found in readings]]) for name in readings[0]}
        whole = {name: surface_stress(normal, shear=values.get(SHEAR, 0)) for name, normal in values.items()}
    # In a cross-section, the stress along the weld is no load but only what holds the section plane.
    acts = [1, site.station is not None, site.is_slice or load.has_shear]
    whole = {name: stresses * acts for name, stresses in whole.items()}
    return UnitStresses.of_known_loads(load, whole, site.station, site.plate and site.plate.thickness)


def _of_an_energy(name: str, readout: Readout, load: LinearLoad, response: Response) -> np.ndarray:
    """The energy of a shear load simply adds to that of the normal loads, so it is kept apart as the shear."""
    weights, is_shear = np.eye(len(load.units)), load.nominal[:, 2] != 0
    normal_loads = weights[~is_shear]

    def squared(weights: np.ndarray) -> float:
        return readout.read(response.on_path(weights))[name].value ** 2

    products = np.diag([squared(unit) for unit in normal_loads])
    for i, j in combinations(range(len(normal_loads)), 2):
        both = squared(normal_loads[i] + normal_loads[j])
        products[i, j] = products[j, i] = (both - products[i, i] - products[j, j]) / 2
    if len(normal_loads) < 2:
        normal = np.sqrt(products.sum(keepdims=True)) * normal_loads.sum(axis=0)
    else:
        normal = _projections(products, load.extreme_weights[:, ~is_shear]) @ normal_loads
    return surface_stress(normal, shear=sum(squared(unit) ** 0.5 * unit for unit in weights[is_shear]))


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
