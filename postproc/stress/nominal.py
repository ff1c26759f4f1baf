"""The nominal-stress method: the beam stress at each toe, and the throat stress of load-carrying fillet welds."""

from collections.abc import Iterator
from functools import partial

from ...base.errors import MethodError
from ...base.notes import definition
from ...base.parameters import DetailClass, StudyTable
from ...geometries.body import Body
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Declined, Reading, Readings, Readout
from .hotspot import STRUCTURAL, weld_overhang
from .plate import beam_stress, has_room, in_plain_plate, plain_readouts, with_shear
from .throat import THROAT_STRESS, between_two_welds

_NOMINAL = "nominal_stress"
_MODIFIED = definition("the nominal stress on this face, with any secondary bending")


class NominalTable(StudyTable):
    detail_class: DetailClass | None = None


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
            yield between_two_welds(body, site, conditions)


def _read_toe(body: Body, site: Site, conditions: Conditions, response: Response) -> Readings:
    stress = beam_stress(response.field, site, weld_overhang(body, site))
    shear = with_shear({}, site, in_plain_plate(response.field, site), conditions)
    return {_NOMINAL: Reading(stress, "MPa", conditions.small_stress, (_MODIFIED,)), **shear}


METHOD = Method(
    "nominal",
    (
        Quantity("*_stress"),
        Quantity(_NOMINAL, curve="nominal"),
        THROAT_STRESS,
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
    closes=("toe",),
)
