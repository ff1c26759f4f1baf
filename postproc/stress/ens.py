"""Effective notch stress: the peak stress after every toe and root is given the reference radius."""

from collections.abc import Iterator
from functools import partial

from ...base.notes import Note, Notes, definition, inaccuracy, outside_validity
from ...base.parameters import Length, StudyTable
from ...geometries.body import Body
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Site
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import NOTCH_FACTOR, Declined, Readout
from .peak import QUANTITIES, describe_corner, kink_error, kink_notes, read_peak, surface_influences

REFERENCE_RADIUS = 1.0
_THINNEST_PLATE = 5.0
_FLAT = 175.0


class Ens(StudyTable):
    radius: Length = 1.0


def thin_plate_notes(site: Site, is_notch_method: bool = True) -> Notes:
    """A warning for the methods that have no rule of their own for thin plates."""
    if site.plate and site.plate.thickness < _THINNEST_PLATE:
        if is_notch_method:
            return (outside_validity("outside the method's validity: the plate is under 5 mm"),)
        return (inaccuracy("the plate is under 5 mm: check that the S-N curve you use covers thin plates"),)
    return ()


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    radius = _radius(conditions)
    body = joint.idealised(Notches(toe_radius=radius, root_radius=radius, grooves=False, key="ens.radius"))
    for site in body.sites:
        if site.is_buried:
            yield Declined(site, QUANTITIES, "a buried defect is no weld notch. Use kt or sed there")
        elif site.is_sharp:
            where = f". {describe_corner(body, site)}" if body.is_given else ""
            reason = f"this corner of the mesh is sharp, and the method needs it rounded{where}"
            yield Declined(site, QUANTITIES, reason)
        elif site.opening_angle > _FLAT and site.group == "root" and not body.is_given:
            yield Declined(site, QUANTITIES, "this surface has no notch. Use kt there")
        else:
            read = partial(read_peak, site, conditions, inherited_error=kink_error(body, site))
            notes = (*_notes(joint, body, site, radius), *kink_notes(body, site))
            yield Readout(
                body,
                site,
                read,
                notes=notes,
                is_peak_alone=True,
                recommended_size=radius / 4,
                influences=partial(surface_influences, site),
            )


def _notes(joint: Shape, body: Body, site: Site, radius: float) -> Iterator[Note]:
    if radius != REFERENCE_RADIUS:
        yield definition(f"the reference radius is {radius:g} mm, so FAT 225 does not apply", "note")
    elif joint.thinnest_plate < _THINNEST_PLATE:
        yield outside_validity(
            "outside the method's validity: the 1 mm radius and FAT 225 hold for plates of 5 mm and more. "
            "Thin plates usually take ens.radius = 0.05 and an S-N curve of their own"
        )
    if abs(site.radius / radius - 1) > 0.1:
        owner = "the mesh's" if body.is_given else "the scanned root's"
        yield outside_validity(
            f"outside the method's validity: {owner} radius is about {site.radius:.2g} mm, not {radius:g}"
        )


def _radius(conditions: Conditions) -> float:
    return conditions.settings(Ens).radius


METHOD = Method(
    "ens",
    (Quantity("max_principal"), Quantity(NOTCH_FACTOR, None)),
    readouts=readouts,
    tables={"ens": Ens},
    traits=Trait.NEEDS_WELDS | Trait.LOCAL_STRESS | Trait.SN_STRESS | Trait.IDEALISES_NOTCHES,
    default_for=("joint", "detail", "rounded", "section"),
    sn_radius=_radius,
    least_notch_factor=1.6,
    closes=("root",),
)
