"""The stresses at which a joint fails away from its toes: in the plain plate, and at a one-sided butt weld's root.

They are beam stresses, so they include the secondary bending of a misaligned joint. `life` asks for them by itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...geometries.body import Body
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...solvers.fields.response import Response
from ...solvers.fields.stress_field import StressField
from ...solvers.tensors import Stress
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import SHEAR, Declined, Reading, Readings, Readout
from ..unit_stresses import surface_stress
from .hotspot import STRUCTURAL, linearise, weld_overhang

_PLATE, _ROOT = "plate_stress", "root_stress"


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    if plain := joint.plain_part():
        yield from plain_readouts(plain, "plate", _PLATE, conditions)
        return
    body = joint.idealised(STRUCTURAL)
    toes = [site for site in body.sites if site.plate and not body.is_given]
    for side, name in ((1, "right"), (-1, "left")):
        if not (on_this_side := [toe for toe in toes if side * toe.surface[0] > 0]):
            continue
        toe = max(on_this_side, key=lambda toe: side * toe.position[0])
        for face, level in ((1, "upper"), (-1, "lower")):
            beside_weld = replace(_on_face(toe, face), name=f"plate_{level}_{name}", group="plate")
            yield _readout(body, beside_weld, _PLATE, [beside_weld, _at_grip(beside_weld)], conditions)
        if joint.has_butt_root:
            root = replace(_on_face(toe, -1), name=f"root_face_{name}", group="root")
            yield _readout(body, root, _ROOT, [root], conditions)


def plain_readouts(plain: Body, group: str, quantity: str, conditions: Conditions) -> Iterator[Readout]:
    """Reads the nominal stress on a part without its weld, as that of the sites of a `group`."""
    for site in plain.sites:
        renamed = replace(site, name=f"{group}_{site.name}", group=group)
        yield Readout(plain, renamed, partial(_read_plain, renamed, quantity, conditions))


def _read_plain(site: Site, quantity: str, conditions: Conditions, response: Response) -> Readings:
    stress = response.field.stress(site.position[None])[0]
    return with_shear({quantity: float(stress.along(site.surface))}, site, stress, conditions)


def with_shear(values: dict[str, float], site: Site, stress: Stress, conditions: Conditions) -> Readings:
    """Adds the shear along the weld, of a `stress` in the plain part."""
    if conditions.load.has_shear:
        values = values | {SHEAR: float(stress.between(site.surface, site.along_weld))}
    return {name: Reading(value, "MPa", conditions.nominal.largest) for name, value in values.items()}


def in_plain_plate(field: StressField, site: Site) -> Stress:
    """The stress in the middle of the plate, well away from a toe."""
    assert site.plate
    away = site.along_surface(np.array([0.8 * site.plate.free_length]))
    return field.stress(away + site.plate.thickness / 2 * site.plate.inward)[0]


def has_room(body: Body, toe: Site) -> bool:
    """Whether the plate beside a toe is long enough to be a beam."""
    return bool(toe.plate and toe.plate.free_length >= weld_overhang(body, toe) + 1.5 * toe.plate.thickness)


def beam_stress(field: StressField, site: Site, overhang: float = 0.0) -> float:
    """Membrane plus bending stress, on the site's face of the plate."""
    assert site.plate
    return sum(linearise(field, site, site.plate, overhang))


def _on_face(toe: Site, face: int) -> Site:
    """The point of the toe's section that lies on the upper (1) or the lower (−1) face."""
    plate = toe.plate
    assert plate
    position = toe.position
    if face * plate.inward[1] > 0:
        position, plate = position + plate.thickness * plate.inward, replace(plate, inward=-plate.inward)
    return Site("", "", position, plate.inward, toe.surface, 180.0, np.inf, plate=plate, has_path=False)


def _at_grip(site: Site) -> Site:
    """The site at the plate's gripped end, where the bending moment may be largest."""
    assert site.plate
    return replace(site, position=site.along_surface(np.array(site.plate.free_length)), surface=-site.surface)


def _readout(
    body: Body, site: Site, quantity: str, stations: Sequence[Site], conditions: Conditions
) -> Readout | Declined:
    if not has_room(body, site):
        return Declined(site, (quantity,), "the plate is too short to be read as a beam")

    def influences(fields: Sequence[StressField]) -> dict[str, np.ndarray]:
        shears = [in_plain_plate(field, site).between(site.surface, site.along_weld) for field in fields]
        normal = np.array([[beam_stress(field, station) for field in fields] for station in stations])
        return {quantity: surface_stress(normal, shear=np.array(shears))}

    def read(response: Response) -> Readings:
        stresses = np.array([beam_stress(response.field, station) for station in stations])
        values = {quantity: float(stresses[np.abs(stresses).argmax()])}
        return with_shear(values, site, in_plain_plate(response.field, site), conditions)

    return Readout(body, site, read, influences=influences)


METHOD = Method(
    "plate",
    (Quantity("*_stress"), Quantity(_PLATE, curve="plate"), Quantity(_ROOT, curve="butt_root")),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS | Trait.COMPANION | Trait.IDEALISES_NOTCHES | Trait.STRUCTURAL,
)
