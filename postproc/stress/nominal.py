"""The nominal-stress method: the beam stress at each toe, and the throat stress of load-carrying fillet welds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator

from ...base.errors import MethodError
from ...base.notes import definition
from ...base.parameters import StudyTable
from ...geometries.body import Body
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.tensors import Stress
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Declined, Reading, Readings, Readout
from .hotspot import STRUCTURAL, linearise, weld_overhang
from .plate import beam_stress, has_room, in_plain_plate, plain_readouts, with_shear

_NOMINAL, _THROAT = "nominal_stress", "throat_stress"
_MODIFIED = definition("the nominal stress on this face, with any secondary bending")
_THROAT_MEANING = definition("the weld's share of the plate's force and moment, over its throat")


def _number_or_name(detail: Any) -> float | str:
    if isinstance(detail, str) and detail.strip():
        return detail.strip().upper()
    if isinstance(detail, int | float) and 5 <= detail <= 1000:
        return float(detail)
    raise ValueError(
        'should be a range in MPa at two million cycles, such as 71, or the name of a class, such as "F1"'
    )


class NominalTable(StudyTable):
    detail_class: Annotated[float | str, PlainValidator(_number_or_name)] | None = None


class _Throat(NamedTuple):
    size: float
    middle: np.ndarray


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    if plain := joint.plain_part():
        if not any(site.plate for site in joint.body().sites):
            raise MethodError("nominal needs a weld, and this plate has none")
        yield from plain_readouts(plain, "toe", _NOMINAL, conditions)
        return
    body = joint.idealised(STRUCTURAL)
    for site in body.sites:
        if site.plate and (body.is_axisymmetric or not (body.is_given or has_room(body, site))):
            yield Declined(site, (_NOMINAL,), "the plate is axisymmetric, or too short to be read as a beam")
        elif site.plate:
            yield Readout(body, site, partial(_read_toe, body, site, conditions))
        elif site.boundary:
            yield Declined(
                site, (_NOMINAL,), "nominal needs the site's surface direction and plate thickness"
            )
        elif site.group == "root" and site.is_sharp and joint.has_loaded_welds:
            yield _root(body, site, conditions)


def _read_toe(body: Body, site: Site, conditions: Conditions, response: Response) -> Readings:
    stress = beam_stress(response.field, site, weld_overhang(body, site))
    shear = with_shear({}, site, in_plain_plate(response.field, site), conditions)
    return {_NOMINAL: Reading(stress, "MPa", conditions.small_stress, (_MODIFIED,)), **shear}


def _root(body: Body, site: Site, conditions: Conditions) -> Readout | Declined:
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
            site, (_THROAT,), "a throat stress needs an unfused face across a plate, with a weld at each end"
        )
    throats = _throat(body, site), _throat(body, partners[0])
    return Readout(body, site, partial(_read_root, body, toes[0], *throats, conditions))


def _throat(body: Body, root: Site) -> _Throat:
    """The shortest way from the root to its weld's surface, which lies beyond the root and on the plate's side."""
    lines = body.outlines()
    starts, ends = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    steps = ends - starts
    shares = np.clip(((root.position - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
    ways = starts + shares[:, None] * steps - root.position
    ways = ways[(ways @ root.bisector > 1e-9) & (ways @ root.surface > -1e-9)]
    shortest = ways[np.linalg.norm(ways, axis=1).argmin()]
    return _Throat(float(np.linalg.norm(shortest)), root.position + shortest / 2)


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
        _THROAT: Reading(stress, "MPa", conditions.small_stress, (_THROAT_MEANING,)),
        **with_shear({}, toe, in_both_throats, conditions),
        "throat": Reading(throat.size, "mm", has_error=False),
    }


METHOD = Method(
    "nominal",
    (
        Quantity("*_stress"),
        Quantity(_NOMINAL, curve="nominal"),
        Quantity(_THROAT, curve="throat"),
        Quantity("throat", None),
    ),
    readouts=readouts,
    tables={"nominal": NominalTable},
    traits=Trait.ASKED_BY_TABLE
    | Trait.NEEDS_WELDS
    | Trait.SN_STRESS
    | Trait.STRUCTURAL
    | Trait.IDEALISES_NOTCHES
    | Trait.ONLY_AT_TOES,
)
