"""The stress in the throat of a load-carrying fillet weld, from the force and the moment that its plate carries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.notes import definition, not_assessed
from ...geometries.body import Body
from ...geometries.shape import Shape, ThroatRatios
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ...solvers.tensors import Stress
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import SHEAR, Declined, Reading, Readings, Readout
from ..unit_stresses import ACROSS, SHEARING, surface_stress
from .hotspot import STRUCTURAL, linearise, weld_overhang
from .plate import has_room, in_plain_plate, with_shear

THROAT_STRESS = Quantity("throat_stress", curve="throat")
_THROAT_MEANING = definition("the weld's share of the plate's force and moment, over its throat")
_BENT_THROAT = not_assessed(
    "a bent plate also bends the throat itself, which this stress leaves out. Use ens"
)


class _Throat(NamedTuple):
    size: float
    middle: np.ndarray


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    if not joint.has_loaded_welds:
        return
    body, ratios = joint.idealised(STRUCTURAL), joint.throat_ratios()
    for root in (site for site in body.sites if site.group == "root" and site.is_sharp):
        if ratios:
            yield _by_ratios(joint, body, root, ratios, conditions)
        elif root.station is None:
            yield between_two_welds(body, root, conditions)


def _by_ratios(
    joint: Shape, body: Body, root: Site, ratios: ThroatRatios, conditions: Conditions
) -> Readout | Declined:
    """A tube's wall is read on its plain part, and a lap joint's plates beside their toes."""
    plain, toes = joint.plain_part(), [site for site in body.sites if site.plate and has_room(body, site)]
    if not (plain or toes):
        return Declined(root, (THROAT_STRESS.name,), "the plate is too short to be read as a beam")
    site = (
        replace(plain.sites[0], name=root.name, group="root", turn=root.turn, station=root.station)
        if plain
        else root
    )

    def at_points(field: StressField) -> np.ndarray:
        if plain:
            stress = field.stress(site.position[None])
            walls = [
                (
                    float(stress.along(site.surface)[0]),
                    0.0,
                    float(stress.between(site.surface, site.along_weld)[0]),
                )
            ]
        else:
            walls = [_wall_beside(body, toe, field) for toe in toes]
        return np.array(
            [
                surface_stress(
                    ratios.membrane * membrane + sign * ratios.bending * bending,
                    shear=ratios.membrane * shear,
                )
                for membrane, bending, shear in walls
                for sign in (1, -1)
            ]
        )

    def read(response: Response) -> Readings:
        stresses = at_points(response.field)
        worst = stresses[np.abs(stresses[:, ACROSS]).argmax()]
        readings = {
            THROAT_STRESS.name: Reading(worst[ACROSS], "MPa", conditions.small_stress, (_THROAT_MEANING,))
        }
        if conditions.load.has_shear:
            readings[SHEAR] = Reading(worst[SHEARING], "MPa", conditions.small_stress)
        return readings

    def influences(fields: Sequence[StressField]) -> dict[str, np.ndarray]:
        return {THROAT_STRESS.name: np.stack([at_points(field) for field in fields], axis=1)}

    notes = (_BENT_THROAT,) if ratios.bending and conditions.load.has_bending else ()
    return Readout(plain or body, site, read, notes=notes, influences=influences)


def _wall_beside(body: Body, toe: Site, field: StressField) -> tuple[float, float, float]:
    """The plate's membrane, bending and shear stress."""
    assert toe.plate
    shear = in_plain_plate(field, toe).between(toe.surface, toe.along_weld)
    return *linearise(field, toe, toe.plate, weld_overhang(body, toe)), float(shear)


def between_two_welds(body: Body, site: Site, conditions: Conditions) -> Readout | Declined:
    """The throat stress at a root. Its unfused face must cross the plate, so that two welds carry the whole load."""
    side = np.sign(site.position[0])
    partners = [
        other
        for other in body.sites
        if other.group == "root" and other is not site and np.isclose(other.position[0], site.position[0])
    ]
    toes = [toe for toe in body.sites if toe.plate and side * toe.surface[0] > 0 and has_room(body, toe)]
    if len(partners) != 1 or abs(site.bisector[0]) > 1e-6 or not toes:
        return Declined(
            site,
            (THROAT_STRESS.name,),
            "a throat stress needs an unfused face across a plate, with a weld at each end",
        )
    throats = _throat(body, site), _throat(body, partners[0])
    return Readout(body, site, partial(_read_root, body, toes[0], *throats, conditions))


def _throat(body: Body, root: Site) -> _Throat:
    """The shortest way from the root to its weld's face, or to the line between its toes if the face bulges."""
    lines = [*body.outlines(), *_between_the_toes(body, root)]
    starts, ends = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    steps = ends - starts
    shares = np.clip(((root.position - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
    ways = starts + shares[:, None] * steps - root.position
    ways = ways[(ways @ root.bisector > 1e-9) & (ways @ root.surface > -1e-9)]
    shortest = ways[np.linalg.norm(ways, axis=1).argmin()]
    return _Throat(float(np.linalg.norm(shortest)), root.position + shortest / 2)


def _between_the_toes(body: Body, root: Site) -> Iterator[np.ndarray]:
    """The straight line between the two toes of a root's weld, which lie beyond the root and on the plate's side."""
    ends = []
    for group in ("toe", "attachment_toe"):
        ways = [site.position - root.position for site in body.sites if site.group == group]
        ways = [way for way in ways if way @ root.bisector > -1e-6 and way @ root.surface > -1e-6]
        ends += sorted(ways, key=lambda way: float(np.linalg.norm(way)))[:1]
    if len(ends) == 2:
        yield root.position + np.array(ends)


def _read_root(
    body: Body, toe: Site, throat: _Throat, other: _Throat, conditions: Conditions, response: Response
) -> Readings:
    """The two welds' forces act in the middles of their throats, and balance the plate's force and moment."""
    plate = toe.plate
    assert plate
    at_throats = replace(toe, position=toe.along_surface((throat.middle - toe.position) @ toe.surface))
    setback = float((toe.position - at_throats.position) @ toe.surface)
    membrane, bending = linearise(response.field, at_throats, plate, setback + weld_overhang(body, toe))
    force, moment = membrane * plate.thickness, bending * plate.thickness**2 / 6
    height, other_height = (
        plate.thickness / 2 - float((weld.middle - toe.position) @ plate.inward) for weld in (throat, other)
    )
    stress = (moment - force * other_height) / (height - other_height) / throat.size
    in_both_throats = Stress(
        in_plain_plate(response.field, toe).tensor * plate.thickness / (throat.size + other.size)
    )
    return {
        THROAT_STRESS.name: Reading(stress, "MPa", conditions.small_stress, (_THROAT_MEANING,)),
        **with_shear({}, toe, in_both_throats, conditions),
        "throat": Reading(throat.size, "mm", has_error=False),
    }


METHOD = Method(
    "throat",
    (THROAT_STRESS, Quantity("throat", None)),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS | Trait.IDEALISES_NOTCHES | Trait.ONE_WAY_TO_FAIL,
    closes=("root",),
)
